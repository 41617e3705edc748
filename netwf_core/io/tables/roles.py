"""Which column of an edge list holds what, besides its nodes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import gcd

import pandas as pd

from netwf_core.errors import ReadError, some
from netwf_core.io.limits import MAX_SNAPSHOTS
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, AmbiguityError
from netwf_core.io.parsed import EdgeTable
from netwf_core.io.remedies import offer
from netwf_core.io.tables.look import counts_rows
from netwf_core.io.tables.numbers import is_gap, is_number, is_whole
from netwf_core.io.tables.times import is_date, is_unix_time
from netwf_core.io.tables.titles import (
    counts_measurements,
    is_our_table,
    key,
    members_named,
    our_added_columns,
    role_of,
    words,
)
from netwf_core.io.tables.uncertainty import kind_by_owner, owners, uncertainty_of
from netwf_core.noise.samples import FEWEST_SAMPLES

_SAMPLE = 500
_WITH_UNIT = re.compile(r"[$€£~<>≈] ?[\d.,]+|-?[\d.,]+( [^\W\d]+| ?%)|\([\d.,]+\)")
_UNTITLED = re.compile(r"column \d+")
_SURELY_WEIGHT = re.compile(r".*(weight|score|count|correlation)s?|gewicht|poids|peso")
_STARTS_AS_NUMBER = re.compile(r"\W{0,3}\d")
_MOST_KINDS = 12
_LEAST_TICK = 10
_CLOCK_ROWS, _FEWEST_RISES = 20_000, 6
OTHER_COLUMNS = ("weight", "time", "split_by", "uncertainty_column", "upper_column", "n_column")
_CHEAP_CELLS = 5e7
_NO_METHODS = re.compile(r"raw|variance|status|caution|weight|low|high|confidence|(change|se)_.*")


@dataclass(frozen=True)
class Roles:
    """The title of the column in each role, if there is one.

    Attributes:
        kind: The kind of uncertainty, if the titles tell it.
        series: What the parts that `split_by` or `time` makes are, as in `Members.kind`.
        clock: A column of seconds that only tells when each row happened, and makes no parts.
        spare: Some cells of each column of numbers that has no role.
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
    spare: Mapping[str, list[str]]


def sample_of(column: pd.Series) -> list[str]:
    """Some filled cells, from all over a column."""
    if len(column) > _SAMPLE:
        column = column[column.notna() & (column != "")]
    cells = column.iloc[:: max(1, len(column) // _SAMPLE)].dropna().tolist()
    return [text for cell in cells if not is_gap(text := str(cell))]


def asked_title(option: str, titles: Sequence[str], name: str, notes: Notes) -> str | None:
    """The title that an option names, `NO_COLUMN`, or None if the option is not set."""
    asked = getattr(notes.options, option)
    if asked is None or asked in titles:
        return asked
    alike = [title for title in titles if key(title) == key(asked)]
    if len(alike) == 1:
        return alike[0]
    if is_whole(asked) and 1 <= int(asked) <= len(titles):
        return titles[int(asked) - 1]
    if asked.lower() == NO_COLUMN and option not in ("source", "target"):
        return NO_COLUMN
    raise AmbiguityError(f"{name} has no column {asked!r}.", option, titles)


def titled_role(title: str) -> str | None:
    return None if _UNTITLED.fullmatch(title) else role_of(title)


def holds_times(cells: list[str], title: str) -> bool:
    unix = _UNTITLED.fullmatch(title) and all(map(is_unix_time, cells))
    return bool(cells) and bool(unix or all(map(is_date, cells)))


def _names_parts(cells: list[str]) -> bool:
    """Whether these name subjects or periods, unlike the subject lines of mail."""
    phrases = sum(" " in cell and not re.search(r"\d", cell) for cell in cells)
    return 2 * phrases < len(cells)


def numbers_rows(column: pd.Series) -> bool:
    return counts_rows([str(cell) for cell in column.iloc[:_SAMPLE].tolist()])


def is_clock(column: pd.Series, beside: pd.Series) -> bool:
    """Whether a column rises in even ticks, as a sensor's seconds do and its badges do not."""

    def tick(cells: list[str]) -> int:
        return gcd(*(int(cell) - int(cells[0]) for cell in cells))

    times, others = (list(map(str, cells.iloc[:_SAMPLE])) for cells in (column, beside))
    if not all(map(is_whole, times + others)) or len(set(times)) < 3:
        return False
    return times == sorted(times, key=int) and tick(times) >= _LEAST_TICK > tick(others)


class _Columns:
    """An edge table's other columns, each of which can be given one role."""

    def __init__(self, edges: EdgeTable, name: str, notes: Notes) -> None:
        self.name, self.notes = name, notes
        self.all = [str(title) for title in edges.attributes.columns]
        self.samples = {str(title): sample_of(column) for title, column in edges.attributes.items()}
        self.roles = {title: titled_role(title) for title in self.all}
        self.titles = list(edges.titles or self.all)
        numeric = [title for title in self.all if self.numeric(title)]
        self.roles |= {t: kind_by_owner(t, numeric) for t in numeric if not self.roles[t]}
        if {"Ci", "Cj"} <= set(self.all):  # the classes of nodes i and j, and no interval
            self.roles |= {"Ci": "other", "Cj": "other"}
        self.asked = {o: asked_title(o, self.titles, name, notes) for o in OTHER_COLUMNS}
        for option, title in self.asked.items():
            if title not in (None, NO_COLUMN, *self.all):
                raise AmbiguityError(f"{name}: {title!r} holds nodes.", option, self.all)
        self.free = [title for title in self.all if title not in self.asked.values()]
        self._tell_count_from_weight(edges.weight)

    def _tell_count_from_weight(self, own: str | None) -> None:
        """Beside a measurement and its error bar, a column called count is the sample size."""
        asked = [title for title in self.all if title == self.asked["uncertainty_column"]]
        bars = asked or self.titled("variance", "sd", "se", "ci", "low")
        counts = [t for t in self.free if words(t)[-1:] in (["count"], ["size"]) and t != own]
        counts = [
            t for t in counts if all(re.fullmatch(r"\d+([.,]0+)?", n) for n in self.samples[t])
        ]
        if not bars or len(counts) != 1 or any(owners(b, self.all) == counts for b in bars):
            return
        others = [t for t in self.free if t != counts[0] and self.roles[t] in ("weight", None)]
        # A mean with faulty cells is among them, to be refused and never passed over.
        others = [
            t for t in others if self.numeric(t) or (self.roles[t] and self._means_numbers(t))
        ]
        others = [title for title in others if not counts_measurements(title)]
        means = [t for t in others if self.roles[t] or {"mean", "avg", "average"} & {*words(t)}]
        if means or own or self.asked["weight"]:
            self.roles[counts[0]] = "n"
            if len(means) == 1:
                self.roles[means[0]] = "weight"
        elif others and self.roles[counts[0]] == "weight":
            choices = [*others, counts[0]]
            question = f"{self.name}: the weight could be {some(choices)}."
            raise AmbiguityError(question, "weight", choices)

    def titled(self, *roles: str) -> list[str]:
        return [title for role in roles for title in self.free if self.roles[title] == role]

    def numeric(self, title: str) -> bool:
        cells = self.samples[title]
        count = sum(is_number(cell) or bool(_WITH_UNIT.fullmatch(cell)) for cell in cells)
        return 2 * count >= len(cells) > 0

    def named_weights(self, is_table: bool) -> list[str]:
        """A faulty column of weights is among them, to be refused and never passed over."""
        titled = self.titled("weight")
        exact = [t for t in titled if key(t) == "weight" and (is_table or self.numeric(t))]
        numeric = [title for title in titled if self.numeric(title)]
        return exact or numeric or [title for title in titled if self._means_numbers(title)]

    def _means_numbers(self, title: str) -> bool:
        """Words under a title such as value or frequency may well be classes."""
        cells = self.samples[title]
        with_numbers = sum(bool(_STARTS_AS_NUMBER.match(cell)) for cell in cells)
        sure = _SURELY_WEIGHT.fullmatch(key(title.partition("(")[0]))
        return bool(cells) and (bool(sure) or 2 * with_numbers > len(cells))

    def take(self, option: str, usual: Sequence[str | None]) -> str | None:
        title = self.asked[option] or next(iter(usual), None)
        if title in self.free:
            self.free.remove(title)
        return None if title == NO_COLUMN else title

    def note(
        self, topic: str, option: str, title: str | None, among: list[str], why: str = ""
    ) -> None:
        if title or among:
            value = title or NO_COLUMN
            self.notes.decide(topic, value, why, option, value, [*among, NO_COLUMN])


def _layers_fit(edges: EdgeTable, title: str) -> bool:
    """Whether a matrix for each layer is cheap. If not, the layers add up unless asked."""
    layers = edges.attributes[title]
    nodes = pd.concat([pd.Series(edges.sources), pd.Series(edges.targets)]).nunique()
    count, complete = layers.nunique(), (layers != "").all()
    return bool(complete and 1 < count <= MAX_SNAPSHOTS and count * nodes**2 <= _CHEAP_CELLS)


def find_roles(edges: EdgeTable, name: str, notes: Notes) -> Roles:
    """A table's unknown columns are told by what they hold; a graph file's only by their names."""
    columns, is_table = _Columns(edges, name, notes), edges.places is not None
    own = [edges.weight] if edges.weight in columns.all else []
    ours = is_our_table(columns.all)
    if ours and not own:
        own = [title for title in columns.all if not _NO_METHODS.fullmatch(title)][:1] or ["raw"]
        # The recommended result has no column but this, unless it is not the main one.
        own = ["weight"] if "change_auto" in columns.all and "auto" not in columns.all else own
    # A saved `Result.to_edges` is read for its raw weights, which its variances belong to.
    added = our_added_columns(columns.all)
    columns.free = [title for title in columns.free if title not in own + added]

    dated = [t for t in columns.free if not columns.roles[t] and holds_times(columns.samples[t], t)]
    timed = sorted(columns.titled("time"), key=lambda t: not holds_times(columns.samples[t], t))
    parts = columns.titled("snapshots", "replicates") if is_table else []
    parts = [title for title in parts if _names_parts(columns.samples[title])]
    if is_table and not parts:
        parts = [title for title in columns.titled("layer")[:1] if _layers_fit(edges, title)]
    usual_times = [t for t in timed + dated if columns.samples[t]] if is_table else []
    time = columns.take("time", [] if columns.asked["split_by"] in columns.all else usual_times)
    if not time and len(parts) > 1 and not columns.asked["split_by"]:
        raise AmbiguityError(
            f"{name} could be split by {some(parts)}.", "split_by", [*parts, NO_COLUMN]
        )
    split_by = columns.take("split_by", [] if time else parts)
    if time and split_by:
        raise ReadError(f"{name} can be cut by {time!r} or by {split_by!r}. Choose one of them.")

    stated = columns.titled("variance", "se", "sd", "ci", "low", "error")
    stated = [title for title in stated if columns.numeric(title)]
    if not columns.titled("high"):
        stated = [title for title in stated if columns.roles[title] != "low"]
    if ours:
        # Our variance is that of the raw weights.
        stated = ["variance"] * (columns.asked["weight"] == "raw" and "variance" in stated)
    if edges.deviation:
        stated = [edges.deviation]
    elsewhere = notes.options.uncertainty_elsewhere
    if stated and not (ours or edges.deviation or elsewhere or columns.asked["uncertainty_column"]):
        stated = _uncertainty_of_weight(stated, columns, own, is_table)
    uncertainty = columns.take("uncertainty_column", [] if elsewhere else stated)
    kind = columns.roles[uncertainty] if uncertainty else None
    upper = columns.take("upper_column", columns.titled("high") if kind == "low" else [])
    needs_n = (notes.options.uncertainty_kind or kind) == "sd" and notes.options.n is None
    n = columns.take("n_column", _sample_sizes(columns, own) if uncertainty and needs_n else [])

    clock = _clock(edges, columns) if is_table and not own else None
    if clock:
        # What never falls beside a clock counts days or rows.
        rising = [
            t for t in columns.free if not columns.roles[t] and _never_falls(edges.attributes[t])
        ]
        columns.free = [title for title in columns.free if title not in (clock, *rising)]
    weight, why = _weight(edges, columns, own)
    numeric = [title for title in columns.all if columns.numeric(title)]
    others = [title for title in numeric if title != weight]
    whole = [title for title in others if all(map(is_whole, columns.samples[title]))]
    few = [
        t for t in columns.all if 1 < len(set(columns.samples[t])) <= _MOST_KINDS and t != weight
    ]
    columns.note("Weight", "weight", weight, numeric, why)
    if not (weight or numeric):
        notes.state("Weight", NO_COLUMN, why)
    columns.note("Uncertainty column", "uncertainty_column", uncertainty, others)
    columns.note("Interval's high end", "upper_column", upper, others if upper else [])
    columns.note("Sample size", "n_column", n, others if uncertainty and needs_n else [])
    columns.note("Time", "time", time, list(dict.fromkeys(timed + dated + whole)))
    columns.note("Split by", "split_by", split_by, list(dict.fromkeys(parts + few)))
    for title in columns.titled("weight", "variance", "se", "sd", "ci"):
        if is_table and title != weight and not columns.numeric(title):
            notes.warn(f"The column {title!r} holds few numbers or none, and was not used.")
    if unused := [title for title in columns.free if title != weight]:
        notes.state("Unused columns", some(unused, 12))
    series = "times" if time else "snapshots"
    if split_by:
        series = "replicates" if columns.roles[split_by] == "replicates" else "snapshots"
        series = members_named(split_by) or series
    spare = {title: columns.samples[title] for title in unused if title in numeric}
    return Roles(weight, time, split_by, series, uncertainty, upper, kind, n, clock, spare)


def _sample_sizes(columns: _Columns, own: list[str]) -> list[str]:
    weighed = own or columns.asked["weight"] or columns.titled("weight")
    unnamed = [
        title for title in columns.free if not columns.roles[title] and columns.numeric(title)
    ]
    counts = [title for title in unnamed if counts_measurements(title)]
    found = columns.titled("n") or (counts if weighed or counts != unnamed else [])
    if len(found) > 1 and not columns.asked["n_column"]:
        question = f"{columns.name}: the number of measurements could be {some(found)}, or none."
        raise AmbiguityError(question, "n_column", [*found, NO_COLUMN])
    return found


def _never_falls(column: pd.Series) -> bool:
    steps = _steps(column)
    return len(steps) > _FEWEST_RISES and bool((steps > 0).any() and not (steps < 0).any())


def _steps(column: pd.Series) -> pd.Series:
    return pd.to_numeric(column.iloc[:_CLOCK_ROWS], errors="coerce").diff()


def _clock(edges: EdgeTable, columns: _Columns) -> str | None:
    """A column of no known role that keeps rising while pairs recur: a time, and no weight."""
    sources, targets = (pd.Series(end).iloc[:_CLOCK_ROWS] for end in (edges.sources, edges.targets))
    for title in columns.free:
        if columns.roles[title] or not columns.numeric(title):
            continue
        column = edges.attributes[title]
        if title == "column 1" and is_clock(column, sources):
            return title
        steps = _steps(column)
        rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
        if re.search("time|clock|sec", title.lower()):
            rises, falls = max(rises, falls), min(rises, falls)
        if rises < _FEWEST_RISES or 20 * falls > rises or numbers_rows(column):
            continue
        # A list that is sorted by its weight gives each pair once.
        if pd.MultiIndex.from_arrays([sources, targets]).duplicated().any():
            if not (columns.asked["weight"] or columns.titled("weight")):
                columns.notes.warn(
                    f"{title!r} runs like a clock, so it was taken for the time of each row in "
                    f"seconds. If it is the weight, choose it {offer(weight=title)}."
                )
            return title
    return None


def _uncertainty_of_weight(
    stated: list[str], columns: _Columns, own: list[str], is_table: bool
) -> list[str]:
    unnamed = [t for t in columns.free if is_table and not columns.roles[t] and columns.numeric(t)]
    asked, notes = columns.asked["weight"], columns.notes
    weights = [asked] if asked else own or columns.named_weights(is_table) or unnamed
    # A weight that is itself ambiguous is asked about first.
    if len(weights) != 1 or asked == NO_COLUMN or notes.of_companion:
        return stated
    return [uncertainty_of(weights[0], stated, columns.titles, columns.name, notes)]


def _weight(edges: EdgeTable, columns: _Columns, own: list[str]) -> tuple[str | None, str]:
    counted, is_table = "each row counts 1", edges.places is not None
    if columns.asked["weight"] or own:
        title = columns.take("weight", own)
        return title, f"as {edges.format} files have it" if title and not is_table else ""
    named = columns.named_weights(is_table)
    unnamed = [t for t in columns.free if columns.roles[t] in (None, "n") and columns.numeric(t)]
    if not is_table:
        unnamed = []
    choices = named or unnamed
    # Numbers before the nodes are as likely a time or a row number as a weight.
    leads = choices[:1] == ["column 1"]
    if leads and numbers_rows(edges.attributes["column 1"]) and edges.titles[1] != "column 2":
        choices, leads = choices[1:], False
    if len(choices) > 1 or leads:
        question = f"{columns.name}: the weight could be {some(choices)}, or none."
        if len(choices) > 2 and not named and is_table:
            question += " Or the table is a matrix (--layout matrix)."
            if len(edges.sources) >= FEWEST_SAMPLES:
                question += " If it holds samples of variables, correlate them (--layout samples)."
        raise AmbiguityError(question, "weight", [*choices, NO_COLUMN])
    if not choices:
        return None, counted
    if named and unnamed:
        return choices[0], f"by its title; {some(unnamed)} could be too"
    return choices[0], "" if named else "the only other column of numbers"
