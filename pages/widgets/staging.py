"""The controls that choose which nodes a network picture shows, and how they are laid out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from netwf_core.conclusions import nodes
from netwf_core.data.names import Names
from netwf_core.data.network import Network
from netwf_core.errors import some
from netwf_core.figures.stage import LAYOUTS, Stage, arrange
from pages.session import results
from pages.session.workspace import Workspace, workspace
from pages.widgets.controls import bound, button, option, words

_ALL, _AROUND, _LISTED = "All nodes", "Neighbourhood", "Listed nodes"
_GROUPS, _PARTNERS = "The network's groups", "Closest partners"


def node_picker(
    label: str, labels: Sequence[str], index: int | None, apply: Callable[[Any], None], **more: Any
) -> None:
    """A searchable list whose values are positions in `labels`."""
    space = workspace()
    # Streamlit keeps `format_func` for the whole session, so it must not hold the dataset.
    names = list(map(Names(space.dataset.network, space.dataset.aliases).shown, labels))
    st.selectbox(
        label,
        format_func=names.__getitem__,
        **bound(space.key(f"{label}-{len(labels)}"), index, apply, range(len(labels))),
        **more,
    )


def look_controls(space: Workspace) -> tuple[str, bool]:
    """The layout, and whether nodes are gathered and coloured by the dataset's own groups."""
    layout = st.radio(
        "Layout",
        format_func=str.capitalize,
        horizontal=True,
        help="Clusters gives each colour a place of its own; forces lets ties pull freely.",
        **option("layout", LAYOUTS),
    )
    colourings = [_GROUPS, _PARTNERS] if space.dataset.groups else [_PARTNERS]
    colouring = st.radio(
        "Colour nodes by",
        help="Closest partners share a colour only to make the picture readable: modules are on "
        "the Findings page. Add your own groups on the Data page.",
        **option("colour", colourings),
    )
    return layout, colouring == _GROUPS


def stage_controls(space: Workspace) -> tuple[Stage, str]:
    """A search box and a menu; returns the stage, and a line on what it leaves out."""
    dataset = space.dataset
    everyone = dataset.network.nodes
    centre = next((n for n in range(len(everyone)) if str(n) == space.display.get("around")), None)

    def find(node: int | None) -> None:
        space.select(node=node)
        space.display.pop("around", None)
        if node is not None:
            space.display["around"] = str(node)

    node_picker("Find a node", everyone, centre, find, placeholder="Type a name")
    if centre is not None:
        button("", "forget", lambda: find(None), icon=":material/close:", help="Forget this node.")
    extents = [_ALL, _AROUND, _LISTED]
    extent = st.selectbox(
        "Show",
        width=150,
        help="The neighbourhood is the found node's strongest partners and closest look-alikes.",
        **option("show", extents),
    )
    remark, chosen = "", None
    if extent == _LISTED:
        with st.popover("List"):
            pasted = st.text_area("Nodes to show", placeholder="Paste names", **words("listed"))
        found, unknown = nodes.look_up(dataset, pasted)
        chosen = tuple(found) or None
        remark = f"Not in this network: {some(unknown)}. " if unknown else ""
        remark += "" if pasted else "Paste names under List. "
    with st.popover("Look"):
        layout, by_groups = look_controls(space)
    groups = dataset.groups if by_groups else None

    def place(members: Sequence[int] | None, network: Network) -> Stage:
        return arrange(network, layout, groups, None if members is None else np.array(members))

    stage = results.of_base_network("Laying out", partial(place, chosen), layout, by_groups, chosen)
    if centre is not None and chosen is None and (extent == _AROUND or centre not in stage.nodes):
        stage = results.of_base_network(
            "Laying out a neighbourhood",
            lambda network: place(nodes.neighbourhood(network, centre).tolist(), network),
            *(layout, by_groups, centre),
        )
        remark = (
            f"Around {everyone[centre]}: up to {nodes.MOST_PARTNERS} of its strongest partners "
            "before filtering, and its closest look-alikes. "
        )
    elif extent == _AROUND:
        remark = "Find a node to see its neighbourhood. "
    if len(stage.nodes) < len(everyone):
        remark += f"{len(stage.nodes):,} of {len(everyone):,} nodes are shown. "
        stage = replace(stage, centre=centre)
    return stage, remark
