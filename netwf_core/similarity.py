"""Node similarity, and the signal covariance that the filter builds from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse

from netwf_core.matrices import Array, Mask

SIMILARITIES = {
    "source-target": ("source", "target"),
    "source-source": ("source", "source"),
    "target-target": ("target", "target"),
}
"""For each variant, the profiles that compare two edges' sources, and then their targets."""


def unit_profiles(profiles: Array) -> tuple[Array, Mask]:
    """Rows centred and scaled so that dot products are correlations, and which are constant."""
    # Rounding gives a constant row a tiny spread once centred, so compare the values themselves.
    constant = profiles.max(1) == profiles.min(1)
    centred = profiles - profiles.mean(1, keepdims=True)
    centred[constant] = 0
    lengths = np.sqrt(np.einsum("ij,ij->i", centred, centred))
    constant |= lengths == 0
    centred /= np.where(constant, 1, lengths)[:, None]
    return centred, constant


def profile_similarity(profiles: Array) -> Array:
    """Pearson correlation between rows; a constant row is similar only to itself."""
    units, _ = unit_profiles(profiles)
    similarity = units @ units.T
    np.fill_diagonal(similarity, 1)
    return similarity.clip(-1, 1, out=similarity)


@dataclass(frozen=True, eq=False)
class Kernel:
    """A node similarity, kept as its positive eigenvalues and their vectors (in columns).

    The vectors are a sparse array if there are very many short, constant profiles.
    """

    values: Array
    vectors: Array

    @classmethod
    def of_matrix(cls, similarity: Array) -> "Kernel":
        """From a symmetric matrix, whose negative eigenvalues are clipped at zero."""
        return cls._positive_part(*scipy.linalg.eigh(similarity, driver="evd", check_finite=False))

    @classmethod
    def of_profiles(cls, profiles: Array) -> "Kernel":
        """The Pearson correlation between rows, never formed if there are many short ones."""
        count, length = profiles.shape
        if count <= 2 * length:
            return cls.of_matrix(profile_similarity(profiles))
        units, constant = unit_profiles(profiles)
        vectors, sizes, _ = np.linalg.svd(units, full_matrices=False)
        values = np.concatenate([sizes**2, np.ones(constant.sum())])
        # Each constant row is an eigenvector of its own: held densely, they would fill rows².
        loners = scipy.sparse.eye_array(count, format="csc")[:, constant]
        if constant.sum() <= length:
            return cls._positive_part(values, np.hstack([vectors, loners.toarray()]))
        columns = [scipy.sparse.csc_array(vectors), loners]
        return cls._positive_part(values, scipy.sparse.hstack(columns, format="csc"))

    @classmethod
    def _positive_part(cls, values: Array, vectors: Array) -> "Kernel":
        kept = values > max(values.max(), 0) * vectors.shape[0] * np.finfo(float).eps
        return cls(values[kept], vectors[:, kept])

    def matrix(self) -> Array:
        return _dense((self.vectors * self.values) @ self.vectors.T)

    def row(self, node: int) -> Array:
        """One node's similarity to every node."""
        return self.vectors @ (self.values * _dense(self.vectors[[node]])[0])


def _dense(matrix: Any) -> Array:
    return matrix.toarray() if scipy.sparse.issparse(matrix) else matrix


@dataclass(frozen=True, eq=False)
class Signal:
    """The signal covariance Cu(X) = s² · L X M.

    With L = P Λ₁ Pᵀ and M = Q Λ₂ Qᵀ, it is diagonal in the basis of *modes* PᵀXQ.
    """

    left: Kernel
    right: Kernel
    variance: float

    @cached_property
    def spectrum(self) -> Array:
        """The signal variance λ of each mode."""
        return self.variance * np.outer(self.left.values, self.right.values)

    def to_modes(self, cells: Array) -> Array:
        return self.left.vectors.T @ cells @ self.right.vectors

    def to_cells(self, modes: Array) -> Array:
        return self.left.vectors @ modes @ self.right.vectors.T

    def times(self, cells: Array) -> Array:
        return self.to_cells(self.spectrum * self.to_modes(cells))
