"""Simulate a network whose truth is known, and send it to the other pages."""

from typing import Any

import streamlit as st

from netwf_core.examples.sandbox import MAX_NODES, NOISES, STRUCTURES, Recipe
from netwf_core.figures.heatmaps import truth_beside_measurement
from pages.session.work import work
from pages.session.workspace import SANDBOX, simulated, workspace
from pages.widgets import text
from pages.widgets.charts import caption, chart

SIZES = (20, 40, 80, 160, 320, 600, 1000, 2000, MAX_NODES)

space = workspace()
start = st.session_state.setdefault("first-recipe", space.recipe or Recipe())
text.heading("Sandbox", "Simulated networks whose truth is known")


def remembered(name: str) -> dict[str, Any]:
    return {"key": f"sandbox-{name}", "persist_state": "session"}


with st.container(horizontal=True, vertical_alignment="bottom"):
    structure = st.selectbox(
        "Structure",
        STRUCTURES,
        list(STRUCTURES).index(start.structure),
        help="The pattern in the true weights. With hubs, a few nodes carry most of the weight. A "
        "structureless network has no pattern for a filter to use.",
        **remembered("structure"),
    )
    noise = st.selectbox(
        "Kind of noise",
        NOISES,
        NOISES.index(start.noise),
        help="Noise can be the same on every pair, differ between pairs, grow with the weight, or "
        "come from counting events.",
        **remembered("noise"),
    )
    seed = st.number_input(
        "Seed",
        0,
        None,
        start.seed,
        help="The same seed gives the same network.",
        **remembered("seed"),
    )
    bipartite = structure == "bipartite"
    directed = st.toggle(
        "Directed",
        start.directed,
        disabled=bipartite,
        help="A bipartite network has no direction."
        if bipartite
        else "The weight from A to B may differ from that from B to A.",
        **remembered("directed"),
    )
with st.container(horizontal=True, gap="medium"):
    nodes = st.select_slider(
        "Nodes", sorted({*SIZES, start.nodes}), start.nodes, **remembered("nodes")
    )
    level = st.slider(
        "Noise level",
        *(0.1, 4.0, float(start.level), 0.1),
        help="At 1, the noise is as large as the differences between the true weights.",
        **remembered("level"),
    )
    gaps = st.slider(
        "Gaps",
        *(0.0, 0.9, float(start.gaps), 0.05),
        format="percent",
        help="The share of pairs that are not measured.",
        **remembered("gaps"),
    )

recipe = Recipe(structure, nodes, noise, level, gaps, directed, seed)
caption(f"Simulated {structure}", ", ".join(f"{k}: {v}" for k, v in vars(recipe).items()))
chart(work("Simulating", recipe, lambda _: truth_beside_measurement(simulated(recipe))), "sandbox")
if st.button("Filter this network", type="primary", help="It becomes the network on every page."):
    space.recipe = recipe
    space.open(SANDBOX)
    st.switch_page("pages/compare.py")
