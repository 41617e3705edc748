"""Uneven noise: the quick way if it converges, and otherwise the sure one."""

import numpy as np

from netwf_core._util import memory
from netwf_core._util.matrices import Array
from netwf_core.methods.wiener.similarity import Signal
from netwf_core.methods.wiener.solvers.iteration import conjugate_gradients
from netwf_core.methods.wiener.solvers.system import MAX_CONTRAST, Solution, System, singular
from netwf_core.methods.wiener.solvers.uneven import solve_by_correction
from netwf_core.noise.covariance import Factored


def solve_precision_cg(system: System) -> Solution:
    noise = system.noise
    independent = noise.independent if isinstance(noise, Factored) else noise.variances
    if not independent.min() > 1e-30 * system.signal.variance:
        raise singular()
    solution = solve_by_correction(system, noise) if isinstance(noise, Factored) else None
    return solution or _solve_on_modes(system, independent.astype(float, copy=False))


def _solve_on_modes(system: System, independent: Array) -> Solution:
    """Solve (I + UᵀWU) z = UᵀWy, where W = Cn⁻¹ and U(z) = P(λ^½ ∘ z)Qᵀ; the estimate is U(z).

    This system is positive definite. The preconditioner is the operator's diagonal, less the
    low-rank part of W.
    """
    left, right, noise = system.signal.left, system.signal.right, system.noise
    signal = Signal(left.astype(float), right.astype(float), system.signal.variance)
    observed = system.observed.astype(float, copy=False)
    work = "Solving for noise this uneven"
    memory.require(10 * 8.0 * observed.size, work, "Raise epsilon, or keep fewer nodes.")
    precision = 1 / independent
    root = np.sqrt(signal.spectrum)

    def weighed(cells: Array) -> Array:
        return root * signal.to_modes(noise.solve(cells))

    mode_precision = (signal.left.vectors**2).T @ precision @ signal.right.vectors**2
    diagonal = 1 + signal.spectrum * mode_precision
    if (diagonal / (1 + signal.spectrum / noise.variances.max())).max() > MAX_CONTRAST:
        raise singular()
    # Near-exact cells dominate the first residual and the preconditioner, so both would hide
    # the error left in the noisiest cells: the second by a factor of up to `contrast`.
    least_precision = 1 / noise.largest_bound
    contrast = float((diagonal / (1 + signal.spectrum * least_precision)).max())
    size = float(np.vdot(observed, observed))
    scale = size * (least_precision + 1 / signal.strongest) / contrast
    try:
        target = weighed(observed)
    except np.linalg.LinAlgError as error:
        raise singular() from error
    modes, iterations, residual = conjugate_gradients(
        system,
        lambda modes: modes + weighed(signal.to_cells(root * modes)),
        target,
        preconditioner=1 / diagonal,
        largest_scale=scale,
        cure="Raise epsilon, which evens out the noise, or allow more iterations.",
    )
    return Solution(signal.to_cells(root * modes), "precision-cg", iterations, residual)
