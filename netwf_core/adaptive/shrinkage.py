"""How far to trust each measurement over its prediction: a Wiener gain for each pair."""

from dataclasses import dataclass

import numpy as np

from netwf_core.adaptive.mixture import Mixture, Pairs, fit_mixture
from netwf_core.adaptive.regression import Prediction
from netwf_core.adaptive.sampling import relative, standardized
from netwf_core.matrices import Array, Mask
from netwf_core.progress import Progress, part

_BLOCK = 100_000
_DOMINANT_SHARE = 1 / 30
"""A strong pair with this share of all the noise is moved only half as far as the model says."""


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """The posterior of every pair.

    Attributes:
        gains: The share of the way from the prediction to the measurement; 0 in the gaps.
        variances: The expected squared error of the estimate.
        doubt: How far the stated variances were drawn toward their mean, from 0 to 1.
    """

    gains: Array
    variances: Array
    doubt: float


def shrink(
    values: Array,
    noise: Array | None,
    known: Mask,
    prediction: Prediction,
    traits: list[Array],
    progress: Progress,
) -> Shrinkage:
    """Weigh the `known` values, which are counts if `noise` is None, against the prediction.

    The spread of true weights may depend on the prediction, on the noise and on further `traits`.
    """
    means = prediction.means
    if prediction.multiplicative:
        scale, level = means**2, np.log(means)
    else:
        scale, level = np.ones_like(means), np.log(relative(means**2, known) + 0.05)
    level = standardized(level, known)
    traits = [level, *(standardized(each, known) for each in traits)]
    if noise is None:
        exposure = values
    else:
        # Error bars often grow with the true weight. One that is far from what the prediction
        # suggests, either way, is then a sign that the prediction is off.
        bars = standardized(np.log(relative(noise, known) + 1e-4), known)
        tracking = float(np.mean((bars * level)[known]))
        surprise = standardized(bars - tracking * level, known)
        traits += [known * surprise, known * standardized(np.abs(surprise), known)]
        exposure = noise * max(tracking, 0) ** 2
    pairs = Pairs(values, means, noise, scale, np.array(traits))
    mixture = fit_mixture(pairs, known, part(progress, 0, 2))

    # The mixture was learnt from the many, and says little of the few that dwarf them.
    all_noise = float((values if noise is None else noise)[known].sum()) + 1e-20
    boldness = 1 / (1 + (known * exposure / all_noise / _DOMINANT_SHARE) ** 2)
    ceiling = 1 - _unstated_share(mixture, pairs, known)
    leverage = prediction.terms / np.count_nonzero(known)
    gains, variances = np.empty((2, len(known)), np.float32)
    for start in range(0, len(known), _BLOCK):
        progress((1 + start / len(known)) / 2)
        block = slice(start, start + _BLOCK)
        gains[block], variances[block] = _posterior(
            mixture, pairs.at(block), known[block], ceiling, boldness[block], leverage
        )
    return Shrinkage(gains, variances, mixture.doubt)


def _unstated_share(mixture: Mixture, pairs: Pairs, known: Mask) -> float:
    """The share of the spread to treat as noise, since doubtful error bars miss some.

    It never adds more than the stated noise: filtering with up to twice the true noise variance
    is no worse than not filtering.
    """
    spread = float(np.mean(pairs.misses[known] ** 2)) - mixture.mean_noise
    return mixture.doubt * mixture.mean_noise / max(spread, mixture.mean_noise, 1e-20)


def _posterior(
    mixture: Mixture, pairs: Pairs, known: Mask, ceiling: float, boldness: Array, leverage: float
) -> tuple[Array, Array]:
    spreads, noise = mixture.spreads(pairs), mixture.noise(pairs)
    chances = np.where(known, mixture.memberships(pairs, spreads)[0], mixture.shares)
    totals = spreads + noise
    gains = known * ceiling * spreads / totals
    gain = known * (1 - boldness * (1 - (chances * gains).sum(0)))
    if pairs.noise is None:
        within = gains * (pairs.means + gains * pairs.misses)
    else:
        within = gains * (1 - gains) * totals
    between = ((gains - gain) * pairs.misses) ** 2
    typical_noise = noise if pairs.noise is None else np.minimum(noise, mixture.mean_noise)
    from_regression = (1 - gains) ** 2 * (spreads + typical_noise) * leverage
    variances = np.where(known, within, spreads) + between + from_regression
    return gain.clip(0, 1), (chances * variances).sum(0).clip(0)


def guess_noise(values: Array, means: Array) -> tuple[float, float]:
    """For values that came with no noise level: a variance to filter with, and one left in doubt.

    Even noise is at most the scatter of the best-predicted fifth of the pairs. Half of that does
    no harm unless the true noise is under a quarter of it. Where predictions explain nothing,
    noise cannot be told from signal at all, so that half only widens the error bars.
    """
    squares = (values - means) ** 2
    fifths = np.array_split(squares[np.argsort(means, kind="stable")], 5)
    level = min(float(each.mean()) for each in fifths) / 2
    explained = 1 - squares.mean() / values.var()
    by_chance = 20 / len(values)
    used = level * float(np.clip((explained - by_chance) / 0.05, 0, 1))
    return used, level - used
