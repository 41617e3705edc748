"""The filter for correlations: a blend of simple estimates, and the posterior around it.

One half of the samples gives the estimates. The other half gives their shares in the blend, and
then shows how the true correlations lie around it.
"""

from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.optimize import nnls

from netwf_core._util.matrices import Array, Indices, scattered, slices
from netwf_core._util.progress import Progress, silent, span
from netwf_core.adaptive.sampling import Sample
from netwf_core.data.correlation_matrix import fisher
from netwf_core.errors import listed
from netwf_core.methods.correlation.estimates import OTHERS, estimates
from netwf_core.methods.correlation.fit import BlendFit, PlainFit
from netwf_core.methods.correlation.posterior import (
    AcrossHalves,
    Fishers,
    Pairs,
    laid_out,
    of_few_samples,
)
from netwf_core.methods.correlation.sampled import Sampled, nearest_valid
from netwf_core.methods.problem import Estimate, Problem
from netwf_core.noise.mixture import Mixture
from netwf_core.noise.normal import Normals

FEWEST_TO_SPLIT = 8

_FEWEST_PAIRS = 10
_SPLITS, _NODES_FOR_FEWEST_SPLITS, _SPLITS_FOR_NOISE = (4, 16), 500, 32
_SAMPLE_SIZE, _BLOCK = 2500, 100_000


def blend(problem: Problem, progress: Progress = silent, others: Array | None = None) -> Estimate:
    """The valid correlation matrix that is nearest to the posterior mean.

    Args:
        others: Correlations from other samples, as one more estimate, with NaN in their gaps.
    """
    data = Sampled.of(problem, "The correlation blend")
    cells = np.flatnonzero(~np.tri(len(data.matrix), dtype=bool))
    random = np.random.default_rng(np.random.SeedSequence(0, spawn_key=(6, 7)))
    pairs = _pairs(data, cells, random, span(progress, 0, 0.15))
    if pairs.known.sum() < _FEWEST_PAIRS or not np.ptp(pairs.measured):
        note = f"Learning takes {_FEWEST_PAIRS} pairs that differ, so the correlations were kept."
        variances = pairs.excess / (pairs.samples - 3).clip(1)
        kept = Normals.single(fisher(pairs.measured), variances)
        return _estimate(problem, data, cells, pairs, kept, note, pairs.measured)
    if data.samples.n < FEWEST_TO_SPLIT:
        note = (
            f"Finding patterns takes {FEWEST_TO_SPLIT} samples, so each correlation was only "
            "drawn toward the others."
        )
        return _estimate(problem, data, cells, pairs, of_few_samples(pairs), note)

    # In an order that follows from the data, so that the nodes' own decides nothing.
    ranks = np.sort(np.argsort(data.network.node_order[0])[[*divmod(cells, len(data.matrix))]], 0)
    order, z = np.lexsort((*ranks, pairs.measured.round(9))), fisher(pairs.measured)
    surprises = (z - np.median(z))[order] ** 4 + 1e-30
    sample = Sample.of(pairs.known[order], surprises, _SAMPLE_SIZE)
    at = order[sample.at]
    error = float(np.sqrt(np.mean(2 / pairs.samples)))
    tally = _Tally(pairs, at)
    # A large network averages over many pairs in each split.
    count = int(np.clip(_SPLITS[0] * (_NODES_FOR_FEWEST_SPLITS / len(data.matrix)) ** 2, *_SPLITS))
    for index, half in enumerate(chain.from_iterable(data.splits(count, random))):
        kinds, found = zip(
            *(
                (kind, each.take(cells))
                for kind, each in estimates(half.astype("f4"), error, others)
            ),
            strict=True,
        )
        tally.add(np.stack(found))
        progress(0.15 + 0.65 * (index + 1) / (2 * count))

    shares, some = tally.shares(), pairs.at(at)
    sampled = np.reshape(tally.sampled, (count, 2, len(shares), -1)).astype(float)
    held_out = shares @ sampled, sampled[:, :, 0]
    learnt = AcrossHalves.fit(some, sample.weights, *held_out, span(progress, 0.8, 0.9))
    passed, added = learnt.gains(some, sample.weights, *held_out, data.is_z)
    gain = float(passed.sum() / (added.sum() + 1e-30))
    in_z, expected = learnt.result(pairs, shares @ tally.total / (2 * count), gain)

    by_kind = pd.Series(shares, kinds).groupby(level=0).sum().sort_values(ascending=False)
    estimate = _estimate(problem, data, cells, pairs, in_z, _note(data, by_kind))
    before = data.as_weights(_as_matrix(np.tanh(expected), cells, len(data.matrix)))
    fit = BlendFit(
        data.network,
        data.samples,
        learnt.stretch * shares,
        error,
        before,
        estimate.weights,
        passed,
        added,
        others,
    )
    diagnostics = {"samples": data.samples.n, "splits": count, "gain": gain}
    if others is not None:
        diagnostics["from_other_members"] = float(by_kind[OTHERS])
    return replace(estimate, diagnostics=diagnostics, fit=fit)


def _pairs(data: Sampled, cells: Indices, random: Generator, progress: Progress) -> Pairs:
    """Each pair's noise, from how far halves of the samples differ.

    No distribution is assumed, so a correlation that rests on one wild sample gets a wide error.
    """
    measured, known = data.matrix.take(cells), data.measured.take(cells)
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
    cells: Indices,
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
    mean, variances = (
        _as_matrix(each, cells, size)
        for each in (flat.mean if means is None else means, flat.variance)
    )
    # Few samples cannot show an eigenvalue to be tiny, and one would swamp partial correlations.
    least = min(size * float(np.mean(1 / pairs.samples)), 1) / 2 * (means is None)
    weights = data.as_weights(nearest_valid(mean, variances, least))
    posterior = laid_out(in_z, data.network, data.is_z)
    return Estimate(weights, {}, (note,), posterior, PlainFit(weights), data.samples)


def _as_matrix(listed: Array, cells: Indices, size: int) -> Array:
    matrix = scattered(listed, cells, (size, size), True)
    np.fill_diagonal(matrix, 1)
    return matrix


def _note(data: Sampled, shares: pd.Series) -> str:
    held = "blocks of the time series" if data.samples.is_series else "samples"
    main = [f"{share:.2f} × {kind}" for kind, share in shares[:3].items() if share >= 0.05]
    if not main:
        return f"No pattern in these correlations recurs in held-out {held}, so most are near zero."
    return f"The blend that best predicts held-out {held} is mostly {listed(main)}."
