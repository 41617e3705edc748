"""The pages. The bar lists those that serve the open network, and buttons lead to the rest."""

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from netwf_core.links.route import suits_links
from pages.session.cache import RESULTS
from pages.session.workspace import Workspace
from pages.shell import former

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


def navigate(space: Workspace) -> StreamlitPage:
    """Draw the bar, and return the page to run."""
    # No icons: Streamlit would fetch one from Google for the browser tab.
    pages = {
        route: st.Page(
            # A script called inspect.py would hide the module of that name.
            "pages/inspect_page.py" if route == "inspect" else f"pages/{route}.py",
            title=route.capitalize(),
            url_path="first" if route == _FIRST else route,
            default=route == _FIRST,
            visibility="visible" if shown else "hidden",
        )
        for route, shown in listed(space).items()
    }
    forwarded = [
        st.Page(lambda: None, title=route, url_path=route, visibility="hidden")
        for route in (_FIRST, "similarity")
    ]
    page = st.navigation([*pages.values(), *forwarded], position="top")
    wanted = pages[former.page_for(page.url_path or _FIRST, space.display)]
    if destination := st.session_state.pop("destination", None):
        st.switch_page(destination)
    if wanted.url_path != page.url_path:
        st.switch_page(wanted)
    return page
