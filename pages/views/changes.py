"""What differs between two sides of a series: the nodes, the modules and the pairs."""

import json
from contextlib import suppress
from functools import partial

import pandas as pd
import streamlit as st

from netwf_core.conclusions.course import usual_sides
from netwf_core.conclusions.differences import Differences, between, modules_of
from netwf_core.conclusions.sides import Sides, members_of, ordered_groups
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import NetWFError, listed
from netwf_core.export.tables import as_csv
from netwf_core.figures.network import draw, side_layers
from netwf_core.io import participants
from netwf_core.io.files.raw import RawFile
from pages.session import results
from pages.session.workspace import Workspace
from pages.widgets import selection, text
from pages.widgets.charts import table
from pages.widgets.controls import as_default, bound, button, choice, download, switch
from pages.widgets.linked_view import linked_view
from pages.widgets.staging import stage_controls

_RATES = (0.05, 0.01, 0.1)
_TITLES = ("Before", "After")
_STORED = ("side-before", "side-after")
_ROW_HEIGHT = 28


def show(space: Workspace) -> None:
    opened, chosen = space.opened, _chosen(space)
    in_time = opened.members.kind == "times" and not opened.members.groups
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        names = [(_period if in_time else _picker)(space, chosen, side) for side in (0, 1)]
        with st.popover("Test"):
            fdr, equal, paired = _test_controls(space, chosen)
        with st.popover("Groups"):
            _groups_input(space)
    if not all(chosen):
        text.info("Pick at least one member or group for each side.")
        return
    sides = Sides.of(opened, chosen[0], chosen[1], paired)
    modules = results.of_base_network("Finding the modules", lambda _: modules_of(opened))
    found = results.of_base_network(
        "Testing for changes",
        lambda _: between(opened, sides, fdr, equal, modules),
        *(sides, fdr, equal),
    )
    text.banner(found.headline, "plain", sides.description)
    _lists(found)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        stage, remark = stage_controls(space)
    remark += "Of the unchanged pairs, only the strongest are drawn."
    remark += " Larger nodes have more changed pairs." * bool(len(found.pairs))
    picture = draw(stage, side_layers(found, stage, (names[0], names[1])))
    select, lines = partial(selection.from_view, space), [opened.name, found.headline]
    linked_view(picture, "sides", selection.for_view(space), select, lines, remark)
    text.remark(" ".join(note for note in found.notes if note != sides.description))


def _chosen(space: Workspace) -> list[list[str]]:
    """The members on each side."""
    chosen = list(usual_sides(space.opened))
    for side, name in enumerate(_STORED):
        with suppress(KeyError, ValueError, TypeError):
            chosen[side] = members_of(space.opened, map(str, json.loads(space.display[name])))
    return chosen


def _choose(space: Workspace, side: int, own: list[str], other: list[str]) -> None:
    space.display |= {_STORED[side]: json.dumps(own), _STORED[1 - side]: json.dumps(other)}


def _period(space: Workspace, chosen: list[list[str]], side: int) -> str:
    """A range of times. The other side gives way to it."""
    names = list(space.opened.snapshots)

    def pick(ends: tuple[str, str]) -> None:
        first, last = sorted(map(names.index, ends))
        parts = [names[last + 1 :], names[:first]][:: 1 - 2 * side]
        kept = [[name for name in part if name in chosen[1 - side]] for part in parts]
        _choose(space, side, names[first : last + 1], next(filter(None, [*kept, *parts]), []))

    own = chosen[side] or usual_sides(space.opened)[side]
    ends = own[0], own[-1]
    st.select_slider(_TITLES[side], names, **bound(space.key(_STORED[side]), ends, pick))
    return " to ".join(dict.fromkeys(ends))


def _picker(space: Workspace, chosen: list[list[str]], side: int) -> str:
    """Groups, or else single members. What is picked leaves the other side."""
    options, own = _options(space.opened), set(chosen[side])
    groups = [name for name in options if name not in space.opened.snapshots]
    shown = [name for name in groups if own.issuperset(options[name])]
    if own != {member for name in shown for member in options[name]}:
        shown = chosen[side]

    def pick(names: list[str]) -> None:
        # A group takes the place of what was there, and so does a member that joins a group.
        new = [name for name in names if name not in shown]
        names = new if new and set(names) & set(groups) else names
        members = [member for name in names for member in options[name]]
        other = [name for name in chosen[1 - side] if name not in members]
        _choose(space, side, members, other or [m for m in chosen[side] if m not in members])

    binding = as_default(bound(space.key(_STORED[side]), shown, pick))
    st.multiselect(_TITLES[side], list(options), placeholder="Pick members", **binding)
    return ", ".join(shown) if len(shown) < 4 else f"{len(shown):,} members"


def _options(dataset: Dataset) -> dict[str, list[str]]:
    """The members that each option stands for."""
    groups = ordered_groups(dataset)
    prefix = "Group " if any(group in dataset.snapshots for group in groups) else ""
    found = {prefix + group: members_of(dataset, [group], groups_first=True) for group in groups}
    return found | {name: [name] for name in dataset.snapshots}


def _test_controls(space: Workspace, chosen: list[list[str]]) -> tuple[float, bool, bool]:
    fdr = st.radio(
        "False discovery rate",
        format_func=lambda rate: f"{100 * rate:g}%",
        horizontal=True,
        help="The share of each list that you accept to be false.",
        **choice("fdr", sorted({*_RATES, space.choices.fdr})),
    )
    equal = st.toggle(
        "Bring the members to one scale",
        help="A member that is busier all over then does not count as a change.",
        **switch("equal-totals", True),
    )
    usual = False
    with suppress(NetWFError):
        usual = Sides.of(space.opened, chosen[0], chosen[1], None).paired
    paired = st.toggle(
        "Pair by subject" if space.opened.members.subjects else "Pair the members in their order",
        help="Use this if each subject was measured both before and after. Under Groups, a table "
        "can say which members are of one subject.",
        **switch("paired", usual),
    )
    return fdr, equal, paired


def _groups_input(space: Workspace) -> None:
    opened = space.opened
    file = st.file_uploader(
        "A table of the members and their groups, as CSV or Excel", key=space.key("participants")
    )
    if file is None:
        return
    try:
        rows = participants.read_participants(
            RawFile(file.name, file.getvalue()), list(opened.snapshots)
        )
    except NetWFError as error:
        text.error(error)
        return

    def column(label: str, titles: list[str], usual: str | None) -> str | None:
        return st.selectbox(label, titles, titles.index(usual) if usual else None)

    others = list(rows.columns[1:])
    groups = participants.group_column(rows) or (others[0] if len(others) == 1 else None)
    groups = column("Column of groups", others, groups)
    subjects = participants.subject_column(rows)
    subjects = column("Column of subjects, if each was measured twice", list(rows), subjects)
    amended = participants.with_columns(opened, rows, groups, subjects)
    sizes = [
        f"{group!r} has {len(members_of(amended, [group], True)):,}"
        for group in ordered_groups(amended)
    ]
    if sizes:
        text.remark(f"Of {len(opened.snapshots):,} members, {listed(sizes[:6])}.")

    def use() -> None:
        space.amend(amended)
        for name in (*_STORED, "paired"):
            space.display.pop(name, None)

    button("Use these groups", "use-groups", use, type="primary", disabled=not sizes)


def _lists(found: Differences) -> None:
    sums = {"Nodes": found.nodes, "Modules": found.modules}
    if shown := {title: rows for title, rows in sums.items() if len(rows)}:
        for column, (title, rows) in zip(st.columns(len(shown)), shown.items(), strict=True):
            with column:
                _list(title, rows, 3)
    if len(found.pairs):
        _list("Pairs", found.pairs, 6)
    if found.sides.paired:
        with st.expander("Who is paired with whom"):
            sides = found.sides.before, found.sides.after
            table(pd.DataFrame(dict(zip(_TITLES, sides, strict=True))), "partners")


def _list(title: str, rows: pd.DataFrame, most: int) -> None:
    name = title.lower()
    with st.container(horizontal=True, vertical_alignment="center"):
        text.decision(title, f"{len(rows):,} changed", "")
        label = "Changes as CSV" if name == "pairs" else f"{title} as CSV"
        download(label, partial(as_csv, rows), f"changed-{name}.csv")
    if name == "modules":
        where = [f"Within {a}" if a == b else f"{a} to {b}" for a, b in rows.to_numpy()[:, :2]]
        rows = rows.assign(source=where).drop(columns="target").rename(columns={"source": "weight"})
    shown = rows.rename(columns=lambda column: column.capitalize() if column != "q" else "q-value")
    height = 38 + int(_ROW_HEIGHT * min(len(rows), most + 0.5))
    table(shown, f"changed-{name}", height=height, row_height=_ROW_HEIGHT)
