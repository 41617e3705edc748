"""Matrix Market (.mtx), coordinate or array.

Values may be real, integer or a pattern of ones; complex ones are refused. A symmetric file is
undirected, and its one triangle is mirrored; a skew-symmetric one is mirrored with the opposite
sign. Nodes are labelled from 1, as in the file, and repeated entries are summed, with a warning.
"""

import io
import re
import warnings
from itertools import islice

import numpy as np
from scipy import sparse

from netwf_core._util.matrices import Array
from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.shared import as_number, quoted, require_room
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import Matrix
from netwf_core.io.tables.numbers import is_whole

_BANNER = re.compile(
    r"(?i)\s*%+[ \t]*MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|"
    r"unsigned-integer|pattern)\s+(general|symmetric|skew-symmetric|hermitian)\s"
)
_ROW = re.compile(r"^[^\S\n]*([^%\s][^%\n]*)", re.M)
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


def parse(source: RawFile, notes: Notes) -> Matrix:
    # scipy.io.mmread reads 1,5 as 1, and a damaged file can crash it.
    body = _Body(source, notes)
    if not (banner := _BANNER.match(body.text)):
        first = quoted(body.text.lstrip().partition("\n")[0])
        raise ReadError(
            f"{source.name}, line 1: {first} does not announce a matrix of real numbers. Start "
            "with a line such as '%%MatrixMarket matrix coordinate real general'; or name a plain "
            "table .txt."
        )
    layout, kind, symmetry = (word.lower() for word in banner.groups())
    mirror = _MIRRORS[symmetry]
    height, width, *count = body.sizes(3 if layout == "coordinate" else 2)
    if mirror and height != width:
        raise body.error(0, "is not square, so not symmetric. Call the matrix general.")
    require_room(source, notes, height, width)
    if layout == "coordinate":
        entries = body.numbers(count[0], 2 if kind == "pattern" else 3)
        values = _sparse(body, entries, (height, width), mirror, notes)
    elif mirror:
        # Values run down the columns of the lower triangle.
        numbers = body.numbers(height * (height + mirror) // 2, 1).ravel()
        columns, rows = np.triu_indices(height, k=0 if mirror == 1 else 1)
        values = np.zeros((height, width))
        values[rows, columns], values[columns, rows] = numbers, mirror * numbers
    else:
        values = body.numbers(height * width, 1).reshape(width, height).T
    return Matrix(
        format="Matrix Market",
        values=values,
        rows=[str(row + 1) for row in range(height)],
        columns=[str(column + 1) for column in range(width)],
        directed=False if mirror == 1 else None,
        bipartite=True if height != width else None,
    )


class _Body:
    """The rows that are not comments: the sizes, then the entries."""

    def __init__(self, source: RawFile, notes: Notes) -> None:
        self.source, self.text = source, source.text(notes.options.encoding)

    def error(self, row: int, message: str) -> ReadError:
        found = next(islice(_ROW.finditer(self.text), row, None))
        line = self.text.count("\n", 0, found.start()) + 1
        return self.source.error(line, f"{quoted(found[1].strip())} {message}")

    def sizes(self, count: int) -> list[int]:
        if not (first := _ROW.search(self.text)):
            raise ReadError(f"{self.source.name} ends after its header. Fetch it again.")
        words = first[1].split()
        if len(words) != count or not all(map(is_whole, words)):
            meaning = "rows, columns and entries" if count == 3 else "rows and columns"
            raise self.error(0, f"is no size. Give the numbers of {meaning}.")
        if 0 in map(int, words):
            raise self.error(0, "declares no edges. Save the network with its edges.")
        return list(map(int, words))

    def numbers(self, count: int, width: int) -> Array:
        entries = io.BytesIO(self.text[next(_ROW.finditer(self.text)).end() :].encode())
        try:
            with warnings.catch_warnings(action="ignore"):
                numbers = np.loadtxt(entries, comments="%", ndmin=2, encoding="utf-8")
            numbers = numbers.reshape(len(numbers), width)
        except ValueError:
            raise self._first_fault(width) from None
        if len(numbers) != count:
            fault = f"calls for {count:,} entries, but {len(numbers):,} follow"
            raise self.error(0, f"{fault}. Fetch the whole file again, or correct this line.")
        return numbers

    def _first_fault(self, width: int) -> ReadError:
        wanted = ("one value", "a row and a column", "a row, a column and a value")[width - 1]
        fault = f"is not {wanted}, as the first line promises. Write numbers like 1.5."
        for row, found in enumerate(_ROW.finditer(self.text)):
            numbers = list(map(as_number, found[1].split()))
            if row and (len(numbers) != width or None in numbers or not found[1].isascii()):
                return self.error(row, fault)
        return ReadError(f"{self.source.name} has entries that are no numbers. Save it again.")


def _sparse(
    body: _Body, entries: Array, shape: tuple[int, int], mirror: int, notes: Notes
) -> sparse.coo_array:
    places = entries[:, :2]
    inside = ((places >= 1) & (places <= shape) & (places == np.floor(places))).all(axis=1)
    if not inside.all():
        fault = f"is no cell of a {shape[0]:,} × {shape[1]:,} matrix"
        raise body.error(int(np.argmin(inside)) + 1, f"{fault}. Count rows and columns from 1.")
    rows, columns = places.T.astype(np.int64) - 1
    values = entries[:, 2] if entries.shape[1] == 3 else np.ones(len(entries))
    cells = rows * shape[1] + columns
    if repeats := int((np.diff(np.sort(cells)) == 0).sum()):
        notes.warn(f"Entries that repeat a cell were summed: {repeats:,} of them.")
    if mirror:
        off = rows != columns
        if (twice := off & np.isin(columns * shape[1] + rows, cells)).any():
            fault = "is given in both triangles, though the first line promises one"
            raise body.error(int(np.argmax(twice)) + 1, f"{fault}. Call the matrix general there.")
        rows, columns = np.r_[rows, columns[off]], np.r_[columns, rows[off]]
        values = np.r_[values, mirror * values[off]]
    return sparse.coo_array((values, (rows, columns)), shape=shape)
