"""The Network Wiener Filter of Zhao & Kovács, "Collective Noise Filtering in Complex Networks"."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from netwf_core._util import memory
from netwf_core._util.caching import remembered
from netwf_core._util.matrices import Array, Mask, as_floats, describe_shape
from netwf_core._util.progress import Progress, part, silent, span
from netwf_core.data.frames import aligned_values
from netwf_core.data.network import Network
from netwf_core.errors import InputError, choose
from netwf_core.methods.explanation import OWN, Influence, Pair, Parts, Sources
from netwf_core.methods.problem import Estimate, Fit, Problem
from netwf_core.methods.wiener.similarity import SIMILARITIES, Kernel, Signal
from netwf_core.methods.wiener.solvers import PAPER_SOLVERS, solve
from netwf_core.methods.wiener.system import System
from netwf_core.noise.covariance import Covariance

_SINGLE_NOISE_RANGE = (5e-3, 1e8)
"""The noise variances, over s², between which single precision is accurate enough."""

LOOK_ALIKES = 10
_LARGEST = 25
_DOUBLE_TOLERANCE, _SINGLE_TOLERANCE = 1e-8, 2e-5
_ROUGH_TOLERANCE, _MANY_CELLS = 0.05, 400**2
"""In a network this large, the solver's real error is about a twentieth of its tolerance."""

_ROUNDS = 4


def wiener_filter(problem: Problem, progress: Progress = silent) -> Estimate:
    """μ + Cu (Cu + Cn + εI)⁻¹ (A − μ), where Cu(X) = s² · L X M for node similarities L, M."""
    mean, variance = problem.network.moments
    system, fit = wiener_system(problem, progress, quick=True), WienerFit(problem)
    if variance == 0:
        note = "All measured weights are equal, so every pair gets that weight."
        return Estimate(np.full(problem.network.shape, mean), notes=(note,), fit=fit)
    solution = solve(system, problem.settings.solver)
    del system  # Its matrices make room for the result.
    diagnostics = {name: getattr(solution, name) for name in ("solver", "iterations", "residual")}
    return Estimate(np.add(solution.estimate, mean, dtype=float), diagnostics, fit=fit)


def wiener_system(problem: Problem, progress: Progress = silent, quick: bool = False) -> System:
    """The filter's system. If `quick`, it is in single precision where that is accurate enough."""
    network, settings = problem.network, problem.settings
    # Not `problem.covariance`, which would keep a second copy in double precision.
    noise = problem.noise.covariance(network).plus(problem.epsilon)
    if quick and _suits_single(problem, noise):
        noise = Covariance(noise.independent.astype(np.float32))
    if noise.factor is not None:
        work = f"Correlated noise from {len(noise.factor):,} snapshots"
        memory.require(4 * noise.factor.nbytes, work, "Choose per-edge noise.")
    # The eigenvectors' share of the time, by whether an iteration follows.
    share, dtype = 0.2 if noise.uniform_level is None else 0.7, noise.independent.dtype
    sides = kernels(network, settings.similarity, dtype, span(progress, 0, share))
    signal, rest = Signal(*sides, network.moments[1]), span(progress, share, 1)
    return System(
        signal, noise, network.centred(dtype), problem.tolerance, settings.max_iterations, rest
    )


def _suits_single(problem: Problem, noise: Covariance) -> bool:
    """Whether the noise is large enough to damp the rounding, and nothing else needs more."""
    settings = problem.settings
    is_ours = isinstance(settings.similarity, str) and settings.solver not in PAPER_SOLVERS
    if not (is_ours and problem.allows_single and noise.is_diagonal):
        return False
    low, high = problem.network.moments[1] * np.array(_SINGLE_NOISE_RANGE)
    return low <= noise.independent.min() and noise.independent.max() <= high


def profile_kernel(
    network: Network, side: str, dtype: DTypeLike = float, progress: Progress = silent
) -> Kernel:
    """The correlation between the "source" profiles (rows) or the "target" profiles (columns)."""
    by_rows = network.symmetric or side == "source"

    def kernel() -> Kernel:
        return Kernel.of_profiles(
            network.filled() if by_rows else network.filled().T, dtype, progress
        )

    return remembered(network, ("kernel", by_rows, np.dtype(dtype)), kernel)


def kernels(
    network: Network, similarity: Any, dtype: DTypeLike, progress: Progress
) -> tuple[Kernel, Kernel]:
    """L and M, for a similarity's name or for the user's own matrices."""
    if not isinstance(similarity, str):
        return _supplied_kernels(network, similarity)
    left, right = choose(SIMILARITIES, similarity, "similarity")
    if network.bipartite and left == right:
        raise InputError(
            f"The similarity {similarity} compares rows with columns, which in a bipartite "
            "network are different nodes. Use source-target."
        )
    if network.symmetric or left == right:
        kernel = profile_kernel(network, left, dtype, progress)
        return kernel, kernel
    return (
        profile_kernel(network, left, dtype, part(progress, 0, 2)),
        profile_kernel(network, right, dtype, part(progress, 1, 2)),
    )


def _supplied_kernels(network: Network, similarity: Any) -> tuple[Kernel, Kernel]:
    is_pair = (
        isinstance(similarity, tuple | list)
        and len(similarity) == 2
        and as_floats(similarity[0], "The node similarity").ndim == 2
    )
    if not is_pair:
        if network.bipartite:
            raise InputError(
                "A bipartite network needs two node similarities. Give (rows, columns)."
            )
        kernel = _supplied_kernel(similarity, network.rows)
        return kernel, kernel
    left = _supplied_kernel(similarity[0], network.rows)
    right = _supplied_kernel(similarity[1], network.columns)
    slack = 1e-9 * left.values.max()
    if network.symmetric and not np.allclose(left.matrix(), right.matrix(), atol=slack):
        raise InputError(
            "An undirected network has one node similarity, but two different ones were given. "
            "Give one, or treat the network as directed."
        )
    return left, right


def _supplied_kernel(similarity: Any, labels: tuple[str, ...]) -> Kernel:
    size = len(labels)
    if isinstance(similarity, pd.DataFrame):
        order = Network(np.zeros((size, size)), labels)
        similarity = aligned_values(similarity, order, "node similarities")
    matrix = as_floats(similarity, "The node similarity")
    if matrix.shape != (size, size):
        raise InputError(
            f"The node similarity has the shape {describe_shape(matrix.shape)}, but there are "
            f"{size:,} nodes. Give one row and one column for each."
        )
    if not np.allclose(matrix, matrix.T, rtol=0, atol=1e-6 * np.abs(np.nan_to_num(matrix)).max()):
        raise InputError(
            "The node similarity must be symmetric and have no gaps. Fill them, and average "
            "the matrix with its transpose."
        )
    kernel = Kernel.of_matrix((matrix + matrix.T) / 2)
    if kernel.values.size == 0:
        raise InputError(
            "The node similarity has no positive eigenvalue, so it allows no signal. "
            "Each node should be similar to itself."
        )
    return kernel


@dataclass(frozen=True, eq=False)
class WienerFit(Fit):
    """Only the problem is kept: its matrices are large, and can be had again."""

    quick = False
    problem: Problem
    tolerance: float | None = None

    def rough(self) -> "WienerFit":
        is_large = self.problem.network.weights.size >= _MANY_CELLS
        return replace(self, tolerance=_ROUGH_TOLERANCE) if is_large else self

    def parts(self, raw: Network, pair: Pair, progress: Progress) -> Parts:
        network = self.problem.network
        parts = {"The mean of all weights": network.moments[0]}
        if network.moments[1] == 0:
            return parts, None
        system = wiener_system(self.problem, progress, quick=True)
        terms = contributions(system, pair, network.symmetric, self.tolerance)
        row, column = pair
        like_row = _look_alikes(system.signal.left, row, (row,) if network.bipartite else pair)
        like_column = _look_alikes(
            system.signal.right, column, (column,) if network.bipartite else pair
        )
        rows, columns = list(like_row.index), list(like_column.index)
        first, second = network.rows[row], network.columns[column]
        to = "to" if network.directed else "with"
        block = partial(_block, network)
        groups = [
            (OWN, block([row], [column])),
            (f"{first} {to} nodes like {second}", block([row], columns)),
            (f"Nodes like {first} {to} {second}", block(rows, [column])),
            ("Look-alikes with look-alikes", block(rows, columns)),
            ("Other measurements of the two", block([row], None) | block(None, [column])),
            ("Everything else", block(None, None)),
        ]
        counted = np.zeros(network.shape, dtype=bool)
        for name, cells in groups:
            parts[name] = parts.get(name, 0) + float(terms.sum(where=cells & ~counted))
            counted |= cells
        if network.symmetric:
            terms = terms + terms.T - np.diag(np.diag(terms))
        rows, columns = [row, *rows], [column, *columns]
        among = pd.DataFrame(terms[np.ix_(rows, columns)], rows, columns)
        largest, influence = _largest(raw, terms), _influence(terms, pair)
        return parts, Sources(like_row, like_column, among, largest, influence)

    def influences(self, pairs: Sequence[Pair], progress: Progress) -> list[Influence]:
        network, found = self.problem.network, []
        if network.moments[1] == 0:
            return [_influence(np.zeros(network.shape), pair) for pair in pairs]
        system = wiener_system(self.problem, progress, quick=True)
        for pair in pairs:
            progress(1.0)
            terms = contributions(system, pair, network.symmetric, self.tolerance)
            found.append(_influence(terms + terms.T if network.symmetric else terms, pair))
        return found

    def spread(self) -> Array | None:
        if self.problem.network.moments[1] == 0:
            return None
        return np.sqrt(posterior_variances(wiener_system(self.problem)))


def contributions(
    system: System, pair: Pair, undirected: bool = False, tolerance: float | None = None
) -> Array:
    """What each cell adds to NetWF's estimate of one pair: g ∘ (A − μ), which sums to û − μ.

    The weights g = (Cu + Cn)⁻¹ Cu e take one more solve. Splitting Cu x by x would sum as well,
    but into far larger terms that cancel.

    If `undirected`, only the sum of cells (i, j) and (j, i) has a meaning.
    """
    unit, noise = np.zeros_like(system.observed), system.noise
    # Half of each direction gives a pair the same sum, and lets the solver use the symmetry.
    unit[pair] = 0.5
    unit[pair[::-1] if undirected and system.symmetric else pair] += 0.5
    finest = _SINGLE_TOLERANCE if unit.dtype == np.float32 else _DOUBLE_TOLERANCE
    tight = replace(system, tolerance=tolerance or min(system.tolerance, finest))
    if noise.is_diagonal and noise.uniform_level is not None:
        # The filter is then its own transpose, even with no noise to divide by.
        gains = solve(replace(tight, observed=unit)).estimate
    else:
        gains = noise.solve(solve(replace(tight, observed=noise.times(unit))).estimate)
    return np.multiply(gains, system.observed, dtype=float)


def _influence(terms: Array, pair: Pair) -> Influence:
    return Influence(terms[pair[0]].copy(), terms[:, pair[1]].copy())


def _look_alikes(kernel: Kernel, node: int, without: tuple[int, ...]) -> pd.Series:
    similarity = pd.Series(kernel.row(node)).drop(list(set(without)))
    return similarity[similarity > 1e-9].nlargest(LOOK_ALIKES)


def _block(network: Network, rows: list[int] | None, columns: list[int] | None) -> Mask:
    """The cells in some rows and columns (None is all), both ways round if undirected."""
    inside = [
        np.ones(size, dtype=bool) if chosen is None else np.isin(np.arange(size), chosen)
        for size, chosen in zip(network.shape, (rows, columns), strict=True)
    ]
    cells = np.logical_and.outer(*inside)
    return cells | cells.T if network.symmetric else cells


def _largest(raw: Network, terms: Array) -> pd.DataFrame:
    sizes = (np.abs(terms) * raw.pairs(self_links=True)).ravel()
    count = min(_LARGEST, int(np.count_nonzero(sizes)))
    top = np.argpartition(-sizes, max(count - 1, 0))[:count]
    cells = np.unravel_index(top[np.argsort(-sizes[top])], raw.shape)
    names = [raw.pair_name(pair) for pair in zip(*cells, strict=True)]
    columns = {"Measurement": names, "Raw weight": raw.weights[cells], "Contribution": terms[cells]}
    return pd.DataFrame(columns)


def posterior_variances(system: System) -> Array:
    """The diagonal of Cu − Cu (Cu + Cn)⁻¹ Cu, by a few matrix products and not a solve a cell.

    It is exact for even, independent noise. Otherwise the modes are taken as independent, which
    gives what the other cells leave unknown about each one, and its own measurement is then
    counted exactly. Correlation in the noise is left out.
    """
    spectrum = system.signal.spectrum
    left, right = system.signal.left.vectors**2, system.signal.right.vectors**2
    # The floor keeps the precision of an exact cell finite.
    noise = system.noise.variances + 1e-10 * system.signal.variance
    unknown = np.zeros(noise.shape)
    for _ in range(_ROUNDS):
        # A cell that its own measurement already settles counts less toward its modes' precision.
        weight = noise / (noise + unknown)
        precision = (left.T @ (weight / noise) @ right) / (left.T @ weight @ right)
        unresolved = 1 / (1 + spectrum * precision)
        own_share = left @ (1 - unresolved) @ right.T
        unknown = left @ (spectrum * unresolved) @ right.T / (1 - own_share).clip(1e-15)
    return unknown * noise / (unknown + noise)
