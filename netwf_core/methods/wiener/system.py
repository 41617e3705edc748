"""The filter's linear system, and what its solvers share: the closed form and an iteration."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log, sqrt

import numpy as np

from netwf_core._util.matrices import Array, equals_transpose, slices
from netwf_core._util.progress import Progress, part, silent
from netwf_core.data.settings import FINE_TOLERANCE, Settings
from netwf_core.errors import ConvergenceError, InputError
from netwf_core.methods.wiener.similarity import Signal
from netwf_core.noise.covariance import Covariance

MAX_CONTRAST = 1e12
"""Where one part of a system outweighs another by more than this, rounding swamps the lesser."""

_WIDE_STRIP = 1024


@dataclass(frozen=True, eq=False)
class System:
    """Centred weights `observed`, with their signal covariance and their noise, ε included."""

    signal: Signal
    noise: Covariance
    observed: Array
    tolerance: float = FINE_TOLERANCE
    max_iterations: int = Settings.max_iterations
    progress: Progress = silent

    @property
    def symmetric(self) -> bool:
        """Whether a solver may compute one triangle and mirror it."""
        return (
            self.signal.left is self.signal.right
            and self.noise.is_diagonal
            and equals_transpose(self.observed)
            and equals_transpose(self.noise.independent)
        )


@dataclass(frozen=True, eq=False)
class Solution:
    """The centred estimate. A solver that does not iterate leaves the last two at zero."""

    estimate: Array
    solver: str
    iterations: int = 0
    residual: float = 0.0


def singular() -> InputError:
    return InputError(
        "Some weights have no noise of their own, and epsilon is zero or next to it at the scale "
        "of these weights, so the filter has no reliable answer. Raise epsilon, or leave it at "
        "its default."
    )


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
    if noise.uniform_level is None:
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


class Gauge:
    """Progress of an iteration whose residual falls about geometrically."""

    def __init__(self, system: System) -> None:
        self._tolerance, self._progress = system.tolerance, system.progress
        self._first, self._steps = 0.0, 0
        self._reached, self._stride = 0.0, 0.1

    def report(self, residual: float) -> None:
        """A step has ended, above the tolerance."""
        self._first = self._first or residual
        self._steps += 1
        fallen = log(self._first / residual) / log(self._first / self._tolerance)
        if fallen > 0:
            # The first step sets the residual that the others start from.
            self._stride = 1 / (1 + np.ceil((self._steps - 1) / fallen))
        self._reached = min(self._steps * self._stride, 1 - self._stride)
        self.within_step(0)

    def within_step(self, done: float) -> None:
        self._progress(float(self._reached + done * self._stride))


def conjugate_gradients(
    system: System,
    operator: Callable[[Array], Array],
    target: Array,
    *,
    preconditioner: Array | float = 1.0,
    largest_scale: float = np.inf,
    cure: str,
) -> tuple[Array, int, float]:
    """Solve operator(x) = target; return x, the iterations taken and the relative residual.

    The squared residual is measured through the preconditioner, against that of x = 0 or
    `largest_scale`, whichever is less.
    """
    solution, residual = np.zeros_like(target), target.copy()
    direction = preconditioner * residual
    energy = float(np.vdot(residual, direction))
    if energy == 0:
        return solution, 0, 0.0
    scale = min(energy, largest_scale)
    relative, iteration, gauge = sqrt(energy / scale), 0, Gauge(system)
    while iteration < system.max_iterations:
        iteration += 1
        image = operator(direction)
        curvature = float(np.vdot(direction, image))
        if not 0 < curvature < np.inf:
            break
        solution += energy / curvature * direction
        residual -= energy / curvature * image
        image = preconditioner * residual
        previous, energy = energy, float(np.vdot(residual, image))
        relative = sqrt(energy / scale)
        if relative <= system.tolerance:
            return solution, iteration, relative
        if not relative < np.inf:
            break
        direction *= energy / previous
        direction += image
        gauge.report(relative)
    raise ConvergenceError(
        f"The solver did not converge: after {iteration:,} iterations its residual is "
        f"{relative:.1e}, and the tolerance is {system.tolerance:.1e}. {cure}"
    )
