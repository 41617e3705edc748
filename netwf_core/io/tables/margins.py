"""The labels, titles and notes that programs and people put at the sides of a table."""

from dataclasses import replace

import numpy as np

from netwf_core.errors import some
from netwf_core.io.notes import Notes
from netwf_core.io.tables.columns import counts_rows, mostly_numbers
from netwf_core.io.tables.numbers import is_number, is_value, is_whole
from netwf_core.io.tables.table import Table
from netwf_core.io.tables.titles import named_ends, our_matrix_kind

_MOST_ANNOTATIONS = 6
"""On each side of a matrix."""


def without_size_line(table: Table, notes: Notes) -> Table:
    """A short first line that counts the rows below, as PHYLIP and many programs write."""
    below, sizes = len(table.cells) - 1, table.first[: table.widths[0]]
    sizes = sizes[: max(1, sum(map(bool, sizes)))]
    counts = len(sizes) <= 2 and all(map(is_whole, sizes)) and str(below) in sizes
    if not counts or below < 3 or notes.options.skip_lines is not None:
        return table
    if table.widths[1:].max() <= len(sizes) or len(set(np.diff(table.widths[1:]))) > 1:
        return table
    if table.widths[0] == table.widths[-1] and is_value(table.cells.iat[1, 0]):
        return table
    skipped = int(table.places.lines[0])
    reason = "it counts the rows below"
    notes.decide("Lines above the table", f"{skipped:,} skipped", reason, "skip_lines", skipped)
    return table[1:]


def with_joined_titles(table: Table) -> Table:
    """Titles that run over several rows, as pandas writes score and mean above one column."""
    top = table.cells.iloc[:4].to_numpy().tolist() if table.cells.shape[1] < 200 else []
    count = next((at for at, row in enumerate(top) if any(map(is_number, row))), 0)
    rows = [row for row in [*table.above[-2:], *top[:count]] if len(row) == len(table.first)]
    main, others = [row for row in rows if all(row[:2])], [row for row in rows if not any(row[:2])]
    if len(main) == 1 and others and len(set(main[0]) - {""}) < len(main[0]):
        rows = [row for row in rows if row in main + others]
    else:
        # A genus above each species. The titles of a square matrix stay as they are.
        rows, side = top[:count], {cell for row in top[count:] for cell in row}
        if count < 2 or any(row[0] or not all(row[2:]) or side & {*row[2:]} for row in rows):
            return table
    parts = zip(*rows, strict=True)
    return table[count:].with_first([" ".join(filter(None, column)) for column in parts])


def without_axis_titles(table: Table) -> Table:
    """A crosstab as SPSS prints it, with the name of each axis before its labels."""
    top = table.cells.iloc[:5, :200].to_numpy().tolist()
    start = next((at for at, row in enumerate(top) if row[0]), 0)
    if not start or len(top[0]) < 5 or any(top[start - 1][:2]) or len(table.cells) < start + 4:
        return table
    if any(table.cells[0].iloc[start + 1 : -1]) or not all(map(is_value, top[start][2:])):
        return table
    return table[start - 1 :].with_columns(range(1, table.cells.shape[1]))


def with_corner(table: Table) -> Table:
    """R leaves out the title of its row labels, so that the header is one cell short."""
    width = table.cells.shape[1]
    if len(table.cells) < 3 or table.widths[0] != width - 1 or (table.widths[1:] != width).any():
        return table
    titles, side = table.first[:-1], table.cells[0].iloc[1:200_000].tolist()
    numeric = [mostly_numbers(cells) for cells in table.cells.iloc[1:200, :12].to_numpy().T]
    worded = not any(map(is_number, titles))
    of_matrix = all(numeric[1:]) and not (numeric[0] or named_ends(titles, sure=True))
    numbered = all(map(is_whole, titles + side)) and len({*titles}) == len(titles) > 2
    if set(titles) == set(side) or numbered or (worded and (counts_rows(side) or of_matrix)):
        return table[1:].with_first(["", *titles])
    return table


def with_labels_first(table: Table, notes: Notes) -> Table:
    """A square of numbers with no header, whose rows end in their labels."""
    height, width = table.cells.shape
    if width != height + 1 or height < 4 or notes.options.layout == "edges":
        return table
    labels = table.cells[height]
    named = labels.is_unique and not any(map(is_value, labels))
    turned = named and all(map(is_value, table.first[:-1]))
    return table.with_columns([height, *range(height)]) if turned else table


def without_annotations(table: Table, notes: Notes) -> Table:
    """A matrix without the columns that describe its nodes, such as a class or a code."""
    options, (height, width) = notes.options, table.cells.shape
    edges = options.layout == "edges" or options.source or options.target or options.weight
    if edges or options.header is False or height < 3 or our_matrix_kind(table.first):
        return table
    sides = [at for at in range(width) if min(at, width - 1 - at) < _MOST_ANNOTATIONS]
    labels = _labels_of_square(table, sides)
    may_be_lower = labels is None and height <= width and options.skip_lines is None
    for top in range(1, min(_MOST_ANNOTATIONS, height - 3) * may_be_lower):
        titled = not mostly_numbers(table.cells.iloc[top, :500].tolist())
        if titled and _labels_of_square(table[top:], sides) is not None:
            above = table.places.listed(slice(top))
            notes.warn(f"Left out, as rows that describe the nodes and hold no weights: {above}.")
            return without_annotations(table[top:], notes)
    if labels is None and options.layout != "matrix":
        return table
    worded = [at for at in sides if not mostly_numbers(table.cells[at].iloc[1:500].tolist())]
    if labels is None:
        if not worded or len(worded) == len(sides):
            return table
        named = [at for at in worded if table.cells[at].iloc[1:].is_unique]
        labels = (named or worded)[0]
        if worded[:2] == [0, 1] and not (named and any(table.first[:2])):
            # A genus and a species.
            joined = (table.cells[0] + " " + table.cells[1]).str.strip()
            table, labels = replace(table, cells=table.cells.copy()), 0
            table.cells[0] = joined
        aside = {*worded, *range(labels if 2 * labels < width else 0)} - {labels}
    else:
        nodes = set(table.cells[labels].iloc[1:].tolist())
        # Other numbers before the labels are codes; after them, they may be weights.
        aside = {*(at for at in range(labels) if table.first[at] not in nodes), *worded} - {labels}
        if any(table.first[at] in nodes for at in aside):
            return table
    if aside:
        titles = some(table.first[at] or f"column {at + 1}" for at in sorted(aside))
        notes.warn(f"Left out, as columns that describe the nodes and hold no weights: {titles}.")
    kept = [labels, *(at for at in range(width) if at != labels and at not in aside)]
    return table.with_columns(kept) if aside or labels else table


def _labels_of_square(table: Table, among: list[int]) -> int | None:
    """The column whose cells are each the title of another."""
    titles = set(table.first)
    for at in among if len(table.cells) <= table.cells.shape[1] else ():
        side = table.cells[at].iloc[1:].tolist()
        distinct = len(set(side) - {"", table.first[at]}) == len(side)
        if distinct and titles.issuperset(side) and not is_number(table.first[at]):
            return at
    return None


def without_notes(table: Table, columns: list[str], notes: Notes) -> Table:
    """A square matrix's rows. A note below them, or a title above, has only a first cell."""
    of_nodes = table.cells[0].isin(columns).to_numpy()
    if of_nodes.all() or 2 * of_nodes.sum() <= len(columns):
        return table
    bare = ~of_nodes & (table.cells.iloc[:, 1:] == "").all(axis=1).to_numpy()
    # The first row of a triangle is bare too, but then no column is titled by it.
    if not bare.any() or (of_nodes.sum() < len(columns) and bare[0]):
        return table
    notes.warn(f"Left out, as notes beside the matrix: {table.places.listed(bare)}.")
    return table[~bare]
