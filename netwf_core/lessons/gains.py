"""What the assumed noise and ε do to each mode, and to the error."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.data.network import Network
from netwf_core.data.settings import RELATIVE_EPSILON
from netwf_core.lessons.trials import Experiment, Knob, Trial, four_communities, unit_noise
from netwf_core.methods import PAPER_METHODS
from netwf_core.methods.rivals.baselines import shrink_singular_values
from netwf_core.methods.wiener.assembly import profile_kernel
from netwf_core.methods.wiener.similarity import Signal

ASSUMED = Knob(
    "Assumed noise σ (the truth is 1×)", (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10, 20), 1
)
EPSILON = Knob(
    "ε (the weights' variance is 1×)", (0, RELATIVE_EPSILON, 0.1, 0.3, 1, 3, 10), RELATIVE_EPSILON
)


@cache
def _measured() -> Network:
    """The true noise has a variance of 1, so an assumed σ is also its ratio to the true one."""
    return Network(four_communities() + unit_noise(seed=1))


@dataclass(frozen=True)
class Gains:
    """The share of each mode that NetWF and OS keep, for a value of each knob."""

    assumed: float
    epsilon: float

    @property
    def noise_variance(self) -> float:
        """σ² + ε, the signal variance at which NetWF keeps half of a mode."""
        return self.assumed**2 + self.epsilon * _measured().moments[1]

    @property
    def mode_variances(self) -> Array:
        """λ for each mode that an undirected network has."""
        kernel = profile_kernel(_measured(), "source")
        spectrum = Signal(kernel, kernel, _measured().moments[1]).spectrum
        return spectrum[np.triu_indices_from(spectrum)]

    @property
    def singular_values(self) -> Array:
        return np.linalg.svd(_measured().weights, compute_uv=False)

    def of_netwf(self, mode_variances: Array) -> Array:
        return mode_variances / (mode_variances + self.noise_variance)

    def of_os(self, sizes: Array) -> Array:
        return shrink_singular_values(sizes, _measured().shape, self.assumed**2) / sizes


@cache
def assuming(epsilon: float) -> Experiment:
    """NetWF and OS on one measurement, told of more and more noise."""
    raw, truth = _measured().weights, four_communities()
    extra = epsilon * _measured().moments[1]

    def trial(assumed: float) -> Trial:
        return Trial.filtered(truth, raw, PAPER_METHODS, noise=assumed**2, epsilon=extra)

    return Experiment(ASSUMED, trial)
