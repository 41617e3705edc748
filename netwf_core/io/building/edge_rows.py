"""An edge table's rows as numbers: which nodes, what weight, what variance, which snapshot."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core.data.counts import are_natural
from netwf_core.errors import ReadError, TooLargeError, some
from netwf_core.io.building.gaps import codes_among, empty_is_zero
from netwf_core.io.limits import MAX_NODES, MAX_SNAPSHOTS
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, AmbiguityError
from netwf_core.io.parsed import EdgeTable, Labels, Matrix, Places
from netwf_core.io.remedies import offer
from netwf_core.io.tables.columns import Column
from netwf_core.io.tables.field import question_effort
from netwf_core.io.tables.numbers import as_numbers, is_value
from netwf_core.io.tables.roles import Roles, find_roles, with_replicates_stacked
from netwf_core.io.tables.summaries import without_summaries
from netwf_core.io.tables.times import as_moments, periods_of
from netwf_core.io.tables.titles import are_twins, name_equals, named_ends, words
from netwf_core.io.tables.uncertainty import as_variances, kind_of, unknown_sample_size

_PLAIN_TABLES = ("text", "workbook", "Parquet")
_FEWEST_ROWS, _FEWEST_PAIRS = 20, 10
_FEWEST_RETURNS = 6
"""How often nodes must return to their own side. In one set, they would do so one time in two."""
_FEWEST_TO_ASK = 4
"""A shorter list is a trial of the format. No filter learns from it, so n changes no weight."""
_MOST_CELLS = 1_000_000
"""Of a table that is made a list together with its margins."""


@dataclass(frozen=True, eq=False, kw_only=True)
class EdgeRows:
    """
    Attributes:
        sources: Positions among `rows`; `targets` are positions among `columns`.
        layers: Positions among `names`, or zeros if there are none.
        effort: The trials or the effort that each weight is counted over, if there are any.
        declared: Whether each edge is directed, if the file says.
        times: Each row's time, as a date or in seconds, if it has one.
        events: Whether the rows are events in time, cut into periods.
        title: That of the weights' column, if there is one.
    """

    rows: pd.Index
    columns: pd.Index
    bipartite: bool
    sources: Indices
    targets: Indices
    layers: Indices
    weights: Array
    variances: Array | None = None
    effort: Any = None
    declared: Mask | None = None
    times: np.ndarray | None = None
    names: Sequence[str] = ()
    series: str = "snapshots"
    events: bool = False
    title: str = ""

    def __getitem__(self, which: Mask | Indices | slice) -> "EdgeRows":
        return self._with(lambda part: getattr(self, part)[which])

    def followed_by(self, *others: "EdgeRows") -> "EdgeRows":
        return self._with(lambda part: np.concatenate([getattr(x, part) for x in (self, *others)]))

    def within(self, rows: Mask, columns: Mask) -> "EdgeRows":
        kept = self[rows[self.sources] & columns[self.targets]]
        kept = replace(kept, rows=self.rows[rows], sources=(rows.cumsum() - 1)[kept.sources])
        targets = (columns.cumsum() - 1)[kept.targets]
        return replace(kept, columns=self.columns[columns], targets=targets)

    def in_use(self) -> tuple[Mask, Mask]:
        """Which nodes are sources, and which are targets."""
        sent = np.bincount(self.sources, minlength=len(self.rows))
        return sent > 0, np.bincount(self.targets, minlength=len(self.columns)) > 0

    def strengths(self, sizes: Array) -> tuple[pd.Series, pd.Series]:
        """The sum for each source, and that for each target, by their labels."""
        out = np.bincount(self.sources, sizes, len(self.rows))
        into = np.bincount(self.targets, sizes, len(self.columns))
        return pd.Series(out, self.rows), pd.Series(into, self.columns)

    def _with(self, column: Callable[[str], Any]) -> "EdgeRows":
        parts = [part for part, value in vars(self).items() if isinstance(value, np.ndarray)]
        return replace(self, **{part: column(part) for part in parts})


def in_natural_order(names: Sequence[str]) -> list[str]:
    """Day 2 before day 10."""

    def parts(name: str) -> list[str | int]:
        pieces = re.split(r"([0-9]{1,18})", name)
        return [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)]

    return sorted(names, key=parts)


def edge_rows(edges: EdgeTable, name: str, notes: Notes) -> EdgeRows:
    edges = with_replicates_stacked(edges, notes)
    roles, is_table = find_roles(edges, name, notes), edges.places is not None
    part = roles.time or roles.split_by
    edges, places = complete_rows(edges, part, name, notes)
    listed, cells = linked(edges, places, notes.options.bipartite), edges.attributes
    weights, codes = _weights(edges, listed, roles, places, notes)
    variances = _variances(edges, weights, codes, roles, places, notes)
    listed = replace(
        listed, weights=weights, variances=variances, series=roles.series, title=roles.weight or ""
    )
    if (moments := as_moments(cells[part], places, notes) if roles.time else None) is not None:
        layers, names = periods_of(moments, places.name, notes)
        listed = replace(listed, layers=layers, names=names, times=moments.to_numpy(), events=True)
    elif part:
        _question_numbered_parts(Column(part, cells[part]), listed, roles, name, notes)
        layers, names = _layers(cells[part], places)
        listed = replace(listed, layers=layers, names=names)
    if roles.clock and moments is None:
        seconds = pd.to_numeric(cells[roles.clock], errors="coerce").to_numpy(float)
        listed = replace(listed, times=seconds if (np.abs(seconds) < 1e15).all() else None)
    if not (is_table and edges.format in _PLAIN_TABLES):
        return listed
    listed = _without_totals(listed, places, notes) if roles.weight else listed
    return as_two_sets(listed, edges, name, notes)


def complete_rows(
    edges: EdgeTable, part: str | None, name: str, notes: Notes
) -> tuple[EdgeTable, Places]:
    """Those with a source, a target and a value in the column `part`; and where they stand."""
    sources, targets = _text(edges.sources), _text(edges.targets)
    lines = np.arange(1, len(sources) + 1) if edges.lines is None else np.asarray(edges.lines)
    places = edges.places or Places(name, lines, "edge" if edges.lines is None else "line")
    cells = edges.attributes.reset_index(drop=True).reindex(sources.index)
    whole = ((sources != "") & (targets != "")).to_numpy()
    if not whole.all():
        notes.warn(f"Left out for lack of a source or a target: {places.listed(~whole)}.")
    if part:
        cells[part] = _text(cells[part])
        if (lacking := whole & (cells[part] == "").to_numpy()).any():
            notes.warn(f"Left out for lack of a value in {part!r}: {places.listed(lacking)}.")
            whole = whole & ~lacking
    if not whole.any() and (len(whole) or not edges.nodes):
        raise ReadError(f"{name} has no edges. Give each a source and a target.")
    edges = replace(edges, sources=sources, targets=targets, attributes=cells)
    return (edges, places) if whole.all() else (edges[np.flatnonzero(whole)], places[whole])


def linked(edges: EdgeTable, places: Places, bipartite: bool | None) -> EdgeRows:
    """The nodes of each row, with the weight 1. They come in the order in which one meets them."""
    sources, targets = pd.Series(edges.sources), pd.Series(edges.targets)
    first, second = _text(edges.nodes), _text(edges.second_side or ())
    if bipartite is None:
        bipartite = bool(edges.bipartite) or edges.second_side is not None
    if not bipartite:
        declared = len(first) + len(second)
        at, nodes = pd.factorize(pd.concat([first, second, sources, targets]))
        at, order = pd.factorize(np.append(at[:declared], at[declared:].reshape(2, -1).T))
        starts, ends, rows, columns = at[declared::2], at[declared + 1 :: 2], *[nodes[order]] * 2
    else:
        first = first[:0] if edges.second_side is None else first
        turned = sources.isin(second) | targets.isin(first)
        turned &= ~(sources.isin(first) & targets.isin(second))
        sources, targets = sources.mask(turned, targets), targets.mask(turned, sources)
        astray = sources.isin(second) & ~sources.isin(first)
        astray |= targets.isin(first) & ~targets.isin(second)
        fault = "is linked to a node of its own side. Read one set of nodes (--no-bipartite)"
        places.refuse(sources, astray, fault)
        starts, rows = pd.factorize(pd.concat([first, sources]))
        ends, columns = pd.factorize(pd.concat([second, targets]))
        starts, ends = starts[len(first) :], ends[len(second) :]
    return EdgeRows(
        rows=rows,
        columns=columns,
        bipartite=bipartite,
        sources=starts,
        targets=ends,
        layers=np.zeros(len(starts), np.intp),
        weights=np.ones(len(starts)),
        declared=None if edges.directed is None else np.broadcast_to(edges.directed, len(starts)),
    )


def _question_numbered_parts(
    parts: Column, edges: EdgeRows, roles: Roles, name: str, notes: Notes
) -> None:
    """Numbers under a title such as time or visit may be the weights, if a list has no others."""
    options, title = notes.options, parts.title
    stated = roles.weight or options.weight or options.time or options.dates or options.split_by
    if stated or roles.series == "layers" or not parts.numeric:
        return
    doubt = f"{title!r} could number the snapshots, or be the weight"
    years = all(len(cell) == 4 for cell in parts.sample)
    once = pd.MultiIndex.from_arrays([edges.sources, edges.targets]).is_unique
    if once and len(edges.sources) > _FEWEST_TO_ASK and not years:
        raise AmbiguityError(f"{name}: {doubt}.", "weight", (title, NO_COLUMN))
    if roles.time:
        notes.warn(f"{doubt} {offer(weight=title)}. It was taken to number them.")


def _without_totals(edges: EdgeRows, places: Places, notes: Notes) -> EdgeRows:
    """Without rows that sum other rows, or nodes that were the margins of a table."""
    kept, weights = np.ones(len(edges.weights), bool), np.nan_to_num(edges.weights)
    if notes.options.leave_out != NO_COLUMN:
        kept[_summary_rows(edges, weights)] = False
    if not kept.all():
        told = f"Left out, as sums of the others: {places.listed(~kept)}."
        notes.warn(f"{told} If they are edges, say so (--leave-out none).")
    body = edges if kept.all() else edges[kept]
    sent, received = body.in_use()
    if min(sent.sum(), received.sum()) > 2 and len(edges.rows) <= MAX_NODES:
        shape = len(edges.rows), len(edges.columns)
        pivot = coo_array((weights[kept], (body.sources, body.targets)), shape).tocsr()
        rows, columns = edges.rows[sent], edges.columns[received]
        table = Matrix(
            format="",
            values=pivot[sent][:, received],
            rows=rows.tolist(),
            columns=columns.tolist(),
            bipartite=len(rows.intersection(columns)) < 2,
        )
        table = without_summaries(table, places.name, notes)
        if table.bipartite and len(rows) * len(columns) <= _MOST_CELLS:
            dense = replace(table, values=table.values.toarray())
            question_effort(dense, places.name, notes, can_divide=False)
        sent, received = edges.rows.isin(table.rows), edges.columns.isin(table.columns)
        kept &= sent[edges.sources] & received[edges.targets]
    if kept.all():
        return edges
    return edges[kept].within(*((sent, received) if edges.bipartite else [sent | received] * 2))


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


def as_two_sets(edges: EdgeRows, table: EdgeTable, name: str, notes: Notes) -> EdgeRows:
    """Bipartite if no source is ever a target. Numbers may be shared by two kinds of nodes."""
    if notes.options.bipartite is not None or table.bipartite is not None:
        return edges
    (sent, received), titles = edges.in_use(), table.ends
    top, shared, fewer = edges[:100_000], (sent & received).sum(), min(sent.sum(), received.sum())
    pairs = np.unique(top.sources * len(edges.rows) + top.targets)
    returns = 2 * len(pairs) - sum(used.sum() for used in top.in_use())
    alike = named_ends(titles) or are_twins(*titles) or titles[0].startswith("column ")
    # Few nodes return in a sparse list, such as one of drugs and their targets. Its titles tell.
    telling = fewer > 1 and (returns >= _FEWEST_RETURNS or (fewer > 2 and not alike))
    if telling and not shared:
        return replace(edges.within(sent, received), bipartite=True)
    if not shared and returns and fewer >= _FEWEST_PAIRS and not name_equals(titles):
        question = f"{name}: no source is ever a target. Are they two sets of nodes?"
        raise AmbiguityError(question, "bipartite", (True, False))
    if not shared or alike:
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


def _layers(parts: pd.Series, places: Places) -> tuple[Indices, list[str]]:
    at, found = pd.factorize(parts)
    if len(found) > MAX_SNAPSHOTS:
        raise TooLargeError(
            f"{places.name}: {parts.name!r} has {len(found):,} values, and the limit is "
            f"{MAX_SNAPSHOTS:,} snapshots. Split by another column, or by none (--split-by none)."
        )
    names = in_natural_order(found.tolist())
    return pd.Index(names).get_indexer(found)[at], names


def _weights(
    edges: EdgeTable, rows: EdgeRows, roles: Roles, places: Places, notes: Notes
) -> tuple[Array, tuple[float, ...]]:
    """Each row's, and the codes that stood for a gap among them."""
    if not (title := roles.weight):
        return rows.weights, ()
    cells, name, fill = edges.attributes[title], places.name, edges.missing_weight
    given = Column("", cells.iloc[:500]).sample
    if given and not any(is_value(cell) or re.search(r"\d", cell) for cell in given):
        cure = "Choose another weight (--weight COLUMN), or none (--weight none)"
        places.refuse(cells, cells == given[0], f"in {title!r} is no number. {cure}")
    # The error bars help to tell the decimal mark.
    beside = [edges.attributes[each] for each in (roles.uncertainty, roles.upper) if each]
    weights = as_numbers([cells, *beside], places, notes)[0]
    if (blank := np.isnan(weights)).all() and np.isnan(fill):
        raise ReadError(
            f"{name}: the column {title!r} is empty. Choose another weight, or count each row as 1 "
            "(--weight none)."
        )
    loops = (rows.sources == rows.targets) & (not rows.bipartite)
    codes = codes_among(weights, name, notes, weights[loops])
    weights = np.where(np.isin(weights, codes), np.nan, weights)
    if not blank.any():
        return weights, codes
    # A pivot table that was made a list has a row for every pair.
    is_pivot = 2 * len(weights) >= np.prod([used.sum() for used in rows.in_use()])
    is_open = np.isnan(fill) and not roles.uncertainty
    if is_open and is_pivot and edges.places and len(weights) > _FEWEST_ROWS and not edges.absent:
        zeros = empty_is_zero(weights[~np.isnan(weights)], int((blank & ~loops).sum()), name, notes)
        fill = 0.0 if zeros else fill
    is_optional = is_open and not (is_pivot or edges.weight or notes.options.weight)
    if is_optional and 2 * blank.sum() > len(blank) > _FEWEST_TO_ASK:
        doubt = f"{name}: most rows have no {title!r}. Is it the weight?"
        raise AmbiguityError(doubt, "weight", (NO_COLUMN, title))
    fate = "unmeasured" if np.isnan(fill) else f"{fill:g}"
    notes.state("Edges with no weight", fate, places.listed(blank))
    return np.where(blank, fill, weights), codes


def _variances(
    edges: EdgeTable,
    weights: Array,
    codes: tuple[float, ...],
    roles: Roles,
    places: Places,
    notes: Notes,
) -> Array | None:
    if (title := roles.uncertainty) is None:
        return None
    cells, name, measured = edges.attributes, places.name, ~np.isnan(weights)
    if roles.weight is None:
        raise ReadError(
            f"{name} has the uncertainty {title!r}, but no weights. Choose their column "
            "(--weight COLUMN), or do without (--uncertainty-column none)."
        )

    def numbers(title: str) -> Array:
        [values] = as_numbers([cells[title]], places, notes)
        # The ends of an interval are on the weights' scale.
        own = codes if roles.upper else codes_among(values[measured], name, notes)
        return np.where(np.isin(values, own) | (np.isin(values, codes) & ~measured), np.nan, values)

    role = "low" if roles.upper else "sd" if title == edges.deviation else roles.kind
    kind, values = kind_of(title, role, name, notes), numbers(title)
    fault = "is negative, so it is no uncertainty. Correct it"
    if roles.upper:
        if not kind.startswith("ci"):
            raise ReadError(f"{name}: two ends make an interval. Say so (--uncertainty-kind ci95).")
        values = (numbers(roles.upper) - values) / 2
        fault = "lies above the interval's high end. Swap the two"
    places.refuse(cells[title], values < 0, fault)
    if (unknown := np.isnan(values) & measured).any():
        notes.warn(f"A weight has no uncertainty on {places.listed(unknown)}.")
    n: Array | int | None = notes.options.n
    if roles.n:
        n = numbers(roles.n)
        places.refuse(cells[roles.n], n < 1, "is no sample size. Correct it")
    # A format may define its deviation as the weight's own, and a count is no mean of several.
    is_clear = title == edges.deviation or ("count" in words(roles.weight) and are_natural(weights))
    if kind == "sd" and n is None and not is_clear:
        question = unknown_sample_size(f"{name}: {title!r}", roles.spare)
        if len(values) >= _FEWEST_TO_ASK:
            raise question
        notes.warn(str(question))
    return as_variances(values, kind, n, f"by the title {title!r}", notes)
