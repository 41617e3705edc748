"""A second opinion on each pair's chance of being an edge, from the pairs that are like it.

A filter's uncertainty has a smooth, fixed shape. It gives no chance to a weight of exactly zero,
and too little to whatever else does not fit that shape. Here the pairs are grouped by what the rest
of the network predicts for them, and each group's true weights may follow any histogram, with a
spike at zero. The histogram is the one that best explains the group's raw weights once their noise
is added (nonparametric empirical Bayes).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from netwf_core._util.matrices import Array, Indices, Mask, mirrored
from netwf_core._util.progress import Progress
from netwf_core.data.choices import Thresholds
from netwf_core.data.correlation_matrix import fisher
from netwf_core.data.network import Network
from netwf_core.uncertainty import Basis

_SMALLEST_GROUP, _MOST_GROUPS, _MOST_FITTED = 150, 24, 3000
_BLOCK = 20_000
_QUANTILES = np.r_[0, 0.003, 0.01, 0.03, np.linspace(0.1, 0.9, 9), 0.97, 0.99, 0.997, 1]
_ROUNDS = 100
_RESOLUTION = 0.75
"""In standard errors."""
_MADE_UP_ZEROS = 3.0
"""Added to every group, so that where the data cannot decide, a pair is no edge."""


@dataclass(frozen=True, eq=False)
class Readings(ABC):
    """Raw weights, one a pair, and how they scatter around a true weight."""

    values: Array

    @abstractmethod
    def at(self, where: Indices) -> "Readings": ...

    @abstractmethod
    def likelihoods(self, edges: Array) -> Array:
        """A row for each reading: if the truth is zero, and if it lies in each bin."""

    @abstractmethod
    def resolution(self) -> float:
        """A true weight nearer to zero than this cannot be told from zero."""

    @abstractmethod
    def reach(self) -> tuple[float, float]:
        """The range that true weights may lie in."""


@dataclass(frozen=True, eq=False)
class _WithErrorBars(Readings):
    """With finite `freedom`, the errors are estimates themselves, and follow Student's t."""

    errors: Array
    freedom: float = np.inf

    def at(self, where: Indices) -> Readings:
        return _WithErrorBars(self.values[where], self.errors[where], self.freedom)

    def likelihoods(self, edges: Array) -> Array:
        scores = (edges - self.values[:, None]) / self.errors[:, None]
        squares = (self.values / self.errors) ** 2
        at_zero = np.exp(-squares / 2)
        if (freedom := self.freedom) < np.inf:
            # Close to the exact distribution function, and many times faster.
            scores = np.sign(scores) * np.sqrt((freedom - 0.5) * np.log1p(scores**2 / freedom))
            at_zero = (1 + squares / freedom) ** (-(freedom + 1) / 2)
        at_zero /= np.sqrt(2 * np.pi) * self.errors
        return np.column_stack([at_zero, np.diff(ndtr(scores)) / np.diff(edges)])

    def resolution(self) -> float:
        return _RESOLUTION * float(np.median(self.errors))

    def reach(self) -> tuple[float, float]:
        return float((self.values - self.errors).min()), float((self.values + self.errors).max())


def chances_among_peers(
    raw: Network, basis: Basis, thresholds: Thresholds, progress: Progress
) -> Array:
    """Each pair's chance of lying past the threshold on the side of its estimate.

    It is NaN where the raw weights have nothing to say.
    """
    chances, cells = np.full(raw.shape, np.nan), np.flatnonzero(raw.pairs())
    if not (np.abs(raw.weights.take(cells)) > 0).any():
        return np.zeros(raw.shape)
    if (read := _read(raw, basis, cells, np.array(thresholds, dtype=float))) is None:
        return chances
    readings, limits = read
    upward = basis.centre.take(cells) > 0
    predicted = None
    groups = _groups(predicted, ~np.isnan(readings.values))
    for index, group in enumerate(groups):
        progress(index / len(groups))
        measured = group[~np.isnan(readings.values[group])]
        edges = _edges(readings.at(measured), limits)
        # Evenly by rank, so that the order of the nodes decides nothing.
        ranked, stride = (
            measured[np.argsort(readings.values[measured])],
            len(measured) // _MOST_FITTED + 1,
        )
        shares = _histogram(readings.at(ranked[stride // 2 :: stride]), edges, limits)
        sides = np.column_stack(
            [np.r_[0, edges[1:] <= limits[0]], np.r_[0, edges[:-1] >= limits[1]]]
        )
        chances.put(cells[group], (shares @ sides)[upward[group] * 1])
        for block in np.array_split(measured, len(measured) // _BLOCK + 1):
            weights = readings.at(block).likelihoods(edges) * shares
            past = np.where(upward[block], weights @ sides[:, 1], weights @ sides[:, 0])
            with np.errstate(invalid="ignore"):
                chances.put(cells[block], past / weights.sum(1))
    return mirrored(chances) if raw.symmetric else chances


def _read(
    raw: Network, basis: Basis, cells: Indices, limits: Array
) -> tuple[Readings, Array] | None:
    """The readings and the thresholds, on a scale where the noise is simple."""
    values = raw.weights.take(cells)
    if samples := basis.samples:
        errors = np.sqrt(samples.variances_at(np.zeros(raw.shape), is_z=True)).take(cells)
        if not samples.is_z(raw):
            values, limits = fisher(values), fisher(limits.clip(-1, 1))
        return _WithErrorBars(values, errors), limits
    return None


def _groups(predicted: Array | None, measured: Mask) -> list[Indices]:
    count = min(int(measured.sum()) // _SMALLEST_GROUP, _MOST_GROUPS)
    if predicted is None or count < 2:
        return [np.arange(len(measured))]
    # The most extreme predictions differ most from each other, so their groups are the smallest.
    halvings = 0.5 ** np.arange(1, np.log2(measured.sum() / count / _SMALLEST_GROUP)) / count
    shares = np.r_[halvings, np.arange(1, count) / count, 1 - halvings]
    cuts = np.unique(np.quantile(predicted[measured], shares, method="lower"))
    numbers = np.searchsorted(cuts[cuts < predicted[measured].max()], predicted)
    return [np.flatnonzero(numbers == number) for number in np.unique(numbers)]


def _edges(readings: Readings, limits: Array) -> Array:
    """The bins are narrow where there are many readings, and around zero and the thresholds."""
    (low, high), step = readings.reach(), readings.resolution()
    near = np.add.outer(np.r_[0, limits], step * np.array([-2, -1, 0, 1, 2])).ravel()
    edges = np.r_[low, high, np.quantile(readings.values, _QUANTILES), near]
    return np.unique(edges[(low <= edges) & (edges <= high)])


def _histogram(readings: Readings, edges: Array, limits: Array) -> Array:
    """The share of true weights that are zero, and that lie in each bin."""
    likelihoods, step = readings.likelihoods(edges), readings.resolution()
    middles = (edges[1:] + edges[:-1]) / 2
    is_past = (middles < limits[0]) | (middles > limits[1])
    # An edge too faint to be told from zero would take over the spike, and make edges of it all.
    too_faint = is_past & (np.abs(middles) < step)
    start = np.r_[0, np.where(too_faint, 0, np.minimum(np.diff(edges), step))]
    start /= start.sum() or 1
    shares = start + (made_up := np.r_[1.0, np.zeros(len(middles))])
    for _ in range(_ROUNDS):
        shares = shares * (1 / (likelihoods @ shares + 1e-300) @ likelihoods)
        # A trace in every bin, for a lone reading that was not among those fitted.
        shares += _MADE_UP_ZEROS * made_up + 0.1 * start
        shares /= shares.sum()
    return shares
