"""The views of the Evaluate page."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

import streamlit as st

from netwf_core.data.settings import Settings
from netwf_core.datasets.noise_choices import noise_model
from netwf_core.errors import listed
from netwf_core.evaluation import accuracy, benchmarks, cross_validation, error_bar_check, sweeps
from netwf_core.evaluation.risk import NoEvidenceError
from netwf_core.evaluation.suggestion import suggest_noise
from netwf_core.evaluation.sweeps import forecast
from netwf_core.figures import evidence as figures
from netwf_core.figures.evidence import sweep_curve, verdict_intervals
from netwf_core.methods import AUTO, OFFERED, RAW, with_weights
from netwf_core.methods.comparison import title_of
from pages.session import results, verdicts
from pages.session.work import work
from pages.session.workspace import Workspace
from pages.widgets import text
from pages.widgets.charts import chart, table
from pages.widgets.controls import button, cancellable, number, on_request, option, switch


def _verdict(space: Workspace) -> None:
    comparison, _ = results.comparison()
    own = verdicts.own(comparison)
    request = "Check the other methods" if own else "Check whether filtering helped"
    is_asked = verdicts.is_due(comparison) or on_request(request)
    if not (is_asked or own):
        return
    known = own
    if is_asked:
        with cancellable("verdict"):
            known = verdicts.awaited(comparison)
    found = verdicts.weighed(comparison, known)
    for name in sorted(found.verdicts, key=space.main.__ne__):
        verdict = found.verdicts[name]
        chose = name == AUTO and verdict.method != RAW
        whose = f"{title_of(name)} is {title_of(verdict.method)} here. " if chose else ""
        if name == space.main or verdict.caution:
            text.banner(whose + verdict.headline, text.tone_of(verdict))
        else:
            text.plain(whose + verdict.headline)
    if found.note:
        text.plain(found.note)
    if any(each.ratio is not None for each in found.verdicts.values()):
        chart(verdict_intervals(found.verdicts), "verdicts")
    assumptions = defaultdict(list)
    for name, verdict in found.verdicts.items():
        if verdict.method != RAW:
            assumptions[verdict.assumption].append(title_of(name))
    for assumption, titles in assumptions.items():
        text.remark(f"{listed(titles)}: {assumption}" if len(assumptions) > 1 else assumption)
    if AUTO in comparison.results and (choice := comparison.results[AUTO].choice):
        text.remark(f"How {title_of(AUTO)} was chosen: {choice.reason}")


def _settings(space: Workspace) -> None:
    left, right = st.columns([2, 3], gap="medium")
    with left, cancellable("noise"):
        _noise(space)
    with right, cancellable("sweep"):
        st.subheader("Would another setting do better?")
        _sweep(space)


def _noise(space: Workspace) -> None:
    dataset, settings = space.dataset, space.settings
    st.subheader("What is the noise?")
    data = replace(dataset, settings=settings)
    suggestion = work(
        "Estimating the noise", (dataset.digest, settings.kind), partial(suggest_noise, data)
    )
    text.plain(suggestion.reason)
    if space.main == AUTO and results.recognised()[0].noise:
        text.remark(f"{title_of(AUTO)} finds its own noise, so there is nothing to set.")
    elif suggestion.source != "none" and not suggestion.is_in_use(dataset, settings):
        # The sidebar has no name for the data's own noise but None.
        own = dataset.noise is not None and suggestion.noise in (dataset.noise, dataset.noise.name)
        changed = replace(settings, noise=None) if own else suggestion.applied_to(settings)
        _advise(space, f"Use {noise_model(suggestion.noise, dataset).name} noise", changed)
    if results.derived("Finding repeats", lambda _: error_bar_check.obstacle(dataset, settings)):
        return
    st.subheader("Are the error bars right?")
    check = results.derived(
        "Checking error bars", lambda _: error_bar_check.check_error_bars(dataset, settings)
    )
    if results.learns_noise():
        text.plain(check.finding)
        text.remark(f"{title_of(space.main)} learns the noise from the {check.against} instead.")
    else:
        text.plain(check.headline)


def _advise(space: Workspace, label: str, changed: Settings) -> None:
    """Say what a change would do to the error, and offer it only if that is a real gain."""
    if not on_request(f"Try: {label.lower()}"):
        return
    compute = partial(forecast, space.dataset, space.settings, changed, space.methods)
    with cancellable(label):
        found = results.derived(f"Trying: {label.lower()}", compute)
        text.plain(found.sentence)
        if found.worthwhile:
            _apply(space, label, changed)


def _sweep(space: Workspace) -> None:
    dataset, settings = space.dataset, space.settings
    with st.container(horizontal=True, vertical_alignment="bottom"):
        parameter = st.selectbox(
            "Setting to vary",
            format_func=sweeps.PARAMETERS.__getitem__,
            **option("sweep", sweeps.PARAMETERS),
        )
        readers = [m for m in with_weights(space.methods) if parameter in OFFERED[m].reads]
        method = st.selectbox(
            "Method",
            format_func=title_of,
            help="Only the methods that use this setting are offered.",
            **option("swept", sorted(readers, key=space.main.__ne__) or ["netwf"]),
        )
        by_reference = dataset.reference is not None and st.toggle(
            "Score against the reference",
            help="If this is off, the error is estimated from the data alone.",
            **switch("by-reference"),
        )
    request = dataset, parameter, settings, method
    if reason := sweeps.obstacle(*request, use_reference=by_reference):
        text.info(reason)
        return
    choices = parameter, method, by_reference
    if not on_request("Try other values", choices):
        return
    compute = partial(sweeps.sweep, *request, use_reference=by_reference)
    try:
        found = results.derived("Trying other values", compute, choices)
    except NoEvidenceError as lack:
        text.info(str(lack))
        return
    chart(sweep_curve(found), "sweep")
    if found.best_value is not None:
        _apply(space, "Apply the best", found.best)
        if method != space.main:
            text.remark(f"That improves {title_of(method)}. Your result is {title_of(space.main)}.")
    if found.assumption:
        text.remark(found.assumption)


def _apply(space: Workspace, label: str, settings: Settings) -> None:
    button(label, f"apply-{label}", partial(space.change, **vars(settings)), type="primary")


def _accuracy(space: Workspace) -> None:
    if reason := accuracy.obstacle(space.dataset, space.settings):
        text.info(reason)
        return
    if not on_request("Score against the reference"):
        return
    compute = partial(accuracy.accuracy, space.dataset, space.settings, space.methods)
    found = results.derived("Scoring against the reference", compute)
    comparison, _ = results.comparison()
    if note := verdicts.weighed(comparison, verdicts.at_hand(comparison)).note:
        text.plain(note)
    if cautions := found.cautions():
        text.warning(" ".join(cautions))
    measures = {"MSE": (found.mse, True), "R²": (found.r2, False)}
    for column, (measure, (scores, lower)) in zip(st.columns(2), measures.items(), strict=True):
        with column:
            chart(figures.mean_scores(scores, measure, lower), f"mean-{measure}")
            if len(scores.table) > 1:
                chart(figures.by_snapshot(scores, measure, lower), f"each-{measure}")
    table(found.summary().reset_index(), "accuracy")
    text.remark(
        "MSE is the mean squared difference from the reference. R² is 1 for a perfect match."
        + " The figure after ± is the standard error over the snapshots. A small p says that a "
        "method's lead is no accident (a one-sided paired t-test)." * (len(found.mse.table) > 1)
    )


def _benchmarks(space: Workspace) -> None:
    if reason := benchmarks.obstacle(space.dataset):
        text.info(reason)
        return
    comparison, _ = results.comparison()
    negative_first = st.toggle(
        "Rank the most negative first",
        help="Turn this on for genetic interactions, where the most negative scores matter most.",
        **switch("negative-first", comparison.raw.signed),
    )
    if not on_request("Rank all pairs", negative_first):
        return
    found = results.derived(
        "Ranking pairs", lambda _: benchmarks.recovery(comparison, negative_first), negative_first
    )
    chart(figures.precision_recall(found), "precision-recall")
    for column, enrichment in zip(st.columns(2), (False, True), strict=True):
        with column:
            chart(figures.benchmark_bars(found, enrichment), f"benchmarks-{enrichment}")


def _cross_validation(space: Workspace) -> None:
    caveat = results.derived(
        "Recognising", lambda _: cross_validation.caveat(space.dataset, space.settings)
    )
    if reason := caveat or cross_validation.obstacle(space.dataset.network, folds=2):
        text.info(reason)
        return
    text.plain(
        "Some measured pairs are hidden, and each method predicts them from the rest. This tests "
        "how well gaps are filled, not how well measured pairs are cleaned."
    )
    folds = st.number_input(
        "Folds",
        help="The pairs are dealt into this many parts, and each is hidden once.",
        width=160,
        **number("folds", cross_validation.DEFAULT_FOLDS, 2, 20),
    )
    if not on_request("Cross-validate", folds):
        return
    compute = partial(
        cross_validation.cross_validate, space.dataset, space.settings, space.methods, folds=folds
    )
    scores = results.derived("Cross-validating", compute, folds)
    if remark := accuracy.lost_to_the_mean(scores):
        text.warning(remark)
    chart(figures.mean_scores(scores, "MSE on hidden pairs"), "cross-validation")


VIEWS = {
    "Verdict": _verdict,
    "Settings": _settings,
    "Against a reference": _accuracy,
    "Benchmarks": _benchmarks,
    "Cross-validation": _cross_validation,
}


def offered(space: Workspace) -> list[str]:
    """The views that the data allows, and any that the address asks for, which says why not."""
    dataset, settings = space.dataset, space.settings
    obstacles = results.derived(
        "Seeing what can be tested",
        lambda _: {
            "Against a reference": accuracy.obstacle(dataset, settings),
            "Benchmarks": benchmarks.obstacle(dataset),
            "Cross-validation": cross_validation.caveat(dataset, settings),
        },
    )
    asked = space.display.get("evaluate-view")
    return [view for view in VIEWS if view == asked or not obstacles.get(view)]
