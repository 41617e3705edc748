"""What a table's titles show of field data: trials, effort, contests and groups that were seen."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netwf_core.data.counts import are_natural
from netwf_core.datasets.association import GROUP_TITLE, MEMBER_TITLE
from netwf_core.errors import ReadError
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, AmbiguityError
from netwf_core.io.parsed import EdgeTable, Matrix, unique_labels
from netwf_core.io.tables.columns import columns_of
from netwf_core.io.tables.roles import asked_title, several_titles
from netwf_core.io.tables.shorthand import filled_down, with_lists_split
from netwf_core.io.tables.table import Table
from netwf_core.io.tables.titles import key, named_ends

_NUMBER = "(n|no|num|number|total)?(of)?"
WINS = re.compile(f"{_NUMBER}(wins?|won|victories)")
SUCCESSES = re.compile(f"{WINS.pattern}|{_NUMBER}(success(es)?|(times)?(seen)?together|agreements)")
FAILURES = re.compile(f"{_NUMBER}(losses|lost|defeats|failures|(times)?(seen)?apart)")
TRIALS = re.compile(
    f"{_NUMBER}(trials|contests|games|matches|fights|attempts|opportunities|(times)?seen(either)?)"
)
EFFORT = re.compile(
    "(.*effort|exposure)(h|hours|min|minutes|days|time)?|hours|.+(sampled|examined)|"
    "(obs|observation|observed|watch|watched|focal|sampling)(time|hours|minutes|days)|"
    "(time|hours|minutes|days)(of)?(observed|watched|observation)"
)
"""These patterns are for a title's `key`."""

_MOST_COLUMNS = 8


def titled(pattern: re.Pattern[str], titles: Sequence[str]) -> str | None:
    return next((title for title in titles if pattern.fullmatch(key(title))), None)


def memberships(table: Table, notes: Notes) -> EdgeTable | None:
    """If each row names a group and a member: that list, with the groups as its sources."""
    options, is_asked = notes.options, notes.options.layout == "groups"
    if options.individuals_in or not (is_asked or options.layout is None):
        return None
    if not 2 <= table.cells.shape[1] <= _MOST_COLUMNS or len(table.cells) < 3:
        return None
    group, member = (titled(each, table.first) for each in (GROUP_TITLE, MEMBER_TITLE))
    is_other = options.source or options.target or options.weight or options.bipartite is not None
    if not (is_asked or (group and member and not is_other)):
        return None
    # Without a header, the first row's group or member comes again.
    recurs = any(table.cells[at].iloc[1:].eq(table.first[at]).any() for at in (0, 1))
    header = bool(group or member or not recurs) if options.header is None else options.header
    titles = [f"column {at + 1}" for at in range(table.cells.shape[1])]
    if header:
        titles = unique_labels(t or usual for t, usual in zip(table.first, titles, strict=True))
    table = table[int(header) :]
    cells = table.cells.set_axis(titles, axis=1)
    if _ends_in_marks(table) and not member:
        return None
    keys = several_titles(options.source, titles)
    group = keys[0] if keys else asked_title("source", titles, table.name, notes) or group
    member = asked_title("target", titles, table.name, notes) or member
    rest = [title for title in titles if title not in (group, member, *keys, "column 1" * header)]
    if len(rest) > (group is None) + (member is None) and not (group and member):
        question = f"{table.name}: which column holds the {'members' if group else 'groups'}?"
        raise AmbiguityError(question, "target" if group else "source", rest)
    group, member = group or rest.pop(0), member or rest.pop(0)
    days = [title for title in rest if key(title) in ("date", "day")]
    others = columns_of(cells[rest].drop(columns=days))
    if not is_asked and any(each.numeric and each.role != "time" for each in others):
        return None
    own = Notes(options)
    cells = filled_down(cells, (group, member), table.places, own)
    # Groups are often numbered anew each day.
    days = [t for t in days if not keys and cells.groupby(group)[t].nunique().max() > 1]
    groups = cells[group]
    for title in (*keys[1:], *days):
        groups = groups.where(groups == "", groups + " " + cells[title])
    edges = EdgeTable(
        format=table.format,
        sources=groups,
        targets=cells[member],
        attributes=cells[[]],
        bipartite=True,
        places=table.places,
        titles=tuple(titles),
        ends=(",".join([group, *keys[1:], *days]), member),
        of_groups=True,
    )
    edges = with_lists_split(edges, own)
    if not (is_asked or pd.Series(edges.targets).duplicated().any()):
        return None  # Each node has one group, which is its class.
    notes.decisions += own.decisions
    notes.warnings += own.warnings
    return edges


def _ends_in_marks(body: Table) -> bool:
    return bool(body.cells.iloc[:200, -3:].isin(["0", "1", "", "TRUE", "FALSE"]).all(axis=None))


def for_groups(table: Table, notes: Notes) -> tuple[Table, Notes]:
    """The table, and the options under which a 0/1 table of groups is parsed as a plain matrix."""
    options, corner = notes.options, table.first[0]
    if options.layout not in (None, "groups") or options.source or options.target:
        return table, notes
    names_groups = GROUP_TITLE.fullmatch(key(corner)) or key(corner) in ("date", "day")
    if (
        names_groups
        and len(table.first) > 3
        and _ends_in_marks(table[1:])
        and not named_ends(table.first)
    ):
        # A day has many groups, and their numbers may start anew.
        labels = pd.Series(unique_labels(table.cells[0]), dtype=table.cells[0].dtype)
        table = replace(table, cells=pd.concat([labels, table.cells.iloc[:, 1:]], axis=1))
        options = replace(options, row_labels=options.row_labels is not False)
    if options.layout:
        options = replace(options, layout="matrix", bipartite=True)
    return table, notes if options is notes.options else replace(notes, options=options)


def with_effort_apart(matrix: Matrix, name: str, notes: Notes) -> Matrix:
    """A row or a column of effort is no node, such as Web of Life's "Num. of hosts sampled"."""
    options, rows, columns = notes.options, list(matrix.rows or ()), list(matrix.columns or ())
    asked, ends = options.effort_column, [*rows[:2], *rows[-2:], *columns[:2], *columns[-2:]]
    if asked is not None and asked.lower() == NO_COLUMN:
        return matrix
    if asked is not None and asked not in rows + columns:
        question = f"{name} has no row or column {asked!r}."
        raise AmbiguityError(question, "effort_column", (*dict.fromkeys(ends), NO_COLUMN))
    title = asked or titled(EFFORT, [each for each in ends if (each in rows) != (each in columns)])
    is_settled = options.leave_out or options.effort or options.trials or notes.of_companion
    if title is None or (asked is None and is_settled):
        return matrix
    axis = int(title in columns)
    own, across = (columns, rows) if axis else (rows, columns)
    values = np.delete(matrix.values, own.index(title), axis)
    if asked is None and not are_natural(values):
        return matrix
    if asked is None:
        raise AmbiguityError(
            f"{name}: {title!r} looks like sampling effort. Divide the counts by it, so that the "
            "weights are rates and whoever was sampled most is no hub for that reason? Otherwise "
            "it is left out and the counts are filtered as they are.",
            "effort_column",
            (title, NO_COLUMN),
        )
    if not across:
        raise ReadError(f"{name} gives an effort for nodes that have no labels. Label them.")
    notes.decide("Effort", title, "", "effort_column", title, [NO_COLUMN])
    effort = pd.Series(matrix.values.take(own.index(title), axis), across, name=1 - axis)
    kept: Any = {"columns" if axis else "rows": [label for label in own if label != title]}
    return replace(matrix, values=values, effort=effort, **kept)
