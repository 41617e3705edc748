"""An edge table's rows as numbers: which nodes, what weight, what variance, which snapshot."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core.data.counts import are_natural
from netwf_core.errors import ReadError, TooLargeError, some
from netwf_core.io.building.gaps import codes_among, empty_is_zero
from netwf_core.io.limits import MAX_SNAPSHOTS
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, AmbiguityError
from netwf_core.io.parsed import EdgeTable, Labels, Places
from netwf_core.io.remedies import offer
from netwf_core.io.tables.columns import Column
from netwf_core.io.tables.numbers import as_numbers, is_value
from netwf_core.io.tables.roles import Roles, find_roles, with_replicates_stacked
from netwf_core.io.tables.times import as_moments, periods_of
from netwf_core.io.tables.titles import are_twins, named_ends, words
from netwf_core.io.tables.uncertainty import as_variances, kind_of, unknown_sample_size

_PLAIN_TABLES = ("text", "workbook", "Parquet")
_FEWEST_ROWS = 20
_FEWEST_RETURNS = 6
"""How often nodes must return to their own side. In one set, they would do so one time in two."""

_FEWEST_TO_ASK = 4
"""A shorter list is a trial of the format. No filter learns from it, so n changes no weight."""


@dataclass(frozen=True, eq=False)
class EdgeRows:
    """
    Attributes:
        sources: Positions among `rows`; `targets` are positions among `columns`.
        layers: Positions among `names`, or zeros if there are none.
        declared: Whether each edge is directed, if the file says.
        events: Whether the rows are events in time, cut into periods.
        title: That of the weights' column, if there is one.
        times: Each row's time, as a date or in seconds, if it has one.
    """

    sources: Indices
    targets: Indices
    layers: Indices
    weights: Array
    variances: Array | None
    declared: Mask | None
    rows: pd.Index
    columns: pd.Index
    names: Sequence[str]
    series: str
    bipartite: bool
    events: bool
    title: str
    times: np.ndarray | None

    def __getitem__(self, which: Mask | Indices | slice) -> "EdgeRows":
        return self._with(lambda part: getattr(self, part)[which])

    def followed_by(self, *others: "EdgeRows") -> "EdgeRows":
        return self._with(lambda part: np.concatenate([getattr(x, part) for x in (self, *others)]))

    def within(self, rows: Mask, columns: Mask) -> "EdgeRows":
        kept = self[rows[self.sources] & columns[self.targets]]
        sources, targets = (
            (np.cumsum(rows) - 1)[kept.sources],
            (np.cumsum(columns) - 1)[kept.targets],
        )
        axes = {"rows": self.rows[rows], "columns": self.columns[columns]}
        return replace(kept, sources=sources, targets=targets, **axes)

    def in_use(self) -> tuple[Mask, Mask]:
        """Which nodes are sources, and which are targets."""
        sent = np.bincount(self.sources, minlength=len(self.rows))
        return sent > 0, np.bincount(self.targets, minlength=len(self.columns)) > 0

    def _with(self, column: Callable[[str], Any]) -> "EdgeRows":
        parts = ("sources", "targets", "layers", "weights", "variances", "declared", "times")
        return replace(self, **{p: column(p) for p in parts if getattr(self, p) is not None})


def in_natural_order(names: Sequence[str]) -> list[str]:
    """Day 2 before day 10."""

    def parts(name: str) -> list[str | int]:
        pieces = re.split(r"([0-9]{1,18})", name)
        return [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)]

    return sorted(names, key=parts)


def edge_rows(edges: EdgeTable, name: str, notes: Notes) -> EdgeRows:
    edges = with_replicates_stacked(edges, notes)
    sources, targets = _text(edges.sources), _text(edges.targets)
    lines = np.arange(1, len(sources) + 1) if edges.lines is None else np.asarray(edges.lines)
    places = edges.places or Places(name, lines, "edge" if edges.lines is None else "line")
    roles, cells = find_roles(edges, name, notes), edges.attributes.reset_index(drop=True)
    declared = None if edges.directed is None else np.broadcast_to(edges.directed, len(sources))

    whole = ((sources != "") & (targets != "")).to_numpy()
    if not whole.all():
        notes.warn(f"Left out for lack of a source or a target: {places.listed(~whole)}.")
    if part := roles.time or roles.split_by:
        cells[part] = _text(cells[part])
        if (lacking := whole & (cells[part] == "").to_numpy()).any():
            notes.warn(f"Left out for lack of a value in {part!r}: {places.listed(lacking)}.")
            whole = whole & ~lacking
    if not whole.any() and (len(whole) or not edges.nodes):
        raise ReadError(f"{name} has no edges. Give each a source and a target.")
    if not whole.all():
        sources, targets, places = sources[whole], targets[whole], places[whole]
        cells = cells[whole] if len(cells) else cells
        declared = None if declared is None else declared[whole]

    bipartite = notes.options.bipartite
    if bipartite is None:
        bipartite = bool(edges.bipartite) or edges.second_side is not None
    source_at, target_at, rows, columns = _positions(edges, sources, targets, bipartite, places)
    ends = source_at, target_at + (len(rows) if bipartite else 0)
    weights, variances = _measurements(edges, roles, cells, places, notes, *ends)
    moments = as_moments(cells[roles.time], places, notes) if roles.time else None
    times: np.ndarray | None
    if moments is None:
        if part and not (roles.weight or roles.series == "layers"):
            _question_numbered_parts(Column(part, cells[part]), ends, roles, name, notes)
        layers, names = _layers(roles, cells, places)
        times = _seconds(cells[roles.clock]) if roles.clock else None
    else:
        (layers, names), times = periods_of(moments, places.name, notes), moments.to_numpy()
    listed = EdgeRows(
        *(source_at, target_at, layers, weights, variances, declared),
        *(rows, columns, names, roles.series),
        bipartite=bipartite,
        events=moments is not None,
        title=roles.weight or "",
        times=times,
    )
    if edges.format not in _PLAIN_TABLES or not edges.places:
        return listed
    listed = _without_totals(listed, places, notes) if roles.weight else listed
    undecided = notes.options.bipartite is None and edges.bipartite is None
    return _as_two_sets(listed, edges.ends, name) if undecided else listed


def _question_numbered_parts(
    parts: Column, ends: tuple[Indices, Indices], roles: Roles, name: str, notes: Notes
) -> None:
    """Numbers under a title such as time or visit may be the weights, if a list has no others."""
    options, title = notes.options, parts.title
    if options.weight or options.time or options.dates or options.split_by or not parts.numeric:
        return
    doubt = f"{title!r} could number the snapshots, or be the weight"
    years = all(len(cell) == 4 for cell in parts.sample)
    if len(ends[0]) > _FEWEST_TO_ASK and pd.MultiIndex.from_arrays(ends).is_unique and not years:
        raise AmbiguityError(f"{name}: {doubt}.", "weight", (title, NO_COLUMN))
    if roles.time:
        notes.warn(f"{doubt} {offer(weight=title)}. It was taken to number them.")


def _without_totals(edges: EdgeRows, places: Places, notes: Notes) -> EdgeRows:
    """Without a node whose weights sum those of the others, or rows that sum other rows."""
    kept, weights = np.ones(len(edges.weights), bool), np.nan_to_num(edges.weights)
    for ends, others in ((edges.targets, edges.sources), (edges.sources, edges.targets)):
        for node in {ends[0], ends[-1]}:
            own, size = ends == node, others.max() + 1
            totals, rest = (np.bincount(others, weights * part, size) for part in (own, ~own))
            summed = np.count_nonzero(rest) > 2 and 2 * own.sum() < len(own) - 2
            if summed and np.allclose(totals[rest != 0], rest[rest != 0], rtol=1e-3, atol=0):
                kept &= ~own
    kept[_summary_rows(edges, weights)] = False
    if kept.all() or notes.options.leave_out == NO_COLUMN:
        return edges
    told = f"Left out, as sums of the others: {places.listed(~kept)}."
    notes.warn(f"{told} If they are edges, say so (--leave-out none).")
    used = edges[kept].in_use()
    return edges[kept].within(*(used if edges.bipartite else [used[0] | used[1]] * 2))


def _summary_rows(edges: EdgeRows, weights: Array) -> Indices:
    """Under a source that comes nowhere else: a sum or mean of all rows, or of each group."""
    targets = edges.targets + len(edges.rows) * edges.bipartite
    uses = np.bincount(np.concatenate([edges.sources, targets[targets != edges.sources]]))
    lone = np.flatnonzero(uses[edges.sources] == 1)
    found: list[int] = []
    if len(lone) > 2 and 2 * len(lone) < len(weights):
        groups = np.diff(np.cumsum(weights)[lone], prepend=0) - weights[lone]
        closes = np.isclose(groups, weights[lone], rtol=1e-3, atol=0)
        found = lone[closes].tolist() if closes[:-1].all() else []
    for at in {0, len(weights) - 1}.intersection(lone) if len(weights) > 4 else ():
        rest, own = np.delete(weights, [at, *found]), weights[at]
        is_mean = own % 1 and uses[targets[at]] < 2 and abs(rest.mean() - own) < rest.std() / 200
        found += [at] if is_mean or np.isclose(rest.sum(), own, rtol=1e-3, atol=0) else []
    return np.array(found, np.intp)


def _as_two_sets(edges: EdgeRows, titles: tuple[str, str], name: str) -> EdgeRows:
    """Bipartite if no source is ever a target. Numbers may be shared by two kinds of nodes."""
    sent, received = edges.in_use()
    top, shared, fewer = edges[:100_000], (sent & received).sum(), min(sent.sum(), received.sum())
    pairs = np.unique(top.sources * len(edges.rows) + top.targets)
    returns = 2 * len(pairs) - sum(used.sum() for used in top.in_use())
    telling = fewer > 1 and returns >= _FEWEST_RETURNS
    if telling and not shared:
        return replace(edges.within(sent, received), bipartite=True)
    if not shared or named_ends(titles) or are_twins(*titles) or titles[0].startswith("column "):
        return edges
    # Within one set, a node is seldom paired with itself. Among two, 1 meets 1 as often as 2.
    by_chance = np.isin(top.targets, top.sources).sum() / sent.sum()
    avoids_itself = by_chance > 3 and not (top.sources == top.targets).any()
    numbered = Column("", edges.rows.to_series()).numeric and not avoids_itself
    # So does sp1 meet sp1, in a full table of two sets that differ in size.
    full = 2 * len(pairs) > sent.sum() * received.sum() and (top.sources == top.targets).any()
    numbered |= full and fewer > 3 and sent.sum() != received.sum()
    if numbered or (telling and shared <= max(1, fewer / 10) and fewer > 3):
        raise AmbiguityError(
            f"{name}: the columns {titles[0]!r} and {titles[1]!r} share some labels: "
            f"{some(edges.rows[sent & received], 3)}. Do they hold two sets of nodes, or one?",
            "bipartite",
            (True, False),
        )
    return edges


def _text(labels: Labels) -> pd.Series:
    return pd.Series(labels).astype("str").fillna("").reset_index(drop=True)


def _positions(
    edges: EdgeTable, sources: pd.Series, targets: pd.Series, bipartite: bool, places: Places
) -> tuple[Indices, Indices, pd.Index, pd.Index]:
    first, second = _text(edges.nodes), _text(edges.second_side or ())
    if not bipartite:
        declared = pd.concat([first, second])
        at, nodes = pd.factorize(pd.concat([declared, sources, targets]))
        # Nodes come in the order in which a reader of the file meets them.
        ends = at[len(declared) :].reshape(2, -1).T.ravel()
        at, order = pd.factorize(np.concatenate([at[: len(declared)], ends]))
        return at[len(declared) :: 2], at[len(declared) + 1 :: 2], nodes[order], nodes[order]
    if edges.second_side is None:
        first = first[:0]
    else:
        turned = ~(sources.isin(first) & targets.isin(second))
        turned &= sources.isin(second) | targets.isin(first)
        sources, targets = sources.mask(turned, targets), targets.mask(turned, sources)
        astray = (sources.isin(second) & ~sources.isin(first)) | (
            targets.isin(first) & ~targets.isin(second)
        )
        fault = "is linked to a node of its own side. Read one set of nodes (--no-bipartite)"
        places.refuse(sources, astray, fault)
    source_at, rows = pd.factorize(pd.concat([first, sources]))
    target_at, columns = pd.factorize(pd.concat([second, targets]))
    return source_at[len(first) :], target_at[len(second) :], rows, columns


def _measurements(
    edges: EdgeTable,
    roles: Roles,
    cells: pd.DataFrame,
    places: Places,
    notes: Notes,
    sources: Indices,
    targets: Indices,
) -> tuple[Array, Array | None]:
    titles = [t for t in (roles.weight, roles.uncertainty, roles.upper, roles.n) if t]
    given = Column("", cells[roles.weight].iloc[:500]).sample if roles.weight else []
    if given and not any(is_value(cell) or re.search(r"\d", cell) for cell in given):
        cure = "Choose another weight (--weight COLUMN), or none (--weight none)"
        texts = cells[roles.weight]
        places.refuse(texts, texts == given[0], f"in {roles.weight!r} is no number. {cure}")
    parsed = as_numbers([cells[title] for title in titles], places, notes) if titles else ()
    numbers = dict(zip(titles, parsed, strict=True))
    weights = numbers[roles.weight] if roles.weight else np.ones(len(places.lines))
    if (blank := np.isnan(weights)).all() and roles.weight and np.isnan(edges.missing_weight):
        raise ReadError(
            f"{places.name}: the column {roles.weight!r} is empty. Choose another weight, or "
            "count each row as 1 (--weight none)."
        )
    codes = codes_among(weights, places.name, notes, weights[sources == targets])
    coded = np.isin(weights, codes)
    if blank.any():
        fill = edges.missing_weight
        # A pivot table that was made a list has a row for every pair.
        whole = 2 * len(weights) >= len(np.unique(sources)) * len(np.unique(targets))
        if edges.places and whole and not (roles.uncertainty or edges.absent) and np.isnan(fill):
            filled, blanks = weights[~(blank | coded)], int((blank & (sources != targets)).sum())
            if len(weights) > _FEWEST_ROWS and empty_is_zero(filled, blanks, places.name, notes):
                fill = 0.0
        optional = not (whole or roles.uncertainty or edges.weight or notes.options.weight)
        if optional and np.isnan(fill) and 2 * blank.sum() > len(blank) > _FEWEST_TO_ASK:
            doubt = f"{places.name}: most rows have no {roles.weight!r}. Is it the weight?"
            raise AmbiguityError(doubt, "weight", (NO_COLUMN, roles.weight))
        weights = np.where(blank, fill, weights)
        fate = "unmeasured" if np.isnan(fill) else f"{fill:g}"
        notes.state("Edges with no weight", fate, places.listed(blank))
    if coded.any():
        weights, blank = np.where(coded, np.nan, weights), blank | coded
    if roles.uncertainty is None:
        return weights, None
    for title in titles[1:]:
        # The ends of an interval are on the weights' scale.
        own = codes if roles.upper else codes_among(numbers[title][~coded], places.name, notes)
        numbers[title] = np.where(coded | np.isin(numbers[title], own), np.nan, numbers[title])
    if roles.weight is None:
        raise ReadError(
            f"{places.name} has the uncertainty {roles.uncertainty!r}, but no weights. Choose "
            "their column (--weight COLUMN), or do without (--uncertainty-column none)."
        )
    role = "sd" if roles.uncertainty == edges.deviation else roles.kind
    kind = kind_of(roles.uncertainty, "low" if roles.upper else role, places.name, notes)
    values, column = numbers[roles.uncertainty], cells[roles.uncertainty]
    if roles.upper:
        if not kind.startswith("ci"):
            raise ReadError(
                f"{places.name}: two ends make an interval. Say so (--uncertainty-kind ci95)."
            )
        values = (numbers[roles.upper] - values) / 2
        places.refuse(column, values < 0, "lies above the interval's high end. Swap the two")
    places.refuse(column, values < 0, "is negative, so it is no uncertainty. Correct it")
    if roles.n:
        places.refuse(cells[roles.n], numbers[roles.n] < 1, "is no sample size. Correct it")
    if (unknown := np.isnan(values) & ~blank).any():
        notes.warn(f"A weight has no uncertainty on {places.listed(unknown)}.")
    n = numbers[roles.n] if roles.n else notes.options.n
    # A format may define its deviation as the weight's own, and a count is no mean of several.
    counted = "count" in words(roles.weight) and are_natural(weights)
    is_clear = counted or roles.uncertainty == edges.deviation
    if kind == "sd" and n is None and not is_clear:
        question = unknown_sample_size(f"{places.name}: {roles.uncertainty!r}", roles.spare)
        if len(values) >= _FEWEST_TO_ASK:
            raise question
        notes.warn(str(question))
    return weights, as_variances(values, kind, n, f"by the title {roles.uncertainty!r}", notes)


def _seconds(clock: pd.Series) -> Array | None:
    seconds = pd.to_numeric(clock, errors="coerce").to_numpy(float)
    return seconds if (np.abs(seconds) < 1e15).all() else None


def _layers(roles: Roles, cells: pd.DataFrame, places: Places) -> tuple[Indices, list[str]]:
    if not (part := roles.time or roles.split_by):
        return np.zeros(len(places.lines), np.intp), []
    at, found = pd.factorize(cells[part])
    if len(found) > MAX_SNAPSHOTS:
        raise TooLargeError(
            f"{places.name}: {part!r} has {len(found):,} values, and the limit is "
            f"{MAX_SNAPSHOTS:,} snapshots. Split by another column, or by none (--split-by none)."
        )
    names = in_natural_order(found.tolist())
    return pd.Index(names).get_indexer(found)[at], names
