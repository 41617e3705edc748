"""GEXF 1.1 to 1.3 (.gexf), Gephi's format.

Direction is the graph's `defaultedgetype`, which is undirected if it is left out, unless an edge
states its own; a mutual edge goes both ways. An edge without a weight weighs 1. Nested nodes are
flattened. A dynamic graph is read as one network over all of its time, with a warning: each value
of a weight that changes counts as a repeat of its edge. Entity declarations are refused.
"""

from collections import defaultdict

from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.graph import GraphBuilder
from netwf_core.io.formats.xml_stream import Element, elements, root_tag, stated_direction
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable

SUFFIXES = (".gexf",)
ALMOST_ZERO = "1.17549435e-38"
"""What our exports write for a weight of 0 on an edge that Gephi must not drop."""

_TYPES = {"directed": True, "undirected": False, "mutual": False}
_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}
_DYNAMIC = "The graph changes over time. It is read as one network, with all of its times merged."


def recognises(source: RawFile) -> bool:
    return root_tag(source) == "gexf"


def parse(source: RawFile, notes: Notes) -> EdgeTable:
    graph = GraphBuilder(source, notes, "GEXF", "label")
    titles: defaultdict[str, dict[str, str]] = defaultdict(dict)
    defaults: defaultdict[str, dict[str, str]] = defaultdict(dict)
    graphs = 0
    for element in elements(source, notes, ("graph", "attributes", "node", "edge")):
        get, tag = element.attributes.get, element.tag
        if tag == "graph":
            graph.directed = bool(stated_direction(source, element, "defaultedgetype", _TYPES))
            graphs += 1
        elif tag == "attributes":
            _declare(element, titles[get("class", "node")], defaults[get("class", "node")])
        else:
            series = _values(element, titles[tag])
            values = defaults[tag] | {title: each[-1] for title, each in series.items()}
            changes = any(len(each) > 1 for each in series.values())
            if changes or _TIMES & element.attributes.keys() or any(element.find("spell")):
                notes.warn(_DYNAMIC)
            if tag == "node":
                graph.add_node(get("id"), values | _own(element, "label"), element.line)
                continue
            directed = stated_direction(source, element, "type", _TYPES)
            values = _own(element, "kind") | values | _own(element, "weight")
            if values.get("weight") == ALMOST_ZERO:
                values["weight"] = "0"
            for weight in [{"weight": value} for value in series.get("weight", ())] or [{}]:
                graph.add_edge(
                    get("source"), get("target"), values | weight, element.line, directed
                )
    if graphs != 1:
        raise ReadError(f"{source.name} holds {graphs} GEXF graphs, not one. Export it again.")
    return graph.table()


def _declare(declaration: Element, titles: dict[str, str], defaults: dict[str, str]) -> None:
    for attribute in declaration.find("attribute"):
        key = attribute.attributes.get("id", "")
        titles[key] = title = attribute.attributes.get("title", key)
        if "weight" in (key, title.lower()):
            titles[key] = "weight"
        for default in attribute.find("default"):
            defaults[titles[key]] = default.text.strip()


def _values(element: Element, titles: dict[str, str]) -> dict[str, list[str]]:
    """Each attribute's values, of which a dynamic one has several."""
    series: dict[str, list[str]] = {}
    for value in element.find("attvalue"):
        key = value.attributes.get("for") or value.attributes.get("id", "")
        if text := value.attributes.get("value"):
            series.setdefault(titles.get(key, key), []).append(text)
    return series


def _own(element: Element, name: str) -> dict[str, str]:
    return {name: value} if (value := element.attributes.get(name)) else {}
