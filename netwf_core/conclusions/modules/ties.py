"""How closely each two nodes are tied, and how else that might have been measured."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy.linalg import block_diag

from netwf_core._util.matrices import Array, Indices, Mask, mirrored
from netwf_core.conclusions.modules.louvain import block_sums, group_sums
from netwf_core.data.network import Network
from netwf_core.methods.wiener.similarity import unit_profiles

TINY = 1e-12
# Resampling adds this many standard errors to data that has its noise already. A whole one would
# double the noise, and hide modules that are plain in the data.
_JITTER = 0.6
_FITTING_STEPS = 8
_FEWEST_PARTNERS = 3
"""To have a profile. Nodes whose only partner is the same correlate perfectly, by construction."""


@dataclass(frozen=True, eq=False)
class Ties:
    """A symmetric matrix of closeness, which is 0 wherever `known` is false.

    Attributes:
        samples: If the ties are correlations, the number of samples behind them.
        profiles: Or, if they are correlations of profiles, those at unit length.
    """

    closeness: Array
    known: Mask
    samples: float = np.inf
    profiles: Array | None = None

    def __len__(self) -> int:
        return len(self.closeness)

    @property
    def are_correlations(self) -> bool:
        return self.samples < np.inf or self.profiles is not None

    @cached_property
    def expected(self) -> Array:
        """The closeness if there were no modules, and nodes differed only in strength."""
        known, strengths = self.known * 1.0, self.closeness.sum(1).clip(0)
        levels = np.sqrt(strengths / known.sum(1).clip(1))
        for _ in range(_FITTING_STEPS):
            levels = np.sqrt(levels * strengths / (known @ levels).clip(TINY))
        known *= levels
        known *= levels[:, None]
        return known

    @cached_property
    def gains(self) -> Array:
        """What each pair adds to the modularity by being in one group."""
        return self.closeness - self.expected

    def overfitting(self, nodes: int | Indices) -> Array:
        """How many times more of a pattern chance puts into correlations than into other noise.

        It compares the largest eigenvalues of a Wishart and of a Wigner matrix of so many nodes.
        """
        samples = self.samples
        if self.profiles is not None:
            # A few partners may carry most of the profiles, which are then worth fewer samples.
            shares = np.square(self.profiles).sum(0, dtype=float)
            # Half of that again, since a profile's own errors are uneven.
            samples = max(shares.sum() ** 2 / max(shares @ shares, TINY) / 2, 1)
        return np.asarray(1 + np.sqrt(nodes / samples) / 2) ** 2

    def among(self, nodes: Indices) -> "Ties":
        cells = np.ix_(nodes, nodes)
        profiles = None if self.profiles is None else self.profiles[nodes]
        return Ties(self.closeness[cells], self.known[cells], self.samples, profiles)

    def residuals(self, labels: Indices) -> Array:
        """What is left once the nodes' strengths and their groups are accounted for."""
        ratios = block_sums(self.closeness, labels) / block_sums(self.expected, labels).clip(TINY)
        return self.closeness - self.expected * ratios[labels][:, labels]


Resampler = Callable[[Indices, Generator], Iterator[Ties]]
"""From the groups that were found, the ties of ever more measurements like this one."""


def shuffles(
    network: Network, variances: Array, random: Generator
) -> Iterator[tuple[Network, Array]]:
    """Ever more networks in which the measured pairs have swapped their weights and variances."""
    cells = network.measured_pairs()
    while True:
        moved, swapped = random.permutation(cells), []
        for matrix in (network.weights, variances):
            matrix = matrix.copy()
            matrix.put(cells, matrix.take(moved))
            swapped.append(mirrored(matrix) if network.symmetric else matrix)
        yield network.with_weights(swapped[0]), swapped[1]


def of_weights(network: Network, noise: Array, order: Indices) -> tuple[Ties, Resampler]:
    """For weights that are never negative. Square roots keep a few heavy pairs from deciding."""

    def in_order(matrix: Array) -> Array:
        return network.among_nodes(matrix, np.nan)[np.ix_(order, order)]

    known = ~np.isnan(in_order(network.weights))
    np.fill_diagonal(known, False)
    directions = (known * 1.0 + known.T).clip(1)

    def both_ways(matrix: Array) -> Array:
        values = np.where(known, in_order(matrix), 0).clip(0)
        return (values + values.T) / directions

    weights = both_ways(network.weights)
    unit = weights.max() or 1
    ties = Ties(np.sqrt(weights / unit), known | known.T)

    def resample(labels: Indices, random: Generator) -> Iterator[Ties]:
        errors = np.sqrt(both_ways(noise) / (1 if network.symmetric else directions))
        low, high = (np.sqrt((weights + way * errors).clip(0) / unit) for way in (-1, 1))
        residuals = ties.residuals(labels)
        errors *= _unseen(((high - low) / 2) ** 2, residuals) ** 0.5

        def jitters() -> Array:
            return mirrored(random.choice([-_JITTER, _JITTER], weights.shape))

        while True:
            # A wild bootstrap: each pair's own residual tells how far it may be off.
            drawn = (weights + errors * jitters()).clip(0) if errors.any() else weights
            yield replace(ties, closeness=np.sqrt(drawn / unit) + jitters() * residuals)

    return ties, resample


def _unseen(variances: Array, residuals: Array) -> float:
    """The share of the stated noise that the residuals do not already show."""
    return max(1 - float(np.vdot(residuals, residuals) / max(variances.sum(), TINY)), 0)


def of_correlations(correlations: Array, samples: float, order: Indices) -> tuple[Ties, Resampler]:
    """Only a positive correlation ties two nodes."""
    correlations = correlations[np.ix_(order, order)]
    known = ~np.isnan(correlations) & ~np.eye(len(order), dtype=bool)
    correlations = np.where(known, correlations, np.eye(len(order)))
    values, vectors = np.linalg.eigh(correlations)
    kept = values > 1e-8
    factors = (vectors[:, kept] * np.sqrt(values[kept])).astype(np.float32)

    def resample(labels: Indices, random: Generator) -> Iterator[Ties]:
        while True:
            # The sampling error of a covariance matrix, which pairs with a node in common share.
            errors = random.standard_normal((kept.sum(),) * 2, np.float32) / (2 * samples) ** 0.5
            errors = _JITTER * factors @ (errors + errors.T) @ factors.T
            scales = np.exp(-np.diag(errors) / 2)
            drawn = (correlations + errors) * np.outer(scales, scales)
            yield Ties(mirrored(drawn).clip(0) * known, known, samples)

    return Ties(correlations.clip(0) * known, known, samples), resample


def of_profiles(
    network: Network, variances: Array, noise: Array, order: Indices
) -> tuple[Ties, Resampler]:
    """For signed weights, nodes are tied if their weights with all the others are correlated."""
    height, reliability = len(network.rows), _reliability(network, variances)

    def as_profiles(matrix: Array, of_rows: Callable[[Array], Array]) -> Array:
        if network.bipartite:
            return block_diag(of_rows(matrix), of_rows(matrix.T))[order][:, partner_order]
        matrix = matrix[np.ix_(order, order)]
        np.fill_diagonal(matrix, 0)
        return of_rows(np.hstack([matrix, matrix.T]) if network.directed else matrix)

    partner_order = (order - height) % len(order)
    centred = network.centred() * reliability
    units = as_profiles(centred, lambda rows: unit_profiles(rows)[0]).astype(np.float32)
    known = ~np.eye(len(order), dtype=bool)
    partners = network.with_weights(1.0 * (np.abs(network.weights) > 0)).strengths()
    units[partners[order] < _FEWEST_PARTNERS] = 0
    if network.bipartite:
        known &= np.equal.outer(order < height, order < height)

    def similarities(profiles: Array) -> Ties:
        profiles = profiles / np.linalg.norm(profiles, axis=1, keepdims=True).clip(TINY)
        return Ties((profiles @ profiles.T).clip(0).astype(float) * known, known, profiles=profiles)

    def resample(labels: Indices, random: Generator) -> Iterator[Ties]:
        lengths = as_profiles(centred, np.square).sum(1, keepdims=True).clip(TINY)
        scaled = as_profiles(noise * reliability**2, np.asarray) / lengths * (units != 0)
        residuals = units - (group_sums(units, labels) / np.bincount(labels)[:, None])[labels]
        errors = np.sqrt(scaled * _unseen(scaled, residuals)).astype(np.float32)
        jitters = np.array([-_JITTER, _JITTER], np.float32)
        while True:
            # A bootstrap of the partners that the profiles run over.
            drawn = units * np.sqrt(1 + random.choice(jitters, units.shape[1]))
            if errors.any():
                drawn += errors * random.choice(jitters, units.shape)
            yield similarities(drawn)

    return similarities(units), resample


def _reliability(network: Network, variances: Array) -> Array | float:
    """Less than 1 for a weight whose error bar is large beside the usual spread of the weights."""
    stated = variances[variances > 0]
    if not stated.size:
        return 1.0
    usual = max(network.moments[1] - stated.mean(), np.median(stated))
    return usual / (usual + np.nan_to_num(variances, nan=stated.mean()))
