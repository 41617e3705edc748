"""What the other members say about each pair of one member.

No predictor of a pair uses the member's own measurement of it.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core.adaptive.predictors import NEIGHBOURS, REVERSE
from netwf_core.methods.series.likeness import OTHERS

STRUCTURE, ACTIVITY = "The structure of all members", "How busy the two nodes are"

Columns = Iterator[tuple[str, Array]]
Heard = list[tuple[str, Array, Array]]
"""For each way to weigh the other members: its name, and its sums of weights and of exposures."""


@dataclass(frozen=True, eq=False)
class Borrowed(ABC):
    """All that one member needs of the others. Weights are in the units of their `Pool`.

    Attributes:
        structure: What the other pairs of the pooled network predict for each pair.
        neighbours: The other members' mean of `shared_neighbours`.
        kind: "directed", "undirected" or "bipartite".
        has_reverse: Whether a pair's other direction is a measurement of its own.
    """

    structure: Array
    heard: Heard
    neighbours: Array
    kind: str
    has_reverse: bool

    @staticmethod
    @abstractmethod
    def history(heard: Heard) -> Columns:
        """The predictors that come from the same pair in the other members, cell by cell."""

    @abstractmethod
    def columns(self, values: Array, observed: Mask) -> Columns:
        """`history` and then the rest. The member's own `values` are zero unless `observed`."""

    def evidence(self, cells: Indices) -> Array:
        """How much of each pair the other members have seen."""
        return np.log(np.abs(self.heard[0][1].take(cells)) + 0.5)

    def _by_end(self, of_rows: Array, of_columns: Array) -> Columns:
        ends = [of_rows + of_columns] if self.kind == "undirected" else [of_rows, of_columns]
        return ((ACTIVITY, end) for end in ends)


class BorrowedRates(Borrowed):
    """For weights that cannot be negative, as numbers of events. Its predictors multiply."""

    @staticmethod
    def history(heard: Heard) -> Columns:
        (_, events, exposure), *chosen = heard
        for made_up in (0.1, 0.5, 4):
            yield OTHERS, np.log((events + made_up) / (exposure + made_up))
        overall = (events + 0.5) / (exposure + 0.5)
        for name, events, exposure in chosen:
            for made_up in (0.3, 3):
                yield name, np.log((events + made_up) / (exposure * overall + made_up))

    def columns(self, values: Array, observed: Mask) -> Columns:
        events, (_, elsewhere, exposure) = values.clip(0), self.heard[0]
        usual = self.structure * (elsewhere + 0.5) / (exposure + 0.5)
        size = (events.sum() + 1) / ((usual * observed).sum() + 1)
        yield from self.history(self.heard)
        yield STRUCTURE, np.log(self.structure)
        yield ACTIVITY, np.full_like(events, np.log(size))
        expected = size * usual * observed
        views = [(events, expected)]
        if self.kind == "directed":
            views.append((self._both_ways(events), self._both_ways(expected)))
        for now, normally in views:
            ends = [(_of_others(now, axis), _of_others(normally, axis)) for axis in (1, 0)]
            for made_up in (0.5, 4):
                yield from self._by_end(*(np.log((a + made_up) / (b + made_up)) for a, b in ends))
        if self.kind != "bipartite":
            now = shared_neighbours(events)
            floor = 0.3 * self.neighbours.mean() + 1e-9
            yield NEIGHBOURS, np.log(now + floor)
            yield NEIGHBOURS, np.log(self.neighbours + floor)
        if self.has_reverse:
            for made_up in (0.3, 3):
                yield REVERSE, np.log((events.T + made_up) / (expected.T + made_up))
        residuals = np.sqrt(events) - np.sqrt(expected + 0.25) + 0.5
        yield NEIGHBOURS, np.arcsinh(detours(residuals) / np.sqrt(size * usual + 0.05))

    @staticmethod
    def _both_ways(matrix: Array) -> Array:
        return matrix + matrix.T


class BorrowedLevels(Borrowed):
    """For signed weights. Its predictors add, and an exposure is a precision."""

    @staticmethod
    def history(heard: Heard) -> Columns:
        (_, excess, precision), *chosen = heard
        for made_up in (0.1, 3):
            yield OTHERS, excess / (precision + made_up)
        overall = excess / (precision + 0.1)
        yield OTHERS, overall * np.abs(overall) / (1 + np.abs(overall))
        for name, excess, precision in chosen:
            yield name, (excess - precision * overall) / (precision + 0.5)

    def columns(self, values: Array, observed: Mask) -> Columns:
        _, excess, precision = self.heard[0]
        usual = self.structure + excess / (precision + 1)
        yield from self.history(self.heard)
        yield STRUCTURE, self.structure
        count = observed.sum() + 1
        centred = usual - (usual * observed).sum() / count
        level = (values - usual * observed).sum() / count
        residuals = observed * (values - usual - level)
        slope = (residuals * centred).sum() / ((observed * centred**2).sum() + 1)
        residuals -= observed * slope * centred
        yield ACTIVITY, level + slope * centred
        yield from self._by_end(
            *(
                _of_others(residuals, axis) / (_of_others(observed * 1.0, axis) + 3)
                for axis in (1, 0)
            )
        )
        yield NEIGHBOURS, detours(residuals)
        if self.has_reverse:
            yield REVERSE, residuals.T


def _of_others(matrix: Array, axis: int) -> Array:
    """The sum of the other cells in each cell's row (axis 1) or column (axis 0)."""
    sums = matrix.sum(axis, keepdims=True) - matrix
    return sums if matrix.min() < 0 else sums.clip(0)


def shared_neighbours(events: Array) -> Array:
    """How far each pair's two nodes meet the same others."""
    links = np.sqrt(events + events.T)
    strengths = links.sum(1)
    rest = (strengths[:, None] - links).clip(0) + 1
    return (links / np.sqrt(strengths + 1)) @ links / np.sqrt(rest * rest.T)


def detours(residuals: Array) -> Array:
    """Each cell as the paths of three steps that avoid it see it: a cheap low-rank prediction."""
    squares = residuals**2
    through_itself = squares.sum(0) + squares.sum(1, keepdims=True) - squares
    paths = np.linalg.multi_dot([residuals, residuals.T, residuals]) - residuals * through_itself
    return paths / (squares.sum() + 1e-9)
