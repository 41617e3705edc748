"""The adaptive filter, from a problem to an estimate."""

from dataclasses import replace

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, part, silent, span
from netwf_core.adaptive.account import AdaptiveFit
from netwf_core.adaptive.across import across_halves, in_halves
from netwf_core.adaptive.bursts import with_sizes
from netwf_core.adaptive.extra_noise import shrink_with_extra
from netwf_core.adaptive.gaps import extra_variances
from netwf_core.adaptive.measurements import Measurements, between_nodes, hide_negatives
from netwf_core.adaptive.notes import describe
from netwf_core.adaptive.outliers import with_outliers
from netwf_core.adaptive.predictors import predictors, unevenness
from netwf_core.adaptive.regression import Prediction, predict
from netwf_core.adaptive.shrinkage import SPREADS, Shrinkage, guess_noise, shrink
from netwf_core.datasets.inference import COUNTS, are_counted
from netwf_core.methods.problem import Estimate, Problem
from netwf_core.noise import Counts, Homogeneous
from netwf_core.noise.adjustments import Averaged, Inflated
from netwf_core.noise.independent import BurstyCounts

FEWEST_PAIRS = 20


def adaptive_filter(problem: Problem, progress: Progress) -> Estimate:
    """Predict each pair from the others, then move toward its measurement as far as that deserves.

    The estimate is m + g · (a − m), for the measurement a, the prediction m and the gain g: the
    posterior mean under a prior that is learnt from the network itself (empirical Bayes).
    """
    if problem.guide or (halves := in_halves(problem)) is None:
        return _of_one_measurement(problem, progress)
    of_mean = _of_one_measurement(problem, part(progress, 0, 3))
    return across_halves(*halves, of_mean, problem.groups, span(progress, 1 / 3, 1))


def _of_one_measurement(problem: Problem, progress: Progress) -> Estimate:
    noise = problem.noise
    if isinstance(noise, Inflated):
        # More noise leaves less to be signal, which must not pass for knowing the signal better.
        plain = _of_any_network(replace(problem, noise=noise.model), part(progress, 0, 2))
        found = _of_any_network(problem, part(progress, 1, 2))
        assert plain.standard_errors is not None
        assert found.standard_errors is not None
        return replace(
            found, standard_errors=np.maximum(plain.standard_errors, found.standard_errors)
        )
    return _of_any_network(problem, progress)


def _of_any_network(problem: Problem, progress: Progress) -> Estimate:
    """Outliers are gaps while the filter learns, so that they spoil no other pair."""
    if not problem.network.outliers.any():
        return _of_usual_weights(problem, progress)
    rest = replace(problem, network=problem.network.without_outliers())
    return with_outliers(_of_usual_weights(rest, progress), problem)


def _of_usual_weights(problem: Problem, progress: Progress) -> Estimate:
    network, noise = problem.network, problem.noise
    bursts, family = problem.bursts and problem.bursts.of(network), noise.origin.family
    if not (bursts and bursts.marked and family in ("counts", "guess")):
        return _filtered(problem, progress)
    kind = problem.settings.kind
    if family == "guess" and not (kind == COUNTS if kind else are_counted(network, bursts)):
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
    data = Measurements.of(network, model, problem.settings.kind, multiplicative)
    values, noise, known = map(data.listed, (data.values, data.variances, data.observed))

    def alone() -> Prediction:
        found = predictors(data, problem.groups, lambda done: progress(0.8 * done))
        return predict(found, values, noise, known, data.multiplicative)

    prediction, traits, mixture = (
        problem.guide(data, alone) if problem.guide else (alone(), [], None)
    )
    may_be_signed = data.multiplicative and data.noise != "counts" and not problem.guide
    if may_be_signed and hide_negatives(values[known], prediction.means[known]):
        return _filtered(problem, span(progress, 0.8, 1), multiplicative=False)
    unresolved, spreads = 0.0, SPREADS
    used = Counts() if data.naive else None if model is problem.noise else model
    if data.noise == "unknown":
        level, unresolved = guess_noise(values[known], prediction.means[known])
        noise += level
        used = Homogeneous(float(noise[known].mean()) * data.unit**2)
        # Noise of unknown kind may have heavy tails too, so outliers are not taken for signal.
        spreads = 1
    traits += [unevenness(data)] if data.multiplicative and not mixture else []
    variances = None if data.noise == "counts" else noise
    step = part(progress, 4, 5)
    if data.noise == "stated" and data.model.extra_variance:
        shrinkage = shrink_with_extra(data, values, noise, known, prediction, traits, step)
    else:
        shrinkage = shrink(values, variances, known, prediction, traits, step, spreads, mixture)
    notes = describe(data, values, noise, known, prediction, shrinkage)
    _settle_self_links(data, values, variances, prediction, shrinkage)
    fit = AdaptiveFit(
        network.weights,
        data.as_matrix(shrinkage.gains),
        data.as_matrix(prediction.means),
        prediction.baseline,
        {name: data.as_matrix(effect) for name, effect in prediction.effects.items()},
        data.multiplicative,
        data.offset,
        data.unit,
    )
    squared_errors = shrinkage.variances + unresolved * shrinkage.gains**2
    squared_errors += extra_variances(data, prediction, known)
    errors = data.unit * data.as_matrix(np.sqrt(squared_errors)).astype(float)
    diagnostics = {
        "noise": data.noise,
        "multiplicative": data.multiplicative,
        "pooling": shrinkage.pooling,
    }
    return Estimate(fit.estimate(), diagnostics, notes, errors, fit, used)


def _enough(weights: Array) -> bool:
    return len(weights) >= FEWEST_PAIRS and weights.min() < weights.max()


def _unfiltered(problem: Problem) -> Estimate:
    network = problem.network
    gains = (~np.isnan(network.weights)).astype(np.float32)
    fit = AdaptiveFit(
        network.weights, gains, np.zeros_like(gains), 0.0, {}, offset=network.moments[0]
    )
    note = (
        f"Learning takes {FEWEST_PAIRS} measured pairs whose weights are not all equal, so the "
        "weights were kept, and any gaps got their mean."
    )
    return Estimate(fit.estimate(), {}, (note,), np.sqrt(problem.covariance.variances), fit)


def _settle_self_links(
    data: Measurements,
    values: Array,
    noise: Array | None,
    prediction: Prediction,
    shrinkage: Shrinkage,
) -> None:
    """Give measured self-links, so far treated as gaps, a small model of their own, in place.

    If they are few or all equal, as in a network that has none, they stay as measured.
    """
    at = np.flatnonzero(data.listed(~np.isnan(data.network.weights) & ~data.observed))
    values, means, counts = values[at], prediction.means[at], noise is None
    noise = None if noise is None else noise[at]
    if not _enough(values):
        shrinkage.gains[at] = 1
        shrinkage.variances[at] = values if noise is None else noise
        return
    known = np.ones(len(at), dtype=bool)
    as_pair = {"As a pair": [np.log(means) if counts else means]}
    offset, unit = (0.0, 1.0) if counts else (float(values.mean()), float(values.std()))
    values = (values - offset) / unit
    own = predict(as_pair, values, np.zeros_like(values), known, multiplicative=counts)
    shrunk = shrink(values, None if noise is None else noise / unit**2, known, own, [], silent)
    prediction.means[at] = offset + unit * own.means
    shrinkage.gains[at], shrinkage.variances[at] = shrunk.gains, unit**2 * shrunk.variances
