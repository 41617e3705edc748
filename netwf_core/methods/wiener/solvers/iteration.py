"""Preconditioned conjugate gradients, with progress and a helpful failure."""

from collections.abc import Callable
from math import log, sqrt

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.errors import ConvergenceError
from netwf_core.methods.wiener.solvers.system import System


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
