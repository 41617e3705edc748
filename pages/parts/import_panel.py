"""How a file was read, with a control for each choice."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from netwf_core.import_report import ImportReport, Value
from netwf_core.io import OPTIONS
from netwf_core.io.options import NO_COLUMN
from netwf_core.io.previews import Preview
from pages.parts import text
from pages.parts.controls import bound
from pages.parts.state import Workspace

_AUTOMATIC = "automatic"
# These are seldom wrong, so they come after what the columns mean.
_OF_THE_TEXT = ("encoding", "separator", "decimal", "header", "skip_lines")


def spelt(value: Value) -> str:
    return {True: "yes", False: "no"}[value] if isinstance(value, bool) else str(value)


def decisions(space: Workspace, report: ImportReport, editable: bool) -> set[str]:
    """List the reader's choices; return the options that got a control."""
    offered: set[str] = set()
    for decision in sorted(report.decisions, key=lambda each: each.option in _OF_THE_TEXT):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            text.decision(decision.topic, decision.choice, decision.reason)
            if editable and decision.alternatives and decision.option not in offered:
                offered.add(decision.option)
                choices = list(dict.fromkeys([decision.value, *decision.alternatives]))
                st.selectbox(
                    text.as_markdown(decision.topic),
                    format_func=lambda value: _AUTOMATIC if value is None else spelt(value),
                    label_visibility="collapsed",
                    width=150,
                    **_binding(space, decision.option, decision.value, choices),
                )
    return offered


def other_options(space: Workspace, shown: Preview, offered: set[str]) -> None:
    """A control for every option of `read` that no decision offers."""
    lists = {"sheet": shown.sheets, "member": shown.members}
    names = [n for n, about in OPTIONS.items() if "file" not in about["kind"] and n not in offered]
    with st.expander("More ways to read it"):
        columns = st.columns(2)
        for index, name in enumerate(names):
            kind, value = OPTIONS[name]["kind"], space.draft.options.get(name)
            label, hint = name.replace("_", " ").capitalize(), f"{OPTIONS[name]['summary']}."
            choices: Sequence[Value] = lists.get(name) or {
                "switch": (True, False),
                "column": (*filter(None, shown.columns), NO_COLUMN),
            }.get(kind, OPTIONS[name]["choices"])
            column = columns[index % 2]
            if choices:
                column.selectbox(
                    label,
                    format_func=lambda each: _AUTOMATIC if each is None else spelt(each),
                    placeholder=_AUTOMATIC,
                    help=hint,
                    **_binding(space, name, value, list(dict.fromkeys([None, value, *choices]))),
                )
            elif kind == "count":
                least = 0 if name == "skip_lines" else 1
                binding = _binding(space, name, value)
                column.number_input(label, least, placeholder=_AUTOMATIC, help=hint, **binding)
            else:
                binding = _binding(space, name, value or "")
                column.text_input(label, placeholder=_AUTOMATIC, help=hint, **binding)


def first_rows(shown: Preview) -> None:
    if shown.rows:
        text.remark(f"The first rows of {shown.name}")
        rows = pd.DataFrame(shown.rows, columns=[str(n + 1) for n in range(len(shown.rows[0]))])
        st.dataframe(rows, hide_index=True, height=min(30 * len(rows) + 38, 220), row_height=30)


def _binding(
    space: Workspace, name: str, value: Value, choices: Sequence[Value] | None = None
) -> dict[str, Any]:
    key = f"reading-{name}-{hash((space.draft.key, tuple(choices or ())))}"
    return bound(key, value, partial(_set, space, name), choices)


def _set(space: Workspace, name: str, value: Value) -> None:
    space.draft = space.draft.with_option(name, None if value == "" else value)
