"""Which nodes to draw together. That is no finding: those are in `conclusions.modules`."""

import networkx as nx
import numpy as np
import scipy.cluster.hierarchy as hierarchy

from netwf_core._util.matrices import Array, Indices, strips
from netwf_core.data.network import Network
from netwf_core.methods.wiener.similarity import profile_similarity

_NEIGHBOURS = 6
ALONE = -1
"""The community of a node with no ties."""


def ties(network: Network, nodes: Indices) -> nx.Graph:
    """A sparse graph of each node's few closest partners, numbered by position in `nodes`.

    Closeness is the weight, or the similarity of profiles if weights have signs.
    """
    if network.has_both_signs and not network.bipartite:
        profiles = np.nan_to_num(network.weights[nodes], nan=network.moments[0])
        closeness = profile_similarity(profiles).clip(0)
    else:
        closeness = np.sqrt(np.abs(np.nan_to_num(among(network, nodes))))
    closeness = np.maximum(closeness, closeness.T)
    np.fill_diagonal(closeness, 0)
    nearest = np.argsort(-closeness, axis=1, kind="stable")[:, :_NEIGHBOURS]
    kept = np.zeros(closeness.shape, dtype=bool)
    np.put_along_axis(kept, nearest, True, axis=1)
    return nx.from_numpy_array(closeness * (kept | kept.T) / (closeness.max() or 1))


def detect(graph: nx.Graph) -> Indices:
    """Each node's Louvain community, numbered from the largest; `ALONE` if it has no ties."""
    membership = np.full(len(graph), ALONE)
    if graph.number_of_edges():
        found = sorted(nx.community.louvain_communities(graph, seed=0), key=len, reverse=True)
        for number, members in enumerate(each for each in found if len(each) > 1):
            membership[list(members)] = number
    return membership


def among(network: Network, nodes: Indices) -> Array:
    """The square matrix of weights between some of `network.nodes`, which are in rising order."""
    if not network.bipartite:
        return network.weights[np.ix_(nodes, nodes)]
    rows, columns = sides(network, nodes)
    square = np.zeros((len(nodes), len(nodes)))
    square[: len(rows), len(rows) :] = network.weights[np.ix_(rows, columns)]
    return square


def strengths_of(network: Network, nodes: Indices) -> Array:
    """`network.strengths()` at some nodes, without a pass over all the weights."""
    rows, columns = sides(network, nodes)
    outgoing = sums_of_sizes(network.weights, rows)
    if network.symmetric:
        return outgoing
    incoming = sums_of_sizes(network.weights.T, columns)
    return np.concatenate([outgoing, incoming]) if network.bipartite else outgoing + incoming


def sums_of_sizes(weights: Array, rows: Indices) -> Array:
    sums = np.empty(len(rows))
    for some in strips((len(rows), weights.shape[1])):
        sums[some] = np.nansum(np.abs(weights[rows[some]]), 1)
    return sums


def strongest(strengths: Array, limit: int) -> Indices:
    """The positions of up to `limit` of the largest strengths, in rising order of position."""
    return np.sort(np.argsort(-strengths, kind="stable")[:limit])


def clustered_order(profiles: Array) -> Indices:
    """An order of the rows that puts similar profiles side by side."""
    if len(profiles) < 3:
        return np.arange(len(profiles))
    distances = 1 - profile_similarity(profiles)
    condensed = distances[np.triu_indices(len(profiles), 1)]
    return hierarchy.leaves_list(hierarchy.linkage(condensed, "average"))


def sides(network: Network, nodes: Indices) -> tuple[Indices, Indices]:
    """The rows and the columns that some of `network.nodes` stand for."""
    if not network.bipartite:
        return nodes, nodes
    return nodes[nodes < network.offset], nodes[nodes >= network.offset] - network.offset
