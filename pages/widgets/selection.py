"""The selected pair or node, which every view shares."""

from typing import Any

import numpy as np
import streamlit as st

from netwf_core._util.display import number
from netwf_core.examples import EXAMPLES
from netwf_core.methods.comparison import Comparison, title_of
from netwf_core.methods.explanation import Pair
from pages.session.workspace import Workspace
from pages.widgets import text


def for_view(space: Workspace) -> dict[str, Any] | None:
    """The selection as the linked view takes it, where a pair is two of the network's `nodes`."""
    if space.pair:
        return {"pair": (space.pair[0], space.pair[1] + space.dataset.network.offset)}
    return None if space.node is None else {"node": space.node}


def from_view(space: Workspace, clicked: dict[str, Any]) -> None:
    ends, start = clicked.get("pair"), space.dataset.network.offset
    space.select((ends[0], ends[1] - start) if ends else None, clicked.get("node"))


def from_point(space: Workspace, cell: list[int] | dict[str, int]) -> None:
    """A clicked point's `customdata`, which is its pair's row and column."""
    row, column = cell.values() if isinstance(cell, dict) else cell
    space.select((int(row), int(column)))


def main_of(space: Workspace, comparison: Comparison) -> str:
    """The method that readings are of: the result, unless it refused or only ranks the pairs."""
    usable = comparison.of_weights().results
    return space.main if space.main in usable else next(iter(usable))


def landmark(space: Workspace) -> Pair | None:
    """The pair that an example is known for."""
    example, network = EXAMPLES.get(space.source), space.dataset.network
    if example is None or example.landmark is None:
        return None
    return network.rows.index(example.landmark[0]), network.columns.index(example.landmark[1])


def selection_bar(space: Workspace, comparison: Comparison, hint: str, page: str) -> None:
    """What is selected, with the way to its account; or else how to select something."""
    raw, pair, button = comparison.raw, space.pair, "Inspect"
    if pair:
        values = [
            (title_of(name), each.weights[pair]) for name, each in comparison.networks.items()
        ]
        listed = [f"{title} {'unmeasured' if np.isnan(w) else number(w)}" for title, w in values]
        hint = f"Selected: {raw.pair_name(pair)}. {', '.join(listed)}."
    elif space.node is not None:
        hint = f"Selected: {raw.nodes[space.node]}."
    elif pair := landmark(space):
        button = f"Inspect {raw.pair_name(pair)}"
    else:
        button = "Inspect a pair"
    # Only a selection stays in sight over the view.
    key = "selection" if button == "Inspect" else None
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key=key):
        why = "Shows why a pair has its filtered weight, or what happened to a node."
        if st.button(button, icon=":material/search:", key="inspect", help=why):
            space.select(pair, space.node)
            space.display["inspect-view"] = "Pair" if pair or space.node is None else "Node"
            st.session_state["inspected from"] = page
            st.switch_page("pages/inspect_page.py")
        (text.plain if button == "Inspect" else text.remark)(hint)
