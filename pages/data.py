"""Pick an example or open your own network, and see what is in it and how it was read."""

import streamlit as st

from netwf_core.draft import NETWORK
from netwf_core.figures.weights import distribution
from netwf_core.noise.base import REPLICATES
from pages.session.results import measured
from pages.session.work import work
from pages.session.workspace import OWN, workspace
from pages.shell import groups
from pages.shell.answer import first_answer
from pages.shell.navigation import listed
from pages.views.data import (
    first_rows,
    how_it_was_read,
    preview_of,
    read_draft,
    upload_controls,
    warnings,
)
from pages.widgets import text
from pages.widgets.charts import chart

space = workspace()
dataset, draft = measured(space), space.draft
network = dataset.network
text.heading("Data", draft.files[NETWORK][0].name if space.awaits_answer else space.title)
with st.container():
    was_read = read_draft(space)
    if was_read and space.groups:
        groups.answer(space.groups)
    elif was_read:
        first_answer(space)
about_draft = NETWORK in draft.files and not draft.is_project
about_draft &= space.source == OWN or not was_read
shown = preview_of(draft) if about_draft and not draft.needs_roles else None
opening, contents = st.columns(2, gap="medium")

with opening:
    upload_controls(space, was_read)
    with st.container():
        if not about_draft:
            text.remark("No file at hand? Pick an example under Network, in the sidebar.")
            st.page_link("pages/sandbox.py", label="Simulate a network", icon=":material/science:")
    how_it_was_read(space, dataset.report.decisions if was_read else (), shown)

with contents:
    if was_read and space.groups:
        groups.contents(space.groups)
        warnings(space, dataset.report, about_draft)
    elif was_read:
        summary = work("Counting", dataset.digest, lambda _: network.summary())
        members = "Replicates" if dataset.members.kind == REPLICATES else "Snapshots"
        edges = "Edges and self-links" if network.has_self_links else "Edges"
        counts = {"Nodes": "nodes", edges: "edges", "Unmeasured pairs": "unmeasured"}
        text.figures(
            {"Kind": network.kind}
            | {title: f"{summary[name]:,}" for title, name in counts.items()}
            | ({members: f"{len(dataset.snapshots):,}"} if dataset.snapshots else {})
        )
        if dataset.description:
            text.plain(dataset.description)
        warnings(space, dataset.report, about_draft)
    if shown:
        first_rows(shown)
    if was_read and not space.groups:
        chart(work("Charting", dataset.digest, lambda _: distribution(network)), "distribution")
        if not (network.signed or listed(space)["links"]):
            st.page_link(
                "pages/links.py",
                label="Ignore the weights, and look for missing links",
                icon=":material/link:",
            )
