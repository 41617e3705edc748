"""Text with a row on each line: its separator, its comments, and its cells."""

import csv
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from netwf_core._util.matrices import Mask
from netwf_core.errors import ReadError, some
from netwf_core.io.files.raw import RawFile, encoding_of
from netwf_core.io.notes import Notes
from netwf_core.io.options import SEPARATORS
from netwf_core.io.parsed import Places
from netwf_core.io.tables.numbers import is_number, without_numpy
from netwf_core.io.tables.table import HEAD_ROWS, Table, table_of_rows
from netwf_core.io.tables.titles import named_ends, our_matrix_kind

# Markdown's fences and rules, and the line that tells Excel the separator.
_MARKUP = r"```|\|[ :]*---[ :|-]*\s*$|sep=.\s*$"
_MARKED = rf"^( *(#|%|//)|{_MARKUP})"
_REMARK = rf"^( *([#%]+|//)( |\s*$)|{_MARKUP})"
_PRINTED = r"\s*(array\()?\[\s*[\[(]|\s*[\[(][^][()]+[\])],?\s*$"
_ENCODINGS = ("utf-8", "windows-1252", "windows-1250", "windows-1251", "mac-roman", "gbk", "cp932")
_BY_PREFERENCE = ("tab", "semicolon", "comma", "bar", "space")


def read_text(source: RawFile, notes: Notes) -> Table:
    encoding = notes.options.encoding or encoding_of(source.content)
    guessed = "" if encoding.startswith("utf") else "a guess, since it is not UTF-8"
    notes.decide("Encoding", encoding, guessed, "encoding", encoding, _ENCODINGS)
    lines, quoted = _lines(source.text(encoding))
    skip = min(notes.options.skip_lines or 0, len(lines))
    numbers, lines = np.arange(skip, len(lines)) + 1, lines[skip:]
    top = (line for line in map(str, lines[:5_000]) if line.strip())
    top = (line for line in top if not re.match(_REMARK, line))
    sample = [line[:1_000].rstrip("\n") for line in islice(top, HEAD_ROWS)]
    if not sample:
        raise ReadError(f"{source.name} is empty. Give a matrix, an edge list or an event log.")
    if re.match(_PRINTED, sample[0]):
        raise ReadError(
            f"{source.name} holds lists as Python prints them. Save it as a table, as "
            "numpy.savetxt and DataFrame.to_csv do."
        )
    word = notes.options.separator or _separator(sample)
    notes.decide("Separator", word, "", "separator", word)
    separator, prefers_comma = SEPARATORS[word], None if word == "comma" else word == "semicolon"
    places = Places(source.name, numbers, "line", prefers_comma)

    rows, begins = _split(lines, max(0, quoted - skip), separator, places)
    comments, kept = _comments_and_data(lines, rows, begins)
    remarks = dict(zip(numbers[comments].tolist(), lines.filter(comments).to_pylist(), strict=True))
    del lines, top
    table = table_of_rows("text", rows if kept.all() else rows.filter(kept), places[kept], notes)
    above = [remarks.pop(line) for line in list(remarks) if line < table.places.lines[0]]
    if remarks:
        notes.state("Comments", f"left out: line {some(remarks)}")
    table = replace(table, comments=[_cells(r.strip().lstrip("#%/ \t"), separator) for r in above])
    return _with_typed_rows_split(table, notes) if word == "tab" else table


def _lines(text: str) -> tuple[pa.Array, int]:
    """Each with its line feed; and how many there are up to the last that holds a quote."""
    text = without_numpy(text) if "np." in text[:10_000] else text
    content = (text if text.endswith("\n") else text + "\n").encode(errors="replace")
    bounds = np.append(0, np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n")) + 1)
    lines = pa.LargeStringArray.from_buffers(len(bounds) - 1, *map(pa.py_buffer, (bounds, content)))
    return lines, int(np.searchsorted(bounds, content.rfind(b'"'), "right"))


def _separator(sample: list[str]) -> str:
    """One that gives a known header, or else the one that parts most rows."""
    split = {word: [_cells(line, SEPARATORS[word]) for line in sample] for word in _BY_PREFERENCE}
    # The latter half lies past any title.
    plain = [at for at, line in enumerate(sample) if not re.match(_MARKED, line)]
    lower = plain[len(plain) // 2 :] or range(len(sample))
    widths = {word: np.median([len(rows[at]) for at in lower]) for word, rows in split.items()}
    numeric = [w for w, rows in split.items() if any(any(map(is_number, rows[k])) for k in lower)]
    parting = [word for word in split if widths[word] > 1]
    # Prose in a cell of another separator's table may well say "from" and "to".
    spaced = [line.split() for line in sample if not re.search(r"[\t;,|]", line)]
    for word in parting:
        rows = spaced if word == "space" else split[word]
        if any(named_ends(row, sure=True) or our_matrix_kind(row) for row in rows):
            return word
    if all(re.match(r"\d+ \d+\t", sample[at]) for at in lower):
        return "space"  # as KONECT has it
    # A comma that only ever stands between digits may be a decimal mark.
    if not any(re.search(r"(?<!\d),|,(?!\d)|,\d+,", line) for line in sample):
        others = [w for w in numeric if w != "comma" and widths[w] > (2 if w == "space" else 1)]
        parting = others or parting
    marks = [word for word in parting if word != "space"] or parting or ["comma"]
    return max(marks, key=lambda word: (sum(len(row) > 1 for row in split[word]), word in numeric))


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    """Of the lines, without the spaces that it would take for cells or for faults."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    closing = re.compile(rf'(?<!")("(?:"")*) +(?=[{separator.strip(" ")}\n])')
    tight = (closing.sub(r"\1", line) for line in lines)
    return csv.reader(tight, delimiter=separator, skipinitialspace=True, strict=strict)


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(_reader([line + "\n"], separator))]


def _split(lines: pa.Array, quoted: int, separator: str, places: Places) -> tuple[pa.Array, Mask]:
    """Each line's cells, and whether a row begins there, as none does within a quoted cell."""
    # Quotes that enclose no separator can simply go, which is far quicker than parsing them.
    plain = rf'[^"\t\n{separator}]'
    cell = f'({plain}*|"{plain}+")'
    odd = ~_matches(lines[:quoted], rf'^[^"]*$|^{cell}([{separator}]{cell})*\n|{_REMARK}')
    bare = pa.concat_arrays([pc.replace_substring(lines[:quoted], '"', ""), lines[quoted:]])
    begins = np.ones(len(lines), bool)
    if separator == " ":
        rows = pc.ascii_split_whitespace(pc.utf8_trim_whitespace(bare))
    else:
        rows = pc.split_pattern(bare, separator)
    if not odd.any():
        return rows, begins
    order, parsed = np.arange(len(lines)), []
    for at in filter(begins.__getitem__, np.flatnonzero(odd).tolist()):
        # Paired quotes within a label, as in "Big" Joe, cannot swallow the rows below.
        below = (lines[k].as_py() for k in range(at, len(lines)))
        reader = _reader(below, separator, strict=lines[at].as_py().count('"') % 2 == 1)
        try:
            parsed.append(next(reader))
        except csv.Error as error:
            raise ReadError(
                f"{places.at(at)}: its quotes do not pair up ({error}). Close each quote, and "
                "double any within a label."
            ) from error
        begins[at + 1 : at + reader.line_num] = False
        order[at] = len(lines) + len(parsed) - 1
    return pa.concat_arrays([rows, pa.array(parsed, rows.type)]).take(order), begins


def _comments_and_data(lines: pa.Array, rows: pa.Array, begins: Mask) -> tuple[Mask, Mask]:
    """Which lines are comments, and which are rows of the table.

    A line that starts with # or % is a comment if a space follows, or if it is not as wide as
    the table. So `#1,#2,3` is an edge. A line of nothing but tabs may be the gaps of a matrix.
    """
    widths, marked = rows.value_lengths().to_numpy(), _matches(lines, _MARKED) & begins
    filled = begins & ~pc.utf8_is_space(lines).to_numpy(zero_copy_only=False)
    plain = np.flatnonzero(filled & ~marked if (filled & ~marked).any() else filled)
    fits = widths == np.median(widths[plain[len(plain) // 2 :]])
    remarks = np.flatnonzero(marked & fits)
    remarks = remarks[_matches(lines.take(remarks), _REMARK)]
    # In a matrix, the label of a column is that of a row too, however it starts.
    titles = set(rows[plain[0]].as_py()[1:]) - {""}
    comments = marked & ~fits
    comments[remarks] = [row[0] not in titles for row in rows.take(remarks).to_pylist()]
    return comments, (filled | (begins & fits & (widths > 1))) & ~comments


def _matches(lines: pa.Array, pattern: str) -> Mask:
    return pc.match_substring_regex(lines, pattern).to_numpy(zero_copy_only=False)


def _with_typed_rows_split(table: Table, notes: Notes) -> Table:
    """Someone who adds a row to a file of tabs may type spaces, which look the same."""
    cells, width = table.cells, table.cells.shape[1]
    short = table.widths < width
    if not 0 < short.sum() < len(short) / 2 or cells[0][~short][1:].str.contains(" ").any():
        return table
    words = cells[short].agg(" ".join, axis=1).str.split()
    words = words[words.str.len() == width]
    if (typed := cells.index.isin(words.index)).any():
        cells.iloc[words.index] = np.array(words.tolist(), dtype=object)
        notes.warn(f"Spaces were taken for tabs on {table.places.listed(typed)}.")
    return replace(table, cells=cells, widths=np.where(typed, width, table.widths))
