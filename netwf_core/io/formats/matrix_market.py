"""Matrix Market (.mtx), coordinate or array.

Values may be real, integer or a pattern of ones; complex ones are refused. A symmetric file is
undirected, and its one triangle is mirrored; a skew-symmetric one is mirrored with the opposite
sign. A general file is directed unless its values are symmetric, and bipartite if rectangular.
Nodes are labelled from 1, as in the file, and isolated ones stay. Repeated entries are summed,
with a warning. A file with more or fewer entries than it declares is refused.
"""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import sparse

from netwf_core._util.matrices import Array
from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.choice import require_room
from netwf_core.io.formats.text import as_number, error_at, head, quoted
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import Matrix
from netwf_core.io.tables.numbers import is_whole

SUFFIXES = (".mtx",)

_BANNER = re.compile(
    r"\s*%+[ \t]*MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|"
    r"unsigned-integer|pattern)\s+(general|symmetric|skew-symmetric|hermitian)\s",
    re.I,
)
_ROW = re.compile(r"^[^\S\n]*([^%\s][^%\n]*)", re.M)
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


def recognises(source: RawFile) -> bool:
    return bool(re.match(r"%+[ \t]*MatrixMarket\s", head(source), re.I))


def parse(source: RawFile, notes: Notes) -> Matrix:
    # scipy.io.mmread reads 1,5 as 1, and a damaged file can crash it.
    text = source.text(notes.options.encoding)
    if not (banner := _BANNER.match(text)):
        first = quoted(text.lstrip().partition("\n")[0])
        raise error_at(
            source,
            1,
            f"{first} does not announce a matrix of real numbers. Start with a line such as "
            "'%%MatrixMarket matrix coordinate real general'; or name a plain table .txt.",
        )
    layout, kind, symmetry = (word.lower() for word in banner.groups())
    body, mirror = _Body(source, text), _MIRRORS[symmetry]
    height, width, *count = body.sizes(3 if layout == "coordinate" else 2, square=bool(mirror))
    require_room(source, notes, height, width)
    if layout == "array":
        values = _dense(body, height, width, mirror)
    else:
        entries = body.numbers(count[0], 2 if kind == "pattern" else 3)
        values = _sparse(body, entries, (height, width), mirror, notes)
    return Matrix(
        format="Matrix Market",
        values=values,
        rows=[str(row + 1) for row in range(height)],
        columns=[str(column + 1) for column in range(width)],
        directed=False if mirror == 1 else None,
        bipartite=True if height != width else None,
    )


@dataclass(frozen=True)
class _Body:
    """The rows that are not comments: the sizes, then the entries."""

    source: RawFile
    text: str

    def rows(self) -> Iterator[re.Match[str]]:
        return _ROW.finditer(self.text)

    def error(self, row: int, message: str) -> ReadError:
        found = next(islice(self.rows(), row, None))
        line = self.text.count("\n", 0, found.start()) + 1
        return error_at(self.source, line, f"{quoted(found[1].strip())} {message}")

    def sizes(self, count: int, square: bool) -> list[int]:
        if not (first := next(self.rows(), None)):
            raise ReadError(f"{self.source.name} ends after its header. Fetch it again.")
        words = first[1].split()
        if len(words) != count or not all(map(is_whole, words)):
            meaning = "rows, columns and entries" if count == 3 else "rows and columns"
            raise self.error(0, f"is no size. Give the numbers of {meaning}.")
        sizes = [int(word) for word in words]
        if 0 in sizes:
            raise self.error(0, "declares no edges. Save the network with its edges.")
        if square and sizes[0] != sizes[1]:
            raise self.error(0, "is not square, so not symmetric. Call the matrix general.")
        return sizes

    def numbers(self, count: int, width: int) -> Array:
        entries = io.BytesIO(self.text[next(self.rows()).end() :].encode())
        try:
            with warnings.catch_warnings(action="ignore"):
                numbers = np.loadtxt(entries, comments="%", ndmin=2, encoding="utf-8")
        except ValueError:
            raise self._first_fault(width) from None
        if len(numbers) and numbers.shape[1] != width:
            raise self._first_fault(width)
        if len(numbers) != count:
            raise self.error(
                0,
                f"calls for {count:,} entries, but {len(numbers):,} follow. Fetch the whole file "
                "again, or correct this line.",
            )
        return numbers

    def _first_fault(self, width: int) -> ReadError:
        wanted = ("one value", "a row and a column", "a row, a column and a value")[width - 1]
        for row, found in enumerate(self.rows()):
            words = found[1].split()
            plain = found[1].isascii() and None not in map(as_number, words)
            if row and not (plain and len(words) == width):
                return self.error(
                    row, f"is not {wanted}, as the first line promises. Write numbers like 1.5."
                )
        return ReadError(f"{self.source.name} has entries that are no numbers. Save it again.")


def _dense(body: _Body, height: int, width: int, mirror: int) -> Array:
    """Values run down the columns; a symmetric matrix gives those of its lower triangle."""
    if not mirror:
        return body.numbers(height * width, 1).reshape(width, height).T
    numbers = body.numbers(height * (height + mirror) // 2, 1).ravel()
    columns, rows = np.triu_indices(height, k=0 if mirror == 1 else 1)
    values = np.zeros((height, width))
    values[rows, columns], values[columns, rows] = numbers, mirror * numbers
    return values


def _sparse(
    body: _Body, entries: Array, shape: tuple[int, int], mirror: int, notes: Notes
) -> sparse.coo_array:
    places = entries[:, :2]
    inside = ((places >= 1) & (places <= shape) & (places == np.floor(places))).all(axis=1)
    if not inside.all():
        raise body.error(
            int(np.argmin(inside)) + 1,
            f"is no cell of a {shape[0]:,} × {shape[1]:,} matrix. Count rows and columns from 1.",
        )
    rows, columns = places.T.astype(np.int64) - 1
    values = entries[:, 2] if entries.shape[1] == 3 else np.ones(len(entries))
    cells = rows * shape[1] + columns
    if repeats := int((np.diff(np.sort(cells)) == 0).sum()):
        notes.warn(f"Entries that repeat a cell were summed: {repeats:,} of them.")
    if mirror:
        off = rows != columns
        if (twice := off & np.isin(columns * shape[1] + rows, cells)).any():
            raise body.error(
                int(np.argmax(twice)) + 1,
                "is given in both triangles, though the first line promises one. Call the matrix "
                "general there.",
            )
        rows, columns = np.r_[rows, columns[off]], np.r_[columns, rows[off]]
        values = np.r_[values, mirror * values[off]]
    return sparse.coo_array((values, (rows, columns)), shape=shape)
