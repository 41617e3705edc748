"""A table of the nodes' traits, such as sex or age, matched to the nodes of a network."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Indices
from netwf_core.data.network import Network
from netwf_core.errors import InputError, some

Traits = Mapping[str, tuple[str | float | None, ...]]
"""For each trait, an entry for each of a network's `nodes`: a class, a number, or None."""

_UNKNOWN = {"", "na", "n/a", "n.a.", "nan", "#n/a", "<na>", "null", "?", ".", "unk", "unknown"}
_NAMING = re.compile(r"(?i)node|id|name|label|unnamed: 0|")
_MOST_TYPOS = 0.2


def by_node(table: Any, network: Network, aliases: Mapping[str, str]) -> tuple[pd.DataFrame, str]:
    """A row for each of the network's `nodes`, and a sentence on how the rows were found.

    The index or a column names the nodes. If none does, and the nodes are only numbered, the rows
    are taken in their order.
    """
    table = _as_frame(table)
    labels = set(network.nodes) | {aliases[node] for node in network.nodes if node in aliases}
    keys: dict[str | None, list[str]] = {}
    if not table.index.equals(pd.RangeIndex(len(table))):
        keys[None] = list(map(_label, table.index))
    for at, title in enumerate(table):
        entries = list(map(_label, table[title]))
        # Ages or ranks may happen to equal the labels of numbered nodes.
        exact = at == 0 and (set(entries) <= labels or len(table) != len(network.nodes))
        if _NAMING.fullmatch(title) or exact or not any(map(str.isdigit, entries)):
            keys[title] = entries
    key = max(keys, key=lambda each: len(labels.intersection(keys[each])), default=None)
    if len(labels.intersection(keys.get(key, ()))) > 2:
        sides = table.pop("side") if network.bipartite and "side" in table else None
        rows = _named_rows(keys[key], sides, network, aliases)
        table = table if key is None else table.drop(columns=key)
        how = f"The nodes were found by their names in {'the index' if key is None else repr(key)}."
    else:
        rows = _rows_in_order(len(table), network)
        how = "The table names no nodes, so its rows were taken in the order of the nodes."
    if lacking := [node for node, row in zip(network.nodes, rows, strict=True) if row < 0]:
        how += f" It has no row for {some(lacking, 3)}."
    return table.reset_index(drop=True).reindex(rows).reset_index(drop=True), how


def as_traits(table: pd.DataFrame) -> Traits:
    """From what `by_node` gives. A column of numbers is a quantity, and any other holds classes."""
    return {title: _entries(title, table[title]) for title in table}


def is_unknown(entry: object) -> bool:
    return entry is None or entry is pd.NaT or str(entry).strip().casefold() in _UNKNOWN


def _as_frame(table: Any) -> pd.DataFrame:
    if isinstance(table, Mapping):
        by_trait = all(map(pd.api.types.is_list_like, table.values()))
        try:
            table = pd.DataFrame(dict(table)) if by_trait else pd.Series(table)
        except ValueError as error:
            raise InputError(f"The traits form no table: {error}.") from error
    if isinstance(table, pd.Series):
        table = table.to_frame("trait" if table.name is None else table.name)
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError(
            "The traits must be a table with a row for each node and a column for each trait, "
            "such as a pandas DataFrame."
        )
    table = table.rename(columns=str)
    if table.columns.has_duplicates:
        twice = some(table.columns[table.columns.duplicated()].unique())
        raise InputError(f"More than one column of traits is called {twice}. Rename them.")
    return table


def _label(entry: object) -> str:
    """A column of whole numbers turns into floats if it has a gap."""
    return str(int(entry) if isinstance(entry, float) and entry.is_integer() else entry).strip()


def _named_rows(
    names: list[str], sides: pd.Series | None, network: Network, aliases: Mapping[str, str]
) -> Indices:
    if sides is None and len(set(network.nodes)) < len(network.nodes):
        raise InputError(
            "Rows and columns of this network share their names. Add a column 'side' to the "
            "traits, which says 'row' or 'column'."
        )
    rows: dict[tuple[str, str], list[int]] = {}
    for row, name in enumerate(names):
        rows.setdefault((name, "" if sides is None else sides.iloc[row]), []).append(row)
    found = []
    for at, node in enumerate(network.nodes):
        side = "" if sides is None else "row" if at < len(network.rows) else "column"
        own = rows.get((node, side)) or rows.get((aliases.get(node, node), side), [-1])
        if len(own) > 1:
            raise InputError(f"The traits have {len(own):,} rows for {node!r}. Keep one of them.")
        found += own
    return np.array(found)


def _rows_in_order(count: int, network: Network) -> Indices:
    """For all nodes, or for the one side of a bipartite network that has as many."""
    rows, height = np.full(len(network.nodes), -1), len(network.rows)
    sides = [(network.rows, slice(height))]
    if network.bipartite:
        sides.append((network.columns, slice(height, None)))
    fitting = [side for side in sides if len(side[0]) == count]
    if len(fitting) != 1 or not _are_numbered(fitting[0][0]):
        raise InputError(
            f"No column of the traits names the nodes, such as {some(network.nodes, 3)}. Put "
            "their names into the first column, or into the index."
        )
    rows[fitting[0][1]] = np.arange(count)
    return rows


def _are_numbered(labels: tuple[str, ...]) -> bool:
    """Whether they only count the nodes, as 0, 1, 2 or V1, V2, V3 do."""
    stem = labels[0].rstrip("0123456789")
    return any(
        labels == tuple(f"{stem}{k + first}" for k in range(len(labels))) for first in (0, 1)
    )


def _entries(title: str, column: pd.Series) -> tuple[str | float | None, ...]:
    known = column[[not is_unknown(entry) for entry in column]]
    if isinstance(column.dtype, pd.DatetimeTZDtype) or column.dtype.kind == "M":
        raise InputError(f"The trait {title!r} holds dates. Give it as a number, such as an age.")
    texts = known.astype(object).map(_label).astype(str)
    numbers = pd.to_numeric(texts, errors="coerce").astype(float)
    odd = texts[~np.isfinite(numbers)]
    if isinstance(column.dtype, pd.CategoricalDtype) or len(odd) > _MOST_TYPOS * len(known):
        values = texts.groupby(texts.str.casefold()).transform("first")
    elif not len(odd):
        values = numbers
    elif numbers.nunique() > np.sqrt(len(known)) and texts.duplicated().any():
        raise InputError(
            f"The trait {title!r} holds numbers, but also {some(odd.unique(), 3)}. Correct that, "
            "or leave the cell empty."
        )
    else:
        # A few classes, such as 1, 2 and 3+, or else names.
        values = texts
    found = values.to_dict()
    return tuple(found.get(at) for at in column.index)
