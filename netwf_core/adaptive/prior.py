"""A prior for each true weight that follows from its covariates, fitted by marginal likelihood.

    truth ~ π₀(x) δ₀ + Σₖ πₖ(x) G(level + μₖ(x), τₖ(x))

G is the likelihood's conjugate family, and the level is a plain prediction. The log shares, the
steps μ and the log spreads τ are linear in the covariates x, plus one small hidden layer. This is
empirical Bayes with covariates, as in ebnm (Willwerscheid et al. 2025). The part at zero is
favoured, as in ashr (Stephens 2017). It works on flat lists, and knows nothing of networks.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from scipy.optimize import minimize

from netwf_core._util.blas import scipy_threads
from netwf_core._util.matrices import Array, Indices, Mask, slices
from netwf_core._util.progress import Progress, silent
from netwf_core.noise.likelihood import Likelihood, log_sum
from netwf_core.noise.mixture import Mixture

_PARTS, _HIDDEN, _STEPS, _BLOCK = 3, 12, 120, 50_000
# The outputs: a step and a log spread that all parts share, each part's own two, and log shares.
_STEP, _SPREAD, _ZERO, _OUTPUTS = 0, 1, 2 + 2 * _PARTS, 3 + 3 * _PARTS
_OWN_STEPS, _OWN_SPREADS = slice(2, 2 + _PARTS), slice(2 + _PARTS, _ZERO)

_PENALTY, _MILD_PENALTY = 80.0, 10.0
"""The precisions of normal priors on the coefficients. The mild one is for the shared step, and for
hints. With 10 and 1, simulated replicates of 60 nodes had 7% false edges at a rate of 5%."""
_PSEUDOCOUNT = 2.0
"""Items at zero, added to those that are fitted."""
_RULED_OUT = -1e3


@dataclass(frozen=True, eq=False)
class Items:
    """Measurements, and what is known of each without its own measurement.

    Attributes:
        levels: Predictions, on the scale of the likelihood's link.
        covariates: Columns that may shape the prior in any way. Without any, every part lies at
            the level, which is better where the level holds all that is known: moving the parts
            raised the error on simulated hubs from 0.67 to 0.79.
        hints: Columns that only set the spread and the share at zero. An error bar can be no more
            than that, since it often follows the item's own measurement.
        plain: Whether the prior is a single part, with no heavy tail and no share at zero.
        skewed: Whether each part may lie a step of its own from the level, the same for all
            items, as when a few are raised far above what explains the rest.
    """

    likelihood: Likelihood
    levels: Array
    covariates: Sequence[Array] = ()
    hints: Sequence[Array] = ()
    plain: bool = False
    skewed: bool = False

    def at(self, where: Indices | slice) -> "Items":
        """Some of the items, in double precision."""
        covariates, hints = ([x[where] for x in each] for each in (self.covariates, self.hints))
        levels = self.levels[where].astype(float)
        return Items(self.likelihood.at(where), levels, covariates, hints, self.plain, self.skewed)

    def followed_by(self, other: "Items") -> "Items":
        return Items(
            self.likelihood.followed_by(other.likelihood),
            np.r_[self.levels, other.levels],
            [*map(np.concatenate, zip(self.covariates, other.covariates, strict=True))],
            [*map(np.concatenate, zip(self.hints, other.hints, strict=True))],
            self.plain,
            self.skewed,
        )

    @property
    def columns(self) -> Array:
        """One row for the intercept, and one for each covariate and hint."""
        return np.array([np.ones(len(self.levels)), *self.covariates, *self.hints], float)


@dataclass(frozen=True, eq=False)
class Prior:
    """The fitted coefficients.

    Attributes:
        centres: The columns' means, beside their standard deviations in `scales`.
        unit: The size of the residuals. The layers work in it, so that faint noise is fitted as
            exactly as loud noise.
        doubt: The standard error of a spread of that size, √(2 / N) · unit². No part is known to
            be narrower, so it is added to each.
    """

    centres: Array
    scales: Array
    unit: float
    direct: Array
    inner: Array
    outer: Array
    doubt: float

    @classmethod
    def fit(cls, items: Items, weights: Array, progress: Progress = silent) -> "Prior":
        """Each item stands for `weights` independent ones."""
        first, likelihood, total = cls._unfitted(items, weights), items.likelihood, weights.sum()
        design, at_zero = first._design(items), likelihood.at_zero()
        stiffness = first._penalties(len(items.covariates))
        _, _, *parts = first._outputs(design, items.levels)
        if items.skewed:
            stiffness[0][0, _OWN_STEPS] = _MILD_PENALTY
        if items.plain:
            first.direct[0, _OWN_SPREADS], stiffness[0][:, _OWN_SPREADS] = 0, np.inf
        if items.plain or not (at_zero > likelihood.marginal(*parts)[0].max(0) - 3).any():
            # Where no measurement is near zero, a share there would only bias the gaps.
            first.direct[0, _ZERO], stiffness[0][:, _ZERO] = _RULED_OUT, np.inf
        start, home = _flat(*first._layers), _flat(first.direct, 0 * first.inner, first.outer)
        free, favour = np.isfinite(_flat(*stiffness)), _PSEUDOCOUNT / total
        favour *= first.direct[0, _ZERO] > _RULED_OUT
        penalties = _flat(*stiffness)[free] / total

        def unpacked(numbers: Array) -> Prior:
            start[free] = numbers
            return first._with(start)

        def loss(numbers: Array) -> tuple[float, Array]:
            prior = unpacked(numbers)
            hidden, log_shares, *parts = prior._outputs(design, items.levels)
            logs, by_level, by_spread = likelihood.marginal(*parts)
            logs = np.vstack([at_zero, logs]) + log_shares
            marginal = log_sum(logs)
            chances = np.exp(logs - marginal)
            by_level, by_spread = chances[1:] * by_level * first.unit, chances[1:] * by_spread
            by_share = chances - (1 + favour) * np.exp(log_shares)
            by_share[0] += favour
            shared = by_level.sum(0), by_spread.sum(0)
            slopes = np.vstack([*shared, by_level, by_spread, by_share]) * (weights / total)
            back = prior.outer @ slopes * (1 - hidden**2)
            gradient = _flat(design @ slopes.T, design @ back.T, hidden @ slopes.T)[free]
            fit, moved = (marginal + favour * log_shares[0]) @ weights / total, numbers - home[free]
            return penalties @ moved**2 / 2 - fit, penalties * moved - gradient

        steps = count(1)
        with scipy_threads(1):
            best = minimize(
                loss,
                start[free],
                jac=True,
                method="L-BFGS-B",
                callback=lambda _: progress(next(steps) / _STEPS),
                options={"maxiter": _STEPS, "ftol": 0, "gtol": 3e-5, "maxcor": 20},
            )
        return unpacked(best.x)

    def posterior(
        self, items: Items, known: Mask, wider: Array | float = 1.0
    ) -> tuple[Mixture, Array]:
        """Each item's posterior, which is its prior where it is not `known`; and the prior mean.

        Each item's spreads are multiplied by `wider`.
        """
        shape = 1 + _PARTS, len(known)
        chances, variances = np.zeros((2, *shape), np.float32)
        means, expected = np.zeros(shape), np.zeros(len(known))
        for block in slices(len(known), _BLOCK):
            some, seen = items.at(block), known[block]
            _, logs, levels, spreads = self._outputs(self._design(some), some.levels)
            spreads = np.log(
                (np.exp(spreads) + self.doubt) * np.broadcast_to(wider, len(known))[block]
            )
            parts = np.array(some.likelihood.prior(levels, spreads))
            if not (items.covariates or items.skewed):
                # The level is a gap's mean, with the share at zero counted in.
                parts[0][:, ~seen] /= -np.expm1(logs[0, ~seen]).clip(max=-0.5)
                parts[0] = parts[0].clip(*some.likelihood.mixture.support)
            expected[block] = (np.exp(logs[1:]) * parts[0]).sum(0)
            measured, given = some.likelihood.at(seen), (levels[:, seen], spreads[:, seen])
            logs[:, seen] += np.vstack([measured.at_zero(), measured.marginal(*given)[0]])
            parts[..., seen] = measured.updated(*given)
            chances[:, block] = np.exp(logs - log_sum(logs))
            means[1:, block], variances[1:, block] = parts[0], parts[1].clip(max=1e30)
        found = items.likelihood.mixture(chances, means, variances)
        # Nor is the part at zero known to be a point.
        variances[0] = found.have_room[0] * self.doubt
        return found, expected

    @classmethod
    def _unfitted(cls, items: Items, weights: Array) -> "Prior":
        columns, hidden = items.columns, _HIDDEN * bool(items.covariates)
        centres, scales = columns.mean(1, keepdims=True), columns.std(1, keepdims=True) + 1e-6
        centres[0], scales[0] = 0, 1
        direct, outer = np.zeros((len(columns), _OUTPUTS)), np.zeros((hidden, _OUTPUTS))
        direct[0, _SPREAD], direct[0, _OWN_SPREADS] = np.log(1 / 4), np.linspace(-1.5, 1.5, _PARTS)
        inner = (
            np.random.default_rng(0).normal(0, 0.5, (len(columns), hidden)) / len(columns) ** 0.5
        )
        inner[1 + len(items.covariates) :] = 0
        unit = items.likelihood.unit(items.levels, weights)
        return cls(
            centres, scales, unit, direct, inner, outer, (2 / weights.sum()) ** 0.5 * unit**2
        )

    def _penalties(self, covariates: int) -> list[Array]:
        """Shaped like the layers. A coefficient with an endless penalty stays as it is."""
        direct, inner, outer = (np.full(each.shape, _PENALTY) for each in self._layers)
        direct[1 + covariates :] = inner[1 + covariates :] = np.inf
        direct[1 + covariates :, [_SPREAD, _ZERO]] = _MILD_PENALTY
        direct[1 : 1 + covariates, _STEP] = _MILD_PENALTY
        # The intercepts are what the data determines best.
        direct[0], direct[0, [_STEP, _SPREAD, _ZERO]] = 1, 0.01
        if not covariates:
            direct[0, _STEP] = direct[0, _OWN_STEPS] = np.inf
        return [direct, inner, outer]

    @property
    def _layers(self) -> tuple[Array, Array, Array]:
        return self.direct, self.inner, self.outer

    def _with(self, numbers: Array) -> "Prior":
        pieces = np.split(numbers, np.cumsum([each.size for each in self._layers[:2]]))
        direct, inner, outer = (
            piece.reshape(each.shape) for piece, each in zip(pieces, self._layers, strict=True)
        )
        return replace(self, direct=direct, inner=inner, outer=outer)

    def _design(self, items: Items) -> Array:
        return (items.columns - self.centres) / self.scales

    def _outputs(self, design: Array, levels: Array) -> tuple[Array, Array, Array, Array]:
        """The hidden layer, then the parts' log shares, levels and log spreads."""
        hidden = np.tanh(self.inner.T @ design)
        outputs = self.direct.T @ design + self.outer.T @ hidden
        steps = (outputs[_OWN_STEPS] + outputs[_STEP]).clip(-30, 30)
        spreads = (outputs[_OWN_SPREADS] + outputs[_SPREAD]).clip(-14, 10) + 2 * np.log(self.unit)
        odds = outputs[_ZERO:]
        return hidden, odds - log_sum(odds), levels + self.unit * steps, spreads


def _flat(*layers: Array) -> Array:
    return np.concatenate([each.ravel() for each in layers])
