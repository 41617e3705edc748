"""Pajek (.net, .paj), one-mode or two-mode.

Every `*Arcs`, `*Edges`, `*Arcslist`, `*Edgeslist` and `*Matrix` section is read. The network is
directed if it has an arc or an asymmetric matrix, and an edge then goes both ways. A line without
a value weighs 1. `*Vertices 59 50` makes the first 50 of 59 vertices one side of a two-mode
network. A vertex that is not listed is labelled by its number. Relations are merged, or kept
apart with `--split-by relation`. Of a project's networks, `--variable` chooses one; its
partitions and vectors are left out.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from netwf_core.errors import ReadError
from netwf_core.io.files.raw import RawFile
from netwf_core.io.formats.choice import choose_part, require_items, require_room
from netwf_core.io.formats.graph import GraphBuilder
from netwf_core.io.formats.text import as_number, error_at, head, quoted, unescaped
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable
from netwf_core.io.tables.numbers import is_whole

# Plain edge lists are called .net too, so that name alone proves nothing.
SUFFIXES = (".paj", ".pajek")

_START = re.compile(r"^[ \t]*\*(?:vertices[ \t]+\d|network\b[^\n]*\s*\*vertices)", re.I | re.M)
_HEADING = re.compile(r"\*\s*([A-Za-z]*)\s*(.*)")
_RELATION = re.compile(r':\s*(\d+)\s*(?:"(.*)")?')
_QUOTED = re.compile(r'"([^"]*)"(?=\s|$)|"(.*)"')
_DIRECTED: dict[str, bool | None] = {
    "arcs": True,
    "arcslist": True,
    "edges": False,
    "edgeslist": False,
}
# Infomap's sections state no direction, and a line under *Intra starts with its layer.
_DIRECTED |= {"links": None, "intra": None}
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_VERTEX_HINTS = {"ellipse", "box", "diamond", "triangle", "cross", "empty", "ic", "bc", "x_fact"}
_LINE_HINTS = {"w", "c", "p", "s", "a", "ap", "l", "lp", "lr", "lphi", "lc", "la", "fos", "font"}
_LINE_HINTS |= {"h1", "h2", "a1", "a2", "k1", "k2"}


@dataclass
class _Section:
    kind: str
    rest: str
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)


def recognises(source: RawFile) -> bool:
    return bool(_START.search(head(source)))


def parse(source: RawFile, notes: Notes) -> EdgeTable:
    networks = _networks(source, source.text(notes.options.encoding))
    at = choose_part(source, notes, [name for name, _ in networks])
    vertices, *sections = networks[at][1]
    reader = _Reader(source, notes, vertices)
    for section in sections:
        if section.kind == "matrix":
            reader.add_matrix(section)
        else:
            reader.add_lines(section)
    return reader.graph.table()


def _networks(source: RawFile, text: str) -> list[tuple[str, list[_Section]]]:
    """Each network's name and sections, of which the first lists the vertices."""
    require_items(source, text.count("\n"))
    sections = [_Section("", "", 0)]
    for line, row in enumerate(map(str.strip, text.split("\n")), 1):
        if row.startswith("*") and (heading := _HEADING.match(row)):
            sections.append(_Section(heading[1].lower(), heading[2], line))
        elif row and not row.startswith(("%", "#", "\x1a")):
            sections[-1].rows.append((line, row))
    networks: list[tuple[str, list[_Section]]] = []
    name: str | None = ""
    for section in sections[1:]:
        if section.kind == "network":
            name = section.rest.strip('"')
        elif section.kind in _OTHER_OBJECTS:
            name = None
        elif section.kind == "vertices":
            if name is not None:
                networks.append((name, [section]))
        elif section.kind in (*_DIRECTED, "matrix") and networks:
            networks[-1][1].append(section)
        else:
            raise error_at(
                source,
                section.line,
                f"the section {quoted('*' + section.kind.title())} cannot be read here. Start with "
                "*Vertices, then use *Arcs, *Edges, *Arcslist, *Edgeslist or *Matrix.",
            )
    if not networks:
        raise ReadError(f"{source.name} has no network with *Vertices. Save it again from Pajek.")
    return networks


class _Reader:
    def __init__(self, source: RawFile, notes: Notes, vertices: _Section) -> None:
        self.source = source
        self.graph = GraphBuilder(source, notes, "Pajek", "label")
        self.relations: dict[str, str] = {}
        counts = vertices.rest.partition("%")[0].split()
        if not (0 < len(counts) < 3 and all(map(is_whole, counts))):
            raise self.graph.error(
                vertices.line, f"{quoted(vertices.rest)} is no count. Write *Vertices 12."
            )
        count, first_side = int(counts[0]), int(counts[-1])
        if first_side > count:
            raise self.graph.error(
                vertices.line, f"one side has {first_side} of {count} vertices. Swap them."
            )
        self.first_side = first_side or count
        require_room(source, notes, self.first_side, count - self.first_side or count)
        require_items(source, count)
        labels = self._labels(vertices, count)
        # Other programs count from 0, or as they please, but they list every vertex.
        self.numbers = sorted(labels) if len(labels) == count else range(1, count + 1)
        self.known = set(labels) if len(labels) == count else self.numbers
        for line, row in vertices.rows:
            self._vertex(row.split(None, 1)[0], line)
        for at, number in enumerate(self.numbers):
            attributes = {"label": labels[number]} if number in labels else {}
            if self.first_side < count:
                attributes["bipartite"] = "0" if at < self.first_side else "1"
            self.graph.add_node(number, attributes)

    def _labels(self, vertices: _Section, count: int) -> dict[int, str]:
        labels: dict[int, str] = {}
        for line, row in vertices.rows:
            number, *rest = row.split(None, 1)
            if not is_whole(number) or int(number) in labels or len(labels) == count:
                raise self.graph.error(
                    line,
                    f"{quoted(row)} is not a further one of {count:,} vertices. Number each once, "
                    "and start the links with *Arcs or *Edges.",
                )
            labels[int(number)] = _label(rest[0]) if rest else ""
        return labels

    def _vertex(self, word: str, line: int) -> int:
        if is_whole(word) and (number := int(word)) in self.known:
            return number
        raise self.graph.error(
            line,
            f"{quoted(word)} is not the number of one of the {len(self.numbers):,} vertices. "
            "Correct it, or the count after *Vertices.",
        )

    def _relation(self, section: _Section) -> dict[str, str]:
        if not (found := _RELATION.search(section.rest)):
            return {}
        if found[2]:
            self.relations[found[1]] = found[2]
        return self._named(found[1])

    def _named(self, number: str) -> dict[str, str]:
        # A bare number could be taken for the weight.
        return {"relation": self.relations.get(number, f"relation {number}")}

    def add_lines(self, section: _Section) -> None:
        directed, relation = _DIRECTED[section.kind], self._relation(section)
        for line, row in section.rows:
            words, attributes = row.partition("%")[0].split(), relation
            if section.kind == "intra" and len(words) > 1:
                attributes = {"layer": f"layer {words.pop(0)}"}
            elif words[0].endswith(":") and len(words) > 1:
                attributes = self._named(words.pop(0)[:-1])
            start, ends = self._vertex(words[0], line), words[1:]
            if not section.kind.endswith("list"):
                if not ends:
                    raise self.graph.error(line, f"{quoted(row)} has one end. Add the other.")
                ends, value = ends[:1], words[2] if len(words) > 2 else ""
                if value and value.lower() not in _LINE_HINTS and not value.startswith("["):
                    attributes = attributes | {"weight": value}
            for end in ends:
                self.graph.add_edge(start, self._vertex(end, line), attributes, line, directed)

    def add_matrix(self, section: _Section) -> None:
        rows = self.numbers[: self.first_side]
        columns = self.numbers[self.first_side :] or rows
        values = np.concatenate([[], *(self._numbers(row, line) for line, row in section.rows)])
        if len(values) != len(rows) * len(columns):
            raise self.graph.error(
                section.line,
                f"the matrix has {len(values):,} values, not {len(rows):,} × {len(columns):,}. "
                "Correct it, or the count after *Vertices.",
            )
        require_items(self.source, int(np.count_nonzero(values)))
        values = values.reshape(len(rows), len(columns))
        mutual = columns is rows and np.array_equal(values, values.T, equal_nan=True)
        relation = self._relation(section)
        for row, column in np.argwhere(np.triu(values) if mutual else values).tolist():
            attributes = relation | {"weight": str(values[row, column])}
            self.graph.add_edge(rows[row], columns[column], attributes, section.line, not mutual)

    def _numbers(self, row: str, line: int) -> np.ndarray:
        words = row.partition("%")[0].split()
        numbers = [as_number(word) for word in words]
        if None in numbers:
            word = quoted(words[numbers.index(None)])
            raise self.graph.error(line, f"{word} is no number. Write one like 1.5.")
        return np.array(numbers)


def _label(rest: str) -> str:
    """The label at the start of what follows a vertex's number."""
    if found := _QUOTED.match(rest):
        return unescaped(found[1] or found[2] or "")
    first, *others = rest.split()
    words = [first]
    for word in others:
        if as_number(word) is not None or word.lower() in _VERTEX_HINTS or word.startswith("["):
            break
        words.append(word)
    return unescaped(" ".join(words))
