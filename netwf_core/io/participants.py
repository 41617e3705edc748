"""The members' groups and subjects, from a table such as a BIDS study's participants.tsv."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import NetWFError, ReadError, some
from netwf_core.io.files.archives import PARTICIPANTS
from netwf_core.io.files.raw import RawFile
from netwf_core.io.notes import Notes
from netwf_core.io.opening import table_of
from netwf_core.io.options import ReadOptions
from netwf_core.io.parsed import unique_labels
from netwf_core.io.tables.titles import key, named_ends

_GROUP_TITLES = [
    re.compile(titles)
    for titles in (
        "groups?",
        "diagnosis|condition",
        "treatment|genotype|strain|arm|status|session|visit|timepoint|phase",
    )
]
_SUBJECT_TITLE = re.compile("(subject|participant|person|patient|animal|individual|pair)(id)?|id")
_NONE = ("", "n/a", "na")
_WORDS, _LETTERS_OR_DIGITS = r"[^\W_]+", r"[^\W\d_]+|\d+"
_SUFFIX = re.compile(r"\.(csv|tsv|txt|xlsx?|npy|npz|mat|graphml|gml|gexf|mtx|net)(\.gz)?$")
_LARGEST_TABLE = 1e6
_FEWEST_MEMBERS = 3


def set_aside(files: Sequence[RawFile], notes: Notes) -> tuple[list[RawFile], list[RawFile]]:
    """The networks among `files`, and the table of their groups, whatever its name."""
    tables = [file for file in files if file.name == PARTICIPANTS]
    if len(rest := [file for file in files if file not in tables]) > _FEWEST_MEMBERS:
        uses = Counter(re.sub(r"\d+", "", file.name) for file in rest)
        unlike = [file for file in rest if uses[re.sub(r"\d+", "", file.name)] == 1]
        listing = [file for file in unlike if _lists_the_others(file, rest, notes)]
        tables += listing if len(listing) == 1 else []
    networks = [file for file in files if file not in tables]
    return (networks, tables) if networks else (tables, [])


def with_groups(dataset: Dataset, tables: Sequence[RawFile], notes: Notes) -> Dataset:
    """The series with its members' groups and subjects, as far as the table makes them plain."""
    if len(dataset.snapshots) < 2 or not tables:
        return dataset
    file = tables[0]
    try:
        table = read_participants(file, list(dataset.snapshots), notes.options.encoding)
    except ReadError as error:
        notes.warn(f"The members have no groups. {error}")
        return dataset
    # Another column may hold ages or sites, so it is used only when it is asked for.
    group, subject = group_column(table), subject_column(table)
    dataset = with_columns(dataset, table, group, subject)
    if subject:
        count = len(set(dataset.members.subjects.values()))
        notes.state("Members' subjects", f"{count:,}", f"the column {subject!r} of {file.name}")
    named = some(sorted(set(dataset.members.groups.values()))) or "none"
    reason = f"the column {group!r} of" if group else "no column is called 'group' in"
    notes.state("Members' groups", named, f"{reason} {file.name}")
    return dataset


def read_participants(
    file: RawFile, members: Sequence[str], encoding: str | None = None
) -> pd.DataFrame:
    """The table's row for each member that has one. The column that names them comes first.

    A part of a name will do, so that "sub-01" or "1" stands for "sub-01_connectome".
    """
    cells = table_of(file, Notes(ReadOptions(encoding=encoding))).cells
    matches = {at: _rows_of(members, cells[at].tolist()) for at in cells}

    def named(at: int) -> int:
        return len({rows[0] for rows in matches[at].values() if len(rows) == 1})

    naming = max(matches, key=lambda at: (named(at), len(matches[at])))
    rows = matches[naming]
    few = not rows or 2 * len(rows) < min(len(members), len(cells))
    if few or cells.shape[1] < 2 or named_ends(cells.iloc[0].tolist(), sure=True):
        raise ReadError(
            f"One column of {file.name} must name the members, such as {some(members, 3)}, and "
            "another must give their groups."
        )
    for member, found in rows.items():
        if len(found) > 1:
            labels = some(cells[naming].iloc[found])
            raise ReadError(f"{file.name} has the rows {labels} for {member!r}. Keep one of them.")
    first, rest = cells.iloc[0], cells.iloc[1:]
    is_data = [0] in rows.values() or rest.eq(first).any()[first != ""].any()
    titles = [f"Column {at + 1}" if is_data or not first[at] else first[at] for at in cells]
    table = cells.set_axis(unique_labels(titles), axis=1).iloc[[row for [row] in rows.values()]]
    order = [naming, *(at for at in cells if at != naming)]
    return table.iloc[:, order].set_axis(list(rows))


def group_column(table: pd.DataFrame) -> str | None:
    """The title of the column of groups, if that is plain."""
    for titles in _GROUP_TITLES:
        if found := [title for title in table.columns[1:] if titles.fullmatch(key(title))]:
            return found[0] if len(found) == 1 else None
    untitled = table.shape[1] == 2 and re.fullmatch(r"Column \d", table.columns[1])
    return table.columns[1] if untitled else None


def subject_column(table: pd.DataFrame) -> str | None:
    """The title of the column of subjects, if it shows that some were measured again."""
    titled = (title for title in table.columns if _SUBJECT_TITLE.fullmatch(key(title)))
    # A column "patient" may also say yes or no.
    return next(
        (t for t in titled if max(2, len(table) / 8) < table[t].nunique() < len(table)), None
    )


def with_columns(
    dataset: Dataset, table: pd.DataFrame, groups: str | None, subjects: str | None
) -> Dataset:
    """The series with the groups and the subjects that these columns give."""
    members = replace(
        dataset.members, groups=_entries(table, groups), subjects=_entries(table, subjects)
    )
    return replace(dataset, members=members)


def _entries(table: pd.DataFrame, column: str | None) -> dict[str, str]:
    """Entries that differ only in their letter case take the first spelling."""
    if column is None:
        return {}
    if column not in table:
        raise ReadError(f"There is no column called {column!r}. Choose from: {some(table, 12)}.")
    spelt = table[column].groupby(table[column].str.casefold()).transform("first")
    return {member: entry for member, entry in spelt.items() if entry.lower() not in _NONE}


def _lists_the_others(file: RawFile, files: Sequence[RawFile], notes: Notes) -> bool:
    """Whether it has a row for most other files. So has a matrix with their numbers as labels."""
    others = [other.stem for other in files if other is not file]
    with suppress(NetWFError):
        if len(file.content) < _LARGEST_TABLE:
            table = read_participants(file, others, notes.options.encoding)
            plain = group_column(table) or subject_column(table) or table.shape[1] < len(table)
            return bool(plain) and 2 * len(table) > len(others) and table.iloc[:, 0].nunique() > 1
    return False


def _rows_of(members: Sequence[str], labels: Sequence[str]) -> Mapping[str, list[int]]:
    """For each member, the rows whose label is the longest part of its name."""
    found: dict[str, list[int]] = {}
    for pattern in (_WORDS, _LETTERS_OR_DIGITS):
        rows: dict[tuple[str, ...], list[int]] = {}
        for row, label in enumerate(labels):
            rows.setdefault(_tokens(_SUFFIX.sub("", label), pattern), []).append(row)
        for member in members:
            tokens = _tokens(member, pattern)
            for size in range(len(tokens), 0, -1):
                parts = dict.fromkeys(
                    tokens[at : at + size] for at in range(len(tokens) - size + 1)
                )
                if hits := [row for part in parts for row in rows.get(part, ())]:
                    found.setdefault(member, hits)
                    break
    return {member: found[member] for member in members if member in found}


def _tokens(name: str, pattern: str) -> tuple[str, ...]:
    """A spreadsheet drops the zeros of 007, so the second pattern does too."""
    tokens = re.findall(pattern, name.casefold())
    return tuple(tokens if pattern == _WORDS else (each.lstrip("0") or "0" for each in tokens))
