"""The strongest nodes, and how sure it is that they are."""

import pandas as pd
import streamlit as st

from netwf_core.conclusions.hubs import Hubs, find_hubs
from netwf_core.evaluation.weighing import contradict_noise
from netwf_core.figures.nodes import hub_chart
from netwf_core.methods.comparison import Comparison
from pages.session import results
from pages.session.verdicts import Verdicts
from pages.session.workspace import Workspace
from pages.widgets import selection, text
from pages.widgets.charts import chart
from pages.widgets.controls import on_request
from pages.widgets.node_findings import HINT, node_list

_CONTRADICTED = "The data contradicts its stated noise, so these intervals may be too narrow."


def show(space: Workspace, comparison: Comparison, verdicts: Verdicts) -> str:
    method = selection.main_of(space, comparison)
    if not on_request("Find the hubs", method):
        return ""
    result = comparison.results[method]
    hubs = results.derived(
        "Finding the hubs", lambda progress: find_hubs(result, progress=progress), method
    )
    names = result.names.of_all()
    caution = hubs.caution or _CONTRADICTED * contradict_noise(verdicts)
    text.banner(hubs.summary(names), "bad" if caution else "plain", caution)
    left, right = st.columns(2)
    with left:
        chart(hub_chart(hubs, names, method), "hubs", lambda node: space.select(node=int(node)))
    with right:
        node_list(space, result, _columns(hubs), "hub-list")
    return HINT


def _columns(hubs: Hubs) -> pd.DataFrame:
    headings = {"strength": "Strength", "strength_low": "Low", "strength_high": "High"}
    headings |= {"top_ten": "Top ten, %"}
    if not hubs.meaning:
        headings |= {"in_strength": "In", "out_strength": "Out"}
    table = hubs.table.assign(top_ten=(100 * hubs.table["top_ten"]).round().astype(int))
    table = table.sort_values("strength", ascending=False, kind="stable")
    return table.filter(list(headings)).rename(columns=headings)
