"""Matrices that come as pandas tables, whose labels say which cell is which."""

from typing import Any

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, as_floats
from netwf_core.data.network import Network
from netwf_core.errors import InputError, some

Axes = tuple[pd.Index, pd.Index]


def network_from_frame(
    frame: pd.DataFrame, directed: bool | None, bipartite: bool | None
) -> Network:
    if {"source", "target"} <= {label.lower() for label in _texts(frame.columns)} and (
        _unlabelled(frame.index) and frame.shape[0] != frame.shape[1]
    ):
        raise InputError(
            "This table is an edge list, not a matrix. Pivot it to one row for each source and "
            "one column for each target, or open its file with read()."
        )
    rows = frame.index
    # A header alone labels a square matrix, unless it only reorders the row numbers.
    headed = _unlabelled(rows) and set(_texts(rows)) != set(_texts(frame.columns))
    if headed and frame.shape[0] == frame.shape[1] and not bipartite:
        rows = frame.columns
    return Network(_frame_values(frame), rows, frame.columns, directed, bipartite)


def aligned_values(frame: pd.DataFrame, network: Network, what: str) -> Array:
    """A table's values in the network's order: by label, or by position if it has none."""
    wanted = [set(network.rows), set(network.columns)]
    if all(map(_unlabelled, frame.axes)) and [set(_texts(a)) for a in frame.axes] != wanted:
        return _frame_values(frame)
    table = network_from_frame(frame, directed=True, bipartite=network.bipartite)
    if missing := (wanted[0] - set(table.rows)) | (wanted[1] - set(table.columns)):
        raise InputError(
            f"The {what} have no entry for {some(sorted(missing))}. Label their rows and columns "
            "like the network's."
        )
    return table.aligned_to(network)


def values_like(frame: pd.DataFrame, other: pd.DataFrame, what: str) -> Array:
    """A table's values in the order of another's labels."""
    order = Network(np.zeros(other.shape), other.index, other.columns, bipartite=True)
    return aligned_values(frame, order, what)


def split_axes(values: Any) -> tuple[Any, Axes | None]:
    """A table's numbers and its labels. Anything else has no labels, and is passed on."""
    if isinstance(values, pd.DataFrame):
        return _frame_values(values), (values.index, values.columns)
    return values, None


def has_labels(axes: Axes | None) -> bool:
    return axes is not None and not all(map(_unlabelled, axes))


def was_rearranged(data: Any, network: Network) -> bool:
    """Whether `network`, made from `data`, has its columns in another order."""
    return isinstance(data, pd.DataFrame) and _texts(data.columns) != network.columns


def _texts(index: pd.Index) -> tuple[str, ...]:
    return tuple(map(str, index))


def _unlabelled(index: pd.Index) -> bool:
    return isinstance(index, pd.RangeIndex) and index.equals(pd.RangeIndex(len(index)))


def _frame_values(frame: pd.DataFrame) -> Array:
    if text := [name for name, kind in frame.dtypes.items() if kind.kind not in "biuf"]:
        try:
            frame = frame.astype("Float64")
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The column {some(text)} does not hold numbers. Give a matrix with the labels "
                "in its index, or open an edge list with read()."
            ) from error
    return as_floats(frame.to_numpy(dtype=float, na_value=np.nan), "The table's values")
