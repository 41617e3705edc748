"""The selected pair or node, which every view shares."""

from typing import Any

import numpy as np
import streamlit as st

from netwf_core.analysis import nodes
from netwf_core.examples import EXAMPLES
from netwf_core.methods.comparison import Comparison, title_of
from pages.session.workspace import Workspace
from pages.widgets import text

INSPECT_PAGE = "pages/inspect_page.py"


def for_view(space: Workspace) -> dict[str, Any] | None:
    """The selection as the linked view takes it."""
    if space.pair:
        return {"pair": nodes.ends(space.dataset.network, space.pair)}
    return None if space.node is None else {"node": space.node}


def from_view(space: Workspace, clicked: dict[str, Any]) -> None:
    pair = nodes.pair_of(space.dataset.network, *clicked["pair"]) if "pair" in clicked else None
    space.select(pair, clicked.get("node"))


def landmark(space: Workspace) -> nodes.Pair | None:
    """The pair that an example is known for."""
    example, network = EXAMPLES.get(space.source), space.dataset.network
    if example is None or example.landmark is None:
        return None
    return network.rows.index(example.landmark[0]), network.columns.index(example.landmark[1])


def selection_bar(space: Workspace, comparison: Comparison, hint: str) -> None:
    """What is selected, with the way to its account; or else how to select something."""
    raw, pair, button = comparison.raw, space.pair, "Inspect"
    if pair:
        values = [
            (title_of(name), each.weights[pair]) for name, each in comparison.networks.items()
        ]
        listed = [f"{title} {'unmeasured' if np.isnan(w) else f'{w:.3g}'}" for title, w in values]
        hint = f"Selected: {nodes.pair_name(raw, pair)}. {', '.join(listed)}."
    elif space.node is not None:
        hint = f"Selected: {raw.nodes[space.node]}."
    elif pair := landmark(space):
        button = f"Inspect {nodes.pair_name(raw, pair)}"
    else:
        text.remark(hint)
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        (text.plain if button == "Inspect" else text.remark)(hint)
        if st.button(button, icon=":material/search:", key="inspect"):
            space.select(pair, space.node)
            space.display["inspect-view"] = "Pair" if pair else "Node"
            st.switch_page(INSPECT_PAGE)
