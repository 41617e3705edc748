"""The edges that stand at a false discovery rate."""

from dataclasses import replace
from functools import partial

import streamlit as st

from netwf_core.analysis.changes import MOST_ROWS
from netwf_core.evaluation.backbone import Backbone, backbone
from netwf_core.evaluation.confidence import NO_RATE_FOR_LINKS
from netwf_core.evaluation.verdict import contradict_noise
from netwf_core.figures.backbone import backbone_layer
from netwf_core.figures.network import draw
from netwf_core.figures.stage import arrange
from netwf_core.methods.comparison import Comparison
from netwf_core.model.inference import BINARY
from pages.session import results
from pages.session.verdicts import Verdicts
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
    with st.container(horizontal=True, vertical_alignment="bottom"):
        edge_controls.backbone_inputs(space)
    method = selection.main_of(space, comparison)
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
        _network(space, comparison, shown, key)
    with right:
        _table(space, shown, key)
        cut = f"The surest {MOST_ROWS:,} are listed; a download has them all. "
        text.remark(cut * (len(shown.table) > MOST_ROWS) + about)
    return "Click an edge or a row to select its pair."


def _network(space: Workspace, comparison: Comparison, shown: Backbone, key: object) -> None:
    # Laid out by the raw network, so that nodes keep their places when the rate changes.
    stage = results.of_base_network(
        "Placing the nodes", partial(arrange, groups=space.dataset.groups)
    )
    if not space.dataset.groups:
        # Colours for communities would compete with those of the Modules view.
        stage = replace(stage, groups=("",) * len(stage.nodes))
    picture = results.derived(
        "Drawing the backbone",
        lambda _: draw(stage, [backbone_layer(shown, stage)]),
        stage.key,
        key,
    )
    drawn, nodes = len(stage.nodes), len(comparison.raw.nodes)
    remark = f"The strongest {drawn:,} of {nodes:,} nodes are shown." * (drawn < nodes)
    lines = [*caption_of(comparison), shown.headline, shown.caution]
    select = partial(selection.from_view, space)
    linked_view(picture, "backbone", selection.for_view(space), select, lines, remark)


def _table(space: Workspace, shown: Backbone, key: object) -> None:
    edges = shown.table.head(MOST_ROWS)
    pairs = list(zip(*(edges[end].cat.codes.tolist() for end in ("source", "target")), strict=True))
    table(
        edges[list(_HEADINGS)].astype({"source": str, "target": str}).rename(columns=_HEADINGS),
        space.key(f"backbone-{hash(key)}"),
        lambda row: space.select(pairs[row]),
        height=283 if shown.check or shown.caution else 318,
    )
