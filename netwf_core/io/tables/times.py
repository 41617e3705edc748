"""The times of events, however they are spelled, cut into periods."""

import datetime
import re
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netwf_core._util.matrices import Indices
from netwf_core.errors import TooLargeError
from netwf_core.io.limits import MAX_SNAPSHOTS
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import Places
from netwf_core.io.tables.titles import key

_FREQUENCIES = {"day": "D", "week": "W", "month": "M", "year": "Y"}
_CLOCK = r"[ T,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([AaPp][Mm])? ?(Z|UTC|GMT|\+00:?00)?$"
_CLOCK_PARTS = r"(?P<h>\d+):(?P<m>\d\d):?(?P<s>\d*)[.,\d ]*(?P<half>[AaPp]?)"
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?((?:[ T,].*)?)")
_MONTH = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_NAMED_DATE = re.compile(rf"(?=.*{_MONTH})(?=.*\b\d{{4}}\b).*|\d\d?[- ]{_MONTH}\w*[- ]\d\d\b.*")
_SHORT_YEAR = re.compile(rf"^(\d\d?[- ]{_MONTH}\w*[- ])(\d\d)\b(?!:)")
_ZONE = re.compile(r" ?\(?(?:GMT|UTC?) ?([-+−])(\d\d?):?(\d\d)?\)?( \(.*\))?(?!\d)")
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
                "spreadsheet's days or the number of a step, or no time (--time none).",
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
    for zone in (None, "UTC"):
        try:
            stamps = pa.array(times).cast(pa.timestamp("us", zone)).cast(pa.timestamp("us"))
            return pd.DatetimeIndex(stamps.to_numpy(zero_copy_only=False))
        except pa.ArrowInvalid:
            continue
    # Apart from each other, dates and clocks each take few distinct values.
    days = times.str.replace(_CLOCK, "", regex=True)
    at, distinct = pd.factorize(days)
    dates = [_ZONE.sub(_offset, date) for date in distinct.tolist()]
    found = [_NUMERIC_DATE.fullmatch(date) for date in dates]
    order = _order(found, at, places, notes)
    spelled = pd.Series([_unmistakable(d, f, order) for d, f in zip(dates, found, strict=True)])
    moments = pd.to_datetime(spelled, format="ISO8601", errors="coerce", utc=True).dt.as_unit("us")
    if (rest := moments.isna() & ~spelled.str.fullmatch(r"[\d-]*")).any():
        with warnings.catch_warnings(action="ignore"):
            others = pd.to_datetime(spelled[rest], format="mixed", errors="coerce", utc=True)
        moments[rest] = others.dt.as_unit("us")
    return pd.DatetimeIndex(moments).tz_localize(None)[at] + _times_of_day(times, days)


def _offset(zone: re.Match[str]) -> str:
    """GMT-0500 as -05:00. dateutil would invert its sign, as the names of POSIX zones do."""
    return f" {'+' if zone[1] == '+' else '-'}{zone[2]:0>2}:{zone[3] or '00'}"


def _full_year(year: str) -> str:
    """Of two digits, the latest year that is not past the next: a log records what has happened."""
    latest = datetime.date.today().year + 1
    return str(latest - (latest - int(year)) % 100) if len(year) == 2 else year


def _times_of_day(times: pd.Series, days: pd.Series) -> np.ndarray:
    """From what follows the day in each time."""
    whole, starts = (
        pa.chunked_array(pa.array(cells)).cast(pa.large_string()).combine_chunks()
        for cells in (times, days)
    )
    _, offsets, text = whole.buffers()
    bounds = np.frombuffer(offsets, np.int64)[whole.offset :][: len(whole) + 1].repeat(2)[:-1]
    bounds[1::2] += pc.binary_length(starts).to_numpy()
    halves = pa.Array.from_buffers(whole.type, 2 * len(whole), [None, pa.py_buffer(bounds), text])
    clocks = halves.take(np.arange(1, len(halves), 2)).dictionary_encode()
    parts = pc.extract_regex(clocks.dictionary, _CLOCK_PARTS)
    hours, minutes, seconds = (
        pc.utf8_lpad(parts.field(name), 1, "0").fill_null("0").cast(pa.int64()).to_numpy()
        for name in "hms"
    )
    half = pc.utf8_lower(parts.field("half")).to_numpy(zero_copy_only=False)
    hours = np.select([half == "a", half == "p"], [hours % 12, hours % 12 + 12], hours)
    since_midnight = np.minimum(3600 * hours + 60 * minutes + seconds, 86_399)
    return since_midnight.astype("m8[s]")[clocks.indices.to_numpy()]


def _order(found: list[re.Match[str] | None], at: Indices, places: Places, notes: Notes) -> str:
    unclear = [date for date in found if date and len(date[1]) < 3]
    if not unclear:
        return "year-first"
    orders = ("day-first", "month-first", "year-first")
    order, reason = notes.options.dates, "some days are above 12"
    if order not in orders:
        days_first, days_second = (sum(int(date[k]) > 12 for date in unclear) for k in (1, 3))
        short_years = all(len(date[4]) < 3 and date[2] == "-" for date in unclear)
        if (days_first or days_second) and not short_years:
            order = "day-first" if days_first >= days_second else "month-first"
        elif all(date[2] == "." or int(date[1]) == int(date[3]) for date in unclear):
            order, reason = "day-first", "the custom for such dates"
        else:
            row = int(np.argmax(at == found.index(unclear[0])))
            question = f"{places.at(row)}: {unclear[0][0]!r} could start with the day or the month."
            raise AmbiguityError(question, "dates", orders[: 3 if short_years else 2])
    notes.decide("Dates", order.replace("-", " "), reason, "dates", order, orders)
    return order


def _unmistakable(date: str, found: re.Match[str] | None, order: str) -> str:
    """The date with its year first or its month named, or "" if it is no date."""
    if not found:
        if month := re.fullmatch(r"(\d{4})[-/](\d\d?)", date):
            return f"{month[1]}-{month[2]:0>2}-01"
        if not _NAMED_DATE.fullmatch(date):
            return ""
        return _SHORT_YEAR.sub(lambda short: short[1] + _full_year(short[2]), date)
    first, _, second, third, rest = found.groups()
    if len(first) > 2 or order == "year-first":
        year, month_number, day = first, second, third
    else:
        year = third
        day, month_number = (first, second) if order == "day-first" else (second, first)
    year = _full_year(year)
    return f"{year}-{month_number:0>2}-{day:0>2}{rest}" if int(month_number) <= 12 else ""
