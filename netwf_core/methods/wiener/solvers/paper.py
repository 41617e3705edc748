"""The paper's two solvers of (Cu + Cn) x = y, whose estimate is Cu x."""

import numpy as np
import scipy.linalg

from netwf_core._util import memory
from netwf_core._util.matrices import Array
from netwf_core.errors import TooLargeError
from netwf_core.methods.wiener.solvers.iteration import conjugate_gradients
from netwf_core.methods.wiener.solvers.system import MAX_CONTRAST, Solution, System, singular

MAX_DIRECT_CELLS = 15_000


def solve_direct(system: System) -> Solution:
    """Write out the cells × cells system and factor it: memory of order nodes⁴."""
    observed, signal = system.observed, system.signal
    work = f"The direct solver, on {observed.size:,} cells,"
    size = 2 * 8.0 * observed.size**2
    cure = "Use the solver 'auto' with variances or snapshots as the noise."
    if observed.size > MAX_DIRECT_CELLS:
        raise TooLargeError(
            f"{work} would need {size / 1e9:,.1f} GB of memory; it takes at most "
            f"{MAX_DIRECT_CELLS:,} cells. {cure}"
        )
    memory.require(size, work, cure)
    matrix = np.kron(signal.variance * signal.left.matrix(), signal.right.matrix())
    system.noise.add_to(matrix)
    largest = np.diag(matrix).max()
    try:
        factor = scipy.linalg.cho_factor(matrix.T, overwrite_a=True, check_finite=False)
    except np.linalg.LinAlgError as error:
        raise singular() from error
    # Rounding can let a singular matrix through with a pivot just above zero.
    if np.diag(factor[0]).min() ** 2 < 1e-13 * min(largest, signal.variance):
        raise singular()
    solution = scipy.linalg.cho_solve(factor, observed.ravel()).reshape(observed.shape)
    return Solution(_estimate(system, solution), "direct")


def solve_cg(system: System) -> Solution:
    """Conjugate gradients with no preconditioner, applying Cu as two matrix products."""
    signal = system.signal
    # Dividing the system by s² keeps its products in range, whatever the unit of the weights.
    solution, iterations, residual = conjugate_gradients(
        system,
        lambda cells: (signal.times(cells) + system.noise.times(cells)) / signal.variance,
        system.observed,
        cure="Use the solver 'auto', raise epsilon, or allow more iterations.",
    )
    return Solution(_estimate(system, solution / signal.variance), "cg", iterations, residual)


def _estimate(system: System, solution: Array) -> Array:
    """Cu x, unless x is so large that the product is mostly rounding."""
    largest_term = system.signal.spectrum.max() * np.abs(solution).max()
    if largest_term > MAX_CONTRAST * np.abs(system.observed).max():
        raise singular()
    return system.signal.times(solution)
