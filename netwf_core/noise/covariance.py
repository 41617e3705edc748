"""The structures that a noise covariance Cn can have. Solvers are chosen by these."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from netwf_core._util.matrices import Array


class Covariance(ABC):
    """A covariance between the cells of a weight matrix, acting on matrices of that shape."""

    @property
    @abstractmethod
    def variances(self) -> Array:
        """The diagonal, shaped like the weights."""

    @property
    @abstractmethod
    def largest_bound(self) -> float:
        """A number that no eigenvalue exceeds."""

    @abstractmethod
    def plus(self, variance: float) -> Self:
        """Cn + variance · I."""

    @abstractmethod
    def times(self, cells: Array) -> Array:
        """Cn applied to `cells`."""

    @abstractmethod
    def solve(self, cells: Array) -> Array:
        """Cn⁻¹ applied to `cells`."""

    @abstractmethod
    def add_to(self, system: Array) -> None:
        """Add Cn to a cells × cells matrix, in place."""


@dataclass(frozen=True, eq=False)
class Factored(Covariance):
    """Cn = diag(independent) + FᵀF, where the low-rank part is never formed.

    Attributes:
        independent: Each cell's own variance. It may be a broadcast scalar.
        factor: F, one matrix shaped like the weights for each of its rows; None if there is none.
    """

    independent: Array
    factor: Array | None = None

    @cached_property
    def uniform_level(self) -> float | None:
        """The variance that `independent` gives to every cell, or None if it varies."""
        low = float(self.independent.min())
        return low if low == self.independent.max() else None

    @property
    def variances(self) -> Array:
        if self.factor is None:
            return self.independent
        return self.independent + np.einsum("kij,kij->ij", self.factor, self.factor)

    @property
    def largest_bound(self) -> float:
        correlated = 0.0 if self.factor is None else float(np.vdot(self.factor, self.factor))
        return float(self.independent.max()) + correlated

    def plus(self, variance: float) -> Self:
        if self.uniform_level is None:
            return replace(self, independent=self.independent + variance)
        level = np.broadcast_to(self.uniform_level + variance, self.independent.shape)
        return replace(self, independent=level)

    def times(self, cells: Array) -> Array:
        product = self.independent * cells
        if self.factor is not None:
            product += np.tensordot(np.tensordot(self.factor, cells), self.factor, 1)
        return product

    def solve(self, cells: Array) -> Array:
        scaled = cells / self.independent
        if self.factor is not None:
            scaled -= np.tensordot(np.tensordot(self._woodbury, cells), self._woodbury, 1)
        return scaled

    @cached_property
    def _woodbury(self) -> Array:
        """H such that Cn⁻¹ = D⁻¹ − HᵀH, by an SVD, which stays accurate when D is tiny."""
        assert self.factor is not None
        root = np.sqrt(self.independent)
        whitened = (self.factor / root).reshape(len(self.factor), -1)
        _, sizes, directions = np.linalg.svd(whitened, full_matrices=False)
        directions *= (sizes / np.hypot(1, sizes))[:, None]
        return directions.reshape(-1, *root.shape) / root

    def add_to(self, system: Array) -> None:
        system[np.diag_indices_from(system)] += self.independent.ravel()
        if self.factor is not None:
            rows = self.factor.reshape(len(self.factor), -1)
            system += rows.T @ rows


@dataclass(frozen=True, eq=False)
class Dense(Covariance):
    """Cn written out, with the cells in row-major order."""

    matrix: Array
    shape: tuple[int, int]

    @property
    def variances(self) -> Array:
        return np.diag(self.matrix).reshape(self.shape)

    @property
    def largest_bound(self) -> float:
        return float(np.abs(self.matrix).sum(1).max())

    def plus(self, variance: float) -> Self:
        return replace(self, matrix=self.matrix + variance * np.eye(len(self.matrix)))

    def times(self, cells: Array) -> Array:
        return (self.matrix @ cells.ravel()).reshape(self.shape)

    def solve(self, cells: Array) -> Array:
        return scipy.linalg.cho_solve(self._cholesky, cells.ravel()).reshape(self.shape)

    @cached_property
    def _cholesky(self) -> tuple[Array, bool]:
        return scipy.linalg.cho_factor(self.matrix)

    def add_to(self, system: Array) -> None:
        system += self.matrix
