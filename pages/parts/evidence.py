"""The sections of the Evaluate page that need no truth."""

from dataclasses import replace
from functools import partial

import streamlit as st

from netwf_core.evaluation import error_bar_check, sweeps
from netwf_core.evaluation.suggestion import suggest_noise
from netwf_core.evaluation.verdict import HARMS, HELPS
from netwf_core.figures.evidence import sweep_curve, verdict_intervals
from netwf_core.methods import with_weights
from netwf_core.methods.comparison import title_of
from netwf_core.model.noise.choices import noise_model
from netwf_core.model.settings import Settings
from pages.parts import results, text, verdicts
from pages.parts.charts import chart
from pages.parts.controls import guarded, option, switch
from pages.parts.state import Workspace
from pages.parts.work import work


def verdict(space: Workspace) -> None:
    comparison, _ = results.comparison()
    if not results.on_request("Check whether filtering helped"):
        return
    found = verdicts.awaited(comparison)
    for each in found.values():
        text.banner(each.headline, {HELPS: "good", HARMS: "bad"}.get(each.outcome, "plain"))
    for assumption in dict.fromkeys(each.assumption for each in found.values()):
        text.plain(assumption)
    if any(each.ratio is not None for each in found.values()):
        chart(verdict_intervals(found), "verdicts")


def noise(space: Workspace) -> None:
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


def sweep(space: Workspace) -> None:
    dataset, settings = space.dataset, space.settings
    with st.container(horizontal=True, vertical_alignment="bottom"):
        parameter = st.selectbox(
            "Setting to vary",
            format_func=sweeps.PARAMETERS.__getitem__,
            **option("sweep", sweeps.PARAMETERS),
        )
        method = st.selectbox(
            "Method",
            format_func=title_of,
            help="Only NetWF has an epsilon and a similarity.",
            **option("swept", with_weights(space.methods) if parameter == "noise" else ["netwf"]),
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
    if not results.on_request("Run the sweep", choices):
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
        apply = guarded(lambda: space.change(**vars(settings)))
        st.button(label, type="primary", disabled=bool(why_not), on_click=apply)
        text.remark(why_not)
