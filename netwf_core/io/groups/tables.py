"""The ways in which a table lists groups, and how sure a table's titles make each of them."""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netwf_core.datasets.association import GROUP_TITLE, MEMBER_TITLE
from netwf_core.errors import FOR_GROUPS, ReadError, some
from netwf_core.io.groups.rows import Rows, rows_of, were_filtered
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import Places, unique_labels
from netwf_core.io.tables.columns import Column, columns_of
from netwf_core.io.tables.field import titled
from netwf_core.io.tables.numbers import is_gap, is_number, is_whole
from netwf_core.io.tables.roles import asked_title, several_titles
from netwf_core.io.tables.table import Table
from netwf_core.io.tables.titles import key, named_ends, role_of, words

LAYOUT = "hypergraph"
"""The value of the option `layout` that asks for groups."""

_LISTS = re.compile(
    "(member|participant|attendee|author|node|gene|drug|player|individual)s|"
    "(group|hyperedge|team|combination|triple|triplet)"
)
_EVENTS = re.compile(
    "(event|meeting|paper|publication|message|mail|email|group|team|(hyper)?edge)(id|no|name)?|doi"
)
_MEMBERS = re.compile("(member|participant|attendee|author|node|person|player)(id|name)?")
MARKS = (";", "|", "+", ",")
_WRAPPING = " \t[](){}'\""
_CONTROL_LOCUS = "YDL227C"
"""HO, the neutral locus that stands in for the second gene of a τ-SGA screen's control queries."""
_ADJACENCY = (
    "Is each row one group? If it is an adjacency list instead, which links its first node to the "
    "others, save it with one edge on each row."
)
_SEVERAL_IN_A_CELL = (
    "Some rows name several nodes. Is each a pair of its own, or are they one group?"
)
MOST_COLUMNS, _MOST_NUMBERED = 300, 6


@dataclass(frozen=True)
class Layout:
    """
    Attributes:
        columns: Those that hold members, one in a cell or several with a `mark` between them.
            If there are none, each line is a group.
        event: The column that says which rows are one group, if there is one.
        doubt: What else the table could be, as a question; "" if it surely lists groups.
        others: The values of the option `layout` that read it in those other ways.
    """

    columns: tuple[str, ...] = ()
    mark: str = ""
    event: str | None = None
    doubt: str = ""
    others: tuple[str, ...] = ("edges",)


def find_layout(cells: pd.DataFrame, name: str, notes: Notes) -> Layout | None:
    """None if the table's rows are pairs, or if it is no list at all."""
    is_asked = notes.options.layout == LAYOUT
    titles, options = list(cells.columns), notes.options
    event = next((title for title in titles if _EVENTS.fullmatch(key(title))), None)
    if options.source:
        asked = several_titles(options.source, titles)
        asked = asked or [asked_title("source", titles, name, notes) or ""]
        asked += filter(None, [asked_title("target", titles, name, notes)])
        mark = _mark(cells, asked)
        if len(asked) == 2 and not mark:
            return None
        return Layout(tuple(asked), mark, None if mark or len(asked) > 1 else event)
    if _is_trigenic(cells):
        return Layout(tuple(titles[:2]), "+")
    numbered = _numbered(cells, is_asked)
    ends = named_ends(titles)
    if numbered and not (ends and titles[ends[0]] not in numbered and not is_asked):
        labels = set().union(*(Column(title, cells[title]).labels for title in numbered))
        for title in (t for t in titles if t not in numbered and role_of(t) in (None, "other")):
            own = Column(title, cells[title])
            if not own.numeric and 2 * len(own.labels & labels) > len(own.labels):
                return Layout((title, *numbered), doubt=_ADJACENCY, others=())
        return Layout(numbered, doubt=_beside_pairs(cells, numbered))
    if ends:
        copies = [title for title in titles if key(title) in ("cc", "bcc")]
        columns = [titles[ends[0]], titles[ends[1]], *copies]
        if mark := _mark(cells, columns):
            return Layout(tuple(columns), mark, doubt=_SEVERAL_IN_A_CELL)
        is_long = is_asked and event and not cells[event].is_unique
        return Layout(tuple(columns), event=event) if is_long else None
    for title in titles:
        if _LISTS.fullmatch(key(title)) and (mark := _mark(cells, [title])):
            return Layout((title,), mark, doubt=_beside_pairs(cells, (title,)))
    member = next((title for title in titles if _MEMBERS.fullmatch(key(title))), None)
    if is_asked:
        # Unless asked, a table of flocks and birds gives the birds' associations.
        event, member = event or titled(GROUP_TITLE, titles), member or titled(MEMBER_TITLE, titles)
    if event and member and not cells[event].is_unique:
        doubt = (
            f"Each {event!r} has several members. Do you want each as a node that is linked to "
            "them, how often each two members are together, or the rate of each whole group?"
        )
        return Layout((member,), event=event, doubt=doubt, others=("edges", "groups"))
    return None


def refuse_groups(table: Table, notes: Notes) -> Table:
    """For a reader of pairs, which would take gene_a and gene_b, and pass over gene_c."""
    options = notes.options
    if options.layout or options.source or not 2 < len(table.first) <= MOST_COLUMNS:
        return table
    cells = table.cells.iloc[1:200].set_axis(unique_labels(table.first), axis=1)
    found = _numbered(cells, False) and find_layout(cells, table.name, notes)
    if found and not found.doubt and len(found.columns) > 2:
        raise ReadError(
            f"{table.name} lists groups, with their members in {some(found.columns)}. {FOR_GROUPS} "
            "To take two of the columns as pairs, name them (--source COLUMN --target COLUMN)."
        )
    return table


def _is_trigenic(cells: pd.DataFrame) -> bool:
    strains = [key(title) for title in cells.columns[:4]]
    is_sga = strains[:1] == ["querystrainid"] and "arraystrainid" in strains
    return is_sga and bool(cells.iloc[:, 0].str.contains("+", regex=False).any())


def _beside_pairs(cells: pd.DataFrame, members: tuple[str, ...]) -> str:
    """A question, if two other columns could be the ends of an edge."""
    others = [each for each in columns_of(cells) if each.title not in members and each.sample]
    if sum(not (x.numeric or x.holds_times or x.distinct) for x in others) < 2:
        return ""
    return f"Is each row an edge, or a group whose members stand in {some(members, 3)}?"


def _numbered(cells: pd.DataFrame, is_asked: bool) -> tuple[str, ...]:
    """Columns such as gene_a, gene_b and gene_c, unless they hold measurements."""
    stems = defaultdict(list)
    for title in cells.columns:
        if not is_number(title) and (found := re.fullmatch(r"(.*?)(\d{1,3}|[a-z])", key(title))):
            stems[found[1]].append(title)
    weighted = any(role_of(title) in ("weight", "time") for title in cells.columns if title[1:])
    for stem, titles in stems.items():
        columns = [Column(title, cells[title]) for title in titles]
        ends = "".join(key(title).removeprefix(stem) for title in titles[:3])
        if ends not in ("123", "012", "010203", "abc", "ijk") or (stem and role_of(stem)):
            continue
        # Whole numbers may well be counts in a matrix, or samples.
        few = len(titles) <= _MOST_NUMBERED < len(cells) and weighted
        sure = few and (ends == "ijk" or bool(_MEMBERS.fullmatch(stem)))
        as_ids = (is_asked or sure) and all(each.whole for each in columns)
        named = not any(each.numeric for each in columns) and stem not in ("rep", "col", "column")
        labels = set().union(*(each.labels for each in columns)) if as_ids or named else set()
        # Two labels are codes, such as yes and no. Titles that recur as members are a first group.
        if columns[0].sample and (as_ids or len(labels) > 2):
            return tuple(titles) if labels.isdisjoint(titles) else ()
    return ()


def _mark(cells: pd.DataFrame, titles: list[str]) -> str:
    """What parts the members in a cell. A list's pieces recur elsewhere, unlike "Roe, Ann"."""
    labels = pd.Series(pd.concat([cells[title].iloc[:20_000] for title in titles]).unique())
    for mark in sorted(MARKS, key=lambda each: -labels.str.contains(each, regex=False).sum()):
        if not (lists := labels.str.contains(mark, regex=False)).any():
            continue
        pieces = labels[lists].str.split(mark, regex=False).explode().str.strip(_WRAPPING)
        if len(titles) == 1:
            return mark
        alone = pieces.isin(labels[~lists]) | pieces.str.contains("@")
        if alone.mean() > 0.5:
            return mark
    return ""


def grouped(cells: pd.DataFrame, places: Places, layout: Layout, notes: Notes) -> Rows:
    if _is_trigenic(cells):
        return _trigenic(cells, places, notes)
    columns = [cells[title] for title in layout.columns]
    if not were_filtered(cells):
        # NA fills the places that a smaller group leaves.
        columns = [each.replace(["NA", "NaN", "nan", "None", "#N/A"], "") for each in columns]
    if layout.mark:
        columns = [each.str.split(layout.mark, regex=False).explode() for each in columns]
        columns = [each.str.strip(_WRAPPING) for each in columns]
    elif len(columns) > 2 and _are_kinds(columns, places.name, notes):
        columns = [each.mask(each != "", f"{each.name}: " + each) for each in columns]
    members, rest = pd.concat(columns), cells.drop(columns=list(layout.columns))
    notes.state("Members", some(layout.columns, 8), layout.mark and f"parted by {layout.mark!r}")
    if layout.event:
        places.refuse(cells[layout.event], cells[layout.event] == "", "names no group. Fill it in")
        # Groups are often numbered anew each day.
        days = [title for title in rest if key(title) in ("date", "day")]
        at = cells.groupby([layout.event, *days], sort=False).ngroup().to_numpy()
        first = np.unique(at, return_index=True)[1]
        # What differs within a group describes a member, and is no weight of the group.
        rest = rest.drop(columns=layout.event, errors="ignore")
        same = [t for t in rest if rest[t].array.equals(rest[t].array[first[at]])]
        members.index, rest, places = at[members.index], rest[same].iloc[first], places[first]
        notes.state("One group", f"the rows with the same {layout.event!r}")
    return rows_of(members, rest, places, notes)


def _are_kinds(columns: list[pd.Series], name: str, notes: Notes) -> bool:
    """Whether one label means another member in each column, as alanine does at each site."""
    pairs = [(a, b) for at, a in enumerate(columns[:_MOST_NUMBERED]) for b in columns[:at]]
    twice = np.any([(first == second) & (first != "") for first, second in pairs], 0)
    if notes.options.bipartite is None and twice.mean() > 0.02:
        raise AmbiguityError(
            f"{name}: {twice.sum():,} rows have the same label in two columns. Does each column "
            "hold a set of nodes of its own, as the sites of a protein do?",
            "bipartite",
            (True, False),
        )
    return bool(notes.options.bipartite)


def _trigenic(cells: pd.DataFrame, places: Places, notes: Notes) -> Rows:
    """The output of τ-SGA (Kuzmin et al. 2021), whose query is two genes joined by "+"."""
    titles = {key(title): title for title in cells.columns}

    def first(*patterns: str) -> str | None:
        found = (t for each in patterns for k, t in titles.items() if re.search(each, k))
        return next(found, None)

    queries, arrays = (
        cells[titles[f"{end}strainid"]].str.replace("_.*", "", regex=True)
        for end in ("query", "array")
    )
    genes = queries.str.split("+", regex=False).explode()
    notes.state("Strains", "merged into genes", "the part of each id before _")
    if (control := genes == _CONTROL_LOCUS).any():
        why = "HO is the neutral locus of the control queries"
        notes.state(f"Rows with {_CONTROL_LOCUS} in the query", "pairs of the other two genes", why)
    members = pd.concat([genes[~control], arrays])
    score = first("adjusted.*score", "interactionscore", "^score|^tau")
    deviation = first("mutant.*(standarddeviation|sd|std)$")
    return rows_of(members, cells.filter([score, deviation]), places, notes, score, deviation)


def lines_of(text: str, name: str) -> tuple[list[list[str]], Places]:
    """Each line's cells, unpadded, since one group may have thousands."""
    numbered = [(at, line.strip()) for at, line in enumerate(text.split("\n"), 1)]
    kept = {at: line for at, line in numbered if line and not line.startswith(("#", "%"))}
    top = list(kept.values())[:200]
    marks = (m for m in "\t;|," if 2 * sum(m in line for line in top) >= len(top))
    if mark := next(marks, None):
        rows = [
            next(csv.reader([line], delimiter=mark)) if '"' in line else line.split(mark)
            for line in kept.values()
        ]
    else:
        rows = [line.split() for line in kept.values()]
    rows = [[label for cell in row if (label := cell.strip(_WRAPPING))] for row in rows]
    return rows, Places(name, np.array(list(kept)))


def layout_of_lines(rows: list[list[str]]) -> Layout | None:
    """For lines with no header; None if they list no groups."""
    widths = np.array([len(row) for row in rows])
    later = [cell for row in rows for cell in row[2:]]
    if len(rows) < 3 or not later or named_ends(rows[0], sure=True):
        return None
    if any(is_gap(cell) or (is_number(cell) and not is_whole(cell)) for cell in later):
        return None
    # Numbers may be weights, unless the lines' lengths vary as no table's or triangle's do.
    ragged = len(set(widths[1:])) > 2 and len(set(np.diff(widths[1:]))) > 2
    if any(map(is_number, later)) and not (ragged and all(len(set(r)) == len(r) for r in rows)):
        return None
    first = {cell for row in rows for cell in row[:2]}
    if 2 * sum(cell in first for cell in later) < len(later) and not ragged:
        return None
    starts_differ = len({row[0] for row in rows if row}) == len(rows)
    return Layout(doubt=_ADJACENCY if starts_differ else "", others=())


def one_to_a_line(rows: list[list[str]], places: Places, notes: Notes) -> Rows:
    if (header := notes.options.header) is None and len(rows) > 1 and len(rows[0]) == 1:
        header = bool(_LISTS.fullmatch("".join(words(rows[0][0]))))
    if header:
        notes.decide("Header", "the first line", "", "header", True)
        rows, places = rows[1:], places[1:]
    if odd := [cell for row in rows for cell in row if is_number(cell) and not is_whole(cell)]:
        raise ReadError(
            f"{places.name} has numbers such as {odd[0]} among its members. Give its columns "
            "titles, such as gene_a, gene_b, gene_c, score and se, or name those of the members "
            "(--source COLUMN)."
        )
    notes.state("Members", "all that stands on one line")
    members = pd.Series(rows, dtype=object).explode().dropna().astype("str")
    return rows_of(members, pd.DataFrame(), places, notes)
