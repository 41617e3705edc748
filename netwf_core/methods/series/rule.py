"""One regression for all members, from their predictors to their weights.

A sparse member could not afford as many predictors on its own. The pairs are dealt into folds,
and each fold gets the coefficients that the others give, so that a prediction is never fitted
to the measurement that it is weighed against.
"""

from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress
from netwf_core.adaptive.regression import Prediction
from netwf_core.adaptive.sampling import Sample, relative
from netwf_core.methods.series.borrowed import Columns
from netwf_core.methods.series.pool import Pool

_FOLDS = 20
_SAMPLE_SIZE = 60_000
_MOST_MEMBERS = 24
_PENALTY = 2.0
_OVERDISPERSION = 0.1
_MAX_STEPS = 30


@dataclass(frozen=True, eq=False)
class Rule:
    """The regression's coefficients, and the scales of its columns.

    Attributes:
        ranges: The lowest value, the highest, the mean and the spread of each column.
        line: The coefficients of a first fit, whose bend is the last column.
        slopes: For each fold, the intercept and then each column's coefficient.
        limits: The lowest and the highest weight that it has seen.
    """

    multiplicative: bool
    ranges: Array
    line: Array
    slopes: Array
    limits: tuple[float, float]

    @classmethod
    def learnt(cls, pool: Pool, cells: Indices, progress: Progress) -> "Rule":
        """From a sample of the `cells` of some members. They list each pair once."""
        design, values, weights, folds = _sample(pool, cells, progress)
        ranges = ranges_of(design, weights)
        design = np.vstack([np.ones(len(values)), scaled(design, ranges[..., None])])
        start = np.zeros(len(design))
        if pool.multiplicative:
            start[0] = np.log(np.average(values.clip(0), weights=weights) + 1e-9)
        line = _fitted(design, values, weights, start, pool.multiplicative)[0]
        bend = _bend(line[1:] @ design[1:], pool.multiplicative)[None]
        ranges = np.hstack([ranges, ranges_of(bend, weights)])
        design = np.vstack([design, scaled(bend, ranges[:, -1])])
        _, targets, precisions = _fitted(
            design, values, weights, np.r_[line, 0], pool.multiplicative
        )
        parts = [_normal(design[:, at], targets[at], precisions[at]) for at in _by_fold(folds)]
        slopes = np.array([_solved(np.sum(parts, 0) - part) for part in parts])
        limits = float(pool.values.min()), float(pool.values.max())
        return cls(pool.multiplicative, ranges, line, slopes, limits)

    def effect(self, index: int, column: Array, folds: Indices) -> Array:
        """What a column adds to the prediction, or to its logarithm."""
        return self.slopes[:, index + 1].astype(np.float32)[folds] * self._scaled(index, column)

    def mean_effect(self, first: Columns) -> Array:
        """What the first few columns add together, by the mean of the folds' coefficients."""
        slopes = self.slopes.mean(0)[1:]
        return np.sum([slopes[k] * self._scaled(k, x) for k, (_, x) in enumerate(first)], 0)

    def predict(self, columns: Columns, cells: Indices) -> Prediction:
        """In the pool's units."""
        folds = folds_of(len(cells))
        line = np.zeros(len(cells), np.float32)
        effects: dict[str, Array] = {}
        for index, (name, matrix) in enumerate(columns):
            column = matrix.take(cells)
            line += float(self.line[index + 1]) * self._scaled(index, column)
            effects[name] = effects.get(name, 0) + self.effect(index, column, folds)
        total = sum(effects.values(), self.slopes[folds, 0].astype(np.float32))
        total += self.effect(len(self.line) - 1, _bend(line, self.multiplicative), folds)
        baseline, (low, high) = float(self.slopes[:, 0].mean()), self.limits
        if self.multiplicative:
            top = float(np.log(max(high, 1e-6)))
            baseline, means = float(np.exp(baseline)), np.exp(total.clip(top - 25, top))
        else:
            means = total.clip(low, high)
        effects = {name: effect.astype(np.float16) for name, effect in effects.items()}
        return Prediction(means, baseline, effects, self.multiplicative)

    def _scaled(self, index: int, column: Array) -> Array:
        return scaled(column, self.ranges[:, index].astype(np.float32))


def folds_of(count: int) -> Indices:
    return np.random.default_rng(2).integers(_FOLDS, size=count)


def _by_fold(folds: Indices) -> list[Mask]:
    return [folds == fold for fold in range(_FOLDS)]


def _sample(pool: Pool, cells: Indices, progress: Progress) -> tuple[Array, Array, Array, Indices]:
    """Columns × pairs; and each pair's value, weight and fold."""
    members, folds, found = pool.some(_MOST_MEMBERS), folds_of(len(cells)), []
    for step, index in enumerate(members):
        progress(step / len(members))
        borrowed, known = pool.borrowed(index), pool.observed[index].take(cells)
        values = pool.values[index].take(cells)
        sizes = relative(np.abs(values), known) + relative(
            abs(borrowed.heard[0][1].take(cells)), known
        )
        sample = Sample.of(known, sizes, _SAMPLE_SIZE // len(members))
        at = cells[sample.at]
        columns = borrowed.columns(pool.values[index], pool.observed[index])
        weights = sample.weights * (1 if pool.multiplicative else pool.exposures[index].take(at))
        design = np.array([matrix.take(at) for _, matrix in columns], float)
        found.append((design, sample.take(values), weights, folds[sample.at]))
    design, values, weights, folds = (np.hstack(part) for part in zip(*found, strict=True))
    return design, values, weights, folds


def ranges_of(design: Array, weights: Array) -> Array:
    means = np.average(design, 1, weights)
    spreads = np.sqrt(np.average((design - means[:, None]) ** 2, 1, weights))
    # A column that all but stands still would only magnify its rounding.
    spreads[spreads <= 1e-4 * np.maximum(np.abs(means), 0.01)] = np.inf
    return np.array([design.min(1), design.max(1), means, spreads])


def scaled(column: Array, ranges: Array) -> Array:
    low, high, mean, spread = ranges
    return (column.clip(low, high) - mean) / spread


def _bend(line: Array, multiplicative: bool) -> Array:
    """The strongest pairs often lie above or below the line that the many weak ones set."""
    return line * (line if multiplicative else np.abs(line))


def _normal(design: Array, targets: Array, precisions: Array) -> Array:
    """The normal equations, with their right side as the last column."""
    weighed = design * precisions
    return np.column_stack([weighed @ design.T, weighed @ targets])


def _solved(normal: Array) -> Array:
    penalties = np.r_[1e-9, np.full(len(normal) - 1, _PENALTY)]
    return np.linalg.solve(normal[:, :-1] + np.diag(penalties), normal[:, -1])


def _fitted(
    design: Array, values: Array, weights: Array, start: Array, multiplicative: bool
) -> tuple[Array, Array, Array]:
    """The coefficients; and the targets and precisions of the least squares that give them."""
    if not multiplicative:
        return _solved(_normal(design, values, weights)), values, weights
    coefficients = start
    for _ in range(_MAX_STEPS):
        logs = coefficients @ design
        means = np.exp(logs.clip(-30, 30))
        precisions = weights * means / (1 + _OVERDISPERSION * means)
        targets = logs + values / means - 1
        step = _solved(_normal(design, targets, precisions)) - coefficients
        change = np.abs(step @ design).max()
        coefficients = coefficients + step / max(1, change / 3)
        if change < 0.05:
            break
    return coefficients, targets, precisions
