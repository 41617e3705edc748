"""A table of samples by variables, without the columns that only describe its rows."""

import re
from collections.abc import Sequence

import numpy as np

from netwf_core.errors import ReadError, some
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import Matrix, unique_labels
from netwf_core.io.tables.look import counts_rows, mostly_numbers
from netwf_core.io.tables.numbers import block_as_numbers, is_gap, is_value, is_whole
from netwf_core.io.tables.roles import asked_title
from netwf_core.io.tables.table import Table
from netwf_core.io.tables.times import is_date, is_unix_time
from netwf_core.io.tables.titles import key, role_of

_SIDE = 30
"""How many columns at each side may describe the rows."""
_TOP = 200
_DESCRIBES = re.compile(
    r"((sample|subject|participant|patient|respondent|case|observation|obs|row|gene|probe|entrez)"
    r"(id|no|nr|number)?|id|index|unnamed0|frame|tr|scan|timepoint|time(s|sec|seconds|ms|min|h)?|"
    r"year|month|week|day|hour|replicate|rep|batch|run|trial|session|group|condition)?"
)
_SAMPLE = re.compile(
    r"(?i)(sample|subject|sub|patient|participant|obs|time|rep|gsm|srr|err|tcga)[\W_]*\d.*"
)


def are_samples(labels: Sequence[str] | None) -> bool:
    """Whether these labels are missing, or only count or date what they label."""
    top = list((labels or ())[:_TOP])
    named = all(_SAMPLE.fullmatch(x) or is_date(x) or is_unix_time(x) for x in top)
    return named or counts_rows(top)


def sample_table(table: Table, notes: Notes) -> Matrix:
    """The numbers as they stand. Which way they are correlated is decided later."""
    options, width = notes.options, table.cells.shape[1]
    sides = [at for at in range(width) if min(at, width - 1 - at) < _SIDE]
    tops = {at: table.cells[at].iloc[1:_TOP].tolist() for at in sides}
    worded = {at for at in sides if not mostly_numbers(tops[at])}
    header = table.header if options.header is None else options.header
    if header is None:
        header = _has_header([table.first[at] for at in sides if at not in worded], table, tops)
    notes.decide("Header", "the first row" if header else "none", "", "header", header)
    titles = table.first if header else [f"column {at + 1}" for at in range(width)]
    body = table[1:] if header else table

    def describes(at: int) -> bool:
        timed = at == 0 and bool(tops[0]) and all(map(is_unix_time, tops[0]))
        titled = _DESCRIBES.fullmatch(key(titles[at])) or role_of(titles[at]) == "time"
        # Among variables called r, s, t, the last is no time.
        named = header and bool(titled) and (len(titles[at]) > 1 or at == 0)
        return timed or named or (at == 0 and len(tops[0]) > 3 and counts_rows(_first(body)))

    aside = worded | set(filter(describes, sides))
    if options.row_labels is not None:
        aside = aside | {0} if options.row_labels else aside - ({0} - worded)
    if (time := asked_title("time", titles, table.name, notes)) in titles:
        aside.add(titles.index(time))
    labels = 0 if options.row_labels else min(worded or aside, default=None)
    choice = "none" if labels is None else f"column {labels + 1}"
    notes.decide("Row labels", choice, "", "row_labels", labels is not None)
    if others := [titles[at] or f"column {at + 1}" for at in sorted(aside - {labels})]:
        notes.warn(f"Left out, as labels or times rather than measurements: {some(others, 12)}.")
    kept = np.setdiff1d(np.arange(width), list(aside))
    if not (kept.size and len(body.cells)):
        raise ReadError(f"{table.name} has no numbers to correlate. Give each variable a column.")
    names = [titles[at] or f"column {at + 1}" for at in kept]
    if (body.widths != table.widths[0]).any():
        uneven = body.places.listed(body.widths != table.widths[0])
        if (body.widths > table.widths[0]).any():
            raise ReadError(f"{table.name}: the rows differ in length, on {uneven}. Correct them.")
        notes.warn(f"Cells are missing, and were taken as empty, on {uneven}.")
    return Matrix(
        format=table.format,
        values=block_as_numbers(body.cells.iloc[:, kept], names, body.places, notes),
        rows=None if labels is None else unique_labels(body.cells[labels].tolist()),
        columns=unique_labels(names) if header else None,
        corner="" if labels is None else titles[labels],
    )


def _first(body: Table) -> list[str]:
    return body.cells[0].iloc[:_TOP].tolist()


def _has_header(above_numbers: list[str], table: Table, tops: dict[int, list[str]]) -> bool:
    """Words above numbers; or ids, such as 0, 1, 2 or years, above numbers that are no ids."""
    if not all(map(is_value, above_numbers)):
        return True
    ids = table.first[1:] if is_gap(table.first[0]) or not is_value(table.first[0]) else table.first
    if len(set(ids)) < len(ids) or not all(map(is_whole, ids)):
        return False
    below = [cell for at, cells in tops.items() if at for cell in cells if not is_gap(cell)]
    return (
        (len(ids) > 3 and counts_rows(ids)) or not table.first[0] or not any(map(is_whole, below))
    )
