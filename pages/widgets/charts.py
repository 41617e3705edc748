"""Charts and tables on a page."""

import json
from collections.abc import Callable
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from netwf_core.figures.captions import settings_line
from netwf_core.figures.style import Chart
from netwf_core.methods.comparison import Comparison
from pages.session.callbacks import on_change
from pages.session.workspace import workspace
from pages.widgets import text

_CONFIG = {"displaylogo": False, "modeBarButtonsToRemove": ["lasso2d", "select2d", "toImage"]}


def chart(drawn: Chart, key: str, on_click: Callable[[Any], None] | None = None) -> None:
    """The figure, with its reading underneath. `on_click` gets a clicked point's `customdata`."""

    def clicked(state: Any) -> None:
        points = state.selection.get("points")
        if on_click and points and "customdata" in points[-1]:
            on_click(points[-1]["customdata"])

    clicks = _selecting(key, clicked, "points") if on_click else {}
    st.plotly_chart(drawn.figure, key=key, config=_CONFIG, alt=drawn.reading, **clicks)
    text.reading(drawn.reading)


def caption_of(comparison: Comparison) -> list[str]:
    return [workspace().title, settings_line(comparison)]


def caption(title: str, *lines: str) -> None:
    """Say what this page's charts are of. It shows only under a saved chart."""
    st.html(f'<p class="chart-caption" hidden>{escape(json.dumps([title, *lines]))}</p>')


def table(
    frame: pd.DataFrame, key: str, on_click: Callable[[int], None] | None = None, **arguments: Any
) -> None:
    """A sortable table with rounded numbers. `on_click` gets a clicked row's position."""

    def clicked(state: Any) -> None:
        if on_click and (cells := state.selection.get("cells")):
            on_click(cells[0][0])

    if on_click:
        # Back and Forward change the selection, so the row that was clicked must not stay marked.
        key += st.session_state.get("visit", "")
        arguments |= _selecting(key, clicked, "single-cell")
    config = {
        name: st.column_config.NumberColumn(format=_format(column))
        for name, column in frame.items()
        if column.dtype.kind in "fi"
    }
    st.dataframe(
        frame, key=key, hide_index=True, column_config=config, placeholder="–", **arguments
    )


def _format(numbers: pd.Series) -> str:
    if numbers.dtype.kind == "i":
        return "localized"
    return "%,.0f" if (numbers.abs() >= 1000).mean() > 0.5 else "%.4g"


def _selecting(key: str, clicked: Callable[[Any], None], mode: str) -> dict[str, Any]:
    return {"on_select": on_change(key, clicked, st.session_state.get(key)), "selection_mode": mode}
