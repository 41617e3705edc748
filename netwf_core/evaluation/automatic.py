"""The method "auto": recognise the data, pick a filter for it, and say why."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netwf_core._util.progress import Progress, in_turn, silent, span
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset, like_the_input
from netwf_core.datasets.inference import Inference
from netwf_core.datasets.stacking import member_noises
from netwf_core.errors import RANKING_LINKS, ConvergenceError, choose
from netwf_core.evaluation.assumptions import evidence_from
from netwf_core.evaluation.copies import held_out_error
from netwf_core.evaluation.risk import Evidence, NoEvidenceError, Risk
from netwf_core.evaluation.weighing import (
    KEPT_RAW,
    WRONG_NOISE,
    is_judged_unasked,
    reconciled,
    weigh,
)
from netwf_core.methods import AUTO, JOINT, METHODS, OFFERED, PAPER_METHODS, RAW
from netwf_core.methods.comparison import Comparison, deciding_settings
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import CANNOT_TELL, HARMS, HELPS, Choice, Filtered, Verdict, times
from netwf_core.methods.running import run
from netwf_core.noise.base import BINARY, CORRELATIONS, COUNTS, ERROR_BARS, REPLICATES, UNKNOWN
from netwf_core.noise.samples import samples_in

CANDIDATES = {
    ERROR_BARS: ("adaptive", *PAPER_METHODS),
    REPLICATES: ("adaptive", *PAPER_METHODS),
    CORRELATIONS: ("blend",),
}
"""The first is used unless another clearly beats it. Any other kind gets the adaptive filter."""

_WOULD_HELP = {
    BINARY: "a link has no weight to correct. To rank the missing and the false links, use "
    f"{RANKING_LINKS}",
    CORRELATIONS: "their noise depends on the number of samples. To have them filtered, give that "
    "number, or the table of observations",
    UNKNOWN: "noise cannot be told from real detail. With error bars, replicates or counts, a "
    "filter could do more",
}
_SLIGHT_CHANGE = 0.02
_OPTIMISM = 1.25
"""How many times larger a method's error may be than its own standard errors say."""


def apply(dataset: Dataset, problem: Problem, method: str, progress: Progress = silent) -> Filtered:
    """Run any method that a user may name. `problem` is what the settings pose on `dataset`."""
    if choose(OFFERED, method, "method").for_correlations and not samples_in(problem.noise):
        # A noise that was chosen for the other methods must not hide the data's samples.
        problem = replace(problem, noise=samples_in(dataset.noise) or problem.noise)
    unstated = problem.settings.noise is None and problem.noise.is_scatter
    if OFFERED[method].for_series and problem.series and problem.snapshot and unstated:
        # A snapshot's default noise takes for error the very differences that these methods keep.
        problem = replace(problem, noise=member_noises(dataset)[problem.snapshot])
    return _automatic(problem, progress) if method == AUTO else run(problem, method, progress)


def apply_each(
    dataset: Dataset,
    settings: Settings | None = None,
    methods: Sequence[str] = PAPER_METHODS,
    progress: Progress = silent,
) -> Comparison:
    """The raw network beside the plain record of each method."""
    problem = Problem.of(dataset, settings)
    results = {
        name: apply(dataset, problem, name, step) for name, step in in_turn(methods, progress)
    }
    return Comparison(dataset, results)


def _automatic(asked: Problem, progress: Progress) -> Filtered:
    asked = asked.with_options(settings=like_the_input(asked.settings, asked.network))
    found, given = asked.recognised, asked.noise
    result, why, verdict = _chosen(asked, found, progress)
    notes = result.notes
    if given.even and given.is_stated and given is given.origin and given is not found.noise:
        notes += (
            "The one variance that was given was left to the other methods, since the data shows "
            f'its own noise. To insist on it, also give the kind "{ERROR_BARS}".',
        )
    progress(1.0)
    return replace(result, notes=notes, choice=Choice(found.kind, f"{found.reason} {why}", verdict))


def _chosen(asked: Problem, found: Inference, progress: Progress) -> tuple[Filtered, str, Verdict]:
    """The result, why it was chosen, and its verdict."""
    if found.noise is None:
        return _kept(asked, f"{_WOULD_HELP[found.kind]}.", found.reason)
    first, *rivals = CANDIDATES.get(found.kind, ("adaptive",))
    problem, noise = asked.with_options(noise=found.noise), found.noise.origin
    if METHODS[first].for_correlations:
        problem = problem.with_options(settings=replace(problem.settings, log_scale=False))
    if problem.transformed.series and found.kind != REPLICATES:
        first = JOINT
    result = run(problem, first, span(progress, 0, 0.3))
    evidence = evidence_from(found)
    # Rivals take too long in a large network, and keep the errors along rows that halves remove.
    tries_rivals = is_judged_unasked(problem.network) and not held_out_error(result)
    others = _those_that_run(problem, rivals) if tries_rivals else []
    for_choosing = replace(evidence, split=1, most_runs=max(evidence.budget // 4, 1))
    best = _best(result, others, for_choosing, span(progress, 0.3, 0.6))
    # A rival can show that the assumed noise is wrong, which voids every verdict.
    judged = {each.method: weigh(each, evidence) for each in others if each is not best}
    judged[best.method] = weigh(best, evidence, span(progress, 0.6, 1))
    verdict, title = reconciled(judged)[best.method], METHODS[best.method].title
    if verdict.noise_is_wrong:
        return _kept(problem, f"{WRONG_NOISE}. {noise.if_contradicted}", evidence.assumption, True)
    if verdict.outcome == HARMS and verdict.ratio is not None:
        because = (
            f"{title}, the best filter for such data, raised the error an estimated "
            f"{times(verdict.ratio)} times. More {noise.if_harmed} would let a filter do more."
        )
        return _kept(problem, because, evidence.assumption)
    return best, _why(best is result, title, found, verdict), verdict


def _kept(
    problem: Problem, because: str, assumption: str, noise_is_wrong: bool = False
) -> tuple[Filtered, str, Verdict]:
    verdict = Verdict(RAW, CANNOT_TELL, KEPT_RAW, assumption, "no evidence")
    why = f"The raw weights were kept, because {because}"
    return kept_raw(problem), why, replace(verdict, noise_is_wrong=noise_is_wrong)


def _those_that_run(problem: Problem, methods: list[str]) -> list[Filtered]:
    """With the settings that only these methods read at their defaults."""
    settings = deciding_settings(problem.settings, AUTO)
    results = []
    for method in methods:
        try:
            results.append(run(problem.with_options(settings=settings), method))
        except ConvergenceError:
            continue
    return results


def _best(
    first: Filtered, rivals: list[Filtered], evidence: Evidence, progress: Progress
) -> Filtered:
    def risk(result: Filtered, progress: Progress = silent) -> Risk | None:
        try:
            found = evidence.risk(result, progress)
        except (NoEvidenceError, ConvergenceError):
            return None
        return None if found.impossible else found

    if evidence.obstacle():
        return first
    highs = {each: r.possible + r.standard_error for each in rivals if (r := risk(each))}
    rival = min(highs, key=highs.__getitem__, default=None)
    # The first is slow, and is tried only if a rival could beat it.
    if rival is None or highs[rival] >= min(1, _OPTIMISM * _expected_ratio(first, evidence)):
        return first
    if (own := risk(first, progress)) is None:
        return first
    return rival if highs[rival] < own.possible - own.standard_error else first


def _expected_ratio(result: Filtered, evidence: Evidence) -> float:
    """What a method's own standard errors say of its error, if it has any."""
    if result.own_errors is None or result.settings.log_scale:
        return np.inf
    return float((result.own_errors[evidence.cells] ** 2).sum()) / evidence.raw_error


def _why(is_usual: bool, title: str, found: Inference, verdict: Verdict) -> str:
    merit = "suits such data" if is_usual else "did best of the filters that were tried"
    lead = f"{title} {merit}"
    if verdict.outcome == HELPS and verdict.ratio and 1 - verdict.ratio > _SLIGHT_CHANGE:
        removed = min(1 - verdict.ratio, 0.99)
        return f"{lead}, and removes an estimated {removed:.0%} of the squared error."
    if found.kind == COUNTS and verdict.ratio and abs(1 - verdict.ratio) <= _SLIGHT_CHANGE:
        return (
            f"Counting is a small part of their noise, so {title} changes next to nothing. Other "
            "scans, runs or subjects, read as replicates, would let it do more."
        )
    return f"{lead}, and no harm was found, though the data cannot show a gain either."


def kept_raw(problem: Problem) -> Filtered:
    """No measured weight changes, whatever was asked of a filter."""
    plain = replace(problem.settings, nonnegative=False, self_links=True, log_scale=False)
    result = run(replace(problem, settings=like_the_input(plain, problem.network)), RAW)
    return replace(result, problem=problem)
