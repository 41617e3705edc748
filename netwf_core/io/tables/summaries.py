"""Rows and columns of numbers that are no measurements: totals, means, lengths and effort."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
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
    for axis, side in enumerate(("rows", "columns") if matrix.rows or matrix.columns else ()):
        lines, own = np.moveaxis(matrix.values, axis, 0), getattr(matrix, side)
        labels = own or [f"{side[:-1]} {at + 1}" for at in range(len(lines))]
        if asked is None:
            across = (matrix.rows if axis else matrix.columns) or ()
            with warnings.catch_warnings(action="ignore"):
                found, unsure = _found(lines, labels, across, side, samples_in)
            doubtful += [labels[at] for at in sorted(unsure - found)]
        else:
            found = {at for at, label in enumerate(labels) if f",{label}," in f",{asked},"}
        if found:
            sure += [labels[at] for at in sorted(found)]
            kept: Any = {side: own and [x for at, x in enumerate(own) if at not in found]}
            matrix = replace(matrix, values=np.delete(matrix.values, [*found], axis), **kept)
    listed = ",".join(dict.fromkeys(sure)) or NO_COLUMN
    if doubtful:
        raise AmbiguityError(
            f"{name}: some rows or columns may be totals, lengths or sampling effort rather than "
            f"measurements: {some(dict.fromkeys(doubtful))}. Which are to be left out?",
            "leave_out",
            (",".join(dict.fromkeys(sure + doubtful)), listed),
        )
    if sure:
        notes.decide(
            "Left out", some(dict.fromkeys(sure), 12), "", "leave_out", listed, [NO_COLUMN]
        )
    if sure and asked is None:
        notes.warn(
            f"Left out, as totals, summaries, lengths or effort: {some(dict.fromkeys(sure))}. If "
            "they are measurements, say so (--leave-out none)."
        )
    elif asked not in (None, NO_COLUMN) and not sure:
        notes.warn(f"No row or column is called {asked!r}, so none was left out.")
    return matrix


def _found(
    lines: Array, labels: Sequence[str], across: Sequence[str], side: str, samples_in: str
) -> tuple[set[int], set[int]]:
    """The rows that are surely no measurements, and those that may be none."""
    count = len(lines)
    outer = {*range(min(count, _MOST_LINES)), *range(max(0, count - _MOST_LINES), count)}
    # A node of a square matrix is on both axes, and a variable may measure anything.
    mirrored = count == lines.shape[1] and is_symmetric(lines[:_MOST_COMPARED, :_MOST_COMPARED])
    nodes = set(map(str.casefold, labels if mirrored else across))
    lone = [at for at in outer if labels[at].casefold() not in nodes and samples_in in ("", side)]
    sure = {at for at in lone if _EFFORT.fullmatch(labels[at])}
    sure |= {at for at in lone if samples_in and _OF_GENES.fullmatch(labels[at])}
    sure |= {at for at in outer if samples_in and _UNASSIGNED.fullmatch(labels[at])}
    sure = sure if len(sure) < count - 1 else set()
    rest = [at for at in range(count) if at not in sure]
    telling = np.argsort(-(np.nan_to_num(lines[sorted(outer)]) != 0).sum(0), kind="stable")
    part = lines[:, telling[:_MOST_COMPARED]]
    unsure: set[int] = set()
    for _ in ("last", "first"):
        for rows in (rest, rest[1:]):  # The grand total may come first.
            sure |= {rows[at] for at in _subtotals(part[rows])}
        rest = [at for at in rest if at not in sure][::-1]
    for _ in ("last", "first"):
        titled, end = bool(_TOTAL.fullmatch(labels[rest[-1]])), len(rest)
        while more := _last_summaries(part[rest[:end]], titled or end < len(rest)):
            end -= more
        # What lies below a summary is seldom a measurement, but only a match proves that.
        for at in rest[end:]:
            (sure if _matches(part[rest[:end]], part[[at]]).any() else unsure).add(at)
        rest = rest[:end][::-1]
    # A total may have been sorted in among its parts.
    halves = np.isclose(2 * np.nan_to_num(part[rest]), np.nansum(part[rest], 0)).all(1)
    for at in np.array(rest)[halves][:1].tolist() if len(rest) > 4 else ():
        if _summaries(part[[k for k in rest if k != at]], part[[at]]).any():
            sure.add(at)
    unsure |= {at for at in (rest[0], rest[-1]) if _TOTAL.fullmatch(labels[at]) and count > 2}
    if samples_in == side:
        # Samples resemble each other, and their names mostly number them.
        logs = np.arcsinh(part)
        deviations = np.abs(logs - np.nanmedian(logs[rest], 0))
        distances = np.nan_to_num(deviations / (1.4826 * np.nanmedian(deviations[rest], 0)))
        worded = [at for at in rest if not re.search(r"\d", labels[at])]
        far = {at for at in worded if at in outer and np.median(distances[at]) > _FAR}
        if 2 * len(worded) < len(rest):
            sure |= far
            far = {at for at in worded if at in outer and np.median(distances[at]) > _FAR / 2}
        unsure |= far
    elif not samples_in and min(len(rest), lines.shape[1]) > 3:
        # Effort outweighs the species, and is not named like them: Apis mellifera, or sp12.
        forms = Counter(map(_form, labels[:_MOST_COMPARED]))
        for at in {rest[0], rest[-1]}.intersection(lone):
            ratios = part[at] / np.nansum(np.abs(part[[k for k in rest if k != at]]), 0)
            unlike = labels[at].isalpha() or forms[_form(labels[at])] < 3
            unsure |= {at} if unlike and (ratios > 1).all() and np.median(ratios) > 2 else set()
    return sure, unsure


def _form(label: str) -> str:
    return re.sub(r"[^\W\d_]+", "a", re.sub(r"\d+", "0", label))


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
    """Rows × statistics: the sum, measures of centre and spread, and last the count."""
    n, mean, sd = (~np.isnan(body)).sum(0), np.nanmean(body, 0), np.nanstd(body, 0, ddof=1)
    percentile = np.nanpercentile if np.isnan(body).any() else np.percentile
    median, *quantiles = percentile(body, (50, 0, 100, 25, 75), 0)
    central = [mean, median, sd, sd**2, sd * (1 - 1 / n) ** 0.5, sd / n**0.5]
    statistics = np.array([np.nansum(body, 0), *central, *quantiles, n])
    # Whole numbers are exact, but others were rounded after the summary was made.
    rounding = _half_unit(body) % 0.5 * np.sqrt([n, *[n**0] * (len(statistics) - 1)])
    close = [np.abs(statistics - row) <= 1.001 * _half_unit(row) + rounding for row in rows]
    return (close | np.isnan(rows)[:, None]).all(2)


def _summaries(body: Array, rows: Array, expected: bool = False) -> Mask:
    """The rows that match a statistic of `body`, and not by chance."""
    given, matches = ~np.isnan(rows), _matches(body, rows)
    units, sd = np.array([[_half_unit(row)] for row in rows]), np.nanstd(body, 0, ddof=1)
    fine = 2 * (units < sd / 5).sum(1) > given.sum(1)
    matched = matches[:, 0] | matches[:, -1] | (fine & matches.any(1))
    # The chance that one more measurement would come out as just this row.
    scale, telling = sd + units, given & (rows != 0)
    density = np.exp(-(((rows - np.nanmean(body, 0)) / scale) ** 2) / 2) / (2 * np.pi) ** 0.5
    chances = np.nanprod((2 * units * density / scale).clip(1e-3, 1), 1, where=telling)
    return matched & telling.any(1) & (expected | (chances < _BY_CHANCE))


def _half_unit(values: Array) -> float:
    """Half of the last digit that these numbers were written with."""
    shown = values[np.isfinite(values)][:1_000]
    return 0.5 / 10 ** next((d for d in range(6) if (shown.round(d) == shown).all()), 6)
