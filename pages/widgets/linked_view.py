"""Network panels on a page, drawn by the vis-network that ships inside pyvis."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

import streamlit as st

from netwf_core.figures.network import Layer, Picture
from netwf_core.methods.record import Verdict
from pages.session.callbacks import on_click
from pages.widgets import asset

_SCRIPTS = ("paper.js", "scene.js", "overlay.js", "save_figure.js", "linked_view.js")


def linked_view(
    picture: Picture,
    key: str,
    selection: dict[str, Any] | None,
    on_select: Callable[[dict[str, Any]], None],
    caption: Sequence[str],
    remark: str,
) -> None:
    """A selection is {"node": id} or {"pair": [id, id]}, where ids are the stage's nodes.

    `remark` says what is left out. A saved picture has it too, and the lines of `caption`.
    """
    # Registering is idempotent, and a registry belongs to one Streamlit runtime.
    component = st.components.v2.component("linked_view", js=_script())
    component(
        key=key,
        data=picture.as_data() | {"selection": selection, "caption": caption, "remark": remark},
        on_selected_change=on_click(
            key, lambda: on_select(st.session_state[key].get("selected") or {})
        ),
    )


def flagged(layer: Layer, verdict: Verdict | None) -> Layer:
    if not (verdict and verdict.caution):
        return layer
    return replace(layer, flag="May be harmful" if verdict.may_harm else "Probably harmful")


@cache
def _script() -> str:
    """The viewer is one function, so that it can write its own source into a saved page."""
    library = (files("pyvis") / "lib/vis-9.1.2/vis-network.min.js").read_text(encoding="utf-8")
    parts = [
        "function viewer() {",
        library.partition("//# sourceMappingURL")[0],
        f"const STYLE = {json.dumps(asset('linked_view.css'))};",
        *map(asset, _SCRIPTS),
        "return LinkedView; }",
        asset("component.js"),
    ]
    return "\n".join(parts)
