"""From a list with a count and its trials or effort on each row, or from a log of contests."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Indices
from netwf_core.errors import ReadError, some
from netwf_core.io.building.edge_rows import EdgeRows, edge_rows
from netwf_core.io.building.gaps import codes_among
from netwf_core.io.building.stack import MatrixStack, Selection, note_kind
from netwf_core.io.limits import require_cells
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, AmbiguityError, ReadOptions
from netwf_core.io.parsed import EdgeTable, Places
from netwf_core.io.remedies import offer
from netwf_core.io.tables.columns import columns_of
from netwf_core.io.tables.field import EFFORT, FAILURES, SUCCESSES, TRIALS, WINS, titled
from netwf_core.io.tables.numbers import as_numbers
from netwf_core.io.tables.roles import asked_title, covariate_titles
from netwf_core.io.tables.titles import is_our_table, key, name_equals
from netwf_core.io.tables.uncertainty import STATED
from netwf_core.noise import Exposure, Trials
from netwf_core.noise.effort import counts_from

_TOTAL = re.compile("n|total|of|outof")
"""Trials, but only beside a title that speaks of successes."""
_TALLY = re.compile(f"{WINS.pattern}|n|counts?|freq|frequency|times")


@dataclass(frozen=True, eq=False)
class Tally:
    """A list's rows, each with its count and what that is over.

    Attributes:
        are_shares: Whether the effort is a number of trials.
        are_contests: Whether a trial that the source did not win was won by the target.
    """

    edges: EdgeTable
    counts: Array
    effort: Array
    are_shares: bool
    are_contests: bool = False


def tally_of(edges: EdgeTable, name: str, notes: Notes) -> Tally | None:
    """None unless the options or the titles speak of contests, trials or effort."""
    options, titles = notes.options, list(edges.attributes)
    if options.trials or options.effort:
        return None
    places = edges.places or Places(name, np.arange(1, len(edges.sources) + 1), "edge")
    trials, effort, weight = (
        asked_title(option, edges.titles or titles, name, notes)
        for option in ("trials_column", "effort_column", "weight")
    )
    for option, title in (("trials_column", trials), ("effort_column", effort)):
        if title not in (None, NO_COLUMN, *titles):
            raise AmbiguityError(f"{name}: {title!r} holds nodes.", option, titles)
    covariates = covariate_titles(edges, name, notes) if options.covariate_columns else []
    columns = [c for c in columns_of(edges.attributes) if c.numeric and c.title not in covariates]
    free = [each.title for each in columns if each.title not in (weight, trials, effort)]
    is_asked = not {trials, effort} <= {None, NO_COLUMN}
    stated = options.uncertainty_elsewhere or any(each.role in STATED for each in columns)
    if not (is_asked or stated or is_our_table(titles) or _names_winners(edges)):
        weight = weight or titled(SUCCESSES, free)
        trials = trials or titled(TRIALS, free)
        if titled(SUCCESSES, [weight or ""]):
            trials = trials or titled(FAILURES, free) or titled(_TOTAL, free)
        if trials in (None, NO_COLUMN):
            effort = effort or titled(EFFORT, free)
    are_shares = trials not in (None, NO_COLUMN)
    if are_shares and effort not in (None, NO_COLUMN):
        raise ReadError(f"{name} can have trials or an effort, but not both. Choose one of them.")
    if (over := trials if are_shares else effort) in (None, NO_COLUMN):
        return _contests(edges, places, free, weight, notes)
    if weight is None:
        likely = [c for c in columns if c.title != over and c.role in ("weight", "n", None)]
        likely = [c for c in likely if c.whole] or likely
        named = [c.title for c in likely if c.role == "weight" or titled(SUCCESSES, [c.title])]
        if len(choices := named or [c.title for c in likely]) > 1:
            raise AmbiguityError(
                f"{name}: which column is counted over {over!r}?", "weight", choices
            )
        weight = next(iter(choices), None)
    if weight not in titles:
        if is_asked:
            raise ReadError(f"{name} has no counts to go with {over!r}. Add a column of them.")
        return None
    assert over and weight
    return _counted(edges, places, weight, over, are_shares, is_asked, notes)


def _counted(
    edges: EdgeTable,
    places: Places,
    weight: str,
    over: str,
    are_shares: bool,
    is_asked: bool,
    notes: Notes,
) -> Tally | None:
    cells, option = edges.attributes, "trials_column" if are_shares else "effort_column"
    values, effort = as_numbers([cells[weight], cells[over]], places, notes)
    codes = codes_among(values, places.name, notes)
    values, effort = (np.where(np.isin(each, codes), np.nan, each) for each in (values, effort))
    otherwise = "" if is_asked else f", or do without {over!r} {offer(**{option: NO_COLUMN})}"
    places.refuse(cells[over], effort < 0, f"in {over!r} is negative. Correct it{otherwise}")
    if are_shares and FAILURES.fullmatch(key(over)):
        effort = effort + values
    if (counts := counts_from(values, effort)) is None:
        if not (is_asked or titled(SUCCESSES, [weight])):
            return None
        fault = f"in {weight!r} is no count, nor a count divided by {over!r}. Correct it{otherwise}"
        places.refuse(cells[weight], (values < 0) | (values % 1 > 0), fault)
    assert counts is not None
    fault = f"in {weight!r} has no {over!r} to go with it. Fill that in{otherwise}"
    places.refuse(cells[weight], (counts > 0) & ~(effort > 0), fault)
    if are_shares:
        fault = f"in {weight!r} means more successes than trials. Correct it{otherwise}"
        places.refuse(cells[weight], counts > effort, fault)
    elif key(over) == "hours" and not (is_asked or _grow_with(counts, effort)):
        raise AmbiguityError(
            f"{places.name}: is {over!r} the time spent watching each pair, by which to divide its "
            "count? Keep the counts if it is how long the events lasted, or a time of travel.",
            option,
            (over, NO_COLUMN),
        )
    others = [title for title in cells if title not in (weight, over)]
    notes.decide("Counts", weight, "", "weight", weight, others)
    topic = "Trials" if are_shares else "Effort"
    notes.decide(topic, over, "the counts are divided by it", option, over, [*others, NO_COLUMN])
    contests = notes.options.contests
    contests = are_shares and (bool(titled(WINS, [weight])) if contests is None else contests)
    return Tally(replace(edges, places=places), counts, effort, are_shares, contests)


def _grow_with(counts: Array, hours: Array) -> bool:
    """Whether the hours can only be a watch: some saw no event, and longer ones saw more."""
    known = ~np.isnan(counts + hours)
    counts, hours = counts[known], hours[known]
    if not ((hours[counts == 0] > 0).any() and np.ptp(hours) and np.ptp(counts)):
        return False
    return bool(pd.Series(counts).rank().corr(pd.Series(hours).rank()) > 2 / np.sqrt(len(counts)))


def _names_winners(edges: EdgeTable) -> bool:
    return "winner" in key(edges.ends[0]) and "loser" in key(edges.ends[1])


def _contests(
    edges: EdgeTable, places: Places, numeric: list[str], weight: str | None, notes: Notes
) -> Tally | None:
    """Each row is a contest that its source won, or a number of them."""
    options, named = notes.options, _names_winners(edges)
    is_plain = options.layout or options.directed is False or options.contests is False
    if not (options.contests or (named and not is_plain)):
        return None
    weight = weight or titled(_TALLY, numeric) or (None if named else next(iter(numeric), None))
    wins = np.ones(len(places.lines))
    if weight in edges.attributes:
        [wins] = as_numbers([edges.attributes[weight]], places, notes)
        fault = "is no number of wins. Correct it, or count each row once (--weight none)"
        places.refuse(edges.attributes[weight], (wins < 0) | (wins % 0.5 > 0), fault)
    chosen = str(weight) if weight in edges.attributes else NO_COLUMN
    reason = "each row is one contest" if chosen == NO_COLUMN else ""
    notes.decide("Column of wins", chosen, reason, "weight", chosen, [*numeric, NO_COLUMN])
    return Tally(replace(edges, places=places), wins, wins, True, True)


def ratio_stack(
    tallies: Sequence[Tally], name: str, selection: Selection, notes: Notes
) -> MatrixStack:
    """All rows of a pair are pooled, whatever their dates or files."""
    first = tallies[0]
    if len({(each.are_shares, each.are_contests) for each in tallies}) > 1:
        raise ReadError("Some files have trials, and others effort or contests. Title them alike.")
    rows, counts, effort = _rows(tallies, name, notes)
    axes, kept = (rows.rows.tolist(), rows.columns.tolist()), np.ones(len(counts), bool)
    if first.are_contests:
        why = "what one side did not win, the other did"
        notes.decide("Contests", "each weight is the share that was won", why, "contests", True)
        if not (kept := rows.sources != rows.targets).all():
            nodes = rows.rows[rows.sources[~kept]].unique()
            notes.warn(f"Left out, as contests against oneself: those of {some(nodes)}.")
    rows, counts, effort = rows[kept], counts[kept], effort[kept]
    if selection:
        seen = effort if first.are_contests else counts
        out = pd.Series(np.bincount(rows.sources, seen, len(rows.rows)), rows.rows)
        into = pd.Series(np.bincount(rows.targets, seen, len(rows.columns)), rows.columns)
        sides = selection.of(out, into, rows.bipartite, name, notes, "their counts")
        kept = sides[0][rows.sources] & sides[1][rows.targets]
        rows, counts, effort = rows.within(*sides), counts[kept], effort[kept]
    height, width = shape = len(rows.rows), len(rows.columns)
    require_cells(height, width, name, 2)
    cells = rows.sources * width + rows.targets
    totals: Array = np.zeros(shape)
    over: Array = np.zeros(shape)
    for matrix, values in ((totals, counts), (over, effort)):
        np.add.at(matrix, (rows.sources, rows.targets), values)
    directed = False
    if not rows.bipartite:
        totals, over, directed = _both_ways(
            totals, over, first, len(set(cells)) < len(cells), notes
        )
    if not first.are_contests:
        note_kind(directed, rows.bipartite, "", notes)
    dispersion = _dispersion(cells, counts, effort, first, notes)
    if not first.are_shares and (directed or rows.bipartite):
        over = _with_efforts_of_nodes(over, notes)
    absent = np.count_nonzero(over == 0) - height * (not rows.bipartite)
    if absent > 0 and counts[effort > 0].all() and not first.are_contests:
        notes.warn(
            "No row has a count of 0, and the pairs that are not listed count as unmeasured. If "
            "they were watched too, list them with a count of 0, or all weights will be too high."
        )
    return MatrixStack(
        weights=[totals / np.where(over > 0, over, np.nan)],
        variances=None,
        rows=tuple(rows.rows),
        columns=tuple(rows.columns),
        directed=directed,
        bipartite=rows.bipartite,
        absent=np.nan,
        direction_stated=True,
        groups=first.edges.groups,
        axes=axes,
        table=first.edges if len(tallies) == 1 else None,
        samples=[(Trials if first.are_shares else Exposure)(over, None, dispersion)],
    )


def _both_ways(
    totals: Array, over: Array, tally: Tally, has_repeats: bool, notes: Notes
) -> tuple[Array, Array, bool]:
    """With each pair's reverse pooled into it where they are one; and whether it is directed."""
    apart, asked = ~np.eye(len(over), dtype=bool), notes.options.directed
    back = over.T - totals.T if tally.are_contests else totals.T
    mutual = (over > 0) & (over.T > 0) & apart
    copies = np.allclose([totals[mutual], over[mutual]], [back[mutual], over.T[mutual]])
    of_equals = has_repeats and name_equals(tally.edges.ends)
    differ = np.any(tally.edges.directed) or (mutual.any() and not (copies or of_equals))
    directed = tally.are_contests or bool(differ if asked is None else asked)
    if directed and not tally.are_contests:
        return totals, over, True
    adds = apart & ~(mutual & copies)
    return totals + adds * back, over + adds * over.T, directed


def _rows(tallies: Sequence[Tally], name: str, notes: Notes) -> tuple[EdgeRows, Array, Array]:
    """Of all files. A row that lacks its count or its effort only names its nodes."""
    frames = []
    for each in tallies:
        edges, known = each.edges, ~np.isnan(each.counts + each.effort)
        ends = {"source": list(edges.sources), "target": list(edges.targets)}
        frame = pd.DataFrame(ends).fillna("")
        if not (whole := (frame != "").all(axis=1).to_numpy()).all() and edges.places:
            notes.warn(f"Left out for lack of a source or a target: {edges.places.listed(~whole)}.")
        numbers = np.where(known, [each.counts, each.effort], 0)
        frames.append(frame.assign(count=numbers[0], effort=numbers[1])[whole])
    table, first = pd.concat(frames, ignore_index=True), tallies[0]
    bare = replace(
        first.edges,
        sources=table["source"],
        targets=table["target"],
        attributes=table[[]],
        weight=None,
        deviation=None,
        directed=None,
        lines=None,
        places=Places(name, np.arange(len(table))),
    )
    bipartite = False if first.are_contests else notes.options.bipartite
    rows = edge_rows(bare, name, Notes(ReadOptions(bipartite=bipartite)))
    return rows, table["count"].to_numpy(), table["effort"].to_numpy()


def _dispersion(
    cells: Indices, counts: Array, effort: Array, tally: Tally, notes: Notes
) -> float | None:
    """Pearson's χ² among the rows of each pair over its degrees of freedom, if clearly above 1."""
    pairs, counts, effort = (
        pd.factorize(cells[effort > 0])[0],
        counts[effort > 0],
        effort[effort > 0],
    )
    sizes, over = np.bincount(pairs), np.bincount(pairs, effort)
    if sizes.max(initial=0) < 2 or (tally.are_contests and (counts == effort).all()):
        return None
    means = np.bincount(pairs, counts) / over
    variances = means * (1 - means) * over / (over - 1).clip(1e-9) if tally.are_shares else means
    squares = np.bincount(pairs, (counts - means[pairs] * effort) ** 2 / effort)
    freedom = float((sizes - 1)[variances > 0].sum())
    found = float(np.sum(squares[variances > 0] / variances[variances > 0])) / max(freedom, 1)
    is_clear = freedom > 0 and found > 1 + 3 * np.sqrt(2 / freedom)
    why = f"they vary {found:,.3g} times as much as chance explains, which the noise allows for"
    notes.state("Rows of one pair", "added up", why * bool(is_clear))
    return float(f"{found:.3g}") if is_clear else None


def _with_efforts_of_nodes(over: Array, notes: Notes) -> Array:
    """If the effort only differs between sources, or between targets, it holds for absent pairs."""
    for axis, side in ((1, "source"), (0, "target")):
        most = over.max(axis, keepdims=True)
        repeats = np.count_nonzero(over) > 2 * np.count_nonzero(most)
        if repeats and ((over == most) | (over == 0)).all() and np.ptp(most[most > 0]):
            absent = notes.options.absent or "zero"
            why = f"each {side} has one effort, for all of its pairs"
            notes.decide(
                "Absent pairs", "zeros" if absent == "zero" else absent, why, "absent", absent
            )
            return most + 0 * over if absent == "zero" else over
    return over
