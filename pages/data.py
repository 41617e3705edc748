"""Pick an example or open your own network, and see what is in it."""

import streamlit as st

from netwf_core import read
from netwf_core.errors import NetWFError
from netwf_core.figures.weights import distribution
from pages.parts import text
from pages.parts.charts import chart
from pages.parts.sidebar import source_picker
from pages.parts.state import workspace
from pages.parts.work import work

space = workspace()
dataset = space.dataset


def open_uploads() -> None:
    network, noise, reference = (st.session_state[f"upload-{i}"] for i in range(3))
    try:
        if network:
            space.open_upload(read(network, uncertainty=noise, reference=reference))
    except NetWFError as problem:
        space.problem = str(problem)


text.heading("Data", dataset.name)
opening, contents = st.columns([2, 3], gap="medium")

with opening:
    source_picker(space, "data-source")
    uploads = {
        "Your network": "A CSV file: a labelled matrix, an edge list, or a log of dated events.",
        "Its noise (optional)": "A labelled matrix of variances.",
        "A reference (optional)": "A better measurement of the same network, to score against.",
    }
    for index, (label, hint) in enumerate(uploads.items()):
        st.file_uploader(label, key=f"upload-{index}", help=hint, on_change=open_uploads)

with contents:
    text.plain(dataset.description or str(dataset.report))
    network = dataset.network
    summary = work("Counting", dataset.digest, lambda progress: network.summary())
    with st.container(horizontal=True):
        st.metric("Nodes", f"{summary['nodes']:,}")
        st.metric("Kind", network.kind.capitalize())
        st.metric("Edges", f"{summary['edges']:,}", help="Measured pairs whose weight is not zero.")
        st.metric("Unmeasured pairs", f"{summary['unmeasured']:,}")
        st.metric("Snapshots", len(dataset.snapshots))
    chart(work("Charting", dataset.digest, lambda progress: distribution(network)), "distribution")
