"""The distribution of each true weight on its own, in a shape that suits the weights' bounds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy.special import gammainc, gammaincinv, ndtr, ndtri

from netwf_core._util.matrices import Array, Indices, Mask, scattered, slices
from netwf_core.data.choices import Thresholds
from netwf_core.data.correlation_matrix import fisher

_LEAST_SHAPE, _MOST_SHAPE = 1e-3, 1e12
_WIDEST_Z = 1.0
_POINT, _HALVINGS, _BLOCK = 1e-12, 11, 20_000


@dataclass(frozen=True, eq=False)
class Normal:
    """For weights of either sign. An error of zero makes a weight certain."""

    mean: Array
    errors: Array

    @property
    def slopes(self) -> Array:
        """How far each weight moves with the `shared` of `draw`."""
        return self.errors

    @property
    def sizes(self) -> Array:
        """How far each weight moves with the level of its node, up to a common factor."""
        return np.ones_like(self.mean)

    @property
    def evened(self) -> Array:
        """The mean, on a scale where heavy weights do not hide the pattern of the others."""
        return self.mean

    def below(self, x: float | Array) -> Array:
        """Each cell's chance of being under `x`."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.errors > 0, self._below(x), self.mean < x)

    def _below(self, x: float | Array) -> Array:
        return ndtr((x - self.mean) / self.errors)

    def past(self, thresholds: Thresholds) -> Array:
        """Each cell's chance of lying past a threshold, on its likelier side."""
        negative, positive = thresholds
        return np.maximum(self.below(negative), 1 - self.below(np.nextafter(positive, np.inf)))

    def interval(self, level: float) -> tuple[Array, Array]:
        reach = ndtri((1 + level) / 2) * self.errors
        return self.mean - reach, self.mean + reach

    def draw(self, shared: Array, shares: Array, random: Generator) -> Array:
        """One value for each cell.

        Args:
            shared: Normal values that stand for the error which cells have in common.
            shares: Their variances, from 0 to below 1. Each cell draws the rest for itself.
        """
        return self._at(shared + np.sqrt(1 - shares) * random.standard_normal(shared.shape), random)

    def _at(self, normal: Array, random: Generator) -> Array:
        return self.mean + self.errors * normal


class Gamma(Normal):
    """For weights that cannot be negative. Far from zero it is the normal distribution."""

    @cached_property
    def _shapes(self) -> Array:
        ratios = np.divide(
            self.sizes, self.errors, out=np.ones_like(self.mean), where=self.errors > 0
        )
        return ratios.clip(*np.sqrt([_LEAST_SHAPE, _MOST_SHAPE])) ** 2

    @cached_property
    def _scales(self) -> Array:
        return (self.errors > 0) * self.sizes / self._shapes

    @property
    def slopes(self) -> Array:
        return (self.errors > 0) * self.sizes / np.sqrt(self._shapes + 1)

    @cached_property
    def sizes(self) -> Array:
        # An estimate of zero that has an error must leave room above it.
        return np.where(self.mean > 0, self.mean, self.errors / 3)

    @property
    def evened(self) -> Array:
        return np.sqrt(self.sizes)

    def _below(self, x: float | Array) -> Array:
        return gammainc(self._shapes, np.maximum(x, 0) / self._scales)

    def interval(self, level: float) -> tuple[Array, Array]:
        low, high = (
            self._scales * gammaincinv(self._shapes, (1 + sign * level) / 2) for sign in (-1, 1)
        )
        # Up to a shape of 1, zero is the likeliest value of all.
        return np.where(self._shapes > 1, low, 0), high

    def _at(self, normal: Array, random: Generator) -> Array:
        # The quantile function is slow. A gamma of shape k is one of shape k + 1, which is close
        # to a normal cubed (Wilson and Hilferty), times a uniform to the power 1 / k.
        above = self._shapes + 1
        root = (1 - 1 / (9 * above) + normal / (3 * np.sqrt(above))).clip(0)
        thinned = np.exp((-random.standard_exponential(normal.shape) / self._shapes).clip(-60))
        return self._scales * above * root * root * root * thinned


class Correlation(Normal):
    """Normal on the scale of Fisher's z, and so lopsided near ±1."""

    @cached_property
    def _in_z(self) -> Normal:
        inside = self.mean.clip(-1, 1)
        # The slope of z near ±1 says nothing of an error that reaches far from there.
        return Normal(
            fisher(inside), (self.errors / (1 - inside**2).clip(1e-12)).clip(0, _WIDEST_Z)
        )

    def _below(self, x: float | Array) -> Array:
        return self._in_z.below(np.arctanh(np.clip(x, -1, 1)))

    def interval(self, level: float) -> tuple[Array, Array]:
        low, high = self._in_z.interval(level)
        return np.tanh(low), np.tanh(high)


@dataclass(frozen=True, eq=False)
class Mixture(Normal):
    """A whole posterior: for each pair, normal parts, of which one with no spread is a point.

    Attributes:
        chances: Parts × pairs, like the parts' `means` and standard `deviations`. The
            first half of the parts is from one way round, and the second from the other.
        cells: Each pair's flat position in the matrix, once if that is `symmetric`.
        offset: A weight is `offset + unit · x`, for x on the scale of the parts.
    """

    chances: Array
    means: Array
    deviations: Array
    cells: Indices
    offset: float
    unit: float
    symmetric: bool

    @cached_property
    def slopes(self) -> Array:
        return self.unit * self._as_matrix((self.chances * self.deviations).sum(0))

    def past(self, thresholds: Thresholds) -> Array:
        """An edge must stand whichever half supplied its prior, so it gets the lower chance.

        With their mean, simulated replicates had 5.4% false edges at a rate of 5%, and now 3.5%.
        """
        ways = np.split(np.arange(len(self.chances)), 2)
        negative, positive = thresholds[0], np.nextafter(thresholds[1], np.inf)
        below = np.fmin(*(self._share_below(negative, parts) for parts in ways))
        above = np.fmin(*(1 - self._share_below(positive, parts) for parts in ways))
        return self._as_matrix(np.maximum(below, above))

    def _below(self, x: float | Array) -> Array:
        return self._as_matrix(self._share_below(x, np.arange(len(self.chances))))

    def _share_below(self, x: float | Array, parts: Indices) -> Array:
        """Within these parts; NaN for a pair that has no chance of being in them."""
        limits = np.broadcast_to(x, self.mean.shape).take(self.cells)
        scaled = ((limits - self.offset) / self.unit).clip(-1e20, 1e20).astype(np.float32)
        below, total = np.zeros((2, len(limits)))
        for part in parts:
            means, deviations = self.means[part], self.deviations[part]
            shares = ndtr((scaled - means) / deviations.clip(_POINT))
            below += self.chances[part] * np.where(
                self._is_zero(means, deviations), limits > 0, shares
            )
            total += self.chances[part]
        return below / np.where(total > 0, total, np.nan)

    def _is_zero(self, means: Array, deviations: Array) -> Mask:
        """Single precision must not move a point at zero to either side of it."""
        return (deviations == 0) & (means == np.float32(-self.offset / self.unit))

    def interval(self, level: float) -> tuple[Array, Array]:
        low, high = (self._quantile((1 + sign * level) / 2) for sign in (-1, 1))
        return low, high

    def _quantile(self, share: float) -> Array:
        """By bisection, between the ends that Cantelli's inequality gives."""
        centres = (self.mean.take(self.cells) - self.offset) / self.unit
        errors = self.errors.take(self.cells) / self.unit
        ends = centres + np.outer([-np.sqrt(1 / share - 1), np.sqrt(share / (1 - share))], errors)
        for at in slices(len(self.cells), _BLOCK):
            chances, means = self.chances[:, at], self.means[:, at]
            precisions, (low, high) = 1 / self.deviations[:, at].clip(_POINT), ends[:, at]
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                below = (chances * ndtr((middle.astype(np.float32) - means) * precisions)).sum(0)
                np.copyto(low, middle, where=below < share)
                np.copyto(high, middle, where=below >= share)
        low, high = self.offset + self.unit * ends
        # A quantile that lies at the point at zero is exactly that.
        return self._as_matrix(np.where((low <= 0) & (high >= 0), 0, (low + high) / 2))

    def _at(self, normal: Array, random: Generator) -> Array:
        passed = self._running < random.random(len(self.cells), np.float32)
        picked = passed.sum(0), np.arange(len(self.cells))
        means, deviations = self.means[picked], self.deviations[picked]
        drawn = self.offset + self.unit * (means + deviations * normal.take(self.cells))
        return self._as_matrix(np.where(self._is_zero(means, deviations), 0, drawn))

    @cached_property
    def _running(self) -> Array:
        return np.cumsum(self.chances[:-1], 0)

    def _as_matrix(self, listed: Array) -> Array:
        return scattered(listed.astype(float), self.cells, self.mean.shape, self.symmetric)
