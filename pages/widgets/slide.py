"""The layout of a step: words and controls on the left, charts on the right."""

from collections.abc import Sequence

import streamlit as st

from netwf_core.figures.style import Chart
from netwf_core.lessons.trials import Knob
from pages.widgets import text
from pages.widgets.charts import chart

# Charts have a fixed height, so on a wider screen their matrices would be drawn out of shape.
_WIDEST = 1200


class Slide:
    """Its controls keep their values when the lecturer leaves the step and comes back."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.words, self._charts = st.columns([3, 7], gap="medium", width=_WIDEST)

    def key(self, control: str) -> str:
        return f"learn-{self._name}-{control}"

    def case(self, cases: Sequence[str]) -> str:
        chosen = self.words.segmented_control(
            "Case",
            cases,
            default=cases[0],
            required=True,
            key=self.key("case"),
            persist_state="session",
            label_visibility="collapsed",
            width="stretch",
        )
        return chosen or cases[0]

    def introduce(self, title: str, *paragraphs: str) -> None:
        self.words.subheader(title, anchor=False)
        self.explain(*paragraphs)

    def explain(self, *paragraphs: str) -> None:
        with self.words:
            for paragraph in paragraphs:
                text.plain(paragraph)

    def slider(self, knob: Knob) -> float:
        return self.words.select_slider(
            knob.title,
            knob.values,
            knob.default,
            knob.label,
            key=self.key(knob.title),
            persist_state="session",
        )

    def draw(self, *charts: Chart) -> None:
        with self._charts:
            for number, drawn in enumerate(charts):
                chart(drawn, self.key(f"chart-{number}"))
