"""How a file was read, with a control for each choice."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from netwf_core.io import OPTIONS
from netwf_core.io.options import NO_COLUMN
from netwf_core.io.previews import Preview
from netwf_core.model.import_report import ImportReport, Value
from pages.parts import text
from pages.parts.controls import bound
from pages.parts.state import Workspace

_AUTOMATIC = "automatic"
_NOUNS = ("header", "row_labels")
# These are seldom wrong, so they come after what the columns mean.
_OF_THE_TEXT = ("encoding", "separator", "decimal", "header", "skip_lines")


def spelt(option: str, value: Value) -> str:
    if isinstance(value, bool):
        return ("" if value else "no " if option in _NOUNS else "not ") + option.replace("_", " ")
    return _AUTOMATIC if value is None else str(value)


def decisions(space: Workspace, report: ImportReport, editable: bool) -> set[str]:
    """List the reader's choices; return the options that got a control."""
    offered: set[str] = set()
    for decision in sorted(report.decisions, key=lambda each: each.option in _OF_THE_TEXT):
        name, value, others = decision.option, decision.value, decision.alternatives
        has_control = others or (name in OPTIONS and OPTIONS[name]["kind"] == "count")
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            text.decision(decision.topic, decision.choice, decision.reason)
            if editable and has_control and name not in offered:
                offered.add(name)
                label = text.as_markdown(decision.topic)
                _control(space, label, name, value, others, label_visibility="collapsed", width=160)
    return offered


def other_options(space: Workspace, shown: Preview, offered: set[str]) -> None:
    """A control for every option of `read` that no decision offers."""
    by_name = {"sheet": shown.sheets, "member": shown.members}
    by_kind = {"switch": (True, False), "column": (*filter(None, shown.columns), NO_COLUMN)}
    names = [n for n, about in OPTIONS.items() if "file" not in about["kind"] and n not in offered]
    with st.expander("More ways to read it"):
        columns = st.columns(2)
        for index, name in enumerate(names):
            about, label = OPTIONS[name], name.replace("_", " ").capitalize()
            choices = by_name.get(name) or by_kind.get(about["kind"], about["choices"])
            value, others = space.draft.options.get(name), (None, *choices) if choices else ()
            with columns[index % 2]:
                _control(space, label, name, value, others, help=f"{label}: {about['summary']}.")


def _control(
    space: Workspace, label: str, name: str, value: Value, others: Sequence[Value], **more: Any
) -> None:
    key = f"reading-{name}-{hash((space.draft.key, tuple(others)))}"
    more["placeholder"] = _AUTOMATIC

    def apply(picked: Value) -> None:
        space.draft = space.draft.with_option(name, None if picked == "" else picked)

    if others:
        binding = bound(key, value, apply, dict.fromkeys([value, *others]))
        st.selectbox(label, format_func=partial(spelt, name), **binding, **more)
    elif OPTIONS[name]["kind"] == "count":
        st.number_input(label, 0, **bound(key, value, apply), **more)
    else:
        st.text_input(label, **bound(key, value or "", apply), **more)


def first_rows(shown: Preview) -> None:
    if shown.rows:
        text.remark(f"The first rows of {shown.name}")
        rows = pd.DataFrame(shown.rows, columns=[str(n + 1) for n in range(len(shown.rows[0]))])
        st.dataframe(rows, hide_index=True, height=min(30 * len(rows) + 38, 220), row_height=30)
