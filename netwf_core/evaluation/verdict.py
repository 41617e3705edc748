"""Did filtering help? An answer from the user's data alone, never from a reference."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from netwf_core._util.progress import Progress, part, silent
from netwf_core.errors import ConvergenceError, choose
from netwf_core.evaluation.assumptions import evidence_for
from netwf_core.evaluation.risk import Evidence, NoEvidenceError, Risk
from netwf_core.methods import DEFAULT_METHODS, METHODS
from netwf_core.methods.running import run
from netwf_core.model.conversions import as_dataset
from netwf_core.model.dataset import Dataset
from netwf_core.model.network import Network
from netwf_core.model.problem import Problem
from netwf_core.model.result import Result
from netwf_core.model.settings import Settings

HELPS, HARMS, CANNOT_TELL = "helps", "harms", "cannot tell"

MARGIN = 2.0
"""The standard errors that the interval reaches to each side."""

JUDGED_CELLS = 1200**2
"""A verdict costs more runs of each method, so a larger network is judged only on request."""

_UNCHANGED = 1e-4
_WRONG_NOISE = (
    "an estimated error came out below zero, so the assumed noise is wrong for this data and "
    "cannot rank the methods"
)


@dataclass(frozen=True)
class Verdict:
    """Whether a method brought the measured pairs nearer to the truth.

    Attributes:
        outcome: "helps" if `low` to `high` lies below 1, "harms" if above, else "cannot tell".
        headline: The outcome in one plain sentence.
        assumption: What it rests on, in a sentence or two.
        evidence: What it comes from, such as "noisier copies" or "held-out replicates".
        ratio: The result's mean squared error over the raw network's; None if there is no
            estimate to trust, and then there are no other figures either.
        runs: How many more times the method was run.
        noise_is_wrong: Whether the data contradicts the assumption.
    """

    method: str
    outcome: str
    headline: str
    assumption: str
    evidence: str
    ratio: float | None = None
    standard_error: float | None = None
    low: float | None = None
    high: float | None = None
    runs: int = 0
    noise_is_wrong: bool = False

    @property
    def caution(self) -> str:
        """A sentence to go wherever a harmful result goes; "" for any other."""
        if self.outcome != HARMS:
            return ""
        return (
            f"{METHODS[self.method].title} probably made this network worse: its error is an "
            f"estimated {_times(self.ratio)} times the raw network's."
        )

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"caution": self.caution}


def judge(
    dataset: Any,
    settings: Settings | None = None,
    methods: Sequence[str] = DEFAULT_METHODS,
    progress: Progress = silent,
    *,
    assume: Any = None,
) -> dict[str, Verdict]:
    """Filter with each method, and say whether that helped.

    Args:
        dataset: A Dataset, or anything else that `denoise` takes.
        settings: What the filters are told. The default is the dataset's own.
        assume: The noise to judge by, in any form that `denoise` takes. The default is the
            data's own, so that a filter which is told the wrong noise is still judged fairly.
    """
    dataset = as_dataset(dataset)
    for method in methods:
        choose(METHODS, method, "method")
    problem = Problem.of(dataset, settings)
    evidence = evidence_for(problem, dataset, assume)
    verdicts = {}
    for index, method in enumerate(methods):
        result = run(problem, method, part(progress, 2 * index, 2 * len(methods)))
        verdicts[method] = weigh(result, evidence, part(progress, 2 * index + 1, 2 * len(methods)))
    progress(1.0)
    return reconciled(verdicts)


def judge_result(
    result: Result,
    dataset: Dataset | None = None,
    progress: Progress = silent,
    *,
    assume: Any = None,
) -> Verdict:
    """The verdict on a result at hand. Give its dataset too, for its own noise and snapshots."""
    verdict = weigh(result, evidence_for(result.problem, dataset, assume), progress)
    progress(1.0)
    return verdict


def is_judged_unasked(network: Network) -> bool:
    return network.weights.size <= JUDGED_CELLS


def contradict_noise(verdicts: Mapping[str, Verdict]) -> bool:
    """Whether any of the verdicts on one network shows the assumed noise to be wrong."""
    return any(verdict.noise_is_wrong for verdict in verdicts.values())


def reconciled(verdicts: Mapping[str, Verdict]) -> dict[str, Verdict]:
    """Verdicts on one network. If one shows the assumed noise to be wrong, none can stand."""
    if not contradict_noise(verdicts):
        return dict(verdicts)
    return {
        name: each
        if each.ratio is None
        else _wrong_noise(each.method, each.assumption, each.evidence)
        for name, each in verdicts.items()
    }


def weigh(result: Result, evidence: Evidence, progress: Progress = silent) -> Verdict:
    """The verdict that `evidence` gives on a result."""
    basis = result.method, evidence.assumption, evidence.name
    if METHODS[result.method].ranking_only:
        return _undecided(
            *basis, "it only ranks the pairs, so its weights have no error to measure"
        )
    if reason := evidence.obstacle():
        return _undecided(*basis, reason)
    try:
        risk = evidence.risk(result, progress)
    except NoEvidenceError as error:
        return _undecided(*basis, error.reason)
    except ConvergenceError:
        return _undecided(*basis, "its solver did not converge on the data that was to test it")
    if risk.impossible:
        return _wrong_noise(*basis)
    return _decided(result.method, risk, evidence)


def _decided(method: str, risk: Risk, evidence: Evidence) -> Verdict:
    basis = method, evidence.assumption, evidence.name
    title, ratio, reach = METHODS[method].title, max(risk.ratio, 0.0), MARGIN * risk.standard_error
    low, high = max(ratio - reach, 0.0), ratio + reach
    if evidence.least_share == 0 and low <= 1:
        return _undecided(*basis, "that takes error bars, replicates or counts")
    if 0 < evidence.least_share < 1:
        # With less noise, the same change counts for more against the raw network's error.
        high += risk.moved * (1 / evidence.least_share - 1)
    if risk.moved < _UNCHANGED:
        outcome, lead = CANNOT_TELL, f"{title} leaves the measured weights all but unchanged"
    elif high < 1:
        outcome, lead = HELPS, f"{title} helps"
    elif low > 1:
        outcome, lead = HARMS, f"{title} does harm"
    else:
        outcome, lead = CANNOT_TELL, f"The data cannot tell whether {title} helps"
    headline = (
        f"{lead}: its squared error is an estimated {_times(ratio)} times the raw network's "
        f"({_times(low)} to {_times(high)})."
    )
    figures = ratio, risk.standard_error, low, high, risk.runs
    return Verdict(method, outcome, headline, evidence.assumption, evidence.name, *figures)


def _undecided(method: str, assumption: str, evidence: str, reason: str) -> Verdict:
    headline = f"The data cannot tell whether {METHODS[method].title} helps: {reason}."
    return Verdict(method, CANNOT_TELL, headline, assumption, evidence)


def _wrong_noise(method: str, assumption: str, evidence: str) -> Verdict:
    return replace(_undecided(method, assumption, evidence, _WRONG_NOISE), noise_is_wrong=True)


def _times(ratio: float | None) -> str:
    assert ratio is not None and math.isfinite(ratio)
    return f"{ratio:.2f}" if ratio < 10 else f"{ratio:,.0f}"
