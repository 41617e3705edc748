"""Uniform noise, with or without a low-rank part: no iteration is needed."""

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.errors import InputError
from netwf_core.methods.wiener.similarity import Signal
from netwf_core.methods.wiener.solvers.even import EvenFilter
from netwf_core.methods.wiener.solvers.system import Solution, System, singular
from netwf_core.noise.covariance import Factored


def solve_closed_form(system: System) -> Solution:
    """Scale each mode by λ / (λ + σ²), after taking out the low-rank noise if there is any."""
    signal, noise = system.signal, system.noise
    if not isinstance(noise, Factored) or noise.uniform_level is None:
        raise InputError(
            "The closed-form solver needs one noise level on every pair, and no gaps. "
            "Use the solver 'auto'."
        )
    even = EvenFilter(signal, noise.uniform_level, system.symmetric, system.progress)
    return Solution(even_estimate(even, noise.factor, system.observed.copy()), "closed-form")


def even_estimate(even: EvenFilter, factor: Array | None, cells: Array) -> Array:
    """The estimate under even noise plus FᵀF, written over `cells`."""
    if factor is not None and factor.any():
        if even.level == 0:
            raise singular()
        cells -= _low_rank_noise(even.signal, even.level, factor, cells)
    return even.overwrite(cells)


def _low_rank_noise(signal: Signal, level: float, factor: Array, observed: Array) -> Array:
    """The expected correlated noise Fᵀa, given the weights.

    By the Woodbury identity, a is a ridge regression of the weights on F's rows, once both are
    whitened by (Cu + σ²I)^-½. Least squares avoids squaring the condition number at a tiny σ².
    """
    damping = 1 - np.sqrt(level / (signal.spectrum + level))

    def whitened(cells: Array) -> Array:
        return (cells - signal.to_cells(damping * signal.to_modes(cells))).ravel()

    rank = len(factor)
    design = np.vstack([np.column_stack([*map(whitened, factor)]), np.sqrt(level) * np.eye(rank)])
    target = np.concatenate([whitened(observed), np.zeros(rank)])
    return np.tensordot(np.linalg.lstsq(design, target)[0], factor, 1)
