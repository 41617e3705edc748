"""What the filter does differently where weights are counts over an effort: shares and rates."""

import numpy as np

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core.adaptive.measurements import Measurements
from netwf_core.adaptive.regression import (
    Prediction,
    Predictors,
    Regression,
    Response,
    named,
    sampled,
)
from netwf_core.adaptive.shrinkage import Shrinkage
from netwf_core.data.network import Network
from netwf_core.methods.pair_posterior import PairPosterior
from netwf_core.noise import NoiseModel
from netwf_core.noise.likelihood import Likelihood

_FURTHEST = 12


def predict_ratios(
    predictors: Predictors, data: Measurements, likelihood: Likelihood, known: Mask
) -> Prediction:
    """As `regression.predict`, on the likelihood's link and with each pair's own effort."""
    sample, design = sampled(predictors, likelihood.values, known)
    # A contest stands in the list twice.
    weights = sample.weights / (1 + data.are_contests)
    fit = Regression.fit(
        design, Response.of(likelihood.at(sample.at), weights, data.multiplicative)
    )
    (levels, effects), intercept = fit.levels(named(predictors)), fit.intercept
    levels = levels.astype(float)
    if data.are_contests:
        levels = (levels - levels[reverses(data)]) / 2
    top = likelihood.link(likelihood.values[known].max(keepdims=True))[0]
    levels = levels.clip(intercept - _FURTHEST, min(top, intercept + _FURTHEST))
    return explained(data, likelihood, levels, intercept, effects)


def explained(
    data: Measurements,
    likelihood: Likelihood,
    levels: Array,
    intercept: float,
    effects: dict[str, Array],
) -> Prediction:
    """With the `effects` carried from the link to the scale on which `data` is explained."""
    means, baseline = (likelihood.mean_at(each) for each in (levels, np.array([intercept])))
    scale = np.log if data.multiplicative else np.asarray
    apart = np.where(np.abs(levels - intercept) < 1e-4, 1e-4, levels - intercept)
    rates = (scale(likelihood.mean_at(intercept + apart)) - scale(baseline)) / apart
    carried = {name: (rates * effect).astype(np.float16) for name, effect in effects.items()}
    shift = data.offset / data.unit
    return Prediction(means - shift, float(baseline[0]) - shift, carried, data.multiplicative)


def on_their_own(network: Network, noise: NoiseModel) -> PairPosterior:
    """Where nothing can be learnt: under a vague prior, which is uniform for shares around 1/2."""
    cells, unit = np.flatnonzero(network.pairs(self_links=True)), noise.unit(network)
    likelihood = noise.likelihood(network, cells, unit, True)
    known = ~np.isnan(network.weights.take(cells))
    mean = (likelihood.values[known].sum(keepdims=True) + 0.5) / (known.sum() + 1)
    prior = np.full((1, len(cells)), likelihood.link(mean)), np.full((1, len(cells)), np.log(2))
    means, variances = np.where(known, likelihood.updated(*prior), likelihood.prior(*prior))
    parts = likelihood.mixture.single(means[0], variances[0])
    # A pair that was never seen together is no edge, although it may be above zero.
    resolution = np.where(likelihood.values > 0, 0, 3 * np.sqrt(variances[0]) + means[0])
    return PairPosterior(parts, cells, network.shape, network.symmetric, unit, 1, resolution)


def reverses(data: Measurements) -> Indices:
    """For each of `data.cells` in a directed network, the position of its reverse among them."""
    size = data.network.shape[0]
    return np.arange(size * size).reshape(size, size).T.ravel()


def underdogs(data: Measurements, predictions: Array) -> Mask:
    """One of `data.cells` for each contest: that of the side which is predicted to lose.

    Only these are filtered, so the prior's part at zero is a side that never wins.
    """
    back = reverses(data)
    tied = predictions == predictions[back]
    return np.where(tied, np.arange(len(back)) <= back, predictions < predictions[back])


def with_reverses(data: Measurements, found: Shrinkage, filtered: Mask) -> Shrinkage:
    """From what is believed of the `filtered` cells to all, since a reverse gets the rest of 1."""
    places = np.cumsum(filtered) - 1
    places = np.where(filtered, places, places[reverses(data)])
    posterior, expected = found.posterior.at(places), found.expected[places]
    for means in (posterior.means, expected):
        means[..., ~filtered] = 1 - means[..., ~filtered]
    return Shrinkage(posterior, expected, found.gains[places], found.resolution[places])
