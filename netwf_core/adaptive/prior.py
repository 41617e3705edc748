"""A prior for each true weight that follows from its covariates, fitted by marginal likelihood.

    truth ~ π₀(x) δ₀ + Σₖ πₖ(x) N(μₖ(x), τₖ²(x))

The shares, means and log variances are linear in the covariates x, plus one small hidden layer.
This is empirical Bayes with covariates. The part at zero is favoured, as in ashr (Stephens 2017).
It works on flat lists, and knows nothing of networks.
"""

from dataclasses import dataclass, replace
from itertools import count
from typing import ClassVar

import numpy as np
from scipy.optimize import minimize

from netwf_core._util.blas import scipy_threads
from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress
from netwf_core.noise.likelihood import HeavyTailed, Parts, log_sum

_PARTS, _HIDDEN, _STEPS = 3, 12, 120
_OUTPUTS = 3 + 3 * _PARTS
"""A mean and a log variance that all parts share, each part's own two, and the log shares."""

_PENALTY, _LINEAR_PENALTY = 80.0, 10.0
"""The precisions of normal priors on the coefficients, and on those of the mean that all parts
share. With 10 and 1, simulated replicates of 60 nodes had 7% false edges at a rate of 5%."""
_PSEUDOCOUNT = 2.0
"""Pairs at zero, added to those that are fitted."""


@dataclass(frozen=True, eq=False)
class Prior:
    """The fitted coefficients.

    Attributes:
        centres: The covariates' means, beside their standard deviations in `scales`.
        linear: A plain regression of the measurements. The three layers model what that leaves, in
            a `unit` of its residuals' size, so that faint noise is fitted as exactly as loud noise.
        doubt: The standard error of a variance of that size, √(2 / N) · unit². No part is known to
            be narrower, so it is added to each.
    """

    POSTERIOR_PARTS: ClassVar[int] = _PARTS + 2
    centres: Array
    scales: Array
    linear: Array
    unit: float
    direct: Array
    inner: Array
    outer: Array
    doubt: float = 0.0

    @classmethod
    def fit(
        cls, covariates: Array, likelihood: HeavyTailed, weights: Array, progress: Progress
    ) -> "Prior":
        """From pairs × covariates, where each pair stands for `weights` independent ones."""
        first = cls._unfitted(covariates, likelihood.values, weights)
        design = _design(covariates, first.centres, first.scales)
        at_zero, total = likelihood.at_zero(), weights.sum()
        home = _flat(first.direct, 0 * first.inner, first.outer)
        penalties = [np.full(each.shape, _PENALTY) for each in first._layers]
        # The intercepts and the shared mean are what the data determines best.
        penalties[0][0], penalties[0][1:, 0], penalties[0][0, :2] = 1, _LINEAR_PENALTY, 0.01
        stiffness, favour = _flat(*penalties), _PSEUDOCOUNT / total

        def loss(numbers: Array) -> tuple[float, Array]:
            prior = first._with(numbers)
            hidden, log_shares, means, log_variances = prior._outputs(design)
            logs, by_mean, by_variance = likelihood.marginal(means, log_variances)
            logs = np.vstack([at_zero, logs]) + log_shares
            marginal = log_sum(logs)
            chances = np.exp(logs - marginal)
            by_mean, by_variance = chances[1:] * by_mean * first.unit, chances[1:] * by_variance
            by_share = chances - (1 + favour) * np.exp(log_shares)
            by_share[0] += favour
            shared = by_mean.sum(0), by_variance.sum(0)
            slopes = (np.vstack([*shared, by_mean, by_variance, by_share]) * weights).T
            back = slopes @ prior.outer.T * (1 - hidden**2)
            gradient = _flat(design.T @ slopes, design.T @ back, hidden.T @ slopes)
            fit, moved = (marginal + favour * log_shares[0]) @ weights, numbers - home
            return (stiffness @ moved**2 / 2 - fit) / total, (stiffness * moved - gradient) / total

        steps = count(1)
        with scipy_threads(1):
            best = minimize(
                loss,
                _flat(*first._layers),
                jac=True,
                method="L-BFGS-B",
                callback=lambda _: progress(next(steps) / _STEPS),
                options={"maxiter": _STEPS},
            )
        return replace(first._with(best.x), doubt=np.sqrt(2 / total) * first.unit**2)

    def posterior(self, covariates: Array, likelihood: HeavyTailed) -> Parts:
        """For each pair, `POSTERIOR_PARTS` parts."""
        design = _design(covariates, self.centres, self.scales)
        _, log_shares, means, log_variances = self._outputs(design)
        return likelihood.posterior(log_shares, means, np.log(np.exp(log_variances) + self.doubt))

    @classmethod
    def _unfitted(cls, covariates: Array, values: Array, weights: Array) -> "Prior":
        centres, scales = covariates.mean(0), covariates.std(0) + 1e-6
        design, width = _design(covariates, centres, scales), len(centres) + 1
        weighed, variance = design.T * weights, np.var(values)
        for _ in range(3):
            # The penalty gives way as the residuals shrink.
            ridge = np.diag(np.r_[0, np.full(width - 1, _LINEAR_PENALTY * variance)])
            linear = np.linalg.solve(weighed @ design + ridge, weighed @ values)
            variance = np.average((values - design @ linear) ** 2, weights=weights) + 1e-12
        direct = np.zeros((width, _OUTPUTS))
        direct[0, 1] = np.log(1 / 4)
        direct[0, 2 + _PARTS : 2 + 2 * _PARTS] = np.linspace(-1.5, 1.5, _PARTS)
        inner = np.random.default_rng(0).normal(0, 0.5 / np.sqrt(width), (width, _HIDDEN))
        outer = np.zeros((_HIDDEN, _OUTPUTS))
        return cls(centres, scales, linear, float(np.sqrt(variance)), direct, inner, outer)

    @property
    def _layers(self) -> tuple[Array, Array, Array]:
        return self.direct, self.inner, self.outer

    def _with(self, numbers: Array) -> "Prior":
        pieces = np.split(numbers, np.cumsum([each.size for each in self._layers[:2]]))
        direct, inner, outer = (
            piece.reshape(each.shape) for piece, each in zip(pieces, self._layers, strict=True)
        )
        return replace(self, direct=direct, inner=inner, outer=outer)

    def _outputs(self, design: Array) -> tuple[Array, Array, Array, Array]:
        """The hidden layer, then the parts' log shares, means and log variances."""
        hidden = np.tanh(design @ self.inner)
        outputs = self.direct.T @ design.T + self.outer.T @ hidden.T
        means, log_variances, odds = np.split(outputs[2:], [_PARTS, 2 * _PARTS])
        log_variances = (log_variances + outputs[1]).clip(-14, 10) + 2 * np.log(self.unit)
        means = design @ self.linear + self.unit * (means + outputs[0])
        return hidden, odds - log_sum(odds), means, log_variances


def _design(covariates: Array, centres: Array, scales: Array) -> Array:
    return np.column_stack([np.ones(len(covariates)), (covariates - centres) / scales])


def _flat(*layers: Array) -> Array:
    return np.concatenate([each.ravel() for each in layers])
