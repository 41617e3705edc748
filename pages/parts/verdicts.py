"""Whether each method helped: worked out in the background, and flagged wherever it is shown."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from html import escape

import streamlit as st

from netwf_core.comparison import Comparison, title_of
from netwf_core.evaluation.verdict import HARMS, Verdict, judge_result, reconciled
from netwf_core.figures.network import Layer
from netwf_core.progress import Progress, part
from pages.parts import results, text
from pages.parts.cache import RESULTS
from pages.parts.state import Workspace
from pages.parts.work import Job, is_known, start, work

Verdicts = Mapping[str, Verdict]

_TITLE = "Checking whether filtering helped"


def judging(comparison: Comparison) -> Callable[[Progress], Verdicts]:
    """The work itself, which may run in any thread."""
    keys = {method: ("verdict", results.result_key(method)) for method in comparison.results}

    def judge(progress: Progress) -> Verdicts:
        found = {}
        for index, (method, result) in enumerate(comparison.results.items()):
            step = part(progress, index, len(keys))
            compute = partial(judge_result, result, comparison.dataset, step)
            found[method] = RESULTS.get(keys[method], compute)
        return reconciled(found)

    return judge


def awaited(comparison: Comparison) -> Verdicts:
    return work(_TITLE, _key(comparison), judging(comparison))


def open_page(title: str, space: Workspace) -> tuple[Comparison, Verdicts]:
    """Draw a page's heading with its flags; return the results, and the verdicts if they are in."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        text.heading(title, space.title)
        corner = st.container(width="content")
    comparison = results.comparison()
    key = _key(comparison)
    if not results.is_small() and not is_known(_TITLE, key):
        with corner:
            _flags(
                {"Not checked yet: see Evaluate": ("", "On a large network this takes a while.")}
            )
        return comparison, {}
    job = start(_TITLE, key, judging(comparison), background=True)
    with corner:
        if not job.finished.is_set() and not job.cancelled:
            _await_quietly(job)
        elif job.value is None:
            _flags({"Not checked: see Evaluate": ("", str(job.error or ""))})
        else:
            _flags({_brief(each): (each.outcome, each.headline) for each in job.value.values()})
    return comparison, job.value or {}


def flagged(layer: Layer, verdict: Verdict | None) -> Layer:
    return replace(layer, flag="Probably harmful") if verdict and verdict.caution else layer


def cautions(verdicts: Verdicts) -> dict[str, str]:
    return {method: each.caution for method, each in verdicts.items() if each.caution}


def _key(comparison: Comparison) -> tuple[object, ...]:
    return tuple(map(results.result_key, comparison.results))


def _brief(verdict: Verdict) -> str:
    outcome = "probably harms" if verdict.outcome == HARMS else verdict.outcome
    return f"{title_of(verdict.method)}: {outcome}"


def _flags(flags: Mapping[str, tuple[str, str]]) -> None:
    """Each flag's words, with its outcome and the sentence that shows on hover."""
    spans = (
        f'<span class="{outcome}" title="{escape(sentence)}">{escape(words)}</span>'
        for words, (outcome, sentence) in flags.items()
    )
    st.html(f'<div class="flags" role="status">{"".join(spans)}</div>', width="content")


@st.fragment(run_every=1)
def _await_quietly(job: Job) -> None:
    if job.finished.is_set():
        st.rerun()
    _flags({f"{_TITLE}…": ("", "")})
