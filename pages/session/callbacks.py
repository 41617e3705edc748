"""Widget callbacks that hold only a key.

Streamlit keeps every callback until the session ends, with any network that it refers to. So the
actions stay here, and go when their widgets leave the page.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from netwf_core.errors import NetWFError
from pages.session.workspace import workspace


@dataclass
class _Handler:
    action: Callable[..., object]
    value: Any = None
    of_change: bool = False
    drawn: bool = True


def on_click(key: str, action: Callable[[], object]) -> Callable[[], None]:
    """A callback for a button or another trigger. A refusal is shown at the top of the page."""
    _handlers()[key] = _Handler(action)
    return partial(_call, key)


def on_change(key: str, action: Callable[[Any], object], value: Any) -> Callable[[], None]:
    """The same for the widget with this key, which shows `value`. `action` gets the new one."""
    _handlers()[key] = _Handler(action, value, of_change=True)
    return partial(_changed, key)


def hold(key: str, thing: object) -> None:
    """Keep something alive for as long as every run asks for that."""
    _handlers()[key] = _Handler(lambda: thing)


def catch_up() -> None:
    """Apply any change whose callback a second run cut short. Streamlit never calls that again."""
    for key in [key for key, handler in _handlers().items() if handler.of_change]:
        if key in st.session_state:
            _changed(key)


def forget(key: str) -> None:
    _handlers().pop(key, None)


def forget_departed() -> None:
    """Call after a complete run: an interrupted one leaves widgets on screen that it never drew."""
    handlers = st.session_state["handlers"] = {k: h for k, h in _handlers().items() if h.drawn}
    for handler in handlers.values():
        handler.drawn = False


def _handlers() -> dict[str, _Handler]:
    return st.session_state.setdefault("handlers", {})


def _changed(key: str) -> None:
    # Streamlit also calls back for a widget that has just left the page, with its last value.
    if (handler := _handlers().get(key)) and (value := st.session_state[key]) != handler.value:
        _call(key, value)
        handler.value = value


def _call(key: str, *arguments: Any) -> None:
    if handler := _handlers().get(key):
        workspace().error = ""
        try:
            handler.action(*arguments)
        except NetWFError as error:
            workspace().error = str(error)
