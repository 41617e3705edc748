"""From a matrix as it was written to a network's: its labels aligned, and its direction told."""

from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse

from netwf_core._util.matrices import (
    Array,
    Indices,
    Mask,
    as_floats,
    average_directions,
    is_symmetric,
    slices,
)
from netwf_core.data.gaps import AS_TRIANGLE, filled_and_blank, mirrored_side, unpadded
from netwf_core.errors import ReadError, some
from netwf_core.io.building.gaps import codes_among, empty_is_zero
from netwf_core.io.building.stack import MatrixStack, Selection, near_symmetry, note_kind
from netwf_core.io.limits import require_cells, require_declared_nodes
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import Matrix
from netwf_core.io.remedies import offer

_ROUNDING = 1e-6


def matrix_stack(matrix: Matrix, name: str, selection: Selection, notes: Notes) -> MatrixStack:
    options, stack = notes.options, _listed(matrix.values)
    if not stack or 0 in stack[0].shape:
        raise ReadError(f"{name} holds an empty matrix. Give one with at least one node.")
    height, width = stack[0].shape
    require_declared_nodes(max(height, width), name)
    bipartite = matrix.bipartite if options.bipartite is None else options.bipartite
    rows, columns = axis_labels(matrix, height, width)
    shared = len(rows.intersection(columns)) if matrix.rows or height == width else 0
    reason = "the file says so"
    if bipartite is None:
        bipartite = height != width or not shared
        reason = "the matrix is rectangular" if height != width else "its axes share no label"
        if bipartite and shared and matrix.columns:
            _question_shared_labels(rows, columns, name, notes)
    elif not bipartite and height != width and not (matrix.rows and matrix.columns):
        raise ReadError(f"{name} is {height:,} × {width:,}, so it needs labels to be one node set.")
    axes = rows, columns
    codes = _codes(stack, None if bipartite else axes, name, notes)
    written, stack = stack, [_without(codes, layer) for layer in stack]
    if not bipartite:
        if lone := rows.symmetric_difference(columns).tolist():
            notes.warn(f"Only a row or only a column, with the other unmeasured: {some(lone)}.")
        rows = columns = rows.append(columns).unique()
    if selection:
        kept = selection.of(*_strengths(stack, axes, rows, columns), bipartite, name, notes)
        rows, columns = rows[kept[0]], columns[kept[1]]
    require_cells(len(rows), len(columns), name, len(stack))
    cells = axes[0].get_indexer(rows), axes[1].get_indexer(columns)
    if not bipartite:
        stack = [_without_infinite_diagonal(layer, axes, notes) for layer in stack]
    weights = [_dense(layer, *cells) for layer in stack]
    coded = [np.isin(_dense(_finite(layer), *cells), codes) for layer in written] if codes else []
    if matrix.marked:
        coded = coded or [np.zeros(weights[0].shape, bool)]
        down, across = rows.get_indexer(matrix.marked[0]), columns.get_indexer(matrix.marked[1])
        kept_cells = (down >= 0) & (across >= 0)
        coded[0][down[kept_cells], across[kept_cells]] = True
    variances = None
    if matrix.variances is not None:
        variances = [_dense(_without(codes, v), *cells) for v in _listed(matrix.variances)]

    directed, unaveraged = False, []
    if not bipartite:
        asked = matrix.directed if options.directed is None else options.directed
        directed, reason = _direction(weights, stack, asked, matrix.one_way, notes)
        if not directed:
            measured_twice = ((w > w.T).any() and not is_symmetric(w) for w in weights)
            if (variances or options.uncertainty_elsewhere) and any(measured_twice):
                unaveraged = weights
            weights = [_symmetric(layer) for layer in weights]
            variances = variances and [_symmetric(unpadded(layer)) for layer in variances]
            coded = [cells | cells.T for cells in coded]
    note_kind(directed, bipartite, reason, notes)
    weights, absent = _with_gaps_settled(weights, coded, bipartite, bool(variances), name, notes)
    names = matrix.layers or [str(at + 1) for at in range(len(stack) if len(stack) > 1 else 0)]
    return MatrixStack(
        weights=weights,
        variances=variances,
        rows=tuple(rows),
        columns=tuple(columns),
        directed=directed,
        bipartite=bipartite,
        absent=absent,
        direction_stated=matrix.directed is not None,
        names=names,
        groups=matrix.groups,
        unlabelled=matrix.rows is None and matrix.columns is None,
        axes=axes,
        effort=matrix.effort,
        unaveraged=unaveraged,
    )


def _question_shared_labels(rows: pd.Index, columns: pd.Index, name: str, notes: Notes) -> None:
    shared, lone = rows.intersection(columns), rows.symmetric_difference(columns, sort=False)
    told = f"{name} is not square, but {len(shared):,} labels name both a row and a column."
    if len(shared) < 3 or len(lone) >= len(shared) or notes.of_companion:
        notes.warn(f"{told} They count as two nodes each. If each is one, say so (--no-bipartite).")
        return
    others = f" If {some(lone)} only describes the nodes, say so {offer(leave_out=','.join(lone))}."
    question = f"{told} Are the rows and the columns two sets of nodes?{others * (len(lone) < 6)}"
    raise AmbiguityError(question, "bipartite", (False, True))


def _listed(values: Any) -> list[Any]:
    return [values] if values.ndim == 2 else list(values)


def _codes(
    stack: list[Any], axes: tuple[pd.Index, pd.Index] | None, name: str, notes: Notes
) -> tuple[float, ...]:
    """`axes` tell where the diagonal is, if there is one."""
    if any(layer.dtype.kind not in "iuf" for layer in stack):
        return ()
    layers = [scipy.sparse.csr_array(x) if scipy.sparse.issparse(x) else x for x in stack]
    values = [x.data if scipy.sparse.issparse(x) else x.ravel() for x in layers]
    diagonal = None
    if axes and (own := np.flatnonzero((across := axes[1].get_indexer(axes[0])) >= 0)).size:
        diagonal = np.concatenate([layer[own, across[own]] for layer in layers])
    pooled = values[0] if len(values) == 1 else np.concatenate(values)
    return codes_among(pooled, name, notes, diagonal)


def _without(codes: tuple[float, ...], layer: Any) -> Any:
    if not codes:
        return layer
    if not scipy.sparse.issparse(layer):
        return np.where(np.isin(layer, codes), np.nan, layer)
    layer = scipy.sparse.csr_array(layer, dtype=float, copy=True)
    layer.data = _without(codes, layer.data)
    return layer


def _finite(layer: Any) -> Any:
    return _without((np.inf, -np.inf), layer)


def axis_labels(matrix: Matrix, height: int, width: int) -> tuple[pd.Index, pd.Index]:
    rows, columns = matrix.rows, matrix.columns
    if height == width:
        rows, columns = rows or columns, columns or rows
    down, across = pd.Index(rows or range(height)), pd.Index(columns or range(width))
    return down.astype("str"), across.astype("str")


def _strengths(
    stack: list[Any], axes: tuple[pd.Index, pd.Index], rows: pd.Index, columns: pd.Index
) -> tuple[pd.Series, pd.Series]:
    out, into = np.zeros(len(rows)), np.zeros(len(columns))
    for layer in stack:
        if scipy.sparse.issparse(layer):
            sizes = abs(scipy.sparse.csr_array(layer, dtype=float))
            sizes.data = np.nan_to_num(sizes.data)
        else:
            sizes = np.nan_to_num(np.abs(layer), copy=False)
        out[rows.get_indexer(axes[0])] += sizes.sum(1)
        into[columns.get_indexer(axes[1])] += sizes.sum(0)
    return pd.Series(out, rows), pd.Series(into, columns)


def _without_infinite_diagonal(layer: Any, axes: tuple[pd.Index, pd.Index], notes: Notes) -> Any:
    if not isinstance(layer, np.ndarray) or layer.dtype.kind != "f":
        return layer
    columns = axes[1].get_indexer(axes[0])
    rows = np.flatnonzero((columns >= 0) & np.isinf(layer[np.arange(len(layer)), columns]))
    if rows.size:
        notes.state("Diagonal", "left out", "it is infinite, as that of Fisher's z is")
        layer = layer.copy()
        layer[rows, columns[rows]] = np.nan
    return layer


def _is_symmetric_as_rounded(layer: Array) -> bool:
    """Single precision leaves the two triangles of a correlation matrix a little apart."""
    floor = _ROUNDING * min(1, float(np.fmax.reduce(np.abs(layer), None, initial=0)))
    for rows in slices(len(layer), 128):
        here, there = layer[rows], layer[:, rows].T
        close = np.isclose(here, there, rtol=_ROUNDING, atol=floor, equal_nan=True)
        if not close.all() or (np.abs(here - there) >= 0.5).any():
            return False
    return True


def _dense(layer: Any, rows: Indices, columns: Indices) -> Array:
    """The cells at these positions; -1 is a row or a column that the file lacks."""
    if scipy.sparse.issparse(layer):
        layer = scipy.sparse.csr_array(layer)[rows][:, columns].toarray()
    elif any(
        not np.array_equal(at, range(n)) for at, n in zip((rows, columns), layer.shape, strict=True)
    ):
        layer = layer[np.ix_(rows, columns)]
    if (rows < 0).any() or (columns < 0).any():
        layer = np.where((rows < 0)[:, None] | (columns < 0), np.nan, layer)
    return as_floats(layer, "Weights")


def _symmetric(layer: Array) -> Array:
    return layer if np.array_equal(layer, layer.T, equal_nan=True) else average_directions(layer)


def _one_triangle(filled: np.ndarray) -> bool:
    return not (np.triu(filled, 1).any() and np.tril(filled, -1).any())


def _direction(
    weights: list[Array], written: list[Any], asked: bool | None, one_way: bool, notes: Notes
) -> tuple[bool, str]:
    """Zeros that only pad a triangle become gaps in `weights`, once it is known to be one."""
    if asked:
        return True, "the file says so"
    if all(map(is_symmetric, weights)):
        return False, "the matrix is symmetric"
    if all(map(_is_symmetric_as_rounded, weights)):
        return False, "the matrix is symmetric, but for rounding"
    measured = [~np.isnan(layer) for layer in weights]
    if not any(np.triu(cells & cells.T, 1).any() for cells in measured):
        as_written = (~np.isnan(layer) for layer in written if isinstance(layer, np.ndarray))
        if all(map(_one_triangle, measured)) or all(map(_one_triangle, as_written)):
            return False, "the empty triangle mirrors the full one"
    if (asked is False or not one_way) and (side := mirrored_side(weights, asked)):
        weights[:] = [unpadded(layer, side) for layer in weights]
        return False, as_triangle(notes)
    if asked is False:
        return False, "as asked; both directions are averaged"
    linked, ways = [np.nan_to_num(layer) != 0 for layer in weights], []
    for layer, cells in zip(weights, linked, strict=True):
        either = np.triu(cells | cells.T | (np.isnan(layer) != np.isnan(layer.T)), 1)
        ways.append((layer[either], layer.T[either]))
    here, there = (np.concatenate(way) for way in zip(*ways, strict=True))
    del ways
    largest = float(np.nan_to_num(np.abs(here - there)).max(initial=0))
    return True, near_symmetry(int((here == there).sum()), len(here), largest)


def as_triangle(notes: Notes) -> str:
    """Why a matrix that is padded with zeros is undirected."""
    if notes.options.directed is None:
        notes.warn(f"{AS_TRIANGLE} If its links have a direction, say so (--directed).")
    return "the triangle of zeros mirrors the full one"


def _with_gaps_settled(
    weights: list[Array],
    coded: list[Mask],
    bipartite: bool,
    uncertain: bool,
    name: str,
    notes: Notes,
) -> tuple[list[Array], float]:
    """The weights, and what an empty cell is. One with a code or a mark is a gap in any case."""
    blanks = [np.isnan(layer) for layer in weights]
    for blank, cells in zip(blanks, coded, strict=False):
        blank &= ~cells
    zeros = notes.options.absent == "zero"
    if not any(blank.any() for blank in blanks):
        return weights, 0.0 if zeros else np.nan
    if not (uncertain or notes.options.absent):
        zeros = empty_is_zero(*filled_and_blank(weights, blanks, bipartite), name, notes)
    absent = "zero" if zeros else "unmeasured"
    notes.decide("Empty cells", "zeros" if zeros else absent, "", "absent", absent)
    if not zeros:
        return weights, np.nan
    return [np.where(blank, 0, layer) for layer, blank in zip(weights, blanks, strict=True)], 0.0
