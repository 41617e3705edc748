"""What a table's titles show of field data: trials, effort, contests and groups that were seen."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, is_symmetric
from netwf_core.data.counts import are_natural
from netwf_core.datasets.association import GROUP_TITLE, MEMBER_TITLE
from netwf_core.errors import ReadError
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, AmbiguityError
from netwf_core.io.parsed import EdgeTable, Matrix, unique_labels
from netwf_core.io.plausibility import check_matrix
from netwf_core.io.remedies import offer
from netwf_core.io.tables.columns import columns_of
from netwf_core.io.tables.roles import asked_title, asked_titles
from netwf_core.io.tables.shorthand import filled_down, with_lists_split
from netwf_core.io.tables.summaries import labels_of, lines_of, lone_lines, without_lines
from netwf_core.io.tables.table import Table
from netwf_core.io.tables.titles import key, named_ends, words

_NUMBER = "(n|no|num|number|total)?(of)?"
WINS = re.compile(f"{_NUMBER}(wins?|won|victories)")
SUCCESSES = re.compile(f"{WINS.pattern}|{_NUMBER}(success(es)?|(times)?(seen)?together|agreements)")
FAILURES = re.compile(f"{_NUMBER}(losses|lost|defeats|failures|(times)?(seen)?apart)")
TRIALS = re.compile(
    f"{_NUMBER}(trials|contests|games|matches|fights|attempts|opportunities|(times)?seen(either)?)"
)
EFFORT = re.compile(
    "(.*effort|exposure)(h|hours|min|minutes|days|time)?|hours|.+(sampled|examined)|"
    "(obs|observation|observed|watch|watched|focal|sampling)(time|hours|minutes|days)|"
    "(time|hours|minutes|days)(of)?(observed|watched|observation)"
)
"""These patterns are for a title's `key`."""

_SPECIES_OR_ID = re.compile(
    r"[A-Z](?i:[a-z]+[ ._][a-z]+(ae?|us|um|is?|[ae]ns|x|[eo]r|[ai][lr]e|nse|stre|[dp]es))\b.*|\d+"
)
_UNIT_OF_EFFORT = re.compile(
    "(minute|hour|hr|day|night|week|trap|net|survey|transect|plot|sample)s"
)
_MOST_COLUMNS, _MOST_COMPARED = 8, 200
_FEWEST_LINES = 4


def titled(pattern: re.Pattern[str], titles: Sequence[str]) -> str | None:
    return next((title for title in titles if pattern.fullmatch(key(title))), None)


def memberships(table: Table, notes: Notes) -> EdgeTable | None:
    """If each row names a group and a member: that list, with the groups as its sources."""
    options, is_asked = notes.options, notes.options.layout == "groups"
    group, member = (titled(each, table.first[:200]) for each in (GROUP_TITLE, MEMBER_TITLE))
    is_other = options.layout or options.source or options.target or options.weight
    is_titled = group and member and not is_other and options.bipartite is None
    fits = 2 <= table.cells.shape[1] <= _MOST_COLUMNS and len(table.cells) > 2
    if options.individuals_in or not (fits and (is_asked or is_titled)):
        return None
    # Without a header, the first row's group or member comes again.
    recurs = any(table.cells[at].iloc[1:].eq(table.first[at]).any() for at in (0, 1))
    header = bool(group or member or not recurs) if options.header is None else options.header
    titles, table = table.titles(header), table[int(header) :]
    cells = table.cells.set_axis(titles, axis=1)
    if _ends_in_marks(table) and not member:
        return None
    asked = asked_titles("source", titles, table.name, notes)
    group, keys = next(iter(asked), group), asked[1:]
    member = asked_title("target", titles, table.name, notes) or member
    rest = [title for title in titles if title not in (group, member, *keys, "column 1" * header)]
    if len(rest) > (group is None) + (member is None) and not (group and member):
        question = f"{table.name}: which column holds the {'members' if group else 'groups'}?"
        raise AmbiguityError(question, "target" if group else "source", rest)
    group, member = group or rest.pop(0), member or rest.pop(0)
    days = [title for title in rest if key(title) in ("date", "day")]
    others = columns_of(cells[rest].drop(columns=days))
    if not is_asked and any(each.numeric and each.role != "time" for each in others):
        return None
    own = Notes(options)
    cells = filled_down(cells, (group, member), table.places, own)
    # Groups are often numbered anew each day.
    keys = keys or [day for day in days if cells.groupby(group)[day].nunique().max() > 1]
    groups = cells[group]
    for title in keys:
        groups = groups.where(groups == "", groups + " " + cells[title])
    edges = EdgeTable(
        format=table.format,
        sources=groups,
        targets=cells[member],
        attributes=cells[[]],
        bipartite=True,
        places=table.places,
        titles=tuple(titles),
        ends=(",".join([group, *keys]), member),
        of_groups=True,
    )
    edges = with_lists_split(edges, own)
    if not is_asked and pd.Series(edges.targets).is_unique:
        return None  # Each node has one group, which is its class.
    notes.decisions += own.decisions
    notes.warnings += own.warnings
    return edges


def _ends_in_marks(body: Table) -> bool:
    return bool(body.cells.iloc[:200, -3:].isin(["0", "1", "", "TRUE", "FALSE"]).all(axis=None))


def for_groups(table: Table, notes: Notes) -> tuple[Table, Notes]:
    """The table, and the options under which a 0/1 table of groups is parsed as a plain matrix."""
    options, corner = notes.options, table.first[0]
    if options.layout not in (None, "groups") or options.source or options.target:
        return table, notes
    names_groups = GROUP_TITLE.fullmatch(key(corner)) or key(corner) in ("date", "day")
    if (
        names_groups
        and len(table.first) > 3
        and _ends_in_marks(table[1:])
        and not named_ends(table.first)
    ):
        # A day has many groups, and their numbers may start anew.
        labels = pd.Series(unique_labels(table.cells[0]), dtype=table.cells[0].dtype)
        table = replace(table, cells=pd.concat([labels, table.cells.iloc[:, 1:]], axis=1))
        options = replace(options, row_labels=options.row_labels is not False)
    if options.layout:
        options = replace(options, layout="matrix", bipartite=True)
    return table, notes if options is notes.options else replace(notes, options=options)


def with_effort_apart(matrix: Matrix, name: str, notes: Notes) -> Matrix:
    """A row or a column of effort is no node, such as Web of Life's "Num. of hosts sampled"."""
    options, rows, columns = notes.options, labels_of(matrix, "rows"), labels_of(matrix, "columns")
    asked, ends = options.effort_column, [*rows[:2], *rows[-2:], *columns[:2], *columns[-2:]]
    is_settled = options.leave_out or options.effort or options.trials or notes.of_companion
    title = asked or titled(EFFORT, [each for each in ends if (each in rows) != (each in columns)])
    if title is None or title.lower() == NO_COLUMN or (is_settled and not asked):
        return matrix
    if title not in (*rows, *columns):
        question = f"{name} has no row or column {asked!r}."
        raise AmbiguityError(question, "effort_column", (*dict.fromkeys(ends), NO_COLUMN))
    side, across = ("columns", matrix.rows) if title in columns else ("rows", matrix.columns)
    at = labels_of(matrix, side).index(title)
    counts = without_lines(matrix, side, [at])
    if not asked and are_natural(counts.values):
        raise AmbiguityError(
            f"{name}: {title!r} looks like sampling effort. Divide the counts by it, so that the "
            "weights are rates and whoever was sampled most is no hub for that reason? Otherwise "
            "it is left out and the counts are filtered as they are.",
            "effort_column",
            (title, NO_COLUMN),
        )
    if not asked:
        return matrix
    if not across:
        raise ReadError(f"{name} gives an effort for nodes that have no labels. Label them.")
    notes.decide("Effort", title, "", "effort_column", title, [NO_COLUMN])
    effort = pd.Series(lines_of(matrix, side)[at], across, name=int(side == "rows"))
    return replace(counts, effort=effort)


def question_effort(matrix: Matrix, name: str, notes: Notes, can_divide: bool = True) -> None:
    """Ask about a row or a column that is unlike the nodes, whatever its title."""
    options = notes.options
    is_settled = options.leave_out or False in (options.header, options.row_labels)
    if is_settled or notes.of_companion or min(matrix.values.shape) < _FEWEST_LINES:
        return
    sides = {x: side for side in ("columns", "rows") for x in _unlike_the_others(matrix, side)}
    if not sides:
        return
    check_matrix(matrix, name, notes)  # Among samples, it would be no effort.
    gone, told = [str(d.value) for d in notes.decisions if d.option == "leave_out"], []
    for label, side in sides.items():
        told.append(f"{label!r} is unlike the other {side}, and may be no node.")
        across = matrix.rows if side == "columns" else matrix.columns
        if can_divide and across and label not in across and matrix.effort is None:
            told.append(f"It may be the effort behind the counts {offer(effort_column=label)}.")
    choices = *(",".join([*gone, label]) for label in sides), ",".join(gone) or NO_COLUMN
    raise AmbiguityError(f"{name}: {' '.join(told)} How is it to be read?", "leave_out", choices)


def _unlike_the_others(matrix: Matrix, side: str) -> Iterator[str]:
    lines, labels, lone = lines_of(matrix, side), labels_of(matrix, side), lone_lines(matrix, side)
    if matrix.rows and matrix.rows == matrix.columns:
        # Effort on both axes is large and leaves its corner empty, or has decimals among counts.
        gaps = np.isnan(lines.diagonal())
        for at, rest in ((0, slice(1, None)), (-1, slice(-1))):
            own, others = lines[at, rest], lines[rest, rest]
            is_corner = gaps[at] and gaps.sum() == 1 and own.min() > 2 * np.nanmean(others)
            if (is_corner or (own % 1).any()) and (own > 0).all() and are_natural(others):
                yield labels[at]
    # Decimals among counts stand out in any place.
    finer = np.flatnonzero((lines[:, :_MOST_COMPARED] % 1 > 0).any(1)).tolist() if lone else []
    for at in sorted({0, len(lines) - 1, *finer * (len(finer) == 1)} & {*lone}):
        own, others = np.nan_to_num(lines[at]), np.nan_to_num(np.delete(lines, at, 0), copy=False)
        names = [*labels[:at], *labels[at + 1 :]] if getattr(matrix, side) else []
        if _is_like_effort(own, others, labels[at], names):
            yield labels[at]


def _is_like_effort(own: Array, others: Array, label: str, names: Sequence[str]) -> bool:
    """Wherever anything was seen there was effort, and its grain, size or title sets it apart."""
    seen = own[others.any(0)]
    if len(seen) < _FEWEST_LINES or (seen > 0).mean() < 0.9:
        return False
    if np.isin(seen, (0, others.max())).all():
        return False  # It is linked to all, as strongly as any other.
    if len(others) == len(own) and (is_symmetric(others) or not others.diagonal().any()):
        return True
    are_counts = are_natural(others)
    if are_counts and (seen % 1).any():
        return True
    # Minutes come in round numbers, which counts do only by chance.
    steps, step = (np.gcd.reduce(each.astype(np.int64), -1) for each in (others, seen))
    if are_counts and np.median(steps) <= 1 and len(seen) * np.log10(max(step, 1)) > 4:
        return True
    stems = {word for name in names[:_MOST_COMPARED] for word in words(name) if word.isalpha()}
    # A few nights' trapping looks just like a common species, so only its unit can tell.
    if any(map(_UNIT_OF_EFFORT.fullmatch, set(words(label)) - stems)):
        return True
    # A species' Latin name is a node's, however common it is. So is sp1 beside sp2.
    if _SPECIES_OR_ID.fullmatch(label) or not stems.isdisjoint(words(label)):
        return False
    if not are_counts:
        return bool((own > 2 * np.abs(others).sum(0)).all())
    forms = Counter(map(_form, names[:_MOST_COMPARED]))
    is_odd = not forms[_form(label)] and max(forms.values(), default=0) > forms.total() / 2
    usual = max(1, others.mean(1).max())
    is_large = seen[seen > 0].min() > usual and seen.mean() > 2 * usual
    is_full = len(seen) > 5 and (others > 0).mean(1).max() <= 0.5
    return bool(is_odd or is_large or is_full)


def _form(label: str) -> tuple[bool, ...]:
    """What "nights" or "obs_h" lacks among labels such as "Apis mellifera", "Ohio" or "M12"."""
    return label[:1].isupper(), *(bool(re.search(p, label)) for p in (r"[\W_][a-z]+\W*$", r"\d"))
