"""The distribution of each true weight on its own, in a shape that suits the weights' bounds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy.special import gammainc, gammaincinv, ndtr, ndtri

from netwf_core._util.matrices import Array
from netwf_core.model.correlation_matrix import fisher

_LEAST_SHAPE, _MOST_SHAPE = 1e-3, 1e12
_WIDEST_Z = 1.0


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
