"""The error that pairs have in common, which a sum over many pairs does not average away."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from netwf_core._util.eigen import decompose
from netwf_core._util.matrices import Array, mirrored

_MOST_PATTERNS = 6
_MOST_SHARED = 0.9
_MOST_GAIN = 0.95
_RELATIVE_SPREAD = 1.0
"""How far a node's level may be off, as a share of itself, before anything is measured."""


@dataclass(frozen=True, eq=False)
class _Side:
    """The rows of a matrix, each with a level and a place in each of the columns' patterns.

    Attributes:
        patterns: Columns × patterns, the first of them constant.
        roots: For each row, a square root of the covariance of its coefficients.
        overlap: Takes from all rows' coefficients the part that the other side draws too.
    """

    patterns: Array
    roots: Array
    overlap: tuple[Array, Array]

    @classmethod
    def of(cls, precisions: Array, patterns: Array, own_patterns: Array, spread: float) -> "_Side":
        count = patterns.shape[1]
        grams = (precisions @ _products(patterns)).reshape(-1, count, count)
        values, vectors = np.linalg.eigh(grams)
        roots = vectors / np.sqrt(values.clip(0) + spread**-2)[:, None, :]
        weights = np.sqrt(grams[:, 0, 0])
        fitting = np.linalg.pinv(own_patterns * weights[:, None], 1e-3) * weights
        return cls(patterns, roots, ((1 - np.sqrt(0.5)) * own_patterns, fitting))

    def variances(self) -> Array:
        covariances = self.roots @ self.roots.mT
        return covariances.reshape(len(covariances), -1) @ _products(self.patterns).T

    def draw(self, random: Generator) -> Array:
        white = random.standard_normal(self.roots.shape[:2])
        coefficients = np.einsum("rpq,rq->rp", self.roots, white)
        coefficients -= self.overlap[0] @ (self.overlap[1] @ coefficients)
        return coefficients @ self.patterns.T


class NodeErrors:
    """A filter learns each node's level, and its place in the network's main patterns, from noisy
    weights. If it gets one wrong, all of that node's pairs are off together.

    These are the errors of a weighted regression of each node's weights on those patterns. They
    reach a pair as far as its estimate rests on the other pairs.

    Args:
        noise: The variance of each measurement; NaN in the gaps.
        relative: Whether a node's level multiplies its weights, or else adds to them.

    Attributes:
        shares: The variance of `draw` in each cell.
    """

    def __init__(
        self, mean: Array, errors: Array, noise: Array, relative: bool, symmetric: bool
    ) -> None:
        unit = float(np.sqrt(np.mean(mean**2 + errors**2))) or 1.0
        mean, errors, noise = mean / unit, errors / unit, noise / unit**2
        measured, uncertain = noise > 0, errors > 0
        gains = np.divide(errors**2, noise, out=np.zeros_like(mean), where=measured)
        borrowed = 1 - gains.clip(0, _MOST_GAIN)
        sizes = mean.clip(0) if relative else np.ones_like(mean)
        precisions = np.divide(borrowed * sizes**2, noise, out=np.zeros_like(mean), where=measured)
        left, right = _patterns(np.sqrt(sizes) if relative else mean)
        spread = _RELATIVE_SPREAD if relative else float(np.sqrt(mean.var() + np.mean(errors**2)))
        self._rows = _Side.of(precisions, right, left, spread or 1.0)
        self._columns = None if symmetric else _Side.of(precisions.T, left, right, spread or 1.0)
        by_row = self._rows.variances()
        variances = by_row + (by_row if self._columns is None else self._columns.variances()).T
        loads = np.divide(borrowed * sizes, errors, out=np.zeros_like(mean), where=uncertain)
        if relative:
            # A skewed weight moves less with a factor than its standard error suggests.
            squares = np.divide(errors, sizes, out=np.ones_like(mean), where=sizes > 1e-100) ** 2
            loads *= np.sqrt(squares / np.log1p(squares).clip(1e-300))
        self.shares = (loads**2 * variances).clip(0, _MOST_SHARED)
        self._loads = np.sqrt(self.shares / variances.clip(1e-300))

    def draw(self, random: Generator) -> Array:
        """In standard errors of each cell."""
        by_row = self._rows.draw(random)
        by_column = by_row if self._columns is None else self._columns.draw(random)
        return self._loads * (by_row + by_column.T)


class SamplingErrors:
    """Correlations from the same samples err together: if A seems too like B, it also seems too
    like everything that resembles B."""

    def __init__(self, correlations: Array) -> None:
        values, vectors = decompose(correlations.copy())
        self._correlations, self._root = correlations, vectors * np.sqrt(values.clip(0))
        self.shares = np.ones_like(correlations)

    def draw(self, random: Generator) -> Array:
        white = mirrored(random.standard_normal(self._root.shape))
        white[np.diag_indices_from(white)] *= np.sqrt(2)
        change = self._root @ white @ self._root.T
        change -= self._correlations * np.add.outer(np.diag(change), np.diag(change)) / 2
        return (change / (1 - self._correlations**2).clip(1e-9)).clip(-6, 6)


def _patterns(matrix: Array) -> tuple[Array, Array]:
    """For rows and for columns: a constant, then the strongest ways in which nodes differ."""
    # Imported here, since it takes a second and few runs need it.
    from sklearn.utils.extmath import randomized_svd

    centred = matrix - matrix.mean(0)
    centred -= centred.mean(1, keepdims=True)
    count = min(_MOST_PATTERNS, min(matrix.shape) // 10) if centred.any() else 0
    left, right = np.empty((len(matrix), 0)), np.empty((0, matrix.shape[1]))
    if count:
        left, _, right = randomized_svd(centred, count, random_state=0)
    rows, columns = (
        np.column_stack([np.ones(len(each)), each * np.sqrt(len(each))]) for each in (left, right.T)
    )
    return rows, columns


def _products(patterns: Array) -> Array:
    return (patterns[:, :, None] * patterns[:, None, :]).reshape(len(patterns), -1)
