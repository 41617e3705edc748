"""What the graph formats share: nodes with positions, and text that is safe in XML."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.sax.saxutils import escape

import numpy as np

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress
from netwf_core.analysis.communities import sides
from netwf_core.errors import InputError
from netwf_core.export.contents import Export
from netwf_core.export.layers import STATUSES, require_at_most
from netwf_core.export.lines import Column, digits, texts
from netwf_core.figures.stage import arrange
from netwf_core.model.network import Network

MAX_EDGES = 2_000_000
"""About a gigabyte of XML, and more than Cytoscape or Gephi draws."""

_SPACING = 40
"""The usual distance between nodes, in the units of both programs."""
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ENTITIES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}


@dataclass(frozen=True)
class Node:
    """All its text is already escaped."""

    id: str
    label: str
    x: float
    y: float
    attributes: dict[str, str]


class Graph:
    """Nodes and edges, ready for a format to put its tags around."""

    def __init__(self, export: Export) -> None:
        layers, dataset = export.layers, export.comparison.dataset
        check_pairs(layers.pairs)
        network = layers.network
        labels, height = network.nodes, len(network.rows)
        # The two sides of a bipartite network may use the same labels.
        distinct = len(set(labels)) == len(labels) and all(labels)
        self.layers, nodes = layers, []
        for index, (label, (x, y)) in enumerate(zip(labels, _positions(export), strict=True)):
            about = {"group": dataset.groups.get(label), "alias": dataset.aliases.get(label)}
            if network.bipartite:
                about["bipartite"] = str(int(index >= height))
            attributes = {name: as_xml(value) for name, value in about.items() if value}
            text = as_xml(label)
            nodes.append(Node(text if distinct else f"n{index}", text, x, y, attributes))
        self.nodes, self.direction = nodes, "directed" if network.directed else "undirected"
        names = sorted({name for node in nodes for name in node.attributes})
        self.node_types = {name: "long" if name == "bipartite" else "string" for name in names}
        self.edge_types = dict.fromkeys(layers.number_titles, "double") | {"status": "string"}

    def edges(self, progress: Progress) -> Iterator[tuple[Column, Column, dict[str, Column]]]:
        """In bands: the ids of sources and targets, and a column for each of `edge_types`."""
        layers, ids = self.layers, texts(node.id for node in self.nodes)
        first_target = len(layers.network.rows) if layers.network.bipartite else 0
        for band in layers.bands(progress):
            values = {name: digits(numbers) for name, numbers in band.numbers.items()}
            values["status"] = texts(STATUSES).take(band.statuses)
            yield ids.take(band.sources), ids.take(band.targets + first_target), values


def check_pairs(pairs: Mask) -> None:
    require_at_most(pairs, MAX_EDGES, "a graph file")


def as_xml(text: str) -> str:
    if _NOT_IN_XML.search(text):
        raise InputError(
            f"{text!r} holds a control character, which XML cannot. Rename it, or write CSV."
        )
    return escape(text, _ENTITIES)


def _positions(export: Export) -> list[list[float]]:
    """The strongest nodes as the dashboard lays them out, and each other one by its closest tie."""
    layers = export.layers
    network = layers.network.with_weights(layers.values[layers.methods[0]])
    stage = arrange(network, groups=export.comparison.dataset.groups)
    count = len(network.nodes)
    positions = np.empty((count, 2))
    positions[stage.nodes] = stage.positions
    others = np.setdiff1d(np.arange(count), stage.nodes)
    anchors = _closest(network, stage.nodes)[others]
    for anchor in np.unique(anchors):
        near = others[anchors == anchor]
        positions[near] = positions[anchor] + _spiral(len(near)) / np.sqrt(count)
    return (positions * _SPACING * np.sqrt(count)).round(2).tolist()


def _closest(network: Network, placed: Indices) -> Indices:
    """For every node, the placed one that it has the heaviest edge with."""
    rows, columns = sides(network, placed)
    outgoing, incoming = np.abs(network.weights[:, columns]), np.abs(network.weights[rows].T)
    if not network.bipartite:
        return placed[(outgoing + incoming).argmax(1)]
    return np.concatenate(
        [len(network.rows) + columns[outgoing.argmax(1)], rows[incoming.argmax(1)]]
    )


def _spiral(count: int) -> Array:
    """Evenly spread points around the origin, like a sunflower's seeds."""
    steps = np.arange(1, count + 1)
    points = 0.5 * np.sqrt(steps) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * steps)
    return np.column_stack([points.real, points.imag])
