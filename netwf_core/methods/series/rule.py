"""One regression for all members, from their predictors to their weights.

A sparse member could not afford as many predictors on its own. The pairs are dealt into folds,
and each fold gets the coefficients that the others give, so that a prediction is never fitted
to the measurement that it is weighed against.
"""

from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array, Indices
from netwf_core._util.progress import Progress
from netwf_core.adaptive.regression import Prediction, Regression, Response
from netwf_core.adaptive.sampling import Sample, relative
from netwf_core.methods.series.borrowed import Columns
from netwf_core.methods.series.pool import Pool

_FOLDS = 20
_SAMPLE_SIZE = 60_000
_MOST_MEMBERS = 24


@dataclass(frozen=True, eq=False)
class Rule:
    """The regression, and the lowest and the highest weight that it has seen."""

    regression: Regression
    limits: tuple[float, float]

    @classmethod
    def learnt(cls, pool: Pool, cells: Indices, progress: Progress) -> "Rule":
        """From a sample of the `cells` of some members. They list each pair once."""
        design, values, weights, folds = _sample(pool, cells, progress)
        response = (Response.positive if pool.multiplicative else Response)(values, weights)
        limits = float(pool.values.min()), float(pool.values.max())
        return cls(Regression.fit(design, response, folds), limits)

    def mean_effect(self, first: Columns) -> Array:
        """What the first few columns add together, by the mean of the folds' coefficients."""
        fit, slopes = self.regression, self.regression.coefficients.mean(0)[1:]
        return np.sum([slopes[k] * fit.scaled(k, x) for k, (_, x) in enumerate(first)], 0)

    def predict(self, columns: Columns, cells: Indices) -> Prediction:
        """In the pool's units."""
        listed = ((name, matrix.take(cells)) for name, matrix in columns)
        folds = folds_of(len(cells)) % len(self.regression.coefficients)
        return self.regression.prediction(listed, self.limits, folds)


def folds_of(count: int) -> Indices:
    return np.random.default_rng(2).integers(_FOLDS, size=count)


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
