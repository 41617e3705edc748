"""Replicates whose noise grows with the weight, as that of contacts, reads or streamlines does.

One replicate of a pair with the true weight μ has the variance φ μ + κ μ², like a negative binomial
count, and both numbers are learnt from the replicates' scatter (as in edgeR; McCarthy et al. 2012).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import betaln, digamma

from netwf_core._util.blas import scipy_threads
from netwf_core._util.matrices import Array, Indices, measured_mean
from netwf_core.data.network import Network
from netwf_core.noise.independent import Counts
from netwf_core.noise.likelihood import Likelihood, Slopes
from netwf_core.noise.poisson import Poisson

_GROWTH, _FEWEST_PAIRS, _SAMPLE_SIZE = 3, 50, 20_000
_LARGE = 1e4
_FLAT_BELOW, _STEEPEST = 0.1, 0.7
"""The trend in κ levels off below this share of the typical weight, and has at most this power."""


@dataclass(frozen=True, eq=False)
class NegativeBinomial(Poisson):
    """A value has the variance truth / exposure + truth² / shape.

    It tends to a Poisson count as the shape grows, and to a gamma value as the exposure does. A
    part is truth · exposure / shape ~ BetaPrime(a, b), whose posterior is given as the gamma with
    the same mean and variance.
    """

    shapes: Array

    def noise_at(self, truths: Array) -> Array:
        return truths / self.exposures + truths**2 / self.shapes

    def hinted_noise(self, truths: Array) -> Array:
        return truths / self.exposures

    def marginal(self, levels: Array, log_spreads: Array) -> Slopes:
        (a, b), counts = self._parts(levels, log_spreads), self.values * self.exposures
        by_total = _digamma_step(a + b, counts + self.shapes)
        by_a, by_b = _digamma_step(a, counts) - by_total, _digamma_step(b, self.shapes) - by_total
        # The level and the spread both move b, and a follows.
        along_b = by_b + by_a * a / (b - 1)
        by_level = a * by_a - along_b * np.exp(-log_spreads) * (b - 1) / a
        logs = betaln(a + counts, b + self.shapes) - betaln(a, b)
        return logs, by_level, along_b * (2 - b)

    def updated(self, levels: Array, log_spreads: Array) -> tuple[Array, Array]:
        a, b = self._parts(levels, log_spreads)
        a, b = a + self.values * self.exposures, b + self.shapes
        means = self.shapes / self.exposures * a / (b - 1)
        return means, means**2 * (a + b - 1) / (a * (b - 2))

    def _parts(self, levels: Array, log_spreads: Array) -> tuple[Array, Array]:
        odds = np.exp(levels) * self.exposures / self.shapes
        b = 2 + (1 + 1 / odds) * np.exp(-log_spreads)
        return odds * (b - 1), b


def _digamma_step(start: Array, step: Array) -> Array:
    """ψ(start + step) − ψ(start), whose digits would cancel where the start is large."""
    found = np.log1p(step / start) + step / (2 * start * (start + step))
    small, ends = start < _LARGE, start + step
    found[small] = digamma(ends[small]) - digamma(start[small])
    return found


@dataclass(frozen=True, eq=False, kw_only=True)
class Dispersed(Counts):
    """The noise in a mean of such replicates. Its `event_size` is φ over their number.

    Attributes:
        squared: κ over their number, for a pair of the `typical` weight.
        decline: κ goes with the weight to the power of minus this, as heavy pairs are steadier.
            Without it, the filter had four times the raw error on real connectomes.
        measured_in: The share of the replicates in which each cell was measured.
    """

    name = "learnt"
    phrase = "negative binomial, with dispersions learnt from the scatter of the replicates"
    squared: float
    decline: float
    typical: float
    measured_in: Array

    @classmethod
    def learnt(cls, samples: Array, network: Network) -> "Dispersed | None":
        """None unless no weight is negative, and heavy pairs vary far more than light ones."""
        counts, cells = (~np.isnan(samples)).sum(0), network.measured_pairs()
        cells = cells[(counts.take(cells) > 1) & ~network.outliers.take(cells)]
        values = samples.reshape(len(samples), -1)[:, cells]
        means = measured_mean(values, 0)
        if network.signed or np.count_nonzero(means > 0) < _FEWEST_PAIRS:
            return None
        # Replicates differ in their totals, as libraries do, which is no noise of any one pair.
        scales = np.nansum(values, 1) / (~np.isnan(values) @ means).clip(1e-300)
        squares = np.nansum((values - np.outer(scales, means)) ** 2, 0) / (counts.take(cells) - 1)
        heavy = means > means.mean()
        if not (heavy.any() and squares[heavy].mean() > _GROWTH * squares[~heavy].mean()):
            return None
        typical, at = float(means[means > 0].mean()), np.flatnonzero(means > 0)
        at = at[np.argsort(means[at], kind="stable")][:: -(len(at) // _SAMPLE_SIZE + 1)]
        linear, squared, decline = _dispersions(
            means[at] / typical, squares[at] / typical**2, counts.take(cells)[at]
        )
        return cls(
            linear * typical / len(samples),
            squared=squared / len(samples),
            decline=decline,
            typical=typical,
            measured_in=(counts.clip(1) / len(samples)).astype(np.float32),
        )

    def _shapes(self, weights: Array) -> Array:
        trend = _trend(np.nan_to_num(weights).clip(0) / self.typical, self.decline)
        return self.measured_in / (self.squared * trend)

    def variances_around(self, network: Network, truth: Array) -> Array:
        truth = truth.clip(0)
        return self.event_size_in(network) * truth / self.measured_in + truth**2 / self._shapes(
            truth
        )

    def variances_for_draws(self, network: Network, truth: Array) -> Array:
        return self.variances_around(network, truth) + 0 * network.without_outliers().weights

    def unbiased_variances(self, network: Network) -> Array:
        weights = network.weights
        return self.variances_around(network, weights) / (1 + 1 / self._shapes(weights))

    def likelihood(
        self, network: Network, cells: Indices, unit: float, nonnegative: bool
    ) -> Likelihood:
        exposures = self.measured_in.take(cells).astype(float) * unit / self.event_size_in(network)
        values = np.nan_to_num(network.weights.take(cells)).clip(0) / unit
        return NegativeBinomial(values, exposures, self._shapes(network.weights).take(cells))

    def pinned(self, network: Network) -> "Dispersed":
        return self

    def scaled(self, factor: float) -> "Dispersed":
        assert self.event_size
        return replace(self, event_size=self.event_size * factor, squared=self.squared * factor)


def _trend(weights: Array, decline: float) -> Array:
    return (weights + _FLAT_BELOW) ** -decline


def _dispersions(means: Array, squares: Array, counts: Indices) -> tuple[float, float, float]:
    """φ, κ and its decline, by quasi-likelihood. Heavy pairs hold most error, and count for more.

    Given the mean m of K replicates, their variance has the expectation (φ m + κ m²) / (1 + κ / K).
    """
    weights = np.sqrt(1 + means) * (counts - 1)

    def loss(numbers: Array) -> float:
        squared = np.exp(numbers[1]) * _trend(means, numbers[2])
        expected = (np.exp(numbers[0]) * means + squared * means**2) / (1 + squared / counts)
        return float(np.average(np.log(expected) + squares / expected, weights=weights))

    level = np.log(np.mean(squares / (means + means**2)) + 1e-9).clip(-9, 1)
    with scipy_threads(1):
        best = minimize(
            loss, [level, level, 0], bounds=[(-12, 6), (-12, 2), (0, _STEEPEST)], tol=1e-9
        ).x
    return float(np.exp(best[0])), float(np.exp(best[1])), float(best[2])
