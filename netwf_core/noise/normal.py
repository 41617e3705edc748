"""Measurements with error bars or repeats: a normal likelihood, which may have a heavy tail."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import scipy
from numpy.random import Generator
from scipy.special import expit, ndtr

from netwf_core._util.blas import scipy_threads
from netwf_core._util.matrices import Array, Mask
from netwf_core.noise.likelihood import Likelihood, Slopes, log_sum
from netwf_core.noise.mixture import Mixture
from netwf_core.noise.poisson import Gammas

_MOST_WILD, _MOST_UNSTATED, _SAMPLE_SIZE = 0.25, 0.9, 6000
NOTABLE_POOLING = 0.05
_POOLING_PENALTY, _POOLING_PENALTY_PER_PAIR = 10.0, 0.003
"""In units of log likelihood. Error bars stand unless many pairs speak against them."""
_LEAST_VARIANCE = 0.05
"""As a share of the mean. Rounded values often tie, which would otherwise pass for no noise."""


class Normals(Mixture):
    """For values of either sign."""

    @staticmethod
    def _cdf(x: Array, means: Array, variances: Array) -> Array:
        return ndtr((x - means) / np.sqrt(variances))

    @staticmethod
    def _drawn(normal: Array, means: Array, variances: Array, random: Generator) -> Array:
        return means + np.sqrt(variances) * normal


@dataclass(frozen=True, eq=False)
class Normal(Likelihood):
    """value = truth + error, where the error is N(0, v), or with the chance `wild` N(0, `times` v).

    This is Tukey's contaminated normal. The link is the identity, and a spread is a variance.

    Attributes:
        added: The even part of the variances that the user added to the error bars.
        pooled: How far the variances were drawn toward their mean.
        unstated: The share of each part's spread that is no truth, but error which they miss.
    """

    mixture: ClassVar[type[Mixture]] = Normals
    variances: Array
    wild: float = 0.0
    times: float = 1.0
    added: float = 0.0
    pooled: float = 0.0
    unstated: float = 0.0

    @property
    def pooling(self) -> float:
        return self.pooled

    def checked(self, predictions: Array, known: Mask) -> Self:
        """Error bars that vary more than the errors do are drawn toward their mean.

        Such bars also miss some errors, so as much again as was pooled counts as unstated noise:
        filtering with up to twice the true variance is no worse than not filtering. On yeast, the
        first step lowers the error ratio from 0.81 to 0.75, and the second to 0.67. What the user
        added to such bars is unstated noise too, since it stands for a few large errors.
        """
        own, squares = (
            (self.variances - self.added).clip(0),
            (self.values - predictions)[known] ** 2,
        )
        stated = own[known]
        mean = float(stated.mean())
        if not stated.std() > 1e-6 * mean:
            return self
        levels = self.link(predictions[known])
        pooled = _pooling(squares / mean, stated / mean, self.prior(levels, 0 * levels)[1])
        if self.added and pooled < NOTABLE_POOLING:
            return self
        spread = max(float(squares.mean()) - mean, mean)
        unstated = min(max(pooled * mean, self.added) / spread, _MOST_UNSTATED)
        return replace(
            self, variances=own + pooled * (mean - own), pooled=pooled, unstated=unstated
        )

    def link(self, means: Array) -> Array:
        return means

    def unit(self, levels: Array, weights: Array) -> float:
        return float(np.sqrt(np.average((self.values - levels) ** 2, weights=weights) + 1e-12))

    def noise_at(self, truths: Array) -> Array:
        return self.variances * (1 + self.wild * (self.times - 1))

    def marginal(self, levels: Array, log_spreads: Array) -> Slopes:
        variances = np.exp(log_spreads)
        total, chances, scores, precisions = self._terms(levels, variances)
        by_variance = (chances * (scores**2 - precisions)).sum(0) * variances / 2
        return total, (chances * scores).sum(0), by_variance

    def at_zero(self) -> Array:
        return self._terms(np.zeros((1, 1)), np.full((1, 1), 1e-100))[0][0]

    def prior(self, levels: Array, log_spreads: Array) -> tuple[Array, Array]:
        return levels, np.exp(log_spreads)

    def updated(self, levels: Array, log_spreads: Array) -> tuple[Array, Array]:
        """The usual and the wild error give two normals, which are joined by their moments."""
        variances = np.exp(log_spreads)
        _, chances, scores, precisions = self._terms(levels, variances)
        noises = self._noises + self.unstated * variances
        pulls = noises * scores
        pull = (chances * pulls).sum(0)
        spreads = (1 - self.unstated) * variances * noises * precisions + (pulls - pull) ** 2
        return self.values - pull, (chances * spreads).sum(0)

    @property
    def _noises(self) -> Array:
        return np.array([1, self.times][: 1 + bool(self.wild)])[:, None, None] * self.variances

    def _terms(self, means: Array, variances: Array) -> tuple[Array, Array, Array, Array]:
        """The log density; and for a usual and a wild error its chance, score and precision."""
        precisions, residuals = 1 / (variances + self._noises), self.values - means
        scores = residuals * precisions
        logs = (np.log(precisions) - residuals * scores) / 2
        if not self.wild:
            return logs[0], np.ones((1, 1, 1)), scores, precisions
        logs += np.log([1 - self.wild, self.wild])[:, None, None]
        total = log_sum(logs)
        return total, np.exp(logs - total), scores, precisions


class Positive(Normal):
    """The same noise on a truth that cannot be negative, with parts that are still normal.

    The link is the logarithm, and a spread is relative to the squared mean. A part of the posterior
    is given as the gamma with the same mean and variance.
    """

    mixture = Gammas

    def link(self, means: Array) -> Array:
        return np.log(means)

    def unit(self, levels: Array, weights: Array) -> float:
        return Likelihood.unit(self, levels, weights)

    def marginal(self, levels: Array, log_spreads: Array) -> Slopes:
        logs, by_mean, by_variance = super().marginal(
            means := np.exp(levels), log_spreads + 2 * levels
        )
        return logs, means * by_mean + 2 * by_variance, by_variance

    def prior(self, levels: Array, log_spreads: Array) -> tuple[Array, Array]:
        return np.exp(levels), np.exp(log_spreads + 2 * levels)

    def updated(self, levels: Array, log_spreads: Array) -> tuple[Array, Array]:
        means, variances = super().updated(np.exp(levels), log_spreads + 2 * levels)
        return means.clip(0), variances


def _pooling(squares: Array, stated: Array, scales: Array) -> float:
    """The likeliest p, if a residual has the variance v + p (1 − v), plus one of three spreads."""
    penalty = _POOLING_PENALTY / len(stated) + _POOLING_PENALTY_PER_PAIR
    some = slice(None, None, len(stated) // _SAMPLE_SIZE + 1)
    squares, stated, scales = squares[some], stated[some], scales[some] / scales.mean()

    def loss(numbers: Array) -> float:
        totals = np.exp(numbers[:3, None]) * scales + stated + numbers[5] * (1 - stated) + 1e-3
        odds = np.r_[0, numbers[3:5]][:, None]
        logs = odds - log_sum(odds) - (np.log(totals) + squares / totals) / 2
        return float(penalty * numbers[5] - log_sum(logs).mean())

    start = np.r_[np.log(squares.mean() + 1e-9) + np.array([-3, -1, 1]), 0, -1, 0]
    bounds = [(-100, 100)] * 5 + [(0, 1)]
    with scipy_threads(1):
        return float(
            scipy.optimize.minimize(loss, start, method="L-BFGS-B", bounds=bounds, tol=1e-7).x[5]
        )


@dataclass(frozen=True, eq=False)
class NoiseFit:
    """The noise in one measurement: a variance of `floor` plus a log-linear term, and a tail."""

    coefficients: Array
    floor: float
    wild: float
    times: float

    @classmethod
    def of(cls, differences: Array, covariates: Array, weights: Array) -> "NoiseFit":
        """From two measurements' differences and pairs × covariates, by maximum likelihood."""
        design, squares = np.column_stack([np.ones(len(covariates)), covariates]), differences**2
        total, floor = weights.sum(), _LEAST_VARIANCE * np.average(squares, weights=weights) / 2

        def loss(numbers: Array) -> float:
            slopes, (wild, times) = numbers[:-2], _tail(numbers[-2:])
            # Neither measurement is wild, or one is, or both are.
            usual = floor + np.exp((design @ slopes).clip(-30, 12))
            variances = usual * np.c_[[2, 1 + times, 2 * times]]
            shares = np.c_[[(1 - wild) ** 2, 2 * wild * (1 - wild), wild**2]]
            logs = log_sum(np.log(shares) - (np.log(variances) + squares / variances) / 2)
            penalty = slopes[1:] @ slopes[1:] / 2 + numbers[-2:] @ numbers[-2:] / 8
            return float(penalty - logs @ weights) / total

        level = np.log(floor / _LEAST_VARIANCE / 2)
        start = np.r_[level, np.zeros(covariates.shape[1]), 0, 1]
        with scipy_threads(1):
            best = scipy.optimize.minimize(
                loss, start, method="L-BFGS-B", bounds=[(-30, 12)] * len(start)
            ).x
        return cls(best[:-2], float(floor), *_tail(best[-2:]))

    def variances(self, covariates: Array) -> Array:
        logs = self.coefficients[0] + covariates @ self.coefficients[1:]
        return self.floor + np.exp(logs.clip(-30, 12))


def _tail(numbers: Array) -> tuple[float, float]:
    return float(_MOST_WILD * expit(numbers[0])), float(1 + np.exp(numbers[1]))
