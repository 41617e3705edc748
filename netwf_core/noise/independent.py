"""Noise that is independent from pair to pair."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from netwf_core._util.matrices import Array, Indices, as_floats, is_symmetric, mirrored
from netwf_core.data.bursts import Bursts
from netwf_core.data.counts import are_natural
from netwf_core.data.frames import Axes, has_labels, split_axes, values_like
from netwf_core.data.network import Network
from netwf_core.data.repeats import ORIENTATIONS, Repeats, are_copies, written_alike
from netwf_core.errors import InputError
from netwf_core.noise.base import (
    ADDED_VARIANCE,
    COUNTS,
    UNKNOWN,
    NoiseModel,
    NoisyCopy,
    check_above_zero,
    in_network_order,
    mean_known,
    nonnegative,
)
from netwf_core.noise.likelihood import Likelihood
from netwf_core.noise.poisson import Poisson

OVERDISPERSED = 1.5
"""Counts that scatter this many times more than sampling explains are called overdispersed."""

COUNTING_IS_NEGLIGIBLE = 100
"""Above this dispersion, the chance in counting is unlikely to be the main noise."""

_MOST_EVENTS = 2.0**53


@dataclass(frozen=True)
class Naive(NoiseModel):
    """Cn = s² · I: the guess that noise is as large as the spread of the weights.

    >>> from netwf_core import denoise
    >>> weights = [[0, 4], [4, 0]]
    >>> float(denoise(weights, "netwf", noise=Naive()).variances[0, 1])
    4.0
    """

    name, even, argument = "naive", True, "naive"
    kind, is_stated = UNKNOWN, False
    phrase = "independent, with a variance equal to that of the weights"

    def _stated(self, network: Network) -> float:
        return network.moments[1]


@dataclass(frozen=True)
class Unused(NoiseModel):
    """Stands in a result whose method reads no noise model, if none was stated either."""

    name, phrase = "unstated", "whatever the method itself removes"
    kind, is_stated = UNKNOWN, False

    def _stated(self, network: Network) -> float:
        return np.nan


@dataclass(frozen=True)
class Homogeneous(NoiseModel):
    """Cn = variance · I.

    >>> from netwf_core import denoise
    >>> weights = [[0, 4], [4, 0]]
    >>> float(denoise(weights, "netwf", noise=Homogeneous(0.5)).variances[0, 1])
    0.5
    """

    name, even = "homogeneous", True
    variance: float

    def __post_init__(self) -> None:
        value = nonnegative(self.variance, "The noise variance")
        if value.ndim or np.isnan(value):
            raise InputError("The noise variance must be one number, zero or above.")
        object.__setattr__(self, "variance", float(value))

    def _stated(self, network: Network) -> float:
        return self.variance

    @property
    def argument(self) -> float:
        return self.variance

    @property
    def phrase(self) -> str:
        return f"independent, with a variance of {self.variance:.4g} on every pair"

    def description(self, network: Network, stated: bool) -> str:
        return f"The noise was given as one variance for all pairs, {self.variance:.4g}."

    def scaled(self, factor: float) -> "Homogeneous":
        return Homogeneous(self.variance * factor)


@dataclass(frozen=True, eq=False)
class PerEdge(NoiseModel):
    """Independent noise, with a variance for each cell; NaN where it is not known.

    A DataFrame is matched to the network by its labels, which are kept in `axes`. If an
    undirected network is the average of two orientations, `unaveraged` holds the weights as they
    were measured, laid out like `values`. They test the variances, and tell the adaptive
    filter which weights are means of two.

    >>> from netwf_core import denoise
    >>> weights = [[0, 4], [4, 0]]
    >>> float(denoise(weights, "netwf", noise=PerEdge([[1, 0.25], [0.25, 1]])).variances[0, 1])
    0.25
    """

    name, phrase = "per-edge", "independent, with its own variance on each pair"
    values: Array
    axes: Axes | None = None
    unaveraged: Array | None = None

    def __post_init__(self) -> None:
        values, axes = split_axes(self.values)
        vars(self).update(values=nonnegative(values, "Noise variances"), axes=axes or self.axes)
        if self.unaveraged is not None:
            vars(self).update(unaveraged=as_floats(self.unaveraged, "The unaveraged weights"))

    @property
    def by_position(self) -> bool:
        return not has_labels(self.axes)

    @classmethod
    def from_standard_errors(cls, errors: Any) -> "PerEdge":
        """From the standard error of each weight."""
        errors, axes = split_axes(errors)
        return cls(nonnegative(errors, "Standard errors") ** 2, axes)

    @classmethod
    def from_standard_deviations(cls, deviations: Any, n: Any = 1) -> "PerEdge":
        """From the spread of single measurements, where each weight is the mean of `n`."""
        if isinstance(deviations, pd.DataFrame) and isinstance(n, pd.DataFrame):
            n = values_like(n, deviations, "sample sizes")
        deviations, axes = split_axes(deviations)
        spread, sizes = nonnegative(deviations, "Standard deviations"), as_floats(n, "n")
        if (sizes <= 0).any() or sizes.shape not in ((), spread.shape):
            raise InputError("n must be above zero: one number, or one for each deviation.")
        return cls(spread**2 / sizes, axes)

    def _stated(self, network: Network) -> Array:
        return in_network_order(self.values, self.axes, network, "noise variances")

    def scaled(self, factor: float) -> "PerEdge":
        unaveraged = None if self.unaveraged is None else self.unaveraged * factor**0.5
        return PerEdge(self.values * factor, self.axes, unaveraged)

    def left_by_averaging(self, network: Network, extra: float = 0.0) -> Array | float:
        """A half, or up to all of it if the orientations differ by more than the variances say."""
        if (measured := self.as_measured(network)) is None:
            return 1.0
        weights = measured[0]
        observed, stated = ((weights - weights.T) / 2) ** 2, self.variances(network) + extra
        # The same number both ways is one measurement, written twice.
        twice = (observed > 0) & (stated > 0) & ~written_alike(weights, weights.T)
        if not twice.any():
            return 1.0
        return np.where(twice, np.clip(observed[twice].sum() / stated[twice].sum(), 0.5, 1), 1)

    def repeats(self, network: Network) -> Repeats | None:
        both = self.orientations(network)
        if both is None or are_copies(*both[:, network.pairs()]):
            return None
        return Repeats.matching(network, both, ORIENTATIONS)

    def orientations(self, network: Network) -> Array | None:
        """Each pair as measured one way and the other: two symmetric matrices, if known."""
        if (measured := self.as_measured(network)) is None:
            return None
        both = np.stack([mirrored(measured[0]), mirrored(measured[0].T)])
        both[:, np.isnan(network.weights)] = np.nan
        np.fill_diagonal(both[1], np.nan)
        return both

    def as_measured(self, network: Network) -> tuple[Array, Array] | None:
        if self.unaveraged is None or not network.symmetric:
            return None
        apart = Network(network.weights, network.rows, directed=True)
        return (
            in_network_order(self.unaveraged, self.axes, apart, "unaveraged weights"),
            in_network_order(self.values, self.axes, apart, "noise variances"),
        )


def with_orientations(noise: NoiseModel | None, directed: Network) -> NoiseModel | None:
    """`noise`, remembering the weights of a network whose two directions are to be averaged."""
    if not isinstance(noise, PerEdge) or not directed.directed or is_symmetric(directed.weights):
        return noise
    return PerEdge(
        in_network_order(noise.values, noise.axes, directed, "variances"), None, directed.weights
    )


@dataclass(frozen=True)
class Counts(NoiseModel):
    """Sampling noise of counts: the variance is A + μ, so that a zero is not taken as certain.

    >>> from netwf_core import denoise
    >>> weights = [[0, 4], [4, 0]]
    >>> float(denoise(weights, "netwf", noise=Counts()).variances[0, 1])
    6.0

    Attributes:
        event_size: The weight of one event, by which that variance is multiplied. By default it
            is the number of which all weights are multiples, such as 20 for contacts of 20 s.
    """

    name = "counts"
    kind, is_stated, is_implied = COUNTS, False, True
    units, truth = "events", "the rates behind the counts"
    if_contradicted = (
        "If the weights are ratings or measurements and not counts, give their error bars."
    )
    phrase = "Poisson (for a filter that needs a variance, each pair's count plus the mean count)"
    event_size: float | None = None

    def __post_init__(self) -> None:
        check_above_zero(self.event_size, "The size of an event")

    @property
    def argument(self) -> Any:
        return self if self.event_size else self.name

    def description(self, network: Network, stated: bool) -> str:
        verb, events = "are" if stated else "look like", self._noun(network)
        return f"The weights {verb} counts of {events}, whose variance grows with the count."

    def assumption(self, network: Network, whose: str) -> str:
        events = self._noun(network)
        return f"the weights count independent {events}, so that sampling is their only noise"

    def if_overdispersed(self, dispersion: float) -> str:
        if not dispersion > OVERDISPERSED:
            return ""
        said = (
            f"They vary {dispersion:,.1f} times as much as that explains; if the excess is noise "
            "too, filtering does better than shown."
        )
        cure = (
            "To remove that noise, give other scans, runs or subjects, and read them as replicates."
        )
        return f"{said} {cure}" if dispersion > COUNTING_IS_NEGLIGIBLE else said

    def _noun(self, network: Network) -> str:
        size = self.event_size_in(network)
        return "events" if size == 1 else f"events that weigh {size:.3g} each"

    def event_size_in(self, network: Network) -> float:
        return self.event_size or network.without_outliers().event_size or 1.0

    def events(self, network: Network) -> Network:
        return network.with_weights(network.weights / self.event_size_in(network))

    def bounds(self, network: Network) -> tuple[float, float]:
        return 0.0, np.inf

    def likelihood(
        self, network: Network, cells: Indices, unit: float, nonnegative: bool
    ) -> Likelihood:
        return Poisson(np.nan_to_num(network.weights.take(cells)) / unit, np.ones(len(cells)))

    def pinned(self, network: Network) -> "Counts":
        return Counts(self.event_size_in(network))

    def _stated(self, network: Network) -> Array:
        mean = (network.without_outliers() if network.signed else network).moments[0]
        return self.unbiased_variances(network) + self.event_size_in(network) * mean

    def unbiased_variances(self, network: Network) -> Array:
        if network.signed and network.without_outliers().signed:
            raise InputError(
                f"Counts cannot be negative, but the weights go down to "
                f"{np.nanmin(network.weights):.4g}. Choose another noise model."
            )
        return self.event_size_in(network) * np.abs(network.weights)

    def variances_around(self, network: Network, truth: Array) -> Array:
        """A count varies with its true rate, and in proportion to the size of its events."""
        variances, counts = self.unbiased_variances(network), np.abs(network.weights)
        usual = np.nansum(variances) / (np.nansum(counts) or 1)
        sizes = np.divide(variances, counts, out=np.full(network.shape, usual), where=counts != 0)
        return sizes * truth.clip(0)

    def noisier_copy(self, network: Network, random: Generator, keep_zeros: bool) -> NoisyCopy:
        """Each event is kept with the same probability, if the weights are whole events."""
        network = network.without_outliers()
        size, share = self.event_size_in(network), 1 / (1 + ADDED_VARIANCE)
        events = np.nan_to_num(network.weights.take(network.ordered_pairs(True)) / size)
        if network.event_size is None and not (are_natural(events) and events.max() < _MOST_EVENTS):
            return super().noisier_copy(network, random, keep_zeros)
        kept = size * random.binomial(events.round().astype(np.int64), share)
        return NoisyCopy(network.remeasured(network.dealt(kept)), 1 / share, share)


@dataclass(frozen=True, kw_only=True)
class BurstyCounts(Counts):
    """Stands in a result that used a log's times: what is counted is bursts, of any size."""

    bursts: Bursts

    @property
    def phrase(self) -> str:  # type: ignore[override]
        return f"that of counts of bursts, each a pair's events within {self.bursts.length}"

    def _stated(self, network: Network) -> Array:
        variances = self.unbiased_variances(network)
        return variances + mean_known(variances)

    def unbiased_variances(self, network: Network) -> Array:
        return self.bursts.summed(self.bursts.sizes**2, network)
