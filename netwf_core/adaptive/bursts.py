"""A pair's weight in a bursty log, as its number of bursts times their size.

Learning the numbers across halves of the stretches, as for flocks, did worse on both real logs:
error ratios of 0.77 and 0.84, against 0.76 and 0.81.
"""

from dataclasses import replace

import numpy as np

from netwf_core._util.matrices import Array, Mask
from netwf_core.adaptive.account import AdaptiveFit
from netwf_core.adaptive.regression import predict
from netwf_core.data.bursts import Bursts
from netwf_core.data.network import Network
from netwf_core.methods.problem import Estimate
from netwf_core.noise.independent import BurstyCounts

_MADE_UP_BURSTS = (1.0, 4.0)
"""The least and the most that the expected size may count for, beside a pair's own bursts."""
_MADE_UP_BURSTS_OF_NODE = 10
_LONGEST_MOVE = 1.5
"""In standard errors of a pair's mean size, so that a pair unlike all others keeps its own."""


def with_sizes(numbers: Estimate, bursts: Bursts, network: Network) -> Estimate:
    """The estimate of the weights, from that of each pair's number of bursts."""
    fit = numbers.fit
    assert isinstance(fit, AdaptiveFit)
    assert numbers.posterior
    counts = np.nan_to_num(fit.raw)
    typical = float(np.nansum(network.weights) / counts.sum())
    totals = np.nan_to_num(network.weights) / typical
    squares = np.nan_to_num(bursts.summed((bursts.sizes / typical) ** 2, network))
    seen = counts > 0
    expected = _expected_sizes(totals, counts, numbers.weights, fit.prediction(), seen)
    sizes, variances = burst_sizes(totals, squares, counts, expected, seen)
    weights = typical * sizes * numbers.weights
    posterior = numbers.posterior.times(sizes, variances, typical, bursts.design_effect)
    fit = replace(
        fit,
        raw=network.weights,
        offset=typical * fit.offset,
        unit=typical * fit.unit,
        estimates=weights,
        in_bursts=True,
    )
    note = (
        f"Events come in bursts, so the filter counted the stretches of {bursts.length} in which "
        f"a pair appears, and multiplied by the pair's weight in one, {typical:.3g} on average."
    )
    noise = BurstyCounts(bursts=bursts)
    diagnostics = {**numbers.diagnostics, "noise": "bursts", "stretch_seconds": bursts.seconds}
    return Estimate(weights, diagnostics, (note, *numbers.notes), posterior, fit, noise)


def _expected_sizes(
    totals: Array, counts: Array, filtered: Array, predicted: Array, seen: Mask
) -> Array:
    """Pairs that meet often also meet for longer, and so do some nodes."""
    of_nodes = [
        np.log(
            (totals.sum(axis, keepdims=True) - totals + _MADE_UP_BURSTS_OF_NODE)
            / (counts.sum(axis, keepdims=True) - counts + _MADE_UP_BURSTS_OF_NODE)
        )
        for axis in (0, 1)
    ]
    columns = [np.log(filtered.clip(0) + 0.1), np.log(predicted.clip(0) + 0.05), sum(of_nodes)]
    found = {"Sizes": [np.ravel(column).astype(np.float32) for column in columns]}
    means = (totals / counts.clip(1)).ravel()
    fitted = predict(found, means, np.zeros_like(means), seen.ravel(), multiplicative=True)
    return fitted.means.reshape(totals.shape).astype(float)


def burst_sizes(
    totals: Array, squares: Array, counts: Array, expected: Array, seen: Mask
) -> tuple[Array, Array]:
    """Each pair's mean size, drawn toward the expected one (Bühlmann's credibility); its variance.

    The spreads within a pair and between pairs are both relative to the expected size.
    """
    own = np.where(counts > 0, totals / counts.clip(1), expected)
    scatter = (squares - totals * own).clip(0)
    within = float((scatter / expected**2)[seen].sum() / max((counts - 1)[seen].sum(), 1))
    misses = (counts * (own / expected - 1) ** 2)[seen]
    between = max(float((misses - within).sum() / counts[seen].sum()), 1e-6)
    made_up = float(np.clip(within / between, *_MADE_UP_BURSTS))
    move = (expected - own) * made_up / (counts + made_up)
    # One made-up burst lends its scatter to a pair that has too few of its own.
    of_one = (scatter + (within + between) * np.maximum(own, expected) ** 2) / counts.clip(1)
    reach = _LONGEST_MOVE * np.sqrt(of_one / counts.clip(1))
    return own + move.clip(-reach, reach), of_one / (counts + made_up)
