"""Whether a table is a matrix or a list of edges, and whether it has a header and row labels."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netwf_core.errors import ReadError
from netwf_core.io.notes import Notes
from netwf_core.io.numbers import is_gap, is_number, is_value, is_whole
from netwf_core.io.options import AmbiguityError
from netwf_core.io.table import Table
from netwf_core.io.times import is_unix_time
from netwf_core.io.titles import named_ends, names_nodes, role_of

_DIGITS = re.compile(r"[0-9]+(\.[0-9]*)?([eE]\+[0-9]+)?")
_SAMPLE_ROWS = 200
_SAMPLE_COLUMNS = 12
_MOST_EDGE_COLUMNS = 6
"""A wider table of nothing but numbers is taken for a matrix."""


@dataclass(frozen=True)
class Layout:
    matrix: bool
    header: bool
    row_labels: bool = False


def mostly_numbers(cells: list[str]) -> bool:
    """So that one faulty cell is named as such, and does not change what its column is."""
    filled = [cell for cell in cells if not is_gap(cell)]
    return 2 * sum(map(is_value, filled)) > len(filled) or not filled


@dataclass(frozen=True)
class _Look:
    """What can be seen of a table at a glance."""

    table: Table

    @cached_property
    def columns(self) -> list[list[str]]:
        """The top left of the table, without its first row."""
        corner = self.table.cells.iloc[1:_SAMPLE_ROWS, :_SAMPLE_COLUMNS]
        return [corner[at].tolist() for at in corner]

    @cached_property
    def numeric(self) -> list[bool]:
        return [mostly_numbers(column) for column in self.columns]

    @cached_property
    def side(self) -> list[str]:
        """The first column without its first row; or its top, if it is too long for a matrix's."""
        return self.table.cells[0].iloc[1:200_000].tolist()

    @property
    def titled(self) -> bool:
        """Whether a word stands above numbers."""
        pairs = zip(self.table.first, self.numeric, self.columns, strict=False)
        return any(
            numeric and not is_value(title) and (any(map(is_number, cells)) or not cells)
            for title, numeric, cells in pairs
        )

    @property
    def numbers_its_columns(self) -> bool:
        """Whether the first row is 0, 1, 2, ..., as pandas titles an array."""
        return self.table.first == [str(at) for at in range(len(self.table.first))]

    def whole(self, column: int) -> bool:
        """Whether a column could number nodes, if only as 1.0e+00."""
        cells = filter(None, self.columns[column])
        return all(_DIGITS.fullmatch(cell) and float(cell).is_integer() for cell in cells)

    def square_like_a_network(self, top: int) -> bool:
        """Whether the square from row `top` on is symmetric, or has nothing on its diagonal."""
        cells = self.table.cells.iloc[top:].to_numpy()
        blank = all(is_gap(cell) or not cell.strip("0.,eE+") for cell in cells.diagonal())
        mirrored = len(cells) > 2 and bool((cells == cells.T).all())
        return blank or mirrored or bool((cells[0, 1:] == "").all())


def with_corner(table: Table) -> Table:
    """R leaves out the title of its row labels, so that the header is one cell short."""
    width, look = table.cells.shape[1], _Look(table)
    if len(table.cells) < 3 or table.widths[0] != width - 1 or (table.widths[1:] != width).any():
        return table
    titles, side = table.first[:-1], look.side
    counted = side == [str(row) for row in range(1, len(side) + 1)]
    of_edges = named_ends(titles, sure=True) is not None
    of_matrix = all(look.numeric[1:]) and not any(map(is_number, titles)) and not of_edges
    if set(titles) == set(side) or (counted and of_edges) or (of_matrix and not look.numeric[0]):
        return table[1:].with_first(["", *titles])
    return table


def find_layout(table: Table, notes: Notes) -> Layout:
    options, look = notes.options, _Look(table)
    if table.cells.shape[1] < 2:
        raise ReadError(
            f"{table.name} has a single column, starting with {table.first[0][:40]!r}. An edge "
            "needs two nodes: part them with commas or tabs, or name the separator (--separator)."
        )
    header = table.header if options.header is None else options.header
    if options.layout:
        matrix = options.layout == "matrix"
    elif options.source or options.target:
        matrix = False
    else:
        matrix = options.row_labels is not None or _is_matrix(look)
    notes.decide(
        "Layout",
        *(("matrix", "", "layout", "matrix") if matrix else ("edge list", "", "layout", "edges")),
    )
    if header is None:
        header = _matrix_has_header(look) if matrix else _edges_have_header(look, notes)
    choice = "the first row" if header else "none; the first row is data"
    notes.decide("Header", choice, "", "header", header)
    if not matrix:
        return Layout(False, header)
    labels = _has_row_labels(look, header) if options.row_labels is None else options.row_labels
    notes.decide("Row labels", "the first column" if labels else "none", "", "row_labels", labels)
    return Layout(True, header, labels)


def _is_matrix(look: _Look) -> bool:
    table = look.table
    (height, width), (corner, *titles) = table.cells.shape, table.first
    shared = len(set(titles) & set(look.side) - {""})
    if width > 2 and shared == width - 1 == height - 1 and not is_number(corner):
        return look.numeric[1] or not corner
    if not corner and 2 * shared > width and look.numeric[1]:
        return True
    if look.numbers_its_columns and height == width + 1 > 3 and all(look.numeric):
        return width > 4 or look.square_like_a_network(1) or _ask_layout(table)
    if height > 2 and set(np.diff(table.widths).tolist()) == {1} and all(look.numeric[1:]):
        return True
    ends = named_ends(table.first, sure=True)
    if ends or not look.numeric[1] or sum(look.numeric[1:]) < len(look.numeric) - 1:
        return False
    if not corner and width == 2:
        return True
    timed = any(all(map(is_unix_time, column)) for column in look.columns[:4] if column)
    if timed and corner and width <= _MOST_EDGE_COLUMNS:
        return False
    roles = {role_of(title) for title in titles[1:] if not is_value(title)} - {None, "other"}
    numbered = look.whole(1) and (bool(corner) or look.whole(0)) and shared < 2
    if (roles or named_ends(table.first)) and width <= 2 * _MOST_EDGE_COLUMNS and numbered:
        return False
    if not corner:
        counted = look.side == [str(row) for row in range(len(look.side))]
        # pandas writes its row numbers under an empty title.
        return not (counted and width < 5 and height > 2 * width) or _ask_layout(table)
    if not look.numeric[0] or (height == 1 and not is_value(corner)):
        return _is_matrix_of_named_rows(look, shared)
    return _is_matrix_of_numbers(look)


def _is_matrix_of_named_rows(look: _Look, shared: int) -> bool:
    """Names in the first column, and numbers in all the others."""
    height, width = look.table.cells.shape
    if width > _MOST_EDGE_COLUMNS or (look.titled and shared > 1):
        return True
    if width == 2 or len(set(look.side)) < len(look.side) or height == 1:
        return False
    if width > 3 or not look.whole(1):
        return True
    return False if not look.titled else _ask_layout(look.table)


def _is_matrix_of_numbers(look: _Look) -> bool:
    table, top = look.table, int(look.titled)
    height, width = len(table.cells) - top, table.cells.shape[1]
    if top and names_nodes(table.first[0]) and names_nodes(table.first[1]) and width < 4:
        return False
    if width > _MOST_EDGE_COLUMNS or (width > 2 and not (look.whole(0) and look.whole(1))):
        return True
    if height == width and (width != 3 or look.whole(2) or look.square_like_a_network(top)):
        return (
            width > 4 or not look.whole(0) or look.square_like_a_network(top) or _ask_layout(table)
        )
    ids = {*look.columns[0], *look.columns[1]}
    if width > 3 or (len(ids) < 3 < height and width > 2):
        return _ask_layout(table)
    return False


def _ask_layout(table: Table) -> bool:
    raise AmbiguityError(
        f"{table.name} could be a matrix, or a list of edges between numbered nodes.",
        "layout",
        ("matrix", "edges"),
    )


def _matrix_has_header(look: _Look) -> bool:
    table = look.table
    (height, width), (corner, *titles) = table.cells.shape, table.first
    if not mostly_numbers(titles) or not (look.numeric[0] or all(map(is_value, titles))):
        return True
    if not corner and not all(map(is_value, titles + look.columns[0])):
        return True
    distinct = len(set(titles)) == len(titles) and not any(map(is_gap, titles))
    if not distinct or is_number(corner):
        return height == width + 1 and distinct and _counts_up(table.first)
    if is_gap(corner) and look.numeric[0]:
        # This may as well be a matrix with no labels and an empty diagonal.
        hollow = height == width and all(is_gap(table.cells.iat[k, k]) for k in range(height))
        labelled = not corner and set(titles) == set(look.side) and all(map(is_whole, titles))
        return labelled or not hollow
    if not corner or set(titles) == set(look.side):
        return True
    if height == width - 1 or not all(map(is_whole, titles)):
        return False
    raise AmbiguityError(
        f"{table.places.at(0)}: these numbers could label the columns, or be weights.",
        "header",
        (True, False),
    )


def _counts_up(cells: list[str]) -> bool:
    return all(map(is_whole, cells)) and bool((np.diff(list(map(int, cells))) > 0).all())


def _has_row_labels(look: _Look, header: bool) -> bool:
    table = look.table
    corner, (height, width) = table.first[0], table.cells.shape
    if not look.numeric[0] or not header:
        return not look.numeric[0]
    if not corner or set(table.first[1:]) == set(look.side):
        return True
    if not look.whole(0) or len(set(look.side)) < len(look.side) or height - 1 == width:
        return False
    if is_whole(corner):
        return False
    if names_nodes(corner) and not names_nodes(table.first[1]):
        return True
    raise AmbiguityError(
        f"{table.name}: the column {corner!r} could label the rows, or hold weights.",
        "row_labels",
        (True, False),
    )


def _edges_have_header(look: _Look, notes: Notes) -> bool:
    table = look.table
    first, numbers = table.first, sum(map(is_number, table.first))
    if named_ends(first, sure=True) and (numbers != 1 or len(first) > 3):
        return True
    if not first[0] and look.numeric[0] and len(first) > 2:
        return True
    if look.numbers_its_columns and not look.numeric[0]:
        return True
    if len(table.cells) == 1:
        return len(first) > 2 and not numbers
    recurs = any(table.cells[at].iloc[1:].isin(first[:2]).any() for at in (0, 1))
    if any(map(is_number, first[2:])) or (
        recurs and not any(map(role_of, filter(None, first[2:])))
    ):
        return False
    if look.titled or named_ends(first):
        return True
    if numbers:
        return False
    # Only words, above only words.
    like_titles = all(names_nodes(t) and not any(map(str.isdigit, t)) for t in first[:2])
    if like_titles or any(role_of(title) for title in first[2:] if title):
        return True
    if any(table.cells[at].iloc[1:].eq(first[at]).any() for at in range(2, len(first))):
        return False
    ends = table.cells.iloc[1:100_000, :2]
    lonely = np.logical_and(*(ends[at].map(ends.stack().value_counts()) == 1 for at in (0, 1)))
    header = len(ends) >= 10 and not lonely.any()
    taken, cure = ("a header", "--no-header") if header else ("an edge", "--header")
    notes.warn(f"{first[0]!r}, {first[1]!r} was taken for {taken}. If it is not, use {cure}.")
    return header
