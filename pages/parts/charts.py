"""A chart on a page."""

from typing import Any

import streamlit as st

from netwf_core.figures.style import Chart
from pages.parts import text

_CONFIG = {"displaylogo": False, "modeBarButtonsToRemove": ["lasso2d", "select2d"]}


def chart(drawn: Chart, key: str, **arguments: Any) -> None:
    """The figure, with its reading underneath."""
    st.plotly_chart(drawn.figure, key=key, config=_CONFIG, alt=drawn.reading, **arguments)
    text.remark(drawn.reading)
