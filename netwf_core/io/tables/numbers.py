"""Numbers as people write them: either decimal mark, grouped digits, and the words for a gap."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netwf_core._util.matrices import Array
from netwf_core.errors import ReadError
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import Places

GAPS = ("", "na", "n/a", "n.a.", "nan", "null", "none", "#n/a", "<na>", "nd", *"-–—.?")
TRUTHS = {"true": "1", "false": "0"}

_GAP_SPELLINGS = pa.array({f(gap) for gap in GAPS for f in (str, str.upper, str.title)} | {"NaN"})
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d+)*[.,]?|[.,]\d+)([eE][+-]?\d+)?|[+-]?(?i:inf(inity)?)")
_STARS = r"(\d) ?([*∗†‡]+|ns|n\.s\.)$"
_CELLS_AT_ONCE = 4_000_000
_GROUPING = r"(\d)[ '’\x{a0}\x{202f}\x{2009}](\d{3})\b"
_DIGITS = {
    "point": r"(\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?|\.\d+",
    "comma": r"(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?|,\d+",
}
_WRITTEN = {mark: rf"^[+-]?(({d})([eE][+-]?\d+)?|inf(inity)?)$" for mark, d in _DIGITS.items()}


def without_numpy(text: str) -> str:
    """NumPy 2 prints the number x as np.float64(x)."""
    return re.sub(r"(?i)\b(?:np|numpy)\.(?:float|u?int|str|bool)\w*\(([^()]*)\)", r"\1", text)


def is_gap(cell: str) -> bool:
    return cell.lower() in GAPS


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    if _NUMBER.fullmatch(cell):
        return True
    plain = re.sub(_STARS, r"\1", unicodedata.normalize("NFKC", cell)).replace("−", "-")
    return bool(_NUMBER.fullmatch(re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", plain)))


def is_value(cell: str) -> bool:
    """Whether a cell could stand in a matrix."""
    return is_gap(cell) or is_number(cell) or cell.lower() in TRUTHS


def is_whole(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 30


def roughly(cells: pd.Series | pd.DataFrame) -> Array:
    """The numbers that a guess may rest on, with NaN for all that is not plainly one."""
    text = pd.Series(cells.to_numpy().ravel(), dtype="str").str.replace(",", ".")
    plain = text.str.replace("−", "-").str.replace(_STARS, r"\1", regex=True)
    numbers = pd.to_numeric(plain, errors="coerce").to_numpy(float, na_value=np.nan)
    return np.where(np.isinf(numbers), np.nan, numbers).reshape(cells.shape)


def not_finite(where: str, cell: str, title: object) -> ReadError:
    cure = "Correct it, or leave it empty if it was not measured"
    if re.search(r"\d", cell) and not is_number(cell):
        cure = "Give each cell one number, with no unit, mark, p-value or error beside it"
    return ReadError(f"{where}: {cell!r} in {title!r} is no finite number. {cure}.")


def as_numbers(columns: Sequence[pd.Series], places: Places, notes: Notes) -> Array:
    """Columns × rows, with NaN in the gaps. All the columns share one decimal mark."""
    if all(column.dtype.kind in "biuf" for column in columns):
        values = np.array([column.to_numpy(float, na_value=np.nan) for column in columns])
    else:
        cells = pd.concat([column.astype("str") for column in columns], axis=1)
        values = block_as_numbers(cells, list(cells.columns), places, notes).T
    for at, row in np.argwhere(np.isinf(values))[:1]:
        raise not_finite(places.at(row), str(columns[at].iloc[row]), columns[at].name)
    return values


def block_as_numbers(
    cells: pd.DataFrame, titles: Sequence[str], places: Places, notes: Notes
) -> Array:
    """Rows × columns, with NaN in the gaps. What is infinite is left for the caller to judge."""
    height, width = cells.shape
    values, step = np.empty((height, width)), max(1, _CELLS_AT_ONCE // max(height, 1))
    for at in range(0, width, step):
        part = cells.iloc[:, at : at + step]
        if pd.api.types.is_object_dtype(part.iloc[:, 0]):
            text = pa.array(part.to_numpy().ravel("F"), pa.large_string())
        else:
            text = pa.chunked_array([pa.array(column) for _, column in part.items()])
        parsed = _parsed(text, titles[at : at + step], places, notes)
        values[:, at : at + step] = parsed.reshape(part.shape[::-1]).T
    return values


def _parsed(written: pa.Array, titles: Sequence[str], places: Places, notes: Notes) -> Array:
    """The numbers of the columns with these `titles`, which are laid end to end."""
    earlier = [str(decision.value) for decision in notes.decisions if decision.option == "decimal"]
    mark = notes.options.decimal or next(iter(earlier), None)
    cells = pc.if_else(pc.is_in(written, _GAP_SPELLINGS), None, written)
    with suppress(pa.ArrowInvalid):  # Unless all are plain numbers.
        if mark != "comma":
            values = pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
            if not mark and places.unit == "line":
                _question_points(cells, places, notes)
            return values
    cells = _plain(cells, notes)
    mark = mark or _decimal_mark(cells, places, notes)
    if (bad := pc.index(pc.match_substring_regex(cells, _WRITTEN[mark]), False).as_py()) >= 0:
        (column, row), cell = divmod(bad, len(places.lines)), str(written[bad])
        if not is_number(cell) or cell[-1].isalpha():
            raise not_finite(places.at(row), cell, titles[column])
        raise ReadError(
            f"{places.at(row)}: {cell!r} in {titles[column]!r} is no number with a decimal {mark}. "
            "Write all the numbers alike, with one decimal mark."
        )
    if not earlier:
        notes.decide("Decimal mark", mark, "", "decimal", mark)
    cells = pc.replace_substring(cells, "," if mark == "point" else ".", "")
    return pc.cast(pc.replace_substring(cells, ",", "."), "float64").to_numpy(zero_copy_only=False)


def _has(cells: pa.Array, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(cells, pattern)).as_py())


def _plain(cells: pa.Array, notes: Notes) -> pa.Array:
    """Without stars, typographic digits, spaces between thousands, or words for 0 and 1."""
    if not _has(cells, r"[^\d.,eE+-]"):
        return cells
    if _has(cells, _STARS):
        notes.state("Significance stars", "left out", "they are no part of a number")
    cells = pc.utf8_lower(pc.utf8_trim_whitespace(cells))
    cells = pc.if_else(pc.is_in(cells, _GAP_SPELLINGS), None, cells)
    # Only full-width forms are folded: NFKC would also turn 10² into 102.
    wide = pc.match_substring_regex(cells, r"^[\x{ff0b}-\x{ff19}\d.,+-]+$")
    cells = pc.if_else(wide, pc.utf8_normalize(cells, "NFKC"), cells)
    rewrites = [(_STARS, r"\1"), ("−", "-"), *[(_GROUPING, r"\1\2")] * 3]
    for pattern, plain in [*rewrites, *((f"^{word}$", digit) for word, digit in TRUTHS.items())]:
        cells = pc.replace_substring_regex(cells, pattern, plain)
    return cells


def _decimal_mark(cells: pa.Array, places: Places, notes: Notes) -> str:
    point, comma = (pc.match_substring_regex(cells, _WRITTEN[mark]) for mark in _WRITTEN)
    if pc.any(pc.xor(point, comma)).as_py():
        return "comma" if pc.sum(comma).as_py() > pc.sum(point).as_py() else "point"
    unclear = pc.index(pc.and_(comma, pc.match_substring(cells, ",")), True).as_py()
    if unclear < 0:
        return "point"
    cell = str(cells[unclear])
    if places.prefers_comma:
        notes.warn(f"Numbers such as {cell} were read with a decimal comma, not as thousands.")
        return "comma"
    # Among counts such as 260, one that is written 1,032 is not 1.032.
    if _has(cells, r"^[1-9]\d\d$"):
        notes.warn(f"Numbers such as {cell} were read as thousands, not with a decimal comma.")
        return "point"
    raise _which_mark("comma", cell, places.at(unclear % len(places.lines)))


def _which_mark(mark: str, cell: str, where: str) -> AmbiguityError:
    doubt = f"{where}: the {mark} in {cell!r} could mark decimals or thousands."
    return AmbiguityError(f"{doubt} Which is the decimal mark?", "decimal", _WRITTEN)


def _question_points(cells: pa.Array, places: Places, notes: Notes) -> None:
    """Numbers such as 12, 1.204 and 980 may be counts with points between thousands."""
    grouped = (pc.match_substring_regex(part, _WRITTEN["comma"]) for part in (cells[:999], cells))
    dotted = pc.index(pc.match_substring(cells, "."), True).as_py()
    if dotted < 0 or not all(pc.all(part).as_py() for part in grouped):
        return
    # Between commas, a point seldom parts thousands. Between semicolons, it mostly does.
    whole = {None: r"^[1-9]\d\d$", False: r"^[1-9]\d*$", True: r"^\d+$"}[places.prefers_comma]
    if _has(cells, whole):
        raise _which_mark("point", str(cells[dotted]), places.at(dotted % len(places.lines)))
