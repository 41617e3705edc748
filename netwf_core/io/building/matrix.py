"""From a matrix as it was written to a network's: its labels aligned, and its direction told."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, issparse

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
    if not bipartite:
        if lone := rows.symmetric_difference(columns).tolist():
            notes.warn(f"Only a row or only a column, with the other unmeasured: {some(lone)}.")
        rows = columns = rows.append(columns).unique()
    if selection:
        out, into = (
            pd.Series(sum(_sizes(layer, codes).sum(1 - axis) for layer in stack), axes[axis])
            for axis in (0, 1)
        )
        strengths = out.reindex(rows, fill_value=0), into.reindex(columns, fill_value=0)
        kept = selection.of(*strengths, bipartite, name, notes)
        rows, columns = rows[kept[0]], columns[kept[1]]
    require_cells(len(rows), len(columns), name, len(stack))
    cells = axes[0].get_indexer(rows), axes[1].get_indexer(columns)
    written = [_dense(layer, *cells) for layer in stack]
    coded = [np.isin(layer, codes) for layer in written]
    if not bipartite:
        written = [_without_infinite_diagonal(layer, notes) for layer in written]
    weights = [_without(codes, layer) for layer in written]
    if matrix.marked:
        down, across = rows.get_indexer(matrix.marked[0]), columns.get_indexer(matrix.marked[1])
        present = (down >= 0) & (across >= 0)
        coded[0][down[present], across[present]] = True
    variances = None
    if matrix.variances is not None:
        variances = [_without(codes, _dense(each, *cells)) for each in _listed(matrix.variances)]

    directed, unaveraged = False, []
    if not bipartite:
        asked = matrix.directed if options.directed is None else options.directed
        directed, reason = _direction(weights, stack, asked, matrix.one_way, notes)
        if not directed:
            measured_twice = ((w > w.T).any() and not is_symmetric(w) for w in weights)
            if (variances or options.uncertainty_elsewhere) and any(measured_twice):
                unaveraged = weights
            weights = [average_directions(layer) for layer in weights]
            variances = variances and [average_directions(unpadded(layer)) for layer in variances]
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
    question = f"{told} Are the rows and the columns two sets of nodes?"
    if len(lone) < 6 and not lone.str.isdigit().any():
        gone = [str(each.value) for each in notes.decisions if each.option == "leave_out"]
        without = offer(leave_out=",".join([*gone, *lone]))
        question += f" If {some(lone)} only describes the nodes, leave it out {without}."
    raise AmbiguityError(question, "bipartite", (False, True))


def _listed(values: Any) -> list[Any]:
    layers = [values] if values.ndim == 2 else values
    return [csr_array(layer) if issparse(layer) else layer for layer in layers]


def _codes(
    stack: list[Any], axes: tuple[pd.Index, pd.Index] | None, name: str, notes: Notes
) -> tuple[float, ...]:
    """`axes` tell where the diagonal is, if there is one."""
    if any(layer.dtype.kind not in "iuf" for layer in stack):
        return ()
    values = [layer.data if issparse(layer) else layer.ravel() for layer in stack]
    diagonal = None
    if axes and (own := np.flatnonzero((across := axes[1].get_indexer(axes[0])) >= 0)).size:
        diagonal = np.concatenate([layer[own, across[own]] for layer in stack])
    pooled = values[0] if len(values) == 1 else np.concatenate(values)
    return codes_among(pooled, name, notes, diagonal)


def _without(codes: tuple[float, ...], layer: Array) -> Array:
    return as_floats(np.where(np.isin(layer, codes), np.nan, layer) if codes else layer, "Weights")


def _sizes(layer: Any, codes: tuple[float, ...]) -> Any:
    """The absolute weights, with 0 for a code, a gap or an infinite diagonal."""
    if issparse(layer):
        return csr_array((_sizes(layer.data, codes), layer.indices, layer.indptr), layer.shape)
    return np.where(np.isfinite(layer) & ~np.isin(layer, codes), np.abs(layer), 0.0)


def axis_labels(matrix: Matrix, height: int, width: int) -> tuple[pd.Index, pd.Index]:
    rows, columns = matrix.rows, matrix.columns
    if height == width:
        rows, columns = rows or columns, columns or rows
    down, across = pd.Index(rows or range(height)), pd.Index(columns or range(width))
    return down.astype("str"), across.astype("str")


def _without_infinite_diagonal(layer: Array, notes: Notes) -> Array:
    if layer.dtype.kind != "f" or not np.isinf(layer.diagonal()).any():
        return layer
    notes.state("Diagonal", "left out", "it is infinite, as that of Fisher's z is")
    return np.where(np.diag(np.isinf(layer.diagonal())), np.nan, layer)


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
    if issparse(layer):
        layer = layer[rows][:, columns].toarray()
    elif not all(map(np.array_equal, (rows, columns), map(range, layer.shape))):
        layer = layer[np.ix_(rows, columns)]
    if (rows < 0).any() or (columns < 0).any():
        layer = np.where((rows < 0)[:, None] | (columns < 0), np.nan, layer)
    return layer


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
    blanks = [np.isnan(layer) & ~cells for layer, cells in zip(weights, coded, strict=True)]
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
