"""The Dyson equalizer of Landa & Kluger (arXiv:2306.11263), then the optimal shrinker."""

import numpy as np
from dyson_equalizer.algorithm import compute_scaling_factors

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, silent
from netwf_core.methods.problem import Estimate, Problem
from netwf_core.methods.rivals.baselines import NOTHING_ABOVE_NOISE, shrunk_matrix

_ROUNDING = 1e-7
"""Singular values below this share of the largest count as zero."""


def dyson_shrinker(problem: Problem, progress: Progress = silent) -> Estimate:
    """Scale rows and columns until the noise has variance 1, shrink the spectrum, and scale back.

    The noise is read from the weights, so the noise model plays no part.
    """
    network = problem.network
    weights = network.filled()
    # A row or column of zeros has no noise to be scaled by.
    active = np.ix_(weights.any(1), weights.any(0))
    levels = noise_levels(weights[active])
    if levels is None:
        note = (
            "Half of the singular values are zero, so the Dyson equalizer finds no noise, and "
            "leaves the measured weights as they are."
        )
        return Estimate(weights, notes=(note,))
    progress(0.5)
    shrunk, rank = shrunk_matrix(weights[active] / levels, 1.0, network.symmetric)
    weights[active] = shrunk * levels
    return Estimate(weights, {"rank": rank}, () if rank else (NOTHING_ABOVE_NOISE,))


def noise_levels(weights: Array) -> Array | None:
    """Each cell's noise standard deviation, as a row's factor times a column's; None if none."""
    if weights.size == 0:
        return None
    left, sizes, right = np.linalg.svd(weights, full_matrices=False)
    if np.median(sizes) <= _ROUNDING * sizes[0]:
        return None
    rows, columns = compute_scaling_factors((left, sizes, right))
    # Rounding can leave a faint row's factor at zero or just below.
    return np.sqrt(np.outer(*(each.clip(_ROUNDING**2 * each.max()) for each in (rows, columns))))
