"""Whether the outcome of a reading looks like a network, however it came about.

Nearly any text can be read as one. These checks refuse a layout that is not read, and ask where a
table may hold samples. What the user has stated is not questioned.
"""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from netwf_core.errors import ReadError, some
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import EdgeTable, Matrix
from netwf_core.io.tables.columns import Column, columns_of
from netwf_core.io.tables.layout import UNFOLD
from netwf_core.io.tables.numbers import is_number, is_value
from netwf_core.io.tables.samples import are_samples, names_samples, names_variables
from netwf_core.io.tables.table import Table
from netwf_core.io.tables.titles import named_ends, stem_of
from netwf_core.noise.samples import FEWEST_SAMPLES

_FEWEST_ROWS = 4
_LEAST_LENGTH = 8
_LEAST_READS = 1_000
"""In a sample that was sequenced. Fieldwork seldom counts as many for each species."""
_CORRELATE = "If these are samples of variables, they must be correlated first"
_OR_MATRIX = f"{_CORRELATE}; as a matrix, it links each row to each column."
_ONE_EDGE = "Save it with one edge on each row: two nodes, and perhaps a weight."
ADJACENCY_LIST = (
    "looks like an adjacency list, with several of a node's neighbours on its own row, which is "
    f"not read. {_ONE_EDGE}"
)


def refuse_adjacency_list(table: Table, notes: Notes) -> None:
    """Each row is another node's, and goes on with several nodes that have rows of their own."""
    if notes.options.layout or notes.options.source or min(table.cells.shape) < 3:
        return
    rows = [list(filter(None, row)) for row in table.cells.iloc[:200, :200].to_numpy().tolist()]
    if len({row[0] for row in rows if row}) < len(rows):
        return
    neighbours, nodes = [c for row in rows for c in row[1:]], Column("", table.cells[0]).labels
    listed = [cell for cell in neighbours if cell in nodes]
    # Numbers may be weights, unless the rows' lengths or titles such as friend1 speak against it.
    ragged = len(set(np.diff(table.widths[:200]))) > 1 and len(set(table.widths[:200])) > 2
    ragged &= 2 * len(listed) > len(neighbours)
    titled = stem_of(table.first[1:]) and not is_number(table.first[1])
    titled = titled and len(listed) > 0.9 * (len(neighbours) - len(rows[0]))
    named = len(listed) > len(rows) + 1 and not any(map(is_number, listed))
    named &= not named_ends(table.first[:2], sure=True) and table.first[0] != ""
    named &= not any(map(is_number, rows[-1][1:]))
    if named or ((ragged or titled) and all(len(set(row)) == len(row) for row in rows)):
        raise ReadError(f"{table.name} {ADJACENCY_LIST}")


def refuse_records(columns: list[Column], name: str) -> None:
    """Question a table in which each row is another thing, with several numbers about it."""
    worded, first = [column for column in columns if not column.numeric], columns[0]
    untitled = (column for column in worded if column.title.startswith("column "))
    numbers = sum(column.numeric for column in columns if column is not first)
    keys = [first, *(c for c in columns[1:2] if not c.numeric), *untitled]
    keys += worded if len(worded) == 1 and numbers > 4 else []
    if numbers < 3 or len(first.cells) < 2:
        return
    if key := next((column for column in keys if column.distinct), None):
        sampled = max(numbers, len(first.cells)) >= FEWEST_SAMPLES
        may_list = len(worded) != 1 and (key is not first or key.numeric)
        told = f"{name} has one row for each {key.title!r}, with several numbers. {_OR_MATRIX}"
        raise _which_layout(told, samples=sampled, matrix=True, edges=may_list)


def _which_layout(question: str, **possible: bool) -> AmbiguityError:
    return AmbiguityError(question, "layout", [name for name in possible if possible[name]])


def refuse_odd_cells(table: Table, notes: Notes) -> None:
    """Crosses in place of weights, or labels such as Ana-Ben whose halves come on both sides."""
    if notes.options.layout or notes.options.source or min(table.cells.shape) < 2:
        return
    labels, *others = columns_of(table.cells.iloc[1:200, :12])
    marks = set().union(*(column.labels for column in others))
    crossed = len(others) > 2 and 0 < len(marks) < 3 and not any(map(is_value, marks))
    if crossed and labels.distinct and len(labels.top) > 2 and marks.isdisjoint(labels.top):
        raise ReadError(
            f"{table.name} holds marks such as {some(sorted(marks))}, and no numbers. Write 1 for "
            "a link and 0 for none."
        )
    halves = [re.split(r" *(?:[-_:/|&~–→↔]+>?| vs\.? ) *", cell) for cell in labels.top]
    if len(others) < 7 and {*map(len, halves)} == {2} and all(column.numeric for column in others):
        left, right = ({x for x in side if not is_number(x)} for side in zip(*halves, strict=True))
        if len(left & right) > 2 and not set(labels.top) & set(table.first):
            raise ReadError(
                f"{table.name} has both nodes in one cell, such as {labels.top[0]!r}. Split that "
                "column into two."
            )


def check_ends(edges: EdgeTable, table: Table, header: bool, notes: Notes) -> None:
    """Question the two columns that were taken for a table's nodes."""
    options = notes.options
    stated = options.source or options.target or options.layout or options.bipartite is not None
    if stated or notes.of_companion or (header and named_ends(edges.titles)):
        return
    ends = [Column("", pd.Series(cells)) for cells in (edges.sources, edges.targets)]
    others = columns_of(edges.attributes.iloc[:, :200])
    fault = _no_nodes(ends, others, table, header)
    if doubt := fault or _unlinked(ends, others, header):
        measured = sum(column.numeric for column in ends + others)
        sampled = measured > 2 and len(table.cells) >= FEWEST_SAMPLES
        where = f"in {edges.ends[0]!r} and {edges.ends[1]!r}"
        cure = f"{_ONE_EDGE} {_CORRELATE}." if sampled else _ONE_EDGE
        told = f"{table.name} does not look like a network: {where}, {doubt}. {cure}"
        raise _which_layout(told, samples=sampled, edges=not fault)


def _mostly(column: Column, test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in column.sample) > len(column.sample)


def _no_nodes(ends: list[Column], others: list[Column], table: Table, header: bool) -> str:
    for column in ends:
        if _mostly(column, lambda cell: re.fullmatch(r"[-+−]?\d*[.,]\d*[1-9]\d*(e.*|\*+)?", cell)):
            return f"the nodes would be decimals, such as {some(column.top[:2])}"
        if _mostly(column, _is_fragment):
            return f"the nodes would be fragments of text, such as {some(column.top[:2])}"
        *parts, last = column.numbers if column.numeric and not ends[0].numeric else [0]
        if len(parts) > _FEWEST_ROWS and not others and last > 0 and sum(parts) / last in (1, 2):
            return "the nodes would be amounts and their total, as in a compact pivot table"
    names_with_numbers = ends[1].numeric and not (ends[0].numeric or others)
    if names_with_numbers and ends[0].distinct and len(table.cells) > _LEAST_LENGTH:
        return "each name has one number, as in a table of nodes"
    if header or len(table.cells) < _FEWEST_ROWS or any(c.numeric for c in ends + others):
        return ""
    phrases = any(_mostly(column, lambda cell: len(cell.split()) > 3) for column in ends)
    ragged = len(set(table.widths.tolist())) > 1 and len(others) > 1
    apart = ends[0].labels.isdisjoint(ends[1].labels)
    return "the nodes would be pieces of sentences" if ragged or (phrases and apart) else ""


def _is_fragment(cell: str) -> bool:
    unpaired = any(cell.count(a) != cell.count(b) for a, b in ("()", "[]", "{}"))
    return unpaired or cell.endswith((",", ":", ";", "="))


def _unlinked(ends: list[Column], others: list[Column], header: bool) -> str:
    sources, targets = ends
    numbered, numbers = sources.numeric and targets.numeric, [c for c in others if c.numeric]
    if len(sources.cells) < _FEWEST_ROWS - header or (numbered and not header):
        return ""
    loops = 10 * (sources.cells == targets.cells).sum() > len(sources.cells)
    if numbered and numbers and loops and all(c.labels == sources.labels for c in ends + numbers):
        return "the nodes would be the same few scores as in the other columns"
    if not sources.labels.isdisjoint(targets.labels):
        return ""
    weighted = any(column.role == "weight" for column in others)
    grouped = not weighted if header else not numbers and len(sources.labels) > 1
    if sources.distinct or (grouped and targets.distinct):
        return "no row links to another, as in notes or a sample sheet"
    unlike = not (weighted or numbers) and sources.numeric != targets.numeric
    return "one holds numbers and the other names" if unlike else ""


def check_matrix(matrix: Matrix, name: str, notes: Notes) -> None:
    """Question a matrix that would be bipartite only because of its shape or its labels."""
    options, values = notes.options, matrix.values
    stated = options.layout or options.bipartite is not None or matrix.bipartite is not None
    if stated or notes.of_companion or not isinstance(values, np.ndarray) or values.ndim != 2:
        return
    (height, width), rows, columns = values.shape, matrix.rows or (), matrix.columns or ()
    if (height == width and not (rows and columns)) or not set(rows).isdisjoint(columns):
        return
    if min(height, width) == 1 and values.size > 3 and not (rows and columns):
        line = "row" if height == 1 else "column"
        raise ReadError(f"{name} is one {line} of numbers, and not a matrix. {UNFOLD}")
    # What comes with error bars, replicates or a reference is a network: samples have none.
    measured_twice = notes.of_replicate or options.series == "replicates" or options.reference
    if max(height, width) < _LEAST_LENGTH or options.uncertainty_elsewhere or measured_twice:
        return
    top = values[:200, :200].astype(float)
    measured = top[~np.isnan(top)]
    full = 5 * np.count_nonzero(measured) > 4 * measured.size
    scores = (measured % 1).any() or (measured < 0).any()
    reads = np.nansum(values) >= _LEAST_READS * min(height, width) and columns
    # A full table of small counts is a web, if its rows are named as its columns are.
    numbered = are_samples(rows) or (stem_of(rows) is None) != (stem_of(columns) is None)
    named = names_samples(rows) or names_samples(columns) or names_variables(matrix.corner)
    if reads or named or (full and (scores or (columns and numbered))):
        told = f"{name} is a table of {height:,} × {width:,} numbers, which may hold samples"
        question = f"{told} rather than a network. {_OR_MATRIX}"
        raise _which_layout(question, samples=True, matrix=True)
