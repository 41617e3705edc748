"""A page's heading, with flags that say whether each method helped."""

from html import escape

import streamlit as st

from netwf_core.evaluation.accuracy import REFERENCE
from netwf_core.methods import RAW
from netwf_core.methods.comparison import Comparison, title_of
from netwf_core.methods.record import HARMS, Verdict
from pages.session import results
from pages.session.verdicts import CHECKING, Verdicts, in_background, own, weighed
from pages.session.work import expect
from pages.session.workspace import Workspace
from pages.shell.answer import advise, answer
from pages.widgets import charts, text


def _flag(words: str, sentence: str = "", outcome: str = "") -> str:
    """A few words, and the sentence that shows on hover and goes into a saved chart."""
    hint = escape(text.for_a_page(sentence))
    return f'<span class="{outcome}" title="{hint}">{escape(words)}</span>'


def open_page(
    title: str,
    space: Workspace,
    wait: bool = True,
    with_answer: bool = False,
    only_main: bool = False,
) -> tuple[Comparison, Verdicts]:
    """Draw a page's heading with its flags; return the results, and the verdicts that are in.

    Without `wait`, the recommended result is left out until it is ready. With `only_main`, the
    result's verdict takes the place of the flags.
    """
    with st.container(horizontal=True, vertical_alignment="center"):
        text.heading(title, space.title, width="content")
        corner = st.container(key="corner")
    below = st.container()
    comparison, refusals = results.comparison(wait)
    known = own(comparison)
    if results.is_pending():
        state = [_flag(f"{CHECKING}…")]
    elif (job := in_background(comparison)) is None:
        state = [_flag(f"{'The others are not' if known else 'Not'} checked yet: see Evaluate")]
    elif not job.finished.is_set() and not job.cancelled:
        expect(CHECKING)
        state = [_flag(f"{CHECKING}…")]
    elif job.value is None:
        state = [_flag("Not checked: see Evaluate", str(job.error or ""))]
    else:
        known, state = job.value, []
    found = weighed(comparison, known)
    if only_main and space.main in found.verdicts:
        with corner:
            advise(space, comparison, found, with_note=False)
    else:
        others = {} if only_main else found.verdicts
        flags = [_brief(name, each, found.note) for name, each in others.items()]
        corner.html(f'<div class="flags" role="status">{"".join(flags + state)}</div>')
    with below:
        charts.caption(*charts.caption_of(comparison))
        for method, reason in refusals.items():
            text.error(f"{title_of(method)} is left out. {reason}")
        if with_answer:
            answer(space, comparison, found)
    return comparison, found.verdicts


def _brief(name: str, verdict: Verdict, note: str) -> str:
    outcome = "raw weights" if verdict.method == RAW else verdict.outcome
    if outcome == HARMS and verdict.evidence != REFERENCE:
        outcome = "probably harms"
    elif verdict.may_harm:
        outcome = "may harm"
    sentences = f"{verdict.headline} {verdict.assumption} {note}".strip()
    return _flag(f"{title_of(name)}: {outcome}", sentences, verdict.outcome)
