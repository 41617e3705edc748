"""Raw and filtered weights, side by side."""

import streamlit as st

from netwf_core.methods.comparison import title_of
from netwf_core.model.choices import ALL, CONFIDENT
from pages.session.workspace import workspace
from pages.shell.heading import open_page
from pages.views.compare import VIEWS
from pages.views.export import csv_button
from pages.widgets import text
from pages.widgets.controls import view_picker
from pages.widgets.selection import selection_bar

space = workspace()
shown, before = space.display.get("compare-view"), st.session_state.get("compare view")
st.session_state["compare view"] = shown
# The Export page saves the confident edges for as long as they are what this page shows.
if shown == "Confident":
    space.choose(contents=CONFIDENT)
elif before == "Confident" and space.choices.contents == CONFIDENT:
    space.choose(contents=ALL)

of_one_method = shown in ("Changes", "Confident")
comparison, verdicts = open_page("Compare", space, wait=of_one_method, with_answer=True)

with st.container(horizontal=True, horizontal_alignment="distribute"):
    view = view_picker("compare-view", list(VIEWS))
    csv_button(space, comparison)

selection_bar(space, comparison, VIEWS[view](space, comparison, verdicts))

for result in comparison.results.values():
    if result.notes:
        text.remark(f"{title_of(result.method)}: {' '.join(result.notes)}")
