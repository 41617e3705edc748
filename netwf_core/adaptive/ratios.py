"""What the filter does differently where weights are counts over an effort: shares and rates."""

import numpy as np

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core.adaptive.measurements import Measurements
from netwf_core.adaptive.predictors import Predictors
from netwf_core.adaptive.regression import Prediction
from netwf_core.adaptive.sampling import Sample, standardized
from netwf_core.adaptive.shrinkage import Shrinkage
from netwf_core.data.network import Network
from netwf_core.methods.pair_posterior import PairPosterior
from netwf_core.noise import NoiseModel
from netwf_core.noise.likelihood import Likelihood

_SAMPLE_SIZE, _MAX_STEPS = 100_000, 40
_PENALTY = 2.0
_LOG_SPREAD = np.log(0.1)
"""The truths' scatter that the regression allows for, as in `regression` for counts."""
_FURTHEST = 12


def mean_at(likelihood: Likelihood, levels: Array) -> Array:
    """The inverse of the link."""
    return likelihood.prior(levels, 0 * levels)[0]


def regress(likelihood: Likelihood, design: Array, weights: Array) -> Array:
    """The coefficients of a generalised linear model with a ridge, by reweighted least squares.

    Args:
        design: Items × columns, of which the first is the intercept.
    """
    values, coefficients = likelihood.values, np.zeros(design.shape[1])
    coefficients[0] = likelihood.link(np.average(values, weights=weights, keepdims=True) + 1e-9)[0]
    penalties = np.r_[1e-6, np.full(len(coefficients) - 1, _PENALTY)]
    for _ in range(_MAX_STEPS):
        levels = (design @ coefficients).clip(-2 * _FURTHEST, 2 * _FURTHEST)
        means, spreads = likelihood.prior(levels, np.full(len(levels), _LOG_SPREAD))
        slopes = (mean_at(likelihood, levels + 1e-4) - means) / 1e-4
        weighed = design.T * (weights * slopes / (likelihood.noise_at(means) + spreads))
        score = weighed @ (values - means) - penalties * coefficients
        step = np.linalg.solve(weighed * slopes @ design + np.diag(penalties), score)
        change = np.abs(design @ step).max()
        coefficients += step / max(1, change / 3)
        if change < 1e-3:
            break
    return coefficients


def predict_ratios(
    predictors: Predictors, data: Measurements, likelihood: Likelihood, known: Mask
) -> Prediction:
    """As `regression.predict`, on the likelihood's link and with each pair's own effort."""
    names = [name for name, group in predictors.items() for _ in group]
    columns = [standardized(predictors[name].pop(0), known) for name in names]
    sample = Sample.of(known, likelihood.values**2, _SAMPLE_SIZE)
    # A contest stands in the list twice.
    weights = sample.weights / (1 + data.are_contests)

    def fit() -> tuple[Array, Array]:
        design = np.column_stack([np.ones(len(sample.at)), *map(sample.take, columns)])
        found = regress(likelihood.at(sample.at), design, weights)
        terms = (slope * column for slope, column in zip(found[1:], columns, strict=True))
        return found, sum(terms, found[0])

    line = standardized(fit()[1], known)
    columns.append(standardized(line * (line if data.multiplicative else np.abs(line)), known))
    (intercept, *slopes), levels = fit()
    if data.are_contests:
        levels = (levels - levels[reverses(data)]) / 2
    effects = {name: np.zeros(len(levels), np.float32) for name in names}
    for name, slope, column in zip(names, slopes, columns, strict=False):
        effects[name] += slope * column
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
    means, baseline = (mean_at(likelihood, each) for each in (levels, np.array([intercept])))
    scale = np.log if data.multiplicative else np.asarray
    apart = np.where(np.abs(levels - intercept) < 1e-4, 1e-4, levels - intercept)
    rates = (scale(mean_at(likelihood, intercept + apart)) - scale(baseline)) / apart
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
