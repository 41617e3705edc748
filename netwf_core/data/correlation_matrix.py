"""Weights read as a correlation matrix: whether they can be one, and what that reveals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netwf_core._util.caching import remembered
from netwf_core._util.matrices import Array, average_directions
from netwf_core.data.network import Network

NEARLY_ONE = 1 - 1e-7

_ROUNDING = 1e-4
_LARGEST_Z, _Z_OF_NEARLY_ONE = 20, 2.5
_FIRST_LOOK, _MOST_NODES = 200, 2000
_FEWEST_NODES, _LOWEST_RANK = 6, 5
# The sum of negative eigenvalues over that of all, which correlating pair by pair can cause.
_BENT, _SLIGHTLY_BENT = 0.25, 0.02


def fisher(correlations: Array) -> Array:
    return np.arctanh(correlations.clip(-NEARLY_ONE, NEARLY_ONE))


def as_correlations(weights: Array, is_z: bool) -> Array:
    """Symmetric, with 1 on the diagonal and NaN in the gaps."""
    matrix = average_directions(np.tanh(weights) if is_z else weights.clip(-1, 1))
    np.fill_diagonal(matrix, 1)
    return matrix


@dataclass(frozen=True, eq=False)
class Reading:
    """Weights as correlations or as their Fisher's z. No eigenvalue of those is negative.

    Attributes:
        weights: Those among some of the nodes, which is enough: they are correlations too.
    """

    weights: Array
    is_z: bool

    @cached_property
    def matrix(self) -> Array:
        """The correlations, less any variable that repeats another and so lowers the rank."""
        matrix = as_correlations(self.weights, self.is_z)
        kept = ~np.triu(np.abs(matrix) >= NEARLY_ONE, 1).any(0)
        return np.nan_to_num(matrix, nan=float(np.nanmean(matrix)))[np.ix_(kept, kept)]

    @cached_property
    def eigenvalues(self) -> Array:
        return np.linalg.eigvalsh(self.matrix)

    @property
    def bend(self) -> float:
        return float(-self.eigenvalues.clip(max=0).mean())

    @cached_property
    def is_valid(self) -> bool:
        """Whether rounding explains every negative eigenvalue."""
        values = _between_nodes(self.weights)
        steps = (s for s in (1e-2, 1e-3) if np.allclose(values / s, (values / s).round(), 0, 1e-3))
        return bool(self.eigenvalues[0] > -0.7 * next(steps, _ROUNDING) * len(self.matrix) ** 0.5)

    @property
    def _floor(self) -> float:
        """Eigenvalues that should be zero reach as far up as down."""
        single = np.array_equal(self.weights, self.weights.astype(np.float32), equal_nan=True)
        return max(-1.3 * float(self.eigenvalues[0]), 1e-6 if single else 1e-10)

    @property
    def _rank(self) -> int:
        return int(np.count_nonzero(self.eigenvalues > self._floor))

    @cached_property
    def samples(self) -> int | None:
        """One more than the rank, if that is low because there were few samples."""
        rank, size = self._rank, len(self.matrix)
        if not (self.is_valid and _LOWEST_RANK <= rank < size):
            return None
        least = self.eigenvalues[-rank]
        # With few samples, the least is no higher than the edge of Marchenko and Pastur's law.
        # It is higher if the rank is low because some variables are sums of others.
        edge = (np.sqrt((size + 4) / rank) - 1) ** 2
        clear = least > (1.3 if size - rank >= 10 else 10) * self._floor
        return rank + 1 if clear and least < 2 * edge else None

    @cached_property
    def fewest_samples(self) -> float:
        """So few samples that their noise alone would explain the rank, or else the partials."""
        size = len(self.matrix)
        if self._rank < max(size, 2):
            return self._rank + 1
        return size + 1 / max(float(np.mean(_between_nodes(partial(self.matrix)) ** 2)), 1e-9)


def partial(correlations: Array) -> Array:
    """Each pair's correlation with all other variables held fixed."""
    inverse = np.linalg.inv(correlations)
    scale = np.sqrt(np.diag(inverse))
    found = -(inverse + inverse.T) / 2 / np.outer(scale, scale)
    np.fill_diagonal(found, 1)
    return found


def reading_of(network: Network) -> Reading | None:
    """The likelier reading of the weights, or None if they can be neither correlations nor z."""
    return remembered(network, "reading", lambda: _read(network))


def _read(network: Network) -> Reading | None:
    if network.bipartite or len(network.rows) < 2:
        return None
    few = _some_nodes(network, _FIRST_LOOK)
    if len(few) < 2 or not np.allclose(few, few.T, _ROUNDING, _ROUNDING, equal_nan=True):
        return None
    diagonal = _diagonal(few)
    largest = np.abs(_between_nodes(network.weights)).max(initial=0)
    if diagonal is None or largest > _LARGEST_Z:
        return None
    is_z = diagonal == np.inf or largest > 1 + _ROUNDING
    if is_z and Reading(few, True).bend > _BENT:
        return None
    if not is_z and diagonal == 0:
        plain, z = Reading(few, False), Reading(few, True)
        is_z = z.is_valid and not plain.samples and (bool(z.samples) or not plain.is_valid)
    return Reading(_some_nodes(network, _MOST_NODES), bool(is_z))


def are_likely_correlations(network: Network) -> bool:
    if (whole := reading_of(network)) is None:
        return False
    large = len(whole.weights) > _FIRST_LOOK
    found = Reading(whole.weights[:_FIRST_LOOK, :_FIRST_LOOK], whole.is_z) if large else whole
    values, diagonal = _between_nodes(found.weights), _diagonal(found.weights)
    # Correlations are hardly ever zero, unless rounded, and never all alike.
    if len(np.unique(values)) < 3 or (values == 0).mean() > (0.5 if network.signed else 0.05):
        return False
    if diagonal:
        return found.bend < (_BENT if network.signed else _SLIGHTLY_BENT)
    if len(found.matrix) < _FEWEST_NODES or not found.is_valid:
        return False
    # Any weights that are small enough are valid. Correlations press against that limit, and
    # their eigenvalues reach further up than down.
    least, most = found.eigenvalues[[0, -1]]
    return bool(least < (0.6 if network.signed else 0.35) and least + most > 2.3)


def _some_nodes(network: Network, most: int) -> Array:
    """The weights among at most so many nodes, less those with no measured pair."""
    weights = network.weights[:most, :most]
    measured = (~np.isnan(weights) & ~np.eye(len(weights), dtype=bool)).any(0)
    return weights if measured.all() else weights[np.ix_(measured, measured)]


def _diagonal(weights: Array) -> float | None:
    """1; 0 if it was blanked; infinity for the z of 1; None for anything else."""
    values = np.diag(weights)[~np.isnan(np.diag(weights))]
    for usual in (0, 1):
        if np.allclose(values, usual, atol=_ROUNDING):
            return usual
    is_capped = values.min() > _Z_OF_NEARLY_ONE and (np.ptp(values) == 0 or values.min() > 7)
    return np.inf if is_capped and values.max() < _LARGEST_Z else None


def _between_nodes(weights: Array) -> Array:
    return weights[~np.isnan(weights) & ~np.eye(len(weights), dtype=bool)]
