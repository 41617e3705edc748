"""One prediction for each pair, from a ridge regression of the weights on their predictors."""

from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array, Mask, slices
from netwf_core.adaptive.predictors import Predictors
from netwf_core.adaptive.sampling import Sample, standardized

_SAMPLE_SIZE = 200_000
_PENALTY = 2.0
_OVERDISPERSION = 0.1
_MAX_STEPS = 40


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


def predict(
    predictors: Predictors, values: Array, noise: Array, known: Mask, multiplicative: bool
) -> Prediction:
    """Learn from the `known` values, and predict them all. It empties `predictors`, to save memory.

    A second fit adds the square of the first one's result, since the strongest pairs often lie
    above or below the line that the many weak ones set.
    """
    names = [name for name, group in predictors.items() for _ in group]
    columns = [standardized(predictors[name].pop(0), known) for name in names]
    sample = Sample.of(known, values**2, _SAMPLE_SIZE)
    solve = _log_linear if multiplicative else _linear

    def fit() -> tuple[float, list[float], Array]:
        design = np.column_stack([np.ones(len(sample.at)), *map(sample.take, columns)])
        coefficients = solve(design, sample.take(values), sample.take(noise), sample.weights)
        intercept, *slopes = coefficients.tolist()
        total = np.full(len(values), intercept, np.float32)
        for slope, column in zip(slopes, columns, strict=True):
            total += slope * column
        return intercept, slopes, total

    line = standardized(fit()[2], known)
    columns.append(standardized(line * (line if multiplicative else np.abs(line)), known))
    baseline, slopes, total = fit()
    effects = {name: np.zeros(len(values), np.float16) for name in names}
    for name, slope, column in zip(names, slopes, columns, strict=False):
        effects[name] += slope * column
    low, high = float(values[known].min()), float(values[known].max())
    if multiplicative:
        top = float(np.log(high))
        baseline, means = float(np.exp(baseline)), np.exp(total.clip(top - 25, top))
    else:
        means = total.clip(low, high)
    errors = _tempered_gaps(means, values, known, _leverages(columns, known))
    return Prediction(means, baseline, effects, multiplicative, errors)


def _leverages(columns: list[Array], known: Mask) -> Array:
    """A gap's own, since its predictors may combine as no measured pair's do; else the mean."""
    count = int(np.count_nonzero(known))
    leverages = np.full(len(known), (len(columns) + 1) / count, np.float32)
    some = np.flatnonzero(known)[:: count // _SAMPLE_SIZE + 1]
    design = np.column_stack([column[some] for column in columns]).astype(float)
    inverse = np.linalg.inv(
        design.T @ design * (count / len(some)) + _PENALTY * np.eye(len(columns))
    )
    gaps = np.flatnonzero(~known)
    for block in slices(len(gaps), _SAMPLE_SIZE):
        design = np.column_stack([column[gaps[block]] for column in columns])
        leverages[gaps[block]] = 1 / count + np.vecdot(design @ inverse, design)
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


def _ridge(design: Array, target: Array, precisions: Array) -> Array:
    weighed = design.T * precisions
    penalties = np.r_[1e-12, np.full(len(weighed) - 1, _PENALTY)]
    return np.linalg.solve(weighed @ design + np.diag(penalties), weighed @ target)


def _linear(design: Array, values: Array, noise: Array, weights: Array) -> Array:
    return _ridge(design, values, weights * (1 + np.median(noise)) / (1 + noise))


def _log_linear(design: Array, values: Array, noise: Array, weights: Array) -> Array:
    """Reweighted least squares, for a variance that grows as that of overdispersed counts does."""
    # A pair's own error bar may follow its measurement, and would bias the fit if used as it is.
    floor = np.quantile(noise, 0.1)
    coefficients = np.zeros(design.shape[1])
    coefficients[0] = np.log(np.average(values.clip(0), weights=weights))
    for _ in range(_MAX_STEPS):
        logs = design @ coefficients
        means = np.exp(logs.clip(-30, 30))
        precisions = weights * means**2 / (floor + means + _OVERDISPERSION * means**2)
        step = _ridge(design, logs + values / means - 1, precisions) - coefficients
        change = np.abs(design @ step).max()
        coefficients += step / max(1, change / 3)
        if change < 1e-3:
            break
    return coefficients
