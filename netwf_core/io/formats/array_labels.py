"""Which of a file's arrays label the rows and columns of its network."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from netwf_core.errors import some
from netwf_core.io.parsed import unique_labels
from netwf_core.model.import_report import Decision

_NODES = ("labels", "names", "nodes", "nodelabels", "nodenames", "nodename", "ids")
_ROWS = ("rows", "rowlabels", "rownames", "index")
_COLUMNS = ("columns", "cols", "columnlabels", "columnnames", "collabels", "colnames")


def plain_name(name: str) -> str:
    """A name without its case, its underscores and the struct around it."""
    return name.rpartition(".")[2].lower().replace("_", "")


def find_labels(
    arrays: Mapping[str, Any],
    shape: tuple[int, int],
    decisions: list[Decision],
    warnings: list[str],
) -> tuple[list[str] | None, list[str] | None]:
    lists = {
        name: array.ravel()
        for name, array in arrays.items()
        if isinstance(array, np.ndarray) and array.size == max(array.shape, default=1)
    }
    rows, columns = _list_for(lists, _ROWS, shape[0]), _list_for(lists, _COLUMNS, shape[1])
    if shape[0] == shape[1]:
        rows = rows or columns or _list_for(lists, _NODES, shape[0])
    texts = [name for name, array in lists.items() if array.dtype.kind in "USO"]
    if not (rows or columns):
        rows, columns = (_only([n for n in texts if len(lists[n]) == size]) for size in shape)
    used = list(dict.fromkeys(name for name in (rows, columns) if name))
    if used:
        decisions.append(Decision("Labels", f"from {' and '.join(used)}"))
    elif unused := [name for name in texts if len(lists[name]) > 1]:
        warnings.append(
            f"Nodes are numbered, since it is unclear whether {some(unused)} labels them. Save "
            "one label for each node as 'labels', or as 'rows' and 'columns'."
        )
    labels = {name: as_labels(lists[name]) for name in used}
    if any(len(set(texts)) < len(texts) for texts in labels.values()):
        warnings.append("Several nodes share a label. They are numbered apart.")
    first, second = (unique_labels(labels[name]) if name else None for name in (rows, columns))
    return first, second


def _list_for(lists: Mapping[str, np.ndarray], keys: Sequence[str], size: int) -> str | None:
    """Numbers that repeat are classes, not labels."""
    fitting = {
        plain_name(name): name
        for name, array in reversed(list(lists.items()))
        if plain_name(name) in keys and len(array) == size
        if array.dtype.kind in "USO" or (array.dtype.kind in "iuf" and len(set(array)) == size)
    }
    return next((fitting[key] for key in keys if key in fitting), None)


def _only(names: list[str]) -> str | None:
    return names[0] if len(names) == 1 else None


def as_labels(array: np.ndarray) -> list[str]:
    """A label that is empty gives way to the node's position."""
    return [_label(value) or f"node {at}" for at, value in enumerate(array.tolist(), 1)]


def _label(value: Any) -> str:
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeError:
            return value.decode("latin-1")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
