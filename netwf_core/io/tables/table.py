"""Any table as cells of text, without the titles, empty rows and empty columns around it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netwf_core._util import memory
from netwf_core._util.matrices import Indices, Mask
from netwf_core.errors import ReadError
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import Places, unique_labels
from netwf_core.io.tables.numbers import is_number, is_value
from netwf_core.io.tables.titles import named_ends, our_matrix_kind

HEAD_ROWS = 60
"""How many rows are looked at to find where and how a table starts."""
_BYTES_PER_CELL = 80
"""The measured peak of a whole reading, for each cell of a large table."""

_FEWEST_WIDE, _MOST_SHORT = 100, 2_000
_HEAD_CELLS, _FEWEST_HEAD_ROWS = 60_000, 20

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True, eq=False)
class Table:
    """
    Attributes:
        cells: Stripped text, in columns counted from 0. Short rows are padded.
        widths: How many cells each row had before that.
        comments: The comment lines above it, each as its cells.
        above: The other rows that were skipped, which may hold a part of its titles.
        header: True if the format always has a header.
    """

    format: str
    cells: pd.DataFrame
    places: Places
    widths: Indices
    comments: Rows = ()
    above: Rows = ()
    header: bool | None = None

    @property
    def name(self) -> str:
        return self.places.name

    @cached_property
    def first(self) -> list[str]:
        return self.cells.iloc[0].tolist()

    def titles(self, header: bool) -> list[str]:
        """Each column's own, or else one such as "column 2"."""
        given = self.first if header else [""] * len(self.first)
        return unique_labels(title or f"column {at + 1}" for at, title in enumerate(given))

    def require_width(self, width: int, notes: Notes, may_be_short: bool = False) -> None:
        if (long := self.widths > width).any():
            row = int(long.argmax())
            raise ReadError(
                f"{self.places.at(row)}: there are {self.widths[row]} cells, the last one "
                f"{self.cells.iat[row, self.widths[row] - 1]!r}, but the table has {width} "
                "columns. Save it with one edge on each row, or as a matrix, and quote any label "
                "or number that holds the separator."
            )
        if (short := self.widths < width).any() and not may_be_short:
            notes.warn(
                f"Cells are missing, and were taken as empty, on {self.places.listed(short)}."
            )

    def __getitem__(self, rows: Mask | slice) -> "Table":
        cells = self.cells.iloc[rows].reset_index(drop=True)
        return replace(self, cells=cells, places=self.places[rows], widths=self.widths[rows])

    def with_columns(self, kept: Sequence[int]) -> "Table":
        places = np.arange(self.cells.shape[1])[list(kept)]
        cells = self.cells[places].set_axis(range(len(kept)), axis=1)
        return replace(self, cells=cells, widths=np.searchsorted(np.sort(places), self.widths))

    def with_first(self, row: Sequence[str]) -> "Table":
        """With one more row on top."""
        top = pd.DataFrame([row], dtype=self.cells[0].dtype)
        lines = np.insert(self.places.lines, 0, self.places.lines[0] - 1)
        return replace(
            self,
            cells=pd.concat([top, self.cells], ignore_index=True),
            places=replace(self.places, lines=lines),
            widths=np.insert(self.widths, 0, len(row)),
        )


def require_room(rows: int, columns: int, name: str) -> None:
    work = f"Reading the {rows:,} × {columns:,} cells of {name}"
    memory.require(rows * columns * _BYTES_PER_CELL, work, "Save a smaller part of it.")


def table_of_rows(format: str, rows: pa.Array, places: Places, notes: Notes) -> Table:
    """From a list of cells for each row, which may begin with a title or notes."""
    widths = rows.value_lengths().to_numpy().astype(np.intp)
    count = max(_FEWEST_HEAD_ROWS, _HEAD_CELLS // widths.max(initial=1))
    head = [[cell.strip() for cell in row] for row in rows[: min(count, HEAD_ROWS)].to_pylist()]
    start = _table_start(head, places.lines, notes)
    widths, cells = widths[start:], rows[start:].flatten()
    columns = np.arange(widths.max(initial=0))[:, None]
    require_room(len(widths), len(columns), places.name)
    order = pa.array((widths.cumsum() - widths + columns).ravel(), mask=(columns >= widths).ravel())
    cells = cells.take(order)
    del order
    table = table_of_columns(format, cells, places[start:], widths)
    return replace(table, above=list(filter(any, head[:start])))


def table_of_columns(format: str, cells: pa.Array, places: Places, widths: Indices) -> Table:
    """From columns laid end to end. Empty ones go, unless they are gaps in a bare matrix."""
    cells, height = pc.utf8_trim_whitespace(cells.fill_null("")), len(widths)
    if not (filled := pc.binary_length(cells).to_numpy() > 0).any():
        raise ReadError(f"{places.name} is empty. Give a matrix, an edge list or an event log.")
    filled, width = filled.reshape(-1, height).T, len(cells) // height
    # pandas spends as long on a column as on thousands of cells, so a wide table is one block.
    if width > max(height, _FEWEST_WIDE) and height < _MOST_SHORT:
        block = cells.to_numpy(zero_copy_only=False).reshape(width, height).T
        frame = pd.DataFrame(block, dtype=object, copy=False)
    else:
        text = pd.array(cells, dtype="str")
        columns = (text[at : at + height] for at in range(0, len(text), height))
        frame = pd.DataFrame(dict(enumerate(columns)), copy=False)
    table = Table(format, frame, places, widths)
    in_rows, kept = filled.any(1), np.flatnonzero(filled.any(0)).tolist()
    titled = height == width + 1 and width > 2 and filled[0].all()
    if height - titled == width:
        body = frame.iloc[int(titled) :]
        if all(map(is_value, [*body.iloc[0], *body[0], *body[kept[0]]])):
            return table
    table = table.with_columns(kept) if len(kept) < width else table
    return table if in_rows.all() else table[in_rows]


def _table_start(rows: Rows, lines: Indices, notes: Notes) -> int:
    """The position among `rows`, a file's first, of the first that is part of the table."""
    if (asked := notes.options.skip_lines) is not None:
        notes.decide("Lines above the table", f"{asked:,} skipped", "", "skip_lines", asked)
        return int(np.searchsorted(lines, asked + 1))
    filled = [at for at, row in enumerate(rows) if any(row)]
    start = _first_row([rows[at] for at in filled], [lines[at] for at in filled])
    if start == 0:
        return 0
    title = " ".join(filter(None, rows[filled[0]]))[:60]
    skipped = int(lines[filled[start]]) - 1
    reason = f"a title or notes, from {title!r} on"
    notes.decide("Lines above the table", f"{skipped:,} skipped", reason, "skip_lines", skipped)
    return filled[start]


def _first_row(rows: Rows, lines: Sequence[int]) -> int:
    sizes = [sum(map(bool, row)) for row in rows]
    if len(rows) < 2 or our_matrix_kind(rows[0]) or (len(rows) > 2 and _is_staircase(rows)):
        return 0
    if _spans_columns(rows[0], rows[1]):
        return 1
    reach = range(min(len(rows), HEAD_ROWS // 2))
    parted = [False, *(b - a > 1 for a, b in pairwise(lines))]

    def ends_notes(at: int) -> bool:
        """Whether no row above `at` could be an edge or a header of the same table."""
        if named_ends(rows[0], sure=True) and sizes[0] == sizes[at]:
            return at == 0
        unlike = (sizes[k] < sizes[at] or sizes[k] > len(rows[at]) for k in range(at))
        return all(unlike) or (parted[at] and not any(is_number(row[-1]) for row in rows[:at]))

    for at in reach:
        heads_matrix = not rows[at][0] and 1 < sizes[at] == max(map(len, rows[at:])) - 1
        numbers_above = (is_number(cell) for row in rows[:at] for cell in row[1:])
        if heads_matrix and all(size < sizes[at] for size in sizes[:at]) and not any(numbers_above):
            return at
    for at in reach:
        fits = len(rows[at]) <= max(map(len, rows[at + 1 :]), default=len(rows[at]))
        if fits and named_ends(rows[at], sure=True) and not any(map(is_number, rows[at])):
            spans_groups = at == 1 and len(rows[1]) > 2 and _heads_numbers(rows[1], rows[2:])
            if ends_notes(at) or spans_groups:
                return at
    for at in reversed(reach):
        if sizes[at] > 1 and _heads_numbers(rows[at], rows[at + 1 :]):
            # A lone word among gaps is a faulty cell, not a header.
            whole = sizes[at] >= max(sizes[at:]) - 1
            if whole and ends_notes(at) and not _is_data(rows[:at], rows[at:]):
                return at
    for at in reach:
        below = set(sizes[at:])
        unlike = (sizes[k] < sizes[at] or len(rows[k]) != len(rows[at]) for k in range(at))
        if parted[at] and len(below) == 1 and below.isdisjoint(sizes[:at]) and all(unlike):
            return 0 if _is_data(rows[:at], rows[at:]) else at
    lone = (size == 1 and not is_value("".join(row)) for size, row in zip(sizes, rows, strict=True))
    return next((at for at, is_title in enumerate(lone) if not is_title), 0)


def _spans_columns(row: Sequence[str], below: Sequence[str]) -> bool:
    """Whether a row repeats one word above a matrix's labels, as a pivot table does."""
    repeated = not row[0] and len(row) > 2 and len(set(row[1:])) == 1 and not is_value(row[1])
    return repeated and len(set(below[1:])) == len(row) - 1 and not any(map(is_value, below[1:]))


def _is_staircase(rows: Rows) -> bool:
    """Whether each row is one longer than the last, as in a triangle with no header."""
    ends = [max(at for at, cell in enumerate(row) if cell) for row in rows]
    return all(b - a == 1 for a, b in pairwise(ends)) and all(map(is_value, rows[-1][1:]))


def _heads_numbers(row: Sequence[str], below: Rows) -> bool:
    """Whether a row has only words, one of them above a column of numbers."""
    if any(map(is_number, row)):
        return False
    columns = ([r[at] for r in below if at < len(r)] for at, c in enumerate(row) if not is_value(c))
    return any(all(map(is_value, cells)) and any(map(is_number, cells)) for cells in columns)


def _is_data(above: Rows, below: Rows) -> bool:
    """Whether the rows above share nodes with those below, and so are no notes."""
    nodes = {cell for row in below[1:] for cell in row[:2]} - {""}
    return any(len(row) > 1 and row[1] in nodes and not is_number(row[1]) for row in above)
