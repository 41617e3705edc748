"""Replicates whose noise grows with the weight, as that of contacts, reads or streamlines does.

One replicate of a pair with the true weight μ has the variance φ μ + κ μ², like a negative binomial
count, and both numbers are learnt from the replicates' scatter (as in edgeR; McCarthy et al. 2012).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
from scipy.special import betaln, digamma

from netwf_core._util.blas import scipy_threads
from netwf_core._util.matrices import Array, Indices, measured_mean
from netwf_core.data.network import Network
from netwf_core.noise.independent import Counts
from netwf_core.noise.likelihood import Likelihood, Slopes
from netwf_core.noise.poisson import Poisson

_GROWTH, _FEWEST_PAIRS, _SAMPLE_SIZE = 3, 50, 20_000
_LARGE, _ROUNDS = 1e4, 8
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
        samples: The replicates, as K × rows × columns.
        depths: Each one's total over that of their mean. Libraries differ in size, which is no
            noise of any one pair, so a replicate is expected to hold its depth times the truth.
    """

    name = "learnt"
    phrase = "negative binomial, with dispersions learnt from the scatter of the replicates"
    squared: float
    decline: float
    typical: float
    samples: Array
    depths: Array

    @classmethod
    def learnt(cls, samples: Array, network: Network) -> "Dispersed | None":
        """None unless no weight is negative, and heavy pairs vary far more than light ones."""
        cells = network.measured_pairs()
        values = samples.reshape(len(samples), -1)[:, cells[~network.outliers.take(cells)]]
        values = values[:, ((~np.isnan(values)).sum(0) > 1) & (np.nansum(values, 0) >= 0)]
        means = measured_mean(values, 0)
        if network.without_outliers().signed or np.count_nonzero(means) < _FEWEST_PAIRS:
            return None
        depths = _depths(values)
        shares = _shares(values, depths)
        # Only a pair that two replicates could have seen shows any scatter.
        freedom = 1 - (shares**2).sum(0)
        shown = (freedom > 1e-9) & shares.any(0)
        values, shares, means = values[:, shown], shares[:, shown], means[shown]
        squares = np.nansum((values - shares * np.nansum(values, 0)) ** 2, 0)
        counts = (~np.isnan(values)).sum(0)
        squares /= counts * freedom[shown]
        heavy = means * len(means) > means.sum()
        if not (heavy.any() and squares[heavy].mean() > _GROWTH * squares[~heavy].mean()):
            return None
        typical, at = float(means[means > 0].mean()), np.flatnonzero(means > 0)
        at = at[np.argsort(means[at], kind="stable")][:: -(len(at) // _SAMPLE_SIZE + 1)]
        linear, squared, decline = _dispersions(
            means[at] / typical, squares[at] / typical**2, counts[at], shares[:, at]
        )
        return cls(
            linear * typical / len(samples),
            squared=squared / len(samples),
            decline=decline,
            typical=typical,
            samples=samples,
            depths=depths,
        )

    def halves(self) -> list["Dispersed"]:
        """The noise in alternate replicates, each half brought to the depth of the whole."""
        assert self.event_size
        found = []
        for start in (0, 1):
            which = np.flatnonzero(self.depths > 0)[start::2]
            depth, noisier = self.depths[which].mean(), len(self.depths) / len(which)
            half = replace(
                self,
                event_size=self.event_size * noisier / depth,
                squared=self.squared * noisier,
                samples=self.samples[which] / depth,
                depths=self.depths[which] / depth,
            )
            found.append(half)
        return found

    def evened(self, network: Network) -> Array:
        """Replicates of equal depth with the same mean, whose scatter gives that mean's noise.

        Over their standard deviations, a pair's values hold the truth in one direction, and even
        noise in all others. A Householder reflection turns that direction to that of their mean.
        """
        samples, depths = self.samples[self.depths > 0], self.depths[self.depths > 0, None, None]
        means, measured = network.weights.clip(1e-9 * self.typical), ~np.isnan(samples)
        squared, expected = (
            self.squared * _trend(means / self.typical, self.decline),
            depths * means,
        )
        spreads = np.sqrt(self.event_size_in(network) * expected + squared * expected**2)
        axis = _unit(_unit(measured * expected / spreads) + _unit(1.0 * measured))
        scores = samples / spreads
        scores -= 2 * axis * np.nansum(axis * scores, 0)
        variances = self.variances_around(network, means) * measured.sum(0) / len(self.samples)
        return network.weights + np.sqrt(variances) * (scores - measured_mean(scores, 0))

    def _mean_where_measured(self, values: Array) -> Array:
        """For each cell, the mean of one value a replicate; 1 where none measured it."""
        measured = ~np.isnan(self.samples)
        sums = np.einsum("k,kij->ij", values, measured)
        return np.where(measured.any(0), sums / measured.sum(0).clip(1), 1).astype(np.float32)

    @cached_property
    def _measured_in(self) -> Array:
        """The share of the replicates in which each cell was measured."""
        counts = (~np.isnan(self.samples)).sum(0).clip(1)
        return (counts / len(self.samples)).astype(np.float32)

    @cached_property
    def _unevenness(self) -> tuple[Array, Array]:
        """The factor on κ, as the deepest replicates outweigh the rest; and the squared share by
        which a mean is off, if it lacks the deep replicates or the shallow ones.
        """
        first, second = (self._mean_where_measured(self.depths**power) for power in (1, 2))
        return second / self._measured_in, (first - 1) ** 2

    def _shapes(self, weights: Array) -> Array:
        trend = _trend(np.nan_to_num(weights).clip(0) / self.typical, self.decline)
        factors, misses = self._unevenness
        return 1 / (self.squared * trend * factors + misses)

    def _stated(self, network: Network) -> Array:
        """An outlier may come from one faulty replicate, which only its own scatter shows."""
        variances, own = super()._stated(network), self.samples[:, network.outliers]
        counts, squares = (~np.isnan(own)).sum(0), (own - measured_mean(own, 0)) ** 2
        scatter = np.nansum(squares, 0) / (counts * (counts - 1)).clip(1)
        variances[network.outliers] = np.maximum(variances[network.outliers], scatter)
        return variances

    def variances_around(self, network: Network, truth: Array) -> Array:
        truth = truth.clip(0)
        counting = self.event_size_in(network) * truth / self._measured_in
        return counting + truth**2 / self._shapes(truth)

    def variances_for_draws(self, network: Network, truth: Array) -> Array:
        return self.variances_around(network, truth) + 0 * network.without_outliers().weights

    def unbiased_variances(self, network: Network) -> Array:
        weights = network.weights
        return self.variances_around(network, weights) / (1 + 1 / self._shapes(weights))

    def likelihood(
        self, network: Network, cells: Indices, unit: float, nonnegative: bool
    ) -> Likelihood:
        exposures = self._measured_in.take(cells).astype(float) * unit / self.event_size_in(network)
        values = np.nan_to_num(network.weights.take(cells)).clip(0) / unit
        return NegativeBinomial(values, exposures, self._shapes(network.weights).take(cells))

    def bounds(self, network: Network) -> tuple[float, float]:
        return 0.0, highest_of(self.samples)

    def as_rates(self, network: Network) -> "Dispersed":
        return self

    def pinned(self, network: Network) -> "Dispersed":
        return self

    def scaled(self, factor: float) -> "Dispersed":
        assert self.event_size
        return replace(self, event_size=self.event_size * factor, squared=self.squared * factor)


def highest_of(samples: Array) -> float:
    """The highest true weight. Replicates that reach 1 and no further are shares, or links."""
    return 1.0 if np.nanmax(samples) == 1 else np.inf


def _depths(values: Array) -> Array:
    """From replicates × pairs. With gaps, they and the pairs' means are fitted in turn."""
    measured, depths = ~np.isnan(values), np.ones(len(values))
    of_replicates, of_pairs = np.nansum(values, 1).clip(0), np.nansum(values, 0)
    for _ in range(1 if measured.all() else _ROUNDS):
        means = of_pairs / (depths @ measured).clip(1e-300)
        depths = of_replicates / (measured @ means).clip(1e-300)
    return depths / depths.mean()


def _shares(values: Array, depths: Array) -> Array:
    """The share of each pair's sum that each replicate is expected to hold."""
    shares = ~np.isnan(values) * depths[:, None]
    return shares / shares.sum(0).clip(1e-300)


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=0).clip(1e-300)


def _trend(weights: Array, decline: float) -> Array:
    return (weights + _FLAT_BELOW) ** -decline


def _dispersions(
    means: Array, squares: Array, counts: Indices, shares: Array
) -> tuple[float, float, float]:
    """φ, κ and its decline, by quasi-likelihood. Heavy pairs hold most error, and count for more.

    Given the mean m of K replicates, their variance has the expectation φ m (1 − b / K) + b m².
    At equal depths, b = κ / (1 + κ / K). Otherwise the deep ones set the mean, and so stray less.
    """
    second, third = (shares**2).sum(0), (shares**3).sum(0)
    shown = counts * (second - 2 * third + second**2) / (1 - second)
    weights = np.sqrt(1 + means) * (counts - 1)

    def loss(numbers: Array) -> float:
        squared = np.exp(numbers[1]) * _trend(means, numbers[2])
        b = shown * squared / (1 + squared * second)
        expected = np.exp(numbers[0]) * means * (1 - b / counts) + b * means**2
        return float(np.average(np.log(expected) + squares / expected, weights=weights))

    level = np.log(np.mean(squares / (means + means**2)) + 1e-9).clip(-9, 1)
    with scipy_threads(1):
        best = scipy.optimize.minimize(
            loss, [level, level, 0], bounds=[(-12, 6), (-12, 2), (0, _STEEPEST)], tol=1e-9
        ).x
    return float(np.exp(best[0])), float(np.exp(best[1])), float(best[2])
