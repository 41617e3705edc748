"""A table of samples by variables, without the columns that only describe its rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netwf_core.errors import ReadError, some
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import Matrix, unique_labels
from netwf_core.io.tables.columns import Column, counts_rows, mostly_numbers
from netwf_core.io.tables.numbers import block_as_numbers, is_gap, is_value, is_whole
from netwf_core.io.tables.roles import asked_titles
from netwf_core.io.tables.summaries import without_summaries
from netwf_core.io.tables.table import Table
from netwf_core.io.tables.times import is_date, is_unix_time
from netwf_core.io.tables.titles import key, role_of, stem_of, words

_SIDE = 30
"""How many columns at each side may describe the rows."""
_TOP = 200
_FEWEST_IDS = 8
"""Fewer whole numbers than this are often in order by chance."""
_SAMPLE = "sample|subject|sub|participant|patient|respondent|donor|observation|obs|time|rep"
_DESCRIBES = re.compile(
    rf"(({_SAMPLE}|case|row|gene|probe|entrez)(id|no|nr|number)?|id|index|unnamed0|frame|tr|scan|"
    r"timepoint|time(s|sec|seconds|ms|min|h)?|year|month|week|day|hour|replicate|batch|run|trial|"
    r"session|group|condition)?"
)
_VARIABLES = re.compile(
    "(gene|probe|transcript|protein|metabolite|variable|feature|roi|region|otu|asv|taxon|ens[egmt]|"
    "entrez|symbol|idref|item|question|var).*|[qvx]"
)


def names_samples(labels: Sequence[str]) -> bool:
    pattern = rf"(?i)({_SAMPLE}|gsm|srr|err|tcga)[\W_]*\d.*"
    return 5 * sum(bool(re.fullmatch(pattern, x)) for x in labels[:_TOP]) > 3 * len(labels[:_TOP])


def are_samples(labels: Sequence[str] | None) -> bool:
    """Whether these labels are missing, or only count or date what they label."""
    top = list((labels or ())[:_TOP])
    return names_samples(top) or all(is_date(x) or is_unix_time(x) for x in top) or counts_rows(top)


def names_variables(title: str) -> bool:
    return bool(_VARIABLES.fullmatch(key(title)))


def variables_in(table: Matrix, name: str, notes: Notes) -> str:
    """Whether the variables are the "rows" or the "columns"."""
    rows, columns = table.rows or (), table.columns or ()
    down, across = (stem_of(axis[len(axis) // 3 :][:-2]) or "" for axis in (rows, columns))
    place, reason = "columns", ""
    if table.variables_in:
        place, reason = table.variables_in, "the format says so"
    elif names_variables(table.corner) or (names_variables(down) and len(down) > 1):
        place, reason = "rows", f"they are titled {table.corner or rows[0]!r}"
    elif not are_samples(rows) and are_samples(columns):
        place, reason = "rows", "the columns are named like samples, or not at all"
    elif not (are_samples(rows) or notes.options.variables_in or names_variables(across)):
        # Such as liver1, liver2, lung1 and lung2, which may be samples or items.
        numbered = 2 * len(_stems(columns)) <= len(columns[:_TOP]) and "" not in _stems(columns)
        named = 2 * len(_stems(rows)) > len(rows[:_TOP]) and not re.match(
            _SAMPLE, key(table.corner)
        )
        if numbered and named:
            question = f"{name}: the variables could be {some(rows, 3)}, or {some(columns, 3)}."
            raise AmbiguityError(question, "variables_in", ("rows", "columns"))
    place = notes.options.variables_in or place
    notes.decide("Variables", f"the {place}", reason, "variables_in", place)
    return place


def _stems(labels: Sequence[str]) -> set[str]:
    return {re.sub(r"[\d\W_]", "", label) for label in labels[:_TOP]}


def sample_table(table: Table, notes: Notes) -> Matrix:
    """The measurements as they stand, to be correlated."""
    options, width = notes.options, table.cells.shape[1]
    sides = [at for at in range(width) if min(at, width - 1 - at) < _SIDE]
    tops = {at: table.cells[at].iloc[1:_TOP].tolist() for at in sides}
    worded = {at for at in sides if not mostly_numbers(tops[at])}
    header = table.header if options.header is None else options.header
    if header is None:
        header = _has_header([table.first[at] for at in sides if at not in worded], table, tops)
    notes.decide("Header", "the first row" if header else "none", "", "header", header)
    titles, body = table.titles(header), table[int(header) :]
    aside = worded | {at for at in sides if header and _describes_rows(table.first[at], at)}
    if not _is_numbering(tops[width - 1]):
        aside |= {at for at in sides[:3] if _is_numbering(tops[at])}
    if options.row_labels is None and not aside & {0} and len(body.cells):
        aside |= {0} if _are_ids(body, titles if header else [], not aside) else set()
    elif options.row_labels is not None:
        aside = aside | {0} if options.row_labels else aside - ({0} - worded)
    aside |= {titles.index(title) for title in asked_titles("time", titles, table.name, notes)}
    leads = options.row_labels or (0 in aside and names_variables(titles[0]))
    unique = {at for at in worded if len(set(tops[at])) == len(tops[at])}
    labels = 0 if leads else min(unique or worded or aside, default=None)
    choice = "none" if labels is None else f"column {labels + 1}"
    notes.decide("Row labels", choice, "", "row_labels", labels is not None)
    if others := [titles[at] for at in sorted(aside - {labels})]:
        notes.warn(f"Left out, as labels or times rather than measurements: {some(others, 12)}.")
    kept = np.setdiff1d(np.arange(width), list(aside))
    if not (kept.size and len(body.cells)):
        raise ReadError(f"{table.name} has no numbers to correlate. Give each variable a column.")
    body.require_width(table.widths[0], notes)
    # GCT, and any table that places its rows on chromosomes, has a row for each gene.
    has_version = ["1.2"] in table.comments or ["1.3"] in table.comments
    is_gct = has_version or titles[:2] == ["Name", "Description"]
    of_genes = is_gct or any(key(t) in ("chr", "chrom", "chromosome") for t in titles[:_SIDE])
    names = [titles[at] for at in kept]
    matrix = Matrix(
        format=table.format,
        values=block_as_numbers(body.cells.iloc[:, kept], names, body.places, notes),
        rows=None if labels is None else unique_labels(body.cells[labels].tolist()),
        columns=names if header else None,
        corner=table.first[labels] if header and labels is not None else "",
        variables_in="rows" if of_genes else None,
    )
    place = variables_in(matrix, table.name, notes)
    matrix = without_summaries(matrix, table.name, notes, "rows" if place != "rows" else "columns")
    return replace(matrix, variables_in=place)


def _describes_rows(title: str, at: int) -> bool:
    titled = _DESCRIBES.fullmatch(key(title)) or role_of(title) == "time" or "id" in words(title)
    # Among variables called r, s, t, the last is no time.
    return bool(titled) and (len(title) > 1 or at == 0)


def _is_numbering(cells: list[str]) -> bool:
    """Whether these are 101, 102, 103 and so on, in any order."""
    numbers = {int(cell) for cell in cells if is_whole(cell)}
    return _FEWEST_IDS <= len(cells) == len(numbers) == max(numbers) - min(numbers) + 1


def _are_ids(body: Table, titles: list[str], may_ask: bool) -> bool:
    """Whether the first column numbers or dates the rows. A total may follow, with a word."""
    first, last = (Column("", body.cells.iloc[:, at]) for at in (0, -1))
    ids = [cell for cell in first.top if is_whole(cell)]
    if all(map(is_unix_time, first.top)):
        return True
    if len(ids) < 4 or len(set(ids)) < sum(map(is_value, filter(None, first.top))):
        return False
    apart = stem_of(titles[1:]) is not None and stem_of(titles) is None
    rising = len(ids) >= _FEWEST_IDS and ids == sorted(ids, key=int)
    if rising or apart or counts_rows(ids) or not all(map(is_value, first.top)):
        return True
    alike = len(ids) >= _FEWEST_IDS and len(set(map(len, ids))) == 1
    if may_ask and titles and alike and not (last.whole and last.distinct):
        question = f"{body.name}: the column {titles[0]!r} could label the rows, or be a variable."
        raise AmbiguityError(question, "row_labels", (True, False))
    return False


def _has_header(above_numbers: list[str], table: Table, tops: dict[int, list[str]]) -> bool:
    """Words above numbers; or ids, such as 0, 1, 2 or years, above numbers that are no ids."""
    if not all(map(is_value, above_numbers)):
        return True
    ids = table.first[1:] if is_gap(table.first[0]) or not is_value(table.first[0]) else table.first
    if len(set(ids)) < len(ids) or not all(map(is_whole, ids)):
        return False
    below = [cell for at, cells in tops.items() if at for cell in cells if not is_gap(cell)]
    counted = len(ids) > 3 and counts_rows(ids)
    return counted or not table.first[0] or not any(map(is_whole, below))
