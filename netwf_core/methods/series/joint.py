"""The adaptive filter for a member of a series, with predictions that draw on the other members.

The shrinkage is the adaptive filter's own, so a real burst keeps its measurement.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netwf_core._util.matrices import Array, Indices, patterned
from netwf_core._util.progress import Progress, silent, span
from netwf_core.adaptive.account import AdaptiveFit
from netwf_core.adaptive.estimate import adaptive_filter
from netwf_core.adaptive.measurements import Measurements
from netwf_core.adaptive.prior import Items, Prior
from netwf_core.adaptive.regression import Prediction
from netwf_core.adaptive.shrinkage import gains_of, learn_prior
from netwf_core.data.correlation_matrix import are_likely_correlations
from netwf_core.data.network import Network
from netwf_core.methods.correlation.blend import blend
from netwf_core.methods.problem import Estimate, Problem
from netwf_core.methods.series.borrowed import Borrowed
from netwf_core.methods.series.correlations import Typical
from netwf_core.methods.series.pool import Pool, usual
from netwf_core.methods.series.rule import Rule
from netwf_core.noise.poisson import Poisson
from netwf_core.noise.samples import samples_in

ALONE = "It was filtered alone, since borrowing takes other snapshots, and no log scale."

_MOST_CELLS, _MEMBERS_FOR_PRIOR = 1_000_000, (4, 48)
_BURST, _EVENTS_OFF_A_BURST = 5, 2
_LEAST_LIKENESS = 0.15
_MOST_PATTERN_LEFT = 0.065
"""Past either limit, a member's own structure is worth the time that it takes to learn."""

Guidance = tuple[Prediction, list[Array], Prior | None]
"""A prediction, what its reliability may depend on, and how, if the members have shown that."""


@dataclass(frozen=True, eq=False)
class Guide:
    """Predicts the pairs of one member. It is small, so that it can travel to a cluster.

    Attributes:
        prior: How far true rates lie from their predictions. None if the weights are no counts,
            or the member is unlike the others: its own structure is then always learnt too.
        members: How many the series has.
    """

    borrowed: Borrowed
    rule: Rule
    prior: Prior | None
    offset: float
    unit: float
    members: int

    def __call__(self, data: Measurements, alone: Callable[[], Prediction]) -> Guidance:
        """`alone` gives what the member's other pairs predict, which is slow."""
        if data.multiplicative != self.rule.regression.multiplicative:
            return _nothing_to_add(data, alone)
        ratio, shift = self.unit / data.unit, (self.offset - data.offset) / data.unit
        values = data.observed * (data.values - shift) / ratio
        found = self.rule.predict(self.borrowed.columns(values, data.observed), data.cells)
        shared, elsewhere = _converted(found, ratio, shift), self.borrowed.evidence(data.cells)
        if (
            self.prior is None
            or data.covariates
            or data.noise != "counts"
            or _pattern_left(data, shared) > _MOST_PATTERN_LEFT
        ):
            return _blended(data, shared, alone()), [elsewhere], None
        return shared, [np.log(found.means), elsewhere], self.prior


def joint_filter(problem: Problem, progress: Progress) -> Estimate:
    if problem.guide is None and problem.series is not None:
        problem, progress = guided(problem, span(progress, 0, 0.7)), span(progress, 0.7, 1)
    if _are_correlations(problem):
        estimate = (problem.guide or blend)(problem, progress)
    else:
        estimate = adaptive_filter(problem, progress)
        if isinstance(problem.guide, Guide) and estimate.diagnostics.get("noise") == "counts":
            estimate = _no_surer_than_pooled(_with_bursts(estimate), problem.guide.members)
    return estimate if problem.guide else replace(estimate, notes=(ALONE, *estimate.notes))


def _with_bursts(estimate: Estimate) -> Estimate:
    """A count of many times its prediction keeps all but a few of its events.

    The prior may have had no other burst to learn from: it then made 18 of a lone burst of 31.
    """
    fit = estimate.fit
    assert isinstance(fit, AdaptiveFit) and estimate.posterior
    least, prediction = fit.raw - _EVENTS_OFF_A_BURST * fit.unit, fit.prediction()
    kept = (fit.raw > _BURST * (prediction + fit.unit)) & (estimate.weights < least)
    if not kept.any():
        return estimate
    weights = np.where(kept, least, estimate.weights)
    gains = np.where(kept, gains_of(weights, prediction, fit.raw), fit.gains)
    errors = np.sqrt(fit.unit * weights.clip(0))
    posterior = estimate.posterior.with_measured(kept, weights, errors)
    fit = replace(fit, estimates=weights, gains=gains)
    return replace(estimate, weights=weights, posterior=posterior, fit=fit)


def _no_surer_than_pooled(estimate: Estimate, members: int) -> Estimate:
    """Even members that share their rates tell a rate no better than the mean of their counts.

    The fitted spread misses this where they are nearly alike, as it is then far below the noise.
    """
    assert isinstance(estimate.fit, AdaptiveFit)
    gains = estimate.fit.gains.astype(float)
    share = gains**2 + (1 - gains) ** 2 / max(members - 1, 1)
    pooled = np.sqrt(share * estimate.fit.unit * estimate.weights.clip(0))
    return estimate.no_surer_than(pooled)


def _are_correlations(problem: Problem) -> bool:
    guessed = problem.noise.is_guess and problem.settings.kind is None
    return bool(samples_in(problem.noise) or (guessed and are_likely_correlations(problem.network)))


def guided(problem: Problem, progress: Progress = silent) -> Problem:
    """The problem with all that it needs of its series, and without the series."""
    assert problem.series is not None
    if _are_correlations(problem):
        return replace(problem, series=None, guide=Typical.of(problem.series, problem.snapshot))
    weights = usual(problem.network).weights[problem.network.pairs()]
    weights = weights[~np.isnan(weights)]
    if not (weights.size and weights.min() < weights.max()):
        return replace(problem, series=None, guide=_nothing_to_add)
    data = _measurements(problem)
    shared = learnt(problem, data, span(progress, 0, 0.8))
    pool, rule = shared.pool, shared.rule
    index = problem.series.position(problem.snapshot)
    likeness = float(np.delete(pool.alike[index], index).mean())
    prior = shared.prior if data.noise == "counts" and likeness >= _LEAST_LIKENESS else None
    guide = Guide(pool.borrowed(index), rule, prior, pool.offset, pool.unit, len(pool.alike))
    progress(1.0)
    return replace(problem, series=None, guide=guide, ordered_by=shared.ordered_by)


def _measurements(problem: Problem) -> Measurements:
    return Measurements.of(usual(problem.network), problem.noise, problem.settings.kind)


def says(problem: Problem, pair: tuple[int, int]) -> Array:
    """What each member's measurement adds to a pair's prediction, or to its logarithm."""
    assert problem.series is not None
    shared = learnt(problem, _measurements(problem))
    pool, rule = shared.pool, shared.rule
    lent, exposures = pool.lent(slice(None), pair), pool.exposures[:, pair[0], pair[1]]
    index = problem.series.position(problem.snapshot)
    top, excess = pool.excess(index)
    lent[top[pair]] -= excess[pair]
    # The first entry hears everyone, and each further one all but one member.
    heard = [
        (name, say @ lent - np.r_[0, say * lent], say @ exposures - np.r_[0, say * exposures])
        for name, say in pool.voices(index)
    ]
    totals = rule.mean_effect(pool.borrower.history(heard))
    return (totals[0] - totals[1:]) * (1 if pool.multiplicative else pool.unit)


def _nothing_to_add(data: Measurements, alone: Callable[[], Prediction]) -> Guidance:
    return alone(), [], None


@dataclass(frozen=True, eq=False)
class Shared:
    """What is learnt from all members at once. `cells` lists each pair once."""

    pool: Pool
    rule: Rule
    ordered_by: Network
    cells: Indices

    @cached_property
    def prior(self) -> Prior:
        """For counts. One month has too few bursts to show how common they are."""
        found, cells = [], self.cells
        for index in self.pool.some(int(np.clip(_MOST_CELLS // len(cells), *_MEMBERS_FOR_PRIOR))):
            borrowed, values = self.pool.borrowed(index), self.pool.values[index]
            observed = self.pool.observed[index]
            means = self.rule.predict(borrowed.columns(values, observed), cells).means
            columns = np.array([values.take(cells), means, borrowed.evidence(cells)])
            found.append(columns[:, observed.take(cells)])
        values, means, evidence = np.hstack(found)
        likelihood, levels = Poisson(values, np.ones_like(values)), np.log(means)
        items = Items(likelihood, levels, hints=[levels, evidence])
        return learn_prior(items, np.ones(len(values), bool), means)


def learnt(problem: Problem, data: Measurements, progress: Progress = silent) -> Shared:
    """What the members have in common, on the scale that suits `data`, which is one of them."""
    series, bursts = problem.series, problem.bursts and problem.bursts.of(problem.network)
    assert series is not None
    # The adaptive filter works on a bursty log's numbers of bursts, so the others must lend those.
    in_bursts = series.events and data.noise == "counts" and bursts and bursts.marked
    seconds = bursts.seconds if bursts and in_bursts else 0

    def learn() -> Shared:
        lending = series.in_bursts(seconds) if seconds else series
        pool = Pool.of(lending, data.multiplicative, span(progress, 0, 0.6))
        whole = lending.first.with_weights((pool.values * pool.observed).sum(0, dtype=float))
        cells = replace(data, ordered_by=whole).cells
        return Shared(pool, Rule.learnt(pool, cells, span(progress, 0.6, 1)), whole, cells)

    return series.remembered(("pool", data.multiplicative, seconds), learn)


def _converted(found: Prediction, ratio: float, shift: float) -> Prediction:
    effects = found.effects
    if not found.multiplicative:
        effects = {name: (ratio * e.astype(float)).astype(e.dtype) for name, e in effects.items()}
    means, baseline = shift + ratio * found.means, shift + ratio * found.baseline
    return replace(found, means=means, baseline=baseline, effects=effects)


def _pattern_left(data: Measurements, found: Prediction) -> float:
    """The share of the counts' scatter around their prediction that lies in a few patterns."""
    means = data.as_matrix(found.means)
    residuals = data.observed * (np.sqrt(data.values + 0.25) - np.sqrt(means + 0.25))
    residuals -= data.observed * residuals.sum() / data.observed.sum()
    return max(patterned(residuals), 0) ** 0.5


def _blended(data: Measurements, shared: Prediction, own: Prediction) -> Prediction:
    """The mix that best predicts the measurements, which neither of the two has seen."""
    middle, apart = (shared.means + own.means).astype(float) / 2, own.means - shared.means
    scatter = 0.05 + middle + 0.1 * middle**2 if data.multiplicative else 1.0
    weights = data.listed(data.observed) * apart / (scatter + data.listed(data.variances))
    share = weights @ (data.listed(data.values) - shared.means) / (weights @ apart + 1e-30)
    share = float(np.clip(share, 0, 1))
    effects = {
        name: (1 - share) * shared.effects.get(name, 0) + share * own.effects.get(name, 0)
        for name in {**shared.effects, **own.effects}
    }
    return Prediction(
        shared.means + share * apart,
        (1 - share) * shared.baseline + share * own.baseline,
        {name: np.asarray(effect, np.float16) for name, effect in effects.items()},
        data.multiplicative,
        share * own.errors,
    )
