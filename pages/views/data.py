"""The Data page's uploads, and how a file was read, with a control for each choice."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from netwf_core.errors import NetWFError
from netwf_core.io import OPTIONS, AmbiguityError
from netwf_core.io.limits import TooManyNodesError
from netwf_core.io.options import NO_COLUMN
from netwf_core.io.previews import Preview
from netwf_core.io.project import Project
from netwf_core.model.import_report import ImportReport, Value
from pages.session.draft import NETWORK, Draft, Upload
from pages.session.work import Cancelled, forget_cancelled, work
from pages.session.workspace import OWN, Workspace
from pages.widgets import text
from pages.widgets.controls import bound, button

_AUTOMATIC = "automatic"
_NOUNS = ("header", "row_labels")
# These are seldom wrong, so they come after what the columns mean.
_OF_THE_TEXT = ("encoding", "separator", "decimal", "header", "skip_lines")
_COMPANIONS = {
    "uncertainty": "Uncertainty",
    "reference": "Reference network",
    "benchmarks": "Benchmark pairs",
    "groups": "Node groups",
    "names": "Display names",
    "nodes": "Nodes to keep",
}


def upload_controls(space: Workspace) -> None:
    _uploader(
        space,
        NETWORK,
        "Open your own network",
        "A table, workbook, graph file, array or project, zipped or not. Several files are "
        "snapshots or replicates of one network.",
    )
    with st.container(horizontal=True):
        with st.popover("Paste", icon=":material/content_paste:"), st.form("paste", border=False):
            st.text_area("A table or an edge list", key="pasted", height=200, width=420)
            st.form_submit_button("Read", on_click=_paste, args=(space,))
        why_not = None if NETWORK in space.draft.files else "Open your own network first."
        why_not = "A project opens as it was saved." if space.draft.is_project else why_not
        with st.popover("Add a file", icon=":material/add:", disabled=bool(why_not), help=why_not):
            role = st.radio("What it holds", _COMPANIONS, format_func=_COMPANIONS.__getitem__)
            summary = OPTIONS[role]["summary"]
            _uploader(space, role, _COMPANIONS[role], f"{summary.capitalize()}, matched by label.")
    for role, uploads in space.draft.files.items():
        if role != NETWORK:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                text.remark(f"{_COMPANIONS[role]}: {', '.join(each.name for each in uploads)}")
                remove = partial(_revise, space, space.draft.with_files(role, ()))
                button("Remove", f"remove-{role}", remove, type="tertiary")


def _uploader(space: Workspace, role: str, label: str, hint: str) -> None:
    several = role == NETWORK or OPTIONS[role]["kind"] == "files"

    def take(files: Any) -> None:
        uploads = tuple(Upload(f.name, f.getvalue()) for f in (files if several else [files]))
        _revise(space, space.draft.with_files(role, uploads))

    # Bound to no files, it empties itself, so that the draft alone says which are in use.
    binding = bound(f"upload-{role}", [] if several else None, take)
    del binding["value"]
    st.file_uploader(label, accept_multiple_files=several, help=hint, **binding)


def _paste(space: Workspace) -> None:
    _revise(space, Draft({NETWORK: (Upload("pasted text", st.session_state["pasted"]),)}))


def _revise(space: Workspace, draft: Draft) -> None:
    space.draft = draft
    if space.own and space.own.draft.key == draft.key and space.source != OWN:
        space.open(OWN)


def read_draft(space: Workspace) -> bool:
    """Open the draft if it has changed. If that fails, say why and return False."""
    draft = space.draft
    if NETWORK not in draft.files or (space.own and space.own.draft.key == draft.key):
        return True

    def attempt(_: object) -> Project | NetWFError:
        try:
            return draft.read()
        except NetWFError as refusal:
            return refusal.with_traceback(None)

    try:
        outcome = work("Reading", draft.key, attempt)
    except Cancelled:
        forget_cancelled()
        space.discard_draft()
        st.rerun()
    if not isinstance(outcome, NetWFError):
        space.open_project(outcome, draft)
        st.rerun()
    answers: dict[str, Draft] = {}
    if isinstance(outcome, AmbiguityError):
        text.warning(outcome.question)
        answers = {
            _spelt(outcome.option, c): draft.with_option(outcome.option, c) for c in outcome.choices
        }
    else:
        text.error(outcome)
    if isinstance(outcome, TooManyNodesError):
        fewer = draft.with_option(outcome.option, outcome.fitting)
        answers = {f"Keep the strongest {outcome.fitting:,} nodes": fewer}
    with st.container(horizontal=True, vertical_alignment="center"):
        for index, (words, answered) in enumerate(answers.items()):
            button(text.as_markdown(words), f"answer-{index}", partial(_revise, space, answered))
        st.button("Discard this attempt", type="tertiary", on_click=space.discard_draft)
        text.remark(f"{space.dataset.name} stays open.")
    return False


def _spelt(option: str, value: Value) -> str:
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
        st.selectbox(label, format_func=partial(_spelt, name), **binding, **more)
    elif OPTIONS[name]["kind"] == "count":
        st.number_input(label, 0, **bound(key, value, apply), **more)
    else:
        st.text_input(label, **bound(key, value or "", apply), **more)


def first_rows(shown: Preview) -> None:
    if shown.rows:
        text.remark(f"The first rows of {shown.name}")
        rows = pd.DataFrame(shown.rows, columns=[str(n + 1) for n in range(len(shown.rows[0]))])
        st.dataframe(rows, hide_index=True, height=min(30 * len(rows) + 38, 220), row_height=30)
