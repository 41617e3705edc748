"""The pieces of which any method explains a pair's estimate, and the nodes that moved it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netwf_core._util.display import number
from netwf_core._util.matrices import Array
from netwf_core.data.names import Names
from netwf_core.data.network import Network
from netwf_core.errors import listed

Pair = tuple[int, int]

OWN = "Own measurement"
"""The part of an estimate that comes from the pair's own weight."""
CALIBRATION = "Calibration"
"""What is left of an estimate once the parts that have a meaning are taken out."""
COLUMNS = ["node", "adds", "through"]

_LISTED, _NAMED = 10, 3
_NEGLIGIBLE = 1e-3
_SLIGHT = 0.2
"""What is less than this share of the largest effect is not worth a mention."""


@dataclass(frozen=True, eq=False)
class Sources:
    """The measurements behind a NetWF estimate.

    Attributes:
        like_row: The similarity of the rows that are most like the pair's, by position.
        like_column: The same for its column.
        among_look_alikes: What each measurement between those, or the pair's ends, contributes.
        largest: The measurements that contribute most, in the whole network.
        influence: What `Fit.influences` would give, without solving again.
    """

    like_row: pd.Series
    like_column: pd.Series
    among_look_alikes: pd.DataFrame
    largest: pd.DataFrame
    influence: "Influence"


@dataclass(frozen=True, eq=False)
class Influence:
    """About how much higher a pair's estimate is for each other measurement of its two nodes.

    Attributes:
        in_row: By column, for the measurements of the pair's first node.
        in_column: By row, for those of its second.
    """

    in_row: Array
    in_column: Array


Parts = tuple[dict[str, float], Sources | None]


def movers(raw: Network, pair: Pair, influence: Influence) -> pd.DataFrame:
    """Each node, what it adds to the estimate and through which measurements, largest first."""
    in_row, in_column = influence.in_row.copy(), influence.in_column.copy()
    in_row[pair[1]] = in_column[pair[0]] = 0
    if raw.bipartite:
        in_row, in_column = np.pad(in_row, (len(raw.rows), 0)), np.pad(in_column, (0, len(in_row)))
    else:
        in_row[pair[0]] = in_column[pair[1]] = 0
    adds, found = in_row + in_column, []
    felt = np.count_nonzero(np.abs(adds) > _NEGLIGIBLE * np.abs(adds).max())
    for node in np.argsort(-np.abs(adds), kind="stable")[: min(_LISTED, int(felt))]:
        cells = {
            (pair[0], node - raw.offset): in_row[node],
            (node, pair[1]): in_column[node],
        }
        through = [
            _measurement(raw, cell, term)
            for cell, term in cells.items()
            if term / adds[node] > _SLIGHT
        ]
        found.append((raw.nodes[node], float(adds[node]), listed(through)))
    return pd.DataFrame(found, columns=COLUMNS)


def _measurement(raw: Network, cell: Pair, term: float) -> str:
    # A shared neighbour counts whichever way its links run.
    if raw.directed and term > 0 and not raw.signed and not raw.weights[cell] > 0:
        cell = cell[::-1] if raw.weights[cell[::-1]] > 0 else cell
    weight = raw.weights[cell]
    return raw.pair_name(cell) + (" (a gap)" if np.isnan(weight) else f" at {number(weight)}")


def leading(nodes: pd.DataFrame) -> pd.DataFrame:
    sizes = nodes["adds"].abs()
    return nodes[sizes >= _SLIGHT * sizes.max()].head(_NAMED)


def in_words(nodes: pd.DataFrame, names: Names) -> str:
    """A sentence, or "" if no node had any effect."""
    named = [
        f"{names.shown(node)}, by {number(adds, '+', 2)} through {through}"
        for node, adds, through in leading(nodes).itertuples(index=False)
    ]
    lead = (
        "The other nodes that move it most are" if named[1:] else "The node that moves it most is"
    )
    return f"{lead} {'; '.join(named)}." if named else ""
