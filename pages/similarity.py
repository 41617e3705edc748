"""The profile similarity network (PSN) before and after filtering."""

import streamlit as st

from pages.session.workspace import workspace
from pages.shell.heading import open_page
from pages.views.similarity import VIEWS, Similarities
from pages.widgets import text
from pages.widgets.controls import switch, view_picker
from pages.widgets.edge_controls import psn_inputs

space = workspace()
comparison, verdicts = open_page("Similarity", space)
view = view_picker("similarity-view", list(VIEWS))

with (controls := st.container(horizontal=True, vertical_alignment="bottom")):
    threshold, side = psn_inputs(comparison.raw)
    equal_count = st.toggle(
        "Equal edge count",
        help="Give each filtered PSN the threshold at which it has as many edges as the raw one.",
        **switch("equal-count"),
    )

VIEWS[view](space, Similarities(comparison, verdicts, side, threshold, equal_count), controls)
text.remark(
    "Filtering inflates all correlations, true or not, since it makes similar nodes more alike. "
    "More edges at one threshold is no evidence of more signal: compare at equal edge count too."
)
