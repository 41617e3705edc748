"""Handing files over on the Data page, and reading them."""

from functools import partial

import streamlit as st

from netwf_core.errors import NetWFError
from netwf_core.io import OPTIONS, AmbiguityError, TooManyNodesError
from netwf_core.io.project import Project
from pages.parts import text
from pages.parts.draft import NETWORK, Draft, Upload
from pages.parts.import_panel import spelt
from pages.parts.state import OWN, Workspace
from pages.parts.work import Cancelled, forget_cancelled, work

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
                st.button("Remove", key=f"remove-{role}", type="tertiary", on_click=remove)


def _uploader(space: Workspace, role: str, label: str, hint: str) -> None:
    # A new key empties the widget, so that the draft alone says which files are in use.
    taken = st.session_state.setdefault("uploads", 0)
    key = f"upload-{role}-{taken}"
    several = role == NETWORK or OPTIONS[role]["kind"] == "files"

    def take() -> None:
        if st.session_state["uploads"] == taken and (files := st.session_state[key]):
            uploads = tuple(Upload(f.name, f.getvalue()) for f in (files if several else [files]))
            _revise(space, space.draft.with_files(role, uploads))
            st.session_state["uploads"] += 1

    st.file_uploader(label, accept_multiple_files=several, key=key, help=hint, on_change=take)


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
            spelt(outcome.option, c): draft.with_option(outcome.option, c) for c in outcome.choices
        }
    else:
        text.error(outcome)
    if isinstance(outcome, TooManyNodesError):
        fewer = draft.with_option(outcome.option, outcome.fitting)
        answers = {f"Keep the strongest {outcome.fitting:,} nodes": fewer}
    with st.container(horizontal=True, vertical_alignment="center"):
        for index, (words, answered) in enumerate(answers.items()):
            st.button(
                text.as_markdown(words),
                f"answer-{index}",
                on_click=partial(_revise, space, answered),
            )
        st.button("Discard this attempt", type="tertiary", on_click=space.discard_draft)
        text.remark(f"{space.dataset.name} stays open.")
    return False
