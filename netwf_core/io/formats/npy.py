"""NumPy arrays (.npy).

The array is a matrix or a stack of them, of real numbers or booleans. Nothing is ever unpickled:
an array of Python objects is refused, as is a header that declares more than the file holds.
"""

import warnings
from typing import IO

import numpy as np

from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.arrays import from_arrays
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable, Matrix

SUFFIXES = (".npy",)


class PickledError(ReadError):
    """The array holds Python objects."""


def recognises(source: RawFile) -> bool:
    return source.content.startswith(np.lib.format.MAGIC_PREFIX)


def parse(source: RawFile, notes: Notes) -> Matrix | EdgeTable:
    return from_arrays(source, notes, "NumPy array", {"array": load(source.open(), source.name)})


def load(stream: IO[bytes], name: str) -> np.ndarray:
    """Memory is only touched as the stream fills it, whatever size the header declares."""
    try:
        with warnings.catch_warnings(action="ignore"):
            array = np.load(stream, allow_pickle=False)
        if stream.read(1) or not array.itemsize:
            raise ValueError("its header does not fit its size")
        if array.dtype.kind == "U":
            # NumPy does not check that these are characters until one is used.
            array.astype(array.dtype.newbyteorder("<")).tobytes().decode("utf-32-le")
    # NumPy parses the header as Python, which fails in many ways.
    except Exception as error:
        if "Object arrays" in str(error):
            raise PickledError(
                f"{name} holds Python objects, which are never unpickled. Save numbers as "
                "array.astype(float), labels as array.astype(str), and a sparse matrix with "
                "scipy.sparse.save_npz."
            ) from error
        raise ReadError(
            f"{name} does not hold the array that a NumPy header should declare. Fetch it again, "
            "or save it anew with one call of numpy.save."
        ) from error
    return array
