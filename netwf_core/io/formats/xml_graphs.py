"""GraphML and GEXF, read piece by piece, and with no entities to expand or fetch.

In both, an edge may state its own direction, and among directed edges an undirected one goes both
ways. An attribute's default fills in for missing data, and nested graphs are flattened.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.graph import GraphBuilder, stated_direction
from netwf_core.io.formats.shared import BROKEN, choose_part, require_items
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable

SUFFIXES = (".graphml", ".graphmlz", ".xml", ".xgmml")
ALMOST_ZERO = "1.17549435e-38"
"""What our exports write for a weight of 0 on an edge that Gephi must not drop."""

_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}
_DYNAMIC = "The graph changes over time. It is read as one network, with all of its times merged."
_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']((?!utf|ucs)[\w.-]+)""", re.I)
_DECLARATION = re.compile(r"^(?:\s*<\?xml\s[^>]*\?>)?")
# Standing alone makes an unknown entity an error, where a DOCTYPE would let it vanish.
_OUR_DECLARATION = '<?xml version="1.0" standalone="yes"?>'
_CHUNK = 1 << 20
_MAX_DEPTH = 200


class _Element(ElementTree.Element):
    """Its tag has no namespace prefix, and its `ancestors` start with the root."""

    __slots__ = ("ancestors", "line")
    line: int
    ancestors: list["_Element"]


def parse_graphml(source: RawFile, notes: Notes) -> EdgeTable:
    """As networkx, igraph, Gephi, Cytoscape and yEd write it. A label drawn in yEd is a label."""
    # Some writers use one id for a node's key and an edge's.
    keys: dict[str, dict[str, dict[str, str]]] = {"node": {}, "edge": {}}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    graphs: dict[_Element, GraphBuilder] = {}
    for element in _elements(source, notes, "key", "graph", "node", "edge", "hyperedge"):
        get, tag, line, above = element.get, element.tag, element.line, element.ancestors
        if tag == "hyperedge":
            raise source.error(line, "a hyperedge has no pair. Split it into edges.")
        if tag == "key":
            if graphs:
                raise source.error(line, "a key follows the graph. Move it above the graph.")
            for kind in keys if get("for", "all") == "all" else keys.keys() & {get("for")}:
                keys[kind][get("id", "")] = key = {"attr.name": get("id", "")} | element.attrib
                for default in element.iter("default"):
                    defaults[kind] |= _graphml_value(default, key, kind)
        elif tag != "graph" and len(above) > 1 and above[1].tag == above[-1].tag == "graph":
            if (top := above[1]) not in graphs:
                labels = "name", "label", "sharedname", "id"
                graphs[top] = GraphBuilder(source, notes, "GraphML", *labels)
            values = dict(defaults[tag])
            for data in element.iter("data"):
                name = data.get("key", "")
                values |= _graphml_value(data, keys[tag].get(name) or {"attr.name": name}, tag)
            if tag == "node":
                graphs[top].add_node(get("id"), values, line)
                continue
            directed = stated_direction(source, element.attrib, "directed", line)
            if directed is None:
                directed = stated_direction(source, above[-1].attrib, "edgedefault", above[-1].line)
            graphs[top].add_edge(get("source"), get("target"), values, line, directed)
    if not graphs:
        raise ReadError(f"{source.name} holds no GraphML graph. Export it as GraphML or GEXF.")
    top = list(graphs)[choose_part(source, notes, [each.get("id", "") for each in graphs])]
    graphs[top].directed = stated_direction(source, top.attrib, "edgedefault", top.line)
    if "<!-- Created by igraph -->" in source.head:
        graphs[top].missing_weight = math.nan
    return graphs[top].table()


def _graphml_value(data: ElementTree.Element, key: dict[str, str], kind: str) -> dict[str, str]:
    if len(data):
        drawn = ((label.text or "").strip() for label in data.iter(f"{kind.title()}Label"))
        return {"label": label} if (label := next(filter(None, drawn), "")) else {}
    text = data.text or ""
    if key.get("attr.type", "string") != "string":
        text = text.strip()
    if key.get("attr.type") == "boolean":
        text = {"1": "true", "0": "false"}.get(text, text)
    return {key["attr.name"]: text} if text else {}


def parse_gexf(source: RawFile, notes: Notes) -> EdgeTable:
    """Gephi's format, 1.1 to 1.3. Each value of a weight that changes is a repeat of its edge."""
    graph, graphs = GraphBuilder(source, notes, "GEXF", "label"), 0
    titles: defaultdict[str, dict[str, str]] = defaultdict(dict)
    defaults: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for element in _elements(source, notes, "graph", "attribute", "node", "edge"):
        get, tag, line = element.get, element.tag, element.line
        if tag == "graph":
            graph.directed = bool(stated_direction(source, element.attrib, "defaultedgetype", line))
            graphs += 1
            continue
        if tag == "attribute":
            kind, key = element.ancestors[-1].get("class", "node"), get("id", "")
            title = get("title", key)
            titles[kind][key] = "weight" if "weight" in (key, title.lower()) else title
            if (default := element.findtext("default")) is not None:
                defaults[kind][titles[kind][key]] = default.strip()
            continue
        over_time = defaultdict(list)
        for value in element.iter("attvalue"):
            key = value.get("for") or value.get("id", "")
            if text := value.get("value"):
                over_time[titles[tag].get(key, key)].append(text)
        values = defaults[tag] | {title: each[-1] for title, each in over_time.items()}
        changes = any(len(each) > 1 for each in over_time.values())
        if changes or _TIMES.intersection(element.attrib) or list(element.iter("spell")):
            notes.warn(_DYNAMIC)
        if tag == "node":
            graph.add_node(get("id"), values | _own(element, "label"), line)
            continue
        directed = stated_direction(source, element.attrib, "type", line)
        values = _own(element, "kind") | values | _own(element, "weight")
        if values.get("weight") == ALMOST_ZERO:
            values["weight"] = "0"
        for weight in [{"weight": each} for each in over_time["weight"]] or [{}]:
            graph.add_edge(get("source"), get("target"), values | weight, line, directed)
    if graphs != 1:
        raise ReadError(f"{source.name} holds {graphs} GEXF graphs, not one. Export it again.")
    return graph.table()


def _own(element: _Element, name: str) -> dict[str, str]:
    return {name: value} if (value := element.get(name)) else {}


def _elements(source: RawFile, notes: Notes, *tags: str) -> Iterator[_Element]:
    """Each element below the root with one of `tags`, as it closes. Its parent lets it go."""
    require_items(source, source.content.count(b"<") // 2)
    parser, builder = expat.ParserCreate(), ElementTree.TreeBuilder(_Element)
    stack: list[_Element] = []
    closed: list[_Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        element: Any = builder.start(tag.rpartition(":")[2], attributes)
        element.line = parser.CurrentLineNumber
        if len(stack) > _MAX_DEPTH:
            raise source.error(element.line, "it is nested too deeply. Export it again.")
        stack.append(element)

    def end(tag: str) -> None:
        builder.end(tag)
        if (element := stack.pop()).tag in tags and stack:
            element.ancestors = stack.copy()
            closed.append(element)
            del stack[-1][-1]

    def doctype(_name: str, _system: str | None, _public: str | None, declares: bool) -> None:
        if declares:
            fault = "its DOCTYPE declares entities or defaults, which can expand without limit"
            cure = "Remove the DOCTYPE, and write their values out"
            raise source.error(parser.CurrentLineNumber, f"{fault}. {cure}.")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, doctype
    declared = _ENCODING.match(source.content)
    text = source.text(notes.options.encoding or (declared[1].decode() if declared else None))
    text = _DECLARATION.sub(lambda old: _OUR_DECLARATION + "\n" * old[0].count("\n"), text, 1)
    for at in range(0, len(text), _CHUNK):
        try:
            parser.Parse(text[at : at + _CHUNK], at + _CHUNK >= len(text))
        except expat.ExpatError as error:
            fault = f"at column {error.offset + 1} ({expat.ErrorString(error.code)})"
            raise source.error(error.lineno, BROKEN.format("XML", fault)) from error
        yield from closed
        closed.clear()
