"""All members of a series on one scale, with what is computed once for them all."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from netwf_core._util import memory
from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress
from netwf_core.adaptive.measurements import Measurements, between_nodes
from netwf_core.adaptive.predictors import predictors
from netwf_core.adaptive.regression import predict
from netwf_core.data.counts import MOST_EVENTS
from netwf_core.data.network import Network
from netwf_core.datasets.series import Series
from netwf_core.methods.series.borrowed import (
    Borrowed,
    BorrowedLevels,
    BorrowedRates,
    shared_neighbours,
)
from netwf_core.methods.series.likeness import OTHERS, Voices, likeness, voices
from netwf_core.noise import Counts, NoiseModel, PerEdge
from netwf_core.noise.base import COUNTS

_BYTES_A_CELL = 24
_BURST, _FEWEST_TO_SPOT_BURSTS = 5, 4
_EVENTS_IN_AN_EDGE = (1, 10, 100)
"""What weights that are no counts are worth: at least, with no error bars, and at most."""


@dataclass(frozen=True, eq=False)
class Pool:
    """Its stacks are members × rows × columns, and zero where a member has no measurement.

    Attributes:
        values: A weight is `offset + unit · value`.
        exposures: The events that the structure leads one to expect, if `multiplicative`; and
            else each value's precision, over the typical one.
        neighbours: The sum of the members' `shared_neighbours`.
    """

    multiplicative: bool
    offset: float
    unit: float
    values: Array
    observed: Mask
    exposures: Array
    structure: Array
    neighbours: Array
    alike: Array
    ordered: bool
    kind: str
    has_reverse: bool
    totals: tuple[Array, Array]

    @classmethod
    def of(cls, series: Series, multiplicative: bool, progress: Progress) -> "Pool":
        series = replace(series, members={name: usual(m) for name, m in series.members.items()})
        members, first = list(series.members.values()), series.first
        work = f"Filtering {len(members):,} networks together"
        size = _BYTES_A_CELL * len(members) * first.weights.size
        memory.require(size, work, "Keep fewer nodes or members.")
        observed = np.stack([between_nodes(member) for member in members])
        offset, unit = (0.0, _event(series)) if multiplicative else _moments(members)
        values = np.zeros(observed.shape, np.float32)
        for value, member, seen in zip(values, members, observed, strict=True):
            value[seen] = (member.weights[seen] - offset) / unit
        neighbours = np.zeros(first.shape, np.float32)
        if multiplicative:
            structure, exposures = _rates(first, values.clip(0), observed, progress)
            for value in () if first.bipartite else values:
                neighbours += shared_neighbours(value.clip(0))
        else:
            exposures = _precisions(series, observed, unit)
            structure = _levels(first, values, exposures, progress)
        has_reverse = first.directed and not any(each.has_copied_directions for each in members)
        sums = sum(
            _lent(multiplicative, value, exposure, structure).astype(float)
            for value, exposure in zip(values, exposures, strict=True)
        )
        return cls(
            *(multiplicative, offset, unit, values, observed, exposures, structure, neighbours),
            *(likeness(series), series.ordered, first.kind, has_reverse),
            (np.asarray(sums), exposures.sum(0, dtype=float)),
        )

    @property
    def borrower(self) -> type[Borrowed]:
        return BorrowedRates if self.multiplicative else BorrowedLevels

    def some(self, most: int) -> Indices:
        """Up to `most` members that were measured, from all over the series."""
        measured = np.flatnonzero(self.observed.any((1, 2)))
        return measured[:: (len(measured) - 1) // most + 1]

    def voices(self, index: int) -> Voices:
        return voices(self.alike, self._spread, index, self.ordered)

    @cached_property
    def _spread(self) -> float:
        return float(self.alike[~np.eye(len(self.alike), dtype=bool)].std()) + 1e-9

    def lent(self, members: Any, pair: tuple[int, int] | tuple[()] = ()) -> Array:
        """What members add to a sum of weights; at one pair, if it is given."""
        at = (members, *pair)
        return _lent(self.multiplicative, self.values[at], self.exposures[at], self.structure[pair])

    def excess(self, index: int) -> tuple[Indices, Array]:
        """Of the members but `index`: who has most of each pair, and how much of that is a burst.

        What far exceeds all the rest is that member's own, and is not lent.
        """
        first, second = self._heaviest
        top = np.where(first == index, second, first)
        if not self.multiplicative or len(self.values) < _FEWEST_TO_SPOT_BURSTS:
            return top, np.zeros_like(self.structure)
        events, exposure = (
            np.take_along_axis(x, top[None], 0)[0] for x in (self.values, self.exposures)
        )
        rest = (self.totals[0] - self.lent(index) - events.clip(0)).clip(0)
        covered = (self.totals[1] - self.exposures[index] - exposure).clip(0)
        expected = exposure * (rest + 0.5) / (covered + 0.5)
        return top, (events - _BURST * (expected + 1)).clip(0).astype(np.float32)

    @cached_property
    def _heaviest(self) -> Indices:
        return np.array([np.argsort(-rows, 0)[:2] for rows in self.values.swapaxes(0, 1)]).swapaxes(
            0, 1
        )

    def borrowed(self, index: int) -> Borrowed:
        (top, excess), heard = self.excess(index), []
        lent: Array
        exposure: Array
        for name, say in self.voices(index):
            if name == OTHERS:
                lent, exposure = (
                    self.totals[0] - self.lent(index),
                    self.totals[1] - self.exposures[index],
                )
            else:
                at = np.flatnonzero(say)
                lent, exposure = (
                    np.tensordot(say[at], x, 1) for x in (self.lent(at), self.exposures[at])
                )
            lent = (lent - say[top] * excess).clip(0) if self.multiplicative else lent
            heard.append((name, lent.astype(np.float32), exposure.clip(0).astype(np.float32)))
        neighbours = self.neighbours
        if self.multiplicative and self.kind != "bipartite":
            own = shared_neighbours(self.values[index].clip(0))
            neighbours = (neighbours - own).clip(0) / (len(self.values) - 1)
        return self.borrower(self.structure, heard, neighbours, self.kind, self.has_reverse)


def usual(member: Network) -> Network:
    """An outlier, such as a code for "missing", must not reach the other members."""
    return member.without_outliers() if member.outliers.any() else member


def _lent(multiplicative: bool, values: Array, exposures: Array, structure: Array) -> Array:
    return values.clip(0) if multiplicative else exposures * (values - structure)


def _moments(members: list[Network]) -> tuple[float, float]:
    means, variances = np.transpose([m.moments for m in members if not np.isnan(m.weights).all()])
    return float(means.mean()), float(np.sqrt(variances.mean() + means.var())) or 1.0


def _event(series: Series) -> float:
    """The weight of one event; for other weights, what would give them their error bars."""
    totals = [np.nansum(member.weights) for member in series.members.values()]
    name = list(series.members)[np.argmax(totals)]
    heaviest, noise = series.members[name], series.noises.get(name)
    edges: Array = heaviest.weights[heaviest.weights > 0]
    if not edges.size:
        return 1.0
    if heaviest.event_size and (noise is None or noise.kind == COUNTS):
        return max(heaviest.event_size, float(edges.max()) / MOST_EVENTS)
    least, typical, most = (float(edges.mean()) / each for each in _EVENTS_IN_AN_EDGE)
    variances = np.array([]) if noise is None else noise.variances(heaviest)[heaviest.weights > 0]
    if np.isnan(variances).all():
        return typical
    return float(np.clip(float(np.nanmean(variances)) / float(edges.mean()), most, least))


def _rates(like: Network, events: Array, observed: Mask, progress: Progress) -> tuple[Array, Array]:
    """The structure of the summed events, and each member's exposure to it."""
    sizes = (events.sum((1, 2), dtype=float) + 1) / (observed.sum((1, 2)) + 1)
    shares = (sizes / sizes.sum()).astype(np.float32)
    covered = np.einsum("k,kij->ij", shares, observed)
    pooled = events.sum(0) / covered.clip(1e-9)
    structure = _predicted(like, pooled, covered > 0, Counts(1.0), progress).clip(1e-6)
    exposures = np.empty_like(events)
    for exposure, now, seen, share in zip(exposures, events, observed, shares, strict=True):
        rows, columns = (
            (now.sum(axis, keepdims=True) + 2)
            / (share * (seen * pooled).sum(axis, keepdims=True) + 2)
            for axis in (1, 0)
        )
        exposure[:] = seen * structure * share * np.sqrt(rows * columns)
    return structure, exposures


def _precisions(series: Series, observed: Mask, unit: float) -> Array:
    precisions = observed.astype(np.float32)
    if any(name not in series.noises for name in series.members):
        return precisions
    for precision, (name, member) in zip(precisions, series.members.items(), strict=True):
        precision[:] = (series.noises[name].variances(member) / unit**2).clip(max=1e12)
    stated = precisions[observed & ~np.isnan(precisions)]
    typical = (float(np.median(stated)) if stated.size else 1.0) + 1e-6
    # Members differ by more than their noise, so no error bar may give one all the say.
    return observed * 2 * typical / (np.nan_to_num(precisions, nan=typical) + typical)


def _levels(like: Network, values: Array, precisions: Array, progress: Progress) -> Array:
    """The structure of the members' mean, whose noise is their scatter."""
    total = precisions.sum(0)
    mean = np.einsum("kij,kij->ij", precisions, values) / total.clip(1e-9)
    squares = sum(
        float(np.vdot(p, (v - mean) ** 2)) for p, v in zip(precisions, values, strict=True)
    )
    scatter = squares / max(int(np.count_nonzero(precisions) - np.count_nonzero(total)), 1)
    return _predicted(like, mean, total > 0, PerEdge((scatter + 1e-4) / total.clip(1e-3)), progress)


def _predicted(
    like: Network, pooled: Array, known: Mask, noise: NoiseModel, progress: Progress
) -> Array:
    """What the adaptive filter predicts for each pair of the pooled network from the others."""
    seen = pooled[known]
    if seen.size < 2 or seen.min() == seen.max():
        return np.full_like(pooled, seen.mean() if seen.size else 0)
    data = Measurements.of(like.with_weights(np.where(known, pooled, np.nan)), noise)
    values, variances, measured = map(data.listed, (data.values, data.variances, data.observed))
    found = predict(
        predictors(data, {}, progress), values, variances, measured, data.multiplicative
    )
    return (data.offset + data.unit * data.as_matrix(found.means)).astype(np.float32)
