"""Simple estimates of a correlation matrix, each of which suits another kind of structure."""

from collections.abc import Iterator

import numpy as np
import scipy.linalg
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.spatial.distance import squareform

from netwf_core._util.blas import scipy_threads
from netwf_core._util.matrices import Array

MEASURED, OTHERS = "the measured correlations", "the other members"

_RANKS = (1, 2, 4, 8, 16)
_SHARPNESS = (3, 8, 20)


def estimates(
    matrix: Array, error: float, others: Array | None = None
) -> Iterator[tuple[str, Array]]:
    """Each one's kind and matrix, where `error` is the standard error of a weak correlation.

    `others` are the correlations in the rest of a series, with NaN where it has none.
    """
    size = len(matrix)
    yield MEASURED, matrix
    if others is not None:
        yield OTHERS, np.where(np.isnan(others), matrix, others).astype(matrix.dtype)
    yield "their mean", np.full_like(matrix, (matrix.sum() - size) / (size * (size - 1)))
    with scipy_threads(1):
        values, vectors = scipy.linalg.eigh(
            matrix, subset_by_index=(max(size - max(_RANKS), 0), size - 1), check_finite=False
        )
    for rank in (0, *_RANKS):
        leading = (vectors * values)[:, ::-1][:, :rank] @ vectors[:, ::-1][:, :rank].T
        if rank:
            yield "the strongest patterns", leading
        if rank in (0, 1, 4):
            rest = matrix - leading
            for limit in (error, 2 * error):
                yield "the pairs that stand out", matrix - rest.clip(-limit, limit)
    likeness = _likeness(matrix)
    for sharpness in _SHARPNESS:
        yield "the pairs between similar nodes", _among_similar(matrix, likeness, sharpness)
    tree = linkage(squareform(1 - matrix, checks=False), "average")
    yield "a tree of clusters", 1 - squareform(cophenet(tree).astype(matrix.dtype))


def _likeness(matrix: Array) -> Array:
    profiles = matrix / np.linalg.norm(matrix, axis=1, keepdims=True)
    return profiles @ profiles.T


def _among_similar(matrix: Array, likeness: Array, sharpness: float) -> Array:
    """A weighted mean over pairs of distinct nodes. A node's opposite counts, with its sign."""
    sizes = np.exp(sharpness * (np.abs(likeness) - 1))
    kernel, totals = np.copysign(sizes, likeness), sizes.sum(1)
    between = matrix - np.diag(np.diag(matrix))
    return kernel @ between @ kernel / (np.outer(totals, totals) - sizes @ sizes.T).clip(1e-6)
