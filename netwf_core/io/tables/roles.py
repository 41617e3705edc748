"""Which column of an edge list holds what, besides its nodes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations, takewhile

import numpy as np
import pandas as pd

from netwf_core.errors import ReadError, some
from netwf_core.io.limits import MAX_SNAPSHOTS
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, AmbiguityError
from netwf_core.io.parsed import EdgeTable
from netwf_core.io.remedies import offer
from netwf_core.io.tables.columns import TOP_ROWS, Column, columns_of, counts_rows
from netwf_core.io.tables.numbers import is_whole
from netwf_core.io.tables.times import is_unix_time
from netwf_core.io.tables.titles import (
    counts_measurements,
    is_distance,
    is_our_table,
    key,
    members_named,
    our_added_columns,
    role_of,
    stem_of,
    words,
)
from netwf_core.io.tables.uncertainty import kind_by_owner, owners, uncertainty_of

OTHER_COLUMNS = ("weight", "time", "split_by", "uncertainty_column", "upper_column", "n_column")

_BARS = ("variance", "se", "sd", "ci", "low", "error")
_SURELY_WEIGHT = re.compile(r".*(weight|score|count|correlation)s?|gewicht|poids|peso")
_NO_METHODS = re.compile(
    r"raw|variance|status|bipartite|caution|weight|low|high|confidence|(change|se)_.*"
)
_MOST_KINDS = 12
_FEWEST_RISES = 6
_CHEAP_CELLS = 5e7


@dataclass(frozen=True)
class Roles:
    """The title of the column in each role, if there is one.

    Attributes:
        kind: The kind of uncertainty, if the titles tell it.
        series: What the parts that `split_by` or `time` makes are, as in `Members.kind`.
        clock: A column of seconds that only tells when each row happened, and makes no parts.
        spare: The columns of whole numbers that have no role.
    """

    weight: str | None
    time: str | None
    split_by: str | None
    series: str
    uncertainty: str | None
    upper: str | None
    kind: str | None
    n: str | None
    clock: str | None
    spare: Sequence[str]


def asked_title(option: str, titles: Sequence[str], name: str, notes: Notes) -> str | None:
    """The title that an option names, `NO_COLUMN`, or None if the option is not set."""
    asked = getattr(notes.options, option)
    if asked is None or asked in titles:
        return asked
    if option == "weight" and (several := several_titles(asked, titles)):
        return ",".join(several)
    alike = [title for title in titles if key(title) == key(asked)]
    if len(alike) == 1:
        return alike[0]
    if is_whole(asked) and 1 <= int(asked) <= len(titles):
        return titles[int(asked) - 1]
    if asked.lower() == NO_COLUMN and option not in ("source", "target"):
        return NO_COLUMN
    raise AmbiguityError(f"{name} has no column {asked!r}.", option, titles)


def asked_attribute(option: str, edges: EdgeTable, name: str, notes: Notes) -> str | None:
    """As `asked_title`, of a column other than the nodes'."""
    title = asked_title(option, edges.titles or list(edges.attributes), name, notes)
    if title not in (None, NO_COLUMN, *edges.attributes):
        raise AmbiguityError(f"{name}: {title!r} holds nodes.", option, edges.attributes)
    return title


def asked_titles(option: str, titles: Sequence[str], name: str, notes: Notes) -> list[str]:
    """The titles that an option lists, or the one that it names."""
    found = several_titles(getattr(notes.options, option), titles)
    title = None if found else asked_title(option, titles, name, notes)
    return [title] if title and title != NO_COLUMN else found


def several_titles(asked: str | None, titles: Sequence[str]) -> list[str]:
    """The columns of a list such as chrom,start or 1,2; none if it is no such list."""
    numbered = {str(at): title for at, title in enumerate(titles, 1)} | {t: t for t in titles}
    listed = re.split(" *[,+] *", asked or "")
    known = asked not in titles and len(listed) > 1 and all(part in numbered for part in listed)
    return [numbered[part] for part in listed] if known else []


def covariate_titles(edges: EdgeTable, name: str, notes: Notes) -> list[str]:
    """The columns that the user has named as covariates."""
    titles = list(edges.titles or edges.attributes)
    found = asked_titles("covariate_columns", titles, name, notes)
    for title in set(found) - set(edges.attributes):
        raise AmbiguityError(
            f"{name}: {title!r} holds nodes.", "covariate_columns", edges.attributes
        )
    if asked_title("weight", titles, name, notes) in found:
        raise ReadError(f"{name}: the weight cannot be its own covariate. Choose another column.")
    return found


def with_replicates_stacked(edges: EdgeTable, notes: Notes) -> EdgeTable:
    """A column for each replicate, such as rep1 and rep2, as a row for each."""
    cells, asked = edges.attributes, notes.options.weight
    stacked = several_titles(asked, edges.titles)
    if not (asked or edges.weight or any(role_of(title) == "weight" for title in cells)):
        stacked = [t for t in cells if "replicates" in map(role_of, words(t))]
        stacked = [t for t in stacked if not kind_by_owner(t, stacked) and role_of(t) not in _BARS]
        stacked = stacked if stem_of([re.sub(r"(?<![A-Z])[A-F]$", "", t) for t in stacked]) else []
    if not (stacked and edges.places and set(stacked) <= set(cells)):
        return edges
    kept = [t for t in cells if t not in stacked and not Column(t, cells[t]).numeric]
    rows = np.tile(np.arange(len(cells)), len(stacked))
    edges, title = replace(edges, attributes=cells[kept])[rows], ",".join(stacked)
    weights = pd.concat([cells[each] for each in stacked], ignore_index=True)
    added = {title: weights, "replicate": np.repeat(stacked, len(cells))}
    attributes, titles = edges.attributes.assign(**added), (*edges.titles, *added)
    return replace(edges, attributes=attributes, weight=title, titles=titles)


class _Columns:
    """An edge table's other columns, each of which can be given one role."""

    def __init__(self, edges: EdgeTable, name: str, notes: Notes) -> None:
        self.edges, self.name, self.notes = edges, name, notes
        self.all = {column.title: column for column in columns_of(edges.attributes)}
        self.titles = list(edges.titles or self.all)
        self.numeric = [title for title, column in self.all.items() if column.numeric]
        self.roles = {title: column.role for title, column in self.all.items()}
        self.roles |= {t: kind_by_owner(t, self.numeric) for t in self.numeric if not self.roles[t]}
        if {"Ci", "Cj"} <= set(self.all):  # the classes of nodes i and j, and no interval
            self.roles |= {"Ci": "other", "Cj": "other"}
        first = None if "column 2" in self.titles else self.all.get("column 1")
        if first and first.numeric and not first.holds_times:
            self.roles["column 1"] = "other"  # pandas and R give their row numbers no title.
        self.asked = {o: asked_attribute(o, edges, name, notes) for o in OTHER_COLUMNS}
        # A saved `Result.to_edges` is read for its raw weights, which its variances belong to.
        taken = [*self.asked.values(), *our_added_columns(list(self.all))]
        taken += covariate_titles(edges, name, notes)
        self.free = [title for title in self.all if title not in taken]

    def titled(self, *roles: str | None) -> list[str]:
        return [title for role in roles for title in self.free if self.roles[title] == role]

    def numbers(self, *roles: str | None) -> list[str]:
        return [title for title in self.titled(*roles) if title in self.numeric]

    def take(self, option: str, usual: Sequence[str], question: str = "") -> str | None:
        """With a `question`, several candidates are asked about; without, the first is taken."""
        if question and len(usual) > 1 and not self.asked[option]:
            question = f"{self.name}: {question} {some(usual)}, or none."
            raise AmbiguityError(question, option, [*usual, NO_COLUMN])
        title = self.asked[option] or next(iter(usual), None)
        if title in self.free:
            self.free.remove(title)
        return None if title == NO_COLUMN else title

    def note(
        self, topic: str, option: str, title: str | None, among: list[str], why: str = ""
    ) -> None:
        if title or among:
            value = title or NO_COLUMN
            self.notes.decide(topic, value, why, option, value, dict.fromkeys([*among, NO_COLUMN]))


def find_roles(edges: EdgeTable, name: str, notes: Notes) -> Roles:
    """A table's unknown columns are told by what they hold; a graph file's only by their names."""
    columns, is_table = _Columns(edges, name, notes), edges.places is not None
    every, asked = columns.all, columns.asked
    own = [edges.weight] if edges.weight in (*every, NO_COLUMN) else []
    if (ours := is_our_table(list(every))) and not own:
        own = [title for title in every if not _NO_METHODS.fullmatch(title)][:1] or ["raw"]
        # The recommended result has no column but this, unless it is not the main one.
        own = ["weight"] if "change_auto" in every and "auto" not in every else own

    timed = columns.titled("time") + [t for t in columns.titled(None) if every[t].holds_times]
    timed = sorted((t for t in timed if every[t].sample), key=lambda t: not every[t].holds_times)
    parts = [t for t in columns.titled("snapshots", "replicates") if _names_parts(every[t])]
    parts = parts or [title for title in columns.titled("layer")[:1] if _layers_fit(edges, title)]
    time = columns.take("time", timed if is_table and asked["split_by"] not in every else [])
    split_by = columns.take("split_by", parts * (is_table and not time), "it could be split by")
    if time and split_by:
        raise ReadError(f"{name} can be cut by {time!r} or by {split_by!r}. Choose one of them.")
    clock = _clock(columns) if is_table and not own else None

    stated = [
        t for t in columns.numbers(*_BARS) if every[t].role != "low" or columns.titled("high")
    ]
    if asked["weight"] or own:
        weight = columns.take("weight", own)
        why = f"as {edges.format} files have it" if weight and not is_table else ""
    else:
        weight, why = _weight(columns, [*stated, *every.keys() & {asked["uncertainty_column"]}])
    if notes.options.uncertainty_elsewhere or asked["weight"] == NO_COLUMN:
        stated = []
    elif ours:
        stated = ["variance"] * (asked["weight"] == "raw" and "variance" in stated)
    elif edges.deviation:
        stated = [edges.deviation]
    elif stated and weight and not (asked["uncertainty_column"] or notes.of_companion):
        stated = [uncertainty_of(weight, stated, columns.titles, name, notes)]
    uncertainty = columns.take("uncertainty_column", stated)
    kind = columns.roles[uncertainty] if uncertainty else None
    upper = columns.take("upper_column", columns.titled("high") if kind == "low" else [])
    needs_n = uncertainty and (notes.options.uncertainty_kind or kind) == "sd"
    needs_n = needs_n and notes.options.n is None
    sizes = columns.titled("n") or list(
        filter(counts_measurements, columns.numbers(None, "weight"))
    )
    n = columns.take("n_column", sizes if needs_n else [], "the number of measurements could be")

    others = [title for title in columns.numeric if title != weight]
    whole = [title for title in others if every[title].whole]
    few = [t for t in every if 1 < len(set(every[t].sample)) <= _MOST_KINDS and t != weight]
    columns.note("Weight", "weight", weight, columns.numeric, why)
    if not (weight or columns.numeric):
        notes.state("Weight", NO_COLUMN, why)
    columns.note("Uncertainty column", "uncertainty_column", uncertainty, others)
    columns.note("Interval's high end", "upper_column", upper, others if upper else [])
    columns.note("Sample size", "n_column", n, others if needs_n else [])
    columns.note("Time", "time", time, timed + whole)
    columns.note("Split by", "split_by", split_by, parts + few)
    for title in columns.titled("weight", "variance", "se", "sd", "ci"):
        if is_table and title not in columns.numeric:
            notes.warn(f"The column {title!r} holds few numbers or none, and was not used.")
    if columns.free:
        notes.state("Unused columns", some(columns.free, 12))
    series = "times" if time else "snapshots"
    if split_by:
        repeated = columns.roles[split_by] == "replicates"
        series = members_named(split_by) or ("replicates" if repeated else series)
    spare = [title for title in whole if title in columns.free]
    return Roles(weight, time, split_by, series, uncertainty, upper, kind, n, clock, spare)


def _names_parts(column: Column) -> bool:
    """Whether these name subjects or periods, unlike the subject lines of mail."""
    phrases = sum(" " in cell and not re.search(r"\d", cell) for cell in column.sample)
    return column.title == "replicate" or 2 * phrases < len(column.sample)


def _layers_fit(edges: EdgeTable, title: str) -> bool:
    """Whether a matrix for each layer is cheap. If not, the layers add up unless asked."""
    layers = edges.attributes[title]
    nodes = pd.concat([pd.Series(edges.sources), pd.Series(edges.targets)]).nunique()
    count, complete = layers.nunique(), (layers != "").all()
    return bool(complete and 1 < count <= MAX_SNAPSHOTS and count * nodes**2 <= _CHEAP_CELLS)


def _clock(columns: _Columns) -> str | None:
    """A column of no known role that keeps rising while pairs recur: a time, and no weight."""
    edges, rising = columns.edges, []
    for title in columns.numbers(None):
        steps = np.diff((column := columns.all[title]).numbers)
        rises, falls = (steps > 0).sum(), (steps < 0).sum()
        if re.search("time|clock|sec", title.lower()):
            rises, falls = max(rises, falls), min(rises, falls)
        if title == "column 1" and column.ticks:
            rises = max(rises, _FEWEST_RISES)
        if rises > 20 * falls:
            rising.append((rises * (not counts_rows(column.top)), title))
    rises, title = max(rising, default=(0, ""))
    if rises < _FEWEST_RISES:
        return None
    # A list that is sorted by its weight gives each pair once.
    ends = [pd.Series(end).iloc[:TOP_ROWS] for end in (edges.sources, edges.targets)]
    if not (title == "column 1" or pd.MultiIndex.from_arrays(ends).duplicated().any()):
        return None
    if not (columns.asked["weight"] or columns.titled("weight")):
        columns.notes.warn(
            f"{title!r} runs like a clock, so it was taken for the time of each row in seconds. "
            f"If it is the weight, choose it {offer(weight=title)}."
        )
    # Whatever else never falls beside a clock counts days or rows.
    columns.free = [t for t in columns.free if t not in {each for _, each in rising}]
    return title


def _weight(columns: _Columns, bars: list[str]) -> tuple[str | None, str]:
    """Its title settles it, or its being the only column of measurements. Or else the user."""
    every, edges, is_table = columns.all, columns.edges, columns.edges.places is not None
    titled = columns.titled("weight")
    exact = [t for t in titled if key(t) == "weight" and (is_table or t in columns.numeric)]
    # A faulty column of weights is among them, to be refused and never passed over.
    named = [t for t in titled if t in columns.numeric or _means_numbers(every[t])]
    unnamed = [
        title
        for title in columns.numbers(None, "n")
        if not all(map(is_unix_time, every[title].sample))
        if not (title == columns.titles[0] and is_table and counts_rows(every[title].top))
    ]
    # Beside another amount, a distance is a covariate.
    unnamed = [t for t in unnamed if not is_distance(t)] or unnamed * (not named)
    if len(unnamed) > 1:
        unnamed = [t for t in unnamed if not describes_rows(every[t], edges)] or unnamed
    counts = [title for title in named + unnamed if counts_measurements(title)]
    if bars and not any(owners(bar, list(every)) == counts != [] for bar in bars):
        # Beside a measurement and its error bar, a count is the size of the sample.
        means = [t for t in unnamed if {"mean", "avg", "average"} & set(words(t))]
        named = [title for title in named if title not in counts] or means or named
        unnamed = [title for title in unnamed if title not in counts] or unnamed * (not named)
    elif bars:
        unnamed = unnamed * (not named)
    # A count beside a measurement under an unknown title may be either.
    choices = exact or (unnamed + named if set(named) <= set(counts) else named)
    # A p-value is a weight only if one says so.
    doubtful = not (
        named or exact or (is_table and choices and _measures(every[choices[0]], edges))
    )
    choices = choices or [t for t in columns.numbers("other") if is_table and _is_no_id(every[t])]
    if len(choices) > 1 or (choices and doubtful and not columns.notes.of_companion):
        question = f"{columns.name}: the weight could be {some(choices)}, or none."
        if len(choices) > 1 and is_table and stem_of(choices) not in (None, "column"):
            question += f" Or each column is a replicate {offer(weight=','.join(choices))}."
        for own, other in permutations(choices) if len(choices) == 2 and is_table else ():
            if every[own].whole and not every[other].role and (every[other].numbers > 0).all():
                divided = offer(weight=own, effort_column=other)
                question += f" Or {other!r} is the sampling effort behind {own!r} {divided}."
        raise AmbiguityError(question, "weight", [*choices, NO_COLUMN])
    if doubtful:
        return None, "each row counts 1"
    why = f"by its title; {some(unnamed)} could be too" * bool(unnamed)
    return columns.take("weight", choices), why if named else "the only other column of numbers"


def _measures(column: Column, edges: EdgeTable) -> bool:
    """Unlike a plot's number before the nodes, a record's number, a year, or one node's age."""
    title, before = column.title, takewhile(edges.ends[0].__ne__, edges.titles)
    leads = title in before and "," not in edges.ends[0]
    counts = len(column.top) > _MOST_KINDS and counts_rows(column.top) and title[:7] != "column "
    describes = column.holds_years or (len(column.labels) > 1 and describes_rows(column, edges))
    return not (title == "column 1" or (leads and column.whole) or counts or describes)


def _is_no_id(column: Column) -> bool:
    """Decimals, or small numbers that recur as counts do."""
    small = max(map(len, column.sample)) < 4 and 1 < len(column.labels) < len(column.cells) / 2
    return not column.whole or (small and "id" not in words(column.title))


def describes_rows(column: Column, edges: EdgeTable) -> bool:
    """An age or an effort has one value for each node, site or day, whatever the pair."""
    ends = [Column("", pd.Series(end)) for end in (edges.sources, edges.targets)]
    others = [each for each in columns_of(edges.attributes.iloc[:, :12]) if not each.numeric]
    # A word such as "strong" or "negative" may only class the weights.
    finer = [each for each in others if len(each.labels) > 3 or each.holds_times]
    return any(map(column.describes, ends + finer))


def _means_numbers(column: Column) -> bool:
    """Words under a title such as value or frequency may well be classes."""
    with_numbers = sum(bool(re.match(r"\W{0,3}\d", cell)) for cell in column.sample)
    sure = _SURELY_WEIGHT.fullmatch(key(column.title.partition("(")[0]))
    return bool(column.sample) and (bool(sure) or 2 * with_numbers > len(column.sample))
