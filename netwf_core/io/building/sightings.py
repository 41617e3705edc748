"""From tables or lists of the groups that were seen to an association network."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy.sparse

from netwf_core._util.matrices import as_floats
from netwf_core.datasets.association import GROUP_TITLE, MEMBER_TITLE, from_table, table_of_list
from netwf_core.errors import ReadError, some
from netwf_core.io.building.stack import MatrixStack, Selection, derived_stack
from netwf_core.io.limits import require_cells
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import EdgeTable, Matrix
from netwf_core.io.tables.times import is_date
from netwf_core.io.tables.titles import key, stem_of

_FEWEST_TO_ASK = 10
_NUMBERING = re.compile("|v|x|g|var|col|column|obs|scan|event|survey")
"""The stems of labels that only count what they label."""


def are_sightings(parsed: EdgeTable | Matrix, name: str, notes: Notes) -> bool:
    """Titles settle it. A 0/1 table that only numbers one of its axes is a question."""
    options = notes.options
    if isinstance(parsed, EdgeTable) or options.layout:
        return options.layout == "groups" or (isinstance(parsed, EdgeTable) and parsed.of_groups)
    values, rows, columns = parsed.values, parsed.rows or (), parsed.columns or ()
    stated = options.bipartite is not None or parsed.bipartite is not None
    if stated or not isinstance(values, np.ndarray) or values.ndim != 2:
        return False
    if set(rows) == set(columns) and values.shape[0] == values.shape[1]:
        return False
    if not (np.isin(values, (0, 1)) | np.isnan(values)).all():
        return False
    if _titled_place(parsed):
        return True
    numbered = (axis and _only_count(axis) for axis in (rows, columns))
    if min(values.shape) < _FEWEST_TO_ASK or not (any(numbered) or (columns and not rows)):
        return False
    raise AmbiguityError(
        f"{name} is a table of {len(values):,} × {values.shape[1]:,} zeros and ones. If each row "
        "is a group, such as a flock, say so to get the associations of the individuals in its "
        "columns (--individuals-in columns). The groups may also be the columns (--individuals-in "
        "rows). Or it may be a network that links each row to each column (--layout matrix).",
        "layout",
        (),
    )


def _only_count(labels: Sequence[str]) -> bool:
    stem = stem_of(labels)
    return all(map(is_date, labels[:50])) or (stem is not None and bool(_NUMBERING.fullmatch(stem)))


def _titled_place(table: Matrix) -> str | None:
    """Where the individuals are, if the corner or the labels of an axis speak of groups."""
    down, across = (stem_of(axis or ()) or "" for axis in (table.rows, table.columns))
    if GROUP_TITLE.fullmatch(across):
        return "rows"
    return "columns" if any(map(GROUP_TITLE.fullmatch, (down, key(table.corner)))) else None


def association_stack(
    tables: Sequence[EdgeTable | Matrix], name: str, selection: Selection, notes: Notes
) -> MatrixStack:
    """The groups of several files are pooled."""
    notes.decisions[:] = [each for each in notes.decisions if each.option != "layout"]
    plain = "edges" if isinstance(tables[0], EdgeTable) else "matrix"
    notes.decide("Layout", "groups and their members", "", "layout", "groups", [plain])
    frames = [_groups_by_individuals(each, name, notes) for each in tables]
    every = pd.Index(dict.fromkeys(label for frame in frames for label in frame.columns))
    frame = pd.concat([each.reindex(columns=every, fill_value=0) for each in frames])
    if selection:
        seen = frame.sum()
        frame = frame.loc[:, selection.of(seen, seen, False, name, notes, "their sightings")[0]]
    require_cells(frame.shape[1], frame.shape[1], name)
    found = from_table(frame)
    notes.decisions += found.report.decisions
    notes.warnings += found.report.warnings
    return derived_stack(found, every.tolist())


def _groups_by_individuals(table: EdgeTable | Matrix, name: str, notes: Notes) -> pd.DataFrame:
    if isinstance(table, EdgeTable):
        for topic, end, title in zip(
            ("Group", "Member"), ("source", "target"), table.ends, strict=True
        ):
            notes.decide(topic, title, "", end, title, table.titles)
        rows = pd.DataFrame({"group": list(table.sources), "member": list(table.targets)})
        if not (whole := (rows != "").all(axis=1).to_numpy()).all() and table.places:
            notes.warn(f"Left out for lack of a group or a member: {table.places.listed(~whole)}.")
        return table_of_list(rows[whole])
    if table.values.ndim != 2:
        raise ReadError(
            f"{name} is no table of groups by individuals. Leave the layout to the file."
        )
    if scipy.sparse.issparse(table.values):
        require_cells(table.values.shape[0], table.values.shape[1], name)
    frame = pd.DataFrame(as_floats(table.values, "Groups"), table.rows, table.columns)
    frame = frame.rename(index=str, columns=str)
    place = notes.options.individuals_in or _titled_place(table)
    place = place or ("rows" if MEMBER_TITLE.fullmatch(key(table.corner)) else None)
    if place is None:
        across, down = (some(axis, 3) for axis in (frame.columns, frame.index))
        question = f"{name}: the individuals could be the columns, {across}, or the rows, {down}."
        raise AmbiguityError(question, "individuals_in", ("columns", "rows"))
    notes.decide("Individuals", f"the {place}", "by the titles", "individuals_in", place)
    frame = frame.T if place == "rows" else frame
    # Whoever leaves absences empty writes no 0, whatever other files do.
    return frame if (frame == 0).any(axis=None) else frame.fillna(0)
