"""How far true weights lie from their predictions.

Around its prediction, a true weight follows a mixture of a few spreads: gamma for counts, and
otherwise normal. The mixture is fitted by marginal likelihood.
"""

from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, gammaln, softmax

from netwf_core._util.blas import scipy_threads
from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress
from netwf_core.adaptive.sampling import Sample, relative

_RESOLUTION = 0.003
"""Variances below this share of the mean noise are too small to matter, and stall the fit."""
_SAMPLE_SIZE = 15_000
_MAX_ITERATIONS = 80

# Penalties, in units of log likelihood.
_SLOPE_PENALTY = 5.0
_NARROWNESS_PENALTY = 3.0
"""A spread far below the noise cannot be measured, and zero would claim a perfect prediction."""
_HINT_PENALTY = 1.0
_POOLING_PENALTY = 10.0
_POOLING_PENALTY_PER_PAIR = 0.003
"""Error bars stand unless many pairs speak against them."""


@dataclass(frozen=True, eq=False)
class Pairs:
    """What is known of some pairs.

    Attributes:
        means: The predictions.
        noise: The variances of the values; None for counts.
        scale: The variance in proportion to which true weights spread.
        traits: One row for each further thing that the spread may depend on.
        hints: How far each error bar stands above the median one, squared.
    """

    values: Array
    means: Array
    noise: Array | None
    scale: Array
    traits: Array
    hints: Array

    @property
    def misses(self) -> Array:
        return self.values - self.means

    def at(self, where: Indices | slice) -> "Pairs":
        """Some of the pairs, in double precision."""
        values, means, scale, traits, hints = (
            each[..., where].astype(float)
            for each in (self.values, self.means, self.scale, self.traits, self.hints)
        )
        noise = None if self.noise is None else self.noise[where].astype(float)
        return Pairs(values, means, noise, scale, traits, hints)


@dataclass(frozen=True, eq=False)
class Mixture:
    """The spreads and their shares. Arrays from its methods have one row for each spread.

    Attributes:
        slopes: How the logarithm of every spread depends on the traits.
        sizes: The logarithm of each spread's variance, over the pair's scale.
        odds: The logarithm of each spread's share of the pairs, up to a constant.
        hint_weight: The logarithm of the multiple of the hints that is added to every spread.
        pooling: How far stated variances are drawn toward `mean_noise`, from 0 to 1.
    """

    slopes: Array
    sizes: Array
    odds: Array
    hint_weight: float
    pooling: float
    mean_noise: float

    @property
    def shares(self) -> Array:
        return softmax(self.odds)[:, None]

    @property
    def unresolved(self) -> float:
        """A spread that the fit cannot see, and so cannot rule out."""
        return _RESOLUTION * self.mean_noise

    def spreads(self, pairs: Pairs) -> Array:
        logs = self.slopes @ pairs.traits + self.sizes[:, None]
        return pairs.scale * np.exp(logs.clip(-16, 30)) + np.exp(self.hint_weight) * pairs.hints

    def noise(self, pairs: Pairs) -> Array:
        if pairs.noise is None:
            return pairs.means
        return pairs.noise + self.pooling * (self.mean_noise - pairs.noise)

    def _totals(self, pairs: Pairs, spreads: Array) -> Array:
        return spreads + self.noise(pairs) + self.unresolved

    def memberships(self, pairs: Pairs, spreads: Array) -> tuple[Array, Array]:
        """The chance that a pair has each spread, given its value; and its log likelihood."""
        if pairs.noise is None:
            # A gamma rate makes a negative binomial count.
            shapes, some = pairs.means**2 / spreads, pairs.values > 0
            logs = -shapes * np.log1p(pairs.means / shapes)
            k, y = shapes[:, some], pairs.values[some]
            logs[:, some] += gammaln(k + y) - gammaln(k) - y * np.log1p(k / pairs.means[some])
        else:
            totals = self._totals(pairs, spreads)
            logs = -(np.log(totals) + pairs.misses**2 / totals) / 2
        top = logs.max(0)
        chances = self.shares * np.exp(logs - top)
        total = chances.sum(0)
        return chances / total, top + np.log(total)

    def gradients(self, pairs: Pairs, spreads: Array) -> tuple[Array, Array | float]:
        """Of each spread's log likelihood, by the spread's logarithm and by the pooling."""
        if pairs.noise is None:
            shapes, some = pairs.means**2 / spreads, pairs.values > 0
            slopes = np.log1p(pairs.means / shapes) + pairs.misses / (shapes + pairs.means)
            k, y = shapes[:, some], pairs.values[some]
            slopes[:, some] += digamma(k) - digamma(k + y)
            return shapes * slopes, 0.0
        totals = self._totals(pairs, spreads)
        slopes = (pairs.misses**2 / totals - 1) / totals / 2
        return spreads * slopes, (self.mean_noise - pairs.noise) * slopes


def fit_mixture(pairs: Pairs, known: Mask, parts: int, progress: Progress) -> Mixture:
    """Maximize the penalized marginal likelihood of the `known` pairs, with `parts` spreads."""
    heights, misses = (relative(np.abs(each), known) for each in (pairs.means, pairs.misses))
    if pairs.noise is not None:
        heights += relative(pairs.noise, known).clip(max=300)
    sample = Sample.of(known, heights + misses, _SAMPLE_SIZE)
    some, total = pairs.at(sample.at), sample.weights.sum()
    # Strong or noisy pairs are few but carry most of the error, so they count for more.
    weights = sample.weights * np.sqrt(1 + heights[sample.at])
    weights *= total / weights.sum()
    mean_noise = 0.0 if pairs.noise is None else float(pairs.noise[known].mean())
    traits = len(some.traits)
    pooling_penalty = _POOLING_PENALTY + _POOLING_PENALTY_PER_PAIR * total

    def unpacked(numbers: Array) -> Mixture:
        slopes, sizes, odds = np.split(numbers[:-2], [traits, traits + parts])
        return Mixture(slopes, sizes, odds, float(numbers[-2]), float(numbers[-1]), mean_noise)

    def loss(numbers: Array) -> tuple[float, Array]:
        mixture = unpacked(numbers)
        slopes, sizes, odds = mixture.slopes, mixture.sizes, mixture.odds
        spreads = mixture.spreads(some)
        chances, likelihoods = mixture.memberships(some, spreads)
        chances *= weights
        by_spread, by_pooling = (chances * each for each in mixture.gradients(some, spreads))
        by_hints = by_spread * (np.exp(mixture.hint_weight) * some.hints / spreads)
        by_spread -= by_hints
        apart = sizes - sizes.mean()
        penalty = (_SLOPE_PENALTY * slopes @ slopes + apart @ apart + odds @ odds) / 2
        penalty += pooling_penalty * mixture.pooling - _NARROWNESS_PENALTY * sizes.mean()
        penalty += _HINT_PENALTY * mixture.hint_weight
        gradient = np.r_[
            _SLOPE_PENALTY * slopes - some.traits @ by_spread.sum(0),
            apart - _NARROWNESS_PENALTY / parts - by_spread.sum(1),
            odds + total * softmax(odds) - chances.sum(1),
            _HINT_PENALTY - by_hints.sum(),
            pooling_penalty - by_pooling.sum(),
        ]
        return (penalty - likelihoods @ weights) / total, gradient / total

    squares = float(weights @ some.misses**2)
    excess = squares - float(weights @ (some.means if some.noise is None else some.noise))
    size = np.log(max(excess, 0.1 * squares, 1e-9) / (weights @ some.scale))
    start = np.r_[
        np.zeros(traits), size + 1.5 * (np.arange(parts) - parts // 2), np.zeros(parts + 2)
    ]
    iterations = count(1)
    with scipy_threads(1):
        best = minimize(
            loss,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=[(-16, 16)] * (len(start) - 1) + [(0, 1)],
            callback=lambda _: progress(next(iterations) / _MAX_ITERATIONS),
            options={"maxiter": _MAX_ITERATIONS, "ftol": 1e-8, "maxcor": 20},
        )
    return unpacked(best.x)
