"""The paper's filter for a whole series: its signal covariance gains a factor for the members.

For the stack X of all members, Cu(X) = s² · (K ⊗ L ⊗ M) X. L and M are the paper's node
similarities, from the mean of the members, and K says how alike the members are.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from netwf_core._util import memory
from netwf_core._util.matrices import Array, mean_and_variance, measured_mean
from netwf_core._util.progress import Progress
from netwf_core.errors import ConvergenceError
from netwf_core.methods.problem import Estimate, Problem
from netwf_core.methods.wiener.filter import kernels, wiener_filter
from netwf_core.methods.wiener.similarity import Kernel, Signal, profile_similarity
from netwf_core.noise.base import mean_known

ALONE = "This is the paper's filter, since borrowing takes other snapshots, and no log scale."

_STACKS = 14
_LEAST_NOISE = 1e-9


def series_wiener_filter(problem: Problem, progress: Progress) -> Estimate:
    """One member's share of the solution. The others have their own noise, or else the same."""
    series = problem.series
    if series is None:
        estimate = wiener_filter(problem, progress)
        return replace(estimate, notes=(ALONE, *estimate.notes))
    own = series.noises if problem.noise.origin.is_stated else {}
    own = {} if problem.noise.origin.even else own
    problems = [
        problem
        if name == problem.snapshot
        else replace(problem, network=member, noise=own.get(name, problem.noise))
        for name, member in series.members.items()
    ]
    return solve_together(problems, series.ordered, progress)[series.position(problem.snapshot)]


def solve_together(problems: list[Problem], ordered: bool, progress: Progress) -> list[Estimate]:
    """μ + Cu (Cu + Cn + εI)⁻¹ (A − μ), with μ and s² from all members, and independent noise."""
    first, settings = problems[0].network, problems[0].settings
    work = f"Filtering {len(problems):,} networks together"
    memory.require(_STACKS * len(problems) * first.weights.nbytes, work, "Keep fewer nodes.")
    stack = np.stack([problem.network.weights for problem in problems])
    mean, variance = mean_and_variance(stack.reshape(len(stack), -1))
    if variance == 0:
        return [Estimate(np.full(first.shape, mean)) for _ in problems]
    noise = np.stack([problem.noise.variances(problem.network) for problem in problems])
    noise = np.nan_to_num(noise, nan=mean_known(noise) + variance) + settings.epsilon_for(variance)
    pooled = first.with_weights(measured_mean(stack, 0))
    nodes = Signal(*kernels(pooled, settings.similarity, float, lambda _: progress(0)), variance)
    centred = np.nan_to_num(stack - mean)
    members = Kernel.of_matrix(member_similarity(centred, ordered))
    solution = _solved(
        centred, noise.clip(_LEAST_NOISE * variance), members, nodes, problems[0], progress
    )
    how = "decays with the time between them" if ordered else "is that of their profiles"
    note = f"All {len(stack):,} members were filtered at once. Their similarity {how}."
    return [Estimate(mean + each, notes=(note,)) for each in solution]


def member_similarity(stack: Array, ordered: bool) -> Array:
    """The correlation of the members; for times, that of neighbours to the power of the lag."""
    correlations = profile_similarity(stack.reshape(len(stack), -1))
    if not ordered:
        return correlations
    steps = np.arange(len(stack))
    return max(np.diag(correlations, 1).mean(), 0) ** np.abs(steps[:, None] - steps)


def _solved(
    centred: Array, noise: Array, members: Kernel, nodes: Signal, like: Problem, progress: Progress
) -> Array:
    """By conjugate gradients, guided by the exact solution for one level of noise."""
    spectrum = np.multiply.outer(members.values, nodes.spectrum)
    level = float(np.exp(np.log(noise).mean()))
    # Where the signal is weak the noise decides, so the guide is scaled by each cell's own.
    evening = np.sqrt((level + nodes.variance) / (noise + nodes.variance))

    def through(gains: Array, cells: Array) -> Array:
        mixed = np.tensordot(members.vectors.T, cells.reshape(centred.shape), 1)
        kept = [nodes.to_cells(g * nodes.to_modes(x)) for g, x in zip(gains, mixed, strict=True)]
        return np.tensordot(members.vectors, np.array(kept), 1)

    def system(x: Array) -> Array:
        return through(spectrum, x).ravel() + noise.ravel() * x

    def guide(x: Array) -> Array:
        evened = evening * x.reshape(centred.shape)
        return (evening * (evened - through(spectrum / (spectrum + level), evened))).ravel() / level

    done = 0.0

    def report(_: Array) -> None:
        nonlocal done
        done += (1 - done) / 40
        progress(done)

    shape, most = (centred.size, centred.size), like.settings.max_iterations
    solution, unfinished = cg(
        LinearOperator(shape, system, dtype=float),
        centred.ravel(),
        rtol=like.tolerance,
        maxiter=most,
        M=LinearOperator(shape, guide, dtype=float),
        callback=report,
    )
    if unfinished:
        raise ConvergenceError(
            f"The series was not solved in {most:,} iterations. Raise epsilon, or the iterations."
        )
    return through(spectrum, solution)
