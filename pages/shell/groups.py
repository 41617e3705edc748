"""Compare, Findings, Evaluate and Export for a list of groups, or a long list of pairs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from netwf_core._util.matrices import Indices
from netwf_core._util.progress import Progress, part
from netwf_core.data.choices import ALL, BACKBONE
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.evaluation.verdict import in_one_sentence
from netwf_core.export import file_stem, named, to_bytes
from netwf_core.export.groups import GroupExport
from netwf_core.export.tables import MAX_ROWS
from netwf_core.figures import lists as figures
from netwf_core.figures.nodes import hub_chart
from netwf_core.hypergraphs.result import FilteredGroups
from netwf_core.methods import AUTO
from pages.session.work import work
from pages.session.workspace import Workspace
from pages.widgets import text
from pages.widgets.charts import caption, chart, table
from pages.widgets.controls import bound, choice, download, view_picker, words
from pages.widgets.edge_controls import rate_input

_LISTED = 500
_NODE, _GROUP = "links-of", "group"
_NODE_HEADINGS = {
    "node": "Node",
    "groups": "Groups",
    "pairs": "Pairs",
    "strength": "Strength",
    "strength_low": "Low",
    "strength_high": "High",
    "top_ten": "Top ten, %",
}


def filtered(data: Hypergraph) -> FilteredGroups:
    def compute(progress: Progress) -> FilteredGroups:
        found = FilteredGroups.of(data, part(progress, 0, 2))
        found.verdict(part(progress, 1, 2))
        return found

    return work("Filtering", data.digest, compute)


def answer(data: Hypergraph) -> FilteredGroups:
    """Say which weights to use, and why."""
    found = filtered(data)
    verdict = found.verdict()
    sentence, reasons = found.reason, [verdict.headline]
    if found.model:
        sentence = in_one_sentence(verdict, "the filter", is_recommended=True)
        reasons = [found.reason, verdict.headline, verdict.assumption, found.note]
    text.verdict(sentence, text.tone_of(verdict), reasons)
    return found


def contents(data: Hypergraph) -> None:
    """For the Data page."""
    counts = {"Nodes": len(data.nodes), f"{data.noun.capitalize()}s": len(data)}
    counts |= {"Largest group": data.sizes.max(), "Unmeasured": np.isnan(data.weights).sum()}
    text.figures({"Kind": data.kind} | {name: f"{count:,}" for name, count in counts.items()})


def show(space: Workspace, data: Hypergraph, title: str) -> None:
    title = title if title in _PAGES else "Compare"
    text.heading(title, f"{data.name}: {data.description}")
    caption(data.name)
    _PAGES[title](space, data)


def _compare(space: Workspace, data: Hypergraph) -> None:
    found = answer(data)
    with st.container(
        horizontal=True, vertical_alignment="bottom", horizontal_alignment="distribute"
    ):
        hint = f"All nodes, or one such as {data.labels(found.strongest(1))[0][0]}"
        node = st.text_input("Node", placeholder=hint, width=300, **words(_NODE)).strip()
        _download(space, found, "Download the table", "csv", ALL)
    among = data.holding([node] if node else [])
    if not len(among):
        text.info(f"{node} is in no {data.noun}.")
        return
    listed = found.strongest(_LISTED, among)
    chosen = _chosen(space, among, listed)
    drawn = work(
        "Drawing", (data.digest, node, chosen), lambda _: figures.side_by_side(found, among, chosen)
    )
    chart(drawn, f"groups-{node}-{chosen}", partial(_choose, space))
    _table_and_reason(space, found, listed, len(among), chosen)


def _chosen(space: Workspace, among: Indices, listed: Indices) -> int:
    asked = space.display.get(_GROUP, "")
    return int(asked) if asked.isdecimal() and int(asked) in among else int(listed[0])


def _choose(space: Workspace, group: int) -> None:
    space.display[_GROUP] = str(group)


def _table_and_reason(
    space: Workspace, found: FilteredGroups, listed: Indices, total: int, chosen: int
) -> None:
    data, thresholds = found.data, space.choices.thresholds
    rows = work(
        "Listing",
        (data.digest, listed.tobytes(), thresholds),
        lambda _: found.to_edges(thresholds, groups=listed),
    )
    rows = rows.assign(members=[figures.named(each, data.directed) for each in rows["members"]])
    rows = rows.drop(columns="size").round({"confidence": 3}).rename(columns={"weight": "filtered"})
    rows = rows if found.model else rows[["members", "raw"]]
    left, right = st.columns([11, 9], gap="medium")
    with left:
        key = f"group-list-{hash(listed.tobytes())}"
        table(
            rows.rename(columns=str.capitalize),
            key,
            lambda row: _choose(space, listed[row]),
            height=320,
        )
        cut = f"These are the first {len(listed):,} of {total:,}. " * (len(listed) < total)
        text.remark(f"{cut}Click a row to see why it has its weight.")
    with right:
        account = found.account(chosen)
        text.banner(
            figures.named(data.labels(np.array([chosen]))[0], data.directed),
            "plain",
            account.summary,
        )
        if len(account.table):
            chart(figures.account_chart(account), "group-account")


def _findings(space: Workspace, data: Hypergraph) -> None:
    found = answer(data)
    with (top := st.container(horizontal=True, horizontal_alignment="distribute")):
        view = view_picker("findings-view", ["Backbone", "Hubs"] if found.model else ["Hubs"])
    if view == "Hubs":
        with top:
            _download(space, found, "Download the nodes", "nodes-csv")
        _hubs(found)
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _backbone_inputs(space, found)
    asked = space.choices.fdr, space.choices.thresholds
    sure, summary = work(
        "Finding the backbone", (data.digest, asked), lambda _: found.sure_groups(*asked)
    )
    text.banner(summary, "plain")
    if len(sure):
        with top:
            _download(space, found, "Download the backbone", "csv", BACKBONE)
        _table_and_reason(space, found, sure[:_LISTED], len(sure), _chosen(space, sure, sure))


def _backbone_inputs(space: Workspace, found: FilteredGroups) -> None:
    rate_input(space)
    usual = found.proposal.thresholds[1]
    size = float((space.choices.thresholds or found.proposal.thresholds)[1])
    st.number_input(
        "Threshold",
        min_value=0.0,
        step=usual / 10 or 0.1,
        format="%g",
        width=170,
        help=f"A true weight larger than this counts, whatever its sign. {usual:g} is proposed.",
        **bound(space.key("threshold"), size, lambda size: space.choose(thresholds=(-size, size))),
    )


def _hubs(found: FilteredGroups) -> None:
    data = found.data
    nodes: pd.DataFrame = work("Finding the hubs", data.digest, lambda _: found.to_nodes())
    text.banner(
        found.of_hubs, "plain", f"A strength sums the listed {data.noun}s that hold the node."
    )
    rows = nodes.nlargest(_LISTED, "strength")
    if found.model:
        rows = rows.assign(top_ten=(100 * rows["top_ten"]).round().astype(int))
    left, right = st.columns([11, 9]) if found.model else (None, st.container(width=520))
    if left:
        with left:
            chart(hub_chart(found.hubs, list(data.nodes), AUTO), "hubs")
    with right:
        table(rows.filter(list(_NODE_HEADINGS)).rename(columns=_NODE_HEADINGS), "hub-list")
        if len(rows) < len(nodes):
            text.remark(
                f"The strongest {len(rows):,} of {len(nodes):,} nodes. The download has all."
            )


def _evaluate(space: Workspace, data: Hypergraph) -> None:
    found = answer(data)
    if found.model:
        verdict = found.verdict()
        text.plain(f"{verdict.headline} That comes from {verdict.evidence}. {verdict.assumption}")
        chart(work("Charting", data.digest, lambda _: figures.against_raw(found)), "against-raw")


def _export(space: Workspace, data: Hypergraph) -> None:
    found, kinds = answer(data), {ALL: f"All {data.noun}s"}
    if found.model and not found.verdict().noise_is_wrong:
        kinds[BACKBONE] = "The backbone"
    kind = space.choices.contents if space.choices.contents in kinds else ALL
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.radio(
            "What to save",
            format_func=kinds.__getitem__,
            horizontal=True,
            **choice("contents", kinds, kind),
        )
        if kind == BACKBONE:
            _backbone_inputs(space, found)
    formats = {"csv": "CSV", "xlsx": "Excel", "hif": "HIF, for XGI"}
    formats |= {"nodes-csv": "Node table", "project": "Project"}
    with st.container(horizontal=True):
        for format, label in formats.items():
            if format != "xlsx" or len(data) <= MAX_ROWS:
                _download(space, found, label, format, kind)
    text.remark(
        f"A row is a {data.noun}, with its raw and its filtered weight, the 95% interval (low to "
        "high), and its chance of being past the threshold (confidence)."
    )


def _download(
    space: Workspace, found: FilteredGroups, label: str, format: str, contents: str = ALL
) -> None:
    export = GroupExport(found, replace(space.choices, contents=contents, only_new=False))
    ending = "-backbone" if contents == BACKBONE else "-denoised"
    name = named(file_stem(found.data.name), format, usual=ending + ".hif" * (format == "hif"))
    download(label, partial(to_bytes, export, format), name)


_PAGES: dict[str, Callable[[Workspace, Hypergraph], None]] = {
    "Compare": _compare,
    "Findings": _findings,
    "Evaluate": _evaluate,
    "Export": _export,
}
