"""Node-link JSON (.json), from networkx, D3, vis.js, graphology or the JSON Graph Format.

The file holds `nodes`, and `links` or `edges` with a `source` and a `target` (or `from` and `to`);
a bare list of links will do. Links name nodes by `id`, `key` or `name`, or else, as in older D3
files, by position from 0; the report says which. Direction is the file's `directed`; without it,
`from` and `to` mean directed, and otherwise it is left to the pairs.
"""

from collections.abc import Hashable
from typing import Any

from netwf_core.errors import FOR_GROUPS, ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats import json_values
from netwf_core.io.formats.graph import GraphBuilder
from netwf_core.io.formats.json_values import as_attributes, records, stated_direction
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable

SUFFIXES = (".json",)

_IDS = ("id", "key", "name", "label")
_GRAPHOLOGY_TYPES = {"directed": True, "mixed": True, "undirected": False}

Record = dict[str, Any]


recognises = json_values.is_json


def parse(source: RawFile, notes: Notes) -> EdgeTable:
    document = json_values.document(source, notes.options.encoding)
    if isinstance(document, dict) and "incidences" in document:
        raise ReadError(f"{source.name} is in HIF. {FOR_GROUPS}")
    document = _graph_object(source, document)
    nodes = records(source, _node_objects(document.get("nodes", [])), "node")
    links = records(source, document.get("links") or document.get("edges") or [], "link")
    one_way = bool(links) and "from" in links[0] and "source" not in links[0]
    graph = GraphBuilder(source, notes, "node-link JSON", "name", "label")
    graph.directed = stated_direction(source, document)
    if graph.directed is None:
        settings = document.get("options")
        kind = str(settings.get("type")) if isinstance(settings, dict) else ""
        graph.directed = _GRAPHOLOGY_TYPES.get(kind, True if one_way else None)
    sides = ("from", "to") if one_way else ("source", "target")
    ids, ends = _matched(graph, nodes, [link.get(side) for link in links for side in sides])
    for node, record in zip(ids, nodes, strict=True):
        graph.add_node(node, as_attributes(record))
    for link, start, end in zip(links, ends[::2], ends[1::2], strict=True):
        directed = False if link.get("undirected") is True else stated_direction(source, link)
        graph.add_edge(start, end, as_attributes(link, null="nan"), directed=directed)
    return graph.table()


def _graph_object(source: RawFile, document: Any) -> Record:
    if isinstance(document, list) and document and isinstance(document[0], dict):
        document = {"links": document} if {"source", "from"} & document[0].keys() else None
    if isinstance(document, dict):
        for candidate in (document, document.get("graph")):
            if isinstance(candidate, dict) and {"links", "edges"} & candidate.keys():
                return candidate
    raise ReadError(
        f"{source.name} is JSON, but has no links or edges. Save the network as node-link JSON "
        "(networkx.node_link_data), Cytoscape JSON (.cyjs) or GraphML."
    )


def _node_objects(nodes: Any) -> Any:
    """Nodes may also come as bare ids, or as one object keyed by id."""
    if isinstance(nodes, dict):
        return [(has if isinstance(has, dict) else {}) | {"id": id} for id, has in nodes.items()]
    if isinstance(nodes, list):
        return [node if isinstance(node, dict) else {"id": node} for node in nodes]
    return nodes


def _matched(
    graph: GraphBuilder, nodes: list[Record], given: list[Any]
) -> tuple[list[Hashable], list[Hashable]]:
    """An id for each node, and the id at each end of each link."""
    fields = [field for field in _IDS if all(field in node for node in nodes)]
    choices = {field: [_id(node[field], field) for node in nodes] for field in fields}
    for field, ids in choices.items():
        ends = [_id(end, field) for end in given]
        if set(ends) <= set(ids) or not nodes:
            return ids, ends
    field = fields[0] if fields else "id"
    ids, ends = [_id(node.get(field), field) for node in nodes], [_id(end, field) for end in given]
    counted = all(type(end) is int and 0 <= end < len(nodes) for end in ends)
    if field in ("id", "key") and set(map(str, ends)) <= set(map(str, ids)) and None not in ends:
        if counted:
            graph.notes.warn(
                "The links' numbers are read as the nodes' ids, though positions fit too."
            )
        return [node if node is None else str(node) for node in ids], [str(end) for end in ends]
    if not counted:
        return ids, ends
    graph.notes.state("Links", "point at positions from 0", "they match no ids")
    graph.label_names = (*graph.label_names, "id")
    return list(range(len(nodes))), ends


def _id(value: Any, field: str) -> Hashable:
    """D3 replaces a link's ends by the nodes themselves, and networkx writes tuples as lists."""
    if isinstance(value, dict):
        value = value.get(field, value.get("index"))
    if isinstance(value, list | dict | bool):
        return str(tuple(value) if isinstance(value, list) else value)
    return value
