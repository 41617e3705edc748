"""NumPy archives (.npz), from `numpy.savez` or `scipy.sparse.save_npz`.

A sparse matrix may be CSR, CSC, COO, BSR or DIA; the pairs that it omits are zeros. Nothing is
ever unpickled: an array of Python objects is left out, with a warning. The unpacked size is
checked before anything is unpacked.
"""

import lzma
import zipfile
import zlib
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from netwf_core.errors import NetWFError, ReadError
from netwf_core.io.formats import npy
from netwf_core.io.formats.arrays import expanded, from_arrays
from netwf_core.io.limits import require_bytes, require_declared_nodes
from netwf_core.io.options import ReadOptions
from netwf_core.io.parsed import EdgeTable, Matrix
from netwf_core.io.source import Source

SUFFIXES = (".npz",)

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError)
_SPARSE_PARTS = {"format", "shape", "data"}


def recognises(source: Source) -> bool:
    if not source.content.startswith(b"PK\x03\x04"):
        return False
    try:
        with zipfile.ZipFile(source.open()) as archive:
            return all(name.endswith(".npy") for name in archive.namelist())
    except (*_DAMAGE, ValueError):
        return False


def parse(source: Source, options: ReadOptions) -> Matrix | EdgeTable:
    try:
        arrays, left_out = _arrays(source)
        if arrays.keys() >= _SPARSE_PARTS:
            others = arrays.keys() - _SPARSE_PARTS - {"indices", "indptr", "row", "col", "coords"}
            kept = {name: array for name, array in arrays.items() if name in others}
            arrays = {"weights": _sparse_matrix(source, arrays), **kept}
    except NetWFError:
        raise
    except (*_DAMAGE, ValueError, LookupError, TypeError) as error:
        raise ReadError(
            f"{source.name} is damaged ({error}). Fetch it again, or save it anew with "
            "numpy.savez or scipy.sparse.save_npz."
        ) from error
    return from_arrays(source, options, "NumPy archive", arrays, left_out)


def _arrays(source: Source) -> tuple[dict[str, np.ndarray], list[str]]:
    arrays, left_out = {}, []
    with zipfile.ZipFile(source.open()) as archive:
        require_bytes(sum(member.file_size for member in archive.infolist()), source.name)
        for member in archive.infolist():
            name = member.filename.removesuffix(".npy")
            with archive.open(member) as stream:
                # Without a size, zipfile would unpack past the one declared before it checks.
                content = stream.read(member.file_size)
            try:
                arrays[name] = npy.load(content, f"The array {name!r} in {source.name}")
            except npy.PickledError as error:
                left_out.append(str(error))
    return arrays, left_out


def _sparse_matrix(source: Source, parts: Mapping[str, np.ndarray]) -> sparse.coo_array:
    """By way of coordinates, which SciPy checks; it trusts the indices of its other layouts."""
    layout, data = parts["format"].astype(str).item(), parts["data"]
    if data.dtype.kind not in "biuf" or parts["shape"].shape != (2,):
        raise ReadError(f"{source.name} holds no matrix of real numbers. Save one with two axes.")
    height, width = _whole(parts["shape"]).tolist()
    require_declared_nodes(max(height, width), source.name)
    if layout == "coo":
        places = parts["coords"] if "coords" in parts else (parts["row"], parts["col"])
        rows, columns = map(_whole, places)
    elif layout == "dia":
        diagonals, columns = np.nonzero(data)
        rows = columns - _whole(parts["offsets"])[diagonals]
        inside = (rows >= 0) & (rows < height) & (columns < width)
        data, rows, columns = data[diagonals, columns][inside], rows[inside], columns[inside]
    elif layout in ("csr", "csc", "bsr"):
        rows, columns = expanded(_whole(parts["indptr"]), len(data)), _whole(parts["indices"])
        if layout == "csc":
            rows, columns = columns, rows
        elif layout == "bsr":
            blocks, down, across = np.nonzero(data)
            rows = rows[blocks] * data.shape[1] + down
            columns = columns[blocks] * data.shape[2] + across
            data = data[blocks, down, across]
    else:
        raise ValueError(f"{layout!r} is no sparse layout")
    return sparse.coo_array((data.astype(float), (rows, columns)), shape=(height, width))


def _whole(indices: np.ndarray) -> np.ndarray:
    return indices.astype(np.int64, casting="same_kind")
