"""Two independent halves of a network's measurements, and the noise that their difference shows."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit

from netwf_core._util.blas import scipy_threads
from netwf_core._util.matrices import Array, Mask, clustered_error, measured_mean
from netwf_core.adaptive.measurements import Measurements
from netwf_core.adaptive.sampling import Sample, standardized
from netwf_core.data.network import Network
from netwf_core.data.repeats import Repeats
from netwf_core.noise.normal import NoiseFit, Normal

FEWEST_PAIRS = 100
_SAMPLE_SIZE = 8000
_FAULTY, _LEAST_VARIANCE = 4, 0.05
"""Of a replicate's noise variance, over the usual one."""
_NODE_PSEUDOCOUNT = 3
_SCALES = 0.2, 5.0
"""The least and the most that a replicate's scale may be of the usual one."""


@dataclass(frozen=True, eq=False)
class Half:
    """One half's measurement of each cell, on the scale of `Measurements.values`.

    Attributes:
        values: NaN where this half has none, and for self-links and outliers.
        variances: In proportion to the noise, as far as the number of replicates tells.
        hints: Stated error bars, or the scatter within the half, as variances; NaN if unknown.
    """

    values: Array
    variances: Array
    hints: Array

    @classmethod
    def of(cls, samples: Array, variances: Array) -> "Half":
        """The mean of some replicates, each weighted by its precision."""
        precisions = ~np.isnan(samples) / variances[:, None, None]
        total = precisions.sum(0)
        total[total == 0] = np.nan
        scatter = Repeats(samples, "replicates").scatter
        return cls(np.nansum(samples * precisions, 0) / total, 1 / total, scatter)

    @property
    def log_hints(self) -> Array:
        """Relative to their mean, which also stands in their gaps."""
        mean = float(np.nansum(self.hints)) / max(int((self.hints > 0).sum()), 1) + 1e-20
        return np.log(np.nan_to_num(self.hints / mean, nan=1) + 0.05).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Split:
    """The measurements of a network, in two halves.

    Attributes:
        samples: The replicates, or None if the halves are the two orientations of each pair. Then
            each is the other's transpose, so that a gene's errors as a query stay in one half.
        of_mean: The noise variance of the plain mean, over that of the halves' difference.
    """

    first: Half
    second: Half
    samples: Array | None = None
    of_mean: float = 0.25

    @classmethod
    def of(cls, data: Measurements, repeats: Repeats, observed: Mask) -> "Split":
        """Of the `observed` cells. One repeat's outliers are gaps in that repeat alone."""

        def usual(weights: Array) -> Array:
            hidden = ~observed
            if not np.isnan(weights).all():
                hidden |= Network(weights, bipartite=data.network.bipartite).outliers
            return np.where(hidden, np.nan, (weights - data.offset) / data.unit).astype(np.float32)

        if (oriented := data.model.as_measured(data.network)) is None:
            samples = np.stack([usual(repeats.multiple * each) for each in repeats.samples])
            variances = _noise_variances(samples)
            # Faulty replicates come last, so that neither half consists of them alone.
            order = np.argsort(variances > _FAULTY * np.median(variances), kind="stable")
            return cls.alternating(samples[order], np.ones_like(variances), variances[order])
        values, stated = usual(oriented[0]), oriented[1]
        return cls(Half(values, 1 + 0 * values, stated), Half(values.T, 1 + 0 * values.T, stated.T))

    @classmethod
    def alternating(cls, samples: Array, scales: Array, variances: Array) -> "Split":
        """Every other replicate, so that a drift over them falls on both halves alike."""
        first, second = (Half.of(samples[start::2], variances[start::2]) for start in (0, 1))
        apart = sum(1 / (1 / variances[start::2]).sum() for start in (0, 1))
        of_mean = np.mean(scales**2 * variances) / len(samples) / apart
        return cls(first, second, samples, float(of_mean))

    @property
    def differences(self) -> Array:
        return self.first.values - self.second.values

    def calibrated(self, structure: Array, pairs: Mask) -> "Split":
        """With the replicates on one scale, and each weighted by its own noise.

        A scale is the replicate's slope on the `structure`, over that of their mean. The structure
        holds none of a pair's own noise, so it is an instrument: noise does not pass for scale.
        """
        if self.samples is None:
            return self
        samples = self.samples.copy()
        complete = pairs & ~np.isnan(samples).any(0)
        if complete.sum() < FEWEST_PAIRS:
            return self
        # Errors along rows and columns are in the structure too, so their means are taken out.
        instrument, mean = np.where(complete, structure, np.nan), samples.mean(0)
        for axis in (0, 1):
            instrument -= np.expand_dims(measured_mean(instrument, axis), axis)
        usual, level = np.nansum(instrument * mean), mean[complete].mean()
        scales = np.ones(len(samples), np.float32)
        for index, sample in enumerate(samples):
            terms = np.nan_to_num(instrument * (sample - mean))
            if usual > 0 and abs(terms.sum()) > 3 * clustered_error(terms):
                scales[index] = np.clip(1 + terms.sum() / usual, *_SCALES)
            sample[:] = level + (sample - sample[complete].mean()) / scales[index]
        return Split.alternating(samples, scales, _noise_variances(samples))

    def likelihoods(self, data: Measurements, structure: Array) -> tuple[Normal, Normal]:
        """Each half's, of the weights over the unit at `data.cells`, with NaN values in its gaps.

        The size of the halves' difference gives the sum of their noise variances, by node, by level
        and by any error bars. Where the difference leads away from the `structure` shows how that
        sum is shared between them.
        """
        halves, listed, level = (self.first, self.second), data.listed, data.listed(structure)
        counted = [np.nan_to_num(listed(each.variances), nan=1) for each in halves]
        hints = [listed(each.log_hints) for each in halves]
        differences = self.differences / np.sqrt((self.first.variances + self.second.variances) / 2)
        both = listed(~np.isnan(differences))
        by_node = map(listed, node_levels(differences**2, data.network.symmetric))
        columns = *by_node, np.log(level**2 + 0.3), np.arcsinh(level), np.logaddexp(*hints)
        covariates = np.column_stack([standardized(each, both) for each in columns])
        differences = np.nan_to_num(listed(differences))
        sample = Sample.of(both, np.abs(differences), _SAMPLE_SIZE)
        noise = NoiseFit.of(sample.take(differences), sample.take(covariates), sample.weights)
        total = noise.variances(covariates) * (counted[0] + counted[1])

        ends = [node_levels((each.values - structure) ** 2, symmetric=False) for each in halves]
        contrasts = [listed(first - second) for first, second in zip(*ends, strict=True)]
        if data.network.symmetric and self.samples is not None:
            contrasts = [contrasts[0] + contrasts[1]]
        design = np.column_stack([np.ones_like(level), *contrasts, hints[0] - hints[1]])
        odds, values = np.log(counted[0] / counted[1]), [listed(each.values) for each in halves]
        known = design, odds, values[0] - level, values[1] - level, total
        share = expit(odds + design @ _share_slopes(*map(sample.take, known))).clip(0.02, 0.98)
        shift, tail = np.float64(data.offset / data.unit), (noise.wild, noise.times)
        return (
            Normal(values[0] + shift, total * share, *tail),
            Normal(values[1] + shift, total * (1 - share), *tail),
        )


def _noise_variances(samples: Array) -> Array:
    """Each replicate's, over their mean. It takes three to tell which of two is the noisier.

    A replicate's distance from the mean of K has the variance v (1 − 2/K) + mean(v) / K.
    """
    count, complete = len(samples), samples[:, ~np.isnan(samples).any(0)]
    if count < 3 or complete.shape[1] < FEWEST_PAIRS:
        return np.ones(count, np.float32)
    squares = ((complete - complete.mean(0)) ** 2).mean(1) + 1e-20
    typical = squares.mean() * count / (count - 1)
    return ((squares / typical - 1 / count) / (1 - 2 / count)).clip(_LEAST_VARIANCE)


def node_levels(squares: Array, symmetric: bool) -> list[Array]:
    """The mean logarithm of the other `squares` in each cell's row, and in its column."""
    floor = 0.1 * float(np.nanmedian(squares)) + 1e-3 * float(np.nanmean(squares)) + 1e-20
    logs, known = np.log(squares + floor), ~np.isnan(squares)
    logs = np.nan_to_num(logs - np.nanmean(logs))
    rows, columns = (
        (logs.sum(axis, keepdims=True) - logs)
        / (known.sum(axis, np.float32, keepdims=True) - known + _NODE_PSEUDOCOUNT)
        for axis in (1, 0)
    )
    return [rows + columns, np.abs(rows - columns)] if symmetric else [rows, columns]


def _share_slopes(design: Array, odds: Array, first: Array, second: Array, total: Array) -> Array:
    """A robust logistic fit of ρ, the first half's share of the noise.

    For the halves' residuals a and b, E[(a + b) / 2 | a − b] = (ρ − ½)(a − b).
    """
    means, differences = (first + second) / 2, first - second
    spreads = np.sqrt(np.median(means**2) / np.median(total) * total + differences**2 / 16 + 1e-20)

    def residuals(slopes: Array) -> Array:
        explained = (expit(odds + design @ slopes) - 0.5) * differences
        return np.r_[(means - explained) / spreads, slopes]

    with scipy_threads(1):
        return least_squares(residuals, np.zeros(design.shape[1]), loss="soft_l1").x
