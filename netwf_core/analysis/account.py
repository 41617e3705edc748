"""Why a pair has its estimate."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Mask
from netwf_core._util.progress import Progress, silent
from netwf_core.analysis.nodes import Pair, pair_name
from netwf_core.errors import InputError
from netwf_core.methods import adaptive
from netwf_core.methods.adaptive.account import OWN
from netwf_core.methods.comparison import title_of
from netwf_core.methods.wiener.filter import quickest_system
from netwf_core.methods.wiener.similarity import Kernel
from netwf_core.methods.wiener.solvers import System, solve
from netwf_core.model.network import Network
from netwf_core.model.noise.covariance import Factored
from netwf_core.model.result import Result

LOOK_ALIKES = 10
_LARGEST = 25
_DOUBLE_TOLERANCE, _SINGLE_TOLERANCE = 1e-8, 2e-5


@dataclass(frozen=True, eq=False)
class Sources:
    """The measurements behind a NetWF estimate.

    Attributes:
        like_row: The similarity of the rows that are most like the pair's, by position.
        like_column: The same for its column.
        among_look_alikes: What each measurement between those, or the pair's ends, contributes.
        largest: The measurements that contribute most, in the whole network.
    """

    like_row: pd.Series
    like_column: pd.Series
    among_look_alikes: pd.DataFrame
    largest: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Account:
    """Named parts that add up to `estimate`, the first being the starting point."""

    method: str
    parts: Mapping[str, float]
    estimate: float
    sentence: str
    sources: Sources | None = None


def account(result: Result, pair: Pair, progress: Progress = silent) -> Account:
    """Split a pair's estimate exactly, for a method in `ACCOUNTS`."""
    if result.method not in ACCOUNTS:
        raise InputError(
            f"{title_of(result.method)} cannot account for a weight. "
            f"Choose from: {', '.join(ACCOUNTS)}."
        )
    if not all(0 <= index < size for index, size in zip(pair, result.raw.shape, strict=True)):
        raise InputError(f"There is no pair {pair}. Give the positions of a row and a column.")
    parts, sources = ACCOUNTS[result.method](result, pair, progress)
    estimate, seen = float(result.weights[pair]), result.problem.seen.network
    summed = sum(parts.values())
    unscaled = float(result.problem.scale.back(np.array(summed)))
    if result.settings.log_scale:
        parts["Back from the log-like scale"] = unscaled - summed
    # The estimate comes from another solve, so the two differ by the solver's tolerance.
    if abs(estimate - unscaled) > 1e-4 * np.sqrt(seen.moments[1]) + 1e-12 * abs(estimate):
        parts["Set to zero by the settings" if estimate == 0 else "Rounding"] = estimate - unscaled
    else:
        parts[list(parts)[-1]] += estimate - unscaled
    return Account(result.method, parts, estimate, _sentence(result, pair, parts), sources)


def contributions(system: System, pair: Pair, undirected: bool = False) -> Array:
    """What each cell adds to NetWF's estimate of one pair: g ∘ (A − μ), which sums to û − μ.

    The weights g = (Cu + Cn)⁻¹ Cu e take one more solve. Splitting Cu x by x would sum as well,
    but into far larger terms that cancel.

    If `undirected`, only the sum of cells (i, j) and (j, i) has a meaning.
    """
    unit, noise = np.zeros_like(system.observed), system.noise
    # Half of each direction gives a pair the same sum, and lets the solver use the symmetry.
    unit[pair] = 0.5
    unit[pair[::-1] if undirected and system.symmetric else pair] += 0.5
    tolerance = _SINGLE_TOLERANCE if unit.dtype == np.float32 else _DOUBLE_TOLERANCE
    tight = replace(system, tolerance=min(system.tolerance, tolerance))
    if isinstance(noise, Factored) and noise.factor is None and noise.uniform_level is not None:
        # The filter is then its own transpose, even with no noise to divide by.
        gains = solve(replace(tight, observed=unit)).estimate
    else:
        gains = noise.solve(solve(replace(tight, observed=noise.times(unit))).estimate)
    return np.multiply(gains, system.observed, dtype=float)


def _wiener_parts(
    result: Result, pair: Pair, progress: Progress
) -> tuple[dict[str, float], Sources | None]:
    problem = result.problem.seen
    network = problem.network
    parts = {"The mean of all weights": network.moments[0]}
    if network.moments[1] == 0:
        return parts, None
    system = quickest_system(problem, progress)
    terms, signal = contributions(system, pair, network.symmetric), system.signal
    row, column = pair
    like_row = _look_alikes(signal.left, row, pair if not network.bipartite else (row,))
    like_column = _look_alikes(signal.right, column, pair if not network.bipartite else (column,))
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
    return parts, Sources(like_row, like_column, among, _largest(result.raw, terms))


def _adaptive_parts(
    result: Result, pair: Pair, progress: Progress
) -> tuple[dict[str, float], Sources | None]:
    return dict(adaptive.explain(result.fit, *pair).parts), None


ACCOUNTS: dict[str, Callable[[Result, Pair, Progress], tuple[dict[str, float], Sources | None]]] = {
    "netwf": _wiener_parts,
    "adaptive": _adaptive_parts,
}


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
            "Measurement": [pair_name(raw, pair) for pair in zip(*cells, strict=True)],
            "Raw weight": raw.weights[cells],
            "Contribution": terms[cells],
        }
    )


def _sentence(result: Result, pair: Pair, parts: Mapping[str, float]) -> str:
    raw, estimate = result.raw.weights[pair], result.weights[pair]
    measured = "was not measured" if np.isnan(raw) else f"was measured at {raw:.3g}"
    (start, baseline), *steps = parts.items()

    def in_a_sentence(name: str) -> str:
        is_label = name.startswith(f"{result.raw.rows[pair[0]]} ")
        return name if is_label else name[0].lower() + name[1:]

    opening = (
        f"{pair_name(result.raw, pair)} {measured}, and {title_of(result.method)} puts it at "
        f"{estimate:.3g}. It starts from {in_a_sentence(start)}, {baseline:.3g}."
    )
    effort = sum(abs(value) for _, value in steps)
    ranked = sorted(steps, key=lambda step: -abs(step[1]))
    main = [
        f"{in_a_sentence(name)} ({value:+.3g})"
        for name, value in ranked[:3]
        if abs(value) > 0.1 * effort
    ]
    if not main:
        return opening
    own = parts.get(OWN)
    slight = own is not None and not np.isnan(raw) and abs(own) <= 0.1 * effort
    ending = f" Its own measurement adds only {own:+.2g}." if slight else ""
    return f"{opening} What moves it most: {'; '.join(main)}.{ending}"
