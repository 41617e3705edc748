"""A browser tab remembers its uploads over a reload, since its address names one at most."""

import secrets

import streamlit as st

from pages.session.callbacks import on_click
from pages.session.workspace import Workspace
from pages.widgets import asset

_KEY = "tab"


def remember_uploads(space: Workspace) -> None:
    session = st.session_state.setdefault("session", secrets.token_hex(8))
    st.components.v2.component(_KEY, js=asset("tab.js"))(
        key=_KEY,
        data={"session": session, "tokens": space.tokens},
        on_earlier_change=on_click(_KEY, lambda: space.recall(st.session_state[_KEY]["earlier"])),
    )
