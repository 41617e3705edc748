"""The bytes of a MAT-file as arrays.

scipy.io.loadmat trusts a file's type codes and sizes, so that one wrong byte can crash the
process. Here every array is a view of bytes that are there, and damage raises an exception.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from scipy import sparse

from netwf_core.errors import TooLargeError
from netwf_core.io.formats.arrays import expanded
from netwf_core.io.formats.text import encodable
from netwf_core.io.limits import require_bytes, require_declared_nodes
from netwf_core.io.source import Source

Element = tuple[int, memoryview]
"""A type code and its bytes."""

_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_NUMBERS |= {13: "u8", 16: "u1", 17: "u2", 18: "u4"}
_ARRAY, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _CHAR, _SPARSE, _OPAQUE = 1, 2, 4, 5, 17
_NUMERIC = range(6, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200
_HEADER = 128
_MAX_DEPTH = 20
_MAX_ARRAYS = 250_000
_VERSION_4_NUMBERS = ("f8", "f4", "i4", "i2", "u2", "u1")


@dataclass
class Workspace:
    """The variables that are numbers or lists of text, and the names of the others."""

    arrays: dict[str, Any] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)

    def add(self, name: str, value: Any) -> None:
        if isinstance(value, dict):
            for key, member in value.items():
                self.add(f"{name}.{key}", member)
        elif value is None:
            self.left_out.append(name)
        else:
            self.arrays[name] = value


def version_5(source: Source, order: str) -> Workspace:
    """Versions 5, 6 and 7, which share a layout. `order` is the byte order, < or >."""
    decoder = _Decoder(source.name, order)
    stored = list(decoder.elements(memoryview(source.content)[_HEADER:]))
    sizes = [decoder.unpacked_size(element) for element in stored]
    require_bytes(sum(sizes), source.name)
    workspace = Workspace()
    for (kind, data), size in zip(stored, sizes, strict=True):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            unpacked = stream.decompress(data, size + 1)
            if len(unpacked) > size or stream.unconsumed_tail:
                raise ValueError("more bytes than declared")
            ((kind, data),) = decoder.elements(memoryview(unpacked))
        name, value = decoder.variable((kind, data), depth=0)
        # MATLAB keeps the insides of objects in a variable with no name.
        if name:
            workspace.add(name, value)
    return workspace


@dataclass
class _Decoder:
    file: str
    order: str
    count: int = 0

    def elements(self, data: memoryview) -> Iterator[Element]:
        at = 0
        while at < len(data):
            self.count += 1
            if self.count > 5 * _MAX_ARRAYS:
                raise TooLargeError(
                    f"{self.file} holds more than about {_MAX_ARRAYS:,} arrays. Save only the "
                    "network and its labels."
                )
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            if kind >> 16:  # Up to four bytes share eight with their tag.
                kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start = at + 8
                end = start + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > min(end, len(data)):
                raise ValueError("fewer bytes than declared")
            yield kind, data[start : start + size]
            at = end

    def unpacked_size(self, element: Element) -> int:
        kind, data = element
        if kind != _COMPRESSED:
            return len(data)
        tag = zlib.decompressobj().decompress(data[:4096], 8)
        return 8 + struct.unpack(f"{self.order}II", tag)[1]

    def numbers(self, element: Element) -> np.ndarray:
        return np.frombuffer(element[1], self.order + _NUMBERS[element[0]])

    def variable(self, element: Element, depth: int) -> tuple[str, Any]:
        """A name, and an array, a dict of fields, or None for anything else."""
        if element[0] != _ARRAY:
            raise ValueError("not an array")
        if not element[1]:
            return "", np.empty((0, 0))
        parts = self.elements(element[1])
        flag_part, shape_part, name_part = islice(parts, 3)
        flags = int(self.numbers(flag_part)[0])
        kind = flags & 0xFF
        if kind == _OPAQUE:  # It has no shape, so its name comes sooner.
            return _name(shape_part[1]), None
        shape = tuple(map(int, self.numbers(shape_part)[:64]))
        if len(shape) < 2 or min(shape) < 0:
            raise ValueError("not a shape")
        value: Any = None
        if flags & _COMPLEX or depth > _MAX_DEPTH:
            pass
        elif kind in _NUMERIC:
            (values,) = parts
            value = self.numbers(values).reshape(shape, order="F")
        elif kind == _SPARSE:
            value = self._sparse(parts, shape, bool(flags & _LOGICAL))
        elif kind == _CHAR and len(shape) == 2:
            value = self._text(next(parts, (_UTF8, memoryview(b""))), shape)
        elif kind == _CELL:
            cells = [self.variable(part, depth + 1)[1] for part in parts]
            if len(cells) != math.prod(shape):
                raise ValueError("cells are missing")
            value = _joined(cells, shape)
        elif kind == _STRUCT:
            value = self._fields(parts, math.prod(shape), depth)
        return _name(name_part[1]), value

    def _sparse(self, parts: Iterator[Element], shape: tuple[int, ...], logical: bool) -> Any:
        require_declared_nodes(max(shape), self.file)
        row_part, pointer_part, value_part = parts
        pointers = self.numbers(pointer_part)[: shape[1] + 1]
        count = int(pointers[-1])
        rows = self.numbers(row_part)[:count].astype(np.int64)
        # MATLAB writes a byte for each logical value, but may call them doubles.
        bytewise = logical and len(value_part[1]) < 8 * count
        values = self.numbers((2, value_part[1]) if bytewise else value_part)[:count]
        if not (len(rows) == len(values) == count and len(pointers) == shape[1] + 1):
            raise ValueError("entries are missing")
        return sparse.coo_array((values.astype(float), (rows, expanded(pointers, count))), shape)

    def _text(self, element: Element, shape: tuple[int, ...]) -> np.ndarray:
        if element[0] != _UTF8:
            return _lines(self.numbers(element), shape)
        text = bytes(element[1]).decode(errors="replace")
        if shape[0] == 1:
            return np.array([text], dtype=object)
        # Writers differ on whether a character outside the basic plane counts as one or two.
        wide = len(text) == math.prod(shape)
        codes = text.encode("utf-32-le" if wide else "utf-16-le")
        return _lines(np.frombuffer(codes, "<u4" if wide else "<u2"), shape)

    def _fields(self, parts: Iterator[Element], count: int, depth: int) -> dict[str, Any]:
        """The fields of `count` structs. Several are numbered from 1."""
        width_part, (_, names) = islice(parts, 2)
        width = max(1, int(self.numbers(width_part)[0]))
        values = [self.variable(part, depth + 1)[1] for part in parts]
        fields = len(names) // width
        if len(values) != count * fields:
            raise ValueError("fields are missing")
        named = {}
        for at, value in enumerate(values):
            number, start = at // fields + 1, at % fields * width
            named[f"{number}." * (count > 1) + _name(names[start : start + width])] = value
        return named


def version_4(source: Source) -> Workspace:
    content, at, workspace = source.content, 0, Workspace()
    while at < len(content):
        order = "<" if 0 <= struct.unpack_from("<i", content, at)[0] < 1000 else ">"
        code, height, width, imaginary, length = struct.unpack_from(f"{order}5I", content, at)
        if code // 100 not in (0, 10) or code % 10 > 2 or imaginary > 1 or not length:
            raise ValueError("not a header")
        name, start = _name(content[at + 20 : at + 20 + length]), at + 20 + length
        dtype = np.dtype(order + _VERSION_4_NUMBERS[code // 10 % 10])
        numbers = np.frombuffer(content, dtype, height * width * (1 + imaginary), start)
        at = start + numbers.nbytes
        if imaginary or (code % 10 == 2 and width != 3):
            workspace.add(name, None)
        elif code % 10 == 1:
            workspace.add(name, _lines(numbers, (height, width)))
        elif code % 10 == 2:
            workspace.add(name, _from_triples(numbers.reshape(3, height), source.name))
        else:
            workspace.add(name, numbers.reshape(width, height).T)
    return workspace


def _from_triples(triples: np.ndarray, file: str) -> sparse.coo_array:
    """Rows, columns and values, of which the last give the shape."""
    shape = int(triples[0, -1]), int(triples[1, -1])
    require_declared_nodes(max(shape), file)
    with np.errstate(invalid="ignore"):
        rows, columns = triples[:2, :-1].astype(np.int64) - 1
    return sparse.coo_array((triples[2, :-1].astype(float), (rows, columns)), shape)


def _name(data: bytes | memoryview) -> str:
    return bytes(data).partition(b"\0")[0].decode("latin-1")


def _lines(codes: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The rows of a char matrix, without the padding that makes them equally long."""
    if not codes.size or shape[0] > _MAX_ARRAYS:
        return np.empty(0, dtype=object)
    with np.errstate(invalid="ignore"):
        rows = codes.astype("<u4").reshape(shape, order="F")
    lines = [row.tobytes().decode("utf-32-le", "surrogatepass") for row in rows]
    padding = " \0" if len(lines) > 1 else ""
    return np.array([encodable(line.rstrip(padding)) for line in lines], dtype=object)


def _joined(cells: list[Any], shape: tuple[int, ...]) -> Any:
    """A cell array as labels, as a stack of matrices, or else as fields numbered from 1."""
    if cells and all(isinstance(cell, np.ndarray) for cell in cells):
        if all(cell.size <= 1 for cell in cells):
            labels = [cell.item() if cell.size else "" for cell in cells]
            return np.array(labels, dtype=object).reshape(shape, order="F")
        alike = all(cell.shape == cells[0].shape and cell.dtype != object for cell in cells)
        if alike and cells[0].ndim == 2 and len(cells) > 1:
            return np.stack(cells, axis=2)
    return {str(at): cell for at, cell in enumerate(cells, 1)}
