"""Noise that is estimated from repeated measurements, or that ties pairs together."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from netwf_core._util import memory
from netwf_core._util.matrices import Array, as_floats, describe_shape, measured_mean
from netwf_core.data.frames import Axes, has_labels, values_like
from netwf_core.data.network import Network
from netwf_core.data.repeats import Repeats, originals
from netwf_core.errors import InputError
from netwf_core.noise.base import (
    REPLICATES,
    NoiseModel,
    gap_variance,
    in_network_order,
    mean_known,
    random_signs,
)
from netwf_core.noise.covariance import Covariance, Dense
from netwf_core.noise.negative_binomial import Dispersed, highest_of


@dataclass(frozen=True, eq=False)
class _FromSamples(NoiseModel):
    """A model that is estimated from K measurements of the whole network."""

    kind, is_stated = REPLICATES, False
    if_contradicted = "Check that the replicates measure the same thing, on the same scale."
    noun: ClassVar[str]
    samples: Array
    axes: Axes | None = None

    def __post_init__(self) -> None:
        given: Any = self.samples
        if isinstance(given, list | tuple) and {type(each) for each in given} == {pd.DataFrame}:
            object.__setattr__(self, "axes", tuple(given[0].axes))
            given = [values_like(each, given[0], "snapshots") for each in given]
        samples = as_floats(given, "Snapshots")
        if samples.ndim != 3 or len(samples) < 2:
            raise InputError(
                f"The {self.name} noise model needs two or more matrices of one shape, but got "
                f"the shape {describe_shape(samples.shape)}. Give a stack of K × rows × columns."
            )
        object.__setattr__(self, "samples", samples)

    @property
    def by_position(self) -> bool:
        return not has_labels(self.axes)

    def scaled(self, factor: float) -> Self:
        mean = measured_mean(self.samples, 0)
        return replace(self, samples=mean + np.sqrt(factor) * (self.samples - mean))

    def aligned(self, network: Network) -> Array:
        """The samples in the network's order."""
        return in_network_order(self.samples, self.axes, network, "snapshots", stacked=True)

    def repeats(self, network: Network) -> Repeats | None:
        return Repeats.matching(network, self.aligned(network), self.noun)

    def without(self, samples: Array, network: Network) -> Self | None:
        own = self.aligned(network)
        kept = np.ones(len(own), dtype=bool)
        for sample in samples:
            # Of two equal samples, such as two empty months, only one is left out.
            same = [np.array_equal(sample, each, equal_nan=True) for each in own]
            kept[np.flatnonzero(kept & same)[:1]] = False
        return self if kept.all() else type(self)(own[kept]) if kept.sum() > 1 else None

    def _deviations(self, network: Network) -> tuple[Array, Array]:
        """Each sample's distance from the mean (0 in gaps), and each cell's degrees of freedom."""
        work = f"The noise of {len(self.samples):,} {self.noun}"
        memory.require(6 * self.samples.nbytes, work, "Keep fewer of them, or fewer nodes.")
        samples = self.aligned(network)
        freedom = (~np.isnan(samples)).sum(0) - 1.0
        freedom[(freedom < 1) | np.isnan(network.weights)] = np.nan
        return np.nan_to_num(samples - measured_mean(samples, 0)), freedom


class Correlated(_FromSamples):
    """The sample covariance (ddof 1) of K snapshots, as the noise in any one of them.

    >>> from netwf_core import denoise
    >>> repeats = np.random.default_rng(0).normal(size=(4, 6, 6))  # simulated
    >>> denoise(repeats[0], "netwf", noise=Correlated(repeats)).noise_name
    'correlated'
    """

    name, noun, correlated = "correlated", "snapshots", True
    phrase = "correlated between pairs, with the sample covariance of the snapshots"
    caution = (
        "This noise model takes all change between snapshots for error, so the result is nearer "
        "the typical snapshot, and loses what was special to this one."
    )

    def _stated(self, network: Network) -> Array:
        deviations, freedom = self._deviations(network)
        return (deviations**2).sum(0) / freedom

    def covariance(self, network: Network) -> Covariance:
        deviations, freedom = self._deviations(network)
        factor = deviations / np.sqrt(freedom)
        filling = gap_variance((factor**2).sum(0), network)
        return Covariance(np.isnan(freedom) * filling, np.nan_to_num(factor))


class Replicates(_FromSamples):
    """The noise in the mean of K replicates.

    A few replicates give a poor variance, so each is drawn toward the pooled one, by the share
    of the variances' spread that sampling alone explains, and then divided by K. A copy of
    another replicate does not count.

    >>> from netwf_core import denoise
    >>> repeats = np.random.default_rng(0).normal(size=(4, 6, 6))  # simulated
    >>> denoise(repeats.mean(0), "netwf", noise=Replicates(repeats)).noise_name
    'replicates'
    """

    name = noun = "replicates"
    phrase = "that of the mean of the replicates, with variances drawn toward the pooled one"

    @cached_property
    def _distinct(self) -> "Replicates":
        """Without copies, which would pass for precision, and without empty ones."""
        if len(kept := originals(self.samples)) < 2:
            raise InputError(
                "The replicates are copies of one matrix, so they say nothing of its noise. Give "
                "separate measurements, or leave the noise out."
            )
        if sum(np.nan_to_num(self.samples[at]).any() for at in kept) == 1:
            raise InputError(
                "All replicates but one hold nothing but zeros, so they say nothing of its noise. "
                "Give that one alone, or another that measured something."
            )
        return self if len(kept) == len(self.samples) else Replicates(self.samples[kept], self.axes)

    def repeats(self, network: Network) -> Repeats | None:
        return Repeats.matching(network, self._distinct.aligned(network), self.noun)

    def as_rates(self, network: Network) -> Dispersed | None:
        samples = self._distinct.aligned(network)
        if (repeats := Repeats.matching(network, samples, self.noun)) and repeats.multiple > 1:
            samples = repeats.multiple * samples
        return Dispersed.learnt(samples, network)

    def bounds(self, network: Network) -> tuple[float, float]:
        return (-np.inf, np.inf) if network.signed else (0.0, highest_of(self.samples))

    def _stated(self, network: Network) -> Array:
        deviations, freedom = self._distinct._deviations(network)
        return variances_of_means((deviations**2).sum(0) / freedom, freedom)


def variances_of_means(own: Array, freedom: Array) -> Array:
    """From sample variances and their degrees of freedom, as `Replicates` describes."""
    pooled = mean_known(own)
    if pooled == 0:
        return own
    relative = own / pooled
    spread = float(np.nanvar(relative))
    # For normal noise, 2s⁴ / (f + 2) is an unbiased estimate of the variance of s².
    by_chance = float(np.nanmean(2 * relative**2 / (freedom + 2)))
    trust = 1 - by_chance / spread if spread > by_chance else 0.0
    return (pooled + trust * (own - pooled)) / (freedom + 1)


@dataclass(frozen=True, eq=False)
class FullCovariance(NoiseModel):
    """A covariance between all cells, in row-major order, for small networks.

    >>> from netwf_core import denoise
    >>> weights = [[0, 4], [4, 0]]
    >>> float(denoise(weights, "netwf", noise=FullCovariance(np.eye(4) + 0.5)).variances[0, 1])
    1.5
    """

    name, correlated, by_position = "full-covariance", True, True
    phrase = "correlated between pairs, with a given covariance"
    matrix: Array

    def __post_init__(self) -> None:
        matrix = as_floats(self.matrix, "The noise covariance")
        square = matrix.ndim == 2 and 0 < matrix.shape[0] == matrix.shape[1]
        slack = 1e-9 * np.abs(matrix).max(initial=0)
        if not square or not np.allclose(matrix, matrix.T, rtol=0, atol=slack):
            raise InputError(
                "The noise covariance must be a symmetric matrix with no gaps, with one row and "
                "one column for each cell of the weights."
            )
        if (lowest := np.linalg.eigvalsh(matrix)[0]) < -slack:
            raise InputError(
                f"The noise covariance has the negative eigenvalue {lowest:.3g}, so it is no "
                "covariance. Check its entries, or give variances alone."
            )
        object.__setattr__(self, "matrix", matrix)

    def _stated(self, network: Network) -> Array:
        return np.diag(self._matrix_for(network)).reshape(network.shape)

    def covariance(self, network: Network) -> Covariance:
        gaps = np.isnan(network.weights)
        filling = gaps * gap_variance(self.variances(network), network)
        return Dense(filling, matrix=self._matrix_for(network) * np.outer(~gaps, ~gaps))

    def assumption(self, network: Network, whose: str) -> str:
        return f"{whose} noise covariance is right"

    def scaled(self, factor: float) -> "FullCovariance":
        return FullCovariance(self.matrix * factor)

    def _drawn(self, network: Network, random: np.random.Generator) -> Array:
        values, vectors = np.linalg.eigh(self.covariance(network).add_to(0 * self.matrix))
        # Every cell needs a sign of its own, even the two of an undirected pair.
        signs, others = random_signs(network, random), random.choice([-1.0, 1.0], network.shape)
        white = np.where(network.pairs(self_links=True), signs, others)
        modes = np.sqrt(values.clip(0)) * (vectors.T @ white.ravel())
        return (vectors @ modes).reshape(network.shape)

    def _matrix_for(self, network: Network) -> Array:
        cells = network.weights.size
        if len(self.matrix) != cells:
            raise InputError(
                f"The noise covariance is {describe_shape(self.matrix.shape)}, but the weights "
                f"have {cells:,} cells. Give one row and one column for each cell."
            )
        if not network.symmetric:
            return self.matrix
        mirror = np.arange(cells).reshape(network.shape).T.ravel()
        return (self.matrix + self.matrix[np.ix_(mirror, mirror)]) / 2
