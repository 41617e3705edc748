"""Preconditioned conjugate gradients, with progress and a helpful failure."""

from collections.abc import Callable
from math import log, sqrt

import numpy as np

from netwf_core.errors import ConvergenceError
from netwf_core.matrices import Array
from netwf_core.solvers.system import System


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
    first = relative = sqrt(energy / scale)
    done, iteration = 0.0, 0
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
        if relative == np.inf:
            break
        direction *= energy / previous
        direction += image
        done = max(done, log(first / relative) / log(first / system.tolerance))
        system.progress(done)
    raise ConvergenceError(
        f"The solver did not converge: after {iteration:,} iterations its residual is "
        f"{relative:.1e}, and the tolerance is {system.tolerance:.1e}. {cure}"
    )
