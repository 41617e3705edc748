"""How an estimate of the error becomes a verdict."""

import math
from collections.abc import Mapping
from dataclasses import replace

from netwf_core._util.progress import Progress, silent
from netwf_core.data.network import Network
from netwf_core.errors import ConvergenceError
from netwf_core.evaluation.risk import Evidence, NoEvidenceError, Risk
from netwf_core.evaluation.suggestion import held_out_level
from netwf_core.methods import METHODS, RAW
from netwf_core.methods.record import (
    CANNOT_TELL,
    HARMS,
    HELPS,
    LARGEST_SHOWN,
    Filtered,
    Verdict,
    times,
)
from netwf_core.noise import NoiseModel

MARGIN = 2.0
"""The standard errors that the interval reaches to each side."""

JUDGED_CELLS = 1200**2
"""A verdict costs more runs of each method, so above this only "auto" is judged unasked."""

KEPT_RAW = "The raw weights were kept, so their error is as it was."

_UNCHANGED = 1e-4
WRONG_NOISE = (
    "the weights follow the network's patterns more closely than the assumed noise allows, so the "
    "assumed noise is wrong for this data"
)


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


def weigh(result: Filtered, evidence: Evidence, progress: Progress = silent) -> Verdict:
    """The verdict that `evidence` gives on a result."""
    evidence = evidence.unseen_by(result)
    verdict = replace(_weighed(result, evidence, progress), truth=evidence.truth)
    if verdict.ratio is None or evidence.truth == NoiseModel.truth:
        return verdict
    aim = f"The error is measured against {evidence.truth}."
    return replace(verdict, assumption=f"{aim} {verdict.assumption}")


def _weighed(result: Filtered, evidence: Evidence, progress: Progress) -> Verdict:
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
    return decided(*basis, risk)


def decided(method: str, assumption: str, evidence: str, risk: Risk) -> Verdict:
    if risk.impossible:
        return _wrong_noise(method, assumption, evidence)
    title, (down, up) = METHODS[method].title, risk.reaches(MARGIN)
    # An estimate below zero is off by at least its size, as when error bars are a little too large.
    # So no smaller error than that is claimed.
    ratio = max(risk.possible, -risk.ratio)
    low, high = max(risk.ratio - down, 0.0), abs(risk.ratio) + up
    if risk.moved < _UNCHANGED:
        outcome, lead = CANNOT_TELL, f"{title} leaves the measured weights all but unchanged"
    elif high < 1:
        outcome, lead = HELPS, f"{title} helps"
    elif low > 1:
        outcome, lead = HARMS, f"{title} does harm"
    else:
        outcome, lead = CANNOT_TELL, f"The data cannot tell whether {title} helps"
    size = f"an estimated {times(ratio)} times the raw network's ({times(low)} to {times(high)})"
    if high > LARGEST_SHOWN and low > 1:
        size = f"at least {times(min(low, LARGEST_SHOWN))} times the raw network's"
    figures = ratio, (down + up) / 2 / MARGIN, low, high, risk.runs
    headline = f"{lead}: its squared error is {size}."
    return Verdict(method, outcome, headline, assumption, evidence, *figures)


def _on_a_guess(result: Filtered, risk: Risk, evidence: Evidence) -> Verdict:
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
                f"least {times(min(least, LARGEST_SHOWN))} times the raw network's."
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
