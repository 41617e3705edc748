"""Which result to use, and what a change of settings would do to its error."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from netwf_core._util.progress import Progress, in_turn, silent
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import ConvergenceError, listed
from netwf_core.evaluation.accuracy import REFERENCE
from netwf_core.evaluation.assumptions import evidence_for
from netwf_core.evaluation.risk import NoEvidenceError, is_gain
from netwf_core.methods import AUTO, METHODS, RAW
from netwf_core.methods.comparison import title_of
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import HARMS, HELPS, Filtered, Verdict, times
from netwf_core.methods.running import run

_TOLERATED_RISE = 1.03


@dataclass(frozen=True)
class Recommendation:
    """Whether to use a result, in one sentence, and the reasons, a short paragraph each."""

    sentence: str
    reasons: tuple[str, ...]


def recommendation(result: Filtered, verdict: Verdict | None) -> Recommendation:
    """`verdict` is None while the result has not been judged."""
    kind = result.problem.recognised.reason
    title = title_of(AUTO if result.choice else result.method)
    if verdict is None:
        return Recommendation(f"The result is {title}, which has not been checked yet.", (kind,))
    why = result.choice.reason.removeprefix(kind).strip() if result.choice else ""
    if result.method == RAW:
        sentence, stop, cure = (why or verdict.headline).partition(". ")
        return Recommendation(sentence + stop.strip(), tuple(filter(None, (kind, cure))))
    # The choice's own words are outdated if a reference has overruled it, or else may only repeat.
    adds = result.choice and result.choice.verdict == verdict and verdict.outcome != HELPS
    reasons = kind, verdict.headline, verdict.assumption, why if adds else ""
    sentence = in_one_sentence(verdict, title, is_recommended=bool(result.choice))
    return Recommendation(sentence, tuple(dict.fromkeys(filter(None, reasons))))


def in_one_sentence(verdict: Verdict, title: str, is_recommended: bool) -> str:
    """What to do with the filtered weights that are called `title`."""
    by_reference = verdict.evidence == REFERENCE
    if verdict.outcome == HARMS or verdict.may_harm:
        better = "the raw weights" if is_recommended else title_of(AUTO)
        harm = "may make" if verdict.may_harm else "makes" if by_reference else "probably makes"
        return f"Use {better}, not {title}, which {harm} this network worse."
    if verdict.outcome == HELPS and verdict.ratio is not None:
        share = f"{min(max(1 - verdict.ratio, 0.01), 0.99):.0%}"
        lead = f"Use {title}" if is_recommended else f"{title} helps"
        if by_reference:
            return f"{lead}: against the reference, it removes {share} of the squared error."
        return f"{lead}: it removes an estimated {share} of the squared error."
    if is_recommended:
        return f"Use {title}: no harm was found, though the data cannot show a gain either."
    return f"The data cannot tell whether {title} helps."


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
