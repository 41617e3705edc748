"""A symmetric eigendecomposition that reports progress and can be cancelled."""

import ctypes
import time
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import scipy.linalg
from scipy.linalg import cython_lapack

from netwf_core._util.blas import scipy_threads
from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, silent

_QUICK_SIZE = 1500
_COST_IN_PRODUCTS = 6


def decompose(matrix: Array, progress: Progress = silent) -> tuple[Array, Array]:
    """Rising eigenvalues and their vectors, in the precision of `matrix`, which is overwritten.

    LAPACK cannot be interrupted, so a large matrix goes to a thread, and progress is judged by
    the clock. After a cancel, that thread runs to its end unheeded.
    """
    if len(matrix) <= _QUICK_SIZE:
        with scipy_threads(1):
            return scipy.linalg.eigh(matrix.T, driver="evd", overwrite_a=True, check_finite=False)
    expected = _COST_IN_PRODUCTS * _product_seconds(matrix)
    pool, start = ThreadPoolExecutor(1), time.perf_counter()
    job = pool.submit(_syevd, np.asfortranarray(matrix.T))
    pool.shutdown(wait=False)
    while wait([job], timeout=0.25).not_done:
        progress(float(np.tanh((time.perf_counter() - start) / expected)))
    return job.result()


def _product_seconds(matrix: Array) -> float:
    rows, start = 128, time.perf_counter()
    matrix[:rows] @ matrix
    return (time.perf_counter() - start) * len(matrix) / rows


def _syevd(matrix: Array) -> tuple[Array, Array]:
    """SciPy's own routine, through ctypes: its usual wrapper halts every other Python thread."""
    size = len(matrix)
    values = np.empty(size, matrix.dtype)
    work = np.empty(2 * size**2 + 100 * size, matrix.dtype)
    indices = np.empty(5 * size + 3, np.intc)
    order, work_size, index_count, status = (
        np.array(number, np.intc) for number in (size, work.size, indices.size, 0)
    )
    arrays = (order, matrix, order, values, work, work_size, indices, index_count, status)
    routine = _lapack_address("ssyevd" if matrix.dtype == np.float32 else "dsyevd")
    call = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 11)(routine)
    call(b"V", b"L", *(each.ctypes.data for each in arrays))
    if status:
        raise np.linalg.LinAlgError(f"The eigendecomposition failed with status {status}.")
    return values, matrix


def _lapack_address(name: str) -> int:
    capsule = cython_lapack.__pyx_capi__[name]
    signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
        ("PyCapsule_GetName", ctypes.pythonapi)
    )
    address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    return int(address_of(capsule, signature_of(capsule)))
