"""A table of text as a matrix or an edge table, the forms that every other format gives too."""

import re
from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd

from netwf_core._util.matrices import is_symmetric
from netwf_core.errors import ReadError
from netwf_core.io.limits import require_cells
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import EdgeTable, Matrix
from netwf_core.io.plausibility import check_ends, refuse_adjacency_list, refuse_odd_cells
from netwf_core.io.tables import margins
from netwf_core.io.tables.dialects import in_dialect, with_cytoscape_ends, with_implied_header
from netwf_core.io.tables.ends import with_ends
from netwf_core.io.tables.field import for_groups, memberships, question_effort, with_effort_apart
from netwf_core.io.tables.journals import as_plain_square, without_p_values
from netwf_core.io.tables.layout import Layout, find_layout
from netwf_core.io.tables.numbers import block_as_numbers, not_finite
from netwf_core.io.tables.samples import sample_table
from netwf_core.io.tables.shorthand import filled_down, with_lists_split
from netwf_core.io.tables.summaries import without_summaries
from netwf_core.io.tables.table import Table
from netwf_core.io.tables.titles import is_our_table, our_matrix_kind, stem_of

_ESCAPE = r"^'(['\t\r]|\s*[=+\-@])"
_DEFAULT_STEMS = ("", "v", "x", "var", "col", "column", "unnamed")
"""Of the titles that programs make up: 1, V1, Var1."""
_PLAIN, _POINTED = "0|[1-9][0-9]{0,14}", r"[0-9]{1,15}\.0+"
_EXPONENT = r"[0-9]\.[0-9]{4,}e\+(0[0-9]|1[0-4])"


def parse_table(table: Table, notes: Notes) -> EdgeTable | Matrix:
    table = with_implied_header(margins.without_size_line(table, notes), notes)
    if notes.options.layout == "samples":
        notes.decide("Layout", "samples by variables", "", "layout", "samples")
        return sample_table(margins.with_corner(table), notes)
    if listed := memberships(table, notes):
        return listed
    table, notes = for_groups(margins.with_corner(table), notes)
    table = margins.with_labels_first(table, notes)
    if not our_matrix_kind(table.first):
        table = as_plain_square(margins.without_axis_titles(table), notes)
        table = margins.with_joined_titles(table)
        refuse_adjacency_list(table, notes)
        refuse_odd_cells(table, notes)
    table = margins.without_annotations(table, notes)
    layout = find_layout(table, notes)
    if len(table.cells) <= layout.header:
        raise ReadError(f"{table.name} has a header but no edges. Add a row for each below it.")
    return (_matrix if layout.matrix else _edges)(table, layout, notes)


def unescaped(cells: pd.Series, table: Table) -> pd.Series:
    """Without the apostrophe that keeps a spreadsheet from taking a label for a formula."""
    if table.format == "text" and cells.str.startswith("'").any():
        return cells.str.replace(_ESCAPE, r"\1", regex=True)
    return cells


def _edges(table: Table, layout: Layout, notes: Notes) -> EdgeTable:
    width = int(table.widths[0] if layout.header else np.bincount(table.widths).argmax())
    titles, given, table = table.titles(layout.header), table.first, table[int(layout.header) :]
    table.require_width(max(width, 2), notes)
    again = (table.cells[0] == given[0]).to_numpy() & layout.header
    if again.any() and (again := (table.cells == given).all(axis=1).to_numpy()).any():
        notes.warn(f"Left out, as the header again: {table.places.listed(again)}.")
        table = table[~again]
    cells = with_cytoscape_ends(table.cells.set_axis(titles, axis=1), notes)
    joined, ends, one_way = with_ends(cells, layout.header, table.name, notes)
    parts = [part for end in ends if end not in cells for part in end.split(",")]
    cells = filled_down(joined, ends, table.places, notes)
    labels = [unescaped(cells[title], table) for title in ends]
    sources, targets = labels if is_our_table(titles) else _whole_ids(labels, notes)
    edges = EdgeTable(
        format=table.format,
        sources=sources,
        targets=targets,
        attributes=cells.drop(columns=[*ends, *parts], errors="ignore"),
        missing_weight=np.nan,
        directed=one_way or None,
        places=table.places,
        titles=tuple(cells.columns),
        ends=ends,
    )
    edges = in_dialect(edges, table, notes)
    if not parts and edges.format in (table.format, "NCOL"):
        edges = edges if is_our_table(titles) else with_lists_split(edges, notes)
        check_ends(edges, table, layout.header, notes)
    return edges


def _whole_ids(ends: list[pd.Series], notes: Notes) -> list[pd.Series]:
    """Node 7, where NumPy wrote 7.000000e+00, or pandas 7.0 in just one of the two columns."""

    def fit(*patterns: str) -> bool:
        parts = [end[:count] for count in (20, None) for end in ends]
        return all(x.str.fullmatch(f"({p})?").all() for x, p in zip(parts, cycle(patterns)))

    mixed = len(ends) > 1 and (fit(_PLAIN, _POINTED) or fit(_POINTED, _PLAIN))
    if not (mixed or fit(_EXPONENT)):
        return ends
    numbers = [column.mask(column == "").astype(float) for column in ends]
    if any((column % 1 > 0).any() for column in numbers):
        return ends
    notes.state("Labels", "whole numbers", "they were written with decimals")
    return [column.astype("Int64").astype("str").fillna("") for column in numbers]


def _matrix(table: Table, layout: Layout, notes: Notes) -> Matrix:
    name, kind = table.name, our_matrix_kind(table.first)
    matrix = _as_written(table, layout, bool(kind), notes)
    if not kind:
        matrix = without_summaries(with_effort_apart(matrix, name, notes), name, notes)
    for line, labels in (("row", matrix.rows), ("column", matrix.columns)):
        if labels and "" in labels:
            raise ReadError(f"{name}: {line} {labels.index('') + 1} has no label. Name it.")
        if labels and (twice := pd.Index(labels).duplicated()).any():
            cure = "Rename or merge them, or save each matrix in a file of its own"
            raise ReadError(f"{name}: {labels[int(twice.argmax())]!r} labels two {line}s. {cure}.")
    if kind:
        # Symmetry is left to the values, which may have been edited since.
        directed, bipartite = kind == "directed" or None, kind == "bipartite" or None
        return replace(matrix, directed=directed, bipartite=bipartite)
    matrix = without_p_values(_with_axes_matched(matrix, name, notes), notes)
    question_effort(matrix, name, notes)
    return matrix


def _as_written(table: Table, layout: Layout, is_ours: bool, notes: Notes) -> Matrix:
    def labels(cells: pd.Series) -> list[str]:
        cells = unescaped(cells, table)
        return (cells if is_ours else _whole_ids([cells], notes)[0]).tolist()

    left, first = int(layout.row_labels), table.first
    titles = table.titles(layout.header)[left:]
    width = int(table.widths[0]) if layout.header else len(first)
    columns = labels(pd.Series(first[left:], dtype="str")) if layout.header else None
    table = table[int(layout.header) :]
    if left and columns and not is_ours:
        table = margins.without_notes(table, columns, notes)
    rows, cells = labels(table.cells[0]) if left else None, table.cells.iloc[:, left:]
    steps = set(np.diff(table.widths).tolist())
    # The rows of an upper triangle may be written without their empty starts.
    upper, lower = steps == {-1} and table.widths[0] >= len(first) - 1, steps == {1}
    table.require_width(width, notes, may_be_short=upper or lower)
    if notes.options.keeps_all_nodes:
        require_cells(len(cells), len(titles), table.name)
    values = block_as_numbers(cells, titles, table.places, notes)
    if upper:
        values = np.array(list(map(np.roll, values, left - table.widths)))
    if (upper or lower) and not layout.header and len(values) == len(titles) + 1:
        values = np.pad(values, ((0, 0), (upper * 1, lower * 1)), constant_values=np.nan)
    elif (upper or lower) and rows is columns is None and np.ptp(values.diagonal()):
        notes.warn("The triangle was read with its diagonal. If it has none, label its rows.")
    for row, column in np.argwhere(np.isinf(values)).tolist():
        # Fisher's z is infinite between a variable and itself.
        if not (rows[row] == columns[column] if rows and columns else row == column):
            raise not_finite(
                table.places.at(row), str(values[row, column]), titles[min(column, len(titles) - 1)]
            )
    corner = first[0] if layout.header and left else ""
    matrix = Matrix(format=table.format, values=values, rows=rows, columns=columns, corner=corner)
    return matrix if upper else _with_marked_gaps(matrix, cells)


def _with_marked_gaps(matrix: Matrix, cells: pd.DataFrame) -> Matrix:
    """Whoever writes NA in some cells and leaves others empty means two things."""
    gaps = np.isnan(matrix.values)
    if not (matrix.rows and matrix.columns and gaps.any()):
        return matrix
    written = (cells != "").to_numpy(bool)
    rows, columns = np.nonzero(gaps & written)
    marked = pd.Index(matrix.rows)[rows], pd.Index(matrix.columns)[columns]
    return replace(matrix, marked=marked) if rows.size and not written.all() else matrix


def _with_axes_matched(matrix: Matrix, name: str, notes: Notes) -> Matrix:
    """One set of nodes, if the columns of a square are its rows under other names."""
    rows, columns, asked = matrix.rows or (), matrix.columns or (), notes.options.bipartite
    if asked or len(rows) != len(columns) or len(rows) < 2 or set(rows) == set(columns):
        return matrix

    def plain(label: str) -> str:
        """Without case, or what R changes in a name: X1, a.b."""
        return re.sub(r"^x(?=\d)|[\W_]", "", label.casefold())

    spelled = {plain(label): label for label in rows}
    if len(spelled) == len(rows) and set(spelled) == set(map(plain, columns)):
        notes.state("Columns", "matched to the rows that are spelled alike")
        return replace(matrix, columns=[spelled[plain(label)] for label in columns])
    if not set(rows).isdisjoint(columns):
        return matrix
    values, numbered = matrix.values, [stem_of(axis) in _DEFAULT_STEMS for axis in (rows, columns)]
    empty = np.nan_to_num(values) == 0
    # An empty diagonal, or an empty triangle, would be unlikely among two sets.
    hollow = empty.diagonal().all() and (any(numbered) or empty.mean() ** len(rows) < 0.01)
    halved = any(np.isnan(side[np.triu_indices(len(rows), 1)]).all() for side in (values, values.T))
    mirrored = len(rows) > 2 and (halved or is_symmetric(values)) and len(np.unique(values)) > 2
    if hollow or mirrored or asked is False or [*columns] == [f"V{row}" for row in rows]:
        why = "the matrix is symmetric" * mirrored or "the diagonal is empty" * bool(hollow)
        notes.decide("Columns", "the rows' nodes, in their order", why, "bipartite", False)
        labels = columns if stem_of(rows) == "" or numbered[0] > numbered[1] else rows
        return replace(matrix, rows=labels, columns=labels, marked=None)
    if any(numbered) and len(rows) > 2 and not notes.options.layout:
        question = f"{name} is square, but one axis is only numbered. Are there two sets of nodes?"
        raise AmbiguityError(question, "bipartite", (False, True))
    return matrix
