"""Where to draw nodes. Every layout is seeded, and keeps x and y between −1 and 1."""

from collections.abc import Callable

import networkx as nx
import numpy as np

from netwf_core._util.matrices import Array, Indices
from netwf_core.conclusions.communities import ALONE

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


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
    tied, alone = np.flatnonzero(membership != ALONE), np.flatnonzero(membership == ALONE)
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
