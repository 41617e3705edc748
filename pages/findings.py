"""What there is to report: the edges that stand, the excess, hubs, modules and traits."""

import streamlit as st

from netwf_core.data.choices import BACKBONE, EDGES, EXCESS
from pages.session.verdicts import no_rate
from pages.session.workspace import workspace
from pages.shell.heading import open_page
from pages.views.export import NODES, csv_button
from pages.views.findings import VIEWS, offered
from pages.widgets.controls import view_picker
from pages.widgets.selection import main_of, selection_bar

space = workspace()
comparison, verdicts = open_page("Findings", space, only_main=True)
with (top := st.container(horizontal=True, horizontal_alignment="distribute")):
    view = view_picker("findings-view", offered(space, comparison))

# A view that has nothing to show gives no hint.
if hint := VIEWS[view](space, comparison, verdicts):
    edges = EDGES if no_rate(comparison, main_of(space, comparison), verdicts) else BACKBONE
    if view != "Traits":
        with top:
            csv_button(space, comparison, {"Backbone": edges, "Excess": EXCESS}.get(view, NODES))
    selection_bar(space, comparison, hint, "findings")
