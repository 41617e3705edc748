"""Lines of text made a column at a time, which is many times faster than a line at a time."""

from collections.abc import Iterable
from typing import IO, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

from netwf_core._util.matrices import Array, Indices, Mask

Column: TypeAlias = pa.Array
"""A piece of text for each line, or a null for none."""


def texts(items: Iterable[str]) -> Column:
    return pa.array(list(items), pa.string())


def digits(numbers: Array | Indices) -> Column:
    """The shortest text that reads back as the same number; null for NaN."""
    return pa.array(numbers, from_pandas=True).cast(pa.string())


def where(lines: Mask, text: str) -> Column:
    """`text` on some lines, and null on the others."""
    return pc.if_else(lines, text, None)


def enclosed(before: str, column: Column, after: str) -> Column:
    """Text around each piece. A null stays null, so its surroundings go with it."""
    return pc.binary_join_element_wise(before, column, after, "")


def joined(*parts: Column | str, separator: str = "") -> Column:
    return pc.binary_join_element_wise(*parts, separator, null_handling="replace")


def grouped(column: Column, size: int, separator: str) -> Column:
    """Every `size` consecutive pieces as one."""
    starts = pa.array(range(0, len(column) + 1, size), pa.int32())
    return pc.binary_join(pa.ListArray.from_arrays(starts, column.fill_null("")), separator)


def write_lines(file: IO[bytes], lines: Column, end: str) -> None:
    file.write(grouped(lines, len(lines), end)[0].as_buffer())
    file.write(end.encode())
