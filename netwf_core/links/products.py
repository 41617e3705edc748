"""Parts of sparse matrix products, in bounded memory however large the hubs are."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from netwf_core._util.matrices import Array, Indices, Mask

_STEP = 2_000_000
"""Entries that are worked on at once."""
_SMALL_PRODUCT = 25_000_000
_COST_OF_A_LOOK_UP = 6
"""In multiplications of a sparse product."""


def batches(costs: Array | Indices) -> Iterator[slice]:
    """Runs of items that cost about `_STEP` together."""
    totals = np.cumsum(costs)
    if len(totals):
        cuts = np.searchsorted(totals, np.arange(_STEP, totals[-1], _STEP))
        yield from (slice(*ends) for ends in pairwise(np.unique([0, *cuts, len(totals)])))


def lengths(matrix: sparse.csr_array) -> Indices:
    return np.diff(matrix.indptr).astype(np.intp)


def scaled(matrix: sparse.csr_array, columns: np.ndarray) -> sparse.csr_array:
    """With each column multiplied by a number. Those multiplied by 0 are dropped."""
    parts = matrix.data * columns[matrix.indices], matrix.indices.copy(), matrix.indptr.copy()
    result = sparse.csr_array(parts, matrix.shape)
    result.eliminate_zeros()
    return result


def within_budget(degrees: Indices, paths: float) -> Mask:
    """All nodes but the largest hubs, so that at most this many two-step paths cross them."""
    ordered = np.sort(degrees)
    affordable = np.searchsorted(np.cumsum(ordered.astype(float) ** 2), paths, "right")
    return degrees <= ordered[max(int(affordable) - 1, 0)]


def cells(matrix: sparse.csr_array, rows: Indices, columns: Indices) -> np.ndarray:
    return matrix[rows, columns] if len(rows) else np.zeros(0, matrix.dtype)


def dots(left: sparse.csr_array, right: sparse.csr_array, i: Indices, j: Indices) -> np.ndarray:
    """The cells (i, j) of left · rightᵀ. A pair costs only as much as the shorter of its rows."""
    here, there = lengths(left)[i], lengths(right)[j]
    size = left.shape[1]
    whole = np.bincount(left.indices, None, size) @ np.bincount(right.indices, None, size)
    fits = min(whole, left.shape[0] * right.shape[0]) <= _SMALL_PRODUCT
    if fits and whole < _COST_OF_A_LOOK_UP * np.minimum(here, there).sum():
        # Converting sorts the rows, which makes them quick to search.
        return cells((right @ left.T).T.tocsr(), i, j)
    result = np.zeros(len(i), np.result_type(left.dtype, right.dtype))
    shorter = here <= there
    result[shorter] = _along(left, right, i[shorter], j[shorter])
    result[~shorter] = _along(right, left, j[~shorter], i[~shorter])
    return result


def _along(walked: sparse.csr_array, other: sparse.csr_array, i: Indices, j: Indices) -> np.ndarray:
    result = np.zeros(len(i), np.result_type(walked.dtype, other.dtype))
    for batch in batches(lengths(walked)[i]):
        part = walked[i[batch]].astype(result.dtype, copy=False)
        part.data *= _searched(other, np.repeat(j[batch], lengths(part)), part.indices)
        result[batch] = part.sum(1)
    return result


def _searched(matrix: sparse.csr_array, rows: Indices, columns: Indices) -> np.ndarray:
    """As `cells`. SciPy bisects a row only if asked for a tenth of all entries, else scans it."""
    spare = matrix.nnz // 10 + 1 - len(rows)
    if spare <= 0 or lengths(matrix)[rows].sum() < 2 * matrix.nnz:
        return cells(matrix, rows, columns)
    return cells(matrix, np.pad(rows, (0, spare)), np.pad(columns, (0, spare)))[: len(rows)]
