"""The pages. The bar lists those that serve the open network, and buttons lead to the rest."""

import streamlit as st

from netwf_core.links.route import suits_links
from pages.session.cache import RESULTS
from pages.session.workspace import Workspace

_FIRST = "compare"


def listed(space: Workspace) -> dict[str, bool]:
    """Every page's route, in the bar's order, and whether the bar lists it."""
    opened = space.opened
    has_links = space.whole is not None or RESULTS.get(
        ("suits links", opened.digest), lambda: suits_links(opened)
    )
    return {
        "data": True,
        "compare": True,
        "findings": True,
        "series": len(opened.snapshots) > 1,
        "links": has_links,
        "evaluate": True,
        "export": True,
        "learn": True,
        "inspect": False,
        "sandbox": False,
    }


def navigate(space: Workspace) -> st.Page:
    """Draw the bar, and return the page to run."""
    # No icons: Streamlit would fetch one from Google for the browser tab.
    pages = [
        st.Page(
            # A script called inspect.py would hide the module of that name.
            "pages/inspect_page.py" if route == "inspect" else f"pages/{route}.py",
            title=route.capitalize(),
            url_path=route,
            default=route == _FIRST,
            visibility="visible" if shown else "hidden",
        )
        for route, shown in listed(space).items()
    ]
    page = st.navigation(pages, position="top")
    if destination := st.session_state.pop("destination", None):
        st.switch_page(destination)
    return page
