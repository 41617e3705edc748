"""A correlation matrix with its samples, some of which can be held out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from netwf_core._util.eigen import decompose
from netwf_core._util.matrices import Array, Indices
from netwf_core.data.correlation_matrix import as_correlations, fisher, reading_of
from netwf_core.data.network import Network
from netwf_core.data.sample_rows import correlations_of
from netwf_core.errors import InputError
from netwf_core.methods.problem import Problem
from netwf_core.noise.correlations import implied_samples, samples_in
from netwf_core.noise.samples import NOT_CORRELATIONS, Samples

_MOST_DRAWN = 1000
_FILLING_RANK, _FILLING_ROUNDS = 8, 8
_LEAST_EIGENVALUE = 1e-3


@dataclass(frozen=True, eq=False)
class Sampled:
    """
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
        count = min(self.samples.n, max(_MOST_DRAWN, 2 * len(self.matrix)))
        rank = min(count - 1, len(self.matrix))
        values, vectors = (each[..., -rank:] for each in decompose(self.matrix.copy()))
        # An eigenvector's sign is arbitrary, and must not depend on the order of the nodes.
        vectors = vectors * np.where((vectors**3).sum(0) < 0, -1, 1)
        random = np.random.default_rng(np.random.SeedSequence(self.draw, spawn_key=(4, 5)))
        draws = random.standard_normal((count, rank))
        return np.linalg.qr(draws - draws.mean(0))[0] @ (vectors * np.sqrt(values.clip(0))).T

    @cached_property
    def _of_all_rows(self) -> Array:
        return correlations_of(self.rows)

    def folds(self, count: int, random: Generator) -> list[Indices]:
        """The rows in `count` parts: at random, or in blocks if they are a time series."""
        size = len(self.rows)
        if self.samples.is_series:
            order = np.roll(np.arange(size), random.integers(size))
        else:
            order = random.permutation(size)
        return np.array_split(order, min(count, size))

    def without(self, held: Indices) -> Array:
        """The correlations if these rows had not been seen."""
        change = correlations_of(np.delete(self.rows, held, 0)) - self._of_all_rows
        # Fewer rows may have been drawn than there were samples, and those vary more.
        matrix = (self.matrix + np.sqrt(len(self.rows) / self.samples.n) * change).clip(-1, 1)
        np.fill_diagonal(matrix, 1)
        return matrix


def made_valid(matrix: Array, least: float = 0) -> Array:
    """A correlation matrix near this one: 1 on the diagonal, and every eigenvalue above zero.

    Args:
        least: The least eigenvalue to leave, as a share of their median.
    """
    matrix = matrix.clip(-1, 1)
    np.fill_diagonal(matrix, 1)
    values, vectors = decompose(matrix)
    root = vectors * np.sqrt(values.clip(max(least * float(np.median(values)), _LEAST_EIGENVALUE)))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    valid = root @ root.T
    np.fill_diagonal(valid, 1)
    return valid
