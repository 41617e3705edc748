"""Which other nodes moved a pair's adaptive estimate.

With the nodes' similarity held fixed, the predictors that read other nodes are sums over
measurements. They are computed once more, and split by node.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from netwf_core._util.matrices import Array, Indices, Mask, measured_mean
from netwf_core._util.progress import Progress
from netwf_core.adaptive import predictors
from netwf_core.adaptive.measurements import Measurements
from netwf_core.adaptive.predictors import NEIGHBOURS, SIMILAR, Smoothing, as_predictor
from netwf_core.adaptive.smoothing import mode_variances
from netwf_core.methods.explanation import Influence, Pair
from netwf_core.methods.problem import Problem
from netwf_core.methods.series.borrowed import STRUCTURE
from netwf_core.noise import Counts
from netwf_core.noise.adjustments import Averaged

_REACH, _FEWEST_NEAR, _MOST_CELLS = 0.7, 30, 20_000
_PENALTY = 0.01
"""The smoothing passes are nearly alike, and would get large slopes that cancel."""


@dataclass(frozen=True, eq=False)
class Predicted:
    """How the filter predicted each pair. The matrices are shaped like the weights.

    Attributes:
        gains: The share of the way from each prediction to the measurement that the estimate goes.
        means: Each pair's prediction is `offset + unit · means`; likewise the `baseline`.
        effects: What each predictor adds to the baseline, or to its logarithm if `multiplicative`.
        in_bursts: Whether the gains and the predictors are those of a log's numbers of bursts.
    """

    gains: Array
    means: Array
    baseline: float
    effects: Mapping[str, Array]
    multiplicative: bool = False
    offset: float = 0.0
    unit: float = 1.0
    in_bursts: bool = False

    def prediction(self, at: Pair | slice = slice(None)) -> Array:
        return self.offset + self.unit * self.means[at].astype(float)


@dataclass(frozen=True, eq=False)
class _Predictor:
    """`terms` gives what each cell adds to a pair's value, in its row and in its column."""

    values: Array
    terms: Callable[[Pair], tuple[Array, Array]]


def influences(
    fit: Predicted, problem: Problem, pairs: Sequence[Pair], progress: Progress
) -> list[Influence]:
    shape = problem.network.shape
    found = [Influence(np.zeros(shape[1]), np.zeros(shape[0])) for _ in pairs]
    views = _views(fit, problem)
    if not views:
        return found
    # One fold, predicted from the others, shows how the filter follows each predictor.
    folds = predictors.folds_of(views[0], np.random.default_rng(0))[1]
    hidden = views[0].as_matrix(folds.astype(np.float32)) == 0
    made = [each for data in views for each in _predictors(data, hidden)]
    cells = np.flatnonzero(hidden & views[0].observed)
    cells = cells[:: len(cells) // _MOST_CELLS + 1]
    for index, pair in enumerate(pairs):
        progress(index / len(pairs))
        slopes, terms = _slopes(fit, made, cells, pair), [each.terms(pair) for each in made]
        ends = (slopes @ np.array(end) for end in zip(*terms, strict=True))
        found[index] = Influence(*(_as_weight(fit, pair, end) for end in ends))
    return found


def _views(fit: Predicted, problem: Problem) -> list[Measurements]:
    """What the predictors read: the network itself, and the mean of a series that it is in."""
    if not fit.effects:
        return []
    network, noise = problem.network.without_outliers(), problem.noise
    if fit.in_bursts and problem.bursts and (bursts := problem.bursts.of(network)):
        network, noise = network.with_weights(bursts.summed(None, network)), Counts(1.0)
    noise = noise.without_extra.as_rates(network) or Averaged.if_due(noise, network)
    views = [
        Measurements.of(
            network, noise, problem.settings.kind, fit.multiplicative, problem.ordered_by
        )
    ]
    views[0] = replace(views[0], covariates=problem.covariates)
    if STRUCTURE in fit.effects and problem.series:
        members = [each.without_outliers().weights for each in problem.series.members.values()]
        mean = measured_mean(np.stack(members), 0)
        unit = np.nanmean(np.abs(mean)) if views[0].multiplicative else np.nanstd(mean)
        values = np.nan_to_num((mean - views[0].offset) / (unit or 1)).astype(np.float32)
        pooled = network.with_weights(mean)
        views.append(replace(views[0], network=pooled, values=values, covariates={}))
    return views


def _predictors(data: Measurements, hidden: Mask) -> Iterator[_Predictor]:
    """Their values never saw the `hidden` cells, but those have terms like any other cell."""
    observed = predictors.without(data, np.flatnonzero(hidden))
    whole, random = predictors.Profiles.of(data, data.observed), np.random.default_rng(0)

    def of(done: Smoothing, seen: predictors.Profiles) -> _Predictor:
        precisions = done.signal * seen.precisions
        variances = mode_variances(precisions, done.rows, done.columns)
        says, symmetric = precisions * seen.excess, data.network.symmetric
        terms = partial(_smoothed_terms, done, variances, says, symmetric)
        return _Predictor(done.predictor(done.smoothed), terms)

    for each in predictors.smoothings(data, observed, random):
        yield of(each, whole)
    if not data.network.bipartite:
        steps = predictors.steps_of(whole.values + whole.values.T, data.multiplicative)
        paths = predictors.shared_neighbours(
            each.seen.values + each.seen.values.T, data.multiplicative
        )
        yield _Predictor(paths, partial(_path_terms, steps, data.multiplicative))
    if data.gravity:
        gravity = data.gravity.refitted(data.values, observed * data.trust)
        for each in predictors.residual_smoothings(data, observed, gravity, random):
            yield of(each, each.seen)


def _smoothed_terms(
    done: Smoothing, variances: Array, says: Array, symmetric: bool, pair: Pair
) -> tuple[Array, Array]:
    """A cell adds its weighted value, times its posterior covariance with the pair."""
    (row, column), left, right = pair, done.rows.vectors, done.columns.vectors
    modes = variances * np.outer(left[row], right[column])
    modes = modes + modes.T if symmetric else modes
    in_row = right @ (left[row] @ modes) * says[row]
    in_column = left @ (modes @ right[column]) * says[:, column]
    in_row[column] = in_column[row] = 0
    value, scale = done.smoothed[pair], None if done.seen.scale is None else done.seen.scale[pair]
    first, second = (
        as_predictor(value, scale) - as_predictor(value - each, scale)
        for each in (in_row, in_column)
    )
    return first, second


def _path_terms(steps: Array, multiplicative: bool, pair: Pair) -> tuple[Array, Array]:
    """A path of two steps takes a cell of the pair's row and one of its column."""
    paths = steps[pair[0]] * steps[pair[1]]
    if multiplicative:
        paths = -np.log1p(-paths / (paths.sum() + predictors.FEWEST_PATHS))
    return paths / 2, paths / 2


def _slopes(fit: Predicted, made: list[_Predictor], cells: Indices, pair: Pair) -> Array:
    """How the filter's prediction follows each predictor, among `cells` that are like the pair."""
    if len(cells) < 3:
        return np.zeros(len(made))
    others = [e for name, e in fit.effects.items() if name not in (SIMILAR, NEIGHBOURS, STRUCTURE)]
    design = np.column_stack([e.take(cells) for e in [*(m.values for m in made), *others]])
    spreads = design.std(0, dtype=float) + 1e-9
    means = np.append(fit.means.take(cells), fit.means[pair]).astype(float)
    target = np.log(means.clip(1e-12)) if fit.multiplicative else means
    target, own = target[:-1] / (scale := target.std() + 1e-9), target[-1] / scale
    # The regression bends, so pairs with a far higher or lower prediction say little.
    distances = np.abs(target - own)
    nearness = np.exp(-((distances / max(_REACH, *np.sort(distances)[:_FEWEST_NEAR])) ** 2))
    design = (design - np.average(design, 0, nearness)) / spreads
    weighed = design.T * nearness
    gram = weighed @ design + (_PENALTY * nearness.sum() + 0.1) * np.eye(len(spreads))
    return (scale * np.linalg.solve(gram, weighed @ target) / spreads)[: len(made)]


def _as_weight(fit: Predicted, pair: Pair, terms: Array) -> Array:
    moved = -np.expm1(-terms) * float(fit.means[pair]) if fit.multiplicative else terms
    return (1 - float(fit.gains[pair])) * fit.unit * moved
