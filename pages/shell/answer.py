"""What a user reads first: what the data is, which result to use, and how sure that is."""

import streamlit as st

from netwf_core.datasets.inference import CORRELATIONS, REPLICATES, UNKNOWN, Inference
from netwf_core.evaluation.accuracy import Findings, findings
from netwf_core.methods import AUTO, RAW
from netwf_core.methods.comparison import Comparison, title_of
from netwf_core.methods.record import HARMS, HELPS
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
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        _kind(space, found.kind, kinds)
        if found.kind == CORRELATIONS and space.source == OWN:
            _ask_for_samples(space, found)
        if space.main in comparison.results:
            _advise(space, comparison, judged, found)
        elif results.was_cancelled(space.main):
            text.banner("Filtering was cancelled.", "plain", found.reason)
            st.button("Start again", on_click=forget_cancelled)
        elif not results.is_pending():
            text.banner(f"{title_of(space.main)} cannot filter this data.", "plain", found.reason)
        else:
            text.banner("Finding and checking the result to use…", "pending", found.reason)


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


def _advise(space: Workspace, comparison: Comparison, judged: Findings, found: Inference) -> None:
    result = comparison.results[space.main]
    own = {space.main: result.choice.verdict} if result.choice else {}
    judged = judged if space.main in judged.verdicts else findings(comparison, own)
    verdict = judged.verdicts.get(space.main)
    details = [found.reason]
    if verdict and verdict.outcome == HARMS:
        better = "the raw weights" if result.choice else title_of(AUTO)
        lead = f"Use {better}, not {title_of(result.method)}."
    elif not result.choice:
        lead = f"The result is {title_of(space.main)}."
    else:
        lead = "Use the raw weights." if result.method == RAW else f"Use “{title_of(AUTO)}”."
    if result.choice and verdict == result.choice.verdict:
        why = result.choice.reason.removeprefix(found.reason).strip()
        # Where it only repeats the verdict's figure as a percentage, it is left out.
        if not (verdict.outcome == HELPS and "%" in why):
            details.append(why)
    if verdict and result.method != RAW:
        lead += f" {verdict.headline}"
        # A note on two findings that differ needs the room. The verdict's flag has its assumption.
        details.append("" if judged.note else verdict.assumption)
    if space.dataset.snapshot is None and space.opened.members.kind != REPLICATES:
        details.append(_OF_A_SERIES * (len(space.opened.snapshots) > 1))
    text.banner(
        lead, text.tone_of(verdict), " ".join(dict.fromkeys(filter(None, [judged.note, *details])))
    )
