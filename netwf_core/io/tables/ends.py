"""Which two columns of an edge list hold its nodes."""

import re
from statistics import median

import pandas as pd

from netwf_core.errors import ReadError
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.tables.end_patterns import ends_by_content, loci_by_title
from netwf_core.io.tables.look import mostly_numbers
from netwf_core.io.tables.numbers import is_whole
from netwf_core.io.tables.roles import (
    OTHER_COLUMNS,
    asked_title,
    holds_times,
    is_clock,
    numbers_rows,
    sample_of,
    titled_role,
)
from netwf_core.io.tables.titles import named_ends, words


def with_joined_ends(cells: pd.DataFrame, notes: Notes) -> tuple[pd.DataFrame, dict[str, str]]:
    """Each node that takes several columns as one more, and the titles of the ends so found."""
    titles, options = list(cells.columns), notes.options
    parts = {end: _several(getattr(options, end), titles) for end in ("source", "target")}
    # A row of totals or units has empty cells, and must not hide the pattern of the others.
    sample = cells.iloc[:200, :12]
    whole = (sample.iloc[:, :4] != "").all(axis=1)
    top = (sample[whole] if (~whole).sum() <= 2 else sample).to_numpy().T.tolist()
    if not (options.source or options.target) and (
        found := loci_by_title(titles) or ends_by_content(top)
    ):
        named = named_ends(titles)
        if not named or named[0] in found[0]:
            parts = {
                end: [titles[at] for at in side] for end, side in zip(parts, found, strict=True)
            }
        if found == ([0], [2]):
            cells = cells.rename(columns={"column 2": "layer", "column 4": "layer 2"})
    ends = {end: ",".join(columns) for end, columns in parts.items() if columns}
    for end, title in ends.items():
        cells = cells.assign(**{title: _joined(*(cells[column] for column in parts[end]))})
    return cells, ends


def _joined(label: pd.Series, *others: pd.Series) -> pd.Series:
    """Such as chr1:0-5000. A row that lacks the name or a position, as totals do, has no node."""
    is_node = label != ""
    for at, column in enumerate(others):
        if mostly_numbers(sample_of(column)) and (column != "").mean() > 0.5:
            is_node &= column.str.contains("[0-9]")
        label = label + ("-" if at else ":") + _as_digits(column)
    return label.where(is_node, "")


def _as_digits(column: pd.Series) -> pd.Series:
    """R writes the position 100000 as 1e+05, and pandas may add .0 to it."""
    odd = column.str.fullmatch(r"[0-9]+\.0+|[0-9](\.[0-9]+)?[eE]\+?[01]?[0-9]").astype(bool)
    return (
        column.mask(odd, column[odd].astype(float).map("{:.15g}".format)) if odd.any() else column
    )


def _several(asked: str | None, titles: list[str]) -> list[str]:
    """The columns of a list such as chrom,start or 1,2; none if it is no such list."""
    numbered = {str(at): title for at, title in enumerate(titles, 1)} | {t: t for t in titles}
    listed = re.split(" *[,+] *", asked or "")
    known = asked not in titles and len(listed) > 1 and all(part in numbered for part in listed)
    return [numbered[part] for part in listed] if known else []


def find_ends(
    cells: pd.DataFrame, joined: dict[str, str], header: bool, name: str, notes: Notes
) -> tuple[str, str, bool]:
    """The titles of the source and the target, and whether they imply a direction."""
    titles = list(cells.columns)
    source, target = (
        joined.get(end) or asked_title(end, titles, name, notes) for end in ("source", "target")
    )
    named = named_ends(titles) if header else None
    usual = [titles[at] for at in named[:2]] if named else []
    if not (source and target):
        usual = usual or _unnamed_ends(cells, source, header, name, notes)
        rest = [title for title in usual if title not in (source, target)]
        source, target = source or rest.pop(0), target or rest.pop(0)
    if source == target:
        raise ReadError(f"{name}: {source!r} cannot be both ends of an edge. Choose two columns.")
    if not named and notes.options.bipartite is None and _are_two_ids(source, target):
        notes.warn(
            f"{source!r} and {target!r} were taken to number the same nodes. If they number two "
            "kinds, say so (--bipartite)."
        )
    for topic, title in (("Source", source), ("Target", target)):
        notes.decide(topic, title, "", topic.lower(), title, titles)
    return source, target, bool(named and named[2] and {source, target} == set(usual))


def _are_two_ids(*titles: str) -> bool:
    """Such as userId and movieId, where user 1 is not movie 1."""
    return all(len(parts := words(title)) > 1 and parts[-1] == "id" for title in titles)


def _unnamed_ends(
    cells: pd.DataFrame, asked: str | None, header: bool, name: str, notes: Notes
) -> list[str]:
    titles = list(cells.columns)
    taken = {asked_title(option, titles, name, notes) for option in OTHER_COLUMNS}
    free = [title for title in titles[titles.index(asked) if asked else 0 :] if title not in taken]
    samples = {title: sample_of(cells[title]) for title in free}
    likely = [
        t for t in free if titled_role(t) in (None, "other") and not holds_times(samples[t], t)
    ]
    if header and len(likely) > 2 and numbers_rows(cells[likely[0]]) and likely[0] == titles[0]:
        is_node = _are_two_ids(*likely[:2]) and not _are_two_ids(*likely[1:3])
        if not is_node and (titled_role(titles[0]) or titles[0] == "column 1"):
            likely = likely[1:]
    if len(likely) < 2:
        likely = [title for title in free if titled_role(title) not in ("weight", "time", "layer")]
    if len(likely) < 2:
        question = f"{name} needs two columns of nodes. If it has none, it is no network."
        raise AmbiguityError(
            question, "target" if asked else "source", [t for t in titles if t != asked]
        )
    worded = [title for title in likely if not mostly_numbers(samples.get(title, []))]
    if len(likely) == 2 or asked:
        return likely[:2]
    first, second, third = (set(cells[title].iloc[:50_000].tolist()) for title in likely[:3])
    if len(second) == 1 and not any(map(str.isalnum, "".join(second))):  # a -> b
        return [likely[0], likely[2]]
    if likely[:3] == worded[:3] and first & third and not second & (first | third):
        return [likely[0], likely[2]]
    if likely[0] not in worded and likely[1:3] == worded[:2]:
        return worded[:2]
    numbered = all(map(is_whole, third))
    if not header and numbered and is_clock(cells[likely[0]], cells[likely[1]]):
        notes.warn(
            f"{likely[0]!r} rises like a clock, so the two after it were taken for the nodes. "
            "If it holds nodes, say so (--source 1)."
        )
        return likely[1:3]
    if likely[0] not in worded and _last_two_are_alike(first, second, third):
        question = f"{name}: the edges could start in {likely[0]!r} or in {likely[1]!r}."
        raise AmbiguityError(question, "source", likely[:2])
    return likely[:2]


def _last_two_are_alike(first: set[str], second: set[str], third: set[str]) -> bool:
    """Whether three columns of numbers look like a time and two nodes, as contact logs have."""
    alike, apart = (len(second & other) / len(second | other) for other in (third, first))
    if len(second) > 8 and alike > max(0.5, 3 * apart):
        return True
    if apart or not all(map(is_whole, first | second | third)):
        return False
    times, one, other = (median(map(int, cells)) for cells in (first, second, third))
    return 0.8 * one < other < 1.25 * one and times > 2 * one
