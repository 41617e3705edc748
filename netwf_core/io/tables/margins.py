"""What programs and people put at the sides of a table, apart from its nodes and weights."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from netwf_core._util.matrices import is_symmetric
from netwf_core.errors import some
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import Matrix
from netwf_core.io.tables.look import Look, counts_rows, mostly_numbers
from netwf_core.io.tables.numbers import is_number, is_value, is_whole
from netwf_core.io.tables.table import Table
from netwf_core.io.tables.titles import key, named_ends, our_matrix_kind

_TOTAL = re.compile("(grand|row|col|column)?(totals?|sums?|summe|all)")
_MOST_ANNOTATIONS = 6
"""On each side of a matrix."""


def without_size_line(table: Table, notes: Notes) -> Table:
    """A short first line that counts the rows below, as PHYLIP and many programs write."""
    below, sizes = len(table.cells) - 1, table.first[: table.widths[0]]
    counts = len(sizes) <= 2 and all(map(is_whole, sizes)) and str(below) in sizes
    if not counts or below < 3 or notes.options.skip_lines is not None:
        return table
    if table.widths[1] <= len(sizes) or np.ptp(table.widths[1:]):
        return table
    skipped = int(table.places.lines[0])
    reason = "it counts the rows below"
    notes.decide("Lines above the table", f"{skipped:,} skipped", reason, "skip_lines", skipped)
    return table[1:]


def with_corner(table: Table) -> Table:
    """R leaves out the title of its row labels, so that the header is one cell short."""
    width, look = table.cells.shape[1], Look(table)
    if len(table.cells) < 3 or table.widths[0] != width - 1 or (table.widths[1:] != width).any():
        return table
    titles, side = table.first[:-1], look.side
    worded = not any(map(is_number, titles))
    of_edges = named_ends(titles, sure=True) is not None
    of_matrix = all(look.numeric[1:]) and worded and not of_edges and not look.numeric[0]
    if set(titles) == set(side) or (worded and counts_rows(side)) or of_matrix:
        return table[1:].with_first(["", *titles])
    return table


def with_labels_first(table: Table, notes: Notes) -> Table:
    """A square of numbers with no header, whose rows end in their labels."""
    height, width = table.cells.shape
    if width != height + 1 or height < 4 or notes.options.layout == "edges":
        return table
    labels = table.cells[width - 1].tolist()
    if (
        any(map(is_value, labels))
        or len(set(labels)) < height
        or not all(map(is_value, table.first[:-1]))
    ):
        return table
    cells = table.cells[[width - 1, *range(height)]].set_axis(range(width), axis=1)
    return replace(table, cells=cells)


def without_annotations(table: Table, notes: Notes) -> Table:
    """A matrix without the columns that describe its nodes, such as a class or a code."""
    options, (height, width) = notes.options, table.cells.shape
    edges = options.layout == "edges" or options.source or options.target or options.weight
    if edges or options.header is False or height < 3 or our_matrix_kind(table.first):
        return table
    sides = [at for at in range(width) if min(at, width - 1 - at) < _MOST_ANNOTATIONS]
    labels = _labels_of_square(table, sides)
    for top in (
        range(1, min(_MOST_ANNOTATIONS, height - 3)) if labels is None and height <= width else ()
    ):
        if (
            options.skip_lines is None
            and not mostly_numbers(table.cells.iloc[top, :500].tolist())
            and _labels_of_square(table[top:], sides) is not None
        ):
            above = table.places.listed(slice(top))
            notes.warn(f"Left out, as rows that describe the nodes and hold no weights: {above}.")
            return without_annotations(table[top:], notes)
    if labels is None and options.layout != "matrix":
        return table
    worded = [at for at in sides if not mostly_numbers(table.cells[at].iloc[1:500].tolist())]
    if labels is None:
        labels, aside = 0, set(worded) - {0}
        if 0 not in worded or len(worded) == len(sides):
            return table
    else:
        nodes = set(table.cells[labels].iloc[1:].tolist())
        # Other numbers before the labels are codes; after them, they may be weights.
        aside = {*(at for at in range(labels) if table.first[at] not in nodes), *worded} - {labels}
        if any(table.first[at] in nodes for at in aside):
            return table
    if not (aside or labels):
        return table
    if aside:
        titles = some(table.first[at] or f"column {at + 1}" for at in sorted(aside))
        notes.warn(f"Left out, as columns that describe the nodes and hold no weights: {titles}.")
    kept = [labels, *(at for at in range(width) if at != labels and at not in aside)]
    cells = table.cells[kept].set_axis(range(len(kept)), axis=1)
    return replace(table, cells=cells, widths=np.searchsorted(sorted(kept), table.widths))


def _labels_of_square(table: Table, among: list[int]) -> int | None:
    """The column whose cells are each the title of another."""
    if len(table.cells) > table.cells.shape[1]:
        return None
    titles = set(table.first)
    for at in among:
        side = table.cells[at].iloc[1:].tolist()
        distinct = len(set(side) - {"", table.first[at]}) == len(side)
        if distinct and titles.issuperset(side) and not is_number(table.first[at]):
            return at
    return None


def without_notes(table: Table, columns: list[str], notes: Notes) -> Table:
    """A square matrix's rows. A note below them, or a title above, has only a first cell."""
    of_nodes = table.cells[0].isin(columns).to_numpy()
    if of_nodes.all() or of_nodes.sum() != len(columns):
        return table
    others = table[~of_nodes]
    if (others.cells.iloc[:, 1:] != "").any(axis=None):
        return table
    notes.warn(f"Left out, as notes beside the matrix: {others.places.listed(slice(None))}.")
    return table[of_nodes]


def without_row_numbers(matrix: Matrix, notes: Notes) -> Matrix:
    """R and pandas number the rows of a square matrix that has labels only above, or none."""
    rows, columns, values = matrix.rows or (), matrix.columns or (), matrix.values
    if notes.options.bipartite or len(rows) != len(columns) or len(rows) < 2:
        return matrix
    if not counts_rows(rows) or any(map(is_number, columns)):
        return matrix
    unnamed = list(columns) == [f"V{row}" for row in rows]
    hollow = not np.nan_to_num(values.diagonal()).any()
    if unnamed or hollow or is_symmetric(values) or notes.options.bipartite is False:
        notes.warn("The rows are only numbered, so they were taken for the columns' nodes.")
        return replace(matrix, rows=None)
    return matrix


def without_total_row(table: Table, notes: Notes) -> Table:
    """An edge list's last row, if it has only words such as Total, and the sum of a column."""
    last, above = table.cells.iloc[-1].tolist(), table.cells.iloc[:-1]
    words = {at: cell for at, cell in enumerate(last) if cell and not is_number(cell)}
    if len(above) < 2 or not words or not all(_TOTAL.fullmatch(key(w)) for w in words.values()):
        return table
    if above.isin(list(words.values())).any(axis=None):
        return table
    for at in (at for at, cell in enumerate(last) if is_number(cell)):
        numbers = pd.to_numeric(table.cells[at].str.replace(",", "."), errors="coerce")
        if np.isclose(numbers.iloc[:-1].sum(), numbers.iloc[-1], rtol=1e-3, atol=0):
            notes.warn(
                f"Left out, as the sum of the others: {table.places.listed(slice(-1, None))}."
            )
            return table[:-1]
    if all(last[:2]) and 0 in words:
        notes.warn(f"{words[0]!r} was kept as a node. Remove the last row if it holds totals.")
    return table


def without_totals(matrix: Matrix, notes: Notes) -> Matrix:
    for axis, side in enumerate(("rows", "columns")):
        labels = getattr(matrix, side)
        if not labels or len(labels) < 2 or not _TOTAL.fullmatch(key(labels[-1])):
            continue
        values = np.moveaxis(matrix.values, axis, 0)
        given = ~np.isnan(values[-1])
        if np.allclose(np.nansum(values[:-1], 0)[given], values[-1][given], rtol=1e-3):
            notes.warn(f"The last of the {side}, {labels[-1]!r}, sums the others and was left out.")
            matrix = replace(
                matrix, values=np.moveaxis(values[:-1], 0, axis), **{side: labels[:-1]}
            )
        else:
            notes.warn(f"{some(labels[-1:])} was kept as a node. Remove it if it holds totals.")
    return matrix
