"""Groups that were measured with error bars, such as the triples of a trigenic screen.

A triple is a cell of a matrix in three ways, each with one member as the column and the other two
as the row. Wherever such a matrix is well filled, it is smoothed as a network is. The means of the
members and of the rows, and any scores of the pairs, predict the rest. Other sizes work alike.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress, in_turn, span
from netwf_core.adaptive.estimate import FEWEST_PAIRS
from netwf_core.adaptive.measurements import Measurements
from netwf_core.adaptive.predictors import smoothings
from netwf_core.adaptive.regression import Predictors, predict
from netwf_core.adaptive.shrinkage import shrink
from netwf_core.data.network import Network
from netwf_core.datasets.hypergraph import Hypergraph, keys_of, member_keys
from netwf_core.hypergraphs.counted import shared_neighbours
from netwf_core.hypergraphs.estimate import (
    MEMBERS,
    NEIGHBOURS,
    PAIRS,
    PARTS,
    SIMILAR,
    Estimate,
    Groups,
    Split,
)
from netwf_core.links.route import LARGE
from netwf_core.noise import NoiseModel, PerEdge
from netwf_core.noise.base import mean_known
from netwf_core.noise.normal import Normal, Normals

_FOLDS, _FOLDS_IF_LARGE, _MANY_CELLS = 10, 5, 200_000
_FEWEST_IN_ROW, _FEWEST_IN_MATRIX, _LEAST_FILL = 5, 200, 0.05
_PSEUDOCOUNTS = 1, 10
_WIDEST = 8.0
"""In standard deviations. A wilder value lends only this much to the predictions of others."""


@dataclass(frozen=True, eq=False)
class Measured(Groups):
    truth = NoiseModel.truth
    variances: Array

    @classmethod
    def of(cls, data: Hypergraph) -> "Measured":
        """A weight whose error bar spans all weights, and is ten times the usual one, is a gap."""
        assert data.variances is not None
        stated = np.where(np.isnan(data.weights), np.nan, data.variances)
        mean_known(stated)
        reach = np.subtract(*np.nanquantile(data.weights, [0.999, 0.001]))
        vast = stated > max(100 * np.nanmedian(stated), reach**2)
        data = replace(data, weights=np.where(vast, np.nan, data.weights))
        return cls(data, np.where(vast | np.isnan(stated), mean_known(stated[~vast]), stated))

    @property
    def reason(self) -> str:
        return "The weights were measured with error bars or replicates, which give their noise."

    @property
    def basis(self) -> tuple[str, str]:
        sentence = f"This assumes that the error bars are right, and the {self.data.noun}s' errors"
        return f"{sentence} independent.", "noisier copies"

    def estimate(self, progress: Progress) -> Estimate:
        """Each size has its own prior. A size with too few groups keeps its measurements."""
        data, known = self.data, ~np.isnan(self.data.weights)
        unit, centre = float(data.weights[known].std()), float(data.weights[known].mean())
        values, noise = np.where(known, data.weights, centre) / unit, self.variances / unit**2
        posterior = Normals(*np.zeros((3, 4, len(data))))
        posterior.put(slice(None), Normals.single(values, np.where(known, noise, 1)))
        expected, resolution = unit * values, np.zeros(len(data))
        effects: dict[str, Array] = {}
        for size, step in in_turn(np.unique(data.sizes), progress):
            at = np.flatnonzero(data.sizes == size)
            seen = values[at][known[at]]
            if len(seen) < FEWEST_PAIRS or not np.ptp(seen):
                continue
            offset, scale = seen.mean(), seen.std()
            scores, bars = known[at] * (values[at] - offset) / scale, noise[at] / scale**2
            found, hints = _predictors(data, at, scores, bars, known[at], span(step, 0, 0.8))
            prediction = predict(found, scores, bars, known[at], multiplicative=False)
            means = offset + scale * prediction.means.astype(float)
            squares = np.log1p((scores - prediction.means) ** 2 / bars.mean().clip(1e-6))
            hints.append(_other_means(_members(data, at), squares, known[at], 3).mean(1))
            likelihood = Normal(values[at], noise[at]).checked(means, known[at])
            shrunk = shrink(likelihood, known[at], means, hints, span(step, 0.8, 1))
            posterior.put(at, shrunk.posterior.widened(scale**2 * np.asarray(prediction.errors)))
            expected[at], resolution[at] = unit * shrunk.expected, shrunk.resolution
            for name, effect in prediction.effects.items():
                effects.setdefault(name, np.zeros(len(data)))[at] = (
                    unit * scale * effect.astype(float)
                )
        return Estimate((posterior,), unit, expected, known * self.variances, resolution, effects)

    def split(self, share: float, turn: int, random: Generator) -> Split:
        """Noise that is added to one copy and taken from another leaves the two independent."""
        weights, odds = self.data.weights, np.sqrt(share / (1 - share))
        draw = np.sqrt(self.variances) * random.spawn(turn + 1)[turn].standard_normal(len(weights))
        noise = self.variances / (1 - share)
        copy = Measured(replace(self.data, weights=weights + odds * draw), noise)
        held_out = weights - draw / odds
        return Split(copy, np.arange(len(weights)), 1.0, held_out, noise * ~np.isnan(weights))


def _members(data: Hypergraph, at: Indices) -> Indices:
    """Groups × members, for groups of one size. A node is another as a target than as a source."""
    places = np.arange(data.sizes[at[0]])
    return data.members[data.starts[at, None] + places] + places * len(data.nodes) * data.directed


def _predictors(
    data: Hypergraph, at: Indices, scores: Array, bars: Array, known: Mask, progress: Progress
) -> tuple[Predictors, list[Array]]:
    """What the other groups say of each group's score, and hints at its spread."""
    members, tamed = _members(data, at), scores.clip(-_WIDEST, _WIDEST)
    own = member_keys(members)
    # A row is a group less one member.
    keys = own.sum(1, keepdims=True) - own
    rows, size = pd.factorize(keys.ravel())[0].reshape(keys.shape), members.shape[1]
    matrices = _matrix_numbers(rows, members, known)
    # The same place then means the same to every group: its kind of member, or its fullest row.
    fullness = np.bincount(rows[known].ravel(), minlength=rows.max() + 1)[rows]
    order = np.lexsort((-fullness, matrices))
    members, rows, keys, matrices = (
        np.take_along_axis(each, order, 1) for each in (members, rows, keys, matrices)
    )

    def columns(values: Array) -> list[Array]:
        return list(values.T) if size <= 3 else [values.sum(1)]

    def products(values: Array) -> Array:
        return values.sum(1) ** 2 - (values**2).sum(1)

    trust = known / (1 + bars / (1 + np.median(bars)))
    of_members = [_other_means(members, tamed, trust, each) for each in _PSEUDOCOUNTS]
    found = {MEMBERS: [*columns(of_members[0]), of_members[1].sum(1), products(of_members[1])]}
    hints = []
    if size > 2:
        of_rows = _other_means(rows, tamed, trust, _PSEUDOCOUNTS[0])
        found[PAIRS] = [*columns(of_rows), *columns(of_rows * of_members[0]), products(of_rows)]
    if size == 2:
        first, second = (_members(data, at) % len(data.nodes)).T
        links = tamed * (first != second)
        paths = shared_neighbours(first, second, links, len(data.nodes))
        found[NEIGHBOURS] = [paths * (first != second)]
        if data.directed:
            pairs = pd.factorize(member_keys(first) + member_keys(second))[0]
            found[PAIRS] = [_other_means(pairs[:, None], tamed, trust, 1e-3)[:, 0]]
    if (parts := _scores_of(data, keys)).any():
        found[PARTS] = [*columns(parts), np.abs(parts).sum(1), products(parts)]
        hints.append(np.log1p((parts**2).sum(1)))
    if (matrices < len(rows) * size).any():
        cells = rows, members, matrices
        passes = _smoothed(cells, np.where(known, tamed, np.nan), bars, progress)
        found[SIMILAR] = [column for each in passes for column in columns(each)]
    return found, hints


def _other_means(keys: Indices, values: Array, trust: Array | Mask, pseudocount: float) -> Array:
    """Groups × places: the mean of the other groups with that key, drawn toward the overall one."""
    centre = np.average(values, weights=trust)
    totals, counts = (
        np.bincount(keys.ravel(), np.repeat(each, keys.shape[1]))[keys]
        - each[:, None] * (1 + (keys.shape[1] == 2) * (keys[:, :1] == keys[:, -1:]))
        for each in (trust * (values - centre), 1.0 * trust)
    )
    return totals / (counts + pseudocount)


def _scores_of(data: Hypergraph, keys: np.ndarray) -> Array:
    """The weights of the listed groups with these keys, over their typical size; else 0."""
    at = pd.Index(keys_of(data.members, data.sizes, data.directed)).get_indexer(keys.ravel())
    scores = np.nan_to_num(np.append(data.weights, 0)[at])
    typical = np.sqrt(np.sum(scores**2) / max(np.count_nonzero(scores), 1)) + 1e-300
    return (scores / typical).clip(-_WIDEST, _WIDEST).reshape(keys.shape)


def _matrix_numbers(rows: Indices, members: Indices, known: Mask) -> Indices:
    """For each cell, the well-filled matrix that it lies in; the number of cells if in none.

    Members of three kinds give three matrices, which share no row and no column.
    """
    height, full = rows.max() + 1, np.bincount(rows.ravel(), np.repeat(known, rows.shape[1]))
    used = (full[rows] >= _FEWEST_IN_ROW) & known[:, None]
    ends, count = (rows[used], height + members[used]), height + members.max() + 1
    parts = connected_components(sparse.coo_array((used[used], ends), (count, count)), False)[1]
    heights, widths, cells = (
        np.bincount(each, minlength=count)
        for each in (parts[:height], parts[height:], parts[ends[0]])
    )
    area = heights * widths
    fit = (cells >= np.maximum(_FEWEST_IN_MATRIX, _LEAST_FILL * area)) & (area <= LARGE**2)
    fit &= np.minimum(heights, widths) >= _FEWEST_IN_ROW
    inside = fit[parts[rows]] & (parts[rows] == parts[height + members])
    return np.where(inside, np.cumsum(fit)[parts[rows]], rows.size)


def _smoothed(
    cells: tuple[Indices, Indices, Indices], scores: Array, bars: Array, progress: Progress
) -> Array:
    """Passes × groups × places. A fold is hidden in all its cells at once, and then predicted."""
    rows, _, matrices = cells
    random, gaps = np.random.default_rng(0), np.isnan(scores)
    count = _FOLDS if (matrices < rows.size).sum() < _MANY_CELLS else _FOLDS_IF_LARGE
    folds = random.integers(count, size=len(scores))
    found: dict[int, Array] = {}
    for number, step in in_turn(np.unique(matrices[matrices < rows.size]), progress):
        groups, places = np.nonzero(matrices == number)
        at = tuple(np.unique(each[groups, places], return_inverse=True)[1] for each in cells[:2])
        values, variances = np.full((2, at[0].max() + 1, at[1].max() + 1), np.nan)
        values[at], variances[at] = scores[groups], bars[groups]
        if not np.nanstd(values) > 0:
            continue
        data = Measurements.of(Network(values, bipartite=True), PerEdge(variances), None, False)
        for fold in range(count):
            step(fold / count)
            hidden = (folds[groups] == fold) & ~gaps[groups]
            shares = np.where(gaps[groups], 1 / count, hidden)
            for index, matrix in enumerate(_passes(data, (at[0][hidden], at[1][hidden]), random)):
                column = found.setdefault(index, np.zeros(rows.shape, np.float32))
                column[groups, places] += shares * matrix[at]
    return np.array(list(found.values()))


def _passes(
    data: Measurements, hidden: tuple[Indices, Indices], random: Generator
) -> Iterator[Array]:
    observed = data.observed.copy()
    observed[hidden] = False
    for each in smoothings(data, observed, random):
        yield data.offset + data.unit * each.smoothed
