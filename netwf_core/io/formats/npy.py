"""NumPy arrays (.npy).

The array is a matrix or a stack of them, of real numbers or booleans. Nothing is ever unpickled:
an array of Python objects is refused, as is a header that declares more than the file holds.
"""

import io
import math
import warnings
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy_format

from netwf_core.errors import ReadError
from netwf_core.io.formats.arrays import from_arrays
from netwf_core.io.options import ReadOptions
from netwf_core.io.parsed import EdgeTable, Matrix
from netwf_core.io.source import Source

SUFFIXES = (".npy",)

_HEADER_FAULTS = (ValueError, TypeError, LookupError, SyntaxError, TokenError, RecursionError)


class PickledError(ReadError):
    """The array holds Python objects."""


def recognises(source: Source) -> bool:
    return source.content.startswith(npy_format.MAGIC_PREFIX)


def parse(source: Source, options: ReadOptions) -> Matrix | EdgeTable:
    return from_arrays(source, options, "NumPy array", {"array": load(source.content, source.name)})


def load(content: bytes, name: str) -> np.ndarray:
    """A view of `content`. numpy.load would first allocate whatever the header declares."""
    stream = io.BytesIO(content)
    try:
        old = npy_format.read_magic(stream) == (1, 0)
        read_header = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            shape, fortran, dtype = read_header(stream)
    except _HEADER_FAULTS as error:
        raise ReadError(f"{name} has no NumPy header. Save it again with numpy.save.") from error
    if dtype.hasobject:
        raise PickledError(
            f"{name} holds Python objects, which are never unpickled. Save numbers as "
            "array.astype(float), labels as array.astype(str), and a sparse matrix with "
            "scipy.sparse.save_npz."
        )
    count, held = math.prod(shape), len(content) - stream.tell()
    damaged = ReadError(
        f"{name} declares {dtype.name} values in the shape {shape}, which is not what its "
        f"{held:,} bytes hold. Fetch it again, or save it anew with one call of numpy.save."
    )
    if min(shape, default=0) < 0 or count * dtype.itemsize != held:
        raise damaged
    try:
        values = np.frombuffer(content, dtype, count, stream.tell())
        if dtype.kind == "U":
            # NumPy does not check that these are characters until one is used.
            values.astype(dtype.newbyteorder("<")).tobytes().decode("utf-32-le")
        return values.reshape(shape, order="F" if fortran else "C")
    except (ValueError, OverflowError) as error:
        raise damaged from error
