"""Parts of sparse matrix products, in bounded memory however large the hubs are."""

from collections.abc import Iterator
from itertools import pairwise, starmap

import numpy as np
from scipy import sparse

from netwf_core._util.matrices import Array, Indices, Mask

_STEP = 2_000_000
"""Entries that are worked on at once."""
_SPREAD_CELLS = 2**21
_SMALL_PRODUCT = 25_000_000
_COST_OF_A_LOOK_UP = 3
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
    if _is_cheaper_whole(left, right, _COST_OF_A_LOOK_UP * np.minimum(here, there).sum()):
        # Converting sorts the rows, which makes them quick to search.
        return cells((right @ left.T).T.tocsr(), i, j)
    result = np.zeros(len(i), np.result_type(left.dtype, right.dtype))
    shorter = here <= there
    result[shorter] = _along(left, right, i[shorter], j[shorter])
    result[~shorter] = _along(right, left, j[~shorter], i[~shorter])
    return result


def _is_cheaper_whole(left: sparse.csr_array, right: sparse.csr_array, cost: float) -> bool:
    if cost < left.nnz + right.nnz:
        return False
    size = left.shape[1]
    whole = np.bincount(left.indices, None, size) @ np.bincount(right.indices, None, size)
    return bool(whole < cost and min(whole, left.shape[0] * right.shape[0]) <= _SMALL_PRODUCT)


def _along(walked: sparse.csr_array, other: sparse.csr_array, i: Indices, j: Indices) -> np.ndarray:
    """Each row of `other` is spread over a dense buffer, in which all its pairs look up theirs."""
    result = np.zeros(len(i), np.result_type(walked.dtype, other.dtype))
    width, order = other.shape[1], np.argsort(j, kind="stable")
    height = max(min(_SPREAD_CELLS // max(width, 1), len(j)), 1)
    buffer = np.zeros(height * width, other.dtype)
    is_first = np.diff(j[order], prepend=-1) > 0
    for batch in batches(lengths(walked)[i[order]] + is_first * lengths(other)[j[order]]):
        pairs = order[batch]
        rows, row_of_pair = np.unique(j[pairs], return_inverse=True)
        part, spread = walked[i[pairs]].astype(result.dtype, copy=False), other[rows]
        stored = np.repeat(np.arange(len(rows)) % height * width, lengths(spread)) + spread.indices
        wanted = np.repeat(row_of_pair % height * width, lengths(part)) + part.indices
        firsts = np.append(np.arange(0, len(rows), height), len(rows))
        ends = spread.indptr[firsts], part.indptr[np.searchsorted(row_of_pair, firsts)]
        for held, asked in zip(*(starmap(slice, pairwise(e.tolist())) for e in ends), strict=True):
            buffer[stored[held]] = spread.data[held]
            part.data[asked] *= buffer.take(wanted[asked])
            buffer[stored[held]] = 0
        result[pairs] = part.sum(1)
    return result
