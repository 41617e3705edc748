"""GraphML and GEXF, for Cytoscape and Gephi: nodes with positions, and text that is safe in XML."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import IO
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress
from netwf_core.conclusions.communities import sides
from netwf_core.data.network import Network
from netwf_core.errors import InputError
from netwf_core.export.contents import Export
from netwf_core.export.layers import STATUS, STATUSES, WEIGHT, require_at_most
from netwf_core.export.lines import Column, digits, enclosed, joined, texts, where, write_lines
from netwf_core.figures.stage import arrange
from netwf_core.io.formats.gexf import ALMOST_ZERO
from netwf_core.methods import RAW

MAX_EDGES = 2_000_000
"""About a gigabyte of XML, and more than Cytoscape or Gephi draws."""

_SPACING = 40
"""The usual distance between nodes, in the units of both programs."""
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ENTITIES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}

_ID = r"[A-Za-z0-9._:-]+"
"""An id is an XML name token, which holds no space and few signs."""
# Gephi alone takes an "Edge Weight" for the weight, so other programs keep the exact one.
_NAMES = {"graph_caution": "caution", "gephi_weight": "Edge Weight"}

_NAMESPACE = "http://www.gexf.net/1.2draft"


@dataclass(frozen=True)
class Node:
    """All its text is already escaped."""

    id: str
    label: str
    x: float
    y: float
    attributes: dict[str, str]


@dataclass(frozen=True)
class Edges:
    """A band of edges.

    Attributes:
        values: A column for each of the graph's `edge_types`.
        stand_ins: The weight to give Gephi for an edge that it would lose; null for the others.
    """

    sources: Column
    targets: Column
    weights: Column
    values: dict[str, Column]
    stand_ins: Column


class Graph:
    """Nodes and edges, ready for a format to put its tags around."""

    def __init__(self, export: Export, id_pattern: str = "(?s).+") -> None:
        """The labels serve as ids if they all match `id_pattern`. Otherwise nodes are numbered."""
        layers, dataset = export.layers, export.comparison.dataset
        check_pairs(layers.pairs)
        network = layers.network
        labels, height = network.nodes, len(network.rows)
        # The two sides of a bipartite network may use the same labels.
        distinct = len(set(labels)) == len(labels)
        are_ids = distinct and all(re.fullmatch(id_pattern, label) for label in labels)
        self.layers, nodes = layers, []
        # The nodes of a PSN are not those that the table is about.
        table = export.nodes.table if export.nodes and export.psn is None else pd.DataFrame()
        numbers = table.select_dtypes("number")
        rows = numbers.to_dict("records") or [{}] * len(labels)
        for index, (label, (x, y)) in enumerate(zip(labels, _positions(export), strict=True)):
            about = {"group": dataset.groups.get(label), "alias": dataset.aliases.get(label)}
            # Gephi shows nothing that is said of the graph as a whole.
            about["caution"] = layers.caution
            if network.bipartite:
                about["bipartite"] = str(int(index >= height))
            about |= {name: repr(value) for name, value in rows[index].items() if value == value}
            attributes = {name: as_xml(value) for name, value in about.items() if value}
            text = as_xml(label)
            nodes.append(Node(text if are_ids else f"n{index}", text, x, y, attributes))
        self.nodes, self.direction = nodes, "directed" if network.directed else "undirected"
        names = sorted({name for node in nodes for name in node.attributes})
        types = {name: "long" if t.kind == "i" else "double" for name, t in numbers.dtypes.items()}
        self.node_types = {n: (types | {"bipartite": "long"}).get(n, "string") for n in names}
        # Each format has its own place for the weight.
        titles = [name for name in layers.titles if name != WEIGHT]
        self.edge_types = {name: "string" if name == STATUS else "double" for name in titles}

    def edges(self, progress: Progress) -> Iterator[Edges]:
        layers, ids = self.layers, texts(node.id for node in self.nodes)
        first_target = len(layers.network.rows) if layers.network.bipartite else 0
        for band in layers.bands(progress):
            values = {name: digits(numbers) for name, numbers in band.numbers.items()}
            values[STATUS] = texts(STATUSES).take(band.statuses)
            ends = ids.take(band.sources), ids.take(band.targets + first_target)
            weights = values.pop(WEIGHT)
            yield Edges(*ends, weights, values, where(self._lost(band.numbers), ALMOST_ZERO))

    @property
    def has_stand_ins(self) -> bool:
        layers = self.layers
        return bool(self._lost(layers.values)[layers.pairs].any())

    def _lost(self, weights: Mapping[str, Array]) -> Mask:
        """Gephi drops an edge that weighs 0, which is right only if the pair never was an edge."""
        main, *others = self.layers.methods
        matters = np.logical_or.reduce([weights[name] != 0 for name in (RAW, *others)])
        is_zero = weights[main if main in weights else WEIGHT] == 0
        return is_zero & (matters | (self.layers.kept is not None))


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


def write_graphml(export: Export, file: IO[bytes], progress: Progress) -> None:
    """In bands, since networkx would hold every edge at once."""
    graph = Graph(export, _ID)
    file.write("\n".join([*_graphml_head(graph), ""]).encode())
    for edges in graph.edges(progress):
        weights = {"weight": edges.weights, "gephi_weight": edges.stand_ins}
        values = weights | edges.values
        data = [enclosed(f'<data key="{key}">', value, "</data>") for key, value in values.items()]
        ends = '<edge source="', edges.sources, '" target="', edges.targets, '">'
        write_lines(file, joined(*ends, *data, "</edge>"), "\n")
    file.write(b"</graph>\n</graphml>\n")


def _graphml_head(graph: Graph) -> list[str]:
    caution = graph.layers.caution
    # Gephi shows a node's label, and Cytoscape its name.
    basics = {"label": "string", "name": "string", "x": "double", "y": "double"}
    weights = ["weight", "gephi_weight"] if graph.has_stand_ins else ["weight"]
    keys = {
        "graph": {"graph_caution": "string"} if caution else {},
        "node": basics | graph.node_types,
        "edge": dict.fromkeys(weights, "double") | graph.edge_types,
    }
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(
            f'<key id="{key}" for="{owner}" attr.name="{_NAMES.get(key, key)}" attr.type="{kind}"/>'
            for owner, types in keys.items()
            for key, kind in types.items()
        ),
        f'<graph edgedefault="{graph.direction}">',
    ]
    if caution:
        lines.append(f'<data key="graph_caution">{as_xml(caution)}</data>')
    for node in graph.nodes:
        values = dict(zip(basics, (node.label, node.label, node.x, node.y), strict=True))
        data = [f'<data key="{k}">{v}</data>' for k, v in (values | node.attributes).items()]
        lines.append(f'<node id="{node.id}">{"".join(data)}</node>')
    return lines


def write_gexf(export: Export, file: IO[bytes], progress: Progress) -> None:
    """In version 1.2, which networkx reads as well as Gephi."""
    graph, written = Graph(export), 0
    file.write("\n".join([*_gexf_head(graph), "<edges>\n"]).encode())
    for edges in graph.edges(progress):
        values, count = edges.values, len(edges.sources)
        ids = digits(np.arange(written, written + count))
        written += count
        ends = '<edge id="', ids, '" source="', edges.sources, '" target="', edges.targets
        weight = '" weight="', edges.stand_ins.fill_null(edges.weights), '"><attvalues>'
        data = [enclosed(f'<attvalue for="{k}" value="', v, '"/>') for k, v in values.items()]
        write_lines(file, joined(*ends, *weight, *data, "</attvalues></edge>"), "\n")
    file.write(b"</edges>\n</graph>\n</gexf>\n")


def _gexf_head(graph: Graph) -> list[str]:
    caution = as_xml(graph.layers.caution)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<gexf xmlns="{_NAMESPACE}" xmlns:viz="{_NAMESPACE}/viz" version="1.2">',
        f"<meta><creator>NetWF</creator><description>{caution}</description></meta>",
        f'<graph defaultedgetype="{graph.direction}" mode="static">',
    ]
    for owner, types in (("node", graph.node_types), ("edge", graph.edge_types)):
        declared = [f'<attribute id="{n}" title="{n}" type="{kind}"/>' for n, kind in types.items()]
        if declared:
            lines += [f'<attributes class="{owner}" mode="static">', *declared, "</attributes>"]
    lines.append("<nodes>")
    for node in graph.nodes:
        data = "".join(f'<attvalue for="{k}" value="{v}"/>' for k, v in node.attributes.items())
        lines.append(
            f'<node id="{node.id}" label="{node.label}">'
            + (f"<attvalues>{data}</attvalues>" if data else "")
            + f'<viz:position x="{node.x}" y="{node.y}" z="0"/></node>'
        )
    return [*lines, "</nodes>"]
