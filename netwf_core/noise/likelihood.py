"""What the filter needs to know of any kind of noise.

Everything here is a flat list with one entry an item: a pair, or a larger group. Arrays with a
further, first axis have a row for each part of a prior. A part has a level, which is its mean on
the scale of the link, and a log spread, which sets its variance.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core.noise.mixture import Mixture

Slopes = tuple[Array, Array, Array]
"""A log likelihood, and its slopes by the level and by the log spread."""


def log_sum(logs: Array) -> Array:
    """Over the parts. SciPy's `logsumexp` takes several times as long on so few."""
    top = logs.max(0)
    return top + np.log(np.exp(logs - top).sum(0))


@dataclass(frozen=True, eq=False)
class Likelihood(ABC):
    """Measurements, and how they scatter around their true values.

    Attributes:
        values: Each an unbiased estimate of its truth. Further arrays run along the same items.
        mixture: The family of the conjugate parts.
    """

    mixture: ClassVar[type[Mixture]]
    values: Array

    @abstractmethod
    def link(self, means: Array) -> Array:
        """The levels of parts that have these means."""

    def mean_at(self, levels: Array) -> Array:
        """The inverse of the link."""
        return self.prior(levels, 0 * levels)[0]

    @abstractmethod
    def noise_at(self, truths: Array) -> Array:
        """The variance of each value, given its truth."""

    def hinted_noise(self, truths: Array) -> Array:
        """As much of `noise_at` as a prior may read, since the value itself did not set it."""
        return self.noise_at(truths)

    @abstractmethod
    def marginal(self, levels: Array, log_spreads: Array) -> Slopes:
        """The log likelihood under each part. It may lack any term that `at_zero` lacks too."""

    @abstractmethod
    def at_zero(self) -> Array:
        """The log likelihood if the truth is exactly zero."""

    @abstractmethod
    def prior(self, levels: Array, log_spreads: Array) -> tuple[Array, Array]:
        """Each part's mean and variance."""

    @abstractmethod
    def updated(self, levels: Array, log_spreads: Array) -> tuple[Array, Array]:
        """Each part's mean and variance, given the value."""

    def unit(self, levels: Array, weights: Array) -> float:
        """The size of a typical step away from these levels, on the scale of the link.

        By default it is relative to the mean, as suits a logarithm.
        """
        means = self.mean_at(levels)
        squares = weights @ (self.values - means) ** 2 / (weights @ means**2)
        return float(np.sqrt(np.clip(squares, 1e-12, 1)))

    def checked(self, predictions: Array, known: Mask) -> Self:
        """With whatever the residuals of the `known` values show of the noise itself."""
        return self

    @property
    def pooling(self) -> float:
        """How far that check drew the stated variances toward their mean, from 0 to 1."""
        return 0.0

    def dominance(self, known: Mask) -> Array | float:
        """Each item's share of all noise, where that is known to grow with the truth."""
        return 0.0

    def at(self, where: Indices | Mask | slice) -> Self:
        return replace(self, **{name: each[where].astype(float) for name, each in self._arrays})

    def followed_by(self, other: Self) -> Self:
        joined = {name: np.concatenate([each, getattr(other, name)]) for name, each in self._arrays}
        return replace(self, **joined)

    @property
    def _arrays(self) -> list[tuple[str, Array]]:
        return [(name, each) for name, each in vars(self).items() if isinstance(each, np.ndarray)]
