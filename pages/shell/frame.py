"""What surrounds every page: the look, the session, the sidebar, and errors as messages."""

from collections.abc import Callable

import streamlit as st

from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.draft import NETWORK
from netwf_core.errors import NetWFError
from pages.session.callbacks import catch_up, forget_departed
from pages.session.work import (
    cancel_all,
    reserve_status,
    show_unfinished,
)
from pages.session.workspace import Workspace, workspace
from pages.shell import address, groups
from pages.shell.sidebar import sidebar
from pages.shell.tab import remember_uploads
from pages.widgets import ASSETS, asset, text
from pages.widgets.controls import button, cancellable

_WITHOUT_SIDEBAR = ("Learn", "Links", "Sandbox")
_WITHOUT_RESULTS = ("Data", "Learn", "Sandbox")
_WITH_OPEN_SETTINGS = ("Compare", "Evaluate")


def arrive() -> Workspace:
    """The session's workspace, once it has obeyed the address. Call first in every run."""
    st.set_page_config("NetWF", str(ASSETS / "icon.svg"), "wide", initial_sidebar_state=290)
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace.new()
    space = workspace()
    if st.session_state.get("page", st.context.url) != st.context.url:
        space.error = ""
    st.session_state["page"] = st.context.url
    catch_up()
    address.obey(space)
    return space


def show(page: Callable[[], None], title: str) -> None:
    st.logo(str(ASSETS / "logo.svg"), size="large")
    st.html(ASSETS / "app.css")
    scripts = asset("paper.js") + asset("save_chart.js") + asset("history.js")
    st.html(f"<script>{{{scripts}}}</script>", unsafe_allow_javascript=True)
    reserve_status()
    space = workspace()
    remember_uploads(space)
    address.write(space)
    if st.session_state.get("working on") != space.opened.digest:
        st.session_state["working on"] = space.opened.digest
        cancel_all()
    with st.container():
        if space.error:
            text.error(space.error)
    try:
        with cancellable("page"):
            _draw(space, page, title)
    except NetWFError as error:
        text.error(error)
    except MemoryError:
        text.error("The computer ran out of memory. Close other programs, or keep fewer nodes.")
    show_unfinished()
    forget_departed()


def _point_to_question(space: Workspace, title: str) -> None:
    name = space.draft.files[NETWORK][0].name
    text.heading(title, name)
    text.info(f"There are no results until you have said how {name} is to be read.")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.page_link("pages/data.py", label="Answer on the Data page", icon=":material/help:")
        label = text.as_markdown(f"Discard it, and go on with {space.dataset.name}")
        button(label, "discard", space.discard_draft, type="tertiary")


def _draw(space: Workspace, page: Callable[[], None], title: str) -> None:
    waits = space.awaits_answer and title not in _WITHOUT_RESULTS
    if title not in _WITHOUT_SIDEBAR and not waits:
        sidebar(space, folded=title not in _WITH_OPEN_SETTINGS)
    else:
        # Streamlit would leave the last page's sidebar standing, empty.
        st.html('<style>[data-testid="stSidebar"] { display: none; }</style>')
    if waits:
        _point_to_question(space, title)
    elif space.groups and title not in (*_WITHOUT_RESULTS, *["Links"] * (space.whole is not None)):
        groups.show(space, space.groups, title)
    elif space.whole is not None and title == "Findings":
        # A part of a graph may be filtered, but its hubs are those of the whole.
        groups.show(space, Hypergraph.of_graph(space.whole), title)
    else:
        page()
