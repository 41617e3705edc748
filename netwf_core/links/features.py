"""What a graph's links say about a pair that is not linked.

A change in a feature's last digit grows other trees, which rank other pairs first. Each processor
rounds a dense product in its own way, so no such rounding may reach a feature.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.stats import binom, rankdata

from netwf_core._util.matrices import Array, Indices, slices
from netwf_core.datasets.graph import Graph
from netwf_core.links.products import cells, dots, lengths, scaled, within_budget

Columns = dict[str, np.ndarray]

_WALK_LENGTHS = (4, 12, 40, 144)
_NEGLIGIBLE = 1e-5
_RANKS = (4, 12, 24)
_SPARE_RANKS, _POWER_ITERATIONS = 10, 4
_SURE_DECIMALS = 10
_PAIRS_IN_CACHE = 2_048
_PATHS_HELD, _PATHS_HELD_PER_LINK = 2e7, 12
_LONGEST_ROW = 48
"""Paths of four steps are counted only where few nodes are two steps away."""
_LARGE = 30_000
"""Nodes, above which walks are followed in fewer dimensions."""


class Features:
    """Describes pairs by their paths, their places in the whole graph, and their two nodes.

    Attributes:
        shares: 1 / degree, the share of a node's attention that each partner has.
        passable: The nodes that paths of three steps or more may cross: all but the largest hubs.
        two_steps: Between any two nodes, the paths through passable ones. The real part sums
            their shares, times that of the column's node. The imaginary part counts them.
    """

    def __init__(self, graph: Graph, random: np.random.Generator) -> None:
        self.graph, links, degrees = graph, graph.adjacency, graph.degrees
        self.shares = (1 / np.maximum(degrees, 1)).astype(np.float32)
        self.passable = within_budget(degrees, max(_PATHS_HELD, _PATHS_HELD_PER_LINK * len(graph)))
        self._both = scaled(links, self.shares + np.complex64(1j))
        self._onwards = scaled(links, self.passable)
        last = np.repeat(self.shares, degrees) * self.shares[links.indices] + np.complex64(1j)
        self.two_steps = self._onwards @ sparse.csr_array(
            (last, links.indices, links.indptr), links.shape
        )
        self._walks = _walks(links, degrees, random)
        self._arcs = graph.arcs() if graph.directed else links
        self._left, self._right = _low_rank(self._arcs.astype(float), random)
        self._parts = connected_components(links, directed=False)[1]
        ends = graph.sources, graph.targets + graph.offset
        closing = dots(self._onwards, links, *ends)
        closed = np.bincount(np.concatenate(ends), np.tile(closing, 2), len(degrees))
        self._nodes: Columns = {
            "degree": degrees,
            "clustering": closed / np.maximum(degrees * (degrees - 1), 1),
            "partners' degree": links @ degrees * self.shares,
            "partners' share": links @ self.shares * self.shares,
            "component": np.bincount(self._parts)[self._parts],
        }

    def of(self, rows: Indices, columns: Indices) -> Columns:
        graph, links = self.graph, self.graph.adjacency
        i, j = rows, columns + graph.offset
        degrees = graph.degrees.astype(float)
        if graph.symmetric:
            turned = (degrees[i] > degrees[j]) | ((degrees[i] == degrees[j]) & (i > j))
            i, j = np.where(turned, j, i), np.where(turned, i, j)
        root = np.sqrt(np.maximum(degrees[i] * degrees[j], 1))
        found: Columns = {"degrees": degrees[i] * degrees[j]}
        if not graph.bipartite:
            two = dots(self._both, links, i, j)
            found["shared"], found["two steps"] = two.imag, two.real
            found["overlap"] = two.imag / np.maximum(degrees[i] + degrees[j] - two.imag, 1)
            found["containment"] = two.imag / np.maximum(np.minimum(degrees[i], degrees[j]), 1)
            found["four steps"] = self._four_steps(i, j) / root
        three = dots(self._onwards, self.two_steps, i, j)
        found["three steps"], found["paths of three"] = three.real, three.imag
        found["three steps, scaled"] = found["three steps"] / root
        found["density between"] = found["paths of three"] / root**2
        found["connected"] = self._parts[i] == self._parts[j]
        for length, places in zip(_WALK_LENGTHS, self._walks, strict=True):
            found[f"walk of {length}"] = _products(places, places, i, j, [places.shape[1]])[0]
        by_rank = _products(self._left, self._right, i, j, _RANKS)
        for rank, fitted in zip(_RANKS, by_rank, strict=True):
            found[f"rank {rank}"] = fitted.round(_SURE_DECIMALS)
        for name, values in self._nodes.items():
            found[f"first's {name}"], found[f"second's {name}"] = values[i], values[j]
        return found | self._by_direction(i, j) | self._by_weight(i, j) | self._by_group(i, j)

    def _four_steps(self, i: Indices, j: Indices) -> Array:
        reach = lengths(self.two_steps)
        i, j = np.where(reach[i] <= reach[j], [i, j], [j, i])
        few = reach[i] <= _LONGEST_ROW
        nodes, rows = np.unique(i[few], return_inverse=True)
        halfway = scaled(self.two_steps[nodes].real, self.graph.degrees.astype(np.float32))
        result = np.full(len(i), -1.0)
        result[few] = dots(halfway, self.two_steps, rows, j[few]).real
        return result

    def _by_direction(self, i: Indices, j: Indices) -> Columns:
        if not self.graph.directed:
            return {}
        out, into = self._arcs, self._arcs.T.tocsr()
        sent, received = lengths(out), lengths(into)
        # Those who point at j also point at these.
        cited_with = (scaled(into, self.passable / np.maximum(sent, 1)) @ out).T.tocsr()
        shared_out, shared_in = scaled(out, self.shares), scaled(into, self.shares)
        return {
            "returned": cells(out, j, i),
            "forwards": dots(shared_out, into, i, j),
            "backwards": dots(shared_in, out, i, j),
            "same targets": dots(shared_out, out, i, j),
            "same sources": dots(shared_in, into, i, j),
            "like its targets": dots(scaled(out, 1 / np.maximum(received, 1)), cited_with, i, j),
            "sent by first": sent[i],
            "sent by second": sent[j],
            "received by first": received[i],
            "received by second": received[j],
        }

    def _by_weight(self, i: Indices, j: Indices) -> Columns:
        if not self.graph.weighted:
            return {}
        # Ranks, so that neither the unit nor a few huge weights matter.
        arcs = self.graph.arcs(rankdata(np.abs(self.graph.weights)) / len(self.graph))
        strong = arcs.maximum(arcs.T).tocsr()
        strengths = strong.sum(1)
        shared = scaled(strong, 1 / np.maximum(strengths, 1e-9))
        typical = strengths * self.shares
        found = {"first's weight": typical[i], "second's weight": typical[j]}
        if self.graph.bipartite:
            onwards = scaled(shared, self.graph.degrees.astype(np.float32))
            return found | {"strong paths": dots(onwards, self.two_steps, i, j).real}
        return found | {"strong paths": dots(shared, strong, i, j)}

    def _by_group(self, i: Indices, j: Indices) -> Columns:
        graph = self.graph
        if not graph.groups:
            return {}
        group, names = pd.factorize(np.array([graph.groups.get(n, "") for n in graph.nodes]))
        members = sparse.csr_array((np.ones(len(group)), (np.arange(len(group)), group)))
        between = (members.T @ self._arcs @ members).tocsr()
        between.sort_indices()
        sizes, partners = np.bincount(group), (graph.adjacency @ members).tocsr()
        partners.sort_indices()
        return {
            "same group": (group[i] == group[j]) & (names != "")[group[i]],
            "groups' density": cells(between, group[i], group[j])
            / (sizes[group[i]] * sizes[group[j]]),
            "first's taste": cells(partners, i, group[j]) * self.shares[i],
            "second's taste": cells(partners, j, group[i]) * self.shares[j],
        }


def _walks(links: sparse.csr_array, degrees: Indices, random: np.random.Generator) -> list[Array]:
    """Noise that has spread along the links: nodes with like noise are near each other.

    A walk of t steps that rests half of the time is a sum of Chebyshev polynomials of one step,
    with binomial weights that die out after about 3 √t terms. So a long walk takes few products.
    """
    roots = np.sqrt(degrees).astype(np.float32)
    inverse = sparse.diags_array(1 / np.maximum(roots, 1))
    twice = (inverse @ links @ inverse * 2).tocsr()
    term = random.standard_normal((len(roots), 32 if len(roots) > _LARGE else 128), np.float32)
    # What every walk ends in says nothing about nearness.
    term -= np.outer(roots, np.einsum("i,ij", roots, term) / np.float32(degrees.sum()))
    orders = np.arange(round(3 * np.sqrt(_WALK_LENGTHS[-1])))
    weights = np.array([binom.pmf(t + orders, 2 * t, 0.5) for t in _WALK_LENGTHS], np.float32)
    found = [term * (weight / 2) for weight in weights[:, 0]]
    before = twice @ term / 2
    for order in orders[1:]:
        before, term = term, np.subtract(twice @ term, before, out=before)
        for places, weight in zip(found, weights[:, order], strict=True):
            if weight > _NEGLIGIBLE:
                places += weight * term
    return [places / (np.linalg.norm(places, axis=1, keepdims=True) + 1e-20) for places in found]


def _low_rank(matrix: sparse.csr_array, random: np.random.Generator) -> tuple[Array, Array]:
    """U and V S of a truncated SVD, by subspace iteration (Halko, Martinsson and Tropp, 2011)."""
    basis = matrix @ random.standard_normal((matrix.shape[1], _RANKS[-1] + _SPARE_RANKS))
    for _ in range(_POWER_ITERATIONS):
        basis = matrix @ (matrix.T @ _orthonormal(basis))
    # The second pass removes what the first one's rounding left.
    basis = _orthonormal(_orthonormal(basis))
    projected = matrix.T @ basis
    strongest = np.linalg.eigh(projected.T @ projected)[1][:, ::-1][:, : _RANKS[-1]]
    return basis @ strongest, projected @ strongest


def _orthonormal(columns: Array) -> Array:
    """By their Gram matrix, which for many rows is several times quicker than LU or QR."""
    values, vectors = np.linalg.eigh(columns.T @ columns)
    kept = values > 1e-13 * values.max(initial=0)
    return columns @ (vectors[:, kept] / np.sqrt(values[kept]))


def _products(left: Array, right: Array, i: Indices, j: Indices, widths: Sequence[int]) -> Array:
    """For each width, the dot products of rows i and j over that many first columns."""
    result = np.zeros((len(widths), len(i)))
    for batch in slices(len(i), _PAIRS_IN_CACHE):
        first, second = left.take(i[batch], 0), right.take(j[batch], 0)
        result[:, batch] = [np.einsum("ij,ij->i", first[:, :w], second[:, :w]) for w in widths]
    return result
