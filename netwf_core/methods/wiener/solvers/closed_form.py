"""Uniform noise, with or without a low-rank part: no iteration is needed."""

from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array, slices
from netwf_core._util.progress import Progress, part, silent
from netwf_core.errors import InputError
from netwf_core.methods.wiener.similarity import Signal
from netwf_core.methods.wiener.solvers.system import Solution, System, singular
from netwf_core.noise.covariance import Factored

_WIDE_STRIP = 1024


@dataclass(frozen=True, eq=False)
class EvenFilter:
    """Cu (Cu + level · I)⁻¹.

    Attributes:
        symmetric: Every input is symmetric, which saves a quarter of the work.
        progress: Follows each application, strip by strip.
    """

    signal: Signal
    level: float
    symmetric: bool
    progress: Progress

    def overwrite(self, cells: Array) -> Array:
        """Filter `cells` where they are, a strip at a time, with no second matrix."""
        left, right = self.signal.left, self.signal.right
        modes = self._sandwich(cells, cells, left.vectors.T, right.vectors, 0)
        left_values, right_values = (side.values.astype(cells.dtype) for side in (left, right))
        for rows in slices(len(modes), 64):
            spectrum = np.outer(left_values[rows], right_values)
            modes[rows] *= spectrum / (spectrum + self.level / self.signal.variance)
        return self._sandwich(cells, modes, left.vectors, right.vectors.T, 2)

    def _sandwich(self, space: Array, middle: Array, left: Array, right: Array, done: int) -> Array:
        """left · middle · right, where `middle` and the result both lie in a corner of `space`."""
        half = space[: left.shape[0], : middle.shape[1]]
        for columns in slices(middle.shape[1], _WIDE_STRIP):
            self.progress((done + columns.start / middle.shape[1]) / 4)
            half[:, columns] = left @ middle[:, columns]
        result = space[: left.shape[0], : right.shape[1]]
        self.multiply(half, right, result, part(self.progress, done + 1, 4))
        return result

    def multiply(
        self, left: Array, right: Array, result: Array, progress: Progress = silent
    ) -> None:
        """Put left · right into `result`, which may lie over `left`."""
        height = min(max(len(left) // 8, 128), 512) if self.symmetric else _WIDE_STRIP
        for rows in slices(len(left), height):
            progress(rows.start / len(left))
            if not self.symmetric:
                result[rows] = left[rows] @ right
                continue
            strip = left[rows] @ right[:, : rows.stop]
            corner = strip[:, rows]
            corner[:] = (corner + corner.T) / 2
            result[rows, : rows.stop] = strip
            result[: rows.start, rows] = strip[:, : rows.start].T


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
