"""What a change of settings would do to the error, found out before it is offered."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from netwf_core._util.progress import Progress, in_turn, silent
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import ConvergenceError, listed
from netwf_core.evaluation.assumptions import evidence_for
from netwf_core.evaluation.risk import NoEvidenceError, is_gain
from netwf_core.methods import METHODS
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import times
from netwf_core.methods.running import run

_TOLERATED_RISE = 1.03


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
