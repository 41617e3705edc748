"""Absent pairs to learn from: some at random, and most of them near misses.

Pairs at random are too easy to teach what tops a ranking, so others are drawn as the ends of short
walks. How often a pair is drawn is known from its features, and is divided out of its score
afterwards. That is noise-contrastive estimation (Gutmann and Hyvärinen, 2010).
"""

import numpy as np

from netwf_core._util.matrices import Array, Indices
from netwf_core.datasets.graph import Graph
from netwf_core.links.features import Columns, Features


def _mixture(graph: Graph) -> dict[str, float]:
    if graph.bipartite:
        return {"random": 0.55, "three steps": 0.45}
    if graph.directed:
        return {"random": 0.5, "two steps": 0.27, "three steps": 0.15, "returned": 0.08}
    return {"random": 0.55, "two steps": 0.3, "three steps": 0.15}


def random_pairs(graph: Graph, count: int, random: np.random.Generator) -> Indices:
    rows, columns = (random.integers(size, size=count) for size in graph.shape)
    return graph.keys_of(rows, columns)


def draw(features: Features, count: int, random: np.random.Generator) -> Indices:
    """The keys of up to `count` pairs, with repeats. Some are links, or a node with itself."""
    graph, links = features.graph, features.graph.adjacency
    starts = np.repeat(np.arange(len(graph.nodes)), graph.degrees)

    def partner(nodes: Indices) -> Indices:
        return links.indices[links.indptr[nodes] + random.integers(graph.degrees[nodes])]

    keys = []
    for way, share in _mixture(graph).items():
        wanted = random.binomial(count, share)
        if way == "random":
            keys.append(random_pairs(graph, wanted, random))
            continue
        if way == "returned":
            at = random.integers(len(graph), size=wanted)
            keys.append(graph.keys_of(graph.targets[at], graph.sources[at]))
            continue
        at = random.integers(links.nnz, size=wanted)
        here, there = starts[at], links.indices[at]
        if way == "two steps":
            i, j = there, partner(here)
        else:
            passable = features.passable[here] & features.passable[there]
            i, j = partner(here[passable]), partner(there[passable])
        if graph.bipartite:
            i, j = np.minimum(i, j), np.maximum(i, j) - graph.offset
        keys.append(graph.keys_of(i, j))
    return np.concatenate(keys)


def log_chance(graph: Graph, found: Columns) -> Array:
    """The logarithm of the chance that one draw is each of these pairs."""
    per_walk = (1 if graph.directed else 2) / graph.adjacency.nnz
    chance = np.zeros(len(found["degrees"]))
    for way, share in _mixture(graph).items():
        if way == "random":
            chance += share * (2 if graph.symmetric else 1) / (graph.shape[0] * graph.shape[1])
        else:
            chance += share * found[way] * (1 / len(graph) if way == "returned" else per_walk)
    return np.log(chance)
