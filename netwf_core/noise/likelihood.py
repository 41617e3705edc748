"""The likelihood of measurements whose noise is normal but for a heavy tail, and their posterior.

Everything here is a flat list with one entry a pair. Arrays with a further, first axis have a row
for each part of a mixture.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from netwf_core._util.blas import scipy_threads
from netwf_core._util.matrices import Array, Indices

Parts = tuple[Array, Array, Array]
"""The chance, the mean and the variance of each normal part of a posterior."""

_MOST_WILD = 0.25
_LEAST_VARIANCE = 0.05
"""As a share of the mean. Rounded values often tie, which would otherwise pass for no noise."""


def log_sum(logs: Array) -> Array:
    """Over the parts. SciPy's `logsumexp` takes several times as long on so few."""
    top = logs.max(0)
    return top + np.log(np.exp(logs - top).sum(0))


@dataclass(frozen=True, eq=False)
class HeavyTailed:
    """value = truth + error, where the error is N(0, v), or with the chance `wild` N(0, `times` v).

    This is Tukey's contaminated normal. A normal part of a prior has a posterior of two such parts.

    Attributes:
        zero: The value that stands for a weight of exactly zero.
    """

    values: Array
    variances: Array
    wild: float
    times: float
    zero: float = 0.0

    def at(self, where: Indices | slice) -> Self:
        return replace(self, values=self.values[where], variances=self.variances[where])

    @property
    def total_variances(self) -> Array:
        """With the tail."""
        return self.variances * (1 + self.wild * (self.times - 1))

    def marginal(self, means: Array, log_variances: Array) -> tuple[Array, Array, Array]:
        """The log likelihood under each normal part, and its slopes by both arguments."""
        variances = np.exp(log_variances)
        logs, scores, precisions = self._terms(means, variances)
        total = np.logaddexp(*logs)
        chances = np.exp(logs - total)
        by_variance = (chances * (scores**2 - precisions)).sum(0) * variances / 2
        return total, (chances * scores).sum(0), by_variance

    def at_zero(self) -> Array:
        """The log likelihood if the true weight is zero."""
        return np.logaddexp(*self._terms(np.full((1, 1), self.zero), np.zeros((1, 1)))[0])[0]

    def posterior(self, log_shares: Array, means: Array, log_variances: Array) -> Parts:
        """Under a prior whose first share is at zero, and whose others are normal parts.

        The first part is again at zero. The last joins those in which the measurement is wild.
        """
        variances = np.exp(log_variances)
        logs, scores, precisions = self._terms(means, variances)
        logs = np.vstack([self.at_zero() + log_shares[0], *(logs + log_shares[1:])])
        chances = np.exp(logs - log_sum(logs))
        means, variances = means + variances * scores, variances * (1 - variances * precisions)
        count, none = len(log_shares), np.zeros_like(self.values)
        wild = joined((chances[count:], means[1], variances[1]))
        return (
            np.vstack([chances[:count], wild[0]]),
            np.vstack([none + self.zero, means[0], wild[1]]),
            np.vstack([none, variances[0], wild[2]]).clip(0),
        )

    def _terms(self, means: Array, variances: Array) -> tuple[Array, Array, Array]:
        """For a usual and for a wild error: the log joint density, its slope, and the precision."""
        precisions = 1 / (variances + np.array([1, self.times])[:, None, None] * self.variances)
        residuals = self.values - means
        scores = residuals * precisions
        shares = np.log([1 - self.wild, self.wild])[:, None, None]
        return shares + (np.log(precisions) - residuals * scores) / 2, scores, precisions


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
            best = minimize(loss, start, method="L-BFGS-B", bounds=[(-30, 12)] * len(start)).x
        return cls(best[:-2], float(floor), *_tail(best[-2:]))

    def variances(self, covariates: Array) -> Array:
        logs = self.coefficients[0] + covariates @ self.coefficients[1:]
        return self.floor + np.exp(logs.clip(-30, 12))


def _tail(numbers: Array) -> tuple[float, float]:
    return float(_MOST_WILD * expit(numbers[0])), float(1 + np.exp(numbers[1]))


def joined(parts: Parts) -> Parts:
    """One normal part with the same chance, mean and variance as several together."""
    chances, means, variances = parts
    shares = (chances + 1e-30) / (chances + 1e-30).sum(0)
    mean = (shares * means).sum(0)
    return chances.sum(0), mean, (shares * (variances + (means - mean) ** 2)).sum(0)
