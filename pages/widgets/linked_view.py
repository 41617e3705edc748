"""Network panels on a page, drawn by the vis-network that ships inside pyvis."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from html import escape
from importlib.resources import files
from typing import Any

import streamlit as st

from netwf_core.evaluation.verdict import Verdict
from netwf_core.figures.network import Layer, Picture
from pages.session.callbacks import on_click
from pages.widgets import asset
from pages.widgets.controls import download

_SCRIPTS = ("scene.js", "overlay.js", "save_figure.js", "linked_view.js")


def linked_view(
    picture: Picture,
    key: str,
    selection: dict[str, Any] | None,
    on_select: Callable[[dict[str, Any]], None],
) -> None:
    """A selection is {"node": id} or {"pair": [id, id]}, where ids are the stage's nodes."""
    # Registering is idempotent, and a registry belongs to one Streamlit runtime.
    component = st.components.v2.component(
        "linked_view", css=asset("linked_view.css"), js=_script() + asset("component.js")
    )
    component(
        key=key,
        data=picture.as_data() | {"selection": selection},
        on_selected_change=on_click(
            key, lambda: on_select(st.session_state[key].get("selected") or {})
        ),
    )


def flagged(layer: Layer, verdict: Verdict | None) -> Layer:
    return replace(layer, flag="Probably harmful") if verdict and verdict.caution else layer


def offline_button(picture: Picture, title: str) -> None:
    hint = "Save this view as one file that opens with no network."
    download("HTML", lambda: _offline_page(picture, title), "networks.html", "text/html", help=hint)


def _offline_page(picture: Picture, title: str) -> str:
    """The same view as one HTML file that needs no server and no network."""
    # Escaping every "<" keeps a label from closing the script.
    data = json.dumps(picture.as_data()).replace("<", "\\u003c")
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>'
        f"<style>body {{ font-family: sans-serif }} {asset('linked_view.css')}</style>"
        f"<h1>{escape(title)}</h1><main></main><script>{_script()}\n"
        f'new LinkedView(document.querySelector("main")).show({data});</script></html>'
    )


@cache
def _script() -> str:
    library = (files("pyvis") / "lib/vis-9.1.2/vis-network.min.js").read_text(encoding="utf-8")
    return "\n".join([library.partition("//# sourceMappingURL")[0], *map(asset, _SCRIPTS)])
