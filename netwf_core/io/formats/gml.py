"""GML (.gml), as networkx, igraph, Gephi, Cytoscape and yEd write it.

A graph is undirected unless it says `directed 1`. Repeated edges are allowed, with or without
`multigraph 1`. Escapes such as `&#233;` are undone, and drawing instructions are left out.
"""

import math
import re
from collections.abc import Iterator
from functools import partial

from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.graph import GraphBuilder, stated_direction, unescaped
from netwf_core.io.formats.shared import choose_part, quoted, require_items
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable

START = r'(?i)(?:\s|#.*|[a-z]+[ \t]+(?:"[^"]*"|[\d.]+))*+graph\s*\[\s*(?:#|\w+[\s\[])'

_GAP = r"(?:\s|#.*)*+"
_ENTRY = re.compile(
    rf"""{_GAP}(?:
        (?P<key>[^\W\d][\w.-]*+){_GAP}(?:(?P<open>\[)|"(?P<text>[^"]*)"|(?P<bare>[^\s\[\]"]+))
        |(?P<close>\])|(?P<stray>\S.*)|\Z)""".replace("#", r"\#"),
    re.VERBOSE,
)
_STRUCTURE = ("id", "source", "target", "directed")

Block = tuple[tuple[str, ...], dict[str, str], int]
"""What stands in one pair of brackets: the first keys that lead to it, its values, and its line."""


def parse(source: RawFile, notes: Notes) -> EdgeTable:
    require_items(source, source.content.count(b"["))
    new_graph = partial(GraphBuilder, source, notes, "GML", "label", "name")
    graphs, names = [new_graph()], []
    for path, values, line in _blocks(source, source.text(notes.options.encoding)):
        if path == ("graph", "node"):
            graphs[-1].add_node(values.get("id"), values, line)
        elif path == ("graph", "edge"):
            directed = stated_direction(source, values, "directed", line)
            graphs[-1].add_edge(values.get("source"), values.get("target"), values, line, directed)
        elif path == ("graph",):
            graphs[-1].directed = bool(stated_direction(source, values, "directed", line))
            names.append(values.get("name") or values.get("label", ""))
            graphs.append(new_graph())
        elif path in (("node",), ("edge",)):
            raise source.error(line, f"this {path[0]} is outside the graph. Check the ] above.")
    if not names:
        raise ReadError(f"{source.name} holds no graph [ ... ]. Export it again as GML.")
    graph = graphs[choose_part(source, notes, names)]
    if source.head.startswith('Creator "igraph'):
        graph.missing_weight = math.nan
    return graph.table()


def _blocks(source: RawFile, text: str) -> Iterator[Block]:
    """Each as it closes."""
    stack: list[Block] = [((), {}, 0)]
    line, counted = 1, 0
    for entry in _ENTRY.finditer(text):
        if (kind := entry.lastgroup) is None:
            break
        start = entry.start("key" if entry["key"] else kind)
        line, counted = line + text.count("\n", counted, start), start
        path, values, _ = stack[-1]
        if kind == "open":
            key = entry["key"].lower()
            if key in ("node", "edge") and path[1:] in (("node",), ("edge",)):
                raise source.error(line, f"this {key} is inside another. Add a ] above it.")
            stack.append(((*path[:2], key), {}, line))
        elif kind == "close" and path:
            yield stack.pop()
        elif kind in ("text", "bare"):
            key = entry["key"].lower() if entry["key"].lower() in _STRUCTURE else entry["key"]
            if key in values and key in (*_STRUCTURE, "weight"):
                raise source.error(line, f"{key} is given twice. Keep one.")
            if entry[kind]:
                values[key] = unescaped(entry[kind])
        else:
            fault = f"{quoted(entry[kind])} is not a GML key with a value"
            raise source.error(line, f"{fault}. Check the quotes and brackets up to here.")
    if len(stack) > 1:
        raise source.error(stack[-1][2], "this [ is never closed. Fetch the whole file again.")
