"""Node-link JSON, from networkx, D3, vis.js, graphology or the JSON Graph Format; and Cytoscape's.

Node-link JSON holds `nodes`, and `links` or `edges` with a `source` and a `target` (or `from` and
`to`); a bare list of links will do. Links name nodes by `id`, `key` or `name`, or else, as in older
D3 files, by position from 0. Cytoscape's `elements` hold `nodes` and `edges`, or one list of both.
Direction is the file's `directed`; without it, `from` and `to` mean directed, and otherwise it is
left to the pairs.
"""

import json
import re
from collections.abc import Hashable
from typing import Any

from netwf_core.errors import FOR_GROUPS, ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.graph import GraphBuilder, stated_direction
from netwf_core.io.formats.shared import BROKEN, quoted, require_items
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable

_START = re.compile(r'\{\s*"(?:[^"\\]|\\.)*+"\s*:|\[\s*\{')
_NESTED = ("data", "attributes", "metadata", "properties")
_IDS = ("id", "key", "name", "label")
_GRAPHOLOGY_TYPES = {"directed": True, "mixed": True, "undirected": False}

Record = dict[str, Any]


def is_json(source: RawFile) -> bool:
    return bool(_START.match(source.head))


def load(source: RawFile, notes: Notes) -> Any:
    # Each object is held twice, as JSON and in the graph; a bare value takes about a tenth.
    require_items(source, source.content.count(b"{") * 3 // 2 + source.content.count(b",") // 10)
    text = source.text(notes.options.encoding)
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        fault = f"at column {error.colno} ({error.msg})"
        raise source.error(error.lineno, BROKEN.format("JSON", fault)) from error
    except (ValueError, RecursionError) as error:
        fault = "it is nested too deeply, or has an endless number"
        raise source.error(None, f"{fault}. Export it again.") from error


def records(source: RawFile, items: Any, kind: str) -> list[Record]:
    """A list of objects, each with its nested attributes brought to the top."""
    if not isinstance(items, list):
        raise source.error(None, f"the {kind}s are {quoted(items)}. Give a list of them.")
    flat = []
    for at, item in enumerate(items, 1):
        if not isinstance(item, dict):
            fault = f"{kind} {at:,} is {quoted(item)}"
            raise source.error(None, f"{fault}. Write it as an object, in {{ }}.")
        for key in _NESTED:
            if isinstance(item.get(key), dict):
                item = item[key] | item
        flat.append(item)
    return flat


def as_attributes(record: Record, null: str = "") -> dict[str, str]:
    """Plain values as text. A list or object is left out, unless it stands for the weight."""
    return {
        name: null if value is None else str(value)
        for name, value in record.items()
        if value != "" and (name == "weight" or not isinstance(value, list | dict))
    }


def parse(source: RawFile, notes: Notes) -> EdgeTable:
    document = load(source, notes)
    if isinstance(document, list):
        document = {"elements": document, "links": document}
    document = document if isinstance(document, dict) else {}
    if "incidences" in document:
        raise ReadError(f"{source.name} is in HIF. {FOR_GROUPS}")
    if elements := _cytoscape_elements(document.get("elements", document)):
        graph = GraphBuilder(source, notes, "Cytoscape JSON", "name", "label", "sharedname")
        graph.directed = stated_direction(source, document, "directed")
        return _with_elements(graph, elements)
    for part in (document, document.get("graph")):
        if isinstance(part, dict) and {"links", "edges"} & part.keys():
            return _with_links(GraphBuilder(source, notes, "node-link JSON", "name", "label"), part)
    raise ReadError(
        f"{source.name} is JSON, but has no links or edges. Save the network as node-link JSON "
        "(networkx.node_link_data), Cytoscape JSON (.cyjs) or GraphML."
    )


def _cytoscape_elements(found: Any) -> list[tuple[Any, Any]]:
    """Each element's stated kind and its data; or nothing, if this is another format."""
    lists: dict[str | None, Any] = {None: found}
    if isinstance(found, dict):
        lists = {kind: found.get(kind, []) for kind in ("nodes", "edges")}
    if not all(isinstance(items, list) for items in lists.values()):
        return []
    elements = [(kind, item) for kind, items in lists.items() for item in items]
    if not all(isinstance(x, dict) and "data" in x and "source" not in x for _, x in elements):
        return []
    return [(kind or item.get("group"), item["data"]) for kind, item in elements]


def _with_elements(graph: GraphBuilder, elements: list[tuple[Any, Any]]) -> EdgeTable:
    for kind, given in elements:
        [data] = records(graph.source, [given], "element")
        # networkx writes a node's id as text, but the same id in an edge as it is.
        node, start, end = (_text(_id(data.get(key))) for key in ("id", "source", "target"))
        if kind == "edges" or (kind != "nodes" and ("source" in data or "target" in data)):
            graph.add_edge(start, end, as_attributes(data, null="nan"))
        else:
            graph.add_node(node, as_attributes(data))
    return graph.table()


def _with_links(graph: GraphBuilder, document: Record) -> EdgeTable:
    source, nodes = graph.source, document.get("nodes", [])
    # Nodes may also come as one object keyed by id, or as bare ids.
    if isinstance(nodes, dict):
        nodes = [(has if isinstance(has, dict) else {}) | {"id": id} for id, has in nodes.items()]
    elif isinstance(nodes, list):
        nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    nodes = records(source, nodes, "node")
    links = records(source, document.get("links") or document.get("edges") or [], "link")
    one_way = bool(links) and "from" in links[0] and "source" not in links[0]
    graph.directed = stated_direction(source, document, "directed")
    if graph.directed is None:
        settings = document.get("options")
        kind = str(settings.get("type")) if isinstance(settings, dict) else ""
        graph.directed = _GRAPHOLOGY_TYPES.get(kind, one_way or None)
    sides = ("from", "to") if one_way else ("source", "target")
    ids, ends = _matched(graph, nodes, [link.get(side) for link in links for side in sides])
    for node, record in zip(ids, nodes, strict=True):
        graph.add_node(node, as_attributes(record))
    for link, start, end in zip(links, ends[::2], ends[1::2], strict=True):
        mutual = link.get("undirected") is True
        directed = False if mutual else stated_direction(source, link, "directed")
        graph.add_edge(start, end, as_attributes(link, null="nan"), directed=directed)
    return graph.table()


def _matched(
    graph: GraphBuilder, nodes: list[Record], given: list[Any]
) -> tuple[list[Hashable], list[Hashable]]:
    """An id for each node, and the id at each end of each link."""
    fields = [field for field in _IDS if all(field in node for node in nodes)] or ["id"]
    # If no field fits, the first is tried again, and stays.
    for field in [*fields, fields[0]]:
        ids, ends = [_id(node.get(field)) for node in nodes], [_id(end, field) for end in given]
        if set(ends) <= set(ids) or not nodes:
            return ids, ends
    counted = all(type(end) is int and 0 <= end < len(nodes) for end in ends)
    if fields[0] in ("id", "key") and set(map(_text, ends)) <= set(map(_text, ids)):
        if counted:
            told = "The links' numbers are read as the nodes' ids, though positions fit too."
            graph.notes.warn(told)
        return list(map(_text, ids)), list(map(_text, ends))
    if not counted:
        return ids, ends
    graph.notes.state("Links", "point at positions from 0", "they match no ids")
    graph.label_names += ("id",)
    return list(range(len(nodes))), ends


def _id(value: Any, field: str = "id") -> Hashable:
    """D3 replaces a link's ends by the nodes themselves, and networkx writes tuples as lists."""
    if isinstance(value, dict):
        value = value.get(field, value.get("index"))
    if isinstance(value, list | dict | bool):
        return str(tuple(value) if isinstance(value, list) else value)
    return value


def _text(node: Hashable) -> str | None:
    return None if node is None else str(node)
