"""Ledoit and Wolf's shrinkage of a correlation matrix toward no correlation."""

import numpy as np

from netwf_core._util.progress import Progress, silent
from netwf_core.data.sample_rows import standardised
from netwf_core.methods.correlation.sampled import Sampled, made_valid
from netwf_core.methods.problem import Estimate, Problem


def ledoit_wolf(problem: Problem, progress: Progress = silent) -> Estimate:
    """Shrink by the noise's share of the distance from the identity. Rows count as independent."""
    data = Sampled.of(problem, "Ledoit-Wolf")
    matrix, samples, size = data.matrix, data.samples, len(data.matrix)
    total = float(np.sum(matrix**2))
    if samples.observations is None:
        scatter = size**2 + total  # Its expected value for normal data.
    else:
        lengths = np.sum(standardised(samples.observations) ** 2, axis=1)
        scatter = float(np.mean(lengths**2)) - total
    shrinkage = float(np.clip(scatter / samples.n / max(total - size, 1e-30), 0, 1))
    weights = data.as_weights(made_valid((1 - shrinkage) * matrix))
    note = f"Every correlation was drawn {shrinkage:.0%} of the way to zero."
    return Estimate(weights, {"shrinkage": shrinkage}, (note,), noise=samples)
