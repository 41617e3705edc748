"""Louvain's search (Blondel et al. 2008) on a dense matrix, which may hold any real numbers."""

import numpy as np
from numpy.random import Generator
from scipy import sparse

from netwf_core._util.matrices import Array, Indices

_SMALL = 100
"""Up to this many nodes, a sparse matrix takes longer to build than it saves."""


def louvain(gains: Array, random: Generator) -> Indices:
    """Labels from 0 up that make the sum of a symmetric matrix within the groups large."""
    gains = gains.copy()
    np.fill_diagonal(gains, 0)
    labels = np.arange(len(gains))
    while True:
        labels = _moved(gains, labels, random)
        between = block_sums(gains, labels)
        np.fill_diagonal(between, 0)
        merged = _moved(between, np.arange(len(between)), random)
        if merged.max() == labels.max():
            return labels
        labels = merged[labels]


def halved(gains: Array, labels: Indices) -> Indices:
    """The groups joined into two, each time those that lose least by it."""
    between, joined = block_sums(gains, labels), np.arange(labels.max() + 1)
    while joined.max() > 1:
        losses = -block_sums(between, joined)
        np.fill_diagonal(losses, np.inf)
        first, second = np.unravel_index(losses.argmin(), losses.shape)
        joined = renumbered(np.where(joined == second, first, joined))
    sides = 2.0 * joined[labels] - 1
    affinities = gains @ sides
    while (sides * affinities).min() < -1e-9 * np.abs(affinities).max():
        node = (sides * affinities).argmin()
        sides[node] *= -1
        affinities += 2 * sides[node] * gains[node]
    return renumbered(sides.astype(np.intp))


def group_sums(matrix: Array, labels: Indices) -> Array:
    """The sum of each group's rows."""
    count = len(labels)
    if count <= _SMALL:
        return np.equal.outer(np.arange(labels.max() + 1), labels).astype(float) @ matrix
    members = sparse.csc_array((np.ones(count), labels, np.arange(count + 1)))
    return np.asarray(members @ matrix)


def block_sums(matrix: Array, labels: Indices) -> Array:
    return group_sums(group_sums(matrix, labels).T, labels)


def renumbered(labels: Indices) -> Indices:
    """From 0 up, in the same order. A label may be −1."""
    return (np.cumsum(np.bincount(labels + 1) > 0) - 1)[labels + 1]


def _moved(gains: Array, labels: Indices, random: Generator) -> Indices:
    """Move nodes one by one to the group that draws them most, until none would move."""
    nodes, least = np.arange(len(labels)), 1e-9 * np.abs(gains).max()
    while True:
        labels = renumbered(labels)
        # The last row is an empty group, for a node that is better off alone.
        affinities = np.vstack([group_sums(gains, labels), np.zeros(len(labels))])
        restless = np.flatnonzero(affinities.max(0) > affinities[labels, nodes] + least)
        if not len(restless):
            return labels
        for node in random.permutation(restless).tolist():
            affinity, old = affinities[:, node], labels[node]
            new = affinity.argmax()
            if affinity[new] > affinity[old] + least:
                affinities[old] -= gains[node]
                affinities[new] += gains[node]
                labels[node] = new
