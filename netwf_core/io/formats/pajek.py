"""Pajek (.net, .paj), one-mode or two-mode.

Every `*Arcs`, `*Edges`, `*Arcslist`, `*Edgeslist` and `*Matrix` section is read. The network is
directed if it has an arc or an asymmetric matrix, and an edge then goes both ways. `*Vertices 59
50` makes the first 50 of 59 vertices one side of a two-mode network. A vertex that is not listed
is labelled by its number. Relations are merged, or kept apart with `--split-by relation`. A
project's partitions and vectors are left out.
"""

import re
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.graph import GraphBuilder, unescaped
from netwf_core.io.formats.shared import as_number, choose_part, quoted, require_items, require_room
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable
from netwf_core.io.tables.numbers import is_whole

START = r"(?i)(?:.*\n)*?[ \t]*\*(?:vertices[ \t]+\d|network\b[^\n]*\s*\*vertices)"

_HEADING = re.compile(r"\*\s*([A-Za-z]*)\s*(.*)")
_RELATION = re.compile(r':\s*(\d+)\s*(?:"(.*)")?')
_QUOTED = re.compile(r'"([^"]*)"(?=\s|$)|"(.*)"')
_DIRECTED = {"arcs": True, "arcslist": True, "edges": False, "edgeslist": False}
_INFOMAP = ("links", "intra")
"""These sections state no direction, and a line under *Intra starts with its layer."""
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_VERTEX_HINTS = {"ellipse", "box", "diamond", "triangle", "cross", "empty", "ic", "bc", "x_fact"}
_LINE_HINTS = re.compile(r"(?i)[wcpsal]|ap|l[prca]|lphi|fos|font|[hak][12]|\[.*")


class _Section(NamedTuple):
    kind: str
    rest: str
    line: int
    rows: list[tuple[int, str]]


def parse(source: RawFile, notes: Notes) -> EdgeTable:
    networks = _networks(source, source.text(notes.options.encoding))
    _, (vertices, *sections) = networks[choose_part(source, notes, [n for n, _ in networks])]
    graph = _Graph(source, notes, vertices)
    for section in sections:
        (graph.add_matrix if section.kind == "matrix" else graph.add_lines)(section)
    return graph.table()


def _networks(source: RawFile, text: str) -> list[tuple[str, list[_Section]]]:
    """Each network's name and sections, of which the first lists the vertices."""
    require_items(source, text.count("\n"))
    networks: list[tuple[str, list[_Section]]] = []
    name: str | None = ""
    section = _Section("", "", 0, [])
    for line, row in enumerate(map(str.strip, text.split("\n")), 1):
        if not (heading := _HEADING.match(row)):
            if row and not row.startswith(("%", "#", "\x1a")):
                section.rows.append((line, row))
            continue
        section = _Section(heading[1].lower(), heading[2], line, [])
        if section.kind in ("network", *_OTHER_OBJECTS):
            name = section.rest.strip('"') if section.kind == "network" else None
        elif section.kind == "vertices":
            networks += [] if name is None else [(name, [section])]
        elif section.kind in (*_DIRECTED, *_INFOMAP, "matrix") and networks:
            networks[-1][1].append(section)
        else:
            fault = f"the section {quoted('*' + section.kind.title())} cannot be read here"
            cure = "Start with *Vertices, then use *Arcs, *Edges, *Arcslist, *Edgeslist or *Matrix"
            raise source.error(line, f"{fault}. {cure}.")
    if not networks:
        raise ReadError(f"{source.name} has no network with *Vertices. Save it again from Pajek.")
    return networks


class _Graph(GraphBuilder):
    def __init__(self, source: RawFile, notes: Notes, vertices: _Section) -> None:
        super().__init__(source, notes, "Pajek", "label")
        self.relations: dict[str, str] = {}
        counts = _words(vertices.rest)
        if not (0 < len(counts) < 3 and all(map(is_whole, counts))):
            fault = f"{quoted(vertices.rest)} is no count"
            raise source.error(vertices.line, f"{fault}. Write *Vertices 12.")
        count, side = int(counts[0]), int(counts[-1]) or int(counts[0])
        if side > count:
            fault = f"one side has {side} of {count} vertices"
            raise source.error(vertices.line, f"{fault}. Swap them.")
        require_room(source, notes, side, count - side or count)
        require_items(source, count)
        labels: dict[int, str] = {}
        for line, row in vertices.rows:
            first, *rest = row.split(None, 1)
            if not is_whole(first) or int(first) in labels or len(labels) == count:
                fault = f"{quoted(row)} is not a further one of {count:,} vertices"
                cure = "Number each once, and start the links with *Arcs or *Edges"
                raise source.error(line, f"{fault}. {cure}.")
            labels[int(first)] = _label(rest[0]) if rest else ""
        # Other programs count from 0, or as they please, but they list every vertex.
        numbers = sorted(labels) if len(labels) == count else range(1, count + 1)
        self.rows, self.columns = numbers[:side], numbers[side:]
        for at, number in enumerate(numbers):
            mode = {"bipartite": str(at >= side)} if self.columns else {}
            self.add_node(number, mode | {"label": labels.get(number, "")})
        for line, row in vertices.rows:
            self._vertex(row.split(None, 1)[0], line)

    def _vertex(self, word: str, line: int) -> int:
        if is_whole(word) and (number := int(word)) in self.nodes:
            return number
        fault = f"{quoted(word)} is not the number of one of the {len(self.nodes):,} vertices"
        raise self.source.error(line, f"{fault}. Correct it, or the count after *Vertices.")

    def _relation(self, text: str) -> dict[str, str]:
        """As in `:2 "bus"`. Its name is never a bare number, which could be taken for a weight."""
        if not (found := _RELATION.search(text)):
            return {}
        self.relations[found[1]] = found[2] or self.relations.get(found[1], f"relation {found[1]}")
        return {"relation": self.relations[found[1]]}

    def add_lines(self, section: _Section) -> None:
        directed, relation = _DIRECTED.get(section.kind), self._relation(section.rest)
        for line, row in section.rows:
            words, attributes = _words(row), relation
            if section.kind == "intra" and len(words) > 1:
                attributes = {"layer": f"layer {words.pop(0)}"}
            elif words[0].endswith(":") and len(words) > 1:
                attributes = self._relation(":" + words.pop(0))
            start, ends = self._vertex(words[0], line), words[1:]
            if not section.kind.endswith("list"):
                if not ends:
                    raise self.source.error(line, f"{quoted(row)} has one end. Add the other.")
                ends = ends[:1]
                if len(words) > 2 and not _LINE_HINTS.fullmatch(words[2]):
                    attributes = attributes | {"weight": words[2]}
            for end in ends:
                self.add_edge(start, self._vertex(end, line), attributes, line, directed)

    def add_matrix(self, section: _Section) -> None:
        rows, columns = self.rows, self.columns or self.rows
        values = np.concatenate([[], *(self._numbers(row, line) for line, row in section.rows)])
        if len(values) != len(rows) * len(columns):
            fault = f"the matrix has {len(values):,} values, not {len(rows):,} × {len(columns):,}"
            cure = "Correct it, or the count after *Vertices"
            raise self.source.error(section.line, f"{fault}. {cure}.")
        require_items(self.source, int(np.count_nonzero(values)))
        values, relation = values.reshape(len(rows), len(columns)), self._relation(section.rest)
        mutual = not self.columns and np.array_equal(values, values.T, equal_nan=True)
        for row, column in np.argwhere(np.triu(values) if mutual else values).tolist():
            attributes = relation | {"weight": str(values[row, column])}
            self.add_edge(rows[row], columns[column], attributes, section.line, not mutual)

    def _numbers(self, row: str, line: int) -> np.ndarray:
        numbers = [as_number(word) for word in _words(row)]
        if None in numbers:
            word = quoted(_words(row)[numbers.index(None)])
            raise self.source.error(line, f"{word} is no number. Write one like 1.5.")
        return np.array(numbers)


def _words(row: str) -> list[str]:
    return row.partition("%")[0].split()


def _label(rest: str) -> str:
    """The label at the start of what follows a vertex's number."""
    if found := _QUOTED.match(rest):
        return unescaped(found[1] or found[2] or "")
    first, *others = rest.split()
    return unescaped(" ".join([first, *takewhile(_is_plain_word, others)]))


def _is_plain_word(word: str) -> bool:
    return as_number(word) is None and word.lower() not in _VERTEX_HINTS and word[0] != "["
