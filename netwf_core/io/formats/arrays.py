"""How the arrays of a .npy, .npz or .mat file become a network.

The network is the array that `--variable` names; or else the one called `weights`, the only
matrix, the only square one, or the only one with a name such as `A`, `W` or `adjacency`.
Otherwise the reader asks. NaN is an unmeasured pair. An array with three axes is a stack of
matrices. With `--layout edges`, an array of two or three columns is a list of edges.

Labels come from `rows` and `columns`, from `labels`, `names` or `nodes`, or from the only list of
text that fits. An array called `variance`, `sd` or `se`, or the one that `--uncertainty-column`
names, gives the uncertainty. The flags `directed` and `bipartite` are obeyed.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from netwf_core.errors import ReadError, some
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.shared import choose_part
from netwf_core.io.limits import require_cells, require_declared_nodes
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, AmbiguityError
from netwf_core.io.parsed import EdgeTable, Matrix, unique_labels
from netwf_core.io.tables.layout import UNFOLD
from netwf_core.io.tables.titles import role_of
from netwf_core.io.tables.uncertainty import as_variances, kind_of

_NETWORKS = {"a", "w", "adj", "adjacency", "weight", "network", "matrix", "cij", "connectivity"}
_NODES = ("labels", "names", "nodes", "nodelabels", "nodenames", "nodename", "ids")
_ROWS = ("rows", "rowlabels", "rownames", "index")
_COLUMNS = ("columns", "cols", "columnlabels", "columnnames", "collabels", "colnames")


def from_arrays(
    source: RawFile,
    notes: Notes,
    format: str,
    arrays: Mapping[str, Any],
    left_out: Sequence[str] = (),
    layers_last: bool = False,
) -> Matrix | EdgeTable:
    """`left_out` says, in sentences, which arrays could not be read and how to save them."""
    name = _network_name(source, notes, arrays, left_out)
    values, arrays = arrays[name], _beside(arrays, name)
    notes.warnings += left_out
    require_declared_nodes(max(values.shape), source.name)
    if notes.options.layout == "edges":
        return _edge_list(source, format, values)
    if notes.options.layout == "samples":
        notes.decide("Layout", "samples by variables", "", "layout", "samples")
    if notes.options.layout is None and _could_list_edges(values):
        notes.warn("The array is read as a matrix. If its rows are edges, say so (--layout edges).")
    variances = _variances(source, arrays, name, notes)
    if values.ndim == 3:
        first, second, third = values.shape
        last = first == second if (first == second) != (second == third) else layers_last
        notes.state("Stack", f"a matrix for each {'last' if last else 'first'} index")
        if last:
            values = np.moveaxis(values, 2, 0)
            variances = None if variances is None else np.moveaxis(variances, 2, 0)
    rows, columns = _find_labels(arrays, values.shape[-2:], notes)
    return Matrix(
        format=format,
        values=values,
        rows=rows,
        columns=columns,
        variances=variances,
        directed=_flag(arrays, "directed"),
        bipartite=_flag(arrays, "bipartite"),
    )


def checked_sparse(matrix: Any) -> sparse.coo_array:
    """SciPy trusts the indices of a compressed matrix, and a wrong one would crash it."""
    if hasattr(matrix, "indptr"):
        matrix.check_format(full_check=True)
        if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
            raise ValueError("a sparse matrix's index does not fit its values")
    return sparse.coo_array(matrix, dtype=float)


def _beside(arrays: Mapping[str, Any], network: str) -> dict[str, Any]:
    """The arrays that can describe `network`, nearest first: none from a struct next to its own."""
    home = network[: network.rfind(".") + 1]
    homes = {name: name[: name.rfind(".") + 1] for name in arrays}
    near = [name for name, at in homes.items() if at.startswith(home) or home.startswith(at)]
    return {name: arrays[name] for name in sorted(near, key=lambda name: homes[name] != home)}


def _network_name(
    source: RawFile, notes: Notes, arrays: Mapping[str, Any], left_out: Sequence[str]
) -> str:
    numeric = [n for n, a in arrays.items() if a.dtype.kind in "biuf" and a.ndim in (2, 3)]
    numeric = [name for name in numeric if 0 not in arrays[name].shape]
    # MATLAB stores a number or a list as a matrix too.
    wanted = notes.options.variable, "weights" if "rows" in arrays else None
    names = [n for n in numeric if sorted(arrays[n].shape)[-2] > 1 or n in wanted]
    if not names and len(arrays) == 1 and not left_out:
        names = numeric
    if not names:
        held = [f"{name}: {array.dtype.name} {array.shape}" for name, array in arrays.items()]
        only = f" ({some(held)})" if held else ""
        cure = " ".join(left_out[:3]) or f"Save one with a row and a column for each node. {UNFOLD}"
        raise ReadError(f"{source.name} holds no matrix of real numbers{only}. {cure}")
    plain = [name for name in names if not _uncertainty_kind(name)]
    guesses = (
        [name for name in plain if _plain_name(name) == "weights"],
        plain,
        [name for name in plain if _plain_name(name) in _NETWORKS],
        [name for name in plain if len(set(arrays[name].shape)) < arrays[name].ndim],
    )
    likely = next((guess[0] for guess in guesses if len(guess) == 1), None)
    return names[choose_part(source, notes, names, likely)]


def _uncertainty_kind(name: str) -> str | None:
    role = role_of(name.rpartition(".")[2].replace("variances", "variance"))
    return role if role in ("variance", "sd", "se") else None


def _variances(source: RawFile, arrays: Mapping[str, Any], network: str, notes: Notes) -> Any:
    shape = arrays[network].shape
    alike = [n for n, a in arrays.items() if a.shape == shape and a.dtype.kind in "iuf"]
    choices = [*(name for name in alike if name != network), NO_COLUMN]
    # In a file of ours, the variance is that of the raw weights.
    filtered = {"raw", "weights", "rows"} <= arrays.keys() and network != "raw"
    stated = [] if filtered or notes.options.uncertainty else filter(_uncertainty_kind, choices)
    likely = min(stated, key=lambda name: name != "variance", default=NO_COLUMN)
    name = notes.options.uncertainty_column or likely
    if name not in choices:
        question = f"{source.name} has no array {name!r} in the shape of {network!r}."
        raise AmbiguityError(question, "uncertainty_column", choices)
    if len(choices) > 1:
        notes.decide("Uncertainty array", name, "", "uncertainty_column", name, choices)
    if name == NO_COLUMN:
        return None
    values = arrays[name]
    if sparse.issparse(values):
        require_cells(shape[0], shape[1], source.name, layers=2)
        values = values.toarray()
    if (values < 0).any():
        raise ReadError(
            f"{source.name}: {name!r} has negative values, so it is no uncertainty. Correct it, "
            "or do without (--uncertainty-column none)."
        )
    kind = kind_of(name, _uncertainty_kind(name), source.name, notes)
    return as_variances(values.astype(float), kind, notes.options.n, f"by the name {name!r}", notes)


def _flag(arrays: Mapping[str, Any], key: str) -> bool | None:
    for name, value in arrays.items():
        if _plain_name(name) == key and set(value.shape) <= {1} and value.dtype.kind in "biuf":
            return bool(value.sum())
    return None


def _could_list_edges(values: Any) -> bool:
    if sparse.issparse(values) or values.ndim != 2 or not 2 <= values.shape[1] <= 3 < len(values):
        return False
    ends = values[:, :2]
    return bool(((ends >= 0) & (ends == np.floor(ends))).all() and ends.max() > 1)


def _edge_list(source: RawFile, format: str, values: Any) -> EdgeTable:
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
        sources=_as_labels(values[:, 0]),
        targets=_as_labels(values[:, 1]),
        attributes=pd.DataFrame({"weight": values[:, 2].astype(float)} if weighted else {}),
        weight="weight" if weighted else None,
        missing_weight=np.nan if weighted else 1.0,
    )


def _plain_name(name: str) -> str:
    """A name without its case, its underscores and the struct around it."""
    return name.rpartition(".")[2].lower().replace("_", "")


def _find_labels(
    arrays: Mapping[str, Any], shape: tuple[int, int], notes: Notes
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
        fitting = ([n for n in texts if len(lists[n]) == size] for size in shape)
        rows, columns = (names[0] if len(names) == 1 else None for names in fitting)
    used = list(dict.fromkeys(name for name in (rows, columns) if name))
    if used:
        notes.state("Labels", f"from {' and '.join(used)}")
    elif unused := [name for name in texts if len(lists[name]) > 1]:
        notes.warn(
            f"Nodes are numbered, since it is unclear whether {some(unused)} labels them. Save "
            "one label for each node as 'labels', or as 'rows' and 'columns'."
        )
    labels = {name: _as_labels(lists[name]) for name in used}
    if any(len(set(texts)) < len(texts) for texts in labels.values()):
        notes.warn("Several nodes share a label. They are numbered apart.")
    first, second = (unique_labels(labels[name]) if name else None for name in (rows, columns))
    return first, second


def _list_for(lists: Mapping[str, np.ndarray], keys: Sequence[str], size: int) -> str | None:
    """Numbers that repeat are classes, not labels."""
    fitting = {
        _plain_name(name): name
        for name, array in reversed(list(lists.items()))
        if _plain_name(name) in keys and len(array) == size
        if array.dtype.kind in "USO" or (array.dtype.kind in "iuf" and len(set(array)) == size)
    }
    return next((fitting[key] for key in keys if key in fitting), None)


def _as_labels(array: np.ndarray) -> list[str]:
    """A label that is empty gives way to the node's position."""
    return [_label(value) or f"node {at}" for at, value in enumerate(array.tolist(), 1)]


def _label(value: Any) -> str:
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeError as error:
            raise ReadError(f"The label {value!r} is not UTF-8. Save it as text.") from error
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
