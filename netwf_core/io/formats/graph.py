"""How the nodes and edges of any graph file become a network.

A node is labelled by its name or label, or else by its id; an attribute whose values mostly
repeat is a class, and labels nothing. Two nodes with one label stay two, and isolated nodes stay.
A node attribute called group, community, module, cluster or modularity class gives the groups.
One called bipartite (networkx) or type (igraph) that is true or false on every node, and differs
across every edge, makes the network two-mode.

Edge attributes get their roles by their names, as the columns of a table do; ids have none. An
edge that omits its `weight` or `value` weighs 1, except in igraph's files, which omit NaN. One that
gives NaN or null is unmeasured, as is one that omits any other attribute that serves as the weight.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from html.entities import html5

import numpy as np
import pandas as pd

from netwf_core._util import memory
from netwf_core._util.matrices import Indices, Mask
from netwf_core.errors import ReadError, some
from netwf_core.io.files.raw import RawFile, composed
from netwf_core.io.formats.shared import as_number, quoted
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable, unique_labels

Attributes = Mapping[str, str]

_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w{2,32}));")
_GROUPS = ("group", "community", "module", "cluster", "modularityclass")
_TRUTH = {"0": False, "0.0": False, "false": False, "1": True, "1.0": True, "true": True}
_DIRECTIONS = _TRUTH | {"directed": True, "undirected": False, "mutual": False}
_MUTUAL = {"pp", "ppi", "interacts with", "interacts", "binds", "physical", "cc", "coexpression"}
_BOOKKEEPING = {
    *("id", "suid", "edgeid", "key", "networkxkey", "index", "rootindex", "selected"),
    *("source", "target", "from", "to", "sourceoriginal", "targetoriginal", "directed"),
    *("name", "sharedname", "sharedinteraction", "r", "g", "b", "color", "undirected"),
}


class GraphBuilder:
    """Collects a file's nodes and edges, in any order. Attribute values are text.

    Attributes:
        directed: Holds for each edge that does not say otherwise.
        label_names: The node attributes that may hold the label, best first.
        missing_weight: What an edge without a weight weighs.
    """

    def __init__(self, source: RawFile, notes: Notes, format: str, *label_names: str) -> None:
        self.source, self.notes, self.format, self.label_names = source, notes, format, label_names
        self.directed: bool | None = None
        self.missing_weight = 1.0
        self.nodes: dict[Hashable, Attributes] = {}
        self._ends: list[Hashable] = []
        self._directions: list[bool | None] = []
        self._lines: list[int] = []
        self._columns: defaultdict[str, dict[int, str]] = defaultdict(dict)

    def add_node(self, node: Hashable, attributes: Attributes, line: int = 0) -> None:
        if node in (None, ""):
            raise self.source.error(line, f"node {len(self.nodes) + 1:,} has no id. Give it one.")
        if self.nodes.setdefault(node, attributes) != attributes:
            fault = f"two nodes have the id {quoted(node)}"
            raise self.source.error(line, f"{fault}. Give each its own.")

    def add_edge(
        self,
        start: Hashable,
        end: Hashable,
        attributes: Attributes,
        line: int = 0,
        directed: bool | None = None,
    ) -> None:
        edge = len(self._lines)
        if start in (None, "") or end in (None, ""):
            fault = f"edge {edge + 1:,} lacks its source or target"
            raise self.source.error(line, f"{fault}. Give it both.")
        self._ends += (start, end)
        self._directions.append(directed)
        self._lines.append(line)
        for name, value in attributes.items():
            self._columns[name][edge] = value

    def table(self) -> EdgeTable:
        options, warn = self.notes.options, self.notes.warn
        if not (self._lines or self.nodes):
            raise ReadError(f"{self.source.name} has no edges. Save the network with its edges.")
        if not self._lines:
            warn("The file has nodes but no edges. If it should have some, save it again.")
        given = self._given_labels()
        starts, ends = self._positions(ids_are_labels=not given).reshape(-1, 2).T
        directed = self._direction()
        second = None if options.bipartite is False else self._second_side(starts, ends, directed)
        labels = self._labels(given, second)
        if second is not None:
            # The two sides may share labels, so only its place can tell an end's side.
            starts, ends = np.where(second[starts], [ends, starts], [starts, ends])
        groups = next(filter(None, map(self._node_values, _GROUPS)), {})
        label_of = dict(zip(self.nodes, labels, strict=True))
        attributes = self._attributes()
        weights = [options.weight] if options.weight else attributes.columns
        if not any(name.lower() in ("weight", "value") for name in weights):
            self.missing_weight = math.nan
        return EdgeTable(
            format=self.format,
            sources=pd.Series(labels[starts]),
            targets=pd.Series(labels[ends]),
            attributes=attributes,
            weight=next((name for name in attributes if name.lower() == "weight"), None),
            missing_weight=self.missing_weight,
            nodes=list(labels if second is None else labels[~second]),
            second_side=None if second is None else list(labels[second]),
            directed=directed,
            lines=np.array(self._lines) if any(self._lines[:1]) else None,
            groups={label_of[node]: group for node, group in groups.items()},
        )

    def _node_values(self, key: str) -> dict[Hashable, str]:
        """One attribute's values, on the nodes that have it."""
        names = {name for attributes in self.nodes.values() for name in attributes}
        name = max((name for name in names if _key(name) == key), default=None)
        if name is None:
            return {}
        return {node: _encodable(has[name]) for node, has in self.nodes.items() if has.get(name)}

    def _given_labels(self) -> dict[Hashable, str]:
        for name in self.label_names:
            values = self._node_values(name)
            if values and 2 * len(set(values.values())) >= len(values):
                self.notes.state("Labels", f"each node's {name}")
                return values
            if values:
                self.notes.warn(
                    f"Most nodes share their {name} with others, so it is not their label."
                )
        return {}

    def _labels(self, given: Mapping[Hashable, str], second: Mask | None) -> np.ndarray:
        labels = np.array([given.get(n) or _encodable(str(n)) for n in self.nodes], dtype=object)
        for side in [slice(None)] if second is None else [~second, second]:
            if shared := [label for label, times in Counter(labels[side]).items() if times > 1]:
                self.notes.warn(
                    f"Several nodes are labelled {some(shared)}. They are numbered apart."
                )
                labels[side] = unique_labels(labels[side])
        return labels

    def _positions(self, ids_are_labels: bool) -> Indices:
        """The node at each end. An undeclared id is a new node only where ids name the nodes."""
        unknown = [node for node in dict.fromkeys(self._ends) if node not in self.nodes]
        if unknown and not ids_are_labels:
            edge = self._ends.index(unknown[0]) // 2
            fault = f"edge {edge + 1:,} ends at {quoted(unknown[0])}, but no node has that id"
            raise self.source.error(self._lines[edge], f"{fault}. Add it, or remove the edge.")
        if unknown and self.nodes:
            self.notes.warn(
                f"Edges name nodes that the file does not list: {some(unknown)}. They stay."
            )
        self.nodes.update({node: {} for node in unknown})
        position = {node: at for at, node in enumerate(self.nodes)}
        return np.array([position[node] for node in self._ends], dtype=np.intp)

    def _direction(self) -> bool | Mask | None:
        kinds = {kind.lower() for kind in self._columns.get("interaction", {}).values()}
        if kinds and kinds <= _MUTUAL and "SUID" in self._columns:
            if self.notes.options.directed is None:
                self.notes.warn(
                    f"Cytoscape calls every network directed, but {some(sorted(kinds))} is mutual, "
                    "so that alone did not count. If it is directed, say so (--directed)."
                )
            return None
        each = [self.directed if own is None else own for own in self._directions]
        if not each:
            return self.directed
        return each[0] if len(set(each)) == 1 else np.array(each, dtype=bool)

    def _second_side(
        self, starts: Indices, ends: Indices, directed: bool | Mask | None
    ) -> Mask | None:
        for name in ("bipartite", "type"):
            marks = [_TRUTH.get(value.lower()) for value in self._node_values(name).values()]
            if len(marks) < len(self.nodes) or set(marks) != {False, True}:
                continue
            second = np.array(marks, dtype=bool)
            if (second[starts] == second[ends]).any():
                conflict = "some edges stay within a set"
            elif len(set(second[starts][np.full(len(starts), directed, dtype=bool)])) > 1:
                conflict = "arcs run both ways between them"
            else:
                return second
            if name == "bipartite":
                self.notes.warn(
                    f"The file has two sets of nodes, but {conflict}. They are read as one."
                )
        return None

    def _attributes(self) -> pd.DataFrame:
        count = len(self._lines)
        kept = {n: values for n, values in self._columns.items() if _key(n) not in _BOOKKEEPING}
        memory.require(
            8 * count * len(kept),
            f"A table of the {len(kept):,} edge attributes in {self.source.name}",
            "Save the network with fewer attributes.",
        )
        columns = {name: _column(values, count) for name, values in kept.items()}
        if any(pd.isna(columns[name][list(kept[name])]).any() for name in kept):
            # The file spells out gaps, which must not weigh 1 as an omitted weight does.
            for name in (name for name in kept if name.lower() == "weight"):
                columns[name][np.setdiff1d(range(count), list(kept[name]))] = self.missing_weight
            self.missing_weight = math.nan
        return pd.DataFrame({_encodable(name): column for name, column in columns.items()})


def _column(values: Mapping[int, str], count: int) -> np.ndarray:
    """Numbers if every value is one, and text otherwise."""
    numbers = [as_number(value) for value in values.values()]
    numeric = None not in numbers
    column = np.full(count, np.nan if numeric else None)
    column[list(values)] = numbers if numeric else [_encodable(value) for value in values.values()]
    return column


def stated_direction(
    source: RawFile, attributes: Mapping[str, object], name: str, line: int | None = None
) -> bool | None:
    """Whether the attribute `name` says directed, in any format's words. None if it is left out."""
    if (value := attributes.get(name)) in (None, ""):
        return None
    if (word := str(value).strip().lower()) not in _DIRECTIONS:
        words = "1 or 0, or true or false" if name == "directed" else "directed or undirected"
        raise source.error(line, f"{name} is {quoted(value)}. Write {words}.")
    return _DIRECTIONS[word]


def unescaped(text: str) -> str:
    """Undo &#233; and &amp;. Unlike html.unescape, this leaves "R&copy" and &#128; true."""

    def character(entity: re.Match[str]) -> str:
        decimal, hexadecimal, name = entity.groups()
        if name:
            return html5.get(f"{name};", entity[0])
        code = int(decimal) if decimal else int(hexadecimal, 16)
        return chr(code) if code <= 0x10FFFF else entity[0]

    return _ENTITY.sub(character, text) if "&" in text else text


def _encodable(text: str) -> str:
    """Escapes can spell half of a surrogate pair, which nothing could store or show."""
    if text.isascii():
        return text
    return composed(text.encode("utf-16", "surrogatepass").decode("utf-16", "replace"))


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
