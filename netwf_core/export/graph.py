"""GraphML and GEXF, for Cytoscape and Gephi, in bands, since networkx holds every edge at once."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from typing import IO
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow.compute import binary_join_element_wise as _join

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress
from netwf_core.conclusions.communities import sides
from netwf_core.data.network import Network
from netwf_core.datasets.graph import Graph
from netwf_core.errors import InputError
from netwf_core.export.contents import Export
from netwf_core.export.layers import Bands, Layers, require_at_most
from netwf_core.figures.stage import arrange
from netwf_core.io.formats.xml_graphs import ALMOST_ZERO
from netwf_core.methods import RAW

MAX_EDGES = 2_000_000
"""About a gigabyte of XML, and more than Cytoscape or Gephi draws."""

_SPACING = 40
"""The usual distance between nodes, in the units of both programs."""
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ENTITIES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
_PROLOGUE = '<?xml version="1.0" encoding="UTF-8"?>'
_GEXF = "http://www.gexf.net/1.2draft"

_STAND_IN = "gephi_weight"
# Gephi alone takes an "Edge Weight" for the weight, so other programs keep the exact one.
_NAMES = {"graph_caution": "caution", _STAND_IN: "Edge Weight"}


@dataclass(frozen=True, eq=False)
class Drawing:
    """A graph as two tables, whose further columns are attributes. An empty cell is left out.

    Attributes:
        nodes: Their `label`, and `x` and `y` if they are placed.
        edges: Bands with the positions among the nodes of `source` and `target`, and `weight`.
    """

    nodes: pd.DataFrame
    edges: Bands
    directed: bool
    caution: str = ""

    def write_graphml(self, file: IO[bytes]) -> None:
        # An id is an XML name token. Gephi shows a node's label, and Cytoscape its name.
        ids, nodes = self._ids(r"[A-Za-z0-9._:-]+"), self.nodes.assign(name=self.nodes["label"])
        first = next(self.edges)
        edges = first.drop(columns=["source", "target"])
        about = pd.DataFrame({"graph_caution": [self.caution]} if self.caution else {})
        keys = [
            f'<key id="{key}" for="{owner}" attr.name="{_NAMES.get(key, key)}" attr.type="{kind}"/>'
            for owner, table in {"graph": about, "node": nodes, "edge": edges}.items()
            for key, kind in _types(table).items()
        ]
        _write(file, _PROLOGUE, '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">', *keys)
        _write(file, f'<graph edgedefault="{self.direction}">')
        if self.caution:
            _write_rows(file, *_data(about))
        _write_rows(file, '<node id="', ids, '">', *_data(nodes), "</node>")
        for band in chain([first], self.edges):
            _write_rows(file, "<edge", *_ends(band, ids), ">", *_data(band[list(edges)]), "</edge>")
        _write(file, "</graph>", "</graphml>")

    def write_gexf(self, file: IO[bytes]) -> None:
        """In version 1.2, which networkx reads as well as Gephi."""
        ids, first = self._ids("(?s).+"), next(self.edges)
        nodes = self.nodes.drop(columns=["label", "x", "y"], errors="ignore")
        edges = first.drop(columns=["source", "target", "weight", _STAND_IN], errors="ignore")
        _write(
            file,
            _PROLOGUE,
            f'<gexf xmlns="{_GEXF}" xmlns:viz="{_GEXF}/viz" version="1.2">',
            f"<meta><creator>NetWF</creator><description>{_xml(self.caution)}</description></meta>",
            f'<graph defaultedgetype="{self.direction}" mode="static">',
        )
        for owner, types in {"node": _types(nodes), "edge": _types(edges)}.items():
            if keys := [f'<attribute id="{n}" title="{n}" type="{t}"/>' for n, t in types.items()]:
                _write(file, f'<attributes class="{owner}" mode="static">', *keys, "</attributes>")
        node = ['<node id="', ids, '" label="', _text(self.nodes["label"]), '">', *_values(nodes)]
        if "x" in self.nodes:
            x, y = _text(self.nodes["x"]), _text(self.nodes["y"])
            node += ['<viz:position x="', x, '" y="', y, '" z="0"/>']
        _write(file, "<nodes>")
        _write_rows(file, *node, "</node>")
        _write(file, "</nodes>", "<edges>")
        for band in chain([first], self.edges):
            weight = _text(band.get(_STAND_IN, band["weight"]).fillna(band["weight"]))
            edge = '<edge id="', _text(band.index), '"', *_ends(band, ids), ' weight="', weight
            _write_rows(file, *edge, '">', *_values(band[list(edges)]), "</edge>")
        _write(file, "</edges>", "</graph>", "</gexf>")

    @property
    def direction(self) -> str:
        return "directed" if self.directed else "undirected"

    def _ids(self, pattern: str) -> pa.Array:
        """The labels, if they all fit and the two sides share none. Otherwise numbers."""
        labels = self.nodes["label"]
        if labels.is_unique and all(re.fullmatch(pattern, label) for label in labels):
            return _text(labels)
        return pa.array([f"n{at}" for at in range(len(labels))])


def write_graphml(export: Export, file: IO[bytes], progress: Progress) -> None:
    _drawing(export, progress).write_graphml(file)


def write_gexf(export: Export, file: IO[bytes], progress: Progress) -> None:
    _drawing(export, progress).write_gexf(file)


def check_pairs(pairs: Mask) -> None:
    require_at_most(pairs, MAX_EDGES, "a graph file")


def node_attributes(network: Network | Graph, **by_label: Mapping[str, str]) -> pd.DataFrame:
    """Each node's label, its side, and what the mappings say of it."""
    nodes = pd.DataFrame({"label": network.nodes})
    for name, mapping in by_label.items():
        if nodes["label"].isin(mapping).any():
            nodes[name] = [mapping.get(label) or None for label in network.nodes]
    if network.bipartite:
        nodes["bipartite"] = (nodes.index >= len(network.rows)).astype(int)
    return nodes


def _drawing(export: Export, progress: Progress) -> Drawing:
    layers, dataset = export.layers, export.comparison.dataset
    check_pairs(layers.pairs)
    nodes = node_attributes(layers.network, group=dataset.groups, alias=dataset.aliases)
    nodes[["x", "y"]] = _positions(export)
    # Gephi shows nothing that is said of the graph as a whole.
    if layers.caution:
        nodes["caution"] = layers.caution
    # The nodes of a PSN are not those that the table is about.
    if export.nodes and export.psn is None:
        nodes = nodes.assign(**export.nodes.table.select_dtypes("number"))
    return Drawing(nodes, _edges(layers, progress), layers.network.directed, layers.caution)


def _edges(layers: Layers, progress: Progress) -> Bands:
    # Gephi drops an edge that weighs 0, which is right only if the pair never was an edge.
    main, *others = layers.methods
    matters = np.logical_or.reduce([layers.values[name] != 0 for name in (RAW, *others)])
    lost = layers.pairs & (layers.values[main] == 0) & (matters | (layers.kept is not None))
    has_lost = lost.any()
    for band in layers.edge_table(progress):
        rows, columns = (band.pop(end).cat.codes.astype(int) for end in band.columns[:2])
        if has_lost:
            band[_STAND_IN] = np.where(lost[rows, columns], float(ALMOST_ZERO), np.nan)
        yield band.assign(source=rows, target=columns + layers.network.offset)


def _positions(export: Export) -> Array:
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
    return (positions * _SPACING * np.sqrt(count)).round(2)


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


def _xml(text: str) -> str:
    if _NOT_IN_XML.search(text):
        raise InputError(
            f"{text!r} holds a control character, which XML cannot. Rename it, or write CSV."
        )
    return escape(text, _ENTITIES)


def _types(table: pd.DataFrame) -> dict[str, str]:
    kinds = {"i": "long", "f": "double"}
    return {name: kinds.get(dtype.kind, "string") for name, dtype in table.dtypes.items()}


def _text(cells: pd.Series) -> pa.Array:
    """Escaped text, or the shortest digits that read back unchanged; null for an empty cell."""
    cells = cells if cells.dtype.kind in "if" else cells.map(_xml, "ignore")
    return pa.array(cells, from_pandas=True).cast(pa.string())


def _ends(band: pd.DataFrame, ids: pa.Array) -> tuple[str | pa.Array, ...]:
    source, target = (ids.take(band[end].to_numpy()) for end in ("source", "target"))
    return ' source="', source, '" target="', target, '"'


def _data(table: pd.DataFrame) -> list[pa.Array]:
    """Each column between GraphML's tags. An empty cell takes its tags with it."""
    return [_join(f'<data key="{key}">', _text(table[key]), "</data>", "") for key in table]


def _values(table: pd.DataFrame) -> list[str | pa.Array]:
    """The same for GEXF."""
    values = [
        _join(f'<attvalue for="{key}" value="', _text(table[key]), '"/>', "") for key in table
    ]
    return ["<attvalues>", *values, "</attvalues>"]


def _write_rows(file: IO[bytes], *parts: str | pa.Array) -> None:
    """A line for each row of the columns among `parts`: many times faster than one at a time."""
    _write(file, *_join(*parts, "", null_handling="replace").to_pylist())


def _write(file: IO[bytes], *lines: str) -> None:
    file.write("".join(f"{line}\n" for line in lines).encode())
