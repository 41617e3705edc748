"""Text with a row on each line: its separator, its comments, and its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from netwf_core._util.matrices import Indices, Mask
from netwf_core.errors import ReadError, some
from netwf_core.io.files.raw import RawFile, decoded, encoding_of
from netwf_core.io.notes import Notes
from netwf_core.io.options import SEPARATORS, ReadOptions
from netwf_core.io.parsed import Places
from netwf_core.io.tables.numbers import is_number
from netwf_core.io.tables.printed import as_plain_rows
from netwf_core.io.tables.table import (
    HEAD_ROWS,
    Table,
    block_of,
    frame_of,
    is_wide,
    require_room,
    table_start,
    tidied,
)
from netwf_core.io.tables.titles import named_ends, our_matrix_kind

# Markdown's fences and rules, and the line that tells Excel the separator.
_MARKUP = r"```|\|[ :]*---[ :|-]*\s*$|sep=.\s*$"
_MARKED = re.compile(rf" *(#|%|//)|{_MARKUP}")
_MARK_STARTS = list(b" #%/`|s")
_LOOSE_SPACING = r"^\pZ|  |\t|\pZ[\r\n]*$"
_REMARK = re.compile(rf" *([#%]+|//)( |\s*$)|{_MARKUP}")
_ENCODINGS = ("utf-8", "windows-1252", "windows-1250", "windows-1251", "mac-roman", "gbk", "cp932")
_HEAD_CELLS, _FEWEST_HEAD_ROWS = 60_000, 20
_BY_PREFERENCE = ("tab", "semicolon", "comma", "bar", "space")


@dataclass
class _Syntax:
    """How a file writes its lines: what parts their cells, and which are comments.

    A line that starts with # or % is a comment if a space follows, or if it is not as wide as
    the table. So `#1,#2,3` is an edge. `wraps` tells whether a row has run over several lines.
    """

    name: str
    separator: str
    width: int = 0
    wraps: bool = False
    header: list[str] = field(default_factory=list)
    comments: dict[int, list[str]] = field(default_factory=dict)

    def cells(self, line: str) -> list[str]:
        """One line's cells, come what may."""
        if self.separator == " " and '"' not in line:
            return line.split()
        try:
            return [cell.strip() for cell in next(self.rows([line]), [])]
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

    def rows(self, lines: Iterable[str], strict: bool = False) -> Iterator[list[str]]:
        spaced = map(self._spaced, lines)
        return csv.reader(spaced, delimiter=self.separator, skipinitialspace=True, strict=strict)

    def row(self, lines: pa.Array, at: int, skip: int, strict: bool) -> tuple[list[str], int]:
        """The row that starts on a line, and the position of the line after it."""
        reader: Any = self.rows((lines[k].as_py() for k in range(at, len(lines))), strict)
        try:
            cells = next(reader)
        except csv.Error as error:
            raise ReadError(
                f"{self.name}, line {skip + at + 1}: its quotes do not pair up ({error}). Close "
                "each quote, and double any within a label."
            ) from error
        self.wraps |= reader.line_num > 1
        return cells, at + reader.line_num

    def _spaced(self, line: str) -> str:
        """Without the spaces that the csv module would take for cells or for faults."""
        if self.separator == " ":
            return line.replace("\t", " ").strip() + "\n"
        if '" ' not in line:
            return line
        return re.sub(rf'(?<!")("(?:"")*) +(?=[{self.separator}\r\n]|$)', r"\1", line)


def read_text(source: RawFile, notes: Notes) -> Table:
    encoding = notes.options.encoding or encoding_of(source.content)
    guessed = "" if encoding.startswith("utf") else "a guess, since it is not UTF-8"
    notes.decide("Encoding", encoding, guessed, "encoding", encoding, _ENCODINGS)
    content = as_plain_rows(decoded(source.content, source.name, encoding).encode(errors="replace"))
    skip = notes.options.skip_lines or 0
    word, width = separator_and_width(content, notes.options)
    notes.decide("Separator", word, "", "separator", word)
    syntax = _Syntax(source.name, SEPARATORS[word], width)

    lines = _line_array(content)
    count = min(HEAD_ROWS, max(_FEWEST_HEAD_ROWS, _HEAD_CELLS // max(width, 1)))
    head = dict(islice(_first_rows(lines, skip, syntax), count))
    if not head:
        raise ReadError(f"{source.name} is empty. Give a matrix, an edge list or an event log.")
    numbers, rows = list(head), list(head.values())
    start = table_start(rows, numbers, notes)
    syntax.header = rows[start]
    # A first row of nothing but tabs may be the gaps of a matrix.
    if start or syntax.comments or word != "tab":
        skip = numbers[start] - 1
    above = [cells for number, cells in syntax.comments.items() if number <= skip]
    syntax.comments.clear()

    records, numbered = _records(lines[skip:], skip, syntax)
    cells, widths = _split(records, syntax)
    if syntax.comments:
        notes.state("Comments", f"left out: line {some(sorted(syntax.comments))}")
    prefers_comma = None if word == "comma" else word == "semicolon"
    places = Places(source.name, numbered, "line", prefers_comma)
    table = tidied(Table("text", cells, places, widths, above, rows[:start]))
    return _with_typed_rows_split(table, notes) if word == "tab" else table


def separator_and_width(content: bytes, options: ReadOptions) -> tuple[str, int]:
    """The separator's name, and the number of cells in most of the first rows."""
    sample = _sample(content, options.skip_lines or 0)
    word = options.separator or _separator(sample)
    syntax = _Syntax("", SEPARATORS[word])
    return word, _usual([len(syntax.cells(line)) for line in _latter_half(sample)])[0]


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
    return replace(table, cells=cells)


def _sample(content: bytes, skip: int) -> list[str]:
    """The first lines that hold data."""
    text = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    lines = (line for line in islice(text, skip, skip + 5_000) if line.strip())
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
    syntaxes = {word: _Syntax("", SEPARATORS[word]) for word in _BY_PREFERENCE}
    split = {word: [s.cells(line[:2_000]) for line in sample] for word, s in syntaxes.items()}
    lower = _latter_half(sample)
    body = {word: [s.cells(line[:2_000]) for line in lower] for word, s in syntaxes.items()}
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


def _first_rows(lines: pa.Array, at: int, syntax: _Syntax) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row that is neither blank nor a comment."""
    while at < len(lines):
        line, number = lines[at].as_py(), at + 1
        if line.strip() and not syntax.is_comment(line, number):
            row, at = syntax.row(lines, at, 0, strict=False)
            yield number, [cell.strip() for cell in row]
        else:
            at += 1


def _records(lines: pa.Array, skip: int, syntax: _Syntax) -> tuple[pa.Array, Indices]:
    """Each row as standard CSV, and its line number. Only rows with odd quotes are rewritten."""
    mark, (codes, bounds) = syntax.separator, _bytes_of(lines)
    kept = ~pc.utf8_is_space(lines).to_numpy(zero_copy_only=False)
    if mark == "\t" and not kept.all():
        kept |= _matches(lines, ~kept, rf"^(\t *){{{min(max(syntax.width - 1, 1), 1000)}}}")
    quoted = np.logical_or.reduceat(codes == ord('"'), bounds[:-1])
    cell = r'([^"\s\pZ]+|"([^"\t]|"")*")' if mark == " " else f'([^"{mark}]*|"([^"]|"")*")'
    odd = quoted & ~_matches(lines, quoted, rf"^{cell}([{mark}]{cell})*[\r\n]*$")
    marked = _matches(lines, np.isin(codes[bounds[:-1]], _MARK_STARTS), f"^({_MARKED.pattern})")
    rewritten, end = [], 0
    for at in np.flatnonzero(odd | marked).tolist():
        if at < end or syntax.is_comment(lines[at].as_py(), skip + at + 1):
            kept[at] = False
        elif odd[at]:
            # Paired quotes within a label, as in "Big" Joe, cannot swallow the rows below.
            unpaired = lines[at].as_py().count('"') % 2 == 1
            row, end = syntax.row(lines, at, skip, strict=unpaired)
            rewritten.append(
                mark.join(['"' + text.replace('"', '""') + '"' for text in row]) + "\n"
            )
            kept[at + 1 : end] = False
    if rewritten:
        lines = pc.replace_with_mask(lines, odd & kept, pa.array(rewritten, lines.type))
    if mark == " " and (loose := _matches(lines, kept & ~quoted, _LOOSE_SPACING)).any():
        words = pc.ascii_split_whitespace(pc.utf8_trim_whitespace(lines))
        lines = pc.if_else(loose, _ended(pc.binary_join(words, _text(" ")), _text("")), lines)
    return lines if kept.all() else lines.filter(kept), np.flatnonzero(kept) + skip + 1


def _split(records: pa.Array, syntax: _Syntax) -> tuple[pd.DataFrame, Indices]:
    """The cells, and how many each row has."""
    widths = _widths(records, syntax.separator)
    width = int(widths.max(initial=1))
    require_room(len(records), width, syntax.name)
    wide = is_wide(len(records), width)
    if wide or (widths < width).any():
        padding = pc.binary_repeat(_text(syntax.separator), pa.array(width - widths))
        records = _ended(pc.ascii_rtrim(records, "\r\n"), padding)
    codes = _bytes_of(records)[0]
    if wide:
        # With each cell on a line of its own, the table is read as a single column.
        codes = codes.copy()
        codes[_separators(codes, syntax.separator)] = ord("\n")
    names = [str(at) for at in range(1 if wide else width)]
    parsing = {"newlines_in_values": syntax.wraps, "ignore_empty_lines": not wide}
    block_size = max(1 << 24, len(names) << 14)
    try:
        body = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(codes)),
            pyarrow.csv.ReadOptions(column_names=names, block_size=min(block_size, 1 << 30)),
            pyarrow.csv.ParseOptions(delimiter=syntax.separator, **parsing),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid as error:
        raise ReadError(f"{syntax.name} is no table ({error}). Save it again as CSV.") from error
    return block_of(body[0], len(records), "C") if wide else frame_of(body.columns), widths


def _widths(records: pa.Array, separator: str) -> Indices:
    codes, bounds = _bytes_of(records)
    return np.diff(np.searchsorted(_separators(codes, separator), bounds)) + 1


def _separators(codes: np.ndarray, separator: str) -> Indices:
    """The positions of those that stand outside quotes."""
    marks = np.flatnonzero((codes == ord(separator)) | (codes == ord('"')))
    quotes = codes[marks] == ord('"')
    return marks[~(np.logical_xor.accumulate(quotes) | quotes)]


def _line_array(content: bytes) -> pa.Array:
    """Each line with its ending, without a copy."""
    codes = np.frombuffer(content, np.uint8)
    ends = np.flatnonzero(codes == ord("\n"))
    if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
        returns = np.flatnonzero(codes == ord("\r"))
        ends = np.union1d(ends, np.setdiff1d(returns, ends - 1))
    bounds = np.concatenate([[0], ends[ends + 1 < len(content)] + 1, [len(content)]])
    buffers = [None, pa.py_buffer(bounds.astype(np.int64)), pa.py_buffer(content)]
    return pa.Array.from_buffers(pa.large_string(), len(bounds) - 1, buffers)


def _matches(lines: pa.Array, among: Mask, pattern: str) -> Mask:
    found, tried = among.copy(), lines if among.all() else lines.filter(among)
    found[among] = pc.match_substring_regex(tried, pattern).to_numpy(zero_copy_only=False)
    return found


def _ended(lines: pa.Array, padding: pa.Array | pa.Scalar) -> pa.Array:
    return pc.binary_join_element_wise(lines, padding, _text("\n"), _text(""))


def _text(text: str) -> pa.Scalar:
    return pa.scalar(text, pa.large_string())


def _bytes_of(lines: pa.Array) -> tuple[np.ndarray, Indices]:
    """The bytes of all the lines, without a copy, and the bounds of each line among them."""
    _, offsets, text = lines.buffers()
    bounds = np.frombuffer(offsets, np.int64)[lines.offset : lines.offset + len(lines) + 1]
    return np.frombuffer(text, np.uint8)[bounds[0] : bounds[-1]], bounds - bounds[0]
