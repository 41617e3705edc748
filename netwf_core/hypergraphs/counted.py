"""Groups that were counted, of which only those that were seen are listed.

A group's prior follows from its size, and from how often its members and their pairs were seen in
the other groups. It is fitted with a zero-truncated likelihood, so no unlisted group is needed.

Such a list says little about how low the rates of the groups that were seen once are. So a mixture
and a single gamma are both fitted, and count alike. With the mixture alone, up to 8% of a simulated
backbone was false at a rate of 5%; with the gamma alone, the error on real logs is 3% higher.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy import sparse

from netwf_core._util.matrices import Array, Indices
from netwf_core._util.progress import Progress, in_turn, span
from netwf_core.adaptive.bursts import burst_sizes
from netwf_core.adaptive.prior import Items, Prior
from netwf_core.adaptive.regression import Predictors, predict
from netwf_core.adaptive.sampling import Sample, standardized
from netwf_core.data.bursts import Bursts, bursts_among
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.hypergraphs.estimate import (
    MEMBERS,
    NEIGHBOURS,
    PAIRS,
    SIZE,
    Estimate,
    Groups,
    Split,
)
from netwf_core.links.products import dots, scaled, within_budget
from netwf_core.noise import Counts
from netwf_core.noise.poisson import TruncatedPoisson

_MOST_PARTNERS = 5
"""A member is paired with this many of those after it, which keeps large groups linear in time."""
_PATHS_PER_PAIR, _FEWEST_PATHS = 100, 2e7
_LEAST_EXCESS, _SAMPLE_SIZE = 0.02, 6000


@dataclass(frozen=True, eq=False)
class Counted(Groups):
    truth = Counts.truth
    unit: float
    bursts: Bursts | None

    @classmethod
    def of(cls, data: Hypergraph) -> "Counted":
        unit, log = data.event_size or 1.0, data.events
        return cls(
            data, unit, bursts_among(log, log.sources.astype(np.intp), unit) if log else None
        )

    @property
    def reason(self) -> str:
        if self.bursts and self.bursts.marked:
            return (
                "The weights count events that come in bursts, so the filter counted the stretches "
                f"of {self.bursts.length} in which a {self.data.noun} appears."
            )
        return "The weights are counts of events, whose variance grows with the count."

    @property
    def basis(self) -> tuple[str, str]:
        units = "distant stretches of time" if self.bursts else "events"
        sentence = (
            f"This assumes that the {units} are independent, so that sampling is the only noise. "
            f"The error is measured against {self.truth} of the listed {self.data.noun}s."
        )
        return sentence, "held-out stretches of time" if self.bursts else "held-out events"

    @property
    def units(self) -> int:
        return int(self.bursts.batches.max()) + 1 if self.bursts else len(self.data)

    def estimate(self, progress: Progress) -> Estimate:
        totals, bursts = self.data.weights / self.unit, self.bursts
        if not (bursts and bursts.marked):
            return _of_counts(self.data, totals.round(), self.unit, progress)
        counts = np.bincount(bursts.cells).astype(float)
        typical = self.unit * totals.sum() / counts.sum()
        found = _of_counts(self.data, counts, typical, progress)
        totals, known = self.data.weights / typical, counts > 0
        squares = np.bincount(bursts.cells, (bursts.sizes / typical) ** 2).astype(float)
        # Groups that meet often also meet for longer, and small ones longer than large ones.
        columns = {SIZE: [np.log(found.posterior.mean + 0.1), np.log(self.data.sizes)]}
        usual = predict(columns, totals / counts, 0 * counts, known, True).means.astype(float)
        sizes, variances = burst_sizes(totals, squares, counts, usual, known)
        return replace(
            found,
            ways=tuple(way.times(sizes, variances, bursts.design_effect) for way in found.ways),
            expected=found.expected * usual,
            noise=found.noise * squares / counts,
        )

    def split(self, share: float, turn: int, random: Generator) -> Split:
        """Over all groups, the squared errors sum to the squared sizes of the events. The unlisted
        ones have the part Σ λ² exp(−λ) of that, which the groups that were seen twice show.
        """
        bursts, count = self.bursts, len(self.data)
        if bursts:
            folds = round(1 / share)
            share, dealt = 1 / folds, random.permutation(self.units) % folds
            bursts = bursts[dealt[bursts.batches] != turn % folds]
            seen = np.bincount(bursts.cells, None, count)
            weights, squares = (
                np.bincount(bursts.cells, bursts.sizes**p, count).astype(float) for p in (1, 2)
            )
            bursts = replace(bursts, cells=(np.cumsum(seen > 0) - 1)[bursts.cells])
        else:
            events = (self.data.weights / self.unit).round().astype(np.int64)
            seen = random.spawn(turn + 1)[turn].binomial(events, 1 - share)
            weights, squares = self.unit * seen, self.unit**2 * seen
        held_out = (self.data.weights - weights) * (1 - share) / share
        kept = np.flatnonzero(seen)
        data = replace(self.data, weights=weights, events=None).only(kept)
        raw_errors = squares - (seen == 2) * (weights**2 - squares)
        raw_errors *= self.bursts.design_effect if self.bursts else 1
        return Split(Counted(data, self.unit, bursts), kept, 1 - share, held_out, raw_errors)


def _of_counts(data: Hypergraph, counts: Array, unit: float, progress: Progress) -> Estimate:
    known, found = np.ones(len(data), bool), predictors(data, counts)
    progress(0.4)
    covariates = [standardized(column, known) for columns in found.values() for column in columns]
    likelihood, level = TruncatedPoisson(counts, np.ones(len(counts))), (counts - 1).mean()
    levels = np.full(len(data), np.log(level + _LEAST_EXCESS))
    items = Items(likelihood, levels, [column for column in covariates if column.any()])
    sample = Sample.of(known, counts, _SAMPLE_SIZE)
    mixture, single = (
        Prior.fit(each.at(sample.at), sample.weights, step).posterior(each, known)[0]
        for each, step in in_turn((items, replace(items, plain=True)), span(progress, 0.5, 0.9))
    )
    ways = mixture, single.single(single.mean, single.variance.astype(np.float32))
    # The prior has no terms that a reader could follow, so a plain regression explains it.
    beyond = predict(found, counts - 1 + _LEAST_EXCESS, 0 * counts, known, multiplicative=True)
    expected, noise = unit * (1 + beyond.means), unit**2 * (mixture.mean + single.mean) / 2
    return Estimate(ways, unit, expected, noise, 0 * counts, beyond.effects)


def predictors(data: Hypergraph, counts: Array) -> Predictors:
    """None of a group's predictors depends on its own count."""
    owners, first, second = _pairs(data)
    count, sizes = len(data.nodes), data.sizes
    keys = np.minimum(first, second) * count + np.maximum(first, second)
    keys, pair = np.unique(keys, return_inverse=True)
    roots, larger, loops = np.sqrt(counts), sizes > 2, first == second

    def of_members(own: Array) -> Array:
        """The logarithm of what a member has in its other groups, averaged over the members."""
        # A source and a target are two roles of a node, and so have two strengths.
        roles = 2 * data.members + np.arange(len(data.members)) % 2 * data.directed
        return np.bincount(data.owners, np.log1p(_others(roles, own[data.owners]))) / sizes

    def of_pairs(values: Array) -> Array:
        return np.bincount(owners, values) / np.bincount(owners)

    # Paths along a larger group's own pairs would carry its own count.
    links = np.bincount(pair, (roots * ~larger)[owners] * ~loops).astype(float)
    paths = shared_neighbours(*np.divmod(keys, count), links, count)[pair] * ~loops
    together = counts / (sizes - 1).clip(1), roots * larger, roots * ~larger
    recurring = of_members(1.0 * (counts > 1)) - of_members(1.0 * (counts == 1))
    found = {
        SIZE: [np.log(sizes), sizes == 2, sizes == 3, of_pairs(1.0 * loops)],
        MEMBERS: [of_members(counts), of_members(roots * larger), recurring],
        PAIRS: [of_pairs(np.log(_others(pair, own[owners]) + 0.3)) for own in together],
        NEIGHBOURS: [of_pairs(np.log(paths + 0.01))],
    }
    return {name: [each.astype(np.float32) for each in columns] for name, columns in found.items()}


def _others(keys: Indices, own: Array) -> Array:
    """The sum of the other values that have the same key."""
    return (np.bincount(keys, own)[keys] - own).clip(0)


def _pairs(data: Hypergraph) -> tuple[Indices, Indices, Indices]:
    """Each pair's group and its two nodes. A node that is alone is paired with itself."""
    sizes = data.sizes[data.owners]
    places = np.arange(len(data.members)) - data.starts[data.owners]
    partners = (sizes - 1 - places).clip(max=_MOST_PARTNERS) + (sizes == 1)
    first = np.repeat(np.arange(len(partners)), partners)
    steps = np.arange(len(first)) - np.repeat(np.cumsum(partners) - partners, partners)
    second = first + steps + (sizes[first] > 1)
    return data.owners[first], data.members[first], data.members[second]


def shared_neighbours(first: Indices, second: Indices, weights: Array, count: int) -> Array:
    """For each pair, its paths of two steps, each over the strength of the node in the middle."""
    ends = (np.r_[first, second].astype(np.int32), np.r_[second, first].astype(np.int32))
    links = sparse.csr_array((np.tile(weights, 2).astype(np.float32), ends), (count, count))
    links.eliminate_zeros()
    budget = max(_PATHS_PER_PAIR * len(weights), _FEWEST_PATHS)
    middles = within_budget(np.diff(links.indptr), budget)
    left = scaled(links, (middles / (abs(links).sum(1) + 1)).astype(np.float32))
    return dots(left, links, first, second).astype(float)
