"""The pairs that exceed what the sizes of their nodes and the covariates explain."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import xlogy

from netwf_core._util.matrices import Array, Mask
from netwf_core._util.progress import Progress, silent
from netwf_core.adaptive.estimate import FEWEST_PAIRS
from netwf_core.adaptive.gravity import expected_weights
from netwf_core.data.choices import DEFAULT_FDR, DEFAULT_RATIO, check_fdr, check_ratio
from netwf_core.errors import InputError, listed
from netwf_core.evaluation.confidence import expect_false, surest, why_no_rate
from netwf_core.methods import require_weights
from netwf_core.methods.comparison import title_of
from netwf_core.methods.record import Filtered, Verdict
from netwf_core.uncertainty import basis, samples_behind

_SIGNED = (
    "An excess is a multiple of the expected weight, so it needs amounts that cannot be negative, "
    "such as counts or flows. For signed weights or correlations, use the backbone."
)
_CONTESTS = (
    "An excess is a multiple of the expected weight, so it needs amounts, such as counts or flows. "
    "A chance to win is none. For contests, use the backbone, or rank the nodes by their strength."
)
_TOO_FEW = (
    f"Finding an excess takes {FEWEST_PAIRS} measured pairs whose weights are not all equal, "
    "since what to expect is learnt from them."
)


@dataclass(frozen=True, eq=False)
class Excess:
    """The pairs whose true weight is likely above `ratio` times the expected one.

    Attributes:
        table: As `Result.excess` returns it.
        mask: Those pairs, once each, shaped like the weights.
        chances: Each pair's chance of being in excess.
        weights: The best filter's estimates, which the chances rest on.
        expected: What node sizes and covariates explain of those.
    """

    result: Filtered
    fdr: float
    ratio: float
    table: pd.DataFrame
    mask: Mask
    chances: Array
    weights: Array
    expected: Array

    @property
    def columns(self) -> dict[str, Array]:
        """What a file adds for each pair."""
        ratios = self.weights / self.expected
        return {"expected": self.expected, "ratio": ratios, "confidence": self.chances}

    @property
    def explained_by(self) -> str:
        """Such as "node sizes and distance"."""
        return listed(["node sizes", *self.result.problem.covariates])

    @property
    def headline(self) -> str:
        """The finding in a sentence."""
        count, false = len(self.table), float((1 - self.table["confidence"]).sum())
        pairs = {0: "no pair is shown to have", 1: "1 pair has"}.get(count, f"{count:,} pairs have")
        times = "" if self.ratio == 1 else f"{self.ratio:g} times "
        lead = (
            f"At a false discovery rate of {self.fdr * 100:g}%, {pairs} more than {times}the "
            f"weight that {self.explained_by} explain"
        )
        return f"{lead}; {expect_false(false)}." if count else f"{lead}."

    @property
    def note(self) -> str:
        """Why the listed weights are not the result's own; "" if they are."""
        if np.array_equal(self.weights[self.mask], self.result.weights[self.mask]):
            return ""
        return (
            f"The weights here are not those of {title_of(self.result.method)}, but the estimates "
            "that the chances rest on."
        )

    @property
    def summary(self) -> str:
        return f"{self.headline} {self.note}".strip()


def why_no_amounts(result: Filtered) -> str:
    """Why an excess means nothing for this kind of data; "" if it has a meaning."""
    if result.raw.has_both_signs or samples_behind(result)[0]:
        return _SIGNED
    return _CONTESTS if result.problem.are_contests else ""


def why_no_excess(result: Filtered, verdicts: Mapping[str, Verdict] | None = None) -> str:
    """Why this data allows no such list; "" if it does."""
    raw = result.raw
    if reason := why_no_amounts(result):
        return reason
    measured = raw.weights.take(raw.measured_pairs())
    if len(measured) < FEWEST_PAIRS or measured.min() == measured.max():
        return _TOO_FEW
    return why_no_rate(result, verdicts)


def excess(
    result: Filtered,
    fdr: float = DEFAULT_FDR,
    ratio: float = DEFAULT_RATIO,
    progress: Progress = silent,
    *,
    verdicts: Mapping[str, Verdict] | None = None,
) -> Excess:
    """`Result.excess`, with the expected weights and the finding in words."""
    require_weights([result.method], "An excess")
    check_fdr(fdr)
    check_ratio(ratio)
    if obstacle := why_no_excess(result, verdicts):
        raise InputError(obstacle)
    raw, best = result.raw, basis(result, progress)
    # Fitted to the filtered weights, so that a pair counts for as much as it was measured well.
    if "expected" not in result.memo:
        estimates = raw.remeasured(best.centre)
        result.memo["expected"] = expected_weights(estimates, result.problem.covariates)
    expected = result.memo["expected"]
    chances = best.posterior.past((-np.inf, ratio * expected)).clip(0, 1).round(9)
    mask = surest(chances, raw.pairs() & ~np.isnan(raw.weights), fdr)
    # Among pairs that are all but certain, the likelihood ratio tells which is the surer.
    weights, usual = best.centre[mask], expected[mask]
    order = np.lexsort((-xlogy(weights, weights / usual), -chances[mask]))
    rows, columns = (index[order] for index in np.nonzero(mask))
    table = pd.DataFrame(
        {
            "source": pd.Categorical.from_codes(rows, list(raw.rows)),
            "target": pd.Categorical.from_codes(columns, list(raw.columns)),
            "weight": weights[order],
            "expected": usual[order],
            "ratio": (weights / usual)[order],
            "confidence": chances[rows, columns],
        }
    )
    progress(1.0)
    return Excess(result, fdr, ratio, table, mask, chances, best.centre, expected)
