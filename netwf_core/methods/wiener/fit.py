"""Which measurements a NetWF estimate rests on, and how sure the model is of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Mask
from netwf_core._util.progress import Progress
from netwf_core.data.network import Network
from netwf_core.methods.fit import OWN, Fit, Influence, Pair, Parts, Sources
from netwf_core.methods.problem import Problem
from netwf_core.methods.wiener.assembly import quickest_system, wiener_system
from netwf_core.methods.wiener.similarity import Kernel
from netwf_core.methods.wiener.solvers import System, solve
from netwf_core.noise.covariance import Factored

LOOK_ALIKES = 10
_LARGEST = 25
_DOUBLE_TOLERANCE, _SINGLE_TOLERANCE = 1e-8, 2e-5
_ROUGH_TOLERANCE, _MANY_CELLS = 0.05, 400**2
"""In a network this large, the solver's real error is about a twentieth of its tolerance."""

_ROUNDS = 4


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
        system = quickest_system(self.problem, progress)
        terms = contributions(system, pair, network.symmetric, self.tolerance)
        signal = system.signal
        row, column = pair
        like_row = _look_alikes(signal.left, row, pair if not network.bipartite else (row,))
        like_column = _look_alikes(
            signal.right, column, pair if not network.bipartite else (column,)
        )
        rows, columns = list(like_row.index), list(like_column.index)
        first, second = network.rows[row], network.columns[column]
        to = "to" if network.directed else "with"
        groups = [
            (OWN, _block(network, [row], [column])),
            (f"{first} {to} nodes like {second}", _block(network, [row], columns)),
            (f"Nodes like {first} {to} {second}", _block(network, rows, [column])),
            ("Look-alikes with look-alikes", _block(network, rows, columns)),
            (
                "Other measurements of the two",
                _block(network, [row], None) | _block(network, None, [column]),
            ),
            ("Everything else", np.ones(network.shape, dtype=bool)),
        ]
        counted = np.zeros(network.shape, dtype=bool)
        for name, cells in groups:
            parts[name] = parts.get(name, 0) + float(terms.sum(where=cells & ~counted))
            counted |= cells
        if network.symmetric:
            terms = terms + terms.T - np.diag(np.diag(terms))
        rows, columns = [row, *rows], [column, *columns]
        among = pd.DataFrame(terms[np.ix_(rows, columns)], rows, columns)
        return parts, Sources(
            like_row, like_column, among, _largest(raw, terms), _influence(terms, pair)
        )

    def influences(self, pairs: Sequence[Pair], progress: Progress) -> list[Influence]:
        network, found = self.problem.network, []
        system = quickest_system(self.problem, progress) if network.moments[1] else None
        for pair in pairs:
            progress(1.0)
            terms: Array = np.zeros(network.shape)
            if system:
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
    if isinstance(noise, Factored) and noise.factor is None and noise.uniform_level is not None:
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
    return pd.DataFrame(
        {
            "Measurement": [raw.pair_name(pair) for pair in zip(*cells, strict=True)],
            "Raw weight": raw.weights[cells],
            "Contribution": terms[cells],
        }
    )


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
