"""A page's heading, with flags that say whether each method helped."""

from collections.abc import Iterable
from html import escape

import streamlit as st

from netwf_core.evaluation.verdict import HARMS, Verdict
from netwf_core.methods import RAW
from netwf_core.methods.comparison import Comparison, title_of
from pages.session import results
from pages.session.verdicts import CHECKING, Verdicts, in_background
from pages.session.work import Computation
from pages.session.workspace import Workspace
from pages.widgets import text

_NEGLIGIBLE = 0.02


def _flag(words: str, sentence: str = "", outcome: str = "") -> str:
    """A few words, and the sentence that shows on hover and goes into a saved chart."""
    return f'<span class="{outcome}" title="{escape(sentence)}">{escape(words)}</span>'


def open_page(title: str, space: Workspace) -> tuple[Comparison, Verdicts]:
    """Draw a page's heading with its flags; return the results, and the verdicts if they are in."""
    with st.container(horizontal=True, vertical_alignment="center"):
        text.heading(title, space.title, width="content")
        corner = st.container()
    refused = st.container()
    comparison, refusals = results.comparison()
    with refused:
        for method, reason in refusals.items():
            text.error(f"{title_of(method)} is left out. {reason}")
    known = _by_reference(comparison)
    with corner:
        if (job := in_background(comparison)) is None:
            _flags([*known.values(), _flag("Not checked yet: see Evaluate")])
            return comparison, {}
        if not job.finished.is_set() and not job.cancelled:
            _await_quietly(job, list(known.values()))
        elif job.value is None:
            _flags([*known.values(), _flag("Not checked: see Evaluate", str(job.error or ""))])
        else:
            _flags(({method: _brief(each) for method, each in job.value.items()} | known).values())
    return comparison, job.value or {}


def _brief(verdict: Verdict) -> str:
    outcome = "probably harms" if verdict.outcome == HARMS else verdict.outcome
    return _flag(f"{title_of(verdict.method)}: {outcome}", verdict.headline, verdict.outcome)


def _by_reference(comparison: Comparison) -> dict[str, str]:
    """A reference that finds a method worse than raw outranks the verdict, which never sees it."""
    errors = results.errors_against_reference(comparison)
    return {
        name: _flag(
            f"{title_of(name)}: harms",
            f"{title_of(name)} does harm: against the reference, its squared error is "
            f"{error:.3g}, and the raw network's {errors[RAW]:.3g}.",
            HARMS,
        )
        for name, error in errors.items()
        if error > errors[RAW] * (1 + _NEGLIGIBLE)
    }


def _flags(flags: Iterable[str]) -> None:
    st.html(f'<div class="flags" role="status">{"".join(flags)}</div>')


@st.fragment(run_every=1)
def _await_quietly(job: Computation, known: list[str]) -> None:
    if job.finished.is_set():
        st.rerun()
    _flags([*known, _flag(f"{CHECKING}…")])
