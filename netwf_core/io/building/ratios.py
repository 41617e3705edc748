"""From a list with a count and its trials or effort on each row, or from a log of contests."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array

from netwf_core._util.matrices import Array, Mask
from netwf_core.errors import ReadError, some
from netwf_core.io.building.edge_rows import EdgeRows, as_two_sets, complete_rows, linked
from netwf_core.io.building.gaps import codes_among
from netwf_core.io.building.stack import MatrixStack, Selection, note_kind
from netwf_core.io.limits import require_cells
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, AmbiguityError
from netwf_core.io.parsed import EdgeTable, Places
from netwf_core.io.remedies import offer
from netwf_core.io.tables.columns import Column, columns_of
from netwf_core.io.tables.field import EFFORT, FAILURES, SUCCESSES, TRIALS, WINS, titled
from netwf_core.io.tables.numbers import as_numbers
from netwf_core.io.tables.roles import (
    asked_attribute,
    asked_title,
    covariate_titles,
    describes_rows,
)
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
        kind: "effort", "trials", or "contests" if a trial that the source lost was the target's.
    """

    edges: EdgeTable
    counts: Array
    effort: Array
    kind: str


def tally_of(edges: EdgeTable, name: str, notes: Notes) -> Tally | None:
    """None unless the options, the titles or the numbers speak of contests, trials or effort."""
    options, titles = notes.options, list(edges.attributes)
    if options.trials or options.effort:
        return None
    trials, effort = (
        asked_attribute(f"{o}_column", edges, name, notes) for o in ("trials", "effort")
    )
    weight = asked_title("weight", edges.titles or titles, name, notes)
    covariates = covariate_titles(edges, name, notes) if options.covariate_columns else []
    columns = [c for c in columns_of(edges.attributes) if c.numeric and c.title not in covariates]
    free = [each.title for each in columns if each.title not in (weight, trials, effort)]
    likely = [each for each in columns if each.role in ("weight", "n", None)]
    is_asked = not {trials, effort} <= {None, NO_COLUMN}
    stated = options.uncertainty_elsewhere or any(each.role in STATED for each in columns)
    if not (is_asked or stated or is_our_table(titles) or _names_winners(edges)):
        weight = weight or titled(SUCCESSES, free)
        trials = trials or titled(TRIALS, free)
        if titled(SUCCESSES, [weight or ""]):
            trials = trials or titled(FAILURES, free) or titled(_TOTAL, free)
        if trials in (None, NO_COLUMN):
            effort = effort or titled(EFFORT, free) or _beside_counts(likely, free, edges)
    if len(given := [title for title in (trials, effort) if title and title != NO_COLUMN]) > 1:
        raise ReadError(f"{name} can have trials or an effort, but not both. Choose one of them.")
    places = edges.places or Places(name, np.arange(1, len(edges.sources) + 1), "edge")
    if not given:
        return _contests(edges, places, free, weight, notes)
    [over], likely = given, [each for each in likely if each.title not in given]
    likely = [each for each in likely if each.whole] or likely
    named = [c for c in likely if c.role == "weight" or titled(SUCCESSES, [c.title])]
    choices = [weight] if weight else [each.title for each in named or likely]
    if len(choices) > 1:
        raise AmbiguityError(f"{name}: which column is counted over {over!r}?", "weight", choices)
    if choices and choices[0] in titles:
        return _counted(edges, places, choices[0], over, over == trials, notes)
    if is_asked:
        raise ReadError(f"{name} has no counts to go with {over!r}. Add a column of them.")
    return None


def _beside_counts(columns: list[Column], free: list[str], edges: EdgeTable) -> str | None:
    """The only other column, if it has one positive value for each source, site or day."""
    if len(columns) != 2 or not edges.places or edges.weight:
        return None
    for own, counts in (columns, columns[::-1]):
        is_amount = own.title in free and not own.role and not own.holds_years
        varies = len(own.labels) > 1 and (own.numbers > 0).all()
        if is_amount and varies and counts.whole and describes_rows(own, edges):
            return None if describes_rows(counts, edges) else own.title
    return None


def _counted(
    edges: EdgeTable, places: Places, weight: str, over: str, are_shares: bool, notes: Notes
) -> Tally | None:
    cells, kind = edges.attributes, "trials" if are_shares else "effort"
    option, is_asked = f"{kind}_column", getattr(notes.options, f"{kind}_column")
    values = as_numbers([cells[weight], cells[over]], places, notes)
    values, effort = np.where(
        np.isin(values, codes_among(values[0], places.name, notes)), np.nan, values
    )
    otherwise = "" if is_asked else f", or do without {over!r} {offer(**{option: NO_COLUMN})}"
    places.refuse(cells[over], effort < 0, f"in {over!r} is negative. Correct it{otherwise}")

    def refuse(wrong: Mask, fault: str) -> None:
        places.refuse(cells[weight], wrong, f"in {weight!r} {fault}{otherwise}")

    if are_shares and FAILURES.fullmatch(key(over)):
        effort = effort + values
    if (counts := counts_from(values, effort)) is None:
        if is_asked or titled(SUCCESSES, [weight]):
            fault = f"is no count, nor a count divided by {over!r}. Correct it"
            refuse((values < 0) | (values % 1 > 0), fault)
        return None
    refuse((counts > 0) & ~(effort > 0), f"has no {over!r} to go with it. Fill that in")
    refuse(are_shares & (counts > effort), "means more successes than trials. Correct it")
    is_watch = titled(EFFORT, [over]) and (key(over) != "hours" or _grow_with(counts, effort))
    if not (are_shares or is_asked or is_watch):
        raise AmbiguityError(
            f"{places.name}: is {over!r} the sampling effort, such as the time spent watching, by "
            f"which to divide {weight!r}? Keep the counts if it is how long the events lasted, a "
            "time of travel, or a trait such as age.",
            option,
            (over, NO_COLUMN),
        )
    others = [title for title in cells if title not in (weight, over)]
    notes.decide("Counts", weight, "", "weight", weight, others)
    why = "the counts are divided by it"
    notes.decide(kind.title(), over, why, option, over, [*others, NO_COLUMN])
    contests = titled(WINS, [weight]) if notes.options.contests is None else notes.options.contests
    return Tally(edges, counts, effort, "contests" if are_shares and contests else kind)


def _grow_with(counts: Array, hours: Array) -> bool:
    """Whether the hours can only be a watch: some saw no event, and longer ones saw more."""
    rows = pd.DataFrame({"counts": counts, "hours": hours}).dropna()
    rises = rows.corr("spearman").iat[0, 1] > 2 / np.sqrt(len(rows))
    return bool(rises and (hours[counts == 0] > 0).any())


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
    wins, chosen, reason = np.ones(len(places.lines)), NO_COLUMN, "each row is one contest"
    if weight and weight in edges.attributes:
        [wins], chosen, reason = as_numbers([edges.attributes[weight]], places, notes), weight, ""
        fault = "is no number of wins. Correct it, or count each row once (--weight none)"
        places.refuse(edges.attributes[weight], (wins < 0) | (wins % 0.5 > 0), fault)
    notes.decide("Column of wins", chosen, reason, "weight", chosen, [*numeric, NO_COLUMN])
    return Tally(edges, wins, wins, "contests")


def ratio_stack(
    tallies: Sequence[Tally], name: str, selection: Selection, notes: Notes
) -> MatrixStack:
    """All rows of a pair are pooled, whatever their dates or files."""
    edges, kind = tallies[0].edges, tallies[0].kind
    if any(each.kind != kind for each in tallies):
        raise ReadError("Some files have trials, and others effort or contests. Title them alike.")
    rows = _rows(tallies, name, notes)
    axes = rows.rows.tolist(), rows.columns.tolist()
    if kind == "contests":
        why = "what one side did not win, the other did"
        notes.decide("Contests", "each weight is the share that was won", why, "contests", True)
        if (loops := rows.sources == rows.targets).any():
            nodes, rows = rows.rows[rows.sources[loops]].unique(), rows[~loops]
            notes.warn(f"Left out, as contests against oneself: those of {some(nodes)}.")
    if selection:
        seen = rows.strengths(rows.effort if kind == "contests" else rows.weights)
        rows = rows.within(*selection.of(*seen, rows.bipartite, name, notes, "their counts"))
    height, width = shape = len(rows.rows), len(rows.columns)
    require_cells(height, width, name, 2)
    cells, counts, effort = rows.sources * width + rows.targets, rows.weights, rows.effort
    totals, over = (
        coo_array((x, (rows.sources, rows.targets)), shape).toarray() for x in (counts, effort)
    )
    directed = False
    if not rows.bipartite:
        of_equals = name_equals(edges.ends) and not pd.Index(cells).is_unique
        totals, over, directed = _both_ways(totals, over, tallies[0], of_equals, notes)
    if kind == "effort" and (directed or rows.bipartite):
        over = _with_efforts_of_nodes(over, notes)
    if kind != "contests":
        note_kind(directed, rows.bipartite, "", notes)
        if np.count_nonzero(over == 0) > height * (not rows.bipartite) and counts[effort > 0].all():
            notes.warn(
                "No row has a count of 0, and the pairs that are not listed count as unmeasured. "
                "If they were watched too, list them with a count of 0, or all weights will be "
                "too high."
            )
    dispersion = _dispersion(rows[effort > 0], kind, notes)
    return MatrixStack(
        weights=[totals / np.where(over > 0, over, np.nan)],
        variances=None,
        rows=tuple(rows.rows),
        columns=tuple(rows.columns),
        directed=directed,
        bipartite=rows.bipartite,
        absent=np.nan,
        direction_stated=True,
        groups=edges.groups,
        axes=axes,
        table=edges if len(tallies) == 1 else None,
        samples=[(Exposure if kind == "effort" else Trials)(over, None, dispersion)],
    )


def _rows(tallies: Sequence[Tally], name: str, notes: Notes) -> EdgeRows:
    """Of all files. A row that lacks its count or its effort only names its nodes."""
    parts = []
    for each in tallies:
        numbers = pd.DataFrame({"count": each.counts, "effort": each.effort})
        numbers[numbers.isna().any(axis=1)] = 0
        edges, places = complete_rows(replace(each.edges, attributes=numbers), None, name, notes)
        parts.append(edges.attributes.assign(source=edges.sources, target=edges.targets))
    table = pd.concat(parts, ignore_index=True)
    edges = replace(edges, sources=table["source"], targets=table["target"], directed=None)
    rows = linked(edges, places, False if each.kind == "contests" else notes.options.bipartite)
    rows = replace(rows, weights=table["count"].to_numpy(), effort=table["effort"].to_numpy())
    return (
        rows
        if each.kind == "contests" or not edges.places
        else as_two_sets(rows, edges, name, notes)
    )


def _both_ways(
    totals: Array, over: Array, tally: Tally, of_equals: bool, notes: Notes
) -> tuple[Array, Array, bool]:
    """With each pair's reverse pooled into it where they are one; and whether it is directed."""
    apart, asked = ~np.eye(len(over), dtype=bool), notes.options.directed
    are_contests, mutual = tally.kind == "contests", (over > 0) & (over.T > 0) & apart
    back = over.T - totals.T if are_contests else totals.T
    copies = np.allclose([totals[mutual], over[mutual]], [back[mutual], over.T[mutual]])
    differ = np.any(tally.edges.directed) or (mutual.any() and not (copies or of_equals))
    if not are_contests and (differ if asked is None else asked):
        return totals, over, True
    adds = apart & ~(mutual & copies)
    return totals + adds * back, over + adds * over.T, are_contests


def _dispersion(rows: EdgeRows, kind: str, notes: Notes) -> float | None:
    """Pearson's χ² among the rows of each pair over its degrees of freedom, if clearly above 1."""
    pairs = pd.factorize(rows.sources * len(rows.columns) + rows.targets)[0]
    counts, effort = rows.weights, rows.effort
    sizes, over = np.bincount(pairs), np.bincount(pairs, effort)
    if sizes.max(initial=0) < 2 or (kind == "contests" and (counts == effort).all()):
        return None
    means = np.bincount(pairs, counts) / over
    variances = means if kind == "effort" else means * (1 - means) * over / (over - 1).clip(1e-9)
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
            choice, why = (
                absent.replace("zero", "zeros"),
                f"each {side} has one effort for all pairs",
            )
            notes.decide("Absent pairs", choice, why, "absent", absent)
            return most + 0 * over if absent == "zero" else over
    return over
