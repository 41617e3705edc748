"""How far to trust each measurement over its prediction: a Wiener gain for each pair."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtr

from netwf_core._util.matrices import Array, Mask
from netwf_core._util.progress import Progress, part
from netwf_core.adaptive.mixture import Mixture, Pairs, fit_mixture
from netwf_core.adaptive.regression import Prediction
from netwf_core.adaptive.sampling import relative, standardized

SPREADS = 3
NOTABLE_POOLING = 0.05
"""Error bars that are drawn further than this toward their mean count as erratic."""
_BLOCK = 100_000
_NOISE_BANDS = 4
_BURST, _EVENTS_OFF_A_BURST = 5, 2
_DOMINANT_SHARE = 1 / 30
_OVERSTATED_ODDS = 0.1
"""The odds that error bars are too large, before the data is seen."""


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """The posterior of every pair.

    Attributes:
        gains: The share of the way from the prediction to the measurement; 0 in the gaps.
        variances: The expected squared error of the estimate.
        pooling: How far the stated variances were drawn toward their mean, from 0 to 1.
        unstated: The share of the spread that was treated as noise on that account.
    """

    gains: Array
    variances: Array
    pooling: float
    unstated: float = 0.0


def shrink(
    values: Array,
    noise: Array | None,
    known: Mask,
    prediction: Prediction,
    traits: list[Array],
    progress: Progress,
    spreads: int = SPREADS,
    mixture: Mixture | None = None,
) -> Shrinkage:
    """Weigh the `known` values, which are counts if `noise` is None, against the prediction.

    The spread of true weights may depend on the prediction, on the noise and on further `traits`.
    A `mixture` that was learnt elsewhere comes with all of its traits, on its own scale.
    """
    pairs, tracking = _pairs(values, noise, known, prediction, traits)
    is_learnt_here = mixture is None
    if mixture is None:
        mixture = fit_mixture(pairs, known, spreads, part(progress, 0, 2))
    else:
        # A dominant pair then has peers elsewhere, so its pull needs less damping.
        pairs, tracking = replace(pairs, traits=np.array(traits)), tracking / 3
    gains, variances, typical = np.empty((3, len(known)), np.float32)
    for start in range(0, len(known), _BLOCK):
        progress((1 + start / len(known)) / 2)
        at = slice(start, start + _BLOCK)
        gains[at], variances[at], typical[at] = _posterior(mixture, pairs.at(at), known[at])

    # The mixture was learnt from the many, so it is checked where a few carry most of the error.
    pulls = 1 - gains
    if noise is not None:
        pulls *= _stein_scaling(
            pulls, pairs.misses, known * mixture.noise(pairs), known * variances
        )
    pulls *= _leverage_damping(known * (values if noise is None else noise), tracking)
    unstated = _unstated_share(mixture, pairs, known)
    if not is_learnt_here:
        # Elsewhere there may have been no bursts to learn from. One loses only a few events.
        bursts = values > _BURST * (prediction.means + 1)
        pulls[bursts] = np.minimum(pulls[bursts], _EVENTS_OFF_A_BURST / values[bursts])
    final = known * (1 - pulls) * (1 - unstated)

    variances += ((final - gains) * pairs.misses) ** 2
    variances += (1 - final) ** 2 * typical * prediction.leverages
    if noise is not None and is_learnt_here:
        variances += (1 - final) ** 2 * _hidden_spread(pairs.misses[known], noise[known])
    return Shrinkage(final, variances, mixture.pooling, unstated)


def _pairs(
    values: Array, noise: Array | None, known: Mask, prediction: Prediction, traits: list[Array]
) -> tuple[Pairs, float]:
    """What the mixture is fitted to, and the correlation of error bars with predicted strength."""
    means = prediction.means
    if prediction.multiplicative:
        scale, level = means**2, np.log(means)
    else:
        scale, level = np.ones_like(means), np.log(relative(means**2, known) + 0.05)
    level = standardized(level, known)
    traits = [level, *(standardized(each, known) for each in traits)]
    if noise is None:
        return Pairs(values, means, None, scale, np.array(traits), np.zeros_like(means)), 1.0
    # Error bars often grow with the true weight. One that is far from what the prediction
    # suggests, either way, is then a sign that the prediction is off.
    bars = standardized(np.log(relative(noise, known) + 1e-4), known)
    tracking = float(np.mean((bars * level)[known]))
    surprise = standardized(bars - tracking * level, known)
    traits += [known * surprise, known * standardized(np.abs(surprise), known)]
    errors = np.sqrt(noise)
    hints = known * (errors - float(np.median(errors[known]))).clip(0) ** 2
    return Pairs(values, means, noise, scale, np.clip(traits, -6, 6), hints), tracking


def _posterior(mixture: Mixture, pairs: Pairs, known: Mask) -> tuple[Array, Array, Array]:
    """Each pair's gain, its posterior variance, and the usual scatter around its prediction."""
    spreads, noise = mixture.spreads(pairs), mixture.noise(pairs)
    chances = np.where(known, mixture.memberships(pairs, spreads)[0], mixture.shares)
    spreads += mixture.unresolved
    gains = known * spreads / (spreads + noise)
    gain = (chances * gains).sum(0)
    within = gains * (pairs.means + gains * pairs.misses if pairs.noise is None else noise)
    variances = np.where(known, within, spreads) + ((gains - gain) * pairs.misses) ** 2
    usual_noise = noise if pairs.noise is None else np.minimum(noise, mixture.mean_noise)
    scatter = (chances * spreads).sum(0) + usual_noise
    return gain.clip(0, 1), (chances * variances).sum(0).clip(0), scatter


def _stein_scaling(pulls: Array, misses: Array, noise: Array, variances: Array) -> Array:
    """How much of each pull toward the prediction Stein's unbiased risk estimate supports.

    Moves d lower the error most when scaled by Σ(noise − posterior variance) / Σd², which is 1 if
    the mixture is right. That is checked in bands of error bars with equal total noise, and the
    mixture has the benefit of one standard error.
    """
    ordered = np.sort(noise)
    running = np.cumsum(ordered, dtype=float)
    cuts = np.searchsorted(running, running[-1] * np.arange(1, _NOISE_BANDS) / _NOISE_BANDS)
    bands = np.searchsorted(ordered[cuts], noise)
    moves = np.bincount(bands, ((noise > 0) * pulls * misses) ** 2)
    support = np.bincount(bands, noise - variances)
    support += np.sqrt(2 * np.bincount(bands, (pulls * noise).astype(float) ** 2))
    return (support / (moves + 1e-30)).clip(0, 1)[bands]


def _hidden_spread(misses: Array, noise: Array) -> float:
    """The spread of true weights that the noise may hide from the fit, as a variance.

    It is zero where the misses clearly exceed the noise. Where they do not, the fit finds no
    spread, though a small one would look the same. Where they fall short of it, the error bars are
    too large, and any part of the misses may be real: half of them, on average.
    """
    scatter = float(np.mean(misses.astype(float) ** 2 / (noise + 1e-30)))
    error = (2 / len(misses)) ** 0.5
    z = float(np.clip((scatter - 1) / error, -30, 30))
    # The mean of a normal estimate that cannot be negative, less what the fit has found.
    small = error * (np.exp(-(z**2 + np.log(2 * np.pi)) / 2 - log_ndtr(z)) + min(z, 0))
    odds = _OVERSTATED_ODDS * ndtr(-z) / ndtr(z)
    share = (small + odds * min(scatter, 1) / 2) / (1 + odds)
    return float(min(share, scatter) * np.median(noise))


def _leverage_damping(noise: Array, tracking: float) -> Array:
    """Near 1, but less for a pair so strong that it has much of all the noise, and no peers."""
    shares = noise * max(tracking, 0) ** 2 / (float(noise.sum()) + 1e-20)
    return 1 / (1 + (shares / _DOMINANT_SHARE) ** 2)


def _unstated_share(mixture: Mixture, pairs: Pairs, known: Mask) -> float:
    """The share of the spread to treat as noise, since erratic error bars miss some.

    It never adds more than the stated noise: filtering with up to twice the true noise variance
    is no worse than not filtering.
    """
    spread = float(np.mean(pairs.misses[known] ** 2)) - mixture.mean_noise
    return mixture.pooling * mixture.mean_noise / max(spread, mixture.mean_noise, 1e-20)


def guess_noise(values: Array, means: Array) -> tuple[float, float]:
    """For values that came with no noise level: a variance to filter with, and one left unresolved.

    Even noise is at most the scatter of the best-predicted fifth of the pairs. Half of that does
    no harm unless the true noise is under a quarter of it. Where predictions explain nothing,
    noise cannot be told from signal at all, and none is removed. Error bars allow for all of it.
    """
    squares = (values - means) ** 2
    fifths = np.array_split(squares[np.argsort(means, kind="stable")], 5)
    level = min(float(each.mean()) for each in fifths) / 2
    explained = 1 - squares.mean() / values.var()
    by_chance = 20 / len(values)
    used = level * float(np.clip((explained - by_chance) / 0.05, 0, 1))
    return used, 2 * level - used
