"""From one measurement of each item, and a prediction that never saw it, to its posterior.

Like the prior, this works on flat lists, so pairs and larger groups both use it. The figures in
the comments are error ratios on the benchmarks, with that step left out and with it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from netwf_core._util.matrices import Array, Mask
from netwf_core._util.progress import Progress, silent
from netwf_core.adaptive.prior import Items, Prior
from netwf_core.adaptive.sampling import Sample, relative, standardized
from netwf_core.noise.likelihood import Likelihood
from netwf_core.noise.mixture import Mixture

_SAMPLE_SIZE = 6000
_WIDEST_HINT = 6
_DOMINANT_SHARE = 1 / 30
"""No other item shows how far one with this share of all events may lie from its prediction, so
its spreads are doubled. That lowers the worst error on thinned commuting from 1.07 to 1.00."""
_OVERSTATED_ODDS = 0.1
"""The odds that the noise is overstated, before the data is seen."""


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """What is believed of every item.

    Attributes:
        expected: The prior mean.
        gains: The share of the way from there to the measurement that the posterior mean goes.
        resolution: A truth nearer to zero than this cannot be told from zero.
    """

    posterior: Mixture
    expected: Array
    gains: Array
    resolution: Array


def shrink(
    likelihood: Likelihood,
    known: Mask,
    predictions: Array,
    hints: Sequence[Array] = (),
    progress: Progress = silent,
    prior: Prior | None = None,
    plain: bool = False,
    skewed: bool = False,
) -> Shrinkage:
    """Weigh the `known` measurements against their predictions.

    Args:
        hints: What else the truths' spread may depend on, beside the prediction and the noise.
        prior: One that was learnt elsewhere, from just these `hints`.
        plain: As for `Items`, like `skewed`.
    """
    if prior is None:
        hints = [*_usual_hints(likelihood, known, predictions), *hints]
        hints = [each.astype(np.float32) for each in hints]
        hints = [standardized(each, known).clip(-_WIDEST_HINT, _WIDEST_HINT) for each in hints]
    items = Items(likelihood, likelihood.link(predictions), hints=hints, plain=plain, skewed=skewed)
    prior = prior or learn_prior(items, known, predictions, progress)
    return shrunk(prior, items, known)


def learn_prior(
    items: Items, known: Mask, predictions: Array, progress: Progress = silent
) -> Prior:
    """From a sample of the `known` items, which holds the heavy and the surprising ones."""
    residuals, noise = items.likelihood.values - predictions, items.likelihood.noise_at(predictions)
    heights = relative(np.abs(predictions - predictions[known].min().clip(0)), known)
    heights += relative(noise, known).clip(max=300)
    sample = Sample.of(known, heights + relative(np.abs(residuals), known), _SAMPLE_SIZE)
    # Heavy items are few but carry most of the error, so they count for more: 0.99, 0.93 on a
    # sparse network whose error bars grow with the weight.
    weights = sample.weights * np.sqrt(1 + heights[sample.at])
    return Prior.fit(items.at(sample.at), weights * sample.weights.sum() / weights.sum(), progress)


def shrunk(prior: Prior, items: Items, known: Mask) -> Shrinkage:
    """The posterior, widened by what the prior's own fit leaves in doubt.

    N residuals show a variance to within √(2 / N) times the noise. Only the items with as extreme
    a prediction test that prediction, so for the highest and the lowest N is small. Without this,
    10% of the edges past a high threshold were false at a rate of 5%, and with it 2 to 5%.
    """
    wider = 1 + (items.likelihood.dominance(known) / _DOMINANT_SHARE) ** 2
    posterior, expected = prior.posterior(items, known, wider)
    gains = known * gains_of(posterior.mean, expected, items.likelihood.values)
    doubts, resolution = _doubts(items.likelihood, expected, known)
    doubts *= (1 - gains) ** 2
    # Near a bound, more variance would pile a part up against it.
    for bound in filter(np.isfinite, posterior.support):
        np.minimum(doubts, (posterior.mean - bound) ** 2, out=doubts)
    resolution *= posterior.chances[0] > 0
    return Shrinkage(posterior.widened(doubts), expected, gains, resolution)


def _doubts(likelihood: Likelihood, expected: Array, known: Mask) -> tuple[Array, Array]:
    """The variance that the fit may have missed; and its root, for an item with all as peers."""
    noise = likelihood.noise_at(expected)
    hidden = _hidden_spread((likelihood.values - expected)[known], noise[known])
    peers, usual = among_peers(expected, noise, known)
    resolution = np.sqrt(usual * np.sqrt(2 / known.sum())).astype(np.float32)
    return usual * np.sqrt(2 / peers) + hidden, resolution


def among_peers(expected: Array, noise: Array, known: Mask) -> tuple[Array, Array]:
    """How many known items lie as far out, on either side; and the noise, up to their mean."""
    rising = np.argsort(expected)
    order, below = rising[known[rising]], np.empty(len(rising), np.intp)
    totals = np.r_[0, np.cumsum(noise[order])]
    # Searching for them in order is many times quicker.
    below[rising] = np.searchsorted(expected[order], expected[rising])
    count = np.minimum(below + 1, len(order) - below).clip(1, len(order))
    theirs = np.where(2 * below < len(order), totals[count], totals[-1] - totals[-1 - count])
    return 2 * count, np.minimum(noise, theirs / count)


def _hidden_spread(residuals: Array, noise: Array) -> float:
    """Where residuals fall short of the noise, it is overstated, and half of them may be real.

    Without this, 95% intervals held under 90% of the truths when the variances were doubled.
    """
    usual = np.median(noise)
    evened = noise + usual + 1e-30
    scatter = float(np.sum(residuals**2 / evened)) / (float(np.sum(noise / evened)) + 1e-30)
    short = ndtr((1 - scatter) * np.sqrt(len(noise) / 2))
    chance = _OVERSTATED_ODDS * short / (_OVERSTATED_ODDS * short + 1 - short)
    return float(chance * min(scatter, 1) / 2 * usual)


def gains_of(estimates: Array, predictions: Array, values: Array) -> Array:
    """From 0 to 1. A part at zero can draw an estimate a little past either end."""
    residuals = np.nan_to_num(values - predictions)
    gains = (estimates - predictions) * residuals / (residuals**2 + 1e-30)
    return gains.clip(0, 1).astype(np.float32)


def _usual_hints(likelihood: Likelihood, known: Mask, predictions: Array) -> list[Array]:
    """The prediction, its distance from zero, and how far the noise differs from theirs.

    Error bars often grow with the truth, so one that is far from what the prediction suggests,
    either way, shows that the prediction is off: 0.88, 0.67 where they are proportional to it.
    """
    levels = standardized(likelihood.link(predictions), known)
    sizes = standardized(np.log(relative(predictions**2, known) + 0.05), known)
    noise = relative(likelihood.hinted_noise(predictions), known)
    if np.allclose(noise, relative(predictions, known)):
        return [levels]
    bars = standardized(np.log(noise + 1e-4), known)
    height = levels if np.isfinite(likelihood.mixture.support[0]) else sizes
    surprise = standardized(bars - float(np.mean((bars * height)[known])) * height, known)
    return [levels, sizes, known * surprise, known * standardized(np.abs(surprise), known)]
