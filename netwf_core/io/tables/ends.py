"""Which two columns of an edge list hold its nodes: titles or shared labels tell, or the user."""

from itertools import chain, combinations, pairwise

import pandas as pd

from netwf_core.errors import ReadError, some
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.plausibility import ADJACENCY_LIST, refuse_records
from netwf_core.io.remedies import offer
from netwf_core.io.tables.columns import Column, columns_of, counts_rows, ends_by_pattern
from netwf_core.io.tables.roles import OTHER_COLUMNS, asked_title, asked_titles
from netwf_core.io.tables.titles import are_twins, named_ends, names_nodes

Pair = tuple[Column, Column]

_MOST_COLUMNS, _MOST_OFFERED = 60, 10
_FEWEST_SHARED = 3


def with_ends(
    cells: pd.DataFrame, header: bool, name: str, notes: Notes
) -> tuple[pd.DataFrame, tuple[str, str], bool]:
    """The cells, the titles of the source and the target, and whether they imply a direction.

    A node that takes several columns gets one more, whose title lists theirs.
    """
    titles = list(cells.columns)
    parts = [asked_titles(end, titles, name, notes) for end in ("source", "target")]
    named = named_ends(titles) if header else None
    # A row of totals or units has empty cells, and must not hide the pattern of the others.
    top = cells.iloc[: min(200, max(len(cells) - 1, 5)), :12]
    whole = (top.iloc[:, :4] != "").all(axis=1)
    found = ends_by_pattern(
        titles, (top[whole] if (~whole).sum() <= 2 else top).to_numpy().T.tolist()
    )
    if found and not any(parts):
        if not named or named[0] in found[0]:
            parts = [[titles[at] for at in side] for side in found]
        if found == ([0], [2]):
            cells = cells.rename(columns={"column 2": "layer", "column 4": "layer 2"})
    cells = cells.assign(**{",".join(p): _joined(*(cells[t] for t in p)) for p in parts if p[1:]})
    source, target = map(",".join, parts)
    usual = [titles[at] for at in named[:2]] if named else []
    if not (source and target):
        usual = usual or _unnamed_ends(cells, source or target or None, header, name, notes)
        rest = [title for title in usual if title not in (source, target)]
        source, target = source or rest.pop(0), target or rest.pop(0)
    if source == target:
        raise ReadError(f"{name}: {source!r} cannot be both ends of an edge. Choose two columns.")
    if {f"{source} (2)", f"{target} (2)"} <= set(titles):
        raise ReadError(f"{name} holds several lists side by side. Put them below each other.")
    for topic, title in (("Source", source), ("Target", target)):
        notes.decide(topic, title, "", topic.lower(), title, cells.columns)
    return cells, (source, target), bool(named and named[2] and {source, target} == set(usual))


def _joined(label: pd.Series, *others: pd.Series) -> pd.Series:
    """Such as chr1:0-5000. A row that lacks the name or a position, as totals do, has no node."""
    is_node = label != ""
    for at, column in enumerate(others):
        if Column("", column).numeric and (column != "").mean() > 0.5:
            is_node &= column.str.contains("[0-9]")
        # R writes the position 100000 as 1e+05, and pandas may add .0 to it.
        odd = column.str.fullmatch(r"[0-9]+\.0+|[0-9](\.[0-9]+)?[eE]\+?[01]?[0-9]").astype(bool)
        digits = column.mask(odd, column[odd].astype(float).map("{:.15g}".format).astype("str"))
        label = label + ("-" if at else ":") + digits
    return label.where(is_node, "")


def _unnamed_ends(
    cells: pd.DataFrame, asked: str | None, header: bool, name: str, notes: Notes
) -> list[str]:
    titles = list(cells.columns)
    taken = {asked_title(option, titles, name, notes) for option in OTHER_COLUMNS}
    free = columns_of(cells.iloc[:, :_MOST_COLUMNS])
    has_weight = any(c.role == "weight" or (c.numeric and not c.whole) for c in free)
    free = [column for column in free if column.title not in taken]
    free = [c for c in free if c.role not in ("weight", "time", "layer") and not c.holds_times]
    if header and len(free) > 2 and counts_rows(free[0].top):
        two_ids = [column.role == "other" for column in free[:3]] == [True, True, False]
        numbers_rows = free[0].title == "column 1" or (free[0].role == "other" and not two_ids)
        free = free[numbers_rows:]
    if len(free) < 2:
        raise ReadError(f"{name} needs two columns of nodes. Save it with one edge on each row.")
    pairs = _sharing_labels(free)
    if not (pairs or asked or notes.options.layout or (free[0].numeric and not header)):
        refuse_records(free, name)
    if len(pairs) > 1 and not asked and any(are_twins(a.title, b.title) for a, b in pairs):
        raise ReadError(f"{name} {ADJACENCY_LIST}")
    pairs = pairs or _of_two_kinds(free, header, has_weight or bool(notes.options.weight))
    found = [[a.title, b.title] for a, b in pairs if asked in (None, a.title, b.title)]
    found = [pair for pair in found if pair[0] == asked] or found
    if len(found) > 1:
        offers = (offer(source=a, target=b)[1:-1] for a, b in found[:_MOST_OFFERED])
        raise AmbiguityError(
            f"{name}: the nodes could be in any two of {some(dict.fromkeys(chain(*found)), 12)}, "
            f"and another may tell a place, a layer or a time. Say which ({' or '.join(offers)}).",
            "source",
            (),
        )
    later = titles[titles.index(asked) :] if asked else titles
    return found[0] if found else sorted((c.title for c in free), key=lambda t: t not in later)


def _overlap(pair: Pair) -> float:
    return len(pair[0].labels & pair[1].labels) / max(len(pair[0].labels | pair[1].labels), 1)


def _loops(one: Column, other: Column) -> float:
    return sum(a == b for a, b in zip(one.top, other.top, strict=True)) / len(one.top)


def _sharing_labels(columns: list[Column]) -> list[Pair]:
    """The two columns of names that share most labels, and any others that draw on those."""
    worded = [column for column in columns if not column.numeric]
    pairs = [pair for pair in combinations(worded, 2) if _loops(*pair) < 0.5]
    if not pairs:
        return []
    one, other = max(pairs, key=lambda pair: len(pair[0].labels & pair[1].labels))
    fewest = 1 if [one, other] == columns[:2] else _FEWEST_SHARED
    if len(one.labels & other.labels) < fewest:
        return []
    nodes = one.labels | other.labels
    alike = [c for c in worded if 2 * len(c.labels & nodes) > len(c.labels) > 1]
    return [pair for pair in pairs if set(pair) <= {one, other, *alike}]


def _candidates(columns: list[Column]) -> list[Column]:
    """The columns of names or whole numbers, less those that only add to what another says."""
    likely = [c for c in columns if c.role in (None, "other") and (c.whole or not c.numeric)]
    for at, column in reversed(list(enumerate(likely))):
        worded = [c for c in likely if c is not column and not c.numeric]
        is_remark = at > 1 and column.distinct and len(column.cells) > 2 * len(likely)
        is_verb = at > 0 and len(column.labels) < 2 and len(worded) > 1
        is_arrow = at > 0 and not any(map(str.isalnum, "".join(column.sample)))
        adds_nothing = is_arrow or ((is_remark or is_verb) and not column.numeric)
        adds_nothing |= (at > 1 or len(worded) > 1) and any(map(column.describes, worded))
        if adds_nothing and len(likely) > 2:
            likely.remove(column)
    return likely if len(likely) > 1 else columns[:2]


def _of_two_kinds(columns: list[Column], header: bool, has_weight: bool) -> list[Pair]:
    """The pairs that could be meant where no names are shared, or the nodes are numbered."""
    likely = _candidates(columns)
    worded, (first, *later) = [c for c in likely if not c.numeric], pairwise(likely)
    if not header and worded == columns and (first[0].distinct or "" in worded[-1].top):
        return [first]  # Prose, which is refused later.
    if len(worded) > 1:
        before = likely[: likely.index(worded[-1]) + 1]
        named = (c for c in before if c in worded or (names_nodes(c.title) and not c.distinct))
        numbered = (p for p in later if p[0].numeric and p[1].numeric and len(p[0].top) > 10)
        alike = (pair for pair in numbered if _overlap(pair) > 0.5 and not _loops(*pair))
        return [*alike, *combinations(named, 2)]
    if header and (twins := [p for p in (first, *later) if are_twins(p[0].title, p[1].title)]):
        return twins[:1]
    best = max((pair for pair in later if not _loops(*pair)), key=_overlap, default=first)
    if best is not first and _overlap(best) > 0.25:
        if any(column.ticks for column in likely[: likely.index(best[0])]):
            return [best]
        if 2 * len(first[0].labels) <= len(best[0].labels | best[1].labels) or not _overlap(first):
            return [best, first] if len(first[0].cells) > 3 else [first]
    # The last whole numbers are the weights, unless another column can be.
    nodes = [c for c in likely[2:] if not c.role][: None if has_weight else -1]
    return list(combinations([*first, *nodes], 2)) if header else [first]
