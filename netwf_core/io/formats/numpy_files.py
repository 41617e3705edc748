"""NumPy's .npy, and its .npz from `numpy.savez` or `scipy.sparse.save_npz`.

Nothing is ever unpickled: an array of Python objects is refused, or left out of an archive with a
warning. The pairs that a sparse matrix omits are zeros.
"""

import io
import warnings
import zipfile
from typing import Any

import numpy as np
from scipy import sparse

from netwf_core.errors import NetWFError, ReadError
from netwf_core.io.files.archives import first_in_zip
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.arrays import checked_sparse, from_arrays
from netwf_core.io.limits import require_bytes, require_declared_nodes
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable, Matrix

_SPARSE_PARTS = {"format", "shape", "data"}
_INDICES = {"indices", "indptr", "row", "col", "coords"}


class PickledError(ReadError):
    """The array holds Python objects."""


def is_npz(source: RawFile) -> bool:
    return first_in_zip(source.content).endswith(".npy")


def parse_npy(source: RawFile, notes: Notes) -> Matrix | EdgeTable:
    return from_arrays(source, notes, "NumPy array", {"array": _array(source.content, source.name)})


def parse_npz(source: RawFile, notes: Notes) -> Matrix | EdgeTable:
    arrays: dict[str, Any] = {}
    left_out = []
    try:
        archive = zipfile.ZipFile(source.open())
        require_bytes(sum(each.file_size for each in archive.infolist()), source.name)
        members = {each.filename.removesuffix(".npy"): each for each in archive.infolist()}
        if members.keys() >= _SPARSE_PARTS:
            arrays["weights"] = _sparse_matrix(source)
            members = {n: m for n, m in members.items() if n not in _SPARSE_PARTS | _INDICES}
        for name, member in members.items():
            # Without a size, zipfile would unpack past the one declared before it checks.
            content = archive.open(member).read(member.file_size)
            try:
                arrays[name] = _array(content, f"The array {name!r} in {source.name}")
            except PickledError as error:
                left_out.append(str(error))
            del content
    except NetWFError:
        raise
    # SciPy does not check the parts of a sparse matrix, which then fail in many ways.
    except Exception as error:
        raise ReadError(
            f"{source.name} is damaged ({error}). Fetch it again, or save it anew with "
            "numpy.savez or scipy.sparse.save_npz."
        ) from error
    return from_arrays(source, notes, "NumPy archive", arrays, left_out)


def _sparse_matrix(source: RawFile) -> sparse.coo_array:
    matrix = sparse.load_npz(source.open())
    if matrix.dtype.kind not in "biuf" or matrix.ndim != 2:
        raise ReadError(f"{source.name} holds no matrix of real numbers. Save one with two axes.")
    require_declared_nodes(max(matrix.shape), source.name)
    return checked_sparse(matrix)


def _array(content: bytes, name: str) -> np.ndarray:
    """Memory is only touched as the content fills it, whatever size the header declares."""
    stream = io.BytesIO(content)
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
