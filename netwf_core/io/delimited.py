"""Text with a row on each line: its separator, its comments, and its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from netwf_core._util import memory
from netwf_core._util.matrices import Indices
from netwf_core.errors import ReadError, some
from netwf_core.io.encoding import as_utf8
from netwf_core.io.notes import Notes
from netwf_core.io.numbers import is_number
from netwf_core.io.options import SEPARATORS, ReadOptions
from netwf_core.io.places import Places
from netwf_core.io.printed import as_plain_rows
from netwf_core.io.source import Source
from netwf_core.io.table import (
    HEAD_ROWS,
    Table,
    frame_of,
    frame_of_rows,
    require_room,
    table_start,
    tidied,
)
from netwf_core.io.titles import named_ends, our_matrix_kind

LARGE_TEXT = 200_000
"""From this many bytes on, Arrow splits the rows if they are regular."""

# Markdown's fences and rules, and the line that tells Excel the separator.
_MARKUP = r"```|\|[ :]*---[ :|-]*\s*$|sep=.\s*$"
_MARKED = re.compile(rf" *(#|%|//)|{_MARKUP}")
_REMARK = re.compile(rf" *([#%]+|//)( |\s*$)|{_MARKUP}")
_ENCODINGS = ("utf-8", "windows-1252", "windows-1250", "windows-1251", "mac-roman", "gbk", "cp932")
_BYTES_PER_BYTE_IN_LISTS = 25
_BY_PREFERENCE = ("tab", "semicolon", "comma", "bar", "space")

_Cells = tuple[pd.DataFrame, Indices, Indices]


@dataclass
class _Splitter:
    """Parts lines into cells, and sets comments aside.

    A line that starts with # or % is a comment if a space follows, or if it is not as wide as
    the table. So `#1,#2,3` is an edge.
    """

    name: str
    separator: str
    width: int = 0
    header: list[str] = field(default_factory=list)
    comments: dict[int, list[str]] = field(default_factory=dict)

    def cells(self, line: str) -> list[str]:
        """One line's cells, come what may."""
        if self.separator == " " and '"' not in line:
            return line.split()
        try:
            return [cell.strip() for cell in next(self._reader([self._spaced(line)], False), [])]
        except csv.Error:
            return [line]

    def is_comment(self, line: str, number: int) -> bool:
        if not _MARKED.match(line):
            return False
        cells = self.cells(line)
        goes_on = len(cells) > 1 and f'{self.separator}"' in line and line.count('"') % 2
        is_node = cells[0] in filter(None, self.header[1:]) or not _REMARK.match(line)
        if is_node and (len(cells) == self.width or goes_on):
            return False
        self.comments[number] = self.cells(line.strip().lstrip("#%/ \t"))
        return True

    def rows(self, content: bytes, skip: int, strict: bool = True) -> Iterator[tuple[int, list]]:
        """The line number and cells of each row that is neither blank nor a comment."""
        start = 0

        def lines() -> Iterator[str]:
            nonlocal start
            for number, line in islice(enumerate(_lines(content), 1), skip, None):
                if start or (line.strip() and not self.is_comment(line, number)):
                    start = start or number
                    yield self._spaced(line)

        try:
            for row in self._reader(lines(), strict):
                yield start, row
                start = 0
        except csv.Error as error:
            raise ReadError(
                f"{self.name}, line {start}: its quotes do not pair up ({error}). Close each "
                "quote, and double any within a label."
            ) from error

    def _spaced(self, line: str) -> str:
        """Without the spaces that the csv module would take for cells or for faults."""
        if self.separator == " ":
            return line.replace("\t", " ").strip() + "\n"
        if '" ' not in line:
            return line
        return re.sub(rf'(?<!")("(?:"")*) +(?=[{self.separator}\r\n]|$)', r"\1", line)

    def _reader(self, lines: Iterable[str], strict: bool) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=strict)


def read_text(source: Source, notes: Notes) -> Table:
    content, encoding = as_utf8(source.content, source.name, notes.options.encoding)
    guessed = "" if encoding.startswith("utf") else "a guess, since it is not UTF-8"
    notes.decide("Encoding", encoding, guessed, "encoding", encoding, _ENCODINGS)
    content = as_plain_rows(content)
    skip = notes.options.skip_lines or 0
    word, width = separator_and_width(content, notes.options)
    notes.decide("Separator", word, "", "separator", word)
    splitter = _Splitter(source.name, SEPARATORS[word], width)

    head = list(islice(splitter.rows(content, skip, strict=False), HEAD_ROWS))
    if not head:
        raise ReadError(f"{source.name} is empty. Give a matrix, an edge list or an event log.")
    numbers, rows = [n for n, _ in head], [[cell.strip() for cell in row] for _, row in head]
    start = table_start(rows, numbers, notes)
    splitter.header, skip = rows[start], numbers[start] - 1
    above = [cells for number, cells in splitter.comments.items() if number <= skip]
    splitter.comments.clear()

    regular = _regular_cells(content, skip, splitter) if len(content) >= LARGE_TEXT else None
    cells, lines, widths = regular or _any_cells(content, skip, splitter)
    if splitter.comments:
        notes.state("Comments", f"left out: line {some(sorted(splitter.comments))}")
    places = Places(source.name, lines, "line", None if word == "comma" else word == "semicolon")
    table = tidied(Table("text", cells, places, widths, above))
    return _with_typed_rows_split(table, notes) if word == "tab" else table


def separator_and_width(content: bytes, options: ReadOptions) -> tuple[str, int]:
    """The separator's name, and the number of cells in most of the first rows."""
    sample = _sample(content, options.skip_lines or 0)
    word = options.separator or _separator(sample)
    splitter = _Splitter("", SEPARATORS[word])
    return word, _usual([len(splitter.cells(line)) for line in _latter_half(sample)])[0]


def _with_typed_rows_split(table: Table, notes: Notes) -> Table:
    """Someone who adds a row to a file of tabs may type spaces, which look the same."""
    cells, width = table.cells, table.cells.shape[1]
    short = table.widths < width
    if not 0 < short.sum() < len(short) / 2 or cells[0][~short][1:].str.contains(" ").any():
        return table
    words = cells[short].agg(" ".join, axis=1).str.split()
    words = words[words.str.len() == width]
    if words.empty:
        return table
    cells.iloc[words.index] = np.array(words.tolist(), dtype=object)
    table.widths[words.index] = width
    notes.warn(
        f"Spaces were taken for tabs on {table.places.listed(cells.index.isin(words.index))}."
    )
    return Table(table.format, cells, table.places, table.widths, table.comments)


def _lines(content: bytes) -> Iterable[str]:
    return io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")


def _sample(content: bytes, skip: int) -> list[str]:
    """The first lines that hold data."""
    lines = (line for line in islice(_lines(content), skip, skip + 5_000) if line.strip())
    data = (line for line in lines if not _REMARK.match(line))
    return [line.rstrip("\r\n") for line in islice(data, HEAD_ROWS)]


def _latter_half(sample: list[str]) -> list[str]:
    """Past any title; and clear of comments, unless all lines look like them."""
    plain = [line for line in sample if not _MARKED.match(line)] or sample
    return plain[len(plain) // 2 :]


def _usual(widths: list[int]) -> tuple[int, int]:
    """The commonest width, and how many rows have it."""
    return max(Counter(widths).items(), key=lambda item: item[::-1], default=(0, 0))


def _separator(sample: list[str]) -> str:
    splitters = {word: _Splitter("", SEPARATORS[word]) for word in _BY_PREFERENCE}
    split = {word: [s.cells(line[:2_000]) for line in sample] for word, s in splitters.items()}
    lower = _latter_half(sample)
    body = {word: [s.cells(line[:2_000]) for line in lower] for word, s in splitters.items()}
    parting = [w for w, rows in body.items() if 2 * sum(len(r) > 1 for r in rows) >= len(rows) > 0]
    for word in parting:
        # Prose in a cell of another separator's table may well say "from" and "to".
        rows = (
            row
            for line, row in zip(sample, split[word], strict=True)
            if word != "space" or not re.search(r"[\t;,|]", line)
        )
        if any(named_ends(row, sure=True) or our_matrix_kind(row) for row in rows):
            return word
    if all(re.fullmatch(r"\d+ \d+\t.*", line) for line in lower):
        return "space"

    def numbers(word: str) -> int:
        return sum(any(map(is_number, row)) for row in body[word])

    # A comma that only ever stands between digits may be a decimal mark.
    if not any(re.search(r"(?<!\d),|,(?!\d)|,\d+,", line) for line in sample):
        wide = _usual([len(row) for row in body["space"]])[0] > 2
        others = [w for w in parting if w != "comma" and numbers(w) and (w != "space" or wide)]
        parting = others or parting
    marks = [word for word in parting if word != "space"] or parting or ["comma"]
    return max(marks, key=lambda w: (sum(len(r) > 1 for r in split[w]), numbers(w) > 0))


def _any_cells(content: bytes, skip: int, splitter: _Splitter) -> _Cells:
    cure = "Give every row as many cells, with no line break in any: that takes far less."
    memory.require(len(content) * _BYTES_PER_BYTE_IN_LISTS, f"Reading {splitter.name}", cure)
    lines, rows = zip(*splitter.rows(content, skip), strict=True)
    return frame_of_rows(rows, splitter.name), np.array(lines), np.array(list(map(len, rows)))


def _regular_cells(content: bytes, skip: int, splitter: _Splitter) -> _Cells | None:
    """What `_any_cells` gives, many times faster; or None if its quotes are not plain."""
    separator, quotes = splitter.separator, content.count(b'"')
    if quotes % 2 or (quotes and separator != " " and f'{separator} "'.encode() in content):
        return None
    lines = _line_array(content)[skip:]
    kept = ~pc.utf8_is_space(lines).to_numpy(zero_copy_only=False)
    marked = pc.match_substring_regex(lines, f"^({_MARKED.pattern})").to_numpy(zero_copy_only=False)
    for at in np.flatnonzero(marked).tolist():
        kept[at] = not splitter.is_comment(lines[at].as_py(), at + skip + 1)
    lines = lines if kept.all() else lines.filter(kept)
    if separator == " ":
        lines = _single_spaced(lines, bool(quotes))
    if lines is None or len(lines) < 2:
        return None
    # The first row is split apart, since a matrix's header may lack the corner.
    first, lines = splitter.cells(lines[0].as_py()), lines[1:]
    if quotes:
        widths = np.full(len(lines), len(splitter.cells(lines[0].as_py())))
    else:
        widths = pc.count_substring(lines, separator).to_numpy() + 1
    width = max(int(widths.max()), len(first))
    require_room(len(lines), width, splitter.name)
    if widths.min() < width:
        padding = pc.binary_repeat(_text(separator), pa.array(width - widths))
        lines = pc.binary_join_element_wise(
            pc.ascii_rtrim(lines, "\r\n"), padding, _text("\n"), _text("")
        )
    names = [str(at) for at in range(width)]
    try:
        body = pyarrow.csv.read_csv(
            pa.BufferReader(_bytes_of(lines)),
            pyarrow.csv.ReadOptions(column_names=names, block_size=max(1 << 24, width << 14)),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=bool(quotes)),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if body.num_rows != len(lines):
        return None
    tops = (pa.array([cell]) for cell in first + [""] * (width - len(first)))
    columns = [
        pa.chunked_array([top, *c.chunks]) for c, top in zip(body.columns, tops, strict=True)
    ]
    return frame_of(columns), np.flatnonzero(kept) + skip + 1, np.insert(widths, 0, len(first))


def _line_array(content: bytes) -> pa.Array:
    """Each line with its ending, without a copy."""
    codes = np.frombuffer(content, np.uint8)
    ends = np.flatnonzero(codes == ord("\n"))
    if content.count(b"\r") != content.count(b"\r\n"):
        returns = np.flatnonzero(codes == ord("\r"))
        ends = np.union1d(ends, np.setdiff1d(returns, ends - 1))
    bounds = np.concatenate([[0], ends[ends + 1 < len(content)] + 1, [len(content)]])
    buffers = [None, pa.py_buffer(bounds.astype(np.int64)), pa.py_buffer(content)]
    return pa.Array.from_buffers(pa.large_string(), len(bounds) - 1, buffers)


def _single_spaced(lines: pa.Array, quoted: bool) -> pa.Array | None:
    if not pc.any(pc.match_substring_regex(lines, r"^ |  |\t| [\r\n]*$")).as_py():
        return lines
    if quoted:
        return None
    cells = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
    return pc.binary_join_element_wise(pc.binary_join(cells, _text(" ")), _text("\n"), _text(""))


def _text(text: str) -> pa.Scalar:
    return pa.scalar(text, pa.large_string())


def _bytes_of(lines: pa.Array) -> pa.Buffer:
    _, offsets, text = lines.buffers()
    bounds = np.frombuffer(offsets, np.int64)
    return text[int(bounds[lines.offset]) : int(bounds[lines.offset + len(lines)])]
