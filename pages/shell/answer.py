"""What a user reads first: what the data is, which result to use, and how sure that is."""

import streamlit as st

from netwf_core.datasets.inference import Inference
from netwf_core.evaluation.accuracy import Findings, findings
from netwf_core.evaluation.verdict import recommendation
from netwf_core.methods.comparison import Comparison, title_of
from netwf_core.noise.base import CORRELATIONS, REPLICATES, UNKNOWN
from netwf_core.noise.samples import FEWEST_SAMPLES, Samples
from pages.session import results
from pages.session.work import forget_cancelled
from pages.session.workspace import OWN, Workspace
from pages.widgets import text
from pages.widgets.controls import bound

_OF_A_SERIES = "This is all snapshots together; the Series page filters each one."
_KIND_TITLES = {UNKNOWN: "Plain weights", "binary": "0/1 links"}


def first_answer(space: Workspace) -> None:
    """For a page that filters nothing else."""
    comparison, _ = results.comparison(only_main=True, wait=False)
    answer(space, comparison, Findings({}))


def answer(space: Workspace, comparison: Comparison, judged: Findings) -> None:
    """`comparison` lacks the recommended result while that is being found."""
    found, kinds = results.recognised()
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        _kind(space, found.kind, kinds)
        if found.kind == CORRELATIONS and space.source == OWN:
            _ask_for_samples(space, found)
        if space.main in comparison.results:
            advise(space, comparison, judged, with_note=True)
        elif results.was_cancelled(space.main):
            text.banner("Filtering was cancelled.", "plain")
            st.button("Start again", on_click=forget_cancelled)
        elif not results.is_pending():
            text.banner(f"{title_of(space.main)} cannot filter this data.", "plain")
        else:
            text.banner("Finding and checking the result to use…", "pending")


def _kind(space: Workspace, kind: str, kinds: list[str]) -> None:
    usual = kinds[0]
    st.selectbox(
        "Data taken for",
        format_func=lambda name: _KIND_TITLES.get(name, name.capitalize()),
        width=140,
        help="What kind of measurement the weights are. That says how noisy they are, and so which "
        "filter is recommended. Change it if the guess is wrong.",
        **bound(
            space.key(f"kind-{hash(tuple(kinds))}"),
            kind,
            lambda name: space.change(kind=None if name == usual else name),
            kinds,
        ),
    )


def _ask_for_samples(space: Workspace, found: Inference) -> None:
    """The field stays once it is filled, so that a slip can be corrected."""
    noise, stated = space.opened.noise, space.draft.options.get("samples")
    if stated is None and isinstance(noise, Samples) and space.own and space.own.amended:
        stated = noise.n if noise.observations is None else None
    if stated is None and found.noise is not None:
        return
    st.number_input(
        "Number of samples",
        FEWEST_SAMPLES,
        placeholder="How many?",
        width=160,
        help="How many observations each correlation was computed from: subjects, arrays or "
        "time points. It sets how noisy the correlations are.",
        **bound(space.key("samples"), stated, space.state_samples),
    )


def advise(space: Workspace, comparison: Comparison, judged: Findings, with_note: bool) -> None:
    """One sentence. `with_note` is for a page whose figures would seem to contradict it."""
    result = comparison.results[space.main]
    own = {space.main: result.choice.verdict} if result.choice else {}
    judged = judged if space.main in judged.verdicts else findings(comparison, own)
    verdict = judged.verdicts.get(space.main)
    advice = recommendation(result, verdict)
    reasons = [*advice.reasons, "" if with_note else judged.note]
    is_series = len(space.opened.snapshots) > 1 and space.opened.members.kind != REPLICATES
    if is_series and space.dataset.snapshot is None:
        reasons.append(_OF_A_SERIES)
    text.verdict(advice.sentence, text.tone_of(verdict), reasons, judged.note if with_note else "")
