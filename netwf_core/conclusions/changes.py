"""What filtering did to each pair and each node."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Indices, Mask, largest_cells
from netwf_core.methods.comparison import Comparison

FATES = ("strengthened", "weakened", "new", "lost", "imputed")
MOST_ROWS = 1000


def fates(raw: Array, filtered: Array, thresholds: tuple[float, float]) -> dict[str, Mask]:
    """What became of each pair that is an edge, before or after, at the two thresholds.

    An edge that changes its sign is new. An unmeasured pair that becomes an edge is imputed.
    An edge that keeps its weight has no fate.
    """
    negative, positive = thresholds
    before, after = ((w > positive).view(np.int8) - (w < negative) for w in (raw, filtered))
    gap, edge = np.isnan(raw), after != 0
    kept, growth = edge & (before == after), np.abs(filtered) - np.abs(raw)
    masks = (
        kept & (growth > 0),
        kept & (growth < 0),
        edge & ~kept & ~gap,
        ~edge & (before != 0),
        edge & gap,
    )
    return dict(zip(FATES, masks, strict=True))


@dataclass(frozen=True, eq=False)
class Changes:
    """The largest changes: `table` has a row for each of `pairs`, out of `matching` in all."""

    table: pd.DataFrame
    pairs: list[tuple[int, int]]
    matching: int


def largest_changes(
    comparison: Comparison,
    method: str,
    thresholds: tuple[float, float],
    *,
    in_noise_units: bool = False,
    only: Collection[str] = (),
    containing: str = "",
    limit: int = MOST_ROWS,
) -> Changes:
    """Pairs by how far `method` moved them; an unmeasured pair moves from the mean weight.

    Args:
        in_noise_units: Rank by the change over the noise's standard deviation.
        only: Keep the pairs with one of these `FATES`.
        containing: Keep the pairs whose label or alias holds this text, in any letter case.
    """
    raw, filtered = comparison.raw, comparison.results[method].weights
    wanted = raw.pairs()
    if only:
        found = fates(raw.weights, filtered, thresholds)
        wanted &= np.logical_or.reduce([found[fate] for fate in only])
    if text := containing.strip().casefold():
        aliases = comparison.dataset.aliases
        named = [text in n.casefold() or text in aliases.get(n, "").casefold() for n in raw.nodes]
        wanted &= np.logical_or.outer(named[: len(raw.rows)], named[raw.offset :])
    variances = comparison.results[method].variances

    def change_in(part: slice | tuple[Indices, ...]) -> Array:
        before = raw.weights[part]
        return filtered[part] - np.where(np.isnan(before), raw.moments[0], before)

    def sizes_in(rows: slice) -> Array:
        size = np.abs(change_in(rows))
        return np.nan_to_num(_over_deviation(size, variances[rows])) if in_noise_units else size

    cells = np.unravel_index(largest_cells(sizes_in, wanted, limit), raw.shape)
    change = change_in(cells)
    kinds = fates(raw.weights[cells], filtered[cells], thresholds)
    kinds["unchanged"] = raw.weights[cells] == filtered[cells]
    table = pd.DataFrame(
        {
            "Source" if raw.directed else "Node": [raw.rows[row] for row in cells[0]],
            "Target" if raw.directed else "Partner": [raw.columns[column] for column in cells[1]],
            "Raw": raw.weights[cells],
            "Noise SD": np.sqrt(variances[cells]),
            "Filtered": filtered[cells],
            "Change": change,
            "Change in SDs": _over_deviation(change, variances[cells]),
            "Edge": np.select(list(kinds.values()), list(kinds), "no edge"),
        }
    )
    pairs = list(zip(cells[0].tolist(), cells[1].tolist(), strict=True))
    return Changes(table, pairs, int(wanted.sum()))


def _over_deviation(change: Array, variances: Array) -> Array:
    unknown = np.full(change.shape, np.nan)
    return np.divide(change, np.sqrt(variances), out=unknown, where=variances > 0)
