"""How the arrays of a .npy, .npz or .mat file become a network.

The network is the array that `--variable` names; or else the one called `weights`, the only
matrix, the only square one, or the only one with a name such as `A`, `W` or `adjacency`.
Otherwise the reader asks. NaN is an unmeasured pair. An array with three axes is a stack of
matrices. With `--layout edges`, an array of two or three columns is a list of edges.

Labels come from `rows` and `columns`, from `labels`, `names` or `nodes`, or from the only list of
text that fits. An array called `variance` gives the variances, and the flags `directed` and
`bipartite` are obeyed.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from netwf_core.errors import ReadError, some
from netwf_core.import_report import Decision
from netwf_core.io.formats.choice import choose_part
from netwf_core.io.limits import require_cells, require_declared_nodes
from netwf_core.io.options import NO_COLUMN, ReadOptions
from netwf_core.io.parsed import EdgeTable, Matrix, unique_labels
from netwf_core.io.source import Source

_NETWORKS = {"a", "w", "adj", "adjacency", "weight", "network", "matrix", "cij", "connectivity"}
_VARIANCES = ("variance", "variances", "var")
_NODES = ("labels", "names", "nodes", "nodelabels", "nodenames", "nodename", "ids")
_ROWS = ("rows", "rowlabels", "rownames", "index")
_COLUMNS = ("columns", "cols", "columnlabels", "columnnames", "collabels", "colnames")


def from_arrays(
    source: Source,
    options: ReadOptions,
    format: str,
    arrays: Mapping[str, Any],
    left_out: Sequence[str] = (),
    layers_last: bool = False,
) -> Matrix | EdgeTable:
    """`left_out` says, in sentences, which arrays could not be read and how to save them."""
    name, decisions = _network_name(source, options, arrays, left_out)
    values, warnings = arrays[name], list(left_out)
    require_declared_nodes(max(values.shape), source.name)
    if options.layout == "edges":
        return _edge_list(source, format, values, decisions, warnings)
    if options.layout is None and _could_list_edges(values):
        warnings.append("The array is read as a matrix. If its rows are edges, use --layout edges.")
    variances = _variances(source, options, arrays, name, decisions)
    if values.ndim == 3:
        first, second, third = values.shape
        last = first == second if (first == second) != (second == third) else layers_last
        decisions.append(
            Decision("Stack", f"a matrix for each {'last' if last else 'first'} index")
        )
        if last:
            values = np.moveaxis(values, 2, 0)
            variances = None if variances is None else np.moveaxis(variances, 2, 0)
    rows, columns = _labels(arrays, values.shape[-2:], decisions, warnings)
    return Matrix(
        format=format,
        values=values,
        rows=rows,
        columns=columns,
        variances=variances,
        directed=_flag(arrays, "directed"),
        bipartite=_flag(arrays, "bipartite"),
        decisions=tuple(decisions),
        warnings=tuple(warnings),
    )


def expanded(pointers: np.ndarray, count: int) -> np.ndarray:
    """The row of each of `count` entries, from a compressed matrix's pointers to its rows."""
    steps: np.ndarray = np.diff(pointers.astype(np.int64))
    if pointers[0] != 0 or pointers[-1] != count or (steps < 0).any() or (steps > count).any():
        raise ValueError("a sparse matrix's index does not fit its values")
    return np.repeat(np.arange(len(steps)), steps)


def _key(name: str) -> str:
    """A name without its case, its underscores and the struct around it."""
    return name.rpartition(".")[2].lower().replace("_", "")


def _network_name(
    source: Source, options: ReadOptions, arrays: Mapping[str, Any], left_out: Sequence[str]
) -> tuple[str, list[Decision]]:
    numeric = [n for n, a in arrays.items() if a.dtype.kind in "biuf" and a.ndim in (2, 3)]
    numeric = [name for name in numeric if 0 not in arrays[name].shape]
    # MATLAB stores a number or a list as a matrix too.
    wanted = [n for n in numeric if n == options.variable or _key(n) == "weights"]
    names = [n for n in numeric if sorted(arrays[n].shape)[-2] > 1 or n in wanted]
    if not names and len(arrays) == 1 and not left_out:
        names = numeric
    if not names:
        held = [f"{name}: {array.dtype.name} {array.shape}" for name, array in arrays.items()]
        raise ReadError(
            f"{source.name} holds no matrix of real numbers{f' ({some(held)})' * bool(held)}. "
            + (" ".join(left_out[:3]) or "Save one with a row and a column for each node.")
        )
    plain = [name for name in names if _key(name) not in _VARIANCES]
    guesses = (
        [name for name in plain if _key(name) == "weights" and arrays[name].shape[0] > 1],
        [name for name in plain if _key(name) == "weights" and "rows" in arrays],
        plain,
        [name for name in plain if _key(name) in _NETWORKS],
        [name for name in plain if len(set(arrays[name].shape)) < arrays[name].ndim],
    )
    likely = next((guess[0] for guess in guesses if len(guess) == 1), None)
    at, decisions = choose_part(source, options, names, likely)
    return names[at], decisions


def _variances(
    source: Source,
    options: ReadOptions,
    arrays: Mapping[str, Any],
    network: str,
    decisions: list[Decision],
) -> Any:
    name = next((name for name in arrays if _key(name) in _VARIANCES), None)
    if name is None or name == network or options.uncertainty_column == NO_COLUMN:
        return None
    values, shape = arrays[name], arrays[network].shape
    if values.shape != shape or values.dtype.kind not in "iuf":
        decisions.append(Decision("Variances", "none", f"{name} does not match {network}"))
        return None
    decisions.append(
        Decision("Variances", f"the array {name}", "", "uncertainty_column", name, (NO_COLUMN,))
    )
    if sparse.issparse(values):
        require_cells(shape[0], shape[1], source.name, layers=2)
        return values.toarray()
    return values


def _flag(arrays: Mapping[str, Any], key: str) -> bool | None:
    for name, value in arrays.items():
        if _key(name) == key and set(value.shape) <= {1} and value.dtype.kind in "biuf":
            return bool(value.sum())
    return None


def _labels(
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
    labels = {name: _as_text(lists[name]) for name in used}
    if any(len(set(texts)) < len(texts) for texts in labels.values()):
        warnings.append("Several nodes share a label. They are numbered apart.")
    first, second = (unique_labels(labels[name]) if name else None for name in (rows, columns))
    return first, second


def _list_for(lists: Mapping[str, np.ndarray], keys: Sequence[str], size: int) -> str | None:
    """Numbers that repeat are classes, not labels."""
    fitting = {
        _key(name): name
        for name, array in lists.items()
        if _key(name) in keys and len(array) == size
        if array.dtype.kind in "USO" or (array.dtype.kind in "iuf" and len(set(array)) == size)
    }
    return next((fitting[key] for key in keys if key in fitting), None)


def _only(names: list[str]) -> str | None:
    return names[0] if len(names) == 1 else None


def _as_text(array: np.ndarray) -> list[str]:
    """A label that is empty gives way to the node's position."""
    return [_label(value) or f"node {at}" for at, value in enumerate(array.tolist(), 1)]


def _label(value: Any) -> str:
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeError:
            return value.decode("latin-1")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _could_list_edges(values: Any) -> bool:
    if sparse.issparse(values) or values.ndim != 2 or not 2 <= values.shape[1] <= 3 < len(values):
        return False
    ends = values[:, :2]
    return bool(((ends >= 0) & (ends == np.floor(ends))).all() and ends.max() > 1)


def _edge_list(
    source: Source, format: str, values: Any, decisions: list[Decision], warnings: list[str]
) -> EdgeTable:
    if sparse.issparse(values) or values.ndim != 2 or values.shape[1] not in (2, 3):
        raise ReadError(
            f"{source.name} is no list of edges, which has two or three columns. Read it as a "
            "matrix (--layout matrix)."
        )
    if not (whole := np.isfinite(values[:, :2]).all(axis=1)).all():
        raise ReadError(f"{source.name}: row {np.argmin(whole) + 1:,} lacks a node. Remove it.")
    weighted = values.shape[1] == 3
    return EdgeTable(
        format=format,
        sources=_as_text(values[:, 0]),
        targets=_as_text(values[:, 1]),
        attributes=pd.DataFrame({"weight": values[:, 2].astype(float)} if weighted else {}),
        weight="weight" if weighted else None,
        missing_weight=np.nan if weighted else 1.0,
        decisions=tuple(decisions),
        warnings=tuple(warnings),
    )
