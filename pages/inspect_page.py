"""Why a pair has its estimate, and what happened to a node's profile."""

import streamlit as st

from pages.session.workspace import workspace
from pages.shell.heading import open_page
from pages.views.inspect import VIEWS
from pages.widgets.controls import view_picker

space = workspace()
comparison, _ = open_page("Inspect", space)
with st.container(horizontal=True, vertical_alignment="center"):
    before = st.session_state.get("inspected from", "compare")
    st.page_link(
        f"pages/{before}.py", label=f"Back to {before.capitalize()}", icon=":material/arrow_back:"
    )
    view = view_picker("inspect-view", list(VIEWS))
VIEWS[view](space, comparison)
