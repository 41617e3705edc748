"""What the sizes of a pair's two nodes and its covariates explain of its weight.

    log E[weight of i, j] = aᵢ + bⱼ + Σₖ fₖ(xᵢⱼₖ)

Each f is a natural cubic spline. With distance as the covariate this is the gravity model of flows,
and with none it is the model of independence. Signed weights take it without the logarithm.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline

from netwf_core._util.matrices import Array, Mask
from netwf_core.data.covariates import Covariates
from netwf_core.data.network import Network

OVERDISPERSION = 0.1
_KNOTS = np.array([0.01, 0.05, 0.2, 0.5, 0.8, 0.95])
"""Quantiles. Most of the weight lies in the few nearest pairs, so they are closest there."""
_FEWEST_BEYOND_KNOT = 20
_MOST_STEPS, _TOLERANCE = 60, 1e-3
_SPLINE_PENALTY = 0.02
"""As a share of the nodes' penalty, since distance can span far more than their sizes do."""


def expected_weights(
    network: Network, covariates: Covariates, effort: Array | None = None
) -> Array:
    """For weights that cannot be negative. Self-links and gaps have no say.

    Without covariates this is Poisson regression, which keeps each node's total. With them, pairs
    above ten times the mean weight count about equally: the nearest few would otherwise set the
    curve, and in simulated flows 6.7% of an excess was false, where now 0.4% is.
    """
    observed = network.pairs() & ~np.isnan(network.weights)
    observed |= network.symmetric and observed.T
    weights = np.where(observed, network.weights, 0).clip(0)
    trust = observed if effort is None else observed * effort / effort[observed].mean()
    unit = float(np.average(weights, weights=trust)) or 1.0
    overdispersion = OVERDISPERSION if covariates else 0.0
    return unit * Gravity.fit(weights / unit, trust, covariates, overdispersion, 1e-3).expected


def spline_basis(covariate: Array, pairs: Mask) -> Array:
    """Columns × the covariate's shape, each with mean 0 over the `pairs`, and 0 in its gaps.

    One that cannot be negative is taken by its logarithm, so that a power law is a straight line.
    """
    seen = covariate[pairs]
    low, high = seen.min(), seen.max()
    if low == high:
        return np.zeros((0, *covariate.shape), np.float32)
    values = covariate.clip(low, high)
    if low >= 0:
        values = np.log(values + (0 if low else seen[seen > 0].min() / 2))
    seen = values[pairs]
    # Most pairs may lie at one end, as those between two chromosomes do.
    inner = np.sort(seen[(seen > seen.min()) & (seen < seen.max())])
    enough = np.minimum(_KNOTS, 1 - _KNOTS) * len(inner) >= _FEWEST_BEYOND_KNOT
    knots = np.r_[seen.min(), inner[(_KNOTS[enough] * len(inner)).astype(int)], seen.max()]
    # Equal distances often differ by rounding, and a spline swings wildly between such knots.
    knots = knots[np.diff(knots, prepend=-np.inf) > 1e-4 * np.ptp(knots)]
    columns = (CubicSpline(knots, y, bc_type="natural")(values) for y in np.eye(len(knots))[1:])
    return np.array([np.nan_to_num(x - x[pairs].mean()).astype(np.float32) for x in columns])


@dataclass(frozen=True, eq=False)
class Gravity:
    """The model, fitted by Newton's method under a ridge penalty.

    Attributes:
        overdispersion: φ, where a weight with the mean μ is taken to have the variance μ + φ μ².
            At 0 this is Poisson regression. None for signed weights, which get least squares.
        penalty: The precision of a normal prior on each node's effect.
        basis: The columns of all splines, each shaped like the weights.
        spans: Which of them belong to each covariate.
        coefficients: The rows' effects, the columns' effects, the splines', and an intercept.
    """

    overdispersion: float | None
    penalty: float
    basis: Array
    spans: Mapping[str, slice]
    coefficients: Array

    @classmethod
    def fit(
        cls,
        values: Array,
        trust: Array | Mask,
        covariates: Covariates,
        overdispersion: float | None,
        penalty: float,
    ) -> Self:
        """A cell counts for its `trust`, from 0 to about 1. The `values` must all be finite."""
        bases = [spline_basis(each.weights, trust > 0) for each in covariates.values()]
        ends = np.cumsum([0, *map(len, bases)])
        spans = dict(zip(covariates, map(slice, ends, ends[1:]), strict=False))
        basis = np.concatenate([*bases, np.ones((1, *values.shape), np.float32)])
        start = np.zeros(sum(values.shape) + len(basis))
        if overdispersion is not None:
            start[-1] = np.log(np.average(values.clip(0), weights=trust) + 1e-12)
        return cls(overdispersion, penalty, basis, spans, start).refitted(values, trust)

    def refitted(self, values: Array, trust: Array | Mask) -> Self:
        """With the same splines. The answer is unique, so this fit only speeds the search."""
        values = values if self.overdispersion is None else values.clip(0)
        fit, (loss, scores, curvatures) = self, self._loss(values, trust)
        for _ in range(_MOST_STEPS):
            step = fit._newton_step(scores, curvatures)
            size = float(np.abs(step).max())
            if size < _TOLERANCE or self.overdispersion is None:
                return replace(fit, coefficients=fit.coefficients + step)
            for share in min(1, 5 / size) / 2.0 ** np.arange(12):
                tried = replace(fit, coefficients=fit.coefficients + share * step)
                if (found := tried._loss(values, trust))[0] <= loss:
                    break
            else:
                break
            fit, (loss, scores, curvatures) = tried, found
        return fit

    @property
    def of_nodes(self) -> Array:
        """The two nodes' term, with the intercept."""
        rows, columns, slopes = self._split(self.coefficients)
        return np.add.outer(rows, columns + slopes[-1])

    @property
    def of_covariates(self) -> dict[str, Array]:
        """Each covariate's term, which averages zero."""
        slopes = self._split(self.coefficients)[2]
        return {
            name: np.einsum("k,kij->ij", slopes[span], self.basis[span])
            for name, span in self.spans.items()
        }

    @property
    def expected(self) -> Array:
        total = sum(self.of_covariates.values(), self.of_nodes)
        return total if self.overdispersion is None else np.exp(total.clip(-60, 60))

    def _split(self, numbers: Array) -> list[Array]:
        return np.split(numbers, np.cumsum(self.basis.shape[1:]))

    @property
    def _penalties(self) -> Array:
        nodes, splines = sum(self.basis.shape[1:]), len(self.basis) - 1
        return self.penalty * np.r_[np.ones(nodes), np.full(splines, _SPLINE_PENALTY), 1e-6]

    def _loss(self, values: Array, trust: Array | Mask) -> tuple[float, Array, Array]:
        """The penalised deviance over 2; and by each cell's term, its descent and its curvature."""
        means, spread = self.expected, self.overdispersion
        if spread is None:
            losses, scores, curvatures = (values - means) ** 2 / 2, values - means, 1 + 0 * means
        else:
            wider = 1 + spread * means
            totals = (values + 1 / spread) * np.log(wider) if spread else means
            losses, scores = totals - values * np.log(means), (values - means) / wider
            curvatures = means * (1 + spread * values) / wider**2
        loss = float(np.sum(losses * trust) + self._penalties @ self.coefficients**2 / 2)
        return loss, scores * trust, curvatures * trust

    def _newton_step(self, scores: Array, curvatures: Array) -> Array:
        """The rows' block of the Hessian is diagonal, so they are eliminated first."""
        height, width = scores.shape
        if width > height:
            rows, columns, slopes = self._split(self.coefficients)
            basis, turned = self.basis.transpose(0, 2, 1), np.r_[columns, rows, slopes]
            other = replace(self, basis=basis, coefficients=turned)
            columns, rows, slopes = other._split(other._newton_step(scores.T, curvatures.T))
            return np.r_[rows, columns, slopes]
        by_row, by_column, among = [], [], []
        for column in self.basis:
            weighed = column * curvatures
            by_row.append(weighed.sum(1))
            by_column.append(weighed.sum(0))
            among.append(np.einsum("kij,ij->k", self.basis, weighed))
        penalties, mixed = self._penalties, np.array(by_column)
        descent = np.r_[scores.sum(1), scores.sum(0), np.einsum("kij,ij->k", self.basis, scores)]
        of_rows, of_rest = np.split(descent - penalties * self.coefficients, [height])
        rest = np.block([[np.diag(by_column[-1]), mixed.T], [mixed, np.array(among)]])
        across, own = np.column_stack([curvatures, *by_row]), by_row[-1] + penalties[:height]
        rest += np.diag(penalties[height:]) - across.T @ (across / own[:, None])
        step = np.linalg.solve(rest, of_rest - across.T @ (of_rows / own))
        return np.r_[(of_rows - across @ step) / own, step]
