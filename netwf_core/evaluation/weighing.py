"""A verdict, and how an estimate of the error becomes one."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from netwf_core._util.display import Summary
from netwf_core._util.progress import Progress, silent
from netwf_core.errors import ConvergenceError
from netwf_core.evaluation.noise_level import held_out_level
from netwf_core.evaluation.risk import Evidence, NoEvidenceError, Risk
from netwf_core.methods import METHODS, RAW
from netwf_core.model.network import Network
from netwf_core.model.result import Result

HELPS, HARMS, CANNOT_TELL = "helps", "harms", "cannot tell"

MARGIN = 2.0
"""The standard errors that the interval reaches to each side."""

JUDGED_CELLS = 1200**2
"""A verdict costs more runs of each method, so above this only "auto" is judged unasked."""

KEPT_RAW = "The raw weights were kept, so their error is as it was."

_CURE = "The recommended method, auto, picks a filter that suits the data or keeps it raw."
_UNCHANGED = 1e-4
_LARGEST_SHOWN = 1000
WRONG_NOISE = (
    "the weights follow the network's patterns more closely than the assumed noise allows, so the "
    "assumed noise is wrong for this data"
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
        may_harm: Whether, with the noise unknown, the method does harm if that noise is even.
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
    may_harm: bool = False

    def _repr_html_(self) -> str:
        lines = {"Finding": self.headline, "Basis": self.assumption, "Caution": self.caution}
        return Summary(f"Verdict: {self.outcome}", lines).html()

    @property
    def caution(self) -> str:
        """A sentence to go wherever a result goes that does harm, or may; "" for any other."""
        if self.may_harm:
            return f"{METHODS[self.method].title} may have made this network worse. {_CURE}"
        if self.outcome != HARMS or self.ratio is None:
            return ""
        return (
            f"{METHODS[self.method].title} probably made this network worse: its error is an "
            f"estimated {times(self.ratio)} times the raw network's. {_CURE}"
        )

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"caution": self.caution}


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
    evidence = evidence.unseen_by(result)
    basis = result.method, evidence.assumption, evidence.name
    if METHODS[result.method].ranking_only:
        return undecided(*basis, "it only ranks the pairs, so its weights have no error to measure")
    if result.method == RAW:
        return Verdict(RAW, CANNOT_TELL, KEPT_RAW, evidence.assumption, evidence.name)
    if reason := evidence.obstacle():
        return undecided(*basis, reason)
    try:
        risk = evidence.risk(result, progress)
    except NoEvidenceError as error:
        return undecided(*basis, error.reason)
    except ConvergenceError:
        return undecided(*basis, "its calculation did not converge on the test data")
    if evidence.guessed:
        return _on_a_guess(result, risk, evidence)
    if risk.impossible:
        return _wrong_noise(*basis)
    return _decided(result.method, risk, evidence)


def _decided(method: str, risk: Risk, evidence: Evidence) -> Verdict:
    title, ratio, reach = METHODS[method].title, risk.possible, MARGIN * risk.standard_error
    low, high = max(risk.ratio - reach, 0.0), max(risk.ratio, 0.0) + reach
    if risk.moved < _UNCHANGED:
        outcome, lead = CANNOT_TELL, f"{title} leaves the measured weights all but unchanged"
    elif high < 1:
        outcome, lead = HELPS, f"{title} helps"
    elif low > 1:
        outcome, lead = HARMS, f"{title} does harm"
    else:
        outcome, lead = CANNOT_TELL, f"The data cannot tell whether {title} helps"
    size = f"an estimated {times(ratio)} times the raw network's ({times(low)} to {times(high)})"
    if high > _LARGEST_SHOWN and low > 1:
        size = f"at least {times(min(low, _LARGEST_SHOWN))} times the raw network's"
    figures = ratio, risk.standard_error, low, high, risk.runs
    headline = f"{lead}: its squared error is {size}."
    return Verdict(method, outcome, headline, evidence.assumption, evidence.name, *figures)


def _on_a_guess(result: Result, risk: Risk, evidence: Evidence) -> Verdict:
    """The noise may be anything from none, where no filter helps, to all that cannot be predicted.

    Only a change of over twice that limit does harm whatever the noise is.
    """
    method, cure = result.method, "To find out, give error bars, replicates or counts"
    basis = method, evidence.assumption, evidence.name
    if risk.moved > 4:
        level = evidence.raw_error / evidence.cells.sum()
        distance = math.sqrt(risk.moved * level / max(level, held_out_level(result.raw)))
        if (least := (distance - 1) ** 2) > 1:
            headline = (
                f"{METHODS[method].title} does harm, whatever the noise: its squared error is at "
                f"least {times(min(least, _LARGEST_SHOWN))} times the raw network's."
            )
            figures = (
                risk.ratio,
                risk.standard_error,
                least,
                risk.ratio + MARGIN * risk.standard_error,
            )
            return Verdict(method, HARMS, headline, *basis[1:], *figures, risk.runs)
    if risk.ratio - MARGIN * risk.standard_error > 1:
        reason = f"it does harm unless the heaviest pairs are also the noisiest. {cure}"
        return replace(undecided(*basis, reason), may_harm=True)
    reason = "the size of the noise is not known"
    if risk.moved >= _UNCHANGED and risk.possible < 1:
        # With less noise, the same change counts for more against the raw network's error.
        share = risk.moved / (risk.moved + 1 - risk.possible)
        reason = f"it does if over {share:.0%} of the variation that follows no pattern is noise"
    return undecided(*basis, f"{reason}. {cure}")


def undecided(method: str, assumption: str, evidence: str, reason: str) -> Verdict:
    headline = f"The data cannot tell whether {METHODS[method].title} helps: {reason}."
    return Verdict(method, CANNOT_TELL, headline, assumption, evidence)


def _wrong_noise(method: str, assumption: str, evidence: str) -> Verdict:
    return replace(undecided(method, assumption, evidence, WRONG_NOISE), noise_is_wrong=True)


def times(ratio: float) -> str:
    """A ratio of errors as people read it."""
    if ratio > _LARGEST_SHOWN:
        return f"over {_LARGEST_SHOWN:,}"
    return (
        f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1g}" if 0 < ratio < 0.01 else f"{ratio:.2f}"
    )
