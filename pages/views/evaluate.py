"""The views of the Evaluate page."""

from dataclasses import replace
from functools import partial

import streamlit as st

from netwf_core.evaluation import accuracy, benchmarks, cross_validation, error_bar_check, sweeps
from netwf_core.evaluation.suggestion import suggest_noise
from netwf_core.evaluation.verdict import HARMS, HELPS, is_judged_unasked
from netwf_core.figures import scores as figures
from netwf_core.figures.evidence import sweep_curve, verdict_intervals
from netwf_core.methods import DEFAULT_METHOD, OFFERED, with_weights
from netwf_core.methods.comparison import title_of
from netwf_core.model.noise.choices import noise_model
from netwf_core.model.settings import Settings
from pages.session import results, verdicts
from pages.session.work import work
from pages.session.workspace import Workspace
from pages.widgets import text
from pages.widgets.charts import chart, table
from pages.widgets.controls import button, number, on_request, option, switch


def _verdict(space: Workspace) -> None:
    comparison, _ = results.comparison()
    if not (is_judged_unasked(comparison.raw) or on_request("Check whether filtering helped")):
        return
    found = verdicts.awaited(comparison)
    for each in found.values():
        text.banner(each.headline, {HELPS: "good", HARMS: "bad"}.get(each.outcome, "plain"))
    for assumption in dict.fromkeys(each.assumption for each in found.values()):
        text.plain(assumption)
    if any(each.ratio is not None for each in found.values()):
        chart(verdict_intervals(found), "verdicts")


def _noise(space: Workspace) -> None:
    dataset, settings = space.dataset, space.settings
    st.subheader("Which noise model suits the data")
    suggestion = work("Estimating the noise", dataset.digest, partial(suggest_noise, dataset))
    text.plain(suggestion.reason)
    suggested, current = (noise_model(n, dataset) for n in (suggestion.noise, settings.noise))
    in_use = suggested == current or (
        isinstance(suggestion.noise, str) and suggested.name == current.name
    )
    own = dataset.noise is not None and suggestion.noise in (dataset.noise, dataset.noise.name)
    chosen = replace(settings, noise=None if own else suggestion.noise)
    _apply(space, f"Use {suggested.name} noise", chosen, "It is in use." if in_use else "")
    st.subheader("Are the error bars right?")
    if reason := results.derived(
        "Finding repeats", lambda _: error_bar_check.obstacle(dataset, settings)
    ):
        text.plain(reason)
        return
    check = results.derived(
        "Checking error bars", lambda _: error_bar_check.check_error_bars(dataset, settings)
    )
    text.plain(check.headline)
    if check.missing:
        added = "It is added." if settings.extra_variance == check.missing else ""
        _apply(space, "Add the missing variance", check.applied_to(settings), added)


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
            help="Only the methods that read this setting are offered.",
            **option("swept", readers or [DEFAULT_METHOD]),
        )
        lacking = dataset.reference is None
        by_reference = st.toggle(
            "Score against the reference",
            disabled=lacking,
            help="There is no reference." if lacking else "Off estimates the error from the data.",
            **switch("by-reference"),
        )
    request = dataset, parameter, settings, method
    if reason := sweeps.obstacle(*request, use_reference=by_reference):
        text.info(reason)
        return
    choices = parameter, method, by_reference
    if not on_request("Run the sweep", choices):
        return
    compute = partial(sweeps.sweep, *request, use_reference=by_reference)
    found = results.derived("Sweeping", compute, choices)
    chart(sweep_curve(found), "sweep")
    if found.best_value is not None:
        _apply(space, "Apply the best", found.best)
    if found.assumption:
        text.remark(found.assumption)


def _apply(space: Workspace, label: str, settings: Settings, why_not: str = "") -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        apply = partial(space.change, **vars(settings))
        button(label, f"apply-{label}", apply, type="primary", disabled=bool(why_not))
        text.remark(why_not)


def _accuracy(space: Workspace) -> None:
    if reason := accuracy.obstacle(space.dataset, space.settings):
        text.info(reason)
        return
    if not on_request("Score against the reference"):
        return
    compute = partial(accuracy.accuracy, space.dataset, space.settings, space.methods)
    found = results.derived("Scoring against the reference", compute)
    if cautions := found.cautions():
        text.warning(" ".join(cautions))
    measures = {"MSE": (found.mse, True), "R²": (found.r2, False)}
    for column, (measure, (scores, lower)) in zip(st.columns(2), measures.items(), strict=True):
        with column:
            chart(figures.mean_scores(scores, measure, lower), f"mean-{measure}")
            if len(scores.table) > 1:
                chart(figures.by_snapshot(scores, measure, lower), f"each-{measure}")
    table(found.summary().reset_index(), "accuracy")
    if len(found.mse.table) > 1:
        text.remark("± is the standard error over snapshots; p is from a one-sided paired t-test.")


def _benchmarks(space: Workspace) -> None:
    if reason := benchmarks.obstacle(space.dataset):
        text.info(reason)
        return
    comparison, _ = results.comparison()
    negative_first = st.toggle(
        "Rank the most negative first",
        help="Genetic interactions are ranked from the most negative; counts from the heaviest.",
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
    if reason := cross_validation.obstacle(space.dataset.network, folds=2):
        text.info(reason)
        return
    text.plain(
        "Measured pairs are hidden, a fold at a time, and predicted from the rest. This scores "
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
    chart(figures.mean_scores(scores, "MSE on hidden pairs"), "cross-validation")


VIEWS = {
    "Verdict": _verdict,
    "Noise": _noise,
    "Sweeps": _sweep,
    "Against a reference": _accuracy,
    "Benchmarks": _benchmarks,
    "Cross-validation": _cross_validation,
}
