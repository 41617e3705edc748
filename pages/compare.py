"""Raw and filtered weights, side by side."""

import streamlit as st

from netwf_core.methods.comparison import title_of
from pages.parts import text
from pages.parts.compare_views import VIEWS
from pages.parts.controls import view_picker
from pages.parts.exporting import csv_button
from pages.parts.selection import selection_bar
from pages.parts.state import workspace
from pages.parts.verdicts import open_page

space = workspace()
comparison, verdicts = open_page("Compare", space)

with st.container(horizontal=True, horizontal_alignment="distribute"):
    view = view_picker("compare-view", list(VIEWS))
    csv_button(space, comparison)

selection_bar(space, comparison, VIEWS[view](space, comparison, verdicts))

for result in comparison.results.values():
    if result.notes:
        text.remark(f"{title_of(result.method)}: {' '.join(result.notes)}")
