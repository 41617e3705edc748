"""The surroundings of one node or one pair."""

from dataclasses import dataclass, replace

import numpy as np

from netwf_core._util.matrices import Indices
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.graph import Graph
from netwf_core.errors import InputError
from netwf_core.links.ranking import Links
from netwf_core.links.reasons import between

DRAWN, FILTERED = 40, 300
"""The most nodes of a neighbourhood that is drawn, and of one that goes to the filters."""
_SUGGESTED_FOR_A_NODE = 5


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """Nodes are positions among the graph's `nodes`, and links are keys of its pairs.

    Attributes:
        nodes: The centres first, then those that join them, then other partners.
        left_out: How many more partners there are.
        suggested: The pair at the centre, if absent. And if they beat chance, the best few of
            the node there, and the pairs that would be added to have a tenth more links.
        doubtful: Links that look more like a random pair than like a link.
    """

    graph: Graph
    centres: tuple[int, ...]
    nodes: Indices
    left_out: int
    kept: Indices
    suggested: Indices
    doubtful: Indices

    @property
    def title(self) -> str:
        return " and ".join(self.graph.nodes[at] for at in self.centres)


def around(links: Links, centres: tuple[int, ...], most: int = DRAWN) -> Neighbourhood:
    """`centres` holds one node, or the source and the target of a pair."""
    graph = links.graph
    if len(centres) == 2:
        own = graph.keys_of(np.array(centres[:1]), np.array(centres[1:]) - graph.offset)
        nearest = between(graph, *centres)
    else:
        best, scores = links.best_absent(_SUGGESTED_FOR_A_NODE, graph.nodes[centres[0]])
        own = best[scores > 0]
        nearest = graph.ends_of(own).ravel()
    partners = np.concatenate([graph.partners(at) for at in centres])
    # A hub is near everything, so it says the least about this place.
    tiers = [tier[np.argsort(graph.degrees[tier], kind="stable")] for tier in (nearest, partners)]
    nodes = np.array(list(dict.fromkeys(np.concatenate([centres, *tiers]).tolist())))

    def inside(keys: Indices) -> Indices:
        return keys[np.isin(graph.ends_of(keys), nodes[:most]).all(0)]

    present = inside(graph.keys)
    doubted = links.are_doubtful(graph.find(present))
    best, scores = links.best_absent(len(graph) // 10)
    suggested = np.union1d(best[scores > 0], own[graph.are_absent(own)])
    parts = present[~doubted], inside(suggested), present[doubted]
    return Neighbourhood(graph, centres, nodes[:most], max(len(nodes) - most, 0), *parts)


def part_for_filters(graph: Graph, nodes: Indices, description: str) -> Dataset:
    """Some nodes and the links between them, as a dense network."""
    if not len(part := graph.among(nodes)):
        raise InputError("No two of these nodes are linked. Choose more nodes, or others.")
    return replace(part.to_dataset(), name=f"{graph.name}, {description}")
