"""The sections of the Evaluate page."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import streamlit as st

from netwf_core.evaluation import accuracy, benchmarks, cross_validation
from netwf_core.figures import scores as figures
from pages.parts import evidence, results, text
from pages.parts.charts import chart, table
from pages.parts.controls import number, switch
from pages.parts.state import Workspace


@dataclass(frozen=True)
class Section:
    draw: Callable[[Workspace], None]
    obstacle: Callable[[Workspace], str] = lambda space: ""

    def show(self, space: Workspace) -> None:
        if reason := self.obstacle(space):
            text.info(reason)
        else:
            self.draw(space)


def _accuracy(space: Workspace) -> None:
    if not results.on_request("Score against the reference"):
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
    comparison, _ = results.comparison()
    negative_first = st.toggle(
        "Rank the most negative first",
        help="Genetic interactions are ranked from the most negative; counts from the heaviest.",
        **switch("negative-first", comparison.raw.signed),
    )
    if not results.on_request("Rank all pairs", negative_first):
        return
    found = results.derived(
        "Ranking pairs", lambda _: benchmarks.recovery(comparison, negative_first), negative_first
    )
    chart(figures.precision_recall(found), "precision-recall")
    for column, enrichment in zip(st.columns(2), (False, True), strict=True):
        with column:
            chart(figures.benchmark_bars(found, enrichment), f"benchmarks-{enrichment}")


def _cross_validation(space: Workspace) -> None:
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
    if not results.on_request("Cross-validate", folds):
        return
    compute = partial(
        cross_validation.cross_validate, space.dataset, space.settings, space.methods, folds=folds
    )
    scores = results.derived("Cross-validating", compute, folds)
    chart(figures.mean_scores(scores, "MSE on hidden pairs"), "cross-validation")


SECTIONS = {
    "Verdict": Section(evidence.verdict),
    "Noise": Section(evidence.noise),
    "Sweeps": Section(evidence.sweep),
    "Against a reference": Section(_accuracy, lambda s: accuracy.obstacle(s.dataset, s.settings)),
    "Benchmarks": Section(_benchmarks, lambda s: benchmarks.obstacle(s.dataset)),
    "Cross-validation": Section(
        _cross_validation, lambda s: cross_validation.obstacle(s.dataset.network, folds=2)
    ),
}
