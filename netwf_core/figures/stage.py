"""The nodes that a picture shows, and where. All panels of a picture share one stage.

Every layout is seeded, and keeps x and y between −1 and 1.
"""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Indices
from netwf_core.conclusions import communities
from netwf_core.data.network import Network
from netwf_core.errors import choose

MAX_NODES = 450
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))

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


def clusters(graph: nx.Graph, membership: Indices) -> Array:
    """Each community in a disc of its own, near the communities that it is tied to."""
    numbers, community, sizes = np.unique(membership, return_inverse=True, return_counts=True)
    radii = np.sqrt(sizes / sizes.sum())
    belongs = np.eye(len(numbers))[community]
    between = belongs.T @ nx.to_numpy_array(graph) @ belongs
    np.fill_diagonal(between, 0)
    centres = _packed(_springs(nx.from_numpy_array(between / (between.max() or 1))), 1.2 * radii)
    positions = np.empty((len(graph), 2))
    for index, centre in enumerate(centres):
        members = np.flatnonzero(community == index)
        inside = _spread(_springs(graph.subgraph(members), members))
        positions[members] = centre + radii[index] * inside
    return _fitted(positions)


def forces(graph: nx.Graph, membership: Indices) -> Array:
    """Springs along the ties, with nodes that have none on a ring around the rest."""
    tied, alone = (
        np.flatnonzero(membership != communities.ALONE),
        np.flatnonzero(membership == communities.ALONE),
    )
    positions = np.empty((len(graph), 2))
    positions[alone] = _ring(np.arange(len(alone)) / max(len(alone), 1))
    if len(tied):
        inner = _spread(_springs(graph.subgraph(tied), tied))
        positions[tied] = inner * (0.88 if len(alone) else 1)
    return positions


def circle(graph: nx.Graph, membership: Indices) -> Array:
    """One ring, community after community, with a gap between them."""
    order = np.argsort(membership, kind="stable")
    gaps = np.cumsum(np.diff(membership[order], prepend=membership[order[-1]]) != 0)
    steps = np.arange(len(order)) + gaps * max(len(order) / 80, 1)
    positions = np.empty((len(order), 2))
    positions[order] = _ring(steps / (steps[-1] + 1))
    return positions


LAYOUTS: dict[str, Callable[[nx.Graph, Indices], Array]] = {
    "clusters": clusters,
    "forces": forces,
    "circle": circle,
}


def _springs(graph: nx.Graph, nodes: Indices | None = None) -> Array:
    placed = nx.spring_layout(graph, seed=0, iterations=40, method="force")
    return np.array([placed[node] for node in (graph if nodes is None else nodes)], dtype=float)


def _ring(turns: Array) -> Array:
    return np.column_stack([np.sin(2 * np.pi * turns), -np.cos(2 * np.pi * turns)])


def _fitted(positions: Array) -> Array:
    """Turned and scaled to fill as much of the square as they can."""
    turned = np.outer(np.exp(1j * np.linspace(0, np.pi / 2, 18)), positions @ np.array([1, 1j]))
    options = np.stack([turned.real, turned.imag], axis=-1)
    best = options[np.ptp(options, axis=1).max(1).argmin()]
    centred = best - (best.max(0) + best.min(0)) / 2
    return centred / (np.abs(centred).max() or 1)


def _spread(positions: Array) -> Array:
    """Fill the disc evenly, keeping each node's direction, so that stragglers squeeze nobody."""
    count = len(positions)
    if count == 1:
        return np.zeros((1, 2))
    centred = positions - np.median(positions, 0)
    rank = np.argsort(np.argsort(np.hypot(*centred.T)))
    angles = np.arctan2(centred[:, 1], centred[:, 0])
    even = np.sqrt((rank + 0.5) / count)[:, None] * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    for _ in range(12):
        even = _pushed_apart(even, np.full(count, 0.75 / np.sqrt(count)))
        even /= np.maximum(np.hypot(*even.T), 1)[:, None]
    return even


def _packed(centres: Array, radii: Array) -> Array:
    """Discs drawn toward the middle until they touch."""
    for step in range(260):
        centres = _pushed_apart(centres * (0.97 if step < 200 else 1), radii)
    return centres


def _pushed_apart(centres: Array, radii: Array) -> Array:
    # Complex numbers make the pairwise offsets one matrix; the nudge parts coinciding centres.
    points = centres @ np.array([1, 1j]) + 1e-6 * np.exp(1j * _GOLDEN_ANGLE * np.arange(len(radii)))
    offsets = np.subtract.outer(points, points)
    distances = np.abs(offsets)
    np.fill_diagonal(distances, np.inf)
    overlap = (np.add.outer(radii, radii) - distances).clip(0)
    points += (offsets * (overlap / distances)).sum(1) / 2.5
    return np.column_stack([points.real, points.imag])
