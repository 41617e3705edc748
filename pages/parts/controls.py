"""Widgets that show a value from the workspace and write changes back to it."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import Any

import streamlit as st

from netwf_core.errors import NetWFError
from pages.parts.state import workspace


def guarded(action: Callable[[], object]) -> Callable[[], None]:
    """A callback whose refusal is shown at the top of the page."""

    def callback() -> None:
        try:
            action()
        except NetWFError as problem:
            workspace().problem = str(problem)

    return callback


def bound(key: str, value: Any, apply: Callable[[Any], None]) -> dict[str, Any]:
    """Arguments that make a widget show `value`, and call `apply` with what the user picks."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": guarded(lambda: apply(st.session_state[key]))}


def kept(name: str) -> dict[str, Any]:
    """Arguments that make a widget keep its value across pages, for this dataset."""
    return {"key": workspace().key(name), "persist_state": "session"}


def option(name: str, options: Collection[Any], default: Any = None) -> dict[str, Any]:
    """Arguments that keep a choice of display across pages, and in the address."""
    by_text = {str(each): each for each in options}
    fallback = next(iter(options)) if default is None else default
    value = by_text.get(workspace().display.get(name, ""), fallback)
    return _displayed(name, value, tuple(by_text))


def switch(name: str, default: bool = False) -> dict[str, Any]:
    return option(name, (False, True), default)


def number(name: str, default: float, low: float, high: float) -> dict[str, Any]:
    """The same for a number, of the type of `default`, between two bounds."""
    value = default
    with suppress(KeyError, ValueError):
        if low <= (stated := type(default)(workspace().display[name])) <= high:
            value = stated
    return _displayed(name, value, (low, high)) | {"min_value": low, "max_value": high}


def _displayed(name: str, value: Any, choices: tuple[Any, ...]) -> dict[str, Any]:
    space = workspace()
    # A widget whose choices change would fall back to its first, so it becomes another widget.
    key = space.key(f"{name}-{hash(choices)}")
    return bound(key, value, lambda picked: space.display.update({name: str(picked)}))


def view_picker(key: str, views: Sequence[str]) -> str:
    """Like tabs, but only the chosen view is computed. `key` ends in "-view"."""
    arguments = option(key, views)
    chosen = st.segmented_control(
        "View", views, required=True, label_visibility="collapsed", **arguments
    )
    return chosen or views[0]
