"""Whether the nodes' traits matter for their strength, and for whom they tie to."""

from functools import partial
from typing import Any

import streamlit as st

from netwf_core.conclusions.traits import trait_effects, traits_of
from netwf_core.errors import NetWFError
from netwf_core.export.tables import as_csv
from netwf_core.figures.nodes import assortment_chart, strength_chart
from netwf_core.io.building.node_tables import with_traits
from netwf_core.io.files.raw import RawFile
from netwf_core.methods.comparison import Comparison
from pages.session import results
from pages.session.verdicts import Verdicts
from pages.session.workspace import Workspace
from pages.widgets import selection, text
from pages.widgets.charts import chart, table
from pages.widgets.controls import bound, download, on_request, option

_ROW_HEIGHT, _MOST_ROWS = 28, 6.5
_HEADINGS = {"trait": "Trait", "meaning": "What is compared", "effect": "Effect"}
_HEADINGS |= {"low": "95% interval, from", "high": "to", "p": "p-value"}
_TABLE = (
    "Give a table with a row for each node, its name in the first column, and a column for each "
    "trait, such as sex, age or class."
)


def show(space: Workspace, comparison: Comparison, verdicts: Verdicts) -> str:
    result = comparison.results[selection.main_of(space, comparison)]
    if not traits_of(result):
        text.info(
            f"Do some kinds of node have more strength, and do alike nodes tie more? {_TABLE}"
        )
        _uploader(space)
        return ""
    if not on_request("Test the traits"):
        return ""
    try:
        found = results.derived("Testing the traits", partial(trait_effects, result, None, 0))
    except NetWFError as error:
        text.info(str(error))
        _uploader(space)
        return ""
    matched = [each.reason for each in space.opened.report.decisions if each.topic == "Traits"]
    text.banner(found.headline, "plain", " ".join(matched))
    shown = found.table[list(_HEADINGS)].rename(columns=_HEADINGS)
    height = 38 + int(_ROW_HEIGHT * min(len(shown), _MOST_ROWS))
    table(shown, "trait-effects", height=height, row_height=_ROW_HEIGHT)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        trait = st.selectbox("Strength by", width=240, **option("trait", list(found.traits)))
        download("Effects as CSV", partial(as_csv, found.table), "traits.csv")
        with st.popover("Other traits"):
            _uploader(space)
    left, right = st.columns([11, 9])
    with left:
        drawn = strength_chart(found, trait, result.names.of_all())
        chart(drawn, "trait-strengths", lambda node: space.select(node=int(node)))
    with right:
        if assortment := assortment_chart(found):
            chart(assortment, "assortment")
    text.remark(" ".join(found.notes))
    return "Click a point to select its node."


def _uploader(space: Workspace) -> None:
    def take(file: Any) -> None:
        space.amend(with_traits(space.opened, RawFile(file.name, file.getvalue())))

    binding = bound(space.key("traits"), None, take)
    del binding["value"]
    st.file_uploader("A table of traits, as CSV or Excel", help=_TABLE, **binding)
