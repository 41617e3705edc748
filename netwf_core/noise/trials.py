"""Shares, x successes of n trials: a binomial likelihood with beta parts, and its noise model."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from numpy.random import Generator
from scipy.special import betainc, digamma, expit, gammaln, logit

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core.data.network import Network
from netwf_core.errors import InputError
from netwf_core.noise.base import ADDED_VARIANCE, NoisyCopy
from netwf_core.noise.effort import Ratios, rounding_of
from netwf_core.noise.likelihood import Likelihood, Slopes
from netwf_core.noise.mixture import Mixture
from netwf_core.noise.poisson import Gammas

SHARES = "shares"
_NEAREST = 1e-9
"""To 0 or 1, for the mean of a part."""
_ROUNDING = 0.011
"""Two shares with two decimals each may miss a sum of 1 by this much."""
ASSOCIATIONS = "associations"
FEWEST_GROUPS = 10
"""To learn across halves of them, and to set some aside for a test."""


class Betas(Mixture):
    """For values from 0 to 1."""

    support = 0.0, 1.0

    @staticmethod
    def _cdf(x: Array, means: Array, variances: Array) -> Array:
        return betainc(*_shapes(means, variances), x)

    @staticmethod
    def _drawn(normal: Array, means: Array, variances: Array, random: Generator) -> Array:
        # A beta is one gamma's share of two. Their normal values are a rotation of two independent
        # ones, chosen so that `normal` moves the share and the other one only the sum.
        other, cosine, sine = random.standard_normal(len(normal)), (1 - means) ** 0.5, means**0.5
        a, b = _shapes(means, variances)
        successes = Gammas._drawn(cosine * normal + sine * other, a, a, random)
        failures = Gammas._drawn(cosine * other - sine * normal, b, b, random)
        return successes / (successes + failures + 1e-300)

    @staticmethod
    def _slopes(means: Array, variances: Array) -> Array:
        room = means * (1 - means)
        return room * np.sqrt(variances / (room**2 + variances + 1e-300))

    @cached_property
    def sizes(self) -> Array:
        return self.mean * (1 - self.mean)

    @property
    def evened(self) -> Array:
        return np.arcsin(np.sqrt(self.mean.clip(0, 1)))


def _shapes(means: Array, variances: Array) -> tuple[Array, Array]:
    means = means.clip(_NEAREST, 1 - _NEAREST)
    total = (means * (1 - means) / variances - 1).clip(0.01, 1e12)
    return means * total, (1 - means) * total


@dataclass(frozen=True, eq=False)
class Binomial(Likelihood):
    """value · trials ~ Binomial(trials, truth), so the marginal of the successes is beta-binomial.

    The link is the logit. A part with the mean m and the spread s is Beta(1 / (s (1 − m)),
    1 / (s m)). So s is about the variance of its logit, and rare successes act as Poisson counts.
    """

    mixture = Betas
    trials: Array

    def link(self, means: Array) -> Array:
        return logit(means.clip(_NEAREST, 1 - _NEAREST))

    def noise_at(self, truths: Array) -> Array:
        return truths * (1 - truths) / self.trials

    def unit(self, levels: Array, weights: Array) -> float:
        means = expit(levels)
        squares = weights @ (self.values - means) ** 2 / (weights @ (means * (1 - means)) ** 2)
        return float(np.sqrt(np.clip(squares, 1e-12, 1)))

    def marginal(self, levels: Array, log_spreads: Array) -> Slopes:
        a, b = self._parts(levels, log_spreads)
        logs, by_total = (-each for each in _rising(a + b, self.trials))
        slopes = []
        for shapes, counts in ((a, self.values), (b, 1 - self.values)):
            some, slope = counts > 0, by_total.copy()
            more, steeper = _rising(shapes[:, some], (counts * self.trials)[some])
            logs[:, some] += more
            slope[:, some] += steeper
            slopes.append(shapes * slope)
        means = a / (a + b)
        return logs, slopes[0] * means - slopes[1] * (1 - means), -slopes[0] - slopes[1]

    def at_zero(self) -> Array:
        return np.where(self.values > 0, -np.inf, 0)

    def prior(self, levels: Array, log_spreads: Array) -> tuple[Array, Array]:
        return _moments(*self._parts(levels, log_spreads))

    def updated(self, levels: Array, log_spreads: Array) -> tuple[Array, Array]:
        a, b = self._parts(levels, log_spreads)
        return _moments(a + self.values * self.trials, b + (1 - self.values) * self.trials)

    @staticmethod
    def _parts(levels: Array, log_spreads: Array) -> tuple[Array, Array]:
        odds, precisions = np.exp(levels.clip(-16, 16)), np.exp(-log_spreads)
        return precisions * (1 + odds), precisions * (1 + 1 / odds)


def _rising(shapes: Array, counts: Array) -> tuple[Array, Array]:
    """The logarithm of the rising factorial, and its slope by the shapes."""
    total = shapes + counts
    return gammaln(total) - gammaln(shapes), digamma(total) - digamma(shapes)


def _moments(a: Array, b: Array) -> tuple[Array, Array]:
    means = a / (a + b)
    return means, means * (1 - means) / (a + b + 1)


class Trials(Ratios):
    """The weights are shares: successes over trials, such as wins of contests.

    Where each pair's share and its reverse's add up to 1 over the same trials, they are taken as
    one measurement, and their filtered shares add up to 1 too.

    >>> from netwf_core import denoise
    >>> wins = np.array([[0, 3, 1], [1, 0, 2], [0, 2, 0]])
    >>> contests = wins + wins.T
    >>> denoise(wins / contests.clip(1), noise=Trials(contests)).choice.kind
    'shares'

    Args:
        values: The number of trials of each pair, or one number for all. 0 is an unmeasured pair.
        dispersion: For trials that go together: how many of them are worth one independent trial.
    """

    name, noun, kind = "trials", "number of trials", SHARES
    units, truth = "trials", "each pair's true chance of success"
    if_contradicted = "Check that the weights are successes divided by their numbers of trials."
    phrase = "binomial, from each pair's number of trials"

    def measured(self, network: Network) -> Network:
        self._require(
            ~(network.weights > 1),
            network,
            "A share is at most 1, since there cannot be more successes than trials. Give the "
            "successes divided by the trials, and no percentages.",
        )
        return super().measured(network)

    def require_successes(self, network: Network) -> None:
        """Refuse trials that the shares cannot be of, such as those of other pairs."""
        inner = network.pairs() & (network.weights > 0) & (network.weights < 1)
        shares, trials = network.weights[inner], self.given(network)[inner]
        # A draw counts as half a success.
        misses = np.abs(shares * trials - (2 * shares * trials).round() / 2)
        wrong = misses > trials * (1e-6 + rounding_of(shares))
        if self.dispersion is None and 4 * wrong.sum() > len(wrong):
            inner[inner] = wrong
            self._require(
                ~inner,
                network,
                "That makes no whole number of successes, as for many other pairs. Check that the "
                "trials are those of these shares, in the same order. If the successes are truly "
                "fractions, give Trials(n, dispersion=1).",
            )

    def bounds(self, network: Network) -> tuple[float, float]:
        return 0.0, 1.0

    def outliers(self, network: Network) -> Mask:
        return np.zeros(network.shape, dtype=bool)

    def are_contests(self, network: Network) -> bool:
        if not network.directed:
            return False
        trials = self.effort(network) * network.pairs()
        sums = (network.weights + network.weights.T)[trials > 0]
        return np.allclose(trials, trials.T) and bool((np.abs(sums - 1) < _ROUNDING).all())

    def description(self, network: Network, stated: bool) -> str:
        what = "contests that were won" if self.are_contests(network) else "trials that succeeded"
        return (
            f"The weights are the shares of {what}, out of {self._span(network)} for each "
            f"pair{self._clumping(network)}."
        )

    def assumption(self, network: Network, whose: str) -> str:
        said = "each pair's chance stays the same, and its trials are independent"
        if clumping := self._clumping(network):
            said = f"the successes are binomial{clumping}"
        trials = self.effort(network)
        if ((trials > 0) & (trials <= 1)).any():
            said += ". A single trial shows no noise of its own, so such pairs are not scored"
        return said

    def _of_unit_effort(self, truths: Array) -> Array:
        return truths * (1 - truths)

    def unbiased_variances(self, network: Network) -> Array:
        trials = self.effort(network)
        return self._of_unit_effort(network.weights) / np.where(trials > 1, trials - 1, np.nan)

    def likelihood(
        self, network: Network, cells: Indices, unit: float, nonnegative: bool
    ) -> Likelihood:
        trials = self.effort(network).take(cells)
        return Binomial(np.nan_to_num(network.weights.take(cells)), np.where(trials > 0, trials, 1))

    def noisier_copy(self, network: Network, random: Generator, keep_zeros: bool) -> NoisyCopy:
        """A few trials come out the other way, as many up as down."""
        cells = network.ordered_pairs(True)
        shares = np.nan_to_num(network.weights.take(cells))
        trials = self.effort(network).take(cells).round().clip(1)
        flips = ADDED_VARIANCE / 2 * shares * (1 - shares) * trials**2 / (trials - 1).clip(1)
        up, down = random.poisson(flips * (trials > 1), (2, len(cells)))
        steps = network.dealt((up - down) / trials)
        if self.are_contests(network):
            steps = np.where(network.leading, steps, -steps.T)
        weights = (network.weights + steps).clip(0, 1)
        # The trials stay whole: fractions of one would make pairs seem more alike than they are.
        return NoisyCopy(network.with_weights(weights), 1 + ADDED_VARIANCE, noise=self)


def simple_ratios(members: Mask) -> tuple[Array, Array]:
    """Each pair's groups with both over its groups with either (NaN if none), and the latter."""
    table = members.astype(np.float32)
    both = (table.T @ table).astype(float)
    either = np.add.outer(np.diag(both), np.diag(both)) - both
    np.fill_diagonal(either, 0)
    return both / np.where(either > 0, either, np.nan), either


@dataclass(frozen=True, eq=False)
class Sightings(Trials):
    """Each pair's index is binomial, but all pairs of one group share its luck.

    Attributes:
        members: Groups × individuals, in the order of the nodes.
    """

    name, noun, kind = "groups", "number of groups", ASSOCIATIONS
    units, truth = "groups", "the indices that very many groups would give"
    if_contradicted = "Check that each group was recorded only once."
    phrase = (
        "binomial for each simple ratio index, with the groups as independent units, half of which "
        "supplied the prior for the other half"
    )
    values: Array = field(init=False, repr=False)
    axes: None = field(init=False, default=None)
    dispersion: None = field(init=False, default=None)
    members: Mask = field(kw_only=True, repr=False)

    def __post_init__(self) -> None:
        members = np.asarray(self.members, dtype=bool)
        if members.ndim != 2:
            raise InputError("The sightings must be a table of groups by individuals.")
        vars(self).update(members=members, values=simple_ratios(members)[1])

    def make(self, network: Network) -> bool:
        """Whether the network's measured weights are the indices of these groups."""
        known = ~np.isnan(network.weights)
        return np.allclose(simple_ratios(self.members)[0][known], network.weights[known])

    def groups_seen(self, network: Network) -> Mask | None:
        return self.members if self.make(network) else None

    def description(self, network: Network, stated: bool) -> str:
        return (
            f"The weights are simple ratio indices from {len(self.members):,} groups: of the "
            "groups that hold either individual, the share that holds both."
        )

    def assumption(self, network: Network, whose: str) -> str:
        return (
            f"the {len(self.members):,} groups are independent sightings, while the pairs within "
            "one share its luck"
        )

    def pinned(self, network: Network) -> Self:
        return self

    def scaled(self, factor: float) -> Trials:  # type: ignore[override]
        return Trials(self.values, None, factor)
