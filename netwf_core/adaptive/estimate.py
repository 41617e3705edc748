"""The adaptive filter, from a problem to an estimate."""

from dataclasses import replace

import numpy as np

from netwf_core._util.matrices import Array, Mask
from netwf_core._util.progress import Progress, part, silent, span
from netwf_core.adaptive.account import AdaptiveFit
from netwf_core.adaptive.across import across_halves, in_halves
from netwf_core.adaptive.associations import across_groups, can_be_halved
from netwf_core.adaptive.bursts import with_sizes
from netwf_core.adaptive.gaps import untested_variances
from netwf_core.adaptive.measurements import Measurements, between_nodes, hide_negatives
from netwf_core.adaptive.notes import OF_RATES, describe
from netwf_core.adaptive.predictors import compact, predictors, unevenness
from netwf_core.adaptive.ratios import on_their_own, predict_ratios, underdogs, with_reverses
from netwf_core.adaptive.regression import Prediction, predict
from netwf_core.adaptive.shrinkage import Shrinkage, shrink
from netwf_core.datasets.inference import COUNTS, are_counted
from netwf_core.methods.pair_posterior import PairPosterior
from netwf_core.methods.problem import Estimate, Problem
from netwf_core.noise import Counts, Homogeneous
from netwf_core.noise.adjustments import Averaged, Inflated
from netwf_core.noise.base import say_nothing
from netwf_core.noise.independent import BurstyCounts
from netwf_core.noise.likelihood import Likelihood

FEWEST_PAIRS = 20


def adaptive_filter(problem: Problem, progress: Progress) -> Estimate:
    """Predict each pair from the others, then move toward its measurement as far as that deserves.

    The estimate is the posterior mean, under a prior that is learnt from the network itself
    (empirical Bayes).
    """
    found = _of_any_units(problem, progress)
    assert isinstance(found.fit, AdaptiveFit)
    if used := [name for name in problem.covariates if name in found.fit.effects]:
        return replace(found, diagnostics={**found.diagnostics, "covariates": ", ".join(used)})
    return found


def _of_any_units(problem: Problem, progress: Progress) -> Estimate:
    if can_be_halved(problem):
        return across_groups(problem, progress)
    if not problem.guide and (rates := problem.noise.without_extra.as_rates(problem.network)):
        found = _of_any_network(replace(problem, noise=rates), progress)
        diagnostics, notes = {**found.diagnostics, "noise": "rates"}, (*found.notes[:2], OF_RATES)
        return replace(found, noise=rates, diagnostics=diagnostics, notes=notes)
    if problem.guide or (halves := in_halves(problem)) is None:
        return _of_one_measurement(problem, progress)
    of_mean = _of_one_measurement(problem, part(progress, 0, 3))
    return across_halves(*halves, of_mean, problem.groups, span(progress, 1 / 3, 1))


def without_gaps(problem: Problem, progress: Progress) -> Estimate:
    """For a check, which needs no gap filled and no weight explained. It takes half the time."""
    if (halves := in_halves(problem)) is not None:
        raw = _unfiltered(problem)
        if (found := across_halves(*halves, raw, problem.groups, progress)) is not raw:
            return found
    return _of_one_measurement(problem, silent)


def _of_one_measurement(problem: Problem, progress: Progress) -> Estimate:
    noise = problem.noise
    if not isinstance(noise, Inflated):
        return _of_any_network(problem, progress)
    # More noise leaves less to be signal, which must not pass for knowing the signal better.
    plain = _of_any_network(replace(problem, noise=noise.model), part(progress, 0, 2))
    assert plain.posterior
    return _of_any_network(problem, part(progress, 1, 2)).no_surer_than(plain.posterior.errors)


def _of_any_network(problem: Problem, progress: Progress) -> Estimate:
    """Outliers and vast error bars are gaps while the filter learns, and so spoil no other pair.

    An outlier then keeps its weight, unless its own error bar is as wild, as after one faulty
    replicate.
    """
    network, stated = problem.network, problem.noise.variances(problem.network)
    outliers = problem.noise.outliers(network)
    hidden = outliers | (problem.noise.effort(network) is None and say_nothing(stated, network))
    if not hidden.any():
        return _of_usual_weights(problem, progress)
    usual = problem.with_weights(np.where(hidden, np.nan, network.weights))
    rest = _of_usual_weights(usual, progress)
    fit = rest.fit
    assert isinstance(fit, AdaptiveFit) and rest.posterior
    noise, bars = rest.noise or problem.noise, rest.posterior.errors
    if not noise.origin.is_guess:
        bars = np.fmax(np.sqrt(noise.variances(network)), 0)
    kept = outliers & (np.abs(network.weights - rest.weights) > np.sqrt(2) * bars)
    weights, gains = np.where(kept, network.weights, rest.weights), np.maximum(kept, fit.gains)
    return replace(
        rest,
        weights=weights,
        diagnostics={**rest.diagnostics, "set_aside": int(hidden[network.pairs()].sum())},
        posterior=rest.posterior.with_measured(kept, weights, bars),
        fit=replace(fit, raw=network.weights, estimates=weights, gains=gains),
    )


def _of_usual_weights(problem: Problem, progress: Progress) -> Estimate:
    network, noise = problem.network, problem.noise
    bursts, kind = problem.bursts and problem.bursts.of(network), noise.origin.kind
    if bursts and noise.origin.is_guess:
        kind = problem.settings.kind or (COUNTS if are_counted(network, bursts) else kind)
    if not (bursts and bursts.marked and kind == COUNTS):
        return _filtered(problem, progress)
    if noise.extra_variance:
        stated = Inflated(BurstyCounts(bursts=bursts), noise.extra_variance)
        return replace(_filtered(replace(problem, noise=stated), progress), noise=stated)
    numbers = replace(problem.with_weights(bursts.summed(None, network)), noise=Counts(1.0))
    return with_sizes(_filtered(numbers, progress), bursts, network)


def _filtered(problem: Problem, progress: Progress, multiplicative: bool | None = None) -> Estimate:
    network = problem.network
    if not _enough(network.weights[between_nodes(network) & network.pairs()]):
        return _unfiltered(problem)
    model = Averaged.if_due(problem.noise, network)
    data = Measurements.of(
        network, model, problem.settings.kind, multiplicative, problem.ordered_by
    )
    data = replace(data, covariates=problem.covariates)
    values, noise, known = map(data.listed, (data.values, data.variances, data.observed))

    kept = problem.predictors or {}

    def alone() -> Prediction:
        nonlocal kept
        if data.multiplicative not in kept:
            found = predictors(data, problem.groups, span(progress, 0, 0.85))
            kept = {data.multiplicative: compact(found, known)}
        found = kept[data.multiplicative]
        if data.effort is not None:
            ratios = model.likelihood(network, data.cells, data.unit, True)
            return predict_ratios(found, data, ratios, known)
        return predict(found, values, noise, known, data.multiplicative)

    prediction, hints, prior = problem.guide(data, alone) if problem.guide else (alone(), [], None)
    may_be_signed = data.multiplicative and not problem.guide
    if may_be_signed and hide_negatives(values[known], noise[known], prediction.means[known]):
        return _filtered(problem, span(progress, 0.85, 1), multiplicative=False)
    unresolved, used = 0.0, Counts() if data.naive else model
    if data.noise == "unknown":
        level, unresolved = _guessed_noise(values[known], prediction.means[known])
        noise += level
        used = Homogeneous(float(noise[known].mean()) * data.unit**2)
    # Nodes whose weight lies in a few heavy pairs are harder to predict: 0.80, 0.77 on email.
    hints += [unevenness(data)] if data.multiplicative and not prior else []
    shift = data.offset / data.unit
    predictions = shift + prediction.means.astype(float)
    likelihood = used.likelihood(network, data.cells, data.unit, data.multiplicative)
    likelihood = likelihood.checked(predictions, known)
    # Noise of unknown kind may have heavy tails too, so its outliers are not taken for signal.
    plain = data.noise == "unknown"
    # Covariates explain most pairs so well that the few exceptions form a part of their own.
    shape = plain, bool(problem.covariates) and not plain
    if data.are_contests:
        at = underdogs(data, predictions)
        found = with_reverses(data, shrink(likelihood.at(at), known[at], predictions[at]), at)
    else:
        found = shrink(likelihood, known, predictions, hints, span(progress, 0.9, 1), prior, *shape)
    notes = describe(data, noise, known, prediction, found.gains, likelihood.pooling)
    extra = unresolved * found.gains**2 + untested_variances(data, prediction, known)
    found = replace(found, posterior=found.posterior.widened(extra))
    self_links = data.listed(~np.isnan(network.weights) & ~data.observed)
    _settle_self_links(self_links, likelihood, found, data.noise == "counts")

    layout = data.cells, network.shape, network.symmetric, data.unit
    posterior = PairPosterior(found.posterior, *layout, resolution=found.resolution)
    gains = data.as_matrix(found.gains)
    # What keeps its measurement must do so to the last digit.
    weights = np.where(gains < 1, posterior.mean, network.weights)
    fit = AdaptiveFit(
        gains,
        data.as_matrix((found.expected - shift).astype(np.float32)),
        prediction.baseline,
        {name: data.as_matrix(effect) for name, effect in prediction.effects.items()},
        data.multiplicative,
        data.offset,
        data.unit,
        raw=network.weights,
        estimates=weights,
        predictors=kept,
    )
    diagnostics = {
        "noise": data.noise,
        "multiplicative": data.multiplicative,
        "pooling": likelihood.pooling,
    }
    return Estimate(
        weights, diagnostics, notes, posterior, fit, None if used is problem.noise else used
    )


def _enough(weights: Array) -> bool:
    return len(weights) >= FEWEST_PAIRS and weights.min() < weights.max()


def _unfiltered(problem: Problem) -> Estimate:
    network = problem.network
    weights, gains = network.filled(), (~np.isnan(network.weights)).astype(np.float32)
    fit = AdaptiveFit(
        gains, 0 * gains, 0.0, {}, offset=network.moments[0], raw=network.weights, estimates=weights
    )
    note = (
        f"Learning takes {FEWEST_PAIRS} measured pairs whose weights are not all equal, so the "
        "weights were kept, and any gaps got their mean."
    )
    cells = np.flatnonzero(network.pairs(self_links=True))
    if problem.noise.effort(network) is not None:
        return Estimate(weights, {}, (note,), on_their_own(network, problem.noise), fit)
    errors = np.sqrt(problem.covariance.variances)
    kind = problem.noise.likelihood(network, cells, 1.0, not network.signed).mixture
    # A measured zero that has an error must leave room above it, but is no edge.
    means = weights if network.signed else np.where(weights > 0, weights, errors / 3)
    posterior = PairPosterior.around(kind, network, means, errors)
    resolution = np.where(means == weights, 0, errors).take(cells)
    return Estimate(weights, {}, (note,), replace(posterior, resolution=resolution), fit)


def _guessed_noise(values: Array, means: Array) -> tuple[float, float]:
    """For values that came with no noise level: a variance to filter with, and one left unresolved.

    Even noise is at most the scatter of the best-predicted fifth of the pairs. Half of that does
    no harm unless the true noise is under a quarter of it. Where predictions explain nothing,
    noise cannot be told from signal at all, and none is removed. Error bars allow for all of it.
    """
    squares = (values - means) ** 2
    fifths = np.array_split(squares[np.argsort(means, kind="stable")], 5)
    level = min(float(each.mean()) for each in fifths) / 2
    explained = 1 - squares.mean() / values.var()
    by_chance = 20 / len(values)
    used = level * float(np.clip((explained - by_chance) / 0.05, 0, 1))
    return used, 2 * level - used


def _settle_self_links(at: Mask, of_all: Likelihood, found: Shrinkage, counts: bool) -> None:
    """Give measured self-links, so far treated as gaps, a small model of their own, in place.

    If they are few or all equal, as in a network that has none, they stay as measured.
    """
    likelihood, as_pair = of_all.at(at), found.expected[at]
    values, known = likelihood.values, np.ones(at.sum(), dtype=bool)
    if not _enough(values):
        found.gains[at] = 1
        found.posterior.put(at, found.posterior.single(values, likelihood.noise_at(values)))
        return
    columns = {"As a pair": [likelihood.link(as_pair)]}
    offset, unit = (0.0, 1.0) if counts else (float(values.mean()), float(values.std()))
    means = predict(columns, (values - offset) / unit, 0 * values, known, counts).means
    low, high = found.posterior.support
    means = (offset + unit * means).clip(low + 1e-3 * unit, high - 1e-3 * unit)
    own = shrink(likelihood, known, means)
    found.posterior.put(at, own.posterior)
    found.expected[at], found.gains[at] = own.expected, own.gains
