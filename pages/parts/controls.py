"""Widgets that show a value from the workspace and write changes back to it."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from netwf_core.errors import NetWFError
from pages.parts.state import workspace


def bound(key: str, value: Any, apply: Callable[[Any], None]) -> dict[str, Any]:
    """Arguments that make a widget show `value`, and call `apply` with what the user picks."""

    def changed() -> None:
        try:
            apply(st.session_state[key])
        except NetWFError as problem:
            workspace().problem = str(problem)

    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": changed}


def kept(name: str) -> dict[str, Any]:
    """Arguments that make a widget keep its value across pages, for this dataset."""
    return {"key": workspace().key(name), "persist_state": "session"}


def view_picker(key: str, views: Sequence[str]) -> str:
    """Like tabs, but only the chosen view is computed, and it is remembered."""
    chosen = st.segmented_control(
        "View",
        views,
        default=views[0],
        required=True,
        key=key,
        persist_state="session",
        label_visibility="collapsed",
    )
    return chosen or views[0]
