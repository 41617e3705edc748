"""A flat posterior, laid out as a network's matrix."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.random import Generator

from netwf_core._util.matrices import Array, Indices, Mask, scattered
from netwf_core.data.network import Network
from netwf_core.noise.mixture import Mixture

_ROUNDED_UP = 1 + 1e-5


@dataclass(frozen=True, eq=False)
class PairPosterior:
    """Each true weight on its own. All that goes in or comes out is shaped like the weights.

    Attributes:
        parts: Of the weights over `unit`, which keeps them within single precision.
        cells: Each pair's flat position in the matrix, once if that is `symmetric`.
        ways: The number of posteriors whose mean this is. Their parts follow one another.
        resolution: For each pair, how near to zero a part cannot be told from it.
    """

    parts: Mixture
    cells: Indices
    shape: tuple[int, int]
    symmetric: bool
    unit: float
    ways: int = 1
    resolution: Array | float = 0.0

    @classmethod
    def around(cls, kind: type[Mixture], network: Network, means: Array, errors: Array) -> Self:
        """One part for each pair, for a method that gives only a mean and a standard error."""
        cells = np.flatnonzero(network.pairs(self_links=True))
        parts = kind.single(means.take(cells), errors.take(cells) ** 2)
        return cls(parts, cells, network.shape, network.symmetric, 1.0)

    @property
    def mean(self) -> Array:
        return self.unit * self.as_matrix(self.parts.mean)

    @cached_property
    def errors(self) -> Array:
        return self.unit * self.as_matrix(np.sqrt(self.parts.variance))

    def below(self, x: float | Array) -> Array:
        """Each cell's chance of being under `x`."""
        return self.as_matrix(self.parts.below(self._listed(x)))

    def past(self, thresholds: tuple[float | Array, float | Array]) -> Array:
        """Each cell's chance of lying past a threshold, on its likelier side.

        A weight within the resolution counts as zero: without that, 17% of the edges above zero
        were false in simulated counts. An edge must stand in each of the ways: with their mean,
        simulated replicates had 5.4% false edges at a rate of 5%, and now 3.5%.
        """
        negative = np.minimum(self._listed(thresholds[0]), -self.resolution)
        positive = np.maximum(self._listed(thresholds[1]), self.resolution)
        return self.as_matrix(self.parts.past(negative, positive, self.ways))

    def interval(self, level: float, where: Mask | None = None) -> tuple[Array, Array]:
        at = slice(None) if where is None else where.take(self.cells)
        ends, parts = np.zeros((2, len(self.cells))), self.parts.at(at)
        if parts.chances.size:
            ends[:, at] = [parts.quantile((1 + sign * level) / 2) for sign in (-1, 1)]
        if self.parts.support[0] == 0:
            # A few events cannot show that a pair which had none has no rate at all.
            np.maximum(ends[1], self.resolution, out=ends[1])
        return self.unit * self.as_matrix(ends[0]), self.unit * self.as_matrix(ends[1])

    def draw(self, shared: Array, shares: Array, random: Generator) -> Array:
        """One value for each cell.

        Args:
            shared: Normal values that stand for the error which cells have in common.
            shares: Their variances, from 0 to below 1. Each cell draws the rest for itself.
        """
        own = np.sqrt(1 - shares.take(self.cells)) * random.standard_normal(len(self.cells))
        return self.unit * self.as_matrix(self.parts.draw(shared.take(self.cells) + own, random))

    def widened(self, errors: Array) -> Self:
        """So that no cell's standard error is below these."""
        extra = (_ROUNDED_UP * self._listed(errors) ** 2 - self.parts.variance).clip(0)
        spread = (self.parts.chances * self.parts.have_room).sum(0)
        return replace(self, parts=self.parts.widened(extra / spread.clip(1e-6)))

    def times(self, means: Array, variances: Array, unit: float, wider: float) -> Self:
        """Each weight's product with an independent factor, whose moments are in this `unit`."""
        means, variances = means.take(self.cells), variances.take(self.cells)
        parts, resolution = self.parts.times(means, variances, wider), self.resolution * means
        return replace(self, parts=parts, unit=self.unit * unit, resolution=resolution)

    def with_measured(self, where: Mask, weights: Array, errors: Array) -> Self:
        """Some cells as they were measured. This posterior's own parts are used up."""
        at = where.take(self.cells)
        variances = (self._listed(errors)[at] ** 2).clip(max=1e30)
        self.parts.put(at, self.parts.single(self._listed(weights)[at], variances))
        return replace(self)

    def as_matrix(self, listed: Array) -> Array:
        return scattered(listed.astype(float), self.cells, self.shape, self.symmetric)

    def _listed(self, weights: float | Array) -> Array:
        return np.broadcast_to(weights, self.shape).take(self.cells) / self.unit
