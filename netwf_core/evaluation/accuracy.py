"""Error against a reference, snapshot by snapshot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from netwf_core._util.progress import Progress, in_turn, silent
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, listed
from netwf_core.evaluation.automatic import apply
from netwf_core.evaluation.metrics import Scores, mean_squared_error
from netwf_core.executors import LOCAL, WORKING_MATRICES, Executor, Task
from netwf_core.methods import AUTO, OFFERED, PAPER_METHODS, RAW, require_weights, with_weights
from netwf_core.methods.comparison import Comparison, title_of
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import HARMS, HELPS, Verdict, times
from netwf_core.methods.running import run
from netwf_core.noise import Correlated

REFERENCE = "the reference"

_NEGLIGIBLE, _CLEARLY = 0.02, 0.9


@dataclass(frozen=True, eq=False)
class Accuracy:
    """MSE and R² of raw, each method, and two trivial estimates: "zeros" and "half".

    Under correlated noise there is also "held-out": NetWF with a covariance from the other
    snapshots alone. The full covariance contains the very error that is to be removed.
    """

    mse: Scores
    r2: Scores

    def summary(self) -> pd.DataFrame:
        """Mean scores; for a series also standard errors, and paired tests against raw and OS."""
        estimates, repeated = self.mse.estimates, len(self.mse.table) > 1
        columns = {}
        for name, scores in (("MSE", self.mse), ("R²", self.r2)):
            columns[name] = [scores.mean(each) for each in estimates]
            if repeated:
                columns[f"± {name}"] = [scores.standard_error(each) for each in estimates]
        for other in (RAW, "os"):
            if repeated and other in estimates:
                tests = [self.mse.p_below(each, other) for each in estimates]
                columns[f"p, below {title_of(other)}"] = tests
        return pd.DataFrame(columns, index=pd.Index(map(title_of, estimates), name="Estimate"))

    def cautions(self) -> list[str]:
        """What makes these scores look better than they are."""
        mse, found = self.mse, []
        if "held-out" in mse.estimates:
            found.append(
                "The noise is estimated from snapshots that include the one being filtered. "
                f"With that one left out, NetWF's MSE is {mse.mean('held-out'):.4g}, "
                f"not {mse.mean('netwf'):.4g}."
            )
        for trivial in ("zeros", "half"):
            methods = [each for each in mse.estimates if each in OFFERED and each != RAW]
            if beaten := [title_of(each) for each in methods if mse.mean(trivial) < mse.mean(each)]:
                found.append(
                    f"A trivial estimate, {title_of(trivial).lower()}, scores "
                    f"{mse.mean(trivial):.4g}: better than {listed(beaten)}."
                )
        return found


def obstacle(dataset: Dataset, settings: Settings) -> str:
    reference = dataset.reference
    if settings.filters_mean and (
        reference is None
        or np.array_equal(reference.weights, dataset.snapshot_mean().weights, equal_nan=True)
    ):
        return "The mean of the replicates is what is filtered, so it cannot be the reference too."
    if reference is None and len(dataset.snapshots) < 2:
        return "This needs a reference network, or snapshots to take the mean of."
    if reference is not None and np.isnan(reference.weights).all():
        return "The reference has no measured pair."
    return ""


def errors_of(comparison: Comparison) -> dict[str, float]:
    """The MSE of raw and of each method that gives weights, if a reference can judge them."""
    dataset = comparison.dataset
    if dataset.reference is None or obstacle(dataset, comparison.problem.settings):
        return {}
    return {
        name: mean_squared_error(comparison.networks[name].filled(), dataset.reference.weights)
        for name in (RAW, *with_weights(comparison.results))
    }


@dataclass(frozen=True)
class Findings:
    """One finding for each method, to show wherever its result is shown.

    Attributes:
        note: Why the reference points another way than a verdict or the recommendation, if it does.
    """

    verdicts: Mapping[str, Verdict]
    note: str = ""


def findings(comparison: Comparison, verdicts: Mapping[str, Verdict]) -> Findings:
    """Weigh the verdicts, which never see a reference, against the dataset's reference.

    A reference measures the error that a verdict only estimates, so where the two differ, it
    decides. The mean of the snapshots does not: it is no truth for any one of them.
    """
    errors = errors_of(comparison)
    ratios = {name: errors[name] / errors[RAW] for name in errors if errors[RAW] > 0}
    outcomes = {n: HARMS if r > 1 else HELPS for n, r in ratios.items() if abs(r - 1) > _NEGLIGIBLE}
    at_odds = [n for n in outcomes if n not in verdicts or verdicts[n].outcome != outcomes[n]]
    found = dict(verdicts)
    best = min(ratios, key=ratios.__getitem__, default=RAW)
    outdone = best != RAW and AUTO in ratios and ratios[best] < _CLEARLY * ratios[AUTO]
    if (at_odds or outdone) and is_mean_of_snapshots(comparison.dataset):
        differ = outdone or any(name in verdicts for name in at_odds)
        return Findings(found, _other_question(comparison, best, ratios[best]) if differ else "")
    for name in at_odds:
        method = comparison.results[name].method
        found[name] = _by_reference(method, outcomes[name], ratios[name], verdicts.get(name))
    note = ""
    if outdone:
        note = (
            f"Against the reference, which {title_of(AUTO)} never sees, {title_of(best)} does "
            f"better: it leaves {times(ratios[best])} times the raw error, "
            f"against {times(ratios[AUTO])}."
        )
    return Findings({name: found[name] for name in comparison.results if name in found}, note)


def is_mean_of_snapshots(dataset: Dataset) -> bool:
    """Whether the reference is that of the paper's test, which no verdict aims at."""
    return (
        dataset.reference is not None
        and len(dataset.snapshots) > 1
        and np.allclose(dataset.reference.weights, dataset.snapshot_mean().weights, 1e-6, 0, True)
    )


def _other_question(comparison: Comparison, best: str, ratio: float) -> str:
    """Who wins against the mean of the snapshots, and why that decides no verdict."""
    if comparison.dataset.members.kind == "replicates":
        return (
            "The error against the reference points another way than the verdict. The reference is "
            "the mean of the replicates, so it holds part of this one's noise. The verdict uses "
            "only the other replicates."
        )
    found = comparison.problem.recognised
    winner = "The raw network" if best == RAW else title_of(best)
    score = "" if best == RAW else f" ({times(ratio)} times raw's)"
    return (
        f"{winner} wins the paper's test, the error against the mean of the snapshots{score}, "
        "but that rewards a result for looking typical, while the advice aims at "
        f"{(found.overruled or found).truth}."
    )


def _by_reference(method: str, outcome: str, ratio: float, estimate: Verdict | None) -> Verdict:
    headline = (
        f"{title_of(method)} {'helps' if outcome == HELPS else 'does harm'}: against the "
        f"reference, its squared error is {times(ratio)} times the raw network's."
    )
    if estimate and estimate.outcome in (HELPS, HARMS):
        headline += " The data alone suggested the opposite, but the reference decides."
    assumption = "This assumes that the reference is the truth, or shares no error with the data."
    verdict = Verdict(method, outcome, headline, assumption, REFERENCE, ratio, 0.0, ratio, ratio)
    return replace(verdict, noise_is_wrong=bool(estimate and estimate.noise_is_wrong))


def lost_to_the_mean(scores: Scores) -> str:
    """A remark on the methods that fill hidden pairs worse than their nodes' mean does, if any."""
    mean = scores.mean("mean-imputation")
    worse = [name for name in scores.estimates if scores.mean(name) > mean * (1 + _NEGLIGIBLE)]
    if not worse:
        return ""
    titles = listed(f"{title_of(name)} ({scores.mean(name):.4g})" for name in worse)
    return (
        f"Filling each gap with the mean weight of its two nodes ({mean:.4g}) does better than "
        f"{titles}. Do not trust their estimates of unmeasured pairs here."
    )


def accuracy(
    dataset: Dataset,
    settings: Settings | None = None,
    methods: Sequence[str] = PAPER_METHODS,
    progress: Progress = silent,
    *,
    executor: Executor = LOCAL,
) -> Accuracy:
    """Score every snapshot, or the one network, over all cells that the reference has.

    A method that only ranks the pairs is left out. For a series, "auto" chooses its filter once,
    and each snapshot gives that filter its own noise.
    """
    methods = require_weights(methods, "Scoring against a reference")
    settings = settings or dataset.settings
    if reason := obstacle(dataset, settings):
        raise InputError(reason)
    names = [] if settings.filters_mean else list(dataset.snapshots)
    series = dataset.at(names[0]) if names else dataset
    cases = {name: series.at(name) for name in names} or {dataset.name: dataset}
    # Correlated noise works on copies of all the snapshots.
    size = dataset.network.weights.size, WORKING_MATRICES + 4 * len(names)
    filters = {method: method for method in methods}
    if AUTO in filters and names:
        first = series if dataset.snapshot is None else dataset
        filters[AUTO] = apply(first, Problem.of(first, settings), AUTO).method
    tasks = [Task(partial(_errors, case, settings, filters), *size) for case in cases.values()]
    mse = pd.DataFrame(executor.run(tasks, progress), index=list(cases))
    assert series.reference is not None
    spread = np.nanvar(series.reference.weights) or np.nan
    return Accuracy(Scores(mse), Scores(1 - mse / spread))


def _errors(
    case: Dataset, settings: Settings, filters: Mapping[str, str], progress: Progress
) -> dict[str, float]:
    """The MSE of each estimate. `filters` gives the method that each name stands for."""
    problem = Problem.of(case, settings)
    raw = problem.network.filled()
    estimates = {RAW: raw}
    for name, step in in_turn([name for name in filters if name != RAW], progress):
        posed, method = problem, filters[name]
        if method != name:
            noise = problem.recognised.noise
            posed, method = (problem.with_options(noise=noise), method) if noise else (problem, RAW)
        estimates[name] = apply(case, posed, method, step).weights
    others = [each.weights for name, each in case.snapshots.items() if name != case.snapshot]
    if "netwf" in estimates and problem.noise.name == Correlated.name and len(others) > 1:
        held_out = replace(problem, noise=Correlated(np.stack(others)))
        estimates["held-out"] = run(held_out, "netwf").weights
    estimates |= {"zeros": np.zeros_like(raw), "half": raw / 2}
    assert case.reference is not None
    return {name: mean_squared_error(x, case.reference.weights) for name, x in estimates.items()}
