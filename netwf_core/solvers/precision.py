"""Uneven noise: conjugate gradients on the modes, in precision form."""

import numpy as np

from netwf_core.covariance import Factored
from netwf_core.matrices import Array
from netwf_core.solvers.iteration import conjugate_gradients
from netwf_core.solvers.system import MAX_CONTRAST, Solution, System, singular


def solve_precision_cg(system: System) -> Solution:
    """Solve (I + UᵀWU) z = UᵀWy, where W = Cn⁻¹ and U(z) = P(λ^½ ∘ z)Qᵀ; the estimate is U(z).

    The preconditioner is the operator's diagonal, less the low-rank part of W.
    """
    signal, noise = system.signal, system.noise
    independent = noise.independent if isinstance(noise, Factored) else noise.variances
    if not independent.min() > 1e-30 * signal.variance:
        raise singular()
    precision = 1 / independent
    root = np.sqrt(signal.spectrum)

    def weighed(cells: Array) -> Array:
        return root * signal.to_modes(noise.solve(cells))

    mode_precision = (signal.left.vectors**2).T @ precision @ signal.right.vectors**2
    diagonal = 1 + signal.spectrum * mode_precision
    # Near-exact cells dominate the first residual and the preconditioner, so both would hide
    # the error left in the noisiest cells: the second by a factor of up to `contrast`.
    least_precision = 1 / noise.variances.max()
    contrast = float((diagonal / (1 + signal.spectrum * least_precision)).max())
    if contrast > MAX_CONTRAST:
        raise singular()
    size = float(np.vdot(system.observed, system.observed))
    scale = size * (least_precision + 1 / signal.spectrum.max()) / contrast
    try:
        target = weighed(system.observed)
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
