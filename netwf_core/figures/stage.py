"""The nodes that a picture shows, and where. All panels of a picture share one stage."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Indices
from netwf_core.conclusions import communities
from netwf_core.data.network import Network
from netwf_core.errors import choose
from netwf_core.figures.layouts import LAYOUTS

MAX_NODES = 450

Groups = Mapping[str, str] | None


@dataclass(frozen=True, eq=False)
class Stage:
    """Some nodes, placed.

    Attributes:
        nodes: Positions in the network's `nodes`, in rising order.
        positions: x and y for each, between −1 and 1.
        groups: The name of each one's group; "" for none.
        centre: A node of interest, whose partners off the stage are counted.
    """

    nodes: Indices
    positions: Array
    groups: tuple[str, ...]
    centre: int | None = None

    @property
    def key(self) -> str:
        """A checksum, to key pictures and cameras on."""
        content = self.nodes.tobytes() + self.positions.tobytes() + repr(self.groups).encode()
        return hashlib.sha256(content).hexdigest()[:16]


def arrange(
    network: Network,
    layout: str = "clusters",
    groups: Groups = None,
    nodes: Indices | None = None,
    limit: int = MAX_NODES,
) -> Stage:
    """Lay out `nodes`, or all nodes; of more than `limit`, the strongest.

    Nodes are gathered by `groups` if given, and by detected communities otherwise.
    """
    place = choose(LAYOUTS, layout, "layout")
    nodes = np.arange(len(network.nodes)) if nodes is None else np.unique(nodes)
    nodes = nodes[strongest_nodes(network, nodes, limit, groups)]
    graph, labels = communities.ties(network, nodes), network.nodes
    if groups:
        names = tuple(groups.get(labels[node], "") for node in nodes)
        membership = np.unique(names, return_inverse=True)[1]
        if layout == "forces":
            membership[[node for node, degree in graph.degree if degree == 0]] = communities.ALONE
    else:
        membership = communities.detect(graph)
        # Each community goes by its strongest member, and the number of the others.
        strengths, titles = communities.strengths_of(network, nodes), {communities.ALONE: ""}
        for number in range(membership.max() + 1):
            members = np.flatnonzero(membership == number)
            leader = nodes[members[strengths[members].argmax()]]
            titles[number] = f"{labels[leader]} and {len(members) - 1} more"
        names = tuple(titles[number] for number in membership)
    return Stage(nodes, place(graph, membership), names)


def strongest_of_side(network: Network, side: str, limit: int, groups: Groups = None) -> Indices:
    """The positions of the strongest rows ("source") or columns ("target")."""
    profiles = network.weights if side == "source" else network.weights.T
    strengths = communities.sums_of_sizes(profiles, np.arange(len(profiles)))
    labels = network.rows if side == "source" else network.columns
    return _strongest_of_each(strengths, [(groups or {}).get(label, "") for label in labels], limit)


def strongest_nodes(network: Network, nodes: Indices, limit: int, groups: Groups = None) -> Indices:
    """Where the strongest `limit` stand in `nodes`; both sides of a bipartite network share it."""
    if len(nodes) <= limit:
        return np.arange(len(nodes))
    strengths = communities.strengths_of(network, nodes)
    if network.bipartite:
        for side in (nodes < len(network.rows), nodes >= len(network.rows)):
            strengths[side] = -np.argsort(np.argsort(-strengths[side]))
    elif groups:
        labels = network.nodes
        return _strongest_of_each(strengths, [groups.get(labels[n], "") for n in nodes], limit)
    return communities.strongest(strengths, limit)


def _strongest_of_each(strengths: Array, groups: list[str], limit: int) -> Indices:
    """The same share of every group, so that a strong group does not crowd out the others."""
    ranks = pd.Series(strengths).groupby(np.array(groups)).rank(method="first", ascending=False)
    shares = (ranks - 0.5) / ranks.groupby(np.array(groups)).transform("size")
    return np.sort(np.lexsort((-strengths, shares))[:limit])
