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
from netwf_core.io.formats.array_labels import as_labels, find_labels, plain_name
from netwf_core.io.formats.choice import choose_part
from netwf_core.io.limits import require_cells, require_declared_nodes
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, AmbiguityError, ReadOptions
from netwf_core.io.parsed import EdgeTable, Matrix
from netwf_core.io.source import Source
from netwf_core.io.titles import role_of
from netwf_core.io.uncertainty import as_variances, kind_of
from netwf_core.model.import_report import Decision

_NETWORKS = {"a", "w", "adj", "adjacency", "weight", "network", "matrix", "cij", "connectivity"}
_UNCERTAINTIES = ("variance", "sd", "se")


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
    values, warnings, arrays = arrays[name], list(left_out), _beside(arrays, name)
    require_declared_nodes(max(values.shape), source.name)
    if options.layout == "edges":
        return _edge_list(source, format, values, decisions, warnings)
    if options.layout is None and _could_list_edges(values):
        warnings.append("The array is read as a matrix. If its rows are edges, use --layout edges.")
    variances = _variances(source, arrays, name, Notes(options, decisions, warnings))
    if values.ndim == 3:
        first, second, third = values.shape
        last = first == second if (first == second) != (second == third) else layers_last
        decisions.append(
            Decision("Stack", f"a matrix for each {'last' if last else 'first'} index")
        )
        if last:
            values = np.moveaxis(values, 2, 0)
            variances = None if variances is None else np.moveaxis(variances, 2, 0)
    rows, columns = find_labels(arrays, values.shape[-2:], decisions, warnings)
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
    source: Source, options: ReadOptions, arrays: Mapping[str, Any], left_out: Sequence[str]
) -> tuple[str, list[Decision]]:
    numeric = [n for n, a in arrays.items() if a.dtype.kind in "biuf" and a.ndim in (2, 3)]
    numeric = [name for name in numeric if 0 not in arrays[name].shape]
    # MATLAB stores a number or a list as a matrix too.
    wanted = [n for n in numeric if n == options.variable or (n == "weights" and "rows" in arrays)]
    names = [n for n in numeric if sorted(arrays[n].shape)[-2] > 1 or n in wanted]
    if not names and len(arrays) == 1 and not left_out:
        names = numeric
    if not names:
        held = [f"{name}: {array.dtype.name} {array.shape}" for name, array in arrays.items()]
        raise ReadError(
            f"{source.name} holds no matrix of real numbers{f' ({some(held)})' * bool(held)}. "
            + (" ".join(left_out[:3]) or "Save one with a row and a column for each node.")
        )
    plain = [name for name in names if not _is_uncertainty(name)]
    guesses = (
        [name for name in plain if plain_name(name) == "weights"],
        plain,
        [name for name in plain if plain_name(name) in _NETWORKS],
        [name for name in plain if len(set(arrays[name].shape)) < arrays[name].ndim],
    )
    likely = next((guess[0] for guess in guesses if len(guess) == 1), None)
    at, decisions = choose_part(source, options, names, likely)
    return names[at], decisions


def _role(name: str) -> str | None:
    return role_of(name.rpartition(".")[2].replace("variances", "variance"))


def _is_uncertainty(name: str) -> bool:
    return _role(name) in _UNCERTAINTIES


def _variances(source: Source, arrays: Mapping[str, Any], network: str, notes: Notes) -> Any:
    options, shape = notes.options, arrays[network].shape
    alike = [n for n, a in arrays.items() if a.shape == shape and a.dtype.kind in "iuf"]
    choices = [*(name for name in alike if name != network), NO_COLUMN]
    # In a file of ours, the variance is that of the raw weights.
    filtered = {"raw", "weights", "rows"} <= arrays.keys() and network != "raw"
    stated = [] if filtered or options.uncertainty else filter(_is_uncertainty, choices)
    name = options.uncertainty_column or min(
        stated, key=lambda n: n != "variance", default=NO_COLUMN
    )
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
    kind = kind_of(name, _role(name), source.name, notes)
    return as_variances(values.astype(float), kind, options.n, f"by the name {name!r}", notes)


def _flag(arrays: Mapping[str, Any], key: str) -> bool | None:
    for name, value in arrays.items():
        if plain_name(name) == key and set(value.shape) <= {1} and value.dtype.kind in "biuf":
            return bool(value.sum())
    return None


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
        sources=as_labels(values[:, 0]),
        targets=as_labels(values[:, 1]),
        attributes=pd.DataFrame({"weight": values[:, 2].astype(float)} if weighted else {}),
        weight="weight" if weighted else None,
        missing_weight=np.nan if weighted else 1.0,
        decisions=tuple(decisions),
        warnings=tuple(warnings),
    )
