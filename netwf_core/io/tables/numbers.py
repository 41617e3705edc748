"""Numbers as people write them: either decimal mark, grouped digits, and the words for a gap."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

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


@dataclass(frozen=True)
class _Block:
    """Columns of text laid end to end, and what it takes to name a cell among them."""

    cells: pa.ChunkedArray
    titles: Sequence[object]
    places: Places

    def cell(self, at: int) -> tuple[str, str]:
        return self.places.at(at % len(self.places.lines)), str(self.cells[at].as_py())

    def refusal(self, at: int, mark: str = "") -> ReadError:
        (where, cell), title = self.cell(at), self.titles[at // len(self.places.lines)]
        if mark and is_number(cell) and not cell[-1].isalpha():
            return ReadError(
                f"{where}: {cell!r} in {title!r} is no number with a decimal {mark}. Write all "
                "the numbers alike, with one decimal mark."
            )
        return not_finite(where, cell, title)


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
        block = _Block(_end_to_end(columns), [column.name for column in columns], places)
        values = _parsed(block, notes).reshape(len(columns), -1)
    if (infinite := np.isinf(values)).any():
        at, row = divmod(int(infinite.argmax()), values.shape[1])
        raise not_finite(places.at(row), str(columns[at].iloc[row]), columns[at].name)
    return values


def block_as_numbers(
    cells: pd.DataFrame, titles: Sequence[str], places: Places, notes: Notes
) -> Array:
    """Rows × columns, with NaN in the gaps. What is infinite is left for the caller to judge."""
    height, width = cells.shape
    values, step = np.empty((height, width)), max(1, _CELLS_AT_ONCE // height)
    for at in range(0, width, step):
        part = cells.iloc[:, at : at + step]
        if pd.api.types.is_object_dtype(part.iloc[:, 0]):
            text = pa.chunked_array([part.to_numpy().ravel("F")], pa.large_string())
        else:
            text = _end_to_end([column for _, column in part.items()])
        block = _Block(text, titles[at : at + step], places)
        values[:, at : at + step] = _parsed(block, notes).reshape(-1, height).T
    return values


def _end_to_end(columns: Sequence[pd.Series]) -> pa.ChunkedArray:
    return pa.chunked_array([part for c in columns for part in _chunks(c)], pa.large_string())


def _parsed(block: _Block, notes: Notes) -> Array:
    earlier = [str(decision.value) for decision in notes.decisions if decision.option == "decimal"]
    decimal = notes.options.decimal or next(iter(earlier), None)
    cells = pc.if_else(pc.is_in(block.cells, _GAP_SPELLINGS), None, block.cells)
    if decimal != "comma":
        try:
            values = pc.cast(cells, pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            pass
        else:
            if not (decimal or block.places.prefers_comma is None) and _may_be_thousands(cells):
                notes.warn(
                    "Numbers such as 1.234 were read with a decimal point, not as thousands."
                )
                notes.decide("Decimal mark", "point", "a guess", "decimal", "point")
            return values
    if pc.any(pc.match_substring_regex(cells, _STARS)).as_py():
        notes.state("Significance stars", "left out", "they are no part of a number")
        cells = pc.replace_substring_regex(cells, _STARS, r"\1")
    cells = _plain(cells)
    mark = decimal or _decimal_mark(cells, block, notes)
    if (bad := pc.index(pc.match_substring_regex(cells, _WRITTEN[mark]), False).as_py()) >= 0:
        raise block.refusal(bad, mark)
    if not earlier:
        notes.decide("Decimal mark", mark, "", "decimal", mark)
    cells = pc.replace_substring(cells, "," if mark == "point" else ".", "")
    return pc.cast(pc.replace_substring(cells, ",", "."), pa.float64()).to_numpy()


def _chunks(column: pd.Series) -> list[pa.Array]:
    cells = pa.array(column.astype("str"), from_pandas=True).cast(pa.large_string())
    return cells.chunks if isinstance(cells, pa.ChunkedArray) else [cells]


def _plain(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Without typographic digits and signs, spaces between thousands, or words for 0 and 1."""
    if not pc.any(pc.match_substring_regex(cells, r"[^\d.,eE+-]")).as_py():
        return cells
    cells = pc.utf8_lower(pc.utf8_trim_whitespace(cells))
    cells = pc.if_else(pc.is_in(cells, _GAP_SPELLINGS), None, cells)
    # Only full-width forms are folded: NFKC would also turn 10² into 102.
    wide = pc.match_substring_regex(cells, r"^[\x{ff0b}-\x{ff19}\d.,+-]+$")
    cells = pc.if_else(wide, pc.utf8_normalize(cells, "NFKC"), cells)
    rewrites = [("−", "-"), *[(_GROUPING, r"\1\2")] * 3]
    for pattern, plain in [*rewrites, *((f"^{word}$", digit) for word, digit in TRUTHS.items())]:
        cells = pc.replace_substring_regex(cells, pattern, plain)
    return cells


def _decimal_mark(cells: pa.ChunkedArray, block: _Block, notes: Notes) -> str:
    point, comma = (pc.match_substring_regex(cells, _WRITTEN[mark]) for mark in _WRITTEN)
    only_point, only_comma = (
        pc.sum(pc.and_not(this, other)).as_py() or 0
        for this, other in ((point, comma), (comma, point))
    )
    if only_point or only_comma:
        return "comma" if only_comma > only_point else "point"
    unclear = pc.index(pc.and_(comma, pc.match_substring(cells, ",")), True).as_py()
    if unclear < 0:
        return "point"
    (where, cell), places = block.cell(unclear), block.places
    if not places.prefers_comma and pc.any(pc.match_substring_regex(cells, r"^[1-9]\d\d$")).as_py():
        # Among counts such as 260, one that is written 1,032 is not 1.032.
        notes.warn(f"Numbers such as {cell} were read as thousands, not with a decimal comma.")
        return "point"
    if not places.prefers_comma:
        raise AmbiguityError(
            f"{where}: the comma in {cell!r} could mark decimals or thousands. Which is the "
            "decimal mark?",
            "decimal",
            _WRITTEN,
        )
    notes.warn(f"Numbers such as {cell} were read with a decimal comma, not as thousands.")
    return "comma"


def _may_be_thousands(cells: pa.ChunkedArray) -> bool:
    """Whether these look like counts with points between thousands: 12, 1.204, 980."""
    dotted = pc.match_substring(cells, ".")
    if not pc.any(dotted).as_py() or pc.all(dotted).as_py():
        return False
    return bool(pc.all(pc.match_substring_regex(cells, _WRITTEN["comma"])).as_py())
