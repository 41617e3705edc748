"""A noise covariance Cn between the cells of a weight matrix. It acts on matrices of that shape."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from netwf_core._util.matrices import Array


@dataclass(frozen=True, eq=False)
class Covariance:
    """Cn = diag(independent) + FᵀF, where the low-rank part is never formed.

    Attributes:
        independent: Each cell's own variance. It may be a broadcast scalar.
        factor: F, one matrix shaped like the weights for each of its rows; None if there is none.
    """

    independent: Array
    factor: Array | None = None

    @property
    def is_diagonal(self) -> bool:
        return self.factor is None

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
        """A number that no eigenvalue exceeds."""
        correlated = 0.0 if self.factor is None else float(np.vdot(self.factor, self.factor))
        return float(self.independent.max()) + correlated

    def plus(self, variances: Array | float) -> Self:
        """With more independent noise."""
        own = self.independent if self.uniform_level is None else self.uniform_level
        return replace(self, independent=np.broadcast_to(own + variances, self.independent.shape))

    def rescaled(self, slopes: Array) -> Self:
        """Of each cell's error times its slope."""
        factor = None if self.factor is None else self.factor * slopes
        return replace(self, independent=self.independent * slopes**2, factor=factor)

    def times(self, cells: Array) -> Array:
        product = self.independent * cells
        if self.factor is not None:
            product += np.tensordot(np.tensordot(self.factor, cells), self.factor, 1)
        return product

    def solve(self, cells: Array) -> Array:
        """Cn⁻¹ applied to `cells`."""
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

    def add_to(self, system: Array) -> Array:
        """Add Cn to a cells × cells matrix, in place."""
        system[np.diag_indices_from(system)] += self.independent.ravel()
        if self.factor is not None:
            rows = self.factor.reshape(len(self.factor), -1)
            system += rows.T @ rows
        return system


@dataclass(frozen=True, eq=False, kw_only=True)
class Dense(Covariance):
    """Cn = diag(independent) + `matrix`, whose cells are in row-major order."""

    is_diagonal, uniform_level = False, None
    matrix: Array

    @property
    def variances(self) -> Array:
        return self.independent + np.diag(self.matrix).reshape(self.independent.shape)

    @property
    def largest_bound(self) -> float:
        return float((self.independent.ravel() + np.abs(self.matrix).sum(1)).max())

    def rescaled(self, slopes: Array) -> Self:
        return replace(super().rescaled(slopes), matrix=self.matrix * np.outer(slopes, slopes))

    def times(self, cells: Array) -> Array:
        return super().times(cells) + (self.matrix @ cells.ravel()).reshape(cells.shape)

    def solve(self, cells: Array) -> Array:
        return scipy.linalg.cho_solve(self._cholesky, cells.ravel()).reshape(cells.shape)

    @cached_property
    def _cholesky(self) -> tuple[Array, bool]:
        return scipy.linalg.cho_factor(super().add_to(self.matrix.copy()))

    def add_to(self, system: Array) -> Array:
        system += self.matrix
        return super().add_to(system)
