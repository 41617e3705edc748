"""What every noise model can tell about itself, so that no caller asks which one it has."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.random import Generator

from netwf_core._util.matrices import (
    Array,
    Indices,
    Mask,
    as_floats,
    average_directions,
    describe_shape,
)
from netwf_core.data.bursts import Bursts
from netwf_core.data.frames import Axes, aligned_values
from netwf_core.data.gaps import unpadded
from netwf_core.data.network import Network
from netwf_core.data.repeats import Repeats
from netwf_core.errors import InputError
from netwf_core.noise.covariance import Covariance
from netwf_core.noise.likelihood import Likelihood
from netwf_core.noise.normal import Normal, Positive

ERROR_BARS, REPLICATES, COUNTS = "error bars", "replicates", "counts"
CORRELATIONS, BINARY, UNKNOWN = "correlations", "binary", "unknown"

ADDED_VARIANCE = 0.05
"""The share of the noise variance that a noisier copy adds. More would flatter a method, which
filters a noisier copy harder than the network itself."""


@dataclass(frozen=True, eq=False)
class NoisyCopy:
    """A network with a little more of its own noise.

    Attributes:
        noisier: Its noise variance over the original's.
        unit: Its weights over the original's. Counts stay whole, so fewer events weigh less.
        probe: The noise that was drawn, if bounds kept some of it from being added.
        bursts: What is left of a log's bursts.
        noise: Its noise, unless that is the original's, scaled.
    """

    network: Network
    noisier: float
    unit: float = 1.0
    probe: Array | None = None
    bursts: Bursts | None = None
    noise: "NoiseModel | None" = None


class NoiseModel(ABC):
    """A model gives the variances that it knows. A cell that is unmeasured, or has no variance,
    then gets the mean of the known variances plus s², the variance of the weights.

    >>> from netwf_core import denoise
    >>> model = denoise([[0, 4], [4, 0]], "netwf", noise=0.5).noise
    >>> isinstance(model, NoiseModel), model.even
    (True, True)

    Attributes:
        kind: What data with this noise is called. A model may bring a new kind.
        units: What was measured independently, unless there are repeats.
        truth: What the weights would be without this noise.
        if_contradicted: What to check if the data shows less noise than the model claims.
        if_harmed: What would let a filter do more, as words that follow "More".
        caution: What a reader of any result that was filtered with it should know.
        is_stated: Whether it holds figures that came with these very weights, such as error bars.
        is_implied: Whether a filter can find it in the weights, without being told.
        even: Whether every pair has the same variance.
        correlated: Whether the errors of different pairs go together.
        can_be_binary: Whether weights of only 0 and 1 are its measurements, and not mere links.
    """

    name: ClassVar[str]
    kind: ClassVar[str] = ERROR_BARS
    units: ClassVar[str] = "pairs"
    truth: ClassVar[str] = "the true weights"
    if_contradicted: ClassVar[str] = (
        "Check whether the error bars are variances, standard errors, or standard deviations of "
        "several measurements."
    )
    if_harmed: ClassVar[str] = "repeats, or better error bars,"
    caution: ClassVar[str] = ""
    is_stated: ClassVar[bool] = True
    is_implied: ClassVar[bool] = False
    even: ClassVar[bool] = False
    correlated: ClassVar[bool] = False
    can_be_binary: ClassVar[bool] = False

    @property
    def is_guess(self) -> bool:
        """Whether it only stands in for a noise that is not known."""
        return self.kind == UNKNOWN

    @property
    def is_scatter(self) -> bool:
        """Whether it is estimated from the scatter of repeated measurements."""
        return self.kind == REPLICATES

    def description(self, network: Network, stated: bool) -> str:
        """A sentence on what the data is. Unless it is `stated`, it only looks that way."""
        share = (~np.isnan(self.variances(network))).sum() / (~np.isnan(network.weights)).sum()
        covered = "" if share == 1 else f", for {min(share, 0.999):.1%} of the measured pairs"
        return f"The data comes with its own error bars{covered}."

    def assumption(self, network: Network, whose: str) -> str:
        """What follows "This assumes that" in a verdict. `whose` is such as "the stated"."""
        if self.even:
            level = np.nanmean(self.variances(network))
            return f"every pair has independent noise of {whose} variance, {level:.3g}"
        return f"{whose} error bars are right, and that errors are independent"

    @property
    def by_position(self) -> bool:
        """Whether only their order ties the model's values to the network's cells."""
        return False

    @abstractmethod
    def _stated(self, network: Network) -> Array | float:
        """The model's variance for each cell, NaN where it has none."""

    def variances(self, network: Network) -> Array:
        """The known variances: NaN where a cell is unmeasured or the model has none."""
        return np.where(np.isnan(network.weights), np.nan, self._stated(network))

    def covariance(self, network: Network) -> Covariance:
        """Cn, with the gaps filled."""
        variances = self.variances(network)
        variances[np.isnan(variances)] = gap_variance(variances, network)
        return Covariance(variances)

    def unbiased_variances(self, network: Network) -> Array:
        """The variances as a claim about the data, without any safeguard for the filter."""
        return self.variances(network)

    def variances_around(self, network: Network, truth: Array) -> Array:
        """Each measured weight's variance, if these were the true weights."""
        return self.variances(network)

    def variances_for_draws(self, network: Network, truth: Array) -> Array:
        """The noise in the measurements, from which draws find the error that pairs share."""
        variances = self.unbiased_variances(network.without_outliers())
        if self.origin.kind != COUNTS:
            return variances
        # A count varies with its true rate, which the estimate tells better than the count.
        rates = np.where(np.isnan(variances), np.nan, truth)
        return rates * np.nansum(variances) / (np.nansum(rates) or 1)

    def likelihood(
        self, network: Network, cells: Indices, unit: float, nonnegative: bool
    ) -> Likelihood:
        """Of the weights at these flat positions, over `unit`. A gap may hold any finite value.

        Args:
            unit: For counts, the weight of one event.
            nonnegative: Whether the true weights cannot be negative.
        """
        variances = self.variances(network).take(cells) / unit**2
        variances = np.where(np.isnan(variances), mean_known(variances), variances).clip(max=1e12)
        values = np.nan_to_num(network.weights.take(cells)) / unit
        return (Positive if nonnegative else Normal)(
            values, variances, added=self.extra_variance / unit**2
        )

    def measured(self, network: Network) -> Network:
        """With gaps where the model knows that nothing was observed; an error if it cannot fit."""
        return network

    def effort(self, network: Network) -> Array | None:
        """If each weight is a count over an effort, such as its trials: that, and 0 in a gap."""
        return None

    def groups_seen(self, network: Network) -> Mask | None:
        """If the weights were made from groups of individuals: groups × nodes."""
        return None

    def unit(self, network: Network) -> float:
        """With an effort, the weight that the likelihood takes as 1."""
        return 1.0

    def are_contests(self, network: Network) -> bool:
        """Whether a pair and its reverse are one measurement, and add up to 1."""
        return False

    def outliers(self, network: Network) -> Mask:
        """The network's outliers, but for those that this noise explains."""
        return network.outliers

    def left_by_averaging(self, network: Network, extra: float = 0.0) -> Array | float:
        """The share of each variance, plus `extra`, that is left in a mean of two orientations."""
        return 1.0

    def bounds(self, network: Network) -> tuple[float, float]:
        """The lowest and the highest weight that can be measured."""
        return -np.inf if network.signed else 0.0, np.inf

    def event_size_in(self, network: Network) -> float | None:
        """The weight of one event; None unless the weights are counts."""
        return None

    def events(self, network: Network) -> Network | None:
        """If the noise is that of counting independent events: their numbers."""
        return None

    def if_overdispersed(self, dispersion: float) -> str:
        """What a verdict adds if the `events` vary so many times as much as counting explains."""
        return ""

    @property
    def extra_variance(self) -> float:
        """What was added to the variances of `origin`."""
        return 0.0

    @property
    def without_extra(self) -> "NoiseModel":
        return self

    def as_measured(self, network: Network) -> tuple[Array, Array] | None:
        """If two orientations were averaged: the weights and the variances before that."""
        return None

    @property
    def origin(self) -> "NoiseModel":
        """The model that this one was made from, or else itself."""
        return self

    @property
    def argument(self) -> Any:
        """The name or the number that stands for this model anywhere, or else the model."""
        return self

    @property
    def phrase(self) -> str:
        """What follows "Noise was taken to be" in a methods section."""
        return f"as the {self.name} model describes"

    def repeats(self, network: Network) -> Repeats | None:
        """The repeated measurements of the network that the model holds."""
        return None

    def as_rates(self, network: Network) -> "NoiseModel | None":
        """If its repeats show a noise that grows with the weight: that noise, as learnt."""
        return None

    def without(self, samples: Array, network: Network) -> "NoiseModel | None":
        """The model estimated again without some repeats; None if too few would be left."""
        return self

    def pinned(self, network: Network) -> "NoiseModel":
        """The model with whatever it reads off these weights fixed, for use on a copy of them."""
        return self

    def scaled(self, factor: float) -> "NoiseModel":
        """The model with `factor` times the variance; itself, if it follows from the weights."""
        return self

    def noisier_copy(self, network: Network, random: Generator, keep_zeros: bool) -> NoisyCopy:
        probe = np.sqrt(ADDED_VARIANCE) * network.once_a_measurement(self._drawn(network, random))
        # A method may treat signed weights, or zeros, in another way: the copy must not switch it.
        weights = (network.weights + probe).clip(*self.bounds(network))
        if keep_zeros:
            weights[network.weights == 0] = 0
        return NoisyCopy(network.remeasured(weights), 1 + ADDED_VARIANCE, probe=probe)

    def _drawn(self, network: Network, random: Generator) -> Array:
        """Noise with this covariance, from random signs, whose size has no chance spread."""
        variances = np.nan_to_num(self.unbiased_variances(network))
        return random_signs(network, random) * np.sqrt(variances)


def gap_variance(variances: Array, network: Network) -> float:
    """For the cells in which `variances` has NaN."""
    return network.moments[1] + mean_known(variances)


def random_signs(network: Network, random: Generator) -> Array:
    return network.dealt(random.choice([-1.0, 1.0], network.pairs(self_links=True).sum()))


def nonnegative(values: Any, what: str) -> Array:
    array = as_floats(values, what)
    if (array < 0).any():
        raise InputError(
            f"{what} cannot be negative, but got {np.nanmin(array):.4g}. Check that these are "
            "measures of uncertainty and not weights; use NaN for one that is not known."
        )
    return array


def check_above_zero(value: Any, what: str) -> None:
    if value is not None and ((number := as_floats(value, what)).ndim or not number > 0):
        raise InputError(f"{what} must be one number above zero.")


def in_network_order(
    values: Array, axes: Axes | None, network: Network, what: str, stacked: bool = False
) -> Array:
    """`values` in the network's order, and made symmetric if that is undirected."""
    if axes is not None:
        tables = [pd.DataFrame(each, *axes) for each in (values if stacked else [values])]
        aligned = np.stack([aligned_values(table, network, what) for table in tables])
        values = aligned if stacked else aligned[0]
    shape = values.shape[1:] if stacked else values.shape
    if shape != network.shape:
        raise InputError(
            f"The {what} have the shape {describe_shape(shape)}, but the weights are "
            f"{describe_shape(network.shape)}. Give one value for each cell."
        )
    return average_directions(unpadded(values)) if network.symmetric else values


def say_nothing(variances: Array, network: Network) -> Mask:
    """The cells whose error bar spans all usual weights, and is ten times the usual error bar."""
    known = variances[~np.isnan(variances)]
    if not known.size or known.max() <= 100 * (usual := np.median(known)):
        return np.zeros(network.shape, dtype=bool)
    weights = network.without_outliers().weights
    # With their usual error, or the single events of a very sparse count would all say nothing.
    span = np.nanmax(weights) - np.nanmin(weights) + np.sqrt(usual)
    return variances > max(100 * usual, span**2)


def mean_known(variances: Array) -> float:
    known = variances[~np.isnan(variances)]
    if known.size == 0:
        raise InputError(
            "No measured pair has a noise variance. Give at least one, or choose naive noise."
        )
    return float(known.mean())
