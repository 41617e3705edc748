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
        own = np.sqrt(1 - shares) * random.standard_normal(shared.shape)
        return self.mean + self.errors * (shared + own)


class Gamma(Normal):
    """For weights that cannot be negative. Far from zero it is the normal distribution."""

    @cached_property
    def _shapes(self) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            shapes = np.nan_to_num((self.mean.clip(0) / self.errors) ** 2, nan=np.inf)
        return shapes.clip(_LEAST_SHAPE, _MOST_SHAPE)

    @cached_property
    def _scales(self) -> Array:
        return np.maximum(self.mean, np.sqrt(_LEAST_SHAPE) * self.errors) / self._shapes

    @cached_property
    def _log_spreads(self) -> Array:
        return np.sqrt(np.log1p(1 / self._shapes))

    def _below(self, x: float | Array) -> Array:
        return gammainc(self._shapes, np.maximum(x, 0) / self._scales)

    def interval(self, level: float) -> tuple[Array, Array]:
        low, high = (
            self._scales * gammaincinv(self._shapes, (1 + sign * level) / 2) for sign in (-1, 1)
        )
        # Up to a shape of 1, zero is the likeliest value of all.
        return np.where(self._shapes > 1, low, 0), high

    def draw(self, shared: Array, shares: Array, random: Generator) -> Array:
        # A log-normal factor times a narrower gamma keeps the mean and the variance.
        spreads = self._log_spreads
        factors = np.exp(spreads * (shared - spreads * shares / 2))
        shapes = 1 / np.expm1(spreads**2 * (1 - shares))
        return self._scales * self._shapes * factors * random.standard_gamma(shapes) / shapes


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

    def draw(self, shared: Array, shares: Array, random: Generator) -> Array:
        return np.tanh(self._in_z.draw(shared, shares, random))
