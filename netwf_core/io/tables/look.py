"""What the top left of a table shows, to tell its layout by."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from netwf_core.io.tables.numbers import is_gap, is_number, is_value
from netwf_core.io.tables.table import Table

_DIGITS = re.compile(r"[0-9]+(\.[0-9]*)?([eE]\+[0-9]+)?")
_SAMPLE_ROWS = 200
_SAMPLE_COLUMNS = 12


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether these are 0, 1, 2, ... as pandas numbers rows, or 1, 2, 3, ... as R does."""
    return any(all(cell == str(at) for at, cell in enumerate(cells, base)) for base in (0, 1))


def mostly_numbers(cells: list[str]) -> bool:
    """So that one faulty cell is named as such, and does not change what its column is."""
    filled = [cell for cell in cells if not is_gap(cell)]
    return 2 * sum(map(is_value, filled)) > len(filled) or not filled


@dataclass(frozen=True)
class Look:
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
