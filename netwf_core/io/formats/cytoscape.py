"""Cytoscape JSON (.cyjs, .json), from Cytoscape, Cytoscape.js or networkx.

`elements` holds either `nodes` and `edges`, or one list of both. Nodes are labelled by `name`.
`SUID` and Cytoscape's other bookkeeping are never a weight. The format states no direction, so
that is left to the pairs or to `--directed`, unless the file has networkx's `directed`.
"""

from typing import Any

from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats import json_values
from netwf_core.io.formats.graph import GraphBuilder
from netwf_core.io.formats.json_values import as_attributes, records, stated_direction
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable

SUFFIXES = (".cyjs",)


def recognises(source: RawFile) -> bool:
    try:
        return json_values.is_json(source) and bool(_elements(json_values.document(source, None)))
    except ReadError:
        return False


def parse(source: RawFile, notes: Notes) -> EdgeTable:
    document = json_values.document(source, notes.options.encoding)
    elements = _elements(document)
    if not elements:
        raise ReadError(f"{source.name} has no elements with data. Export it again as .cyjs.")
    graph = GraphBuilder(source, notes, "Cytoscape JSON", "name", "label", "sharedname")
    if isinstance(document, dict):
        graph.directed = stated_direction(source, document)
    for kind, element in elements:
        (data,) = records(source, [element["data"]], "element")
        if kind == "edges" or (kind != "nodes" and ("source" in data or "target" in data)):
            start, end = _id(data.get("source")), _id(data.get("target"))
            graph.add_edge(start, end, as_attributes(data, null="nan"))
        else:
            graph.add_node(_id(data.get("id")), as_attributes(data))
    return graph.table()


def _elements(document: Any) -> list[tuple[Any, dict[str, Any]]]:
    """Each element with its stated kind, or nothing if the document is of another format."""
    found = document.get("elements", document) if isinstance(document, dict) else document
    lists: dict[str | None, Any] = {None: found}
    if isinstance(found, dict):
        lists = {kind: found.get(kind, []) for kind in ("nodes", "edges")}
    if not all(isinstance(items, list) for items in lists.values()):
        return []
    elements = [(kind, item) for kind, items in lists.items() for item in items]
    if not all(isinstance(item, dict) and "data" in item for _, item in elements):
        return []
    if any("source" in item for _, item in elements):
        return []
    return [(kind or item.get("group"), item) for kind, item in elements]


def _id(value: Any) -> str | None:
    """networkx writes a node's id as text, but the same id in an edge as it is."""
    return None if value is None else str(tuple(value) if isinstance(value, list) else value)
