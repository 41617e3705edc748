"""What the other pairs say about each pair. No predictor of a pair depends on its measurement."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.sparse
from numpy.random import Generator
from numpy.typing import NDArray

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress, part, silent
from netwf_core.adaptive.gravity import Gravity
from netwf_core.adaptive.measurements import Measurements
from netwf_core.adaptive.regression import Predictors
from netwf_core.adaptive.sampling import standardized
from netwf_core.adaptive.smoothing import node_kernel, smooth
from netwf_core.methods.wiener.similarity import Kernel

STRENGTHS = "Node strengths"
SIMILAR = "Similar nodes"
NEIGHBOURS = "Shared neighbours"
REVERSE = "Reverse direction"
GROUPS = "Node groups"
EFFORT = "Effort"

_PASSES = ((2.0, 0.5), (3.0, 1.0), (3.0, 2.0))
"""Each smoothing pass's kernel sharpness, and its signal variance over that of the values."""
_RESIDUAL_PASSES, _RATIO_VARIANCE = (6.0, 3.0), 0.05
"""With covariates: each further pass's sharpness, and the signal variance of a ratio."""
_FOLDS = 10
_FEW_FOLDS = 5
_LARGE, _FEW_GAPS = 500_000, 0.002
FEWEST_PATHS = 0.2


def predictors(data: Measurements, groups: Mapping[str, str], progress: Progress) -> Predictors:
    """Every predictor, at `data.cells`."""
    found = {STRENGTHS: _strengths(data), **_cross_fitted(data, groups, progress)}
    # With covariates it is a residual, or it would take the credit for what they explain.
    if _has_reverse(data) and not data.covariates:
        found[REVERSE] = _reverse(data)
    if data.effort is not None:
        found[EFFORT] = _efforts(data, data.effort)
    return found


def _has_reverse(data: Measurements) -> bool:
    return data.network.directed and not (data.paired or data.network.has_copied_directions)


def uncrossed_predictors(data: Measurements, groups: Mapping[str, str]) -> Predictors:
    """With no pair hidden. They serve where other units supply the values to be predicted."""
    found, random = defaultdict(list, {STRENGTHS: _strengths(data)}), np.random.default_rng(0)
    for name, matrix in _from_observed(data, data.observed, groups, random, silent):
        found[name].append(data.listed(matrix))
    return found if data.effort is None else found | {EFFORT: _efforts(data, data.effort)}


def _efforts(data: Measurements, effort: Array) -> list[Array]:
    """Effort is seldom dealt at random: winners play on, and common hosts are caught more often."""
    totals = [
        np.log(effort.sum(axis, keepdims=True) + effort.mean()) + 0 * effort for axis in (1, 0)
    ]
    ends = [totals[0] + totals[1]] if data.network.symmetric else totals
    return [data.listed(each) for each in (*ends, np.log(effort + effort.mean() / 10))]


def compact(found: Predictors, known: Mask) -> Predictors:
    """In half precision, to be kept. It empties `found`, to save memory."""
    return {
        name: [
            standardized(each, known).clip(-6e4, 6e4).astype(np.float16) for each in found.pop(name)
        ]
        for name in list(found)
    }


def unevenness(data: Measurements) -> Array:
    """How far the other weights of a pair's two nodes are concentrated in a few heavy ones."""
    sizes = np.abs(data.values)
    heavy, light = (_log_means(data, each) for each in (sizes, np.sqrt(sizes)))
    return heavy[0] + heavy[1] - light[0] - light[1]


def _other_means(data: Measurements, values: Array) -> list[Array]:
    """The mean of the other cells in each pair's row, and in its column."""
    observed = data.observed * data.trust
    values = values * observed
    overall = values.sum() / observed.sum()
    return [
        data.listed(
            (values.sum(axis, keepdims=True) - values + overall)
            / (observed.sum(axis, keepdims=True) - observed + 1)
        )
        for axis in (1, 0)
    ]


def _log_means(data: Measurements, sizes: Array) -> list[Array]:
    floor = 0.02 * sizes[data.observed].mean()
    return [np.log(means.clip(0) + floor) for means in _other_means(data, sizes)]


def _strengths(data: Measurements) -> list[Array]:
    def by_end(ends: list[Array]) -> list[Array]:
        return [ends[0] + ends[1]] if data.network.symmetric else ends

    if data.multiplicative:
        sizes = data.values.clip(0)
        return by_end(_log_means(data, sizes)) + by_end(_log_means(data, np.sqrt(sizes)))
    ends = _other_means(data, data.values)
    return [*by_end(ends), ends[0] * ends[1]]


def _reverse(data: Measurements) -> list[Array]:
    mean = data.values[data.observed].mean()
    back, known = data.listed(data.values.T), data.listed(data.observed.T)
    if data.multiplicative:
        back = np.log(back.clip(0) / mean + 0.1)
    return [back * known, known.astype(np.float32)]


def _cross_fitted(data: Measurements, groups: Mapping[str, str], progress: Progress) -> Predictors:
    """Hide each fold in turn and predict it. A gap gets the mean of all the folds' predictions."""
    random = np.random.default_rng(0)
    count, folds = folds_of(data, random)
    gaps = ~data.listed(data.observed)
    found: dict[tuple[str, int], Array] = defaultdict(lambda: np.zeros(len(folds), np.float32))
    for fold in range(count):
        wanted = np.flatnonzero(gaps | (folds == fold))
        cells, shares = data.cells[wanted], np.where(gaps[wanted], 1 / count, 1)
        observed = without(data, cells)
        matrices = _from_observed(data, observed, groups, random, part(progress, fold, count))
        for index, (name, matrix) in enumerate(matrices):
            found[name, index][wanted] += shares * matrix.take(cells)
    named = defaultdict(list)
    for (name, _), column in found.items():
        named[name].append(column)
    return named


def folds_of(data: Measurements, random: Generator) -> tuple[int, NDArray[np.int8]]:
    """The number of folds, and the fold of each of `data.cells`."""
    count = _FOLDS if data.values.size < _LARGE and not data.hurried else _FEW_FOLDS
    return count, random.integers(count, size=len(data.cells), dtype=np.int8)


def without(data: Measurements, cells: Indices) -> Mask:
    """The observed cells but for these, and for any copies of them."""
    observed = data.observed.copy()
    observed.put(cells, False)
    if data.network.symmetric:
        observed &= observed.T
    elif data.paired or data.network.has_copied_directions:
        observed &= observed.T | ~data.observed.T
    return observed


def _from_observed(
    data: Measurements,
    observed: Mask,
    groups: Mapping[str, str],
    random: Generator,
    progress: Progress,
) -> Iterator[tuple[str, Array]]:
    """Predictions of every cell from the `observed` ones alone."""
    for index, last in enumerate(smoothings(data, observed, random), 1):
        progress(index / (len(_PASSES) + 1))
        yield SIMILAR, last.predictor(last.smoothed)
    if data.network.symmetric and not data.multiplicative:
        yield NEIGHBOURS, last.rows.matrix()
    if not (data.network.bipartite or data.paired):
        yield (
            NEIGHBOURS,
            shared_neighbours(last.seen.values + last.seen.values.T, data.multiplicative),
        )
    if groups:
        yield GROUPS, last.predictor(_group_means(data, last.seen.excess, observed, groups))
    if data.gravity:
        gravity = data.gravity.refitted(data.values, observed * data.trust)
        yield STRENGTHS, gravity.of_nodes
        yield from gravity.of_covariates.items()
        for each in residual_smoothings(data, observed, gravity, random):
            yield SIMILAR, each.predictor(each.smoothed)
        if _has_reverse(data):
            yield REVERSE, _residuals(data, gravity.expected).T * data.observed.T


@dataclass(frozen=True, eq=False)
class Profiles:
    """What is smoothed: the `excess` of the `values`. Only weights that multiply have a `scale`."""

    values: Array
    excess: Array
    scale: Array | None
    precisions: Array

    @classmethod
    def of(cls, data: Measurements, observed: Mask) -> "Profiles":
        excess = values = data.values * observed
        scale = None
        if data.multiplicative:
            # Square roots tame heavy tails, and what strengths explain is taken out.
            values = np.sqrt(values.clip(0))
            scale = np.sqrt(_expected(values * data.trust, observed * data.trust))
            excess = observed * (values / scale - scale)
        return cls(values, excess, scale, _precisions(data, excess, observed))


@dataclass(frozen=True, eq=False)
class Smoothing:
    """One pass, with a signal variance of `signal` times that of the values."""

    seen: Profiles
    signal: float
    rows: Kernel
    columns: Kernel
    smoothed: Array

    def predictor(self, smoothed: Array) -> Array:
        return as_predictor(smoothed, self.seen.scale)


def as_predictor(smoothed: Array, scale: Array | None) -> Array:
    return smoothed if scale is None else np.log((1 + smoothed / scale).clip(0) + 0.3)


def smoothings(data: Measurements, observed: Mask, random: Generator) -> Iterator[Smoothing]:
    """Each pass finds similar nodes from the last one's cleaner result."""
    seen = Profiles.of(data, observed)
    profiles, trust = seen.excess, seen.precisions / max(float(seen.precisions.max()), 1e-20)
    # A gap has nothing but its prediction. On yeast's, an exact last pass lowers the error by 5%.
    has_gaps = not data.hurried and (data.network.pairs() & ~data.observed).mean() > _FEW_GAPS
    for number, (sharpness, signal) in enumerate(_PASSES, 1):
        exact = bool(has_gaps) and number == len(_PASSES)
        rows, columns = _kernels(data, profiles, sharpness, random, exact)
        precisions = signal * seen.precisions
        smoothed = smooth(seen.excess, precisions, rows, columns, data.network.symmetric, exact)
        profiles = smoothed + 0.3 * trust * (seen.excess - smoothed)
        yield Smoothing(seen, signal, rows, columns, smoothed)


def residual_smoothings(
    data: Measurements, observed: Mask, gravity: Gravity, random: Generator
) -> Iterator[Smoothing]:
    """What the covariates leave unexplained has a structure of its own, which they would hide.

    In the first pass, nodes are similar if their covariates are, as for neighbouring places.
    """
    expected, terms = gravity.expected, np.sum([*gravity.of_covariates.values()], 0)
    excess: Array = observed * (data.values - expected)
    profiles, scale = terms, None
    if data.multiplicative:
        excess, profiles, scale = excess / expected, np.exp(terms / 2), np.ones_like(data.values)
        # A count's ratio to its mean μ has the noise variance 1 / μ.
        precisions: Array = observed * data.trust / (1 / (_RATIO_VARIANCE * expected) + 0.4)
    else:
        precisions = _precisions(data, excess, observed)
    excess, profiles, precisions = (x.astype(np.float32) for x in (excess, profiles, precisions))
    trust = precisions / max(float(precisions.max()), 1e-20)
    for sharpness in _RESIDUAL_PASSES:
        rows, columns = _kernels(data, profiles, sharpness, random)
        smoothed = smooth(excess, precisions, rows, columns, data.network.symmetric, False)
        profiles = smoothed + 0.3 * trust * (excess - smoothed)
        yield Smoothing(
            Profiles(data.values, excess, scale, precisions), 1.0, rows, columns, smoothed
        )


def _residuals(data: Measurements, expected: Array) -> Array:
    if data.multiplicative:
        return np.log((data.values.clip(0) + 2) / (expected + 2))
    return data.values - expected


def _expected(sizes: Array, observed: Array) -> Array:
    """Each cell's size if only the strengths of its two nodes mattered."""
    mean = float(sizes.sum()) / max(int(np.count_nonzero(observed)), 1) + 1e-9
    rows, columns = (
        (sizes.sum(axis) + mean) / (observed.sum(axis, dtype=np.float32) + 1) + 0.02 * mean
        for axis in (1, 0)
    )
    return np.outer(rows, columns / mean)


def _precisions(data: Measurements, values: Array, observed: Mask) -> Array:
    """The variance of the values over each cell's noise, and zero where it is hidden."""
    if data.multiplicative:
        return observed * (np.float32(0.4) * data.trust)
    count = max(int(np.count_nonzero(observed)), 1)
    variance = float(np.vdot(values, values)) / count + 1e-12
    typical = float(np.vdot(data.variances, observed)) / count
    if data.effort is not None:
        return observed * data.trust / (typical / variance + 0.15)
    # Error bars are evened out, since they are estimates too, and no smoother explains everything.
    return observed / ((0.25 * data.variances + 0.75 * typical) / variance + 0.15)


def _kernels(
    data: Measurements, profiles: Array, sharpness: float, random: Generator, exact: bool = False
) -> tuple[Kernel, Kernel]:
    """The similarity of rows, and of columns."""
    network, (rows, columns) = data.network, data.ordered_by.node_order
    if network.bipartite or (network.directed and not (data.multiplicative or data.paired)):
        return node_kernel(profiles, sharpness, rows, random, exact), node_kernel(
            profiles.T, sharpness, columns, random, exact
        )
    # Non-negative networks tend to be sparse, so it takes both directions to describe a node.
    # Two orientations describe one node too.
    both = profiles if network.symmetric else np.hstack([profiles, profiles.T])
    kernel = node_kernel(both, sharpness, rows, random, exact)
    return kernel, kernel


def shared_neighbours(links: Array, multiplicative: bool) -> Array:
    """Paths of two steps; for non-negative weights, over the number that strengths would give."""
    steps = steps_of(links, multiplicative)
    return np.log(steps @ steps.T + FEWEST_PATHS) if multiplicative else steps @ steps.T


def steps_of(links: Array, multiplicative: bool) -> Array:
    if not multiplicative:
        return links
    strengths = links.sum(1)
    strengths += 0.02 * strengths.mean() + 1e-9
    return links / np.outer(strengths, np.sqrt(strengths / strengths.sum()))


def _group_means(
    data: Measurements, values: Array, observed: Mask, groups: Mapping[str, str]
) -> Array:
    """The mean between each cell's two groups, drawn toward zero where it rests on few cells."""
    rows, columns = (
        pd.factorize(np.array([groups.get(label, "") for label in labels]))[0]
        for labels in (data.network.rows, data.network.columns)
    )
    left, right = (
        scipy.sparse.eye_array(codes.max() + 1, dtype=np.float32, format="csr")[codes]
        for codes in (rows, columns)
    )
    means = (left.T @ values @ right) / (left.T @ observed @ right + 5)
    return means[np.ix_(rows, columns)]
