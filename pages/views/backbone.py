"""The edges that stand at a false discovery rate, or where none can be kept, past thresholds."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from netwf_core._util.matrices import Mask
from netwf_core.conclusions.backbone import backbone
from netwf_core.conclusions.changes import MOST_ROWS
from netwf_core.conclusions.tables import edge_table
from netwf_core.data.choices import CONTENTS, EDGES, Choices
from netwf_core.evaluation.confidence import NO_RATE_FOR_LINKS
from netwf_core.evaluation.weighing import contradict_noise
from netwf_core.export import Export
from netwf_core.figures.network import backbone_layer, draw
from netwf_core.figures.stage import arrange
from netwf_core.methods.comparison import Comparison
from netwf_core.noise.base import BINARY, CORRELATIONS
from pages.session import results
from pages.session.verdicts import Verdicts, no_rate
from pages.session.workspace import Workspace
from pages.widgets import edge_controls, selection, text
from pages.widgets.charts import caption_of, table
from pages.widgets.controls import on_request
from pages.widgets.linked_view import linked_view

_HEADINGS = {
    "source": "Source",
    "target": "Target",
    "raw": "Raw",
    "weight": "Filtered",
    "confidence": "Confidence",
}


def show(space: Workspace, comparison: Comparison, verdicts: Verdicts) -> str:
    if results.recognised()[0].kind == BINARY:
        text.info(NO_RATE_FOR_LINKS)
        st.page_link(
            "pages/links.py", label="Rank the doubtful links", icon=":material/arrow_forward:"
        )
        return ""
    method = selection.main_of(space, comparison)
    if reason := no_rate(comparison, method, verdicts):
        return _past_thresholds(space, comparison, method, reason)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        edge_controls.backbone_inputs(space)
    if not on_request("Find the backbone", method):
        return ""
    asked = space.choices.fdr, space.choices.thresholds
    find = partial(backbone, comparison.results[method], *asked, verdicts=verdicts)
    whole = results.derived("Finding the backbone", find, method, asked, contradict_noise(verdicts))
    shown = whole.only_new() if space.choices.only_new else whole
    check = whole.check.headline if whole.check else ""
    text.banner(shown.headline, "bad" if whole.caution else "plain", f"{check} {whole.caution}")

    key = method, asked, space.choices.only_new
    about = f"{whole.against_raw} {whole.reason} {shown.note}"
    if shown.table.empty:
        text.remark(about)
        return "A higher rate, or thresholds nearer to zero, may let some pairs in."
    left, right = st.columns(2)
    with left:
        _network(space, comparison, shown.mask, key, "Backbone", shown.headline, shown.caution)
    with right:
        _table(space, shown.table, key, height=283 if shown.check or shown.caution else 318)
        cut = f"The surest {MOST_ROWS:,} are listed; a download has them all. "
        text.remark(cut * (len(shown.table) > MOST_ROWS) + about)
    return "Click an edge or a row to select its pair."


def _past_thresholds(space: Workspace, comparison: Comparison, method: str, reason: str) -> str:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        limits = edge_controls.threshold_inputs(space)
        if (found := results.recognised()[0]).noise is None:
            lack = "the number of samples" if found.kind == CORRELATIONS else "error bars"
            st.page_link("pages/data.py", label=f"Add {lack}", icon=":material/arrow_forward:")

    def choose(_: object) -> tuple[Mask, pd.DataFrame]:
        mask = Export(comparison).chosen(Choices(method, EDGES, limits)).layers.pairs
        edges = edge_table(comparison.results[method], np.nonzero(mask), {})
        return mask, edges.sort_values("weight", key=abs, ascending=False, kind="stable")

    key = method, limits
    mask, edges = results.derived("Applying the thresholds", choose, key)
    past = f"below {limits[0]:g} or " if comparison.raw.signed else ""
    headline = f"Pairs whose weight is {past}above {limits[1]:g}: {len(edges):,}."
    text.banner(headline, "plain", reason)
    if edges.empty:
        return "Thresholds nearer to zero may let some pairs in."
    left, right = st.columns(2)
    with left:
        _network(space, comparison, mask, key, CONTENTS[EDGES], headline)
    with right:
        _table(space, edges, key, height=283)
        cut = f"The heaviest {MOST_ROWS:,} are listed; a download has them all. "
        text.remark(cut * (len(edges) > MOST_ROWS) + "Nothing says how many of these are noise.")
    return "Click an edge or a row to select its pair."


def _network(
    space: Workspace, comparison: Comparison, mask: Mask, key: object, title: str, *about: str
) -> None:
    result = comparison.results[selection.main_of(space, comparison)]
    # Laid out by the raw network, so that nodes keep their places when the rate changes.
    stage = results.of_base_network(
        "Placing the nodes", partial(arrange, groups=space.dataset.groups)
    )
    if not space.dataset.groups:
        # Colours for communities would compete with those of the Modules view.
        stage = replace(stage, groups=("",) * len(stage.nodes))
    picture = results.derived(
        "Drawing the backbone",
        lambda _: draw(stage, [backbone_layer(result, mask, stage, title)]),
        stage.key,
        key,
    )
    drawn, nodes = len(stage.nodes), len(comparison.raw.nodes)
    remark = f"The strongest {drawn:,} of {nodes:,} nodes are shown." * (drawn < nodes)
    lines = [*caption_of(comparison), *about]
    select = partial(selection.from_view, space)
    linked_view(picture, "backbone", selection.for_view(space), select, lines, remark)


def _table(space: Workspace, edges: pd.DataFrame, key: object, height: int) -> None:
    edges = edges.head(MOST_ROWS)
    pairs = list(zip(*(edges[end].cat.codes.tolist() for end in ("source", "target")), strict=True))
    table(
        edges.filter(list(_HEADINGS))
        .astype({"source": str, "target": str})
        .rename(columns=_HEADINGS),
        space.key(f"backbone-{hash(key)}"),
        lambda row: space.select(pairs[row]),
        height=height,
    )
