"""MATLAB files (.mat), versions 4 to 7, from MATLAB, Octave or SciPy.

Matrices may be dense, sparse or logical. A struct's fields count as variables, named like
`Problem.A`. Labels may be a cell array of text or a char matrix. An n × n × K array, or a cell
array of equal matrices, is a stack. Objects such as `string`, `table` and `graph` are left out,
with a warning. Version 7.3 and Octave's text format are refused: save with `-v7`. A .mat file
that is plain text is read as a table. Version 4 has no signature, so it needs the name .mat.
"""

import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from netwf_core._util import memory
from netwf_core.errors import NetWFError, ReadError, TooLargeError, some
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats import mat_process
from netwf_core.io.formats.arrays import checked_sparse, from_arrays
from netwf_core.io.limits import require_bytes
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable, Matrix

_VERSION_5 = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")
_COMPRESSED = 15
_LEAST_ROOM = 1 << 28
_BYTES_PER_BYTE = 30
"""Ample for the worst case, a cell array of empty cells."""
_HDF5 = b"\x89HDF\r\n"
_OCTAVE = re.compile(r"Octave-1-[LB]|(?:# Created by Octave.*\s+)?# name: \w+\s+# type: ")
_CURE = "Load it in MATLAB or Octave, and save it with save('network.mat', '-v7')."


def recognises(source: RawFile) -> bool:
    marked = source.content[124:128] in (*_VERSION_5, *_VERSION_7_3)
    binary = source.suffix == ".mat" and b"\0\0" in source.content[:4096]
    return marked or binary or bool(_OCTAVE.match(source.head))


def parse(source: RawFile, notes: Notes) -> Matrix | EdgeTable:
    mark = source.content[124:128]
    if mark in _VERSION_7_3 or source.content.startswith(_HDF5):
        raise ReadError(f"{source.name} is in version 7.3 (HDF5), which is not read. {_CURE}")
    if _OCTAVE.match(source.head):
        raise ReadError(f"{source.name} is in Octave's own format, which is not read. {_CURE}")
    try:
        size = _unpacked_size(source.content)
        require_bytes(size, source.name)
        room = min(memory.available_bytes(), _LEAST_ROOM + _BYTES_PER_BYTE * size)
        stored = mat_process.load(source.content, room)
        if "None" in stored and "s0" in (stored["None"].dtype.names or ()):
            # SciPy files an object under "None", with its name inside.
            stored[stored.pop("None")["s0"][0].decode("latin-1")] = None
        arrays = dict(pair for n, v in stored.items() if n[:2] != "__" for pair in _arrays(n, v))
    except NetWFError:
        raise
    except OSError as error:
        raise ReadError(
            f"The process that reads {source.name} cannot start ({error}). Save it as CSV."
        ) from error
    except MemoryError as error:
        raise TooLargeError(
            f"{source.name} declares more than fits in memory. Fetch it again, or save only the "
            "network and its labels."
        ) from error
    except (ValueError, OverflowError, RecursionError, struct.error, zlib.error) as error:
        raise ReadError(
            f"{source.name} is damaged or cut short. Fetch it again, or save it anew with "
            "save('network.mat', '-v7')."
        ) from error
    left_out = []
    if others := [name for name, array in arrays.items() if array is None]:
        left_out.append(
            f"Left out, as neither real numbers nor text: {some(others)}. Save strings as "
            "cellstr(x), a table as table2array(x), a graph as adjacency(x, 'weighted')."
        )
    arrays = {name: array for name, array in arrays.items() if array is not None}
    return from_arrays(source, notes, "MATLAB", arrays, left_out, layers_last=True)


def _unpacked_size(content: bytes) -> int:
    """What the variables declare. Version 4 is never compressed."""
    if not (order := _VERSION_5.get(content[124:128])):
        return len(content)
    at, total = 128, 0
    while at < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        start, at = at + 8, at + 8 + size
        if kind == _COMPRESSED:
            tag = zlib.decompressobj().decompress(content[start : start + min(size, 4096)], 8)
            size = struct.unpack(f"{order}II", tag)[1]
        total += size
    return total


def _arrays(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The arrays of numbers or text in a variable, by name. None stands for anything else."""
    if sparse.issparse(value):
        yield name, None if value.dtype.kind == "c" else checked_sparse(value)
    # MATLAB's objects and functions come as subclasses.
    elif type(value) is not np.ndarray or value.dtype.kind == "c":
        yield name, None
    elif value.dtype.kind == "U":
        lines = np.char.rstrip(value, " ") if value.size > 1 else value
        yield name, lines.astype(object) if value.ndim == 1 else None
    elif value.dtype.names:
        for at, record in enumerate(value.ravel("F"), 1):
            struct_name = f"{name}.{at}" if value.size > 1 else name
            for field in value.dtype.names:
                yield from _arrays(f"{struct_name}.{field}", record[field])
    elif value.dtype == object:
        yield from _cells(name, value)
    else:
        yield name, value


def _cells(name: str, value: np.ndarray) -> list[tuple[str, Any]]:
    """A cell array as labels, as a stack of matrices, or else as variables numbered from 1."""
    # SciPy fills a struct that has no fields with None.
    given = {f"{name}.{at}": x for at, x in enumerate(value.ravel("F"), 1) if x is not None}
    found = dict(pair for each in given.items() for pair in _arrays(*each))
    cells: list[Any] = [found.get(each) for each in given]
    if cells and all(isinstance(cell, np.ndarray) for cell in cells):
        if all(cell.size <= 1 for cell in cells):
            labels = [cell.item() if cell.size else "" for cell in cells]
            return [(name, np.array(labels, dtype=object).reshape(value.shape, order="F"))]
        alike = all(cell.shape == cells[0].shape and cell.dtype != object for cell in cells)
        if alike and cells[0].ndim == 2 and len(cells) > 1:
            return [(name, np.stack(cells, axis=2))]
    return list(found.items())
