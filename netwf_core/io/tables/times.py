"""The times of events, however they are spelled, cut into periods."""

import re
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa

from netwf_core._util.matrices import Indices
from netwf_core.errors import TooLargeError
from netwf_core.io.limits import MAX_SNAPSHOTS
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import Places
from netwf_core.io.remedies import offer
from netwf_core.io.tables.titles import key

_FREQUENCIES = {"day": "D", "week": "W", "month": "M", "year": "Y"}
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?((?:[ T,].*)?)")
_MONTH = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_WHOLE_DATE = (
    rf"\d{{4}}[-/.] ?(0?\d|1[0-2])\b.*|.*{_MONTH}.*\b\d{{4}}\b.*|\d\d?\W{_MONTH}\w*\W\d\d\b.*"
)
_CLOCK = r"[ T]([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?( ?[AaPp][Mm])?$"
_ZONE = r" ?\(?(?:GMT|UTC?) ?([-+][\d:]+)\)?( \(.*\))?"
_ORDERS = {"day-first": (3, 2, 0), "month-first": (3, 0, 2), "year-first": (0, 2, 3)}
"""Where the year, the month and the day are among the groups of `_NUMERIC_DATE`."""
_UNIX_SECONDS = (1e8, 1e10)
_SPREADSHEET_DAYS = (10_000, 80_000)
_MOST_STEPS = 100
_MOST_MONTHS = 600


def is_date(cell: str) -> bool:
    """Whether a cell is a date with its year, and could hardly be a label."""
    found = _NUMERIC_DATE.fullmatch(cell)
    if found:
        return 4 in (len(found[1]), len(found[4])) or (found[2] == "/" and len(found[4]) == 2)
    return bool(re.fullmatch(rf"(\w{{3}},? )?(\d\d?[- ])?{_MONTH}\w*\W[\d, ]*\d{{4}}\b.*", cell))


def is_unix_time(cell: str) -> bool:
    """From 1995 to 2039, in seconds or milliseconds."""
    found = re.fullmatch(r"([0-9]{9,10})(\d{3}|\.\d+)?", cell)
    return found is not None and 8e8 < int(found[1]) < 2.2e9


def as_moments(times: pd.Series, places: Places, notes: Notes) -> pd.DatetimeIndex | None:
    """Each row's time in UTC, or None if the times only number the steps of a series."""
    try:
        numbers = pa.array(times).cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        moments = _from_text(times, places, notes)
    else:
        places.refuse(times, ~np.isfinite(numbers), "is no time. Correct it")
        moments = _from_numbers(numbers, times, places, notes)
    if moments is not None:
        cure = "Write it as 2001-12-31 or in Unix seconds, or use no times (--time none)"
        places.refuse(times, ~((moments.year > 999) & (moments.year < 3000)), f"is no date. {cure}")
    return moments


def periods_of(moments: pd.DatetimeIndex, name: str, notes: Notes) -> tuple[Indices, list[str]]:
    """Each event's period, and the names of all periods from the first to the last."""
    first, last = moments.min(), moments.max()
    months = 12 * (last.year - first.year) + last.month - first.month + 1
    usual = "day" if months == 1 else "month" if months <= _MOST_MONTHS else "year"
    period = notes.options.period or usual
    ordinals = moments.to_period(_FREQUENCIES[period]).asi8
    if (count := int(np.ptp(ordinals)) + 1) > MAX_SNAPSHOTS:
        raise TooLargeError(
            f"{name} runs from {first.date()} to {last.date()}: {count:,} {period}s, and the "
            f"limit is {MAX_SNAPSHOTS:,}. Correct the dates, or do without (--time none)."
            + (" Or take longer periods (--period year)." if period != "year" else "")
        )
    span = pd.period_range(first, last, freq=_FREQUENCIES[period])
    names = [f"{p.end_time:%G-W%V}" if period == "week" else str(p) for p in span]
    choice = f"{count:,}, one a {period} in UTC, {names[0]} to {names[-1]}"
    notes.decide("Snapshots", choice, "", "period", period)
    at = ordinals - ordinals.min()
    if empty := count - np.count_nonzero(np.bincount(at)):
        notes.warn(f"{empty:,} of the {count:,} {period}s have no event, and are kept as such.")
    return at, names


def _from_numbers(
    numbers: np.ndarray, times: pd.Series, places: Places, notes: Notes
) -> pd.DatetimeIndex | None:
    kind, low, high = notes.options.dates, numbers.min(), numbers.max()
    middle = float(np.median(numbers))
    if kind not in ("seconds", "spreadsheet", "steps"):
        for digits, form in ((8, "%Y%m%d"), (14, "%Y%m%d%H%M%S")):
            if 18 * 10 ** (digits - 2) < low <= high < 22 * 10 ** (digits - 2):
                return pd.DatetimeIndex(pd.to_datetime(times, format=form, errors="coerce"))
        in_days = _SPREADSHEET_DAYS[0] < low <= high < _SPREADSHEET_DAYS[1]
        if middle >= _UNIX_SECONDS[0]:
            kind = "seconds"
        elif in_days and "date" in key(str(times.name)):
            kind = "spreadsheet"
        elif len(pd.unique(numbers)) <= _MOST_STEPS and not (numbers % 1).any():
            kind = "steps"
        else:
            raise AmbiguityError(
                f"{places.at(0)}: the time {str(times.iloc[0])!r} could be seconds, a "
                "spreadsheet's days or the number of a step; or no time (--time none), or the "
                f"weight {offer(weight=str(times.name))}.",
                "dates",
                ("seconds", "spreadsheet", "steps"),
            )
    meanings = {"seconds": "Unix time", "spreadsheet": "days since 1900", "steps": "numbered steps"}
    notes.decide("Times", meanings[kind], "", "dates", kind, meanings)
    if kind == "steps":
        return None
    if kind == "spreadsheet":
        numbers = (numbers - 25_569) * 86_400
    while kind == "seconds" and middle >= _UNIX_SECONDS[1]:
        numbers, middle = numbers / 1000, middle / 1000
    return pd.DatetimeIndex(np.floor(numbers.clip(-1e11, 1e11)).astype("int64").astype("M8[s]"))


def _from_text(times: pd.Series, places: Places, notes: Notes) -> pd.DatetimeIndex:
    for zone in (None, "UTC") if re.match(r"\d{4}-", times.iloc[0]) else ():
        with suppress(pa.ArrowInvalid):  # Unless all are in ISO 8601.
            stamps = pa.array(times).cast(pa.timestamp("us", zone)).cast(pa.timestamp("us"))
            return pd.DatetimeIndex(stamps.to_numpy(zero_copy_only=False))
    # Apart from each other, days and clocks take few distinct values, and each is parsed once.
    at, distinct = pd.factorize(times.str.replace(_CLOCK, "", regex=True))
    # The parser would invert the sign of GMT-0500, as the names of POSIX zones do.
    dates = pd.Series(distinct).str.replace("−", "-").str.replace(_ZONE, r" \1", regex=True)
    parts = dates[dates.str.match(r"\d\d?[-/.]")].str.extract(f"^{_NUMERIC_DATE.pattern}$").dropna()
    if len(parts):
        order = _order(parts, places.at(int(np.argmax(at == parts.index[0]))), notes)
        year, month, day = (parts[k] for k in _ORDERS[order])
        year = year.mask(year.str.len() == 2, "20" + year)
        dates[parts.index] = year + "-" + month + "-" + day + parts[4]
    # It would also complete a part of a date from today's.
    days = _parsed(dates.where(dates.str.fullmatch(_WHOLE_DATE)))
    # A log records what has happened, so a year of two digits is at the latest the next.
    late = (days.year > pd.Timestamp.now().year + 1) & ~distinct.str.contains(r"\d{4}")
    days = days.where(~late, days - pd.DateOffset(years=100))
    clocks = times.str.replace(f"^.*?({_CLOCK}|$)", r"1970-01-01\1", regex=True).str.lower()
    hours = _parsed(clocks.str.rstrip(" apm")) - pd.Timestamp("1970-01-01")
    noon, late = np.timedelta64(12, "h"), clocks.str.endswith("pm").to_numpy()
    return days[at] + hours.where(~clocks.str.endswith("m"), hours % noon + noon * late)


def _parsed(times: pd.Series) -> pd.DatetimeIndex:
    at, distinct = pd.factorize(times, use_na_sentinel=False)
    with warnings.catch_warnings(action="ignore"):
        moments = pd.to_datetime(distinct, format="mixed", errors="coerce", utc=True)
    return moments.tz_localize(None).as_unit("us")[at]


def _order(parts: pd.DataFrame, where: str, notes: Notes) -> str:
    """Of dates such as 01/02/24, given as the groups of `_NUMERIC_DATE`."""
    order, reason = notes.options.dates, "some days are above 12"
    if order not in _ORDERS:
        first, second = parts[0].astype(int), parts[2].astype(int)
        short_years = ((parts[3].str.len() < 3) & (parts[1] == "-")).all()
        if max(first.max(), second.max()) > 12 and not short_years:
            order = "day-first" if (first > 12).sum() >= (second > 12).sum() else "month-first"
        elif ((parts[1] == ".") | (first == second)).all():
            order, reason = "day-first", "the custom for such dates"
        else:
            date = parts.iat[0, 1].join(parts.iloc[0, [0, 2, 3]])
            question = f"{where}: {date!r} could start with the day or the month."
            raise AmbiguityError(question, "dates", list(_ORDERS)[: 3 if short_years else 2])
    notes.decide("Dates", order.replace("-", " "), reason, "dates", order, _ORDERS)
    return order
