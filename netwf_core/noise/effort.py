"""Weights that are counts over an effort, such as hours watched, which differs between pairs."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from numpy.random import Generator

from netwf_core._util.matrices import Array, Indices, Mask, as_floats
from netwf_core.data.counts import are_natural, event_size
from netwf_core.data.frames import Axes, has_labels, split_axes
from netwf_core.data.network import Network
from netwf_core.errors import InputError, some
from netwf_core.noise.base import (
    ADDED_VARIANCE,
    NoiseModel,
    NoisyCopy,
    check_above_zero,
    in_network_order,
)
from netwf_core.noise.likelihood import Likelihood
from netwf_core.noise.poisson import Poisson

RATES = "rates"
_MOST_DECIMALS, _CLUMPED = 8, 10


@dataclass(frozen=True, eq=False)
class Ratios(NoiseModel):
    """Each weight is a count over its effort. A pair with no effort is unmeasured.

    Attributes:
        noun: What the effort is called in a message.
        values: The effort. A DataFrame is matched to the network by its labels, kept in `axes`.
        dispersion: How many times more the counts vary than those of independent events do. The
            effort is worth that much less (the quasi-likelihood of Wedderburn 1974).
    """

    can_be_binary = True
    noun: ClassVar[str]
    values: Array
    axes: Axes | None = None
    dispersion: float | None = None

    def __post_init__(self) -> None:
        values, axes = split_axes(self.values)
        values = as_floats(values, f"The {self.noun}")
        if (values < 0).any():
            raise InputError(
                f"The {self.noun} cannot be negative, but got {np.nanmin(values):g}. Give 0 for "
                "what was never observed."
            )
        check_above_zero(self.dispersion, "The dispersion")
        vars(self).update(values=values, axes=axes or self.axes)

    @property
    def by_position(self) -> bool:
        return self.values.ndim > 0 and not has_labels(self.axes)

    def given(self, network: Network) -> Array:
        """The effort of each cell as it was given; NaN where it is not known."""
        if not self.values.ndim:
            return np.full(network.shape, self.values)
        return in_network_order(self.values, self.axes, network, f"values of the {self.noun}")

    def dispersion_in(self, network: Network) -> float:
        return self.dispersion or 1.0

    def effort(self, network: Network) -> Array:
        given = np.nan_to_num(self.given(network))
        return ~np.isnan(network.weights) * given / self.dispersion_in(network)

    def measured(self, network: Network) -> Network:
        given, weights = self.given(network), network.weights
        self._require(~(weights < 0), network, "No count is negative, so check the weights.")
        cure = f"Give its {self.noun}, or leave its weight empty."
        self._require((given > 0) | ~(weights > 0), network, cure)
        known = (given > 0) & ~np.isnan(weights)
        if not known.any():
            raise InputError(f"No pair has both a weight and its {self.noun}. Check the labels.")
        if (known | np.isnan(weights)).all():
            return network
        return network.with_weights(np.where(known, weights, np.nan))

    def _require(self, holds: Mask, network: Network, cure: str) -> None:
        if not holds.all():
            row, column = np.argwhere(~holds)[0]
            effort = np.nan_to_num(self.given(network)[row, column])
            raise InputError(
                f"{network.pair_name((row, column))} has the weight "
                f"{network.weights[row, column]:g}, with {effort:g} as its {self.noun}. {cure}"
            )

    @abstractmethod
    def _of_unit_effort(self, truths: Array) -> Array:
        """The variance function."""

    def variances_around(self, network: Network, truth: Array) -> Array:
        effort = self.effort(network)
        variances = self._of_unit_effort(truth.clip(*self.bounds(network)))
        return variances / np.where(effort > 0, effort, np.nan)

    variances_for_draws = variances_around

    def _stated(self, network: Network) -> Array:
        """Halfway to the mean weight, so that a zero is not taken as certain."""
        effort = self.effort(network)
        mean = np.nansum(network.weights * effort) / (effort.sum() or 1)
        return self.variances_around(network, (network.weights + mean) / 2)

    def pinned(self, network: Network) -> Self:
        given, dispersion = self.given(network), self.dispersion_in(network)
        return replace(self, values=given, axes=None, dispersion=dispersion)

    def scaled(self, factor: float) -> Self:
        return replace(self, dispersion=(self.dispersion or 1.0) * factor)

    def _span(self, network: Network) -> str:
        """Such as "2 to 14"."""
        given = self.given(network)[self.effort(network) > 0]
        ends = (f"{x:,.0f}" if x >= 100 else f"{x:.3g}" for x in (given.min(), given.max()))
        return " to ".join(dict.fromkeys(ends))

    def _clumping(self, network: Network) -> str:
        times = self.dispersion_in(network)
        return "" if times == 1 else f", and vary {times:,.3g} times as much as single events would"


class Exposure(Ratios):
    """The weights are rates: counts of events over the time, or other effort, spent watching.

    A count is Poisson with the mean rate · effort, so a briefly watched pair gets a wide interval.

    >>> from netwf_core import denoise
    >>> counts, hours = np.array([[0, 6], [3, 0]]), np.array([[0, 4], [2, 0]])
    >>> denoise(counts / hours.clip(1), noise=Exposure(hours)).choice.kind
    'rates'

    Args:
        values: The effort of each pair as a matrix, or of each node as a Series, dict or list.
            A pair's is then the sum of its two nodes', as in focal sampling; or its source's, its
            target's or their product, if that is what makes the rates whole counts again.
        dispersion: For counts that clump, or for durations: their variance over their mean. The
            default is the number of which all counts are multiples.
    """

    name, noun, kind = "exposure", "effort", RATES
    units, truth = "events", "the true rates"
    if_contradicted = "Check that the weights are counts of events divided by their effort."
    phrase = "that of Poisson counts, each over its own observation effort"

    def __post_init__(self) -> None:
        if isinstance(self.values, pd.Series | dict):
            vars(self)["values"] = pd.Series(self.values).to_frame()
            super().__post_init__()
            vars(self).update(values=self.values[:, 0], axes=(self.axes and self.axes[0],) * 2)
        super().__post_init__()

    def given(self, network: Network) -> Array:
        values, (height, width) = self.values, network.shape
        if values.shape in ((height, 1), (1, width)) and not has_labels(self.axes):
            apart = np.broadcast_to(values, network.shape)
            return in_network_order(apart, None, network, "values of the effort")
        if values.ndim != 1:
            return super().given(network)
        rules = self._from_nodes(network)
        counts = [np.nan_to_num(network.weights * each) for each in rules]
        # Multiples of the right effort give whole counts too, so the smallest counts are taken.
        totals = [
            each.sum() if _are_whole(each, 1e-6) and rule[network.weights > 0].all() else np.inf
            for each, rule in zip(counts, rules, strict=True)
        ]
        return rules[int(np.argmin(totals))]

    def _from_nodes(self, network: Network) -> list[Array]:
        """The ways in which the nodes' efforts can make a pair's, the usual one first."""
        values, height, sides = self.values, network.shape[0], (network.rows, network.columns)
        if self.axes and has_labels(self.axes):
            labels = pd.Index(self.axes[0].map(str))
            if labels.has_duplicates:
                twice = some(labels[labels.duplicated()].unique())
                raise InputError(f"The effort of {twice} is given twice. Give each node's once.")
            places = [labels.get_indexer(pd.Index(side)) for side in sides]
            ends = [values[at] if (at >= 0).all() else None for at in places]
            if all(end is None for end in ends):
                absent = min(([n for n in side if n not in labels] for side in sides), key=len)
                raise InputError(f"There is no effort for {some(absent)}. Give one for each node.")
        elif network.bipartite and len(values) == len(network.nodes):
            ends = [values[:height], values[height:]]
        else:
            ends = [values if len(values) == len(side) else None for side in sides]
        rows, columns = ends
        rules = [] if rows is None else [rows[:, None]]
        rules += [] if columns is None else [columns[None]]
        if len(rules) == 2:
            alone = [] if network.symmetric else rules
            rules = [rules[0] + rules[1], *alone, rules[0] * rules[1]]
        if not rules:
            raise InputError(
                f"The effort has {len(values):,} values, but the network has "
                f"{len(network.nodes):,} nodes. Give one for each node, or a matrix."
            )
        return [np.broadcast_to(each, network.shape) for each in rules]

    def dispersion_in(self, network: Network) -> float:
        return self.dispersion or self._event_size(network) or 1.0

    def _event_size(self, network: Network) -> float | None:
        """The number of which all counts are multiples, as far as rounded rates can show."""
        some = network.weights > 0
        rates, effort = network.weights[some], self.given(network)[some]
        counts = rates * effort
        if _are_whole(counts, 1e-6):
            # A few counts share a factor by chance.
            shared = np.gcd.reduce(counts.round().astype(np.int64)) if len(counts) >= 20 else 1
            return float(shared or 1)
        if _give_counts(rates, effort):
            return 1.0
        return event_size(np.array([float(f"{each:.12g}") for each in np.unique(counts)]))

    def measured(self, network: Network) -> Network:
        network = super().measured(network)
        some = network.weights > 0
        rates, effort = network.weights[some], self.given(network)[some]
        if self.dispersion is not None:
            return network
        # Under an effort of 2 or more, many counts in a row would not all divide evenly.
        if np.sum((effort >= 2) & (rates < 5)) > 20 and _are_whole(rates, 0) and np.ptp(effort):
            raise InputError(
                "The weights are whole numbers, so they look like counts and not like rates. "
                "Divide each count by its effort, as in denoise(counts / hours, "
                "noise=Exposure(hours))."
            )
        if self._event_size(network) is None:
            raise InputError(
                "The rates times their effort are no whole numbers of events. Give counts divided "
                "by this very effort. If they are durations or other amounts, also give their "
                "variance over their mean, as in Exposure(hours, dispersion=20)."
            )
        return network

    def description(self, network: Network, stated: bool) -> str:
        effort = self._span(network)
        return f"The weights are rates: counts over an effort of {effort}{self._clumping(network)}."

    def assumption(self, network: Network, whose: str) -> str:
        if clumping := self._clumping(network):
            return f"the counts grow in proportion to the effort{clumping}"
        return "the events are independent, and are seen in proportion to the effort"

    def events(self, network: Network) -> Network:
        return network.with_weights(network.weights * self.effort(network))

    def if_overdispersed(self, dispersion: float) -> str:
        if not dispersion > _CLUMPED:
            return ""
        return (
            "The counts scatter far more around the network's patterns than that explains. If that "
            "is because events come in bouts, the intervals are too narrow: give a row for each "
            "pair and day, so that the days can show the noise."
        )

    def outliers(self, network: Network) -> Mask:
        """One event in a brief watch is a high rate, but no fault."""
        if not network.outliers.any():
            return network.outliers
        counts = network.with_weights(network.weights * self.given(network))
        return network.outliers & counts.outliers

    def _of_unit_effort(self, truths: Array) -> Array:
        return truths

    def unbiased_variances(self, network: Network) -> Array:
        return self.variances_around(network, network.weights)

    def unit(self, network: Network) -> float:
        """One event at the usual effort."""
        effort = self.effort(network)
        return 1 / float(np.median(effort[effort > 0]))

    def likelihood(
        self, network: Network, cells: Indices, unit: float, nonnegative: bool
    ) -> Likelihood:
        exposures = self.effort(network).take(cells) * unit
        rates = np.nan_to_num(network.weights.take(cells)) / unit
        return Poisson(rates, np.where(exposures > 0, exposures, 1))

    def noisier_copy(self, network: Network, random: Generator, keep_zeros: bool) -> NoisyCopy:
        """Each event is kept with the same probability, as if the watch had been shorter."""
        counts = np.nan_to_num(network.weights * self.effort(network))
        events = counts.take(network.ordered_pairs(True)).round().clip(1).astype(np.int64)
        kept = network.dealt(random.binomial(events, 1 / (1 + ADDED_VARIANCE)) / events)
        weights = network.weights * kept * (1 + ADDED_VARIANCE)
        return NoisyCopy(network.with_weights(weights), 1 + ADDED_VARIANCE)


def counts_from(values: Array, effort: Array) -> Array | None:
    """The values if they are counts, the counts behind them if they are ratios, or else None."""
    if are_natural(values):
        return values
    known = ~np.isnan(values + effort)
    fits = (values[known] >= 0).all() and _give_counts(values[known], effort[known])
    return np.where(known, values * effort, values).round() if fits else None


def _give_counts(ratios: Array, effort: Array) -> bool:
    """Whether ratios times their effort are whole numbers, but for the rounding of the ratios."""
    return _are_whole(ratios * effort, 1e-6 + effort * rounding_of(ratios))


def rounding_of(ratios: Array) -> float:
    """The most by which writing these with so few decimals may have changed one."""
    decimals = next((k for k in range(_MOST_DECIMALS) if _are_whole(ratios * 10**k, 1e-6)), 12)
    return 0.501 / 10**decimals


def _are_whole(values: Array, slack: Array | float) -> bool:
    return bool((np.abs(values - values.round()) <= slack + 1e-7 * values * np.any(slack)).all())
