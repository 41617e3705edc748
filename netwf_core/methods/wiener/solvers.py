"""Solvers for the Wiener estimate Cu (Cu + Cn)⁻¹ y, where Cn already includes ε.

Besides the paper's two there is our own, which takes uneven noise as even noise plus a correction.
With Cn = c (I + E) for a level c and a diagonal E, let H = c (Cu + cI)⁻¹ be what the filter for
even noise removes. The noise in the weights y is (I + E) s, where (I + HE) s = H y. That system is
symmetric in the product ⟨a, b⟩ = aᵀEb, so conjugate gradients apply. c lies amid the variances,
which makes E indefinite: convergence is then not assured, but usually takes a handful of steps.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import exp, log, sqrt

import numpy as np
import scipy.linalg
from scipy.optimize import brentq

from netwf_core._util import memory
from netwf_core._util.matrices import Array, strips
from netwf_core._util.progress import Progress, rising
from netwf_core.errors import TooLargeError, choose
from netwf_core.methods.wiener.similarity import Kernel, Signal
from netwf_core.methods.wiener.system import (
    MAX_CONTRAST,
    EvenFilter,
    Gauge,
    Solution,
    System,
    conjugate_gradients,
    even_estimate,
    singular,
    solve_closed_form,
)
from netwf_core.noise.covariance import Dense

_MAX_CONTRAST = 1e10
"""Beyond this ratio of the widest posterior variance to the narrowest, rounding takes over."""

_MAX_RANGE = 1e16
_NEARLY_ALL = 1 - 1e-6
_PATIENCE = 3000
_QUICK_RATE = 0.4
_KEPT_CELLS = 2**22
"""Up to this size E is kept; beyond it, memory counts for more than working it out again."""

MAX_DIRECT_CELLS = 15_000


def solve_by_correction(system: System) -> Solution | None:
    """The solution, or None if this way does not reach the tolerance."""
    least, greatest = float(system.noise.independent.min()), system.noise.largest_bound
    widest, narrowest = (1 / (1 / each + 1 / system.signal.strongest) for each in (greatest, least))
    if widest / narrowest > _MAX_CONTRAST or greatest / least > _MAX_RANGE:
        return None
    gauge = Gauge(system)
    state = _Iteration(system, gauge.within_step)
    total = _dot(system.observed, system.observed) or 1.0
    # Next to a breakdown, a step is so long that its rounding alone would spoil the answer.
    longest = max(system.tolerance / 10, 1e-13) / float(np.finfo(system.observed.dtype).eps)
    plain, last_bound, last_energy = True, np.inf, np.inf
    for iteration in range(1, min(system.max_iterations, _PATIENCE) + 1):
        bound = sqrt(state.misfit() / total * (widest / state.even.level))
        if bound <= system.tolerance:
            return Solution(state.estimate(), "precision-cg", iteration, bound)
        if not bound < np.inf:
            break
        gauge.report(bound)
        # Plain steps are steadier and cheaper, for as long as they are this quick.
        plain, last_bound = plain and bound < _QUICK_RATE * last_bound, bound
        if plain:
            state.plain_step()
            continue
        energy = state.energy()
        curvature, size = state.turn(energy / last_energy)
        if not 0 < abs(energy) * sqrt(size / total) < longest * abs(curvature):
            break
        state.advance(energy / curvature)
        last_energy = energy
    return None


class _Iteration:
    """The five matrices of conjugate gradients on (I + HE) s = H y, all updated in place."""

    def __init__(self, system: System, progress: Progress) -> None:
        signal, noise, observed = system.signal, system.noise, system.observed
        left, left_values = bands = _bands(signal.left)
        right, right_values = bands if signal.right is signal.left else _bands(signal.right)
        spectrum = signal.variance * np.outer(left_values, right_values)
        level = _level(noise.independent, left, spectrum, right)
        self.observed, self.noise = observed, noise
        self.even = EvenFilter(signal, level, system.symmetric, progress)
        self.keep = _with_factor(self.even, noise.factor)
        self.excess = self._excess(slice(None)) if observed.size <= _KEPT_CELLS else None
        # The preconditioner is the inverse of the diagonal of I + HE.
        self.damping = np.empty_like(observed)
        removed = (left @ (level / (spectrum + level))).astype(observed.dtype)
        self.even.multiply(removed, right.T.astype(observed.dtype), self.damping)
        for rows, excess in self._strips():
            self.damping[rows] = 1 / (1 + excess * self.damping[rows].clip(max=_NEARLY_ALL))
        self.work = self.keep(observed.copy())
        self.residual = observed - self.work
        self.solution, self.direction = np.zeros_like(observed), np.zeros_like(observed)

    def misfit(self) -> float:
        """‖E r‖² in the norm of (I + E)⁻¹, which bounds the error.

        E r is the residual of the paper's system. The error is the posterior covariance times
        Cn⁻¹ E r, so its square is at most the widest posterior variance times this, over c.
        """
        misfit = 0.0
        for rows, excess in self._strips():
            missed = excess * self.residual[rows]
            misfit += _dot(missed, missed / self.noise.independent[rows])
        return misfit * self.even.level

    def plain_step(self) -> None:
        """Add the preconditioned residual to the solution."""
        for rows, excess in self._strips():
            step = self.damping[rows] * self.residual[rows]
            self.solution[rows] += step
            self.residual[rows] -= step
            self.residual[rows] -= np.multiply(excess, step, out=self.work[rows])
        self.residual += self.keep(self.work)

    def energy(self) -> float:
        """⟨r, r⟩ through the preconditioner."""
        return sum(
            _dot(excess * self.residual[rows], self.damping[rows] * self.residual[rows])
            for rows, excess in self._strips()
        )

    def turn(self, momentum: float) -> tuple[float, float]:
        """Choose the next direction p, and put its image in `work`. Return ⟨p, image⟩, ‖E p‖²."""
        direction, work = self.direction, self.work
        for rows, excess in self._strips():
            direction[rows] *= momentum
            direction[rows] += self.damping[rows] * self.residual[rows]
            np.multiply(excess, direction[rows], out=work[rows])
        self.keep(work)
        curvature = size = 0.0
        for rows, excess in self._strips():
            correction = excess * direction[rows]
            work[rows] = correction - work[rows] + direction[rows]
            curvature += _dot(correction, work[rows])
            size += _dot(correction, correction)
        return curvature, size

    def advance(self, step: float) -> None:
        for rows in strips(self.observed.shape):
            self.solution[rows] += step * self.direction[rows]
            self.residual[rows] -= step * self.work[rows]

    def estimate(self) -> Array:
        """The even filter of y − E s. Without FᵀF, what that filter removes is s + r."""
        for rows, excess in self._strips():
            self.work[rows] = self.observed[rows] - excess * self.solution[rows]
        if self.noise.factor is not None:
            return even_estimate(self.even, self.noise.factor, self.work)
        self.work -= self.solution
        self.work -= self.residual
        return self.work

    def _strips(self) -> Iterator[tuple[slice, Array]]:
        """A few rows at a time, with their part of E."""
        for rows in strips(self.observed.shape):
            yield rows, self._excess(rows) if self.excess is None else self.excess[rows]

    def _excess(self, rows: slice) -> Array:
        return self.noise.independent[rows] / self.even.level - 1


def _dot(first: Array, second: Array) -> float:
    return float(np.vecdot(first, second).sum(dtype=float))


def _bands(kernel: Kernel) -> tuple[Array, Array]:
    """Each node's share in bands of like eigenvalues, the last being zero; and those values."""
    steps, band = np.unique(np.round(np.log2(kernel.values)), return_inverse=True)
    member = np.equal.outer(band, np.arange(len(steps))).astype(kernel.vectors.dtype)
    shares = (kernel.vectors**2 @ member).astype(float)
    values = kernel.values @ member / member.sum(0)
    return np.column_stack([shares, (1 - shares.sum(1)).clip(0)]), np.append(values, 0)


def _level(variances: Array, left: Array, spectrum: Array, right: Array) -> float:
    """The level at which the preconditioned corrections average zero, so that errors cancel."""
    count = min(variances.size // 16 + 32, 1024)
    rows, columns = np.random.default_rng(0).integers(variances.shape, size=(count, 2)).T
    sample, left, right = variances[rows, columns].astype(float), left[rows], right[columns]

    def mean_correction(log_level: float) -> float:
        level = exp(log_level)
        removed = np.vecdot(left @ (level / (spectrum + level)), right).clip(max=_NEARLY_ALL)
        excess = sample / level - 1
        return float((excess / (1 + excess * removed)).mean())

    return exp(brentq(mean_correction, log(sample.min() / 2), log(sample.max() * 2), xtol=0.03))


def _with_factor(even: EvenFilter, factor: Array | None) -> Callable[[Array], Array]:
    """I − H, in place. Correlated noise FᵀF joins Cu in H, by the Woodbury identity."""
    if factor is None:
        return even.overwrite
    removed = np.stack([each - even.overwrite(each.copy()) for each in factor])
    overlap = np.tensordot(factor, removed, ([1, 2], [1, 2]))
    inverse = np.linalg.pinv(overlap + even.level * np.eye(len(factor)), hermitian=True)

    def keep(cells: Array) -> Array:
        correlated = np.tensordot(inverse @ np.tensordot(removed, cells), removed, 1)
        even.overwrite(cells)
        cells += correlated
        return cells

    return keep


def solve_precision_cg(system: System) -> Solution:
    is_dense = isinstance(system.noise, Dense)
    independent = system.noise.variances if is_dense else system.noise.independent
    if not independent.min() > 1e-30 * system.signal.variance:
        raise singular()
    solution = None if is_dense else solve_by_correction(system)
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


def _solve_by_structure(system: System) -> Solution:
    if system.noise.uniform_level is not None:
        return solve_closed_form(system)
    return solve_direct(system) if isinstance(system.noise, Dense) else solve_precision_cg(system)


SOLVERS: dict[str, Callable[[System], Solution]] = {
    "auto": _solve_by_structure,
    "closed-form": solve_closed_form,
    "precision-cg": solve_precision_cg,
    "direct": solve_direct,
    "cg": solve_cg,
}

PAPER_SOLVERS = ("direct", "cg")


def solve(system: System, solver: str = "auto") -> Solution:
    return choose(SOLVERS, solver, "solver")(replace(system, progress=rising(system.progress)))
