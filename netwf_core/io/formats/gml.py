"""GML (.gml), as networkx, igraph, Gephi, Cytoscape and yEd write it.

A graph is undirected unless it says `directed 1`. Repeated edges are allowed, with or without
`multigraph 1`. Escapes such as `&#233;` and `&quot;` are undone, and drawing instructions are left
out. Of several graphs, `--variable` chooses one. igraph leaves out a weight that is NaN, so in
its files such an edge is unmeasured.
"""

import math
import re
from collections.abc import Iterator
from functools import partial

from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.choice import choose_part, require_items
from netwf_core.io.formats.graph import GraphBuilder
from netwf_core.io.formats.text import error_at, head, quoted, unescaped
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable

SUFFIXES = (".gml",)

_PREAMBLE = r'(?:\s|#.*|[A-Za-z]+[ \t]+(?:"[^"]*"|[\d.]+))*+'
_START = re.compile(rf"{_PREAMBLE}graph\s*\[\s*(?:#|\w+[\s\[])", re.I)
_GAP = r"(?:\s|#.*)*+"
_ENTRY = re.compile(
    rf"""{_GAP}(?:
        (?P<key>[^\W\d][\w.-]*+){_GAP}(?:(?P<open>\[)|"(?P<text>[^"]*)"|(?P<bare>[^\s\[\]"]+))
        |(?P<close>\])|(?P<stray>\S.*)|\Z)""".replace("#", r"\#"),
    re.VERBOSE,
)
_TRUTH = {"0": False, "false": False, "1": True, "true": True}
_STRUCTURE = ("id", "source", "target", "directed")


def recognises(source: RawFile) -> bool:
    return bool(_START.match(head(source)))


def parse(source: RawFile, notes: Notes) -> EdgeTable:
    require_items(source, source.content.count(b"["))
    new_graph = partial(GraphBuilder, source, notes, "GML", "label", "name")
    graphs, names = [new_graph()], []
    for path, values, line in _lists(source, source.text(notes.options.encoding)):
        graph = graphs[-1]
        if path == ("graph", "node"):
            graph.add_node(values.get("id"), values, line)
        elif path == ("graph", "edge"):
            directed = _directed(source, values, line)
            graph.add_edge(values.get("source"), values.get("target"), values, line, directed)
        elif path == ("graph",):
            graph.directed = bool(_directed(source, values, line))
            names.append(values.get("name") or values.get("label", ""))
            graphs.append(new_graph())
        elif path in (("node",), ("edge",)):
            raise error_at(source, line, f"this {path[0]} is outside the graph. Check the ] above.")
    if not names:
        raise ReadError(f"{source.name} holds no graph [ ... ]. Export it again as GML.")
    at = choose_part(source, notes, names)
    if head(source).startswith('Creator "igraph'):
        graphs[at].missing_weight = math.nan
    return graphs[at].table()


def _directed(source: RawFile, values: dict[str, str], line: int) -> bool | None:
    word = values.get("directed")
    if word is not None and word.lower() not in _TRUTH:
        raise error_at(source, line, f"directed is {quoted(word)}. Write 0 or 1.")
    return None if word is None else _TRUTH[word.lower()]


def _lists(source: RawFile, text: str) -> Iterator[tuple[tuple[str, ...], dict[str, str], int]]:
    """As each list closes: the first keys that lead to it, its plain values, and its line."""
    stack: list[tuple[tuple[str, ...], dict[str, str], int]] = [((), {}, 0)]
    line, counted = 1, 0
    for entry in _ENTRY.finditer(text):
        if (kind := entry.lastgroup) is None:
            break
        line += text.count("\n", counted, counted := entry.start("key" if entry["key"] else kind))
        path, values, _ = stack[-1]
        if kind == "open":
            key = entry["key"].lower()
            if key in ("node", "edge") and path[1:] in (("node",), ("edge",)):
                raise error_at(source, line, f"this {key} is inside another. Add a ] above it.")
            stack.append(((*path[:2], key), {}, line))
        elif kind == "close" and path:
            yield stack.pop()
        elif kind in ("text", "bare"):
            key = entry["key"].lower() if entry["key"].lower() in _STRUCTURE else entry["key"]
            if key in values and key in (*_STRUCTURE, "weight"):
                raise error_at(source, line, f"{key} is given twice. Keep one.")
            if entry[kind]:
                values[key] = unescaped(entry[kind])
        else:
            raise error_at(
                source,
                line,
                f"{quoted(entry[kind])} is not a GML key with a value. Check the quotes and "
                "brackets up to here.",
            )
    if len(stack) > 1:
        raise error_at(source, stack[-1][2], "this [ is never closed. Fetch the whole file again.")
