"""One prediction for each item, from a generalised linear model with a ridge penalty.

    link(mean) = intercept + Σ slope · predictor + bend · line²

The line is a first fit without the bend. The strongest pairs often lie above or below the line
that the many weak ones set. A design has a row for each predictor, and a column for each item.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from netwf_core._util.matrices import Array, Indices, Mask, slices
from netwf_core.adaptive.sampling import Sample
from netwf_core.noise.likelihood import Likelihood

Predictors = dict[str, list[Array]]
"""Each with one value for each item, by the name that they are explained under."""

_SAMPLE_SIZE = 200_000
_PENALTY = 2.0
_OVERDISPERSION = 0.1
"""The truths' scatter around a positive prediction, as a squared coefficient of variation."""
_MAX_STEPS, _LONGEST_STEP, _FURTHEST = 40, 3, 25


@dataclass(frozen=True, eq=False)
class Response:
    """The values to be predicted, and their link.

    Attributes:
        weights: The number of items that each value stands for, or its precision.
        moments: From levels to the values' means, the slopes of those, and the values' variances.
            None for the identity link and even variances.
        start: The level of the values' mean.
        multiplicative: Whether a level is a logarithm, or nearly so.
    """

    values: Array
    weights: Array
    moments: Callable[[Array], tuple[Array, Array, Array]] | None = None
    start: float = 0.0
    multiplicative: bool = False

    @classmethod
    def positive(cls, values: Array, weights: Array, floor: float = 0.0) -> "Response":
        """With a variance that grows as that of overdispersed counts does, from this `floor` up."""

        def moments(levels: Array) -> tuple[Array, Array, Array]:
            means = np.exp(levels)
            return means, means, floor + means + _OVERDISPERSION * means**2

        start = np.log(np.average(values.clip(0), weights=weights) + 1e-9)
        return cls(values, weights, moments, float(start), True)

    @classmethod
    def of(cls, likelihood: Likelihood, weights: Array, multiplicative: bool = True) -> "Response":
        """On the likelihood's own link, and with each value's own noise."""

        def moments(levels: Array) -> tuple[Array, Array, Array]:
            means, spreads = likelihood.prior(levels, np.full(len(levels), np.log(_OVERDISPERSION)))
            slopes = (likelihood.mean_at(levels + 1e-4) - means) / 1e-4
            return means, slopes, likelihood.noise_at(means) + spreads

        mean = np.average(likelihood.values, weights=weights, keepdims=True) + 1e-9
        start = float(likelihood.link(mean)[0])
        return cls(likelihood.values, weights, moments, start, multiplicative)

    def linearised(self, levels: Array) -> tuple[Array, Array]:
        """The targets and the precisions of the least squares that improve on these levels."""
        if self.moments is None:
            return self.values, self.weights
        levels = levels.clip(self.start - _FURTHEST, self.start + _FURTHEST)
        means, slopes, variances = self.moments(levels)
        slopes = slopes.clip(1e-30)
        return levels + (self.values - means) / slopes, self.weights * slopes**2 / variances


def regress(design: Array, response: Response, start: Array | None = None) -> Array:
    """The coefficients, by reweighted least squares. The design's first row is the intercept's."""
    coefficients = np.r_[response.start, np.zeros(len(design) - 1)] if start is None else start
    for _ in range(_MAX_STEPS):
        best = _solved(_normal_equations(design, *response.linearised(coefficients @ design)))
        change = np.abs((best - coefficients) @ design).max()
        if response.moments is None or change < 0.01:
            return best
        coefficients = coefficients + (best - coefficients) / max(1, change / _LONGEST_STEP)
    return coefficients


def _normal_equations(design: Array, targets: Array, precisions: Array) -> Array:
    """With their right side as the last column."""
    weighed = design * precisions
    return np.column_stack([weighed @ design.T, weighed @ targets])


def _solved(normal: Array) -> Array:
    penalties = np.r_[1e-9, np.full(len(normal) - 1, _PENALTY)]
    return np.linalg.solve(normal[:, :-1] + np.diag(penalties), normal[:, -1])


@dataclass(frozen=True, eq=False)
class Prediction:
    """The mean weight of pairs with the same predictors.

    Attributes:
        baseline: The prediction for a pair whose predictors are all average.
        effects: What each predictor adds to the baseline, or to its logarithm if `multiplicative`.
        errors: The variance that the fit's own error adds to a gap.
    """

    means: Array
    baseline: float
    effects: dict[str, Array]
    multiplicative: bool
    errors: Array | float = 0.0


@dataclass(frozen=True, eq=False)
class Regression:
    """The fitted coefficients, and the scales of their predictors.

    Attributes:
        ranges: The lowest value, the highest, the mean and the standard deviation of each
            predictor, and last of the bend.
        line: The slopes of the first fit.
        coefficients: For each fold, the intercept and then the slopes that the other folds give.
    """

    multiplicative: bool
    ranges: Array
    line: Array
    coefficients: Array

    @classmethod
    def fit(cls, design: Array, response: Response, folds: Indices | None = None) -> "Regression":
        """With `folds`, no item's prediction is fitted to the value that it will meet."""
        ranges = _ranges(design, response.weights)
        design = np.vstack([np.ones(design.shape[1]), _scaled(design, ranges[..., None])])
        line = regress(design, response)
        bend = _bend(line[1:] @ design[1:], response.multiplicative)[None]
        ranges = np.hstack([ranges, _ranges(bend, response.weights)])
        design = np.vstack([design, _scaled(bend, ranges[:, -1])])
        coefficients = regress(design, response, np.r_[line, 0])[None]
        if folds is not None:
            targets, precisions = response.linearised(coefficients[0] @ design)
            each = (folds == fold for fold in range(folds.max() + 1))
            parts = [_normal_equations(design[:, at], targets[at], precisions[at]) for at in each]
            coefficients = np.array([_solved(np.sum(parts, 0) - part) for part in parts])
        return cls(response.multiplicative, ranges, line[1:], coefficients)

    @property
    def intercept(self) -> float:
        return float(self.coefficients[:, 0].mean())

    def scaled(self, index: int, predictor: Array) -> Array:
        """With mean 0 and variance 1 in the fit, and never outside the range that it had there."""
        return _scaled(predictor.astype(np.float32), self.ranges[:, index].astype(np.float32))

    def levels(
        self, predictors: Iterable[tuple[str, Array]], folds: Indices | int = 0
    ) -> tuple[Array, dict[str, Array]]:
        """The predictions on the scale of the link, and what each name's predictors add to them."""
        intercepts, *slopes = self.coefficients.T.astype(np.float32)
        line, levels = np.zeros((2, 1), np.float32)
        effects: dict[str, Array] = {}
        for index, (name, predictor) in enumerate(predictors):
            predictor = self.scaled(index, predictor)
            effect = slopes[index][folds] * predictor
            line, levels = line + float(self.line[index]) * predictor, levels + effect
            effects[name] = (effects.get(name, 0) + effect).astype(np.float16)
        bend = slopes[-1][folds] * self.scaled(-1, _bend(line, self.multiplicative))
        return intercepts[folds] + levels + bend, effects

    def prediction(
        self,
        predictors: Iterable[tuple[str, Array]],
        limits: tuple[float, float],
        folds: Indices | int = 0,
    ) -> Prediction:
        """For the identity or the logarithm as the link, and within the values that were seen."""
        levels, effects = self.levels(predictors, folds)
        if not self.multiplicative:
            return Prediction(levels.clip(*limits), self.intercept, effects, False)
        top = float(np.log(max(limits[1], 1e-6)))
        means = np.exp(levels.clip(top - _FURTHEST, top))
        return Prediction(means, float(np.exp(self.intercept)), effects, True)


def _ranges(design: Array, weights: Array) -> Array:
    means = np.average(design, 1, weights)
    spreads = np.sqrt(np.average((design - means[:, None]) ** 2, 1, weights))
    # A predictor that all but stands still would only magnify its rounding.
    spreads[np.ptp(design, 1) <= 1e-4 * np.maximum(np.abs(means), 0.01)] = np.inf
    return np.array([design.min(1), design.max(1), means, spreads])


def _scaled(predictor: Array, ranges: Array) -> Array:
    low, high, mean, spread = ranges
    return (predictor.clip(low, high) - mean) / spread


def _bend(line: Array, multiplicative: bool) -> Array:
    return line * (line if multiplicative else np.abs(line))


def named(predictors: Predictors) -> list[tuple[str, Array]]:
    return [(name, each) for name, group in predictors.items() for each in group]


def sampled(predictors: Predictors, values: Array, known: Mask) -> tuple[Sample, Array]:
    """The items to fit to, and their design."""
    sample = Sample.of(known, values**2, _SAMPLE_SIZE)
    return sample, np.array([sample.take(each) for _, each in named(predictors)])


def predict(
    predictors: Predictors, values: Array, noise: Array, known: Mask, multiplicative: bool
) -> Prediction:
    """Learn from the `known` values, whose variances are `noise`, and predict them all."""
    sample, design = sampled(predictors, values, known)
    seen, noise = sample.take(values), sample.take(noise)
    if multiplicative:
        # A pair's own error bar may follow its measurement, and would then bias the fit.
        response = Response.positive(seen, sample.weights, float(np.quantile(noise, 0.1)))
    else:
        response = Response(seen, sample.weights * (1 + np.median(noise)) / (1 + noise))
    fit, limits = Regression.fit(design, response), (values[known].min(), values[known].max())
    found = fit.prediction(named(predictors), (float(limits[0]), float(limits[1])))
    leverages = _leverages(fit, [each for _, each in named(predictors)], known)
    return replace(found, errors=_tempered_gaps(found.means, values, known, leverages))


def _leverages(fit: Regression, predictors: list[Array], known: Mask) -> Array:
    """A gap's own, since its predictors may combine as no measured pair's do; else the mean."""

    def design(at: Indices) -> Array:
        rows = [fit.scaled(index, each[at]) for index, each in enumerate(predictors)]
        bend = fit.scaled(-1, _bend(fit.line @ rows, fit.multiplicative))
        return np.column_stack([*rows, bend]).astype(float)

    count, gaps = int(np.count_nonzero(known)), np.flatnonzero(~known)
    leverages = np.full(len(known), (len(predictors) + 2) / count, np.float32)
    if not gaps.size:
        return leverages
    some = design(np.flatnonzero(known)[:: count // _SAMPLE_SIZE + 1])
    inverse = np.linalg.inv(some.T @ some * (count / len(some)) + _PENALTY * np.eye(some.shape[1]))
    for block in slices(len(gaps), _SAMPLE_SIZE):
        some = design(gaps[block])
        leverages[gaps[block]] = 1 / count + np.vecdot(some @ inverse, some)
    return leverages


def _tempered_gaps(means: Array, values: Array, known: Mask, leverages: Array) -> Array:
    """Draw each gap toward the mean, as far as the fit's error there rivals what it explains.

    Returns the variance of that error.
    """
    fitted = means[known]
    centre, scatter = float(fitted.mean()), float(np.mean((values[known] - fitted) ** 2))
    explained = max(float(fitted.var()) - scatter * float(leverages[known.argmax()]), 0)
    kept = explained / (explained + scatter * leverages[~known] + 1e-20)
    means[~known] = centre + kept * (means[~known] - centre)
    return ~known * scatter * leverages
