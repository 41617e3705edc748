"""Network panels on a page, drawn by the vis-network that ships inside pyvis."""

from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any

import streamlit as st

from netwf_core.figures.network import Picture
from pages.parts import ASSETS

_SCRIPTS = ("scene.js", "overlay.js", "save_figure.js", "linked_view.js")


def linked_view(
    picture: Picture,
    key: str,
    selection: dict[str, Any] | None = None,
    on_select: Callable[[dict[str, Any]], None] = lambda selection: None,
) -> None:
    """A selection is {"node": id} or {"pair": [id, id]}, where ids are the stage's nodes."""
    # Registering is idempotent, and a registry belongs to one Streamlit runtime.
    component = st.components.v2.component(
        "linked_view", css=_asset("linked_view.css"), js=_script() + _asset("component.js")
    )
    component(
        key=key,
        data=picture.as_data() | {"selection": selection},
        on_selected_change=lambda: on_select(st.session_state[key].get("selected") or {}),
    )


@cache
def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


@cache
def _script() -> str:
    library = (files("pyvis") / "lib/vis-9.1.2/vis-network.min.js").read_text(encoding="utf-8")
    return "\n".join([library.partition("//# sourceMappingURL")[0], *map(_asset, _SCRIPTS)])
