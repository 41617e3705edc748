"""The filter for correlations: a blend of simple estimates, and the posterior around it.

One half of the samples gives the estimates. The other half gives their shares in the blend, and
then shows how the true correlations lie around it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd
import scipy.linalg
from numpy.random import Generator
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.optimize import nnls
from scipy.spatial.distance import squareform

from netwf_core._util.blas import scipy_threads
from netwf_core._util.matrices import Array, Indices, slices
from netwf_core._util.progress import Progress, in_turn, silent, span
from netwf_core.adaptive.sampling import Sample
from netwf_core.data.correlation_matrix import fisher
from netwf_core.data.network import Network
from netwf_core.errors import listed
from netwf_core.methods.correlation.posterior import (
    AcrossHalves,
    Fishers,
    Pairs,
    laid_out,
    of_few_samples,
)
from netwf_core.methods.correlation.sampled import Sampled, nearest_valid
from netwf_core.methods.explanation import CALIBRATION, OWN, Influence, Pair, Parts
from netwf_core.methods.problem import Estimate, Fit, Problem
from netwf_core.noise import Samples
from netwf_core.noise.mixture import Mixture
from netwf_core.noise.normal import Normals

FEWEST_TO_SPLIT = 8
MEASURED, OTHERS = "the measured correlations", "the other members"

_FEWEST_PAIRS = 10
_SPLITS, _NODES_FOR_FEWEST_SPLITS, _SPLITS_FOR_NOISE = (4, 16), 500, 32
_SAMPLE_SIZE, _BLOCK = 2500, 100_000
_RANKS = (1, 2, 4, 8, 16)
_SHARPNESS = (3, 8, 20)
_MOST_NODES, _MOST_TRIED = 200, 12
_PULL = "The pull toward the mean correlation"
_PARTS = {MEASURED: OWN, "their mean": "The mean correlation"}


def blend(problem: Problem, progress: Progress = silent, others: Array | None = None) -> Estimate:
    """The valid correlation matrix that is nearest to the posterior mean.

    Args:
        others: Correlations from other samples, as one more estimate, with NaN in their gaps.
    """
    data = Sampled.of(problem, "The correlation blend")
    random = np.random.default_rng(np.random.SeedSequence(0, spawn_key=(6, 7)))
    pairs = _pairs(data, random, span(progress, 0, 0.15))
    if pairs.known.sum() < _FEWEST_PAIRS or not np.ptp(pairs.measured):
        note = f"Learning takes {_FEWEST_PAIRS} pairs that differ, so the correlations were kept."
        kept = Normals.single(fisher(pairs.measured), pairs.excess / (pairs.samples - 3).clip(1))
        return _estimate(problem, data, pairs, kept, note, pairs.measured)
    if data.samples.n < FEWEST_TO_SPLIT:
        note = (
            f"Finding patterns takes {FEWEST_TO_SPLIT} samples, so each correlation was only "
            "drawn toward the others."
        )
        return _estimate(problem, data, pairs, of_few_samples(pairs), note)

    # In an order that follows from the data, so that the nodes' own decides nothing.
    size = len(data.matrix)
    ranks = np.sort(np.argsort(data.network.node_order[0])[[*divmod(data.cells, size)]], 0)
    order, z = np.lexsort((*ranks, pairs.measured.round(9))), fisher(pairs.measured)
    sample = Sample.of(pairs.known[order], (z - np.median(z))[order] ** 4 + 1e-30, _SAMPLE_SIZE)
    at, error = order[sample.at], float(np.sqrt(np.mean(2 / pairs.samples)))
    # A large network averages over many pairs in each split.
    count = int(np.clip(_SPLITS[0] * (_NODES_FOR_FEWEST_SPLITS / size) ** 2, *_SPLITS))
    tally = _Tally(pairs, at)
    for index, half in enumerate(chain.from_iterable(data.splits(count, random))):
        found = estimates(half.astype(np.float32), error, others)
        kinds, flat = zip(*((kind, each.take(data.cells)) for kind, each in found), strict=True)
        tally.add(np.stack(flat))
        progress(0.15 + 0.65 * (index + 1) / (2 * count))

    shares, some = tally.shares(), pairs.at(at)
    sampled = np.reshape(tally.sampled, (count, 2, len(shares), -1)).astype(float)
    held_out = shares @ sampled, sampled[:, :, 0]
    learnt = AcrossHalves.fit(some, sample.weights, *held_out, span(progress, 0.8, 0.9))
    passed, added = learnt.gains(some, sample.weights, *held_out, data.is_z)
    gain = float(passed.sum() / (added.sum() + 1e-30))
    in_z, expected = learnt.result(pairs, shares @ tally.total / (2 * count), gain)

    by_kind = pd.Series(shares, kinds).groupby(level=0).sum().sort_values(ascending=False)
    estimate = _estimate(problem, data, pairs, in_z, _note(data, by_kind))
    diagnostics = {"samples": data.samples.n, "splits": count, "gain": gain}
    if others is not None:
        diagnostics["from_other_members"] = float(by_kind[OTHERS])
    fit = BlendFit(
        data.network,
        data.samples,
        learnt.stretch * shares,
        error,
        data.as_weights(data.as_matrix(np.tanh(expected))),
        estimate.weights,
        passed,
        added,
        others,
    )
    return replace(estimate, diagnostics=diagnostics, fit=fit)


def _pairs(data: Sampled, random: Generator, progress: Progress) -> Pairs:
    """Each pair's noise, from how far halves of the samples differ.

    No distribution is assumed, so a correlation that rests on one wild sample gets a wide error.
    """
    cells, gaps = data.cells, np.isnan(data.network.weights)
    measured, known = data.matrix.take(cells), ~(gaps & gaps.T).take(cells)
    samples = np.broadcast_to(data.samples.effective, data.matrix.shape).take(cells)
    usual, excess = 1 / (samples / 2 - 3).clip(0.5), np.zeros(len(cells))
    if data.samples.n < FEWEST_TO_SPLIT or not known.any():
        return Pairs(measured, known, samples, usual, excess + 1)
    for index, halves in enumerate(data.splits(_SPLITS_FOR_NOISE, random)):
        first, second = (fisher(each.take(cells)) for each in halves)
        excess += (first - second) ** 2 / (2 * _SPLITS_FOR_NOISE)
        progress((index + 1) / _SPLITS_FOR_NOISE)
    excess = (excess / usual).clip(1e-3)
    scale = float(excess[known].mean())
    # In normal data, the excess has this variance by chance. What lies within two standard
    # deviations is dropped, and what lies far beyond is kept whole (Breiman's garrote).
    chance, departure = 2 / _SPLITS_FOR_NOISE + 4 / data.units, excess / scale - 1
    excess = 1 + departure * (1 - 4 * chance / (departure**2 + 1e-9)).clip(0)
    excess /= excess[known].mean()
    return Pairs(measured, known, samples, scale * usual * excess, excess)


class _Tally:
    """The sums from which least squares finds each estimate's share."""

    def __init__(self, pairs: Pairs, at: Indices) -> None:
        self.pairs, self.at = pairs, at
        self.total: Array = np.zeros((), np.float32)
        self.gram = self.moment = self.total
        self.sampled: list[Array] = []

    def add(self, found: Array) -> None:
        """`found` is estimates × pairs, and the first estimate is the half's own correlations."""
        self.total = self.total + found
        self.sampled.append(found[:, self.at])
        # What the other half says, by the jackknife. Its own correlations lie too near zero.
        target = 2 * self.pairs.measured - found[0]
        for block in slices(len(target), _BLOCK):
            some = found[:, block].astype(float) * self.pairs.known[block]
            self.gram = self.gram + some @ some.T
            self.moment = self.moment + some @ target[block]

    def shares(self) -> Array:
        """None is negative."""
        values, vectors = np.linalg.eigh(self.gram)
        roots = np.sqrt(values.clip(1e-12 * values[-1] + 1e-30))
        return nnls((vectors * roots).T, vectors.T @ self.moment / roots, maxiter=1000)[0]


def _estimate(
    problem: Problem,
    data: Sampled,
    pairs: Pairs,
    in_z: Mixture,
    note: str,
    means: Array | None = None,
) -> Estimate:
    """The weights follow from the posterior `in_z`, unless its `means` are given."""
    # No measurement has tested what was filled in for a gap.
    extra = ~pairs.known * np.var(fisher(pairs.measured))
    slopes = 1 if data.is_z else (1 - np.tanh(in_z.mean) ** 2).clip(1e-6)
    in_z = in_z.widened(extra + np.minimum(problem.noise.extra_variance / slopes**2, 1))
    flat, size = Fishers(*in_z.arrays), len(data.matrix)
    mean = data.as_matrix(flat.mean if means is None else means)
    # Few samples cannot show an eigenvalue to be tiny, and one would swamp partial correlations.
    least = min(size * float(np.mean(1 / pairs.samples)), 1) / 2 if means is None else 0
    weights = data.as_weights(nearest_valid(mean, data.as_matrix(flat.variance), least))
    posterior = laid_out(in_z, data.network, data.is_z)
    return Estimate(weights, {}, (note,), posterior, PlainFit(weights), data.samples)


def _note(data: Sampled, shares: pd.Series) -> str:
    held = "blocks of the time series" if data.samples.is_series else "samples"
    main = [f"{share:.2f} × {kind}" for kind, share in shares[:3].items() if share >= 0.05]
    if not main:
        return f"No pattern in these correlations recurs in held-out {held}, so most are near zero."
    return f"The blend that best predicts held-out {held} is mostly {listed(main)}."


def estimates(
    matrix: Array, error: float, others: Array | None = None
) -> Iterator[tuple[str, Array]]:
    """Each one's kind and matrix, where `error` is the standard error of a weak correlation.

    `others` are the correlations in the rest of a series, with NaN where it has none.
    """
    size = len(matrix)
    yield MEASURED, matrix
    if others is not None:
        yield OTHERS, np.where(np.isnan(others), matrix, others).astype(matrix.dtype)
    yield "their mean", np.full_like(matrix, (matrix.sum() - size) / (size * (size - 1)))
    with scipy_threads(1):
        values, vectors = scipy.linalg.eigh(
            matrix, subset_by_index=(max(size - max(_RANKS), 0), size - 1), check_finite=False
        )
    for rank in (0, *_RANKS):
        leading = (vectors * values)[:, ::-1][:, :rank] @ vectors[:, ::-1][:, :rank].T
        if rank:
            yield "the strongest patterns", leading
        if rank in (0, 1, 4):
            rest = matrix - leading
            for limit in (error, 2 * error):
                yield "the pairs that stand out", matrix - rest.clip(-limit, limit)
    likeness = _likeness(matrix)
    for sharpness in _SHARPNESS:
        yield "the pairs between similar nodes", _among_similar(matrix, likeness, sharpness)
    tree = linkage(squareform(1 - matrix, checks=False), "average")
    yield "a tree of clusters", 1 - squareform(cophenet(tree).astype(matrix.dtype))


def _likeness(matrix: Array) -> Array:
    profiles = matrix / np.linalg.norm(matrix, axis=1, keepdims=True)
    return profiles @ profiles.T


def _among_similar(matrix: Array, likeness: Array, sharpness: float) -> Array:
    """A weighted mean over pairs of distinct nodes. A node's opposite counts, with its sign."""
    sizes = np.exp(sharpness * (np.abs(likeness) - 1))
    kernel, totals = np.copysign(sizes, likeness), sizes.sum(1)
    between = matrix - np.diag(np.diag(matrix))
    return kernel @ between @ kernel / (np.outer(totals, totals) - sizes @ sizes.T).clip(1e-6)


@dataclass(frozen=True, eq=False)
class PlainFit(Fit):
    """For too few pairs or samples to learn a pattern from."""

    weights: Array

    def parts(self, raw: Network, pair: Pair, progress: Progress) -> Parts:
        own, final = float(raw.weights[pair]), float(self.weights[pair])
        if np.isnan(own):
            return {"The mean correlation": final}, None
        return {OWN: own} | ({} if np.isclose(own, final) else {_PULL: final - own}), None

    def influences(self, pairs: Sequence[Pair], progress: Progress) -> list[Influence]:
        return [Influence(*np.zeros((2, len(self.weights))))] * len(pairs)


@dataclass(frozen=True, eq=False)
class BlendFit(Fit):
    """What the blend learnt.

    Attributes:
        shares: One for each of `estimates`, which are given `error`.
        expected: The prior mean, beside the result in `weights`.
        passed: For each split of the samples, how much of the noise in `added` reaches the result.
        others: The correlations in the other members of a series.
    """

    network: Network
    samples: Samples
    shares: Array
    error: float
    expected: Array
    weights: Array
    passed: Array
    added: Array
    others: Array | None = None

    def parts(self, raw: Network, pair: Pair, progress: Progress) -> Parts:
        data, final = Sampled(self.network, self.samples), float(self.weights[pair])
        if pair[0] == pair[1]:
            return {OWN: final}, None
        # Fisher's z is shared out as the correlation is.
        stretch = final / np.tanh(final) if data.is_z and final else 1.0
        parts = {"No correlation": 0.0}
        found = estimates(data.matrix.astype(np.float32), self.error, self.others)
        for share, (kind, each) in zip(self.shares, found, strict=True):
            if share > 0:
                name = _PARTS.get(kind, kind.capitalize())
                parts[name] = parts.get(name, 0) + float(stretch * share * each[pair])
        parts[OWN] = parts.get(OWN, 0) + final - float(self.expected[pair])
        parts[CALIBRATION] = final - sum(parts.values())
        return parts, None

    def influences(self, pairs: Sequence[Pair], progress: Progress) -> list[Influence]:
        data = Sampled(self.network, self.samples)
        return [self._influence(data, pair, step) for pair, step in in_turn(pairs, progress)]

    def _influence(self, data: Sampled, pair: Pair, progress: Progress) -> Influence:
        """Halve a node's correlations with the two, and see how far the blend follows."""
        terms, ends = np.zeros(len(data.matrix)), list(pair)
        if pair[0] == pair[1]:
            return Influence(terms, terms)
        sizes = np.abs(data.matrix[ends]).sum(0)
        sizes[ends] = -1
        nodes = np.r_[ends, np.argsort(-sizes)[: min(_MOST_NODES, len(sizes) - 2)]]
        near = data.matrix[np.ix_(nodes, nodes)].astype(np.float32)
        others = None if self.others is None else self.others[np.ix_(nodes, nodes)]

        def blended(matrix: Array) -> float:
            found = estimates(matrix, self.error, others)
            return float(self.shares @ [each[0, 1] for _, each in found])

        whole = blended(near)
        for at, step in in_turn(range(2, min(2 + _MOST_TRIED, len(nodes))), progress):
            step(0)
            weaker = near.copy()
            weaker[:2, at] = weaker[at, :2] = near[at, :2] / 2
            terms[nodes[at]] = 2 * (whole - blended(weaker))
        # Fisher's z moves further than its correlation does.
        terms *= np.cosh(self.weights[pair]) ** 2 if data.is_z else 1
        return Influence(terms / 2, terms / 2)
