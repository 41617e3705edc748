"""The pairs that exceed what the sizes of their nodes and the covariates explain."""

from functools import partial

import streamlit as st

from netwf_core.conclusions.changes import MOST_ROWS
from netwf_core.conclusions.excess import Excess, excess, why_no_excess
from netwf_core.evaluation.weighing import contradict_noise
from netwf_core.figures.weights import against_expected
from netwf_core.methods.comparison import Comparison
from pages.session import results
from pages.session.verdicts import Verdicts
from pages.session.workspace import Workspace
from pages.widgets import edge_controls, selection, text
from pages.widgets.charts import chart, table
from pages.widgets.controls import on_request


def show(space: Workspace, comparison: Comparison, verdicts: Verdicts) -> str:
    method = selection.main_of(space, comparison)
    result = comparison.results[method]
    if reason := why_no_excess(result, verdicts):
        text.info(reason)
        return ""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        edge_controls.excess_inputs(space)
        if not result.problem.covariates:
            label = "Add coordinates or a covariate"
            st.page_link("pages/data.py", label=label, icon=":material/arrow_forward:")
    if not on_request("Find the pairs in excess", method):
        return ""
    asked = space.choices.fdr, space.choices.ratio
    find = partial(excess, result, *asked, verdicts=verdicts)
    found = results.derived("Finding the excess", find, method, asked, contradict_noise(verdicts))
    text.banner(found.headline, "plain", found.note)
    left, right = st.columns([9, 11])
    with left:
        chart(against_expected(found, space.pair), "excess", partial(selection.from_point, space))
    with right:
        if found.table.empty:
            text.remark("A higher rate, or a lower ratio, may let some pairs in.")
            return "Click a point to select its pair."
        _table(space, found, hash((method, asked)))
        cut = f"The surest {MOST_ROWS:,} are listed; a download has them all. "
        text.remark(
            cut * (len(found.table) > MOST_ROWS)
            + "Unlike the backbone, this lists no pair just for being heavy."
        )
    return "Click a point or a row to select its pair."


def _table(space: Workspace, found: Excess, key: int) -> None:
    rows = found.table.head(MOST_ROWS)
    pairs = list(zip(*(rows[end].cat.codes.tolist() for end in ("source", "target")), strict=True))
    shown = rows.astype({"source": str, "target": str}).round({"ratio": 1})
    table(
        shown.rename(columns={"weight": "filtered"}).rename(columns=str.capitalize),
        space.key(f"excess-{key}"),
        lambda row: space.select(pairs[row]),
        height=283,
    )
