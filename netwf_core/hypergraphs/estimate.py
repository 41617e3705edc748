"""What counted and measured groups share: an estimate, and the verdict on whether it helped."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from netwf_core._util.matrices import Array, Indices
from netwf_core._util.progress import Progress, part
from netwf_core.data.choices import Thresholds
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.evaluation.risk import Risk
from netwf_core.evaluation.weighing import decided, undecided
from netwf_core.methods.record import Verdict
from netwf_core.noise.mixture import Mixture

MEMBERS = "Its members' other groups"
PAIRS = "Its pairs in other groups"
NEIGHBOURS = "Shared neighbours"
SIZE = "Its size"
SIMILAR = "Similar groups"
PARTS = "Scores of its parts"

METHOD = "adaptive"
_SEED = 1, 2, 3
"""A key of its own: data simulated from a small seed must not meet its own noise again."""
_MOST_HELD_OUT = 0.1
_MOST_RUNS, _GROUPS_IN_ALL_RUNS = 5, 15_000


@dataclass(frozen=True, eq=False)
class Estimate:
    """One entry for each group.

    Attributes:
        ways: Posteriors under priors that count alike. They are in multiples of `unit`, as is
            the `resolution`, within which a truth counts as zero.
        expected: The mean raw weight of listed groups that have the same predictors.
        effects: What each predictor adds to that, or to the logarithm of its excess over one count.
        noise: The variance of each raw weight; 0 if there is none.
    """

    ways: tuple[Mixture, ...]
    unit: float
    expected: Array
    noise: Array
    resolution: Array
    effects: Mapping[str, Array] = field(default_factory=dict)

    @cached_property
    def posterior(self) -> Mixture:
        chances, *parts = map(np.vstack, zip(*(way.arrays for way in self.ways), strict=True))
        return type(self.ways[0])(chances / len(self.ways), *parts)

    @property
    def weights(self) -> Array:
        return self.unit * self.posterior.mean

    def past(self, thresholds: Thresholds) -> Array:
        """The chance of lying past a threshold, on the likelier side, by the least sure way."""
        negative = np.minimum(thresholds[0] / self.unit, -self.resolution)
        positive = np.maximum(thresholds[1] / self.unit, self.resolution)
        chances = np.min([way.past(negative, positive) for way in self.ways], 0)
        # Rounding error must not decide the order of groups that are all but certain.
        return chances.clip(0, 1).round(9)

    def at(self, groups: Indices) -> "Estimate":
        expected, noise, resolution = (
            x[groups] for x in (self.expected, self.noise, self.resolution)
        )
        ways = tuple(way.at(groups) for way in self.ways)
        effects = {name: each[groups] for name, each in self.effects.items()}
        return Estimate(ways, self.unit, expected, noise, resolution, effects)


@dataclass(frozen=True, eq=False)
class Split:
    """A noisier copy of the data, beside an independent measurement of the same truths.

    Attributes:
        kept: The groups that the copy still lists.
        scale: The copy's weights over the data's, on average.
        held_out: For every group, on the copy's scale.
        raw_errors: For every group. Their sum is unbiased for the copy's squared error.
    """

    copy: "Groups"
    kept: Indices
    scale: float
    held_out: Array
    raw_errors: Array


@dataclass(frozen=True, eq=False)
class Groups(ABC):
    """Groups in the order of their data, with one kind of noise.

    Attributes:
        truth: What the filtered weights estimate.
    """

    truth: ClassVar[str]
    data: Hypergraph

    @property
    @abstractmethod
    def reason(self) -> str:
        """What the data is, in a sentence."""

    @property
    @abstractmethod
    def basis(self) -> tuple[str, str]:
        """What a verdict assumes, as a sentence, and what its evidence is called."""

    @property
    def units(self) -> int:
        """How many independent things a split deals out."""
        return int(np.count_nonzero(~np.isnan(self.data.weights)))

    @abstractmethod
    def estimate(self, progress: Progress) -> Estimate: ...

    @abstractmethod
    def split(self, share: float, turn: int, random: Generator) -> Split:
        """Hold out this share of the information. The same `random` gives each `turn` another."""

    def verdict(self, weights: Array, progress: Progress) -> Verdict:
        """Whether the filtered `weights` help. A part is held out, and the rest filtered again.

        With A the rest, B the held-out part and d the filter's change to A, filtering adds Σ d² +
        2 Σ d · (A − B) to the squared error, on average. Subtracting from d the change to the whole
        data, which is independent of A − B, keeps that mean and removes most of its variance.
        """
        # The less is held out, the nearer the rest is to the data, and the noisier the estimate.
        share = min(self.units ** (-1 / 3), _MOST_HELD_OUT)
        runs = int(np.clip(_GROUPS_IN_ALL_RUNS // self.units, 1, _MOST_RUNS))
        whole = np.nan_to_num(weights - self.data.weights)
        added, raw = np.zeros((2, runs, len(weights)))
        for turn in range(runs):
            split = self.split(share, turn, np.random.default_rng(_SEED))
            rest, change = np.zeros((2, len(weights)))
            rest[split.kept] = split.copy.data.weights
            change[split.kept] = split.copy.estimate(part(progress, turn, runs)).weights
            change = np.nan_to_num(change - rest)
            apart = np.nan_to_num(rest - split.held_out)
            added[turn] = change**2 + 2 * (change - split.scale * whole) * apart
            raw[turn] = split.raw_errors
        if not (total := raw.sum()) > 0:
            return undecided(METHOD, *self.basis, "the raw weights show no noise to compare with")
        gain = added.sum() / total
        terms = (added - gain * raw) / total
        # Groups that share a stretch of time go together, which only the runs can show.
        by_run = runs * terms.sum(1).var(ddof=1) if runs > 1 else 0
        error = np.sqrt(max((terms.sum(0) ** 2).sum(), by_run))
        risk = Risk(float(1 + gain), float(error), runs, float(whole @ whole * runs / total))
        return replace(decided(METHOD, *self.basis, risk), truth=self.truth)
