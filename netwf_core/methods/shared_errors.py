"""The error that pairs have in common, which a sum over many pairs does not average away.

A filter takes noise out of single weights by borrowing from the others. That does little for the
sums which it borrows from: a node's total, its total toward a group, or a group's toward another.
So those sums get back the variance that their pairs lost. Where the filter moved a sum away from
the measured one, they also get that distance, since it may be a bias.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from netwf_core._util.matrices import Array
from netwf_core.methods.pair_posterior import PairPosterior

_MOST_PATTERNS, _NODES_FOR_A_PATTERN = 6, 10
_MOST_SHARED = 0.95
_MOST_GAIN = 0.95
_RIDGE = 1e-3
_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class _Cells:
    """What is known of each cell's error, in matrices shaped like the weights.

    Attributes:
        slopes: How far a weight moves with its shared error, which is a normal value.
        borrowed: How far it moves with its node's level.
        precisions: What its measurement tells of that level.
        own: Its variance.
        noise: Its measurement's variance, and 0 in a gap.
        residuals: Its measurement less its estimate, and 0 in a gap.
    """

    slopes: Array
    borrowed: Array
    precisions: Array
    own: Array
    noise: Array
    residuals: Array

    @property
    def transposed(self) -> "_Cells":
        return _Cells(*(each.T for each in vars(self).values()))

    def removed(self) -> Array:
        """Each cell's part in the variance that the error of its row's level gives to the row."""
        known = self.precisions.sum(1, keepdims=True)
        # A node that was never measured knows as much as one typical measurement tells.
        least = self.precisions.sum() / max(int(np.count_nonzero(self.precisions)), 1) or np.inf
        return self.borrowed * self.borrowed.sum(1, keepdims=True) / np.maximum(known, least)


class _Nodes:
    """The errors of each row's sum, and of its sums along the patterns of the columns."""

    def __init__(self, cells: _Cells, rows: Array, columns: Array) -> None:
        shape = -1, columns.shape[1], columns.shape[1]
        removed, self._columns = cells.removed(), columns
        moved, wanted = (
            (each @ _products(columns)).reshape(shape) for each in (cells.slopes, removed)
        )
        biases = _biases(cells.residuals.sum(1), cells.noise.sum(1), (removed + cells.own).sum(1))
        wanted[:, 0, 0] += biases**2
        # Only the first column of a Cholesky factor changes the row's sum.
        roots = np.linalg.solve(_steadied(moved), np.linalg.cholesky(_steadied(wanted)))
        # No row can share more than all of its weights' errors.
        self._roots = [
            each / np.linalg.norm(each, axis=(1, 2), keepdims=True).clip(1)
            for each in (roots[..., :1], roots[..., 1:])
        ]
        weights = np.sqrt(moved[:, 0, 0])
        self._rows, self._fitting = rows, np.linalg.pinv(rows * weights[:, None], _RIDGE) * weights

    def variances(self) -> list[Array]:
        products = _products(self._columns).T
        return [(root @ root.mT).reshape(len(root), -1) @ products for root in self._roots]

    def draw(self, random: Generator) -> list[Array]:
        drawn = [
            (root @ random.standard_normal((len(root), root.shape[2], 1)))[..., 0]
            for root in self._roots
        ]
        # What whole groups of rows have in common is left to `_Groups`.
        return [(each - self._rows @ (self._fitting @ each)) @ self._columns.T for each in drawn]


class _Groups:
    """The errors of the sums between each pattern of the rows and each of the columns."""

    def __init__(self, cells: _Cells, rows: Array, columns: Array, symmetric: bool) -> None:
        self._rows, self._columns, self._symmetric = rows, columns, symmetric
        removed = (cells.removed() + cells.transposed.removed().T) / 2
        moved, wanted = (_steadied(self._gram(each)) for each in (cells.slopes, removed))
        noise, own = (np.diag(self._gram(each)) for each in (cells.noise, removed + cells.own))
        biases = _biases((rows.T @ cells.residuals @ columns).ravel(), noise, own)
        self._root = np.linalg.solve(moved, np.linalg.cholesky(wanted))
        self._bias = np.linalg.solve(moved, biases)

    def _gram(self, weights: Array) -> Array:
        return self._regrouped(_products(self._rows).T @ weights @ _products(self._columns))

    def _regrouped(self, square: Array) -> Array:
        count = self._rows.shape[1]
        return square.reshape([count] * 4).swapaxes(1, 2).reshape(square.shape)

    def variances(self) -> Array:
        covariance = self._root @ self._root.T + np.outer(self._bias, self._bias)
        return _products(self._rows) @ self._regrouped(covariance) @ _products(self._columns).T

    def draw(self, random: Generator) -> Array:
        shape = self._rows.shape[1], -1
        drawn = (self._root @ random.standard_normal(len(self._root))).reshape(shape)
        if self._symmetric:
            drawn = (drawn + drawn.T) / np.sqrt(2)
        drawn += random.standard_normal() * self._bias.reshape(shape)
        return self._rows @ drawn @ self._columns.T


class SharedErrors:
    """Draws of whole networks, in which each weight keeps its own distribution.

    Args:
        measured: The raw weights.
        noise: Their variances; NaN where there is no measurement.
        contests: Whether a cell and its reverse add up to 1.
    """

    def __init__(self, each: PairPosterior, measured: Array, noise: Array, contests: bool) -> None:
        self._contests, symmetric = contests, each.symmetric
        cells = _cells(each, measured, noise)
        rows, columns = _patterns(each.as_matrix(each.parts.evened))
        columns = rows if symmetric else columns
        self._each, self._groups = each, _Groups(cells, rows, columns, symmetric)
        self._rows = _Nodes(cells, rows, columns)
        self._columns = None if symmetric else _Nodes(cells.transposed, columns, rows)
        by_row = self._rows.variances()
        first, second = _joined(by_row, self._columns.variances() if self._columns else by_row)
        first += self._groups.variances()
        # Where a weight's own error has no room for all of these, totals come first.
        self._shares = (first + second).clip(0, _MOST_SHARED)
        taken = first.clip(0, _MOST_SHARED)
        self._loads = (
            np.sqrt(taken / first.clip(_TINY)),
            np.sqrt((self._shares - taken).clip(0) / second.clip(_TINY)),
        )

    def draw(self, random: Generator) -> Array:
        by_row = self._rows.draw(random)
        first, second = _joined(by_row, self._columns.draw(random) if self._columns else by_row)
        first += self._groups.draw(random)
        shared = self._loads[0] * first + self._loads[1] * second
        if not self._contests:
            return self._each.draw(shared, self._shares, random)
        # A node that is stronger than it seems both wins more and loses less.
        shares = (self._shares + self._shares.T) / 2
        drawn = self._each.draw((shared - shared.T) / np.sqrt(2), shares, random)
        return np.triu(drawn) + np.tril(1 - drawn.T, -1)


def _cells(each: PairPosterior, measured: Array, noise: Array) -> _Cells:
    unit = float(np.sqrt(np.mean(each.errors**2))) or 1.0
    known = (noise > 0) & (each.errors > 0)
    own, noise = (each.errors / unit) ** 2, np.where(known, noise / unit**2, 0)
    inverse = np.divide(1, noise, out=np.zeros_like(noise), where=known)
    sizes = each.as_matrix(each.parts.sizes)
    sizes /= sizes.mean() or 1
    borrowed = (own > 0) * (1 - (own * inverse).clip(0, _MOST_GAIN)) * sizes
    residuals = np.where(known, measured - each.mean, 0) / unit
    # Filters do not trust one small error bar to fix a node's level.
    evened = (noise + sizes * noise.sum() / (sizes[known].sum() or 1)) / 2
    precisions = np.divide(borrowed * sizes, evened, out=np.zeros_like(noise), where=known)
    slopes = each.as_matrix(each.parts.slopes) * (each.unit / unit)
    return _Cells(slopes, borrowed, precisions, own, noise, residuals)


def _biases(distances: Array, noise: Array, variances: Array) -> Array:
    """How much of a sum's distance from the measured sum may be the filter's fault.

    With uneven error bars a filtered sum has less variance than the measured one, and a distance
    of the size of the noise is to be expected.
    """
    share = (variances / noise.clip(_TINY)).clip(0, 1)
    return np.sign(distances) * np.sqrt(np.maximum(share * distances**2, distances**2 - noise))


def _patterns(matrix: Array) -> list[Array]:
    """For rows and for columns: a constant, then the strongest ways in which nodes differ."""
    # It takes a second to import, and few runs need it.
    from sklearn.utils.extmath import randomized_svd

    centred = matrix - matrix.mean(0)
    centred -= centred.mean(1, keepdims=True)
    left, right = np.empty((len(matrix), 0)), np.empty((0, matrix.shape[1]))
    if centred.any() and (count := min(_MOST_PATTERNS, min(matrix.shape) // _NODES_FOR_A_PATTERN)):
        left, _, right = randomized_svd(centred / np.abs(centred).max(), count, random_state=0)
    sides = left, right.T
    return [np.column_stack([np.ones(len(each)), each * np.sqrt(len(each))]) for each in sides]


def _products(patterns: Array) -> Array:
    return (patterns[:, :, None] * patterns[:, None, :]).reshape(len(patterns), -1)


def _steadied(grams: Array) -> Array:
    """With a ridge on all but the constant, since a node may have no weight along a pattern."""
    count = grams.shape[-1]
    ridges = np.r_[1e-9, np.full(count - 1, _RIDGE)]
    traces = np.trace(grams, 0, -2, -1)[..., None, None]
    return grams + np.diag(ridges) * traces + _TINY * np.eye(count)


def _joined(by_row: list[Array], by_column: list[Array]) -> list[Array]:
    return [row + column.T for row, column in zip(by_row, by_column, strict=True)]
