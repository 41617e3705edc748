"""How the filter works and when it fails, in seven steps."""

import streamlit as st

from pages.views.lessons import STEPS
from pages.widgets import text
from pages.widgets.controls import view_picker

with st.container(horizontal=True, vertical_alignment="center"):
    text.heading("Learn", "Every signal here is simulated, so its truth is known")
    st.page_link("pages/sandbox.py", label="Simulate a network", icon=":material/science:")
STEPS[view_picker("learn-view", list(STEPS))]()
