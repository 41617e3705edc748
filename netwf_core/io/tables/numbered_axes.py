"""Whether the first row or column of a matrix of nothing but numbers holds the nodes' ids."""

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array
from netwf_core.data.counts import are_natural
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError, flag
from netwf_core.io.tables.table import Table

_SAMPLE = 200
_LEAST_NODES = 3
_LEAST_FOR_ORDER = 5
"""Fewer weights than this are often in order by chance."""


def ids_lead_rows(table: Table, notes: Notes) -> bool:
    """For a table with no header, one column wider than a square."""
    height, width = table.cells.shape
    if width != height + 1 or not _are_ids(_numbers(table.cells[0])):
        return False
    return _stand_beside_network(_top_left(table, 0, 1), table, "column", "row_labels", notes)


def ids_head_columns(table: Table, notes: Notes) -> bool:
    """For a table one row taller than a square."""
    height, width = table.cells.shape
    if height != width + 1 or not _are_ids(_numbers(table.first)):
        return False
    return _stand_beside_network(_top_left(table, 1, 0), table, "row", "header", notes)


def ids_on_both_axes(table: Table, notes: Notes) -> bool:
    """For a square with 0 in its corner.

    The first row of any symmetric matrix equals its first column, so that alone shows nothing:
    the ids must also be unlike the other rows.
    """
    height, width = table.cells.shape
    if height != width or width < 3 or notes.options.row_labels is False:
        return False
    top, side = _numbers(table.first), _numbers(table.cells[0])
    ids = top[1:]
    if top[0] != 0 or not _are_ids(ids) or set(ids) != set(side[1:]):
        return False
    if notes.options.row_labels:
        return True
    inner, steps, many = _top_left(table, 1, 1), np.diff(ids), len(ids) >= _LEAST_FOR_ORDER
    # Distances along a line count up in every row.
    if many and (steps == 1).all() and not (np.diff(inner[0, 1:]) == 1).all():
        notes.warn(
            "The first row and column count up alike, so they were taken for the nodes' ids. If "
            "they hold weights, say so (--no-header)."
        )
        return True
    ascending = bool((steps > 0).all())
    if (many and (ascending or (top != side).any())) or _are_unlike(ids, np.nan_to_num(inner)):
        raise AmbiguityError(
            f"{table.name}: the first row and column could number the nodes, or hold weights.",
            "header",
            (True, False),
        )
    if ascending and len(ids) >= _LEAST_NODES:
        notes.warn(
            "The first row and column were read as weights. If they number the nodes, say so "
            "(--header)."
        )
    return False


def _are_unlike(ids: Array, weights: Array) -> bool:
    """Whether the ids differ from the weights in size, or in being whole, distinct or mirrored."""
    if ids.min() > 10 * np.abs(weights).max() > 0:
        return True
    if len(ids) < _LEAST_NODES:
        return False
    linked = weights != 0
    fractional, one_sided = weights % 1 != 0, linked & (weights != weights.T)
    if 2 * max(fractional.sum(), one_sided.sum()) > linked.sum():
        return True
    distinct = np.median([len(np.unique(row)) for row in weights])
    return len(ids) >= _LEAST_FOR_ORDER and bool(3 * distinct < 2 * len(weights))


def _stand_beside_network(rest: Array, table: Table, axis: str, option: str, notes: Notes) -> bool:
    if len(rest) < _LEAST_NODES or notes.options.bipartite:
        return False
    filled = np.nan_to_num(rest)
    # A few cells of two values, as in a sparse table of counts, are often symmetric by chance.
    telling = len(rest) >= _LEAST_FOR_ORDER or len(np.unique(filled)) > 2
    symmetric = np.allclose(filled, filled.T, rtol=1e-6, atol=0)
    if symmetric and telling and np.triu(filled, 1).any():
        notes.warn(
            f"The first {axis} was taken for the nodes' ids, as the rest is a symmetric matrix. "
            f"If it holds weights, say so ({flag('no_' + option)})."
        )
        return True
    if symmetric or not filled.diagonal().any():
        question = f"{table.name}: the first {axis} could number the nodes, or hold weights."
        raise AmbiguityError(question, option, (True, False))
    return False


def _are_ids(numbers: Array) -> bool:
    whole = bool(np.isfinite(numbers).all()) and are_natural(numbers)
    return whole and len(np.unique(numbers)) == len(numbers)


def _top_left(table: Table, top: int, left: int) -> Array:
    cells = table.cells.iloc[top : top + _SAMPLE, left : left + _SAMPLE].to_numpy()
    numbers = _numbers(cells.ravel().tolist()).reshape(cells.shape)
    return np.where(np.isinf(numbers), np.nan, numbers)


def _numbers(cells: pd.Series | list[str]) -> Array:
    """Roughly, with NaN for all that is not plainly a number."""
    text = pd.Series(cells, dtype="str").str.replace(",", ".").str.replace("−", "-")
    return pd.to_numeric(text, errors="coerce").to_numpy(float)
