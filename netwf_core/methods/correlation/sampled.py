"""A correlation matrix with its samples, some of which can be held out."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from netwf_core._util.eigen import decompose
from netwf_core._util.matrices import Array, Indices, scattered
from netwf_core.data.correlation_matrix import as_correlations, fisher, reading_of
from netwf_core.data.network import Network
from netwf_core.data.sample_rows import correlations_of, standardised
from netwf_core.errors import InputError
from netwf_core.methods.problem import Problem
from netwf_core.noise.samples import NOT_CORRELATIONS, Samples, implied_samples, samples_in

_MOST_DRAWN = 1000
_FILLING_RANK, _FILLING_ROUNDS = 8, 8
_LEAST_EIGENVALUE = 1e-3
_SAMPLES_IN_A_BLOCK, _CANDIDATES = 12, 16
_MOST_ROUNDS, _NEAR_ENOUGH = 20, 0.25


@dataclass(frozen=True, eq=False)
class Sampled:
    """A network of correlations, and the samples behind them.

    Attributes:
        draw: Which stand-ins to draw, if the observations are not at hand.
    """

    network: Network
    samples: Samples
    draw: int = 0

    @classmethod
    def of(cls, problem: Problem, title: str) -> "Sampled":
        """What the method `title` works on, or an error that says what it lacks."""
        network, samples = problem.network, samples_in(problem.noise)
        if samples is None and reading_of(network) is None:
            raise InputError(
                f"{title} is for correlation networks. {NOT_CORRELATIONS} Or choose the method "
                "auto, which picks a filter that suits the data."
            )
        if (samples := samples or implied_samples(network)) is None:
            raise InputError(
                f"{title} is for correlations, and needs the number of samples behind them. Give "
                "that number, as noise=Samples(n) or --samples N, or the table of observations."
            )
        return cls(network, samples)

    @cached_property
    def is_z(self) -> bool:
        return self.samples.is_z(self.network)

    @cached_property
    def matrix(self) -> Array:
        """The correlations, with any gaps filled from the strongest patterns."""
        matrix = as_correlations(self.network.weights, self.is_z)
        gaps = np.isnan(matrix)
        matrix[gaps] = 0
        rank = min(_FILLING_RANK, len(matrix) // 4 + 1)
        for _ in range(_FILLING_ROUNDS * bool(gaps.any())):
            values, vectors = (each[..., -rank:] for each in decompose(matrix.copy()))
            matrix[gaps] = ((vectors * values) @ vectors.T)[gaps].clip(-1, 1)
        return matrix

    @cached_property
    def cells(self) -> Indices:
        """The flat positions of the pairs above the diagonal, in the order of every flat list."""
        return np.flatnonzero(~np.tri(len(self.network.rows), dtype=bool))

    def as_matrix(self, listed: Array) -> Array:
        matrix = scattered(listed, self.cells, self.network.shape, True)
        np.fill_diagonal(matrix, 1)
        return matrix

    def as_weights(self, correlations: Array) -> Array:
        """On the network's own scale. The z of a node with itself stays as it was given."""
        if not self.is_z:
            return correlations
        weights = fisher(correlations)
        np.fill_diagonal(weights, np.nan_to_num(np.diag(self.network.weights)))
        return weights

    @cached_property
    def rows(self) -> Array:
        """The observations, or else samples drawn to have exactly this matrix.

        For normal data those are as good as the lost ones (Dharamshi et al., "Thinning a Wishart
        random matrix").
        """
        if self.samples.observations is not None:
            return self.samples.observations
        random = np.random.default_rng(np.random.SeedSequence(self.draw, spawn_key=(4, 5)))
        return self._stand_ins(random)

    def _stand_ins(self, random: Generator) -> Array:
        count, root = self._root
        draws = random.standard_normal((count, len(root)))
        return np.linalg.qr(draws - draws.mean(0))[0] @ root

    @cached_property
    def _root(self) -> tuple[int, Array]:
        """How many rows to draw, and a factor of the matrix."""
        count = min(self.samples.n, max(_MOST_DRAWN, 2 * len(self.matrix)))
        rank = min(count - 1, len(self.matrix))
        values, vectors = (each[..., -rank:] for each in decompose(self.matrix.copy()))
        # An eigenvector's sign is arbitrary, and must not depend on the order of the nodes.
        vectors = vectors * np.where((vectors**3).sum(0) < 0, -1, 1)
        return count, (vectors * np.sqrt(values.clip(0))).T

    @cached_property
    def _of_all_rows(self) -> Array:
        return correlations_of(self.rows)

    def folds(self, count: int, random: Generator) -> list[Indices]:
        """The rows in `count` parts: at random, or in blocks if they are a time series."""
        size = len(self.rows)
        if self.samples.is_series:
            order = np.roll(np.arange(size), random.integers(size))
        else:
            order = random.permutation(self._by_size)
        return np.array_split(order, min(count, size))

    @cached_property
    def _by_size(self) -> Indices:
        """An order of the rows that stays the same when the table is shuffled or sorted."""
        if self.samples.observations is None:
            return np.arange(len(self.rows))
        return np.argsort((standardised(self.rows) ** 2).sum(1).round(6), kind="stable")

    @cached_property
    def units(self) -> int:
        """How many independent parts the rows have. In a time series, those are long blocks."""
        if not self.samples.is_series:
            return len(self.rows)
        return 2 * max(int(np.median(self.samples.effective)) // (2 * _SAMPLES_IN_A_BLOCK), 2)

    def splits(self, count: int, random: Generator) -> Iterator[list[Array]]:
        """For each split, the correlations in both halves of the rows.

        A few random splits may all be too even or too uneven in the correlations' overall size. So
        many are dealt, and those are used whose unevenness lies at evenly spaced quantiles.
        """
        if self.samples.observations is None or self.samples.is_series:
            yield from (self._halves(random) for _ in range(count))
            return
        seeds = random.integers(2**32, size=count * _CANDIDATES)
        first = (self.folds(2, np.random.default_rng(seed))[0] for seed in seeds)
        unevenness = [abs(self._influences[half].sum()) for half in first]
        for seed in seeds[np.argsort(unevenness)[_CANDIDATES // 2 :: _CANDIDATES]]:
            yield self._halves(np.random.default_rng(seed))

    @cached_property
    def _influences(self) -> Array:
        """Each row's, on the sum of the squared correlations."""
        scores, form = standardised(self.rows), self.matrix - np.diag((self.matrix**2).sum(1))
        influences = np.vecdot(scores @ form, scores)
        return influences - influences.mean()

    def _halves(self, random: Generator) -> list[Array]:
        """Stand-ins are drawn anew for each split."""
        if self.samples.observations is None:
            return [self._of(each) for each in np.array_split(self._stand_ins(random), 2)]
        if not self.samples.is_series:
            return [self._of(self.rows[half]) for half in self.folds(2, random)]
        blocks = [self.rows[block] for block in self.folds(self.units, random)]
        dealt = np.split(random.permutation(len(blocks)), 2)
        return [self._of(np.vstack([blocks[at] for at in half])) for half in dealt]

    def without(self, held: Indices) -> Array:
        """The correlations if these rows had not been seen."""
        return self._of(np.delete(self.rows, held, 0))

    def _of(self, some_rows: Array) -> Array:
        matrix = correlations_of(some_rows)
        matrix -= self._of_all_rows
        # Fewer rows may have been drawn than there were samples, and those vary more.
        matrix *= np.sqrt(len(self.rows) / self.samples.n)
        matrix += self.matrix
        np.fill_diagonal(matrix, 1)
        return matrix.clip(-1, 1, out=matrix)


def made_valid(matrix: Array) -> Array:
    """A correlation matrix near this one: 1 on the diagonal, and every eigenvalue above zero."""
    matrix = matrix.clip(-1, 1)
    np.fill_diagonal(matrix, 1)
    return _with_unit_diagonal(_above(matrix, _least_eigenvalues(matrix, _LEAST_EIGENVALUE)))


def nearest_valid(matrix: Array, variances: Array, least: float) -> Array:
    """As `made_valid`, but the pairs that are known best move least.

    This is least squares with the weights 1 / `variances`, by the alternating direction method of
    multipliers. No eigenvalue is left under the share `least` of their median.
    """
    lowest = max(least * float(np.median(np.linalg.eigvalsh(matrix))), _LEAST_EIGENVALUE)
    floors, variances = _least_eigenvalues(matrix, lowest), variances + 1e-12
    usual = float(np.median(variances))
    np.fill_diagonal(variances, 0)
    give, target, dual = variances / (variances + usual), matrix, np.zeros_like(matrix)
    tolerance = _NEAR_ENOUGH * np.sqrt(variances + 1e-2 * usual)
    for _ in range(_MOST_ROUNDS):
        valid = _above(target + dual, floors)
        if (np.abs(valid - target) < tolerance).all():
            break
        dual += target - valid
        target = matrix + give * (valid - dual - matrix)
    return _with_unit_diagonal(valid)


def _least_eigenvalues(matrix: Array, usual: float) -> Array:
    """One for each node. Two that are nearly the same leave room for no more than 1 − |r|."""
    closest = np.abs(matrix - np.eye(len(matrix))).max(1)
    return ((1 - closest) / 2).clip(1e-7, usual)


def _above(matrix: Array, floors: Array) -> Array:
    """The nearest matrix that has no negative eigenvalue once `floors` are off its diagonal."""
    values, vectors = decompose(matrix - np.diag(floors))
    lacking = vectors[:, values < 0] * np.sqrt(-values[values < 0])
    return matrix + lacking @ lacking.T


def _with_unit_diagonal(matrix: Array) -> Array:
    scales = np.sqrt(np.diag(matrix))
    matrix = matrix / np.outer(scales, scales)
    np.fill_diagonal(matrix, 1)
    return matrix
