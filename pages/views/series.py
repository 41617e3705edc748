"""The views of the Series page."""

import time
from collections.abc import Callable
from functools import partial

import streamlit as st

from netwf_core._util.caching import checksum
from netwf_core.conclusions import course
from netwf_core.figures.network import Layer, draw, member_cutoff
from netwf_core.figures.series import course_chart, likeness_map, totals_chart
from netwf_core.figures.stage import Stage
from netwf_core.methods import RAW
from netwf_core.series import FilteredSeries, each_snapshot
from pages.session import results
from pages.session.work import work
from pages.session.workspace import Workspace
from pages.views import changes
from pages.widgets import selection, text
from pages.widgets.charts import chart
from pages.widgets.controls import bound, button
from pages.widgets.linked_view import linked_view
from pages.widgets.staging import node_picker, stage_controls

_SECONDS_A_MEMBER = 1.2


def _key(space: Workspace) -> tuple[str, str, str]:
    return space.opened.digest, checksum(space.settings), space.main


def _filtered(space: Workspace) -> FilteredSeries:
    compute = partial(each_snapshot, space.opened, space.settings, space.main)
    return work("Filtering every member", _key(space), compute)


def _cutoff(space: Workspace, stage: Stage) -> float:
    compute = partial(member_cutoff, stage, space.opened)
    return results.of_base_network("Choosing a cut-off for the members", compute, stage.key)


def _members(space: Workspace) -> None:
    series = _filtered(space)
    names = list(series)
    name = space.display.get("member", space.dataset.snapshot or "")
    name = name if name in names else names[0]

    def show(member: str) -> None:
        space.display["member"] = member

    def play(on: bool) -> None:
        st.session_state["playing"] = on
        if on and name == names[-1]:
            show(names[0])

    playing = st.session_state.get("playing", False) and name != names[-1]
    st.session_state["playing"] = playing
    with st.container(horizontal=True, vertical_alignment="bottom"):
        icon = ":material/pause:" if playing else ":material/play_arrow:"
        button("Pause" if playing else "Play", "play", partial(play, not playing), icon=icon)
        st.select_slider("Member", names, **bound(space.key("member"), name, show))
        stage, remark = stage_controls(space)
    cutoff, result = _cutoff(space, stage), series[name]
    shown = {RAW: result.raw, result.method: result.network}
    layers = [Layer.of(method, each, stage, cutoff, name) for method, each in shown.items()]
    # One scale for all members, so that a busy one looks busy.
    scale = results.of_base_network("Scaling", lambda _: course.extremes(series.dataset))
    picture = draw(stage, layers, scale=scale)
    lines = [f"{space.opened.name}, {name}", f"Weight cut-off {cutoff:.3g}."]
    select = partial(selection.from_view, space)
    linked_view(picture, "members", selection.for_view(space), select, lines, remark)
    text.remark(
        f"Every member is drawn with the same layout and scale, and without weights under "
        f"{cutoff:.3g}. To follow an edge or a node through the series, click it and open Course."
    )
    if playing:
        time.sleep(_SECONDS_A_MEMBER)
        show(names[names.index(name) + 1])
        st.rerun()


def _course(space: Workspace) -> None:
    series, network = _filtered(space), space.opened.network
    row, column = pair = space.pair or results.of_base_network(
        "Finding a pair that varies", lambda _: course.most_variable_pair(series.dataset)
    )
    node = row if space.node is None else space.node
    with st.container(horizontal=True, vertical_alignment="bottom"):
        of = "A pair" if space.node is None or space.pair else "A node"
        st.radio(
            "Course of",
            horizontal=True,
            **bound(
                space.key("course"),
                of,
                lambda kind: space.select(pair) if kind == "A pair" else space.select(node=node),
                ["A pair", "A node"],
            ),
        )
        if of == "A pair":
            first, second = ("Source", "Target") if network.directed else ("Node", "Partner")
            node_picker(first, network.rows, row, lambda picked: space.select((picked, column)))
            node_picker(second, network.columns, column, lambda picked: space.select((row, picked)))
            what, y, compute = (
                network.pair_name(pair),
                "Weight",
                partial(course.pair_course, series, pair),
            )
        else:
            node_picker("Course of node", network.nodes, node, lambda n: space.select(node=n))
            what, y = network.nodes[node], "Sum of the node's weights"
            compute = partial(course.node_course, series, node)
    found = work("Following the course", (_key(space), of, pair, node), compute)
    method, ordered = next(iter(series.values())).method, space.opened.members.kind == "times"
    chart(course_chart(found, method, what, ordered, y), "course")


def _likeness(space: Workspace) -> None:
    opened = space.opened
    alike = results.of_base_network(
        "Comparing the members", lambda _: course.member_likeness(opened)
    )
    left, right = st.columns([3, 2])
    with left:
        chart(likeness_map(alike, opened.members.kind == "times"), "likeness")
    with right:
        chart(totals_chart(opened), "totals")


VIEWS: dict[str, Callable[[Workspace], None]] = {
    "Members": _members,
    "Course": _course,
    "Likeness": _likeness,
    "Changes": changes.show,
}
