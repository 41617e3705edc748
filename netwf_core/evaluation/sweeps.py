"""What other settings would do to the error: over the values of one, or for a given change."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from netwf_core._util.progress import Progress, in_turn, part, silent, span
from netwf_core.data.network import Network
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.noise_choices import epsilon_steps, noise_model
from netwf_core.errors import ConvergenceError, InputError, choose, listed
from netwf_core.evaluation import accuracy
from netwf_core.evaluation.assumptions import evidence_for
from netwf_core.evaluation.automatic import apply
from netwf_core.evaluation.risk import Evidence, NoEvidenceError, Risk, is_gain
from netwf_core.executors import LOCAL, Executor, Task
from netwf_core.methods import AUTO, METHODS, OFFERED
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import Filtered, times
from netwf_core.methods.running import run
from netwf_core.methods.wiener.similarity import SIMILARITIES

PARAMETERS = {"epsilon": "Epsilon", "noise": "Noise variance", "similarity": "Similarity"}
"""The fields of `Settings` that can be swept, and their titles."""

Scorer = Callable[[Filtered, Progress], Risk]

_TOLERATED_RISE = 1.03


@dataclass(frozen=True, eq=False)
class Sweep:
    """A method's squared error over the raw network's, on the measured pairs.

    Attributes:
        table: "ratio" and "standard_error" for each value; NaN where the solver gave up.
        current: The ratio under the settings that the sweep started from.
        best_value: The value that is the clearest gain; None if none is, or if
            `caveat` says why the values cannot be ranked.
        best: Those settings, with `best_value` in them if there is one.
        against: What gave the error: "the reference", "noisier copies", ...
    """

    parameter: str
    method: str
    table: pd.DataFrame
    current: float
    best_value: float | str | None
    best: Settings
    against: str
    assumption: str = ""
    caveat: str = ""

    @property
    def headline(self) -> str:
        if self.caveat:
            return self.caveat
        title, value = PARAMETERS[self.parameter].lower(), self.best_value
        now = times(self.current)
        if value is None:
            return (
                f"No {title} tried clearly beats both the raw network and the current settings, "
                f"which give {now} times the raw error."
            )
        shown = value if isinstance(value, str) else f"{value:g}"
        ratio = times(self.table.loc[value, "ratio"])
        return (
            f"The best {title} is {shown}, at {ratio} times the raw error; the current "
            f"settings give {now}."
        )


def obstacle(
    dataset: Dataset,
    parameter: str,
    settings: Settings | None = None,
    method: str = "netwf",
    *,
    use_reference: bool = False,
) -> str:
    settings = settings or dataset.settings
    choose(PARAMETERS, parameter, "setting to sweep")
    if choose(OFFERED, method, "method").ranking_only:
        return f"{OFFERED[method].title} only ranks the pairs, so it has no error to sweep."
    if parameter == "similarity" and not dataset.network.directed:
        return "Only a directed network has more than one similarity variant."
    if use_reference and (dataset.reference is None or accuracy.obstacle(dataset, settings)):
        return accuracy.obstacle(dataset, settings) or "This needs a reference network."
    return ""


def sweep(
    dataset: Dataset,
    parameter: str,
    settings: Settings | None = None,
    method: str = "netwf",
    progress: Progress = silent,
    *,
    values: Sequence[Any] | None = None,
    use_reference: bool = False,
    assume: Any = None,
    executor: Executor = LOCAL,
) -> Sweep:
    """Try values of "epsilon", "noise" (one variance for all pairs) or "similarity".

    Without `use_reference` the error is estimated as for a verdict. Every value meets the same
    noisier copies, so differences between values are surer than their standard errors suggest.
    `settings` and `assume` are as for `judge`.

    Example:
        >>> from netwf_core import load_example
        >>> sweep(load_example("toy"), "epsilon", values=[0.01, 1]).table.index.tolist()
        [0.01, 1.0]
    """
    settings = settings or dataset.settings
    if reason := obstacle(dataset, parameter, settings, method, use_reference=use_reference):
        raise InputError(reason)
    problem = Problem.of(dataset, settings)
    if method == AUTO:
        chosen = apply(dataset, problem, AUTO)
        settings = replace(
            settings, noise=chosen.problem.noise, snapshot_mean=settings.filters_mean
        )
        problem, method = replace(chosen.problem, settings=settings), chosen.method
    evidence = evidence_for(problem, assume=assume)
    score = _scorer(evidence, dataset.reference if use_reference else None)
    values = list(dict.fromkeys(_values(parameter, evidence) if values is None else values))
    if not values:
        raise InputError("A sweep needs at least one value. Give some, or leave them out.")
    # This finds the eigenvectors of the network and of its copies, which every trial then shares.
    first = 1 / (1 + len(values))
    current = score(run(problem, method), span(progress, 0, first))
    start = replace(settings, snapshot_mean=settings.filters_mean)
    trials = [_posed(problem, replace(start, **{parameter: value})) for value in values]
    size = problem.network.weights.size
    tasks = [Task(partial(_try, trial, method, score), size) for trial in trials]
    risks = executor.run(tasks, span(progress, first, 1))
    figures = [(risk.possible, risk.standard_error) for risk in risks]
    table = pd.DataFrame(figures, pd.Index(values, name=parameter), ["ratio", "standard_error"])
    caveat = "" if use_reference else _caveat(evidence, [current, *risks])
    lowest = int(np.argmin(table["ratio"].fillna(np.inf)))
    better = not caveat and is_gain(current.possible, risks[lowest].possible)
    if better and not use_reference:
        # A verdict stops at other copies than a sweep does, and must not then disown the value.
        caveat = _caveat(evidence, [evidence.risk(run(trials[lowest], method))])
        better = not caveat
    value, best = (values[lowest], trials[lowest].settings) if better else (None, settings)
    against = (accuracy.REFERENCE, "") if use_reference else (evidence.name, evidence.assumption)
    return Sweep(parameter, method, table, current.possible, value, best, *against, caveat)


def _posed(problem: Problem, settings: Settings) -> Problem:
    """The same data under other settings. It keeps its network, and so its eigenvectors."""
    data, is_same = problem.recognised.dataset, settings.noise is problem.settings.noise
    noise = problem.noise if is_same else noise_model(settings.noise, data)
    return problem.with_options(noise=noise, settings=settings)


def _try(problem: Problem, method: str, score: Scorer, progress: Progress) -> Risk:
    try:
        # On a copy of the record, so that the matrices which a run leaves on it are freed.
        return score(
            run(problem.with_options(), method, part(progress, 0, 2)), part(progress, 1, 2)
        )
    except ConvergenceError:
        return Risk(np.nan, np.nan, 0, np.nan)


def _values(parameter: str, evidence: Evidence) -> list[Any]:
    spread = evidence.dataset.network.moments[1]
    if parameter == "epsilon":
        return epsilon_steps(spread)[::2]
    if parameter == "similarity":
        return list(SIMILARITIES)
    level = spread if evidence.obstacle() else evidence.raw_error / evidence.cells.sum()
    return [float(f"{(level or 1) * 2.0**power:.2g}") for power in range(-5, 6)]


def _scorer(evidence: Evidence, reference: Network | None) -> Scorer:
    if reference is None:
        if reason := evidence.obstacle():
            raise NoEvidenceError(reason)
        return lambda result, progress: evidence.risk(result, progress, early=False)
    raw, truth = evidence.dataset.network, reference.weights
    cells = raw.pairs() & ~np.isnan(raw.weights + truth)
    raw_error = ((raw.weights - truth)[cells] ** 2).sum()
    if raw_error == 0:
        raise NoEvidenceError("the raw network differs from the reference on no measured pair")

    def score(result: Filtered, progress: Progress) -> Risk:
        progress(1.0)
        return Risk(((result.weights - truth)[cells] ** 2).sum() / raw_error, np.nan, 0, np.nan)

    return score


def _caveat(evidence: Evidence, risks: list[Risk]) -> str:
    if any(risk.impossible for risk in risks):
        return (
            "The weights follow the network's patterns more closely than the assumed noise allows, "
            "so the assumed noise is wrong for this data and cannot rank these values."
        )
    if evidence.guessed:
        return "Ranking these values takes error bars, replicates, counts or a reference."
    return ""


@dataclass(frozen=True)
class Forecast:
    """A change is `worthwhile` if it is a real gain for some method, and a loss for none."""

    worthwhile: bool
    sentence: str


def forecast(
    dataset: Dataset,
    settings: Settings,
    changed: Settings,
    methods: Sequence[str],
    progress: Progress = silent,
) -> Forecast:
    """Compare the settings on the evidence of a verdict, for those methods that read the noise."""
    readers = [name for name in methods if name in METHODS and "noise" in METHODS[name].reads]
    if not readers:
        return _unknown("none of these methods takes its noise from the settings")
    if settings.filters_mean != changed.filters_mean and dataset.averaged() is not dataset:
        return _unknown("it would filter other weights than these")
    problems = [Problem.of(dataset, each) for each in (settings, changed)]
    evidence = evidence_for(problems[0])
    if evidence.guessed:
        return _unknown("that takes error bars, replicates or counts")
    if reason := evidence.obstacle():
        return _unknown(reason)
    ratios: dict[str, list[float]] = {name: [] for name in readers}
    for (name, problem), step in in_turn(list(product(readers, problems)), progress):
        try:
            risk = evidence.risk(run(problem, name), step)
        except (NoEvidenceError, ConvergenceError) as error:
            return Forecast(False, str(error))
        if risk.impossible:
            return _unknown("the data contradicts the assumed noise")
        ratios[name].append(risk.possible)
    effects = listed(
        f"from {times(before)} to {times(after)} for {METHODS[name].title}"
        for name, (before, after) in ratios.items()
    )
    worthwhile = any(is_gain(*pair) for pair in ratios.values()) and all(
        after < _TOLERATED_RISE * before for before, after in ratios.values()
    )
    ending = "" if worthwhile else " That is no clear gain, so it is not advised."
    sentence = (
        f"Where the raw network's error is 1, using it would take the error {effects}.{ending}"
    )
    return Forecast(worthwhile, sentence)


def _unknown(reason: str) -> Forecast:
    return Forecast(False, f"What using it would do to the error cannot be estimated: {reason}.")
