"""Rows and columns of numbers that are no measurements: totals, means, lengths and effort."""

import re
import warnings
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from netwf_core._util.matrices import Array, Mask, is_symmetric
from netwf_core.errors import some
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, AmbiguityError
from netwf_core.io.parsed import Matrix

_MOST_LINES, _MOST_COMPARED = 8, 60
_BY_CHANCE = 1e-5
"""A row that would match a statistic of the others more often than this is taken as measured."""
_FAR = 5
_LONGEST_GROUP = 2_000
# A title only confirms what the numbers allow, or raises a question.
_TOTAL = re.compile(r"(?i)(grand|row|col|column)?\W?(total|sum)s?|mean|average")
_EFFORT = re.compile(
    r"(?i)(n|no|nr|num|number)\W+of\b.*|(.*[\W_])?(sampled|examined|effort|hours)([\W_].*)?|"
    r"abundance|frequency of occurrences?|sample.size|n_[a-z]+s|.*\((min|h|hours|days)\)"
)
_OF_GENES = re.compile(r"(?i)(.*[\W_])?(length|start|end|position)|(eff|gene)_?len")
_UNASSIGNED = re.compile(r"__\w+|N_(unmapped|multimapping|noFeature|ambiguous)")
"""The reads that HTSeq and STAR count for no gene."""


def without_summaries(matrix: Matrix, name: str, notes: Notes, samples_in: str = "") -> Matrix:
    """`samples_in` is "rows" or "columns" if those are samples, and not nodes."""
    asked, sure, doubtful = notes.options.leave_out, [], []
    for side in ("rows", "columns"):
        labels = labels_of(matrix, side)
        if asked is None:
            with warnings.catch_warnings(action="ignore"):
                found, unsure = _found(matrix, side, samples_in)
            doubtful += [labels[at] for at in sorted(unsure - found)]
        else:
            found = {at for at, label in enumerate(labels) if f",{label}," in f",{asked},"}
        sure += [labels[at] for at in sorted(found) if labels[at] not in sure]
        matrix = without_lines(matrix, side, found)
    listed = ",".join(sure) or NO_COLUMN
    if doubtful:
        raise AmbiguityError(
            f"{name}: some rows or columns may be totals, lengths or sampling effort rather than "
            f"measurements: {some(dict.fromkeys(doubtful))}. Which are to be left out?",
            "leave_out",
            (",".join(dict.fromkeys(sure + doubtful)), listed),
        )
    if sure:
        notes.decide("Left out", some(sure, 12), "", "leave_out", listed, [NO_COLUMN])
    if sure and asked is None:
        notes.warn(
            f"Left out, as totals, summaries, lengths or effort: {some(sure)}. If they are "
            "measurements, say so (--leave-out none)."
        )
    elif asked not in (None, NO_COLUMN) and not sure:
        notes.warn(f"No row or column is called {asked!r}, so none was left out.")
    return matrix


def lines_of(matrix: Matrix, side: str) -> Any:
    """The values, with a row for each of the "rows" or of the "columns"."""
    return matrix.values if side == "rows" else matrix.values.T


def labels_of(matrix: Matrix, side: str) -> Sequence[str]:
    count = lines_of(matrix, side).shape[0]
    return getattr(matrix, side) or [f"{side[:-1]} {at + 1}" for at in range(count)]


def without_lines(matrix: Matrix, side: str, places: Collection[int]) -> Matrix:
    if not places:
        return matrix
    lines, labels = lines_of(matrix, side), getattr(matrix, side)
    kept = np.delete(np.arange(lines.shape[0]), list(places))
    own: Any = {side: labels and [labels[at] for at in kept]}
    return replace(matrix, values=lines[kept] if side == "rows" else lines[kept].T, **own)


def lone_lines(matrix: Matrix, side: str) -> list[int]:
    """Those that are not on the other axis too, as every node of one set is."""
    values, labels = matrix.values, labels_of(matrix, side)
    top, is_square = _dense(values[:_MOST_COMPARED, :_MOST_COMPARED]), len({*values.shape}) == 1
    if matrix.bipartite is False or (is_square and (not matrix.rows or is_symmetric(top))):
        return []
    across = set(map(str.casefold, labels_of(matrix, "columns" if side == "rows" else "rows")))
    return [at for at, label in enumerate(labels) if label.casefold() not in across]


def _dense(values: Any) -> Array:
    return values if isinstance(values, np.ndarray) else values.toarray()


def _found(matrix: Matrix, side: str, samples_in: str) -> tuple[set[int], set[int]]:
    """The lines that are surely no measurements, and those that may be none."""
    lines, labels = lines_of(matrix, side), labels_of(matrix, side)
    every = range(len(labels))
    outer = sorted({*every[:_MOST_LINES], *every[-_MOST_LINES:]})
    # A variable may measure anything, so only a sample or a node is told by its title.
    lone = {*outer} & {*lone_lines(matrix, side)} if samples_in in ("", side) else set()
    sure = {at for at in lone if _EFFORT.fullmatch(labels[at])}
    if samples_in:
        sure |= {at for at in lone if _OF_GENES.fullmatch(labels[at])}
        sure |= {at for at in outer if _UNASSIGNED.fullmatch(labels[at])}
    sure = sure if len(sure) < len(labels) - 1 else set()
    telling = np.argsort(-(np.nan_to_num(_dense(lines[outer])) != 0).sum(0), kind="stable")
    part = _dense(lines[:, telling[:_MOST_COMPARED]])
    rest = [at for at in every if at not in sure]
    for _ in ("below", "above"):
        for rows in (rest, rest[1:]):  # The grand total may come first.
            sure |= {rows[at] for at in _subtotals(part[rows])}
        rest = [at for at in rest if at not in sure][::-1]
    unsure: set[int] = set()
    for _ in ("below", "above"):
        titled, end = bool(_TOTAL.fullmatch(labels[rest[-1]])), len(rest)
        while more := _last_summaries(part[rest[:end]], titled or end < len(rest)):
            end -= more
        # What lies below a summary is seldom a measurement, but only a match proves that.
        for at in rest[end:]:
            (sure if _matches(part[rest[:end]], part[[at]]).any() else unsure).add(at)
        rest = rest[:end][::-1]
    # A total may have been sorted in among its parts.
    halves = np.isclose(2 * np.nan_to_num(part[rest]), np.nansum(part[rest], 0))
    for at in np.array(rest)[halves.all(1)][:1].tolist() if len(rest) > 4 else ():
        if _summaries(part[[k for k in rest if k != at]], part[[at]]).any():
            sure.add(at)
    unsure |= {at for at in (rest[0], rest[-1]) if _TOTAL.fullmatch(labels[at]) and len(labels) > 2}
    # A total still stands out if one of its parts was since changed, or withheld.
    sums = halves[[0, -1]] & (part[[rest[0], rest[-1]]] > 0)
    is_total = (sums.sum(1) >= max(4, 0.75 * part.shape[1])) & (len(rest) > 3)
    unsure |= {at for at, found in zip((rest[0], rest[-1]), is_total, strict=True) if found}
    if samples_in == side:
        # Samples resemble each other, and their names mostly number them.
        logs = np.arcsinh(part)
        deviations = np.abs(logs - np.nanmedian(logs[rest], 0))
        distances = np.nan_to_num(deviations / (1.4826 * np.nanmedian(deviations[rest], 0)))
        worded = [at for at in rest if not re.search(r"\d", labels[at])]
        apart = {at: np.median(distances[at]) for at in {*worded} & {*outer}}
        numbered = 2 * len(worded) < len(rest)
        sure |= {at for at in apart if numbered and apart[at] > _FAR}
        unsure |= {at for at in apart if apart[at] > (_FAR / 2 if numbered else _FAR)}
    return sure, unsure


def _subtotals(lines: Array) -> list[int]:
    """The summaries below each group of rows, if the whole table is made of such groups."""
    found: list[int] = []
    start, proofs, rounding = 0, 0, _half_unit(lines) % 0.5
    while len(rows := lines[start : start + _LONGEST_GROUP]) > 1:
        known, below = ~np.isnan(rows[:-1]), np.nan_to_num(rows[1:])
        sums = np.nancumsum(rows[:-1], 0)
        closes = np.isclose(sums, below, 0, 4 * rounding).all(1) & below.any(1)
        means = np.isclose(sums / known.cumsum(0), below, 0, 2 * rounding).all(1)
        closes |= means & (rounding > 0)
        if not closes.any() or (len(found) > _MOST_COMPARED and not proofs):
            return []
        end = int(closes.argmax()) + 1
        proven = _summaries(rows[:end], rows[end : end + _MOST_LINES]) & (end > 1)
        count = 1 + int(proven[1:].cumprod().sum())
        found += range(start + end, start + end + count)
        start, proofs = start + end + count, proofs + proven[0]
    # A last row that is left over may be the grand total, and is judged as any other.
    return found if proofs and np.any(np.diff(found) > 1) else []


def _last_summaries(lines: Array, expected: bool) -> int:
    """How many of the last rows lie below the data. An `expected` summary needs no proof."""
    if expected and len(lines) > 2 and _summaries(lines[:-1], lines[-1:], expected).any():
        return 1
    for count in range(1, min(_MOST_LINES, max(len(lines) - 3, len(lines) > 2)) + 1):
        if _summaries(lines[:-count], lines[-count:]).any():
            return count
    return 0


def _matches(body: Array, rows: Array) -> Mask:
    """Rows × statistics: the sum, measures of centre and spread, and last two counts."""
    n, mean, sd = (~np.isnan(body)).sum(0), np.nanmean(body, 0), np.nanstd(body, 0, ddof=1)
    percentile = np.nanpercentile if np.isnan(body).any() else np.percentile
    median, *quantiles = percentile(body, (50, 0, 100, 25, 75), 0)
    central = [mean, median, sd, sd**2, sd * (1 - 1 / n) ** 0.5, sd / n**0.5]
    statistics = np.array([np.nansum(body, 0), *central, *quantiles, (body > 0).sum(0), n])
    # Whole numbers are exact, but others were rounded after the summary was made.
    rounding = _half_unit(body) % 0.5 * np.sqrt([n, *[n**0] * (len(statistics) - 1)])
    close = [np.abs(statistics - row) <= 1.001 * _half_unit(row) + rounding for row in rows]
    return (close | np.isnan(rows)[:, None]).all(2)


def _summaries(body: Array, rows: Array, expected: bool = False) -> Mask:
    """The rows that match a statistic of `body`, and not by chance."""
    if body.size > _LONGEST_GROUP and not _matches(body[:, :3], rows[:, :3]).any():
        return np.zeros(len(rows), bool)  # Most often, a few columns rule it out.
    given, matches = ~np.isnan(rows), _matches(body, rows)
    units, sd = np.array([[_half_unit(row)] for row in rows]), np.nanstd(body, 0, ddof=1)
    fine = 2 * (units < sd / 5).sum(1) > given.sum(1)
    # Among a few values, as in a graph of equal weights, a row is often their maximum or count.
    varied = len(np.unique(body[:_LONGEST_GROUP])) > 3
    matched = matches[:, 0] | (varied & (matches[:, -2:].any(1) | (fine & matches.any(1))))
    # The chance that one more measurement would come out as just this row.
    scale, telling = sd + units, given & (rows != 0)
    density = np.exp(-(((rows - np.nanmean(body, 0)) / scale) ** 2) / 2) / (2 * np.pi) ** 0.5
    chances = np.nanprod((2 * units * density / scale).clip(1e-3, 1), 1, where=telling)
    return matched & telling.any(1) & (expected | (chances < _BY_CHANCE))


def _half_unit(values: Array) -> float:
    """Half of the last digit that these numbers were written with."""
    shown = values[np.isfinite(values)][:1_000]
    return 0.5 / 10 ** next((d for d in range(6) if (shown.round(d) == shown).all()), 6)
