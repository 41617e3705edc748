"""Whether each method helped: worked out in the background, and flagged wherever it is shown."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from html import escape

import streamlit as st

from netwf_core._util.progress import Progress, part
from netwf_core.evaluation.verdict import HARMS, Verdict, judge_result, reconciled
from netwf_core.figures.network import Layer
from netwf_core.methods.comparison import RAW, Comparison, title_of
from pages.parts import results, text
from pages.parts.cache import RESULTS
from pages.parts.state import Workspace
from pages.parts.work import Job, is_known, start, work

Verdicts = Mapping[str, Verdict]

_TITLE = "Checking whether filtering helped"
_NEGLIGIBLE = 0.02


@dataclass(frozen=True)
class Flag:
    """A few words, and the sentence that shows on hover and goes into a saved chart."""

    words: str
    sentence: str = ""
    outcome: str = ""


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
    with st.container(horizontal=True, vertical_alignment="center"):
        text.heading(title, space.title, width="content")
        corner = st.container()
    refused = st.container()
    comparison, refusals = results.comparison()
    with refused:
        for method, reason in refusals.items():
            text.error(f"{title_of(method)} is left out. {reason}")
    key, known = _key(comparison), _by_reference(comparison)
    with corner:
        if not results.is_small() and not is_known(_TITLE, key):
            _flags([*known.values(), Flag("Not checked yet: see Evaluate")])
            return comparison, {}
        job = start(_TITLE, key, judging(comparison), background=True)
        if not job.finished.is_set() and not job.cancelled:
            _await_quietly(job, list(known.values()))
        elif job.value is None:
            _flags([*known.values(), Flag("Not checked: see Evaluate", str(job.error or ""))])
        else:
            _flags(({method: _brief(each) for method, each in job.value.items()} | known).values())
    return comparison, job.value or {}


def flagged(layer: Layer, verdict: Verdict | None) -> Layer:
    return replace(layer, flag="Probably harmful") if verdict and verdict.caution else layer


def cautions(verdicts: Verdicts) -> dict[str, str]:
    return {method: each.caution for method, each in verdicts.items() if each.caution}


def _key(comparison: Comparison) -> tuple[object, ...]:
    return tuple(map(results.result_key, comparison.results))


def _brief(verdict: Verdict) -> Flag:
    outcome = "probably harms" if verdict.outcome == HARMS else verdict.outcome
    return Flag(f"{title_of(verdict.method)}: {outcome}", verdict.headline, verdict.outcome)


def _by_reference(comparison: Comparison) -> dict[str, Flag]:
    """A reference that finds a method worse than raw outranks the verdict, which never sees it."""
    errors = results.errors_against_reference(comparison)
    return {
        name: Flag(
            f"{title_of(name)}: harms",
            f"{title_of(name)} does harm: against the reference, its squared error is "
            f"{error:.3g}, and the raw network's {errors[RAW]:.3g}.",
            HARMS,
        )
        for name, error in errors.items()
        if error > errors[RAW] * (1 + _NEGLIGIBLE)
    }


def _flags(flags: Iterable[Flag]) -> None:
    spans = (
        f'<span class="{flag.outcome}" title="{escape(flag.sentence)}">{escape(flag.words)}</span>'
        for flag in flags
    )
    st.html(f'<div class="flags" role="status">{"".join(spans)}</div>')


@st.fragment(run_every=1)
def _await_quietly(job: Job, known: list[Flag]) -> None:
    if job.finished.is_set():
        st.rerun()
    _flags([*known, Flag(f"{_TITLE}…")])
