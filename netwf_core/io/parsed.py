"""What a format's parser hands over: the file's content, with no decision made yet.

Choosing the weight, merging repeats, keeping a subset of nodes and the size limits
come later, alike for every format.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core.errors import ReadError, some

Labels: TypeAlias = Sequence[str] | pd.Series


@dataclass(frozen=True, eq=False)
class Places:
    """
    Attributes:
        unit: What `lines` counts: "line", "row" or "edge".
        prefers_comma: Whether the file's style suggests a decimal comma. None if its numbers
            were stored as numbers, or commas part its columns.
    """

    name: str
    lines: Indices
    unit: str = "line"
    prefers_comma: bool | None = None

    def __getitem__(self, rows: Mask | Indices | slice) -> "Places":
        return replace(self, lines=self.lines[rows])

    def at(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.lines[row]}"

    def listed(self, rows: Mask | slice) -> str:
        return f"{self.unit} {some(self.lines[rows].tolist())}"

    def refuse(self, column: pd.Series, bad: pd.Series | Mask, fault: str) -> None:
        """Raise an error that names the first cell that is `bad`, if there is one."""
        if bad.any():
            row = int(np.argmax(bad))
            raise ReadError(f"{self.at(row)}: {str(column.iloc[row])!r} {fault}.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Parsed:
    """
    Attributes:
        format: A name for the report.
        groups: By the nodes' labels.
        one_way: Whether it is directed even if it never links a pair both ways.
    """

    format: str
    groups: Mapping[str, str] = field(default_factory=dict)
    one_way: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class EdgeTable(Parsed):
    """One row for each edge as the file gives it, repeats included.

    Attributes:
        attributes: A column for each edge attribute, as numbers or text, with None or NaN where
            an edge lacks it. Names tell the weight and its uncertainty, as in a table's header.
        weight: The attribute that the format itself calls the weight, if it has one.
        missing_weight: What an edge weighs that lacks its weight. NaN leaves it unmeasured.
        nodes: The declared nodes in their order, isolated ones included. Labels are unique.
        second_side: In a two-mode network, the second set of nodes; `nodes` is then the first.
            An edge may name its two sides in either order.
        directed: What the file declares, for all edges or for each. None leaves it to the pairs.
        absent: "zero" or "unmeasured", if the file says what a pair with no edge is.
        lines: Each edge's line in the file, for messages. By default edges are counted.
        bipartite: Whether sources and targets are two sets of nodes, though none are declared.
        deviation: The attribute that the format calls the standard deviation.
        places: Where the rows stand, if they come from a table.
        titles: That table's columns, the two of nodes included.
        ends: The titles of those two.
        of_groups: Whether each source is a group that was seen, and its target a member.
    """

    sources: Labels
    targets: Labels
    attributes: pd.DataFrame = field(default_factory=pd.DataFrame)
    weight: str | None = None
    missing_weight: float = 1.0
    nodes: Sequence[str] = ()
    second_side: Sequence[str] | None = None
    directed: bool | Mask | None = None
    absent: str | None = None
    lines: Indices | None = None
    bipartite: bool | None = None
    deviation: str | None = None
    places: Places | None = None
    titles: tuple[str, ...] = ()
    ends: tuple[str, str] = ("column 1", "column 2")
    of_groups: bool = False

    def __getitem__(self, rows: Indices) -> "EdgeTable":
        """These rows of a table, which may repeat."""
        sources, targets, attributes = (
            part.iloc[rows].reset_index(drop=True)
            for part in (pd.Series(self.sources), pd.Series(self.targets), self.attributes)
        )
        directed = self.directed[rows] if isinstance(self.directed, np.ndarray) else self.directed
        edges = replace(self, sources=sources, targets=targets, attributes=attributes)
        return replace(edges, directed=directed, places=self.places and self.places[rows])


@dataclass(frozen=True, eq=False, kw_only=True)
class Matrix(Parsed):
    """Weights with NaN in the gaps.

    Attributes:
        values: Rows × columns, dense or scipy.sparse, or a stack of K × rows × columns.
        rows: Unique labels, or None if the file has none.
        columns: Likewise. A square matrix with only `rows` has them on both axes.
        layers: A name for each matrix of a stack. By default they are counted from 1.
        variances: Shaped like `values`.
        directed: What the file declares. None leaves it to the values.
        bipartite: What the file declares. None leaves it to the shape and the labels.
        corner: The title of the rows' labels.
        variables_in: "rows" or "columns", if the format says where samples have their variables.
        marked: The row and column labels of gaps such as NA, if other cells are simply empty.
        effort: That of each row or each column, if the table gave it. Its name is that axis.
    """

    values: Any
    rows: Sequence[str] | None = None
    columns: Sequence[str] | None = None
    layers: Sequence[str] | None = None
    variances: Array | None = None
    directed: bool | None = None
    bipartite: bool | None = None
    corner: str = ""
    variables_in: str | None = None
    marked: tuple[pd.Index, pd.Index] | None = None
    effort: pd.Series | None = None


def unique_labels(labels: Iterable[str]) -> list[str]:
    """Keep nodes apart that share a label: the second "a" becomes "a (2)"."""
    listed = list(labels)
    taken, uses = set(listed), Counter[str]()
    for at, label in enumerate(listed):
        uses[label] += 1
        if uses[label] > 1:
            while f"{label} ({uses[label]})" in taken:
                uses[label] += 1
            listed[at] = f"{label} ({uses[label]})"
            taken.add(listed[at])
    return listed
