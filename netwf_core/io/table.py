"""A CSV file as cells of text, each of which knows its line."""

import csv
import io
import math
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from netwf_core.errors import ReadError
from netwf_core.matrices import Array, Mask

File = str | os.PathLike[str] | IO[bytes]
"""A path, or an open binary file such as an upload."""

_GAPS = ("", "na", "n/a", "nan", "null", "none")


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of a file that are not empty. The index of `cells` holds their line numbers."""

    name: str
    cells: pd.DataFrame

    @cached_property
    def header(self) -> list[str]:
        return list(self.cells.iloc[0])

    @cached_property
    def body(self) -> pd.DataFrame:
        return self.cells.iloc[1:]

    def numbers(self, column: pd.Series) -> Array:
        """A column's values, with NaN in its gaps."""
        values = np.array([_number(cell) for cell in column.tolist()])
        self.refuse(column, np.isinf(values), "is no finite number. Correct it, or leave it empty")
        return values

    def refuse(self, column: pd.Series, bad: pd.Series | Mask, problem: str) -> None:
        """Raise an error that names the first cell that is `bad`, if there is one."""
        if bad.any():
            line = column.index[np.argmax(bad)]
            raise ReadError(f"{self.name}, line {line}: {column[line]!r} {problem}.")


def holds_numbers(column: pd.Series) -> bool:
    """Whether every cell is a number or a gap."""
    return not any(math.isinf(_number(cell)) for cell in column.tolist())


def _number(cell: str) -> float:
    """NaN for a gap, and infinity for whatever cannot be a weight."""
    try:
        # Python alone reads 1_2 as twelve.
        return math.inf if "_" in cell else float(cell)
    except ValueError:
        return math.nan if cell.lower() in _GAPS else math.inf


def load(file: File) -> Table:
    name, content = _content(file)
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise ReadError(f"{name} is not UTF-8 text. Save it as CSV in UTF-8.")
    reader = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True, strict=True)
    rows: dict[int, list[str]] = {}
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                rows[reader.line_num] = cells
    except csv.Error as error:
        raise ReadError(f"{name}, line {reader.line_num}: {error}. Check its quotes.") from error
    if not rows:
        raise ReadError(f"{name} is empty. Give a matrix, an edge list or an event log.")
    width = len(next(iter(rows.values())))
    if width < 2:
        raise ReadError(f"{name} starts with a single column. Separate the columns with commas.")
    for line, row in rows.items():
        if len(row) != width:
            raise ReadError(
                f"{name}, line {line}: there are {len(row)} cells, but the first row has {width}. "
                "Give every row as many, and quote any cell that holds a comma."
            )
    return Table(name, pd.DataFrame(list(rows.values()), index=list(rows), dtype="str"))


def _content(file: File) -> tuple[str, bytes]:
    if isinstance(file, str | os.PathLike):
        try:
            return Path(file).name, Path(file).read_bytes()
        except OSError as error:
            raise ReadError(f"Cannot open {file}: {error.strerror}. Check the path.") from error
    if isinstance(file, io.TextIOBase) or not hasattr(file, "read"):
        raise ReadError(f"Give a path or a file opened as binary, not a {type(file).__name__}.")
    # An upload is read again whenever a setting changes.
    if file.seekable():
        file.seek(0)
    return Path(str(getattr(file, "name", "network"))).name, file.read()
