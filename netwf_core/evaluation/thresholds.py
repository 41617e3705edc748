"""Which weights count as edges, and how many pairs have them before and after filtering."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array
from netwf_core.data.choices import Thresholds, check_thresholds
from netwf_core.data.network import Network
from netwf_core.datasets.inference import BINARY, CORRELATIONS, COUNTS, Inference
from netwf_core.methods import require_weights
from netwf_core.methods.comparison import Comparison
from netwf_core.methods.problem import Problem
from netwf_core.noise.adjustments import Averaged
from netwf_core.noise.base import say_nothing
from netwf_core.noise.samples import Samples, fewest_samples, samples_in

_MODERATE_CORRELATION = 0.3
_LEAST_SIGNAL = 0.2
"""The share of the weights' mean square that counts as signal, however large the noise is."""


@dataclass(frozen=True)
class Proposal:
    """The negative and the positive weight that make an edge, and a sentence on why."""

    thresholds: Thresholds
    reason: str


def propose(problem: Problem) -> Proposal:
    """The thresholds that came with the data, or else those that suit its kind.

    They follow from the raw weights, so every method's result meets the same ones.
    """
    if problem.dataset and problem.dataset.thresholds:
        return Proposal(problem.dataset.thresholds, "These thresholds came with the data.")
    network = problem.network.without_outliers()
    weights = network.weights[network.pairs() & ~np.isnan(network.weights)]
    if not weights.any():
        return Proposal((0.0, 0.0), "No pair of nodes has a weight other than zero.")
    found = problem.recognised
    if found.kind == CORRELATIONS:
        samples = samples_in(found.noise) or fewest_samples(network)
        size, reason = _for_correlations(weights, samples)
    elif problem.are_contests:
        size, reason = 0.5, "one half, so that an edge points from the side that usually wins"
    elif network.has_both_signs and weights.min() < 0:
        size, reason = _for_signed(weights, network, found)
    else:
        size, reason = _for_positive(weights, float(weights.mean()), found.kind)
    return _rounded(size, reason)


def propose_for_list(weights: Array, noise: float | None, kind: str) -> Proposal:
    """As `propose`, where most groups are not listed. `noise` is the error bars' mean variance."""
    if not weights.any():
        return Proposal((0.0, 0.0), "No group has a weight other than zero.")
    if noise is None:
        return _rounded(*_for_positive(np.abs(weights), 0.0, kind))
    return _rounded(*_less_noise(float(np.mean(weights**2)), noise))


def _rounded(size: float, reason: str) -> Proposal:
    rounded = float(f"{size:.2g}")
    return Proposal((-rounded, rounded), f"The proposed threshold is {reason}.")


def _for_correlations(weights: Array, samples: Samples) -> tuple[float, str]:
    median = round(float(np.median(np.abs(weights))), 1)
    by_chance = np.tanh(1.96 / np.sqrt(max(float(np.median(samples.effective)) - 3, 1)))
    if median > max(_MODERATE_CORRELATION, by_chance):
        return min(median, 0.9), "the median correlation, since most pairs are clearly correlated"
    return _MODERATE_CORRELATION, "the size from which a correlation is usually called moderate"


def _for_signed(weights: Array, network: Network, found: Inference) -> tuple[float, str]:
    square = float(np.mean(weights**2))
    if found.noise is None:
        return square**0.5, "the typical size of a weight (their root mean square)"
    model = Averaged.if_due(found.noise, network)
    variances = model.unbiased_variances(network)
    noise = float(np.nanmean(variances[network.pairs() & ~say_nothing(variances, network)]))
    return _less_noise(square, noise)


def _less_noise(square: float, noise: float) -> tuple[float, str]:
    reason = "the typical size of a weight (their root mean square), once the noise is taken out"
    return float(np.fmax(square - noise, _LEAST_SIGNAL * square)) ** 0.5, reason


def _for_positive(weights: Array, mean: float, kind: str) -> tuple[float, str]:
    light = float(np.quantile(weights[weights > 0], 0.25))
    if kind == BINARY or weights.min() == weights.max():
        return light / 2, "half the weight that every link has"
    if mean > light / 2:
        return mean, "the mean weight of a pair, so that an edge is a tie stronger than average"
    if kind == COUNTS and light == 1:
        return 0.5, "half an event, so that an edge's expected count rounds to 1 or more"
    reason = "halfway between no edge and a light one (one at the lower quartile of the edges)"
    return light / 2, reason


def threshold_counts(comparison: Comparison, thresholds: Thresholds | None = None) -> pd.DataFrame:
    """Edges strictly past each threshold: raw, filtered, kept, lost and new, by sign and method.

    An unmeasured pair is no raw edge, so it is new if its estimate passes. A method that only
    ranks the pairs is left out.
    """
    methods = require_weights(comparison.results, "A threshold")
    thresholds = thresholds or propose(comparison.problem).thresholds
    check_thresholds(thresholds)
    pairs = comparison.raw.pairs()
    raw = comparison.raw.weights[pairs]
    rows = {}
    low, high = thresholds
    for sign, passes, limit in ("negative", np.less, low), ("positive", np.greater, high):
        before = passes(raw, limit)
        for method in methods:
            after = passes(comparison.results[method].weights[pairs], limit)
            kinds = before, after, before & after, before & ~after, after & ~before
            rows[sign, method] = [np.count_nonzero(kind) for kind in kinds]
    index = pd.MultiIndex.from_tuples(rows, names=["sign", "method"])
    return pd.DataFrame(list(rows.values()), index, ["raw", "filtered", "kept", "lost", "new"])
