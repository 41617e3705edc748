"""A whole posterior: for each item of a flat list, a mixture of a few parts from one family."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from netwf_core._util.matrices import Array, Indices, Mask, slices

_BLOCK = 20_000
_MOST_STEPS, _TOLERANCE = 40, 1e-3
"""A quantile is found to this tolerance in normal scores, which is 0.00006 of chance at 97.5%."""


@dataclass(frozen=True, eq=False)
class Mixture(ABC):
    """Each subclass is a family, in which a mean and a variance fix a part.

    Attributes:
        chances: Parts × items, like the parts' `means` and `variances`. A part with no variance
            is a point.
        support: The lowest and the highest value of the family.
    """

    support: ClassVar[tuple[float, float]] = -np.inf, np.inf
    chances: Array
    means: Array
    variances: Array

    @classmethod
    def single(cls, means: Array, variances: Array) -> Self:
        """One part for each item."""
        return cls(
            np.ones((1, len(means)), np.float32), means.clip(*cls.support)[None], variances[None]
        )

    @staticmethod
    @abstractmethod
    def _cdf(x: Array, means: Array, variances: Array) -> Array:
        """For parts that have a variance, and `x` within the support."""

    @staticmethod
    @abstractmethod
    def _drawn(normal: Array, means: Array, variances: Array, random: Generator) -> Array:
        """A value of each part, which is high where the standard `normal` value is."""

    @staticmethod
    def _slopes(means: Array, variances: Array) -> Array:
        """How far a part's draw moves with its normal value."""
        return np.sqrt(variances)

    @property
    def sizes(self) -> Array:
        """How far each item moves with the level of one of its nodes, up to a common factor."""
        return np.ones_like(self.mean)

    @property
    def evened(self) -> Array:
        """The mean, on a scale where large items do not hide the pattern of the others."""
        return self.mean

    @cached_property
    def mean(self) -> Array:
        # Measured from one part, so that rounded chances do not move a mean that is far from zero.
        likeliest = np.take_along_axis(self.means, self.chances.argmax(0)[None], 0)[0]
        return likeliest + self._expected(lambda means, _: means - likeliest)

    @property
    def variance(self) -> Array:
        return self._expected(lambda means, variances: variances + (means - self.mean) ** 2)

    @property
    def slopes(self) -> Array:
        return self._expected(self._slopes)

    def _expected(self, of_part: Callable[[Array, Array], Array]) -> Array:
        """Part by part, to save memory."""
        total = np.zeros(self.chances.shape[1])
        for chances, means, variances in zip(*self.arrays, strict=True):
            total += chances * of_part(means, variances)
        return total

    @property
    def arrays(self) -> tuple[Array, Array, Array]:
        return self.chances, self.means, self.variances

    def at(self, where: Indices | Mask | slice) -> Self:
        return type(self)(*(each[:, where] for each in self.arrays))

    def put(self, where: Indices | Mask | slice, other: "Mixture") -> None:
        """Replace some items in place, with as many parts or fewer."""
        for name in ("mean", "_running"):
            vars(self).pop(name, None)
        spare = len(self.chances) - len(other.chances)
        for ours, theirs in zip(self.arrays, other.arrays, strict=True):
            ours[:spare, where], ours[spare:, where] = 0, theirs

    def widened(self, variances: Array) -> Self:
        """With this much more variance in each part that has room for it."""
        wider = np.asarray(variances, self.variances.dtype) * self.have_room
        wider += self.variances
        return replace(self, variances=wider)

    @property
    def have_room(self) -> Mask:
        """A part whose mean is on a bound can only be a point."""
        return (self.means > self.support[0]) & (self.means < self.support[1])

    def times(self, means: Array, variances: Array, wider: float) -> Self:
        """Each part's product with an independent factor, with `wider` times its variance."""
        spread = wider * (self.variances * (means**2 + variances) + self.means**2 * variances)
        return type(self)(self.chances, self.means * means, spread.astype(self.variances.dtype))

    def below(self, x: float | Array) -> Array:
        """Each item's chance of being under `x`; NaN for one that has no parts."""
        x, total = np.broadcast_to(x, self.chances.shape[1:]), np.zeros(self.chances.shape[1])
        inside = x.clip(*self.support)
        for chances, means, variances in zip(self.chances, self.means, self.variances, strict=True):
            shares, at = (means < x).astype(float), (variances > 0) & (chances > 1e-9)
            shares[at] = self._cdf(inside[at], means[at], variances[at].astype(float))
            total += chances * shares
        whole = self.chances.sum(0, dtype=float)
        return total / np.where(whole > 0, whole, np.nan)

    def above(self, x: float | Array) -> Array:
        return 1 - self.below(np.nextafter(x, np.inf))

    def past(self, negative: float | Array, positive: float | Array, ways: int = 1) -> Array:
        """Each item's chance of lying past a threshold, on its likelier side.

        Of several `ways`, whose parts follow one another, the least sure one counts.
        """
        # However wide the part at zero may be, it is no edge.
        sharp = replace(self, variances=self.variances * (self.means != 0))
        split = (np.split(each, ways) for each in sharp.arrays)
        apart = [type(self)(*each) for each in zip(*split, strict=True)]
        above = np.fmin.reduce([each.above(positive) for each in apart])
        if self.support[0] >= 0:
            return above
        return np.maximum(above, np.fmin.reduce([each.below(negative) for each in apart]))

    def quantile(self, share: float) -> Array:
        blocks = slices(self.chances.shape[1], _BLOCK)
        return np.concatenate([self.at(block)._solved(share) for block in blocks])

    def _solved(self, share: float) -> Array:
        """By false position on normal scores (the Illinois method), within Cantelli's bounds."""
        reach = np.array([[-np.sqrt(1 / share - 1)], [np.sqrt(share / (1 - share))]])
        errors = np.sqrt(self.variance)
        ends = (self.mean + reach * errors).clip(*self.support)

        def excess(at: Indices, x: Array) -> Array:
            return ndtri(self.at(at).below(x).clip(1e-9, 1 - 1e-9)) - ndtri(share)

        # The distribution function jumps at zero, where no root finder would land. What lies
        # within a thousandth of a standard deviation of it counts as zero too.
        at = np.flatnonzero((ends[0] <= 0) & (ends[1] >= 0))
        near = np.outer([-1e-3, 1e-3], errors[at])
        under, over = excess(at, near[0]) > 0, excess(at, near[1]) < 0
        ends[0, at] = np.where(under, ends[0, at], over * near[1])
        ends[1, at] = np.where(over, ends[1, at], under * near[0])
        found, at = ends.mean(0), np.flatnonzero(ends[0] < ends[1])
        (old, new), small = ends[:, at], 1e-4 * errors[at]
        at_old, at_new = excess(at, old).clip(max=-1e-9), excess(at, new).clip(1e-9)
        for _ in range(_MOST_STEPS):
            found[at] = x = new - (new - old) * at_new / (at_new - at_old)
            at_x = excess(at, x)
            crossed = at_x * at_new < 0
            old, at_old = np.where(crossed, new, old), np.where(crossed, at_new, at_old / 2)
            left = (np.abs(at_x) > _TOLERANCE) & (np.abs(x - old) > small)
            at, old, new, at_old, at_new, small = (
                each[left] for each in (at, old, x, at_old, at_x, small)
            )
            if not len(at):
                break
        return found

    def draw(self, normal: Array, random: Generator) -> Array:
        """A value of each item. Items whose standard `normal` values go together err together."""
        parts = (self._running < random.random(len(normal), np.float32)).sum(0)
        picked = parts, np.arange(len(normal))
        drawn, variances = self.means[picked].astype(float), self.variances[picked]
        at = variances > 0
        drawn[at] = self._drawn(normal[at], drawn[at], variances[at].astype(float), random)
        return drawn

    @cached_property
    def _running(self) -> Array:
        return np.cumsum(self.chances[:-1], 0)
