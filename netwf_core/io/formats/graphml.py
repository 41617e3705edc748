"""GraphML (.graphml), as networkx, igraph, Gephi, Cytoscape and yEd write it.

Direction is the graph's `edgedefault`, unless an edge states its own; among directed edges an
undirected one goes both ways. A key's default fills in for missing data. Labels drawn in yEd are
read as labels, and nested graphs are flattened. Of several graphs, `--variable` chooses one.
igraph leaves out a weight that is NaN, so in its files such an edge is unmeasured. Hyperedges
and entity declarations are refused.
"""

import math

from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.choice import choose_part
from netwf_core.io.formats.graph import GraphBuilder
from netwf_core.io.formats.text import error_at, head
from netwf_core.io.formats.xml_stream import Element, elements, root_tag, stated_direction
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable

SUFFIXES = (".graphml", ".graphmlz", ".xml", ".xgmml")

_LABELS = ("name", "label", "sharedname", "id")
_DEFAULTS = {"directed": True, "undirected": False}
_TRUTH = {"true": True, "false": False, "1": True, "0": False}
_BOOLEANS = {"1": "true", "0": "false"}


def recognises(source: RawFile) -> bool:
    return root_tag(source) == "graphml"


def parse(source: RawFile, notes: Notes) -> EdgeTable:
    keys = _Keys()
    graphs: dict[Element, GraphBuilder] = {}
    tags = ("key", "graph", "node", "edge", "hyperedge")
    for element in elements(source, notes, tags):
        get = element.attributes.get
        if element.tag == "key":
            keys.add(element, late=bool(graphs), source=source)
        elif element.tag == "hyperedge":
            raise error_at(source, element.line, "a hyperedge has no pair. Split it into edges.")
        elif element.tag != "graph" and element.parent and (top := _top_graph(element)):
            if top not in graphs:
                graphs[top] = GraphBuilder(source, notes, "GraphML", *_LABELS)
            graph = graphs[top]
            if element.tag == "node":
                graph.add_node(get("id"), keys.data(element), element.line)
                continue
            directed = stated_direction(source, element, "directed", _TRUTH)
            if directed is None:
                directed = stated_direction(source, element.parent, "edgedefault", _DEFAULTS)
            graph.add_edge(get("source"), get("target"), keys.data(element), element.line, directed)
    if not graphs:
        raise ReadError(f"{source.name} holds no GraphML graph. Export it as GraphML or GEXF.")
    at = choose_part(source, notes, [top.attributes.get("id", "") for top in graphs])
    top, graph = list(graphs.items())[at]
    graph.directed = stated_direction(source, top, "edgedefault", _DEFAULTS)
    if "<!-- Created by igraph -->" in head(source):
        graph.missing_weight = math.nan
    return graph.table()


def _top_graph(element: Element) -> Element | None:
    """The outermost graph around an element, if that is a graph of GraphML's."""
    while element.parent and element.parent.tag != "graphml":
        element = element.parent
    return element if element.tag == "graph" else None


class _Keys:
    """The declared attributes. Some writers use one id for a node's key and an edge's."""

    def __init__(self) -> None:
        self._keys: dict[tuple[str, str], dict[str, str]] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}

    def add(self, key: Element, late: bool, source: RawFile) -> None:
        if late:
            raise error_at(source, key.line, "a key follows the graph. Move it above the graph.")
        about = key.attributes
        for kind, defaults in self._defaults.items():
            if about.get("for", "all") in (kind, "all"):
                self._keys[kind, about.get("id", "")] = about
                for default in key.find("default"):
                    defaults.update(self._entry(kind, about.get("id", ""), default))

    def data(self, element: Element) -> dict[str, str]:
        values = dict(self._defaults[element.tag])
        for data in element.find("data"):
            values.update(self._entry(element.tag, data.attributes.get("key", ""), data))
        return values

    def _entry(self, kind: str, key: str, data: Element) -> dict[str, str]:
        if data.children:
            drawn = (label.text.strip() for label in data.find(f"{kind.title()}Label"))
            return {"label": label} if (label := next(filter(None, drawn), "")) else {}
        about, text = self._keys.get((kind, key), {}), data.text
        if about.get("attr.type", "string") != "string":
            text = text.strip()
        if about.get("attr.type") == "boolean":
            text = _BOOLEANS.get(text, text)
        return {about.get("attr.name", key): text} if text else {}
