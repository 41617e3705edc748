"""The modules, and how firmly each node belongs to its own."""

import numpy as np
import pandas as pd
import streamlit as st

from netwf_core.conclusions.modules import NONE, Modules, find_modules
from netwf_core.figures.nodes import module_chart
from netwf_core.methods.comparison import Comparison
from pages.session import results
from pages.session.verdicts import Verdicts
from pages.session.workspace import Workspace
from pages.widgets import selection, text
from pages.widgets.charts import chart
from pages.widgets.controls import on_request
from pages.widgets.node_findings import HINT, node_list

_FIRMNESS = (
    "Firmness is how sure a node's place is, from its own ties and from resampling the measured "
    "weights. A firm module can still hold several groups that are much alike."
)


def show(space: Workspace, comparison: Comparison, verdicts: Verdicts) -> str:
    method = selection.main_of(space, comparison)
    if not on_request("Find the modules", method):
        return ""
    result = comparison.results[method]
    modules = results.derived(
        "Finding the modules", lambda progress: find_modules(result, progress=progress), method
    )
    if not modules.count:
        text.banner(modules.summary, "plain", f"{modules.meaning} {modules.caution}")
        return ""
    detail = f"{modules.meaning} {modules.caution or _FIRMNESS}"
    text.banner(modules.summary, "bad" if modules.caution else "plain", detail)
    groups = [result.problem.groups.get(label, "") for label in result.raw.nodes]
    left, right = st.columns([11, 9])
    with left:
        drawn = module_chart(modules, result.names.of_all(), groups, result.raw.strengths())
        chart(drawn, "modules", lambda node: space.select(node=int(node)))
    with right:
        node_list(space, result, _columns(modules), "module-list")
    return HINT


def _columns(modules: Modules) -> pd.DataFrame:
    # Rounded down, so that no node reads as firm that is not.
    percent = np.floor(100 * modules.firmness + 1e-9)
    table = pd.DataFrame({"Module": modules.numbers, "Firmness, %": percent}).astype("Int64")
    table[modules.numbers == NONE] = pd.NA
    return table.sort_values(["Module", "Firmness, %"], ascending=[True, False])
