"""The missing and the false links of a 0/1 or large network."""

import streamlit as st

from pages.session.workspace import workspace
from pages.shell.sidebar import source_picker
from pages.views.links import VIEWS, open_graph, ranked
from pages.widgets import text
from pages.widgets.controls import view_picker

space = workspace()
with st.container(horizontal=True, vertical_alignment="bottom"):
    heading = st.container()
    with st.container(width=300):
        source_picker(space, "links-source", label_visibility="collapsed")
graph = open_graph(space)
with heading:
    size = f"{graph.kind}, {len(graph.nodes):,} nodes, {len(graph):,} links"
    text.heading("Links", f"{graph.name}: {size}")

if links := ranked(space, graph):
    evidence = links.evidence
    text.verdict(evidence.headline, "good" if evidence.finds_links else "plain", [evidence.detail])
    with (controls := st.container(horizontal=True, vertical_alignment="center")):
        view = view_picker("links-view", list(VIEWS))
    VIEWS[view](space, links, controls)
