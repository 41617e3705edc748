"""Node similarity, and the signal covariance that the filter builds from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import DTypeLike

from netwf_core._util.eigen import decompose
from netwf_core._util.matrices import Array, Mask, slices
from netwf_core._util.progress import Progress, part, silent, span

SIMILARITIES = {
    "source-target": ("source", "target"),
    "source-source": ("source", "source"),
    "target-target": ("target", "target"),
}
"""For each variant, the profiles that compare two edges' sources, and then their targets."""

_SINGLE_LIMIT = 100
"""The largest eigenvalue at which a decomposition in single precision is accurate enough."""

_WEAK_SHARE = 1e-3
_REFINEMENTS = 3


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
    return _correlations(unit_profiles(profiles)[0])


def _correlations(units: Array) -> Array:
    similarity = units @ units.T
    np.fill_diagonal(similarity, 1)
    return similarity.clip(-1, 1, out=similarity)


@dataclass(frozen=True, eq=False)
class Kernel:
    """A node similarity, kept as its positive eigenvalues and their vectors (in columns).

    The vectors may be in single precision. They are a sparse array if there are very many short,
    constant profiles.
    """

    values: Array
    vectors: Array

    @classmethod
    def of_matrix(cls, similarity: Array) -> "Kernel":
        """From a symmetric matrix, whose negative eigenvalues are clipped at zero."""
        return cls._positive_part(*decompose(similarity.copy()))

    @classmethod
    def of_profiles(
        cls, profiles: Array, dtype: DTypeLike = float, progress: Progress = silent
    ) -> "Kernel":
        """The Pearson correlation between rows, never formed if there are many short ones."""
        count, length = profiles.shape
        if count > 2 * length:
            return cls._of_short_profiles(profiles).astype(dtype)
        units, constant = _unit_profiles_as(profiles, dtype)
        if units.dtype == np.float32 and _largest_eigenvalue(units) > _SINGLE_LIMIT:
            units, constant = _unit_profiles_as(profiles, float)
        del profiles  # The caller's temporary would otherwise add to the peak of memory.
        similarity = _correlations(units)
        if units.dtype == np.float32:
            values, vectors = decompose(similarity, span(progress, 0, 0.9))
            _refine_weak(values, vectors, units, constant, span(progress, 0.9, 1))
        else:
            del units
            values, vectors = decompose(similarity, progress)
        return cls._positive_part(values, vectors).astype(dtype)

    @classmethod
    def _of_short_profiles(cls, profiles: Array) -> "Kernel":
        count, length = profiles.shape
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
        values = values.astype(float)
        kept = values > max(values.max(), 0) * vectors.shape[0] * np.finfo(float).eps
        return cls(values[kept], vectors[:, kept])

    def astype(self, dtype: DTypeLike) -> "Kernel":
        return Kernel(self.values, self.vectors.astype(dtype, copy=False))

    def matrix(self) -> Array:
        return _dense((self.vectors * self.values) @ self.vectors.T)

    def row(self, node: int) -> Array:
        """One node's similarity to every node."""
        return self.vectors @ (self.values * _dense(self.vectors[[node]])[0])


def _unit_profiles_as(profiles: Array, dtype: DTypeLike) -> tuple[Array, Mask]:
    units, constant = np.empty(profiles.shape, dtype), np.empty(len(profiles), bool)
    for rows in slices(len(units), 128):
        units[rows], constant[rows] = unit_profiles(profiles[rows])
    return units, constant


def _largest_eigenvalue(units: Array) -> float:
    """Of the correlations, roughly, by power iteration."""
    vector, size = np.random.default_rng(0).normal(size=len(units)).astype(units.dtype), 1.0
    for _ in range(8):
        vector = units @ (vector / size @ units)
        size = float(np.linalg.norm(vector)) or 1.0
    return size


def _refine_weak(
    values: Array, vectors: Array, units: Array, constant: Mask, progress: Progress
) -> None:
    """Decompose the weakest eigenvectors' span again, in place, on its own scale; and so on.

    Rounding moves every eigenvalue by a share of the largest, which swamps the least. They still
    matter, since the filter multiplies them by the largest of the other side.
    """
    weak = len(values)
    for depth in range(_REFINEMENTS):
        weak = int(np.searchsorted(values[:weak], _WEAK_SHARE * values[weak - 1]))
        if not weak:
            break
        basis = vectors[:, :weak]
        factor = np.hstack([basis.T @ units, basis[constant].T])
        values[:weak], turn = decompose(factor @ factor.T, part(progress, depth, _REFINEMENTS))
        basis[:] = basis @ turn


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

    @property
    def strongest(self) -> float:
        """The largest λ."""
        return float(self.variance * self.left.values.max() * self.right.values.max())

    def to_modes(self, cells: Array) -> Array:
        return self.left.vectors.T @ cells @ self.right.vectors

    def to_cells(self, modes: Array) -> Array:
        return self.left.vectors @ modes @ self.right.vectors.T

    def times(self, cells: Array) -> Array:
        return self.to_cells(self.spectrum * self.to_modes(cells))
