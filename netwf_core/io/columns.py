"""Which column of an edge list or event log holds what."""

import re
from dataclasses import dataclass

import pandas as pd

from netwf_core.errors import ReadError, some
from netwf_core.io.table import Table, holds_numbers

_ONE_WAY = (("from", "to"), ("sender", "recipient"), ("sender", "receiver"), ("pre", "post"))
_EITHER_WAY = (("source", "target"), ("src", "dst"), ("query", "array"), ("i", "j"), ("u", "v"))
_NAMES = {
    "weight": ("weight", "score", "count", "value", "raw", "w"),
    "variance": ("variance", "var"),
    "deviation": ("sd", "std", "stdev", "se", "sem", "stderr"),
    "time": ("time", "timestamp", "date", "datetime"),
}


@dataclass(frozen=True, eq=False)
class Columns:
    """The rows of data, and the position of the column in each role that the file fills."""

    rows: pd.DataFrame
    titles: list[str]
    roles: dict[str, int]
    one_way: bool = False

    def __getitem__(self, role: str) -> pd.Series:
        return self.rows[self.roles[role]]

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def __str__(self) -> str:
        return ", ".join(f"{role} = {self.titles[at]}" for role, at in self.roles.items())


def names_edge_columns(table: Table) -> bool:
    """Whether the header is an edge list's, rather than the labels of a matrix."""
    keys = _keys(table)
    if len(keys) > 2 and set(table.header[1:]) == set(table.body[0]):
        return False
    return bool(_named_ends(keys) or (keys[0] and len(keys) > 2 and _named_roles(keys)))


def find_columns(table: Table) -> Columns:
    keys = _keys(table)
    roles, ends = _named_roles(keys), _named_ends(keys)
    starts_with_edge = len(keys) > 2 and table.header[2] and holds_numbers(table.cells.iloc[0, 2:3])
    if starts_with_edge or not (roles or ends or _has_own_titles(table)):
        return _without_header(table)
    free = [at for at in range(len(keys)) if at not in roles.values()]
    if len(free) < 2:
        raise ReadError(f"{table.name} needs two columns of nodes. Name them source and target.")
    source, target = ends or free[:2]
    roles = {"source": source, "target": target, **roles}
    if "weight" not in roles and "time" not in roles:
        rest = [at for at in free if at not in (source, target) and keys[at]]
        numeric = [at for at in rest if pd.to_numeric(table.body[at], "coerce").notna().any()]
        if len(numeric) > 1:
            raise ReadError(
                f"{table.name}: any of {some(table.header[at] for at in numeric)} could be the "
                "weight. Name one of them weight."
            )
        if numeric:
            roles["weight"] = numeric[0]
    one_way = (keys[source], keys[target]) in _ONE_WAY
    return Columns(table.body, [repr(title) for title in table.header], roles, one_way)


def _keys(table: Table) -> list[str]:
    return [re.sub(r"[\W_]", "", title.lower()) for title in table.header]


def _named_ends(keys: list[str]) -> tuple[int, int] | None:
    for first, second in _ONE_WAY + _EITHER_WAY:
        if first in keys and second in keys:
            return keys.index(first), keys.index(second)
    return None


def _named_roles(keys: list[str]) -> dict[str, int]:
    found = {role: [name for name in names if name in keys] for role, names in _NAMES.items()}
    return {role: keys.index(names[0]) for role, names in found.items() if names}


def _has_own_titles(table: Table) -> bool:
    """Whether the first row is a header, though none of its names is known."""
    if len(table.header) > 2:
        return True
    return not table.body.isin(table.header).any(axis=None)


def _without_header(table: Table) -> Columns:
    height, width = table.cells.shape
    could_be_matrix = height == width and holds_numbers(table.cells[0])
    if width > 3 or could_be_matrix:
        raise ReadError(
            f"{table.name} has no header, so its layout is unclear. Add a first row such as "
            "source,target,weight, or label the rows and columns of a matrix."
        )
    roles = dict(zip(("source", "target", "weight"), range(width), strict=False))
    return Columns(table.cells, [f"column {at + 1}" for at in range(width)], roles)
