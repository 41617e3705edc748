"""Raw and filtered weights, side by side."""

import streamlit as st

from netwf_core.methods.comparison import title_of
from pages.session.workspace import workspace
from pages.shell.heading import open_page
from pages.views.compare import VIEWS
from pages.views.export import csv_button
from pages.widgets import text
from pages.widgets.controls import view_picker
from pages.widgets.selection import selection_bar

space = workspace()
of_one_method = space.display.get("compare-view") == "Changes"
comparison, verdicts = open_page("Compare", space, wait=of_one_method, with_answer=True)

with st.container(horizontal=True, horizontal_alignment="distribute"):
    view = view_picker("compare-view", list(VIEWS))
    csv_button(space, comparison)

selection_bar(space, comparison, VIEWS[view](space, comparison, verdicts), "compare")

if noted := [result for result in comparison.results.values() if result.notes]:
    with st.expander("Notes from the methods"):
        for result in noted:
            text.remark(f"{title_of(result.method)}: {' '.join(result.notes)}")
