"""NumPy archives (.npz), from `numpy.savez` or `scipy.sparse.save_npz`.

A sparse matrix may be CSR, CSC, COO, BSR or DIA; the pairs that it omits are zeros. Nothing is
ever unpickled: an array of Python objects is left out, with a warning. The unpacked size is
checked before anything is unpacked.
"""

import io
import zipfile
from typing import Any

from scipy import sparse

from netwf_core.errors import NetWFError, ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats import npy
from netwf_core.io.formats.arrays import checked_sparse, from_arrays
from netwf_core.io.limits import require_bytes, require_declared_nodes
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable, Matrix

SUFFIXES = (".npz",)

_SPARSE_PARTS = {"format", "shape", "data"}
_INDICES = {"indices", "indptr", "row", "col", "coords"}


def recognises(source: RawFile) -> bool:
    if not source.content.startswith(b"PK\x03\x04"):
        return False
    try:
        with zipfile.ZipFile(source.open()) as archive:
            return all(name.endswith(".npy") for name in archive.namelist())
    except (zipfile.BadZipFile, OSError, EOFError, RuntimeError, ValueError):
        return False


def parse(source: RawFile, notes: Notes) -> Matrix | EdgeTable:
    try:
        arrays, left_out = _arrays(source)
    except NetWFError:
        raise
    # SciPy does not check the parts of a sparse matrix, which then fail in many ways.
    except Exception as error:
        raise ReadError(
            f"{source.name} is damaged ({error}). Fetch it again, or save it anew with "
            "numpy.savez or scipy.sparse.save_npz."
        ) from error
    return from_arrays(source, notes, "NumPy archive", arrays, left_out)


def _arrays(source: RawFile) -> tuple[dict[str, Any], list[str]]:
    arrays, left_out = {}, []
    with zipfile.ZipFile(source.open()) as archive:
        require_bytes(sum(member.file_size for member in archive.infolist()), source.name)
        members = {name.removesuffix(".npy"): name for name in archive.namelist()}
        if members.keys() >= _SPARSE_PARTS:
            matrix = sparse.load_npz(source.open())
            if matrix.dtype.kind not in "biuf" or matrix.ndim != 2:
                raise ReadError(
                    f"{source.name} holds no matrix of real numbers. Save one with two axes."
                )
            require_declared_nodes(max(matrix.shape), source.name)
            arrays["weights"] = checked_sparse(matrix)
            members = {n: m for n, m in members.items() if n not in _SPARSE_PARTS | _INDICES}
        for name, member in members.items():
            # Without a size, zipfile would unpack past the one declared before it checks.
            content = archive.open(member).read(archive.getinfo(member).file_size)
            try:
                arrays[name] = npy.load(io.BytesIO(content), f"The array {name!r} in {source.name}")
            except npy.PickledError as error:
                left_out.append(str(error))
    return arrays, left_out
