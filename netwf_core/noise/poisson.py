"""Counts of independent events: a Poisson likelihood, with gamma parts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy.special import digamma, gammainc, gammaln

from netwf_core._util.matrices import Array, Mask
from netwf_core.noise.likelihood import Likelihood, Slopes
from netwf_core.noise.mixture import Mixture


class Gammas(Mixture):
    """For values that cannot be negative. Far from zero a part is all but normal."""

    support = 0.0, np.inf

    @staticmethod
    def _cdf(x: Array, means: Array, variances: Array) -> Array:
        shapes = _shapes(means, variances)
        return gammainc(shapes, x * shapes / means.clip(1e-300))

    @staticmethod
    def _drawn(normal: Array, means: Array, variances: Array, random: Generator) -> Array:
        # The quantile function is slow. A gamma of shape k is one of shape k + 1, which is close
        # to a normal cubed (Wilson and Hilferty 1931), times a uniform to the power 1 / k.
        above = (shapes := _shapes(means, variances)) + 1
        root = (1 - 1 / (9 * above) + normal / (3 * np.sqrt(above))).clip(0)
        thinned = np.exp((-random.standard_exponential(normal.shape) / shapes).clip(-60))
        return means / shapes * above * root * root * root * thinned

    @staticmethod
    def _slopes(means: Array, variances: Array) -> Array:
        return means * np.sqrt(variances / (means**2 + variances + 1e-300))

    @cached_property
    def sizes(self) -> Array:
        return self.mean

    @property
    def evened(self) -> Array:
        return np.sqrt(self.mean)


def _shapes(means: Array, variances: Array) -> Array:
    return (means**2 / variances).clip(1e-3, 1e12)


@dataclass(frozen=True, eq=False)
class Poisson(Likelihood):
    """value · exposure ~ Poisson(truth · exposure), so a count's marginal is negative binomial.

    The link is the logarithm, and a part's spread is its squared coefficient of variation.
    """

    mixture = Gammas
    exposures: Array

    def link(self, means: Array) -> Array:
        return np.log(means)

    def noise_at(self, truths: Array) -> Array:
        return truths / self.exposures

    def dominance(self, known: Mask) -> Array:
        counts = known * self.values * self.exposures
        return (counts / max(counts.sum(), 1)).astype(np.float32)

    def marginal(self, levels: Array, log_spreads: Array) -> Slopes:
        counts = self.values * self.exposures
        expected, shapes, some = np.exp(levels) * self.exposures, np.exp(-log_spreads), counts > 0
        odds, residuals = np.log1p(expected / shapes), (counts - expected) / (shapes + expected)
        logs, by_shape = -shapes * odds, -odds - residuals
        k, y = shapes[:, some], counts[some]
        logs[:, some] += gammaln(k + y) - gammaln(k) - y * np.log1p(k / expected[:, some])
        by_shape[:, some] += digamma(k + y) - digamma(k)
        return logs, shapes * residuals, -shapes * by_shape

    def at_zero(self) -> Array:
        return np.where(self.values > 0, -np.inf, 0)

    def prior(self, levels: Array, log_spreads: Array) -> tuple[Array, Array]:
        return np.exp(levels), np.exp(2 * levels + log_spreads)

    def updated(self, levels: Array, log_spreads: Array) -> tuple[Array, Array]:
        shapes = np.exp(-log_spreads)
        rates = shapes * np.exp(-levels) + self.exposures
        means = (shapes + self.values * self.exposures) / rates
        return means, means / rates


class TruncatedPoisson(Poisson):
    """Counts that are listed only because they are not zero. The posterior is Poisson's."""

    def marginal(self, levels: Array, log_spreads: Array) -> Slopes:
        logs, by_level, by_spread = super().marginal(levels, log_spreads)
        expected, shapes = np.exp(levels) * self.exposures, np.exp(-log_spreads)
        log_unseen = -shapes * np.log1p(expected / shapes)
        seen = -np.expm1(log_unseen)
        odds, slope = np.exp(log_unseen) / seen, shapes * expected / (shapes + expected)
        return logs - np.log(seen), by_level - odds * slope, by_spread - odds * (log_unseen + slope)

    def at_zero(self) -> Array:
        """In the limit of a vanishing rate, whatever is listed at all was seen once."""
        return np.where(self.values * self.exposures < 1.5, 0.0, -np.inf)
