"""The members' groups and partners, from a table such as a BIDS study's participants.tsv."""

import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import ReadError, some
from netwf_core.io.files.raw import RawFile, decoded
from netwf_core.io.notes import Notes

PARTICIPANTS = "participants.tsv"

_USUAL_TITLES = ("group", "diagnosis", "condition")
_NONE = ("", "n/a", "na")


def with_groups(dataset: Dataset, files: Iterable[RawFile], notes: Notes) -> Dataset:
    """The series with its members' groups, if a participants.tsv among `files` makes them plain."""
    tables = (file for file in files if file.name == PARTICIPANTS)
    if len(dataset.snapshots) < 2 or (file := next(tables, None)) is None:
        return dataset
    try:
        table = read_participants(
            file.content, list(dataset.snapshots), file.name, notes.options.encoding
        )
    except ReadError as error:
        notes.warn(f"The members have no groups. {error}")
        return dataset
    # Another column may hold ages or sites, so it is used only when it is asked for.
    titles = _usual_titles(table)
    if len(titles) != 1:
        return dataset
    groups = column_of(table, titles[0])
    named = some(sorted(set(groups.values())))
    notes.state("Members' groups", named, f"the column {titles[0]!r} of {PARTICIPANTS}")
    return replace(dataset, members=replace(dataset.members, groups=groups))


def read_participants(
    content: bytes, members: Sequence[str], name: str, encoding: str | None = None
) -> pd.DataFrame:
    """The table's row for each member that has one, by the member's name.

    The first column names the members. A part of a name will do, so that "sub-01" stands for
    "sub-01_connectome".
    """
    text = decoded(content, name, encoding)
    try:
        separator = max("\t,;", key=text.partition("\n")[0].count)
        table = pd.read_csv(io.StringIO(text), sep=separator, dtype=str, keep_default_na=False)
    except ValueError as error:
        raise ReadError(f"{name} is no table. Save it as CSV or TSV.") from error
    table = table.map(str.strip)
    labels, rows = table.iloc[:, 0].tolist(), {}
    for member in members:
        within = [
            label
            for label in labels
            if label and re.search(rf"(?<![^\W_]){re.escape(label)}(?![^\W_])", member)
        ]
        found = [label for label in within if label == member] or within
        if len(found) > 1:
            raise ReadError(f"{name} has the rows {some(found)} for {member!r}. Keep one of them.")
        if found:
            rows[member] = labels.index(found[0])
    if not rows or table.shape[1] < 2:
        raise ReadError(
            f"The first column of {name} must name the members, such as {some(members, 3)}, and "
            "another must give their groups."
        )
    return table.iloc[list(rows.values())].set_axis(list(rows))


def column_of(table: pd.DataFrame, column: str | None = None) -> dict[str, str]:
    """Each member's entry. The default is the column of groups, if that is plain."""
    titles = list(table.columns)
    if column is None:
        usual = _usual_titles(table) or titles[1:]
        if len(usual) > 1:
            raise ReadError(f"Name the column that holds the groups with --by: {some(usual, 12)}.")
        column = usual[0]
    if column not in titles:
        raise ReadError(f"There is no column called {column!r}. Choose from: {some(titles, 12)}.")
    return {member: entry for member, entry in table[column].items() if entry.lower() not in _NONE}


def _usual_titles(table: pd.DataFrame) -> list[str]:
    return [title for title in table.columns if title.lower() in _USUAL_TITLES]
