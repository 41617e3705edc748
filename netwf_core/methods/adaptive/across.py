"""The adaptive filter for a network that was measured more than once.

Errors run along rows, as from a bad strain or a bad plate, so within one measurement they look like
structure. Here one half of the measurements supplies a pair's prior, and the other its likelihood,
so only what carries over is learnt as signal. That is done both ways round, and the two posteriors
are averaged. No covariate of a prior may read the other half, not even through the noise.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from netwf_core._util import memory
from netwf_core._util.matrices import Array, Mask, clustered_error, slices
from netwf_core._util.progress import Progress, part, span
from netwf_core.methods.adaptive.account import AdaptiveFit, HeldOutError
from netwf_core.methods.adaptive.gaps import extra_variances
from netwf_core.methods.adaptive.halves import FEWEST_PAIRS, Half, Split, node_levels
from netwf_core.methods.adaptive.measurements import Measurements, between_nodes
from netwf_core.methods.adaptive.notes import of_predictors
from netwf_core.methods.adaptive.predictors import Predictors, predictors
from netwf_core.methods.adaptive.prior import Prior
from netwf_core.methods.adaptive.regression import Prediction, predict
from netwf_core.methods.adaptive.sampling import Sample
from netwf_core.methods.distributions import Mixture
from netwf_core.model.inference import look_like_counts
from netwf_core.model.network import Network
from netwf_core.model.noise.adjustments import Learnt
from netwf_core.model.noise.likelihood import HeavyTailed, Parts, joined
from netwf_core.model.problem import Estimate, Problem

_SAMPLE_SIZE, _BLOCK = 6000, 50_000
_MATRICES = 90
_NOUNS = "halves of the replicates", "orientations"
_NOTE = (
    "The noise was learnt from the differences between the two {}, so it needs no extra variance. "
    "Only what carries over from one to the other was kept as signal."
)

Likelihoods = tuple[HeavyTailed, HeavyTailed]


@dataclass(frozen=True, eq=False)
class _Covariates:
    """What one half says of the pairs at `Measurements.cells`.

    Attributes:
        structural: From its other pairs.
        own: From its value of the pair itself; meaningless where it has none.
    """

    structural: list[Array]
    own: list[Array]


def across_halves(problem: Problem, progress: Progress) -> Estimate | None:
    """None unless the noise model holds repeats, which measure enough pairs in both halves.

    Also None for counts and other heavy-tailed positive weights, which no normal likelihood suits.
    """
    noise, network = problem.noise.without_extra, problem.network.without_outliers()
    repeats = noise.repeats(problem.network)
    if repeats is None or repeats.own is not None or not network.moments[1]:
        return None
    if not network.signed and network.moments[1] > network.moments[0] ** 2:
        return None
    if look_like_counts(network.with_weights(np.nansum(repeats.samples, 0))):
        return None
    data = Measurements.of(network, noise, multiplicative=False)
    split = Split.of(data, repeats, between_nodes(problem.network))
    if np.count_nonzero(np.abs(split.differences[network.pairs()]) > 0) < FEWEST_PAIRS:
        return None
    memory.require(_MATRICES * network.weights.nbytes, "Learning from repeats", "Keep fewer nodes.")

    found = _predictors(data, split, problem.groups, span(progress, 0, 0.6))
    fitted = [
        data.as_matrix(_predicted(data, each, half).means)
        for each, half in zip(found, (split.first, split.second), strict=True)
    ]
    structure = (fitted[0] + fitted[1]) / 2
    split = split.calibrated(structure, network.pairs())
    likelihoods = split.likelihoods(data, structure)
    covariates = _covariates(data, split, found)
    ways = _posteriors(data, covariates, likelihoods, span(progress, 0.6, 1))
    if (risk := _risk(data, split, ways)) is None:
        return None
    prediction = _mean_prediction(data, split, found)
    return _estimate(problem, data, split, prediction, likelihoods, ways, risk)


def _predictors(
    data: Measurements, split: Split, groups: Mapping[str, str], progress: Progress
) -> list[Predictors]:
    """Each half's, at `data.cells`. One orientation's are the transposes of the other's."""
    noise = np.full(data.values.shape, np.nanmean(split.differences**2) / 2, np.float32)

    def view(half: Half) -> Measurements:
        network, paired = data.network, split.samples is None
        own = Network(half.values, network.rows, directed=True) if paired else None
        own, values = own or network.with_weights(half.values), np.nan_to_num(half.values)
        return replace(data, network=own, values=values, variances=noise, paired=paired)

    if split.samples is not None:
        halves = enumerate((split.first, split.second))
        return [predictors(view(half), groups, part(progress, at, 2)) for at, half in halves]
    found = predictors(whole := view(split.first), groups, progress)
    return [
        {name: [data.listed(turn(whole.as_matrix(x))) for x in found[name]] for name in found}
        for turn in (np.asarray, np.transpose)
    ]


def _predicted(data: Measurements, found: Predictors, half: Half) -> Prediction:
    values, columns = data.listed(half.values), {name: [*each] for name, each in found.items()}
    return predict(columns, np.nan_to_num(values), np.zeros_like(values), ~np.isnan(values), False)


def _mean_prediction(data: Measurements, split: Split, found: list[Predictors]) -> Prediction:
    """What each half's other pairs predict of the other half, which is what explains a weight."""
    first, second = (
        _predicted(data, found[0], split.second),
        _predicted(data, found[1], split.first),
    )
    return replace(
        first,
        means=(first.means + second.means) / 2,
        baseline=(first.baseline + second.baseline) / 2,
        effects={name: (each + second.effects[name]) / 2 for name, each in first.effects.items()},
    )


def _covariates(data: Measurements, split: Split, found: list[Predictors]) -> list[_Covariates]:
    symmetric = data.network.symmetric and split.samples is not None
    halves, noise = (split.first, split.second), float(np.nanmean(split.differences**2)) / 2
    fits = [
        data.as_matrix(_predicted(data, *each).means) for each in zip(found, halves, strict=True)
    ]
    if split.samples is None:
        # A cell must not be fitted from its reverse, which is the other half.
        fits[1].put(data.cells, data.listed(fits[0]))
        fits = [fits[1], fits[1].T]

    def of(half: Half, predicted: Predictors, fit: Array, order: int) -> _Covariates:
        fitted, residuals = data.listed(fit), half.values - fit
        # How far the other pairs of the two nodes stray from the structure, and how large they are.
        rough, busy = (
            [data.listed(each) for each in node_levels(matrix**2, symmetric)[::order]]
            for matrix in (residuals, half.values)
        )
        typical = float(np.nanmedian(residuals**2)) + 1e-3 * float(np.nanmean(residuals**2))
        errors = np.sqrt((typical + 1e-20) * np.exp(rough[0] + (0 if symmetric else rough[1])))
        values, scores = (np.nan_to_num(data.listed(each)) for each in (half.values, residuals))
        scores /= errors
        counted = np.log(np.nan_to_num(data.listed(half.variances), nan=1))
        own = [values, errors * np.arcsinh(scores), np.log1p(scores**2), np.log1p(values**2)]
        own += [np.log1p((values + data.offset / data.unit) ** 2 / noise)]
        for each in (data.listed(half.log_hints), counted):
            own += [each, each * errors * scores]
        columns = [each for group in predicted.values() for each in group]
        return _Covariates([*columns, np.log(fitted**2 + 0.3), *rough, *busy], own)

    # The second orientation's queries are its columns.
    orders = 1, -1 if split.samples is None else 1
    return [of(*each) for each in zip(halves, found, fits, orders, strict=True)]


def _posteriors(
    data: Measurements, covariates: list[_Covariates], likelihoods: Likelihoods, progress: Progress
) -> list[Parts]:
    """Each way round, with chances that add up to 1 over both.

    A pair that a half lacks gets a prior from that half's other pairs alone.
    """
    known = [~np.isnan(each.values) for each in likelihoods]
    both = known[0] & known[1]
    whole = [each.structural + each.own for each in covariates]
    priors = [(_fitted(whole, likelihoods, both, part(progress, 0, 2)), whole, both)]
    if (data.listed(np.isnan(data.network.weights)) | (known[0] != known[1])).any():
        structural = [each.structural for each in covariates]
        prior = _fitted(structural, likelihoods, both, part(progress, 1, 2))
        priors.append((prior, structural, ~both))
    ways = []
    for index, other in enumerate(likelihoods[::-1]):
        measured = known[1 - index]
        # A measurement with endless noise leaves the prior as it is.
        variances = np.where(measured, other.variances, 1e12)
        other = replace(other, values=np.nan_to_num(other.values), variances=variances)
        chances, means, spreads = parts = np.zeros(
            (3, Prior.POSTERIOR_PARTS, len(both)), np.float32
        )
        for prior, columns, where in priors:
            cells = np.flatnonzero(where)
            for at in (cells[block] for block in slices(len(cells), _BLOCK)):
                given = np.column_stack([each[at] for each in columns[index]])
                parts[..., at] = prior.posterior(given, other.at(at))
        # Where only one half has the pair, only the posterior that has seen it counts.
        chances *= np.where(known[0] == known[1], 0.5, measured)
        ways.append((chances, means, spreads))
    return ways


def _fitted(
    columns: list[list[Array]], likelihoods: Likelihoods, both: Mask, progress: Progress
) -> Prior:
    """One prior for both ways round. Each pair is in the fit twice, and counts half each time."""
    sizes = [np.nan_to_num(np.abs(each.values)) for each in likelihoods]
    samples = [Sample.of(both, each, _SAMPLE_SIZE) for each in sizes]
    covariates = np.vstack(
        [np.column_stack([*map(s.take, each)]) for s, each in zip(samples, columns, strict=True)]
    )
    others = [other.at(s.at) for s, other in zip(samples, likelihoods[::-1], strict=True)]
    likelihood = replace(
        others[0],
        values=np.concatenate([each.values for each in others], dtype=float),
        variances=np.concatenate([each.variances for each in others], dtype=float),
    )
    weights = np.concatenate([each.weights for each in samples]) / 2
    return Prior.fit(covariates, likelihood, weights, progress)


def _estimate(
    problem: Problem,
    data: Measurements,
    split: Split,
    prediction: Prediction,
    likelihoods: Likelihoods,
    ways: list[Parts],
    risk: HeldOutError,
) -> Estimate:
    network, raw = problem.network, data.listed(problem.network.weights)
    known = [~np.isnan(each.values) for each in likelihoods]
    seen, values = known[0] | known[1], (raw - data.offset) / data.unit
    first, second = (each.total_variances for each in likelihoods)
    noise = np.where(known[0], first, second)
    noise = np.where(known[0] & known[1], split.of_mean * (first + second), noise)
    diagnostics: dict[str, object] = {"noise": "halves", "multiplicative": False}
    chances, means, spreads = (np.vstack(each) for each in zip(*ways, strict=True))
    ways.clear()
    spreads += ~seen * extra_variances(data, prediction, seen)
    # Self-links, and outliers that every repeat has, follow rules of their own. They stay.
    kept = ~seen & ~np.isnan(raw)
    noise[kept] = np.nan_to_num(data.listed(problem.noise.variances(network))[kept]) / data.unit**2
    chances[:, kept], means[:, kept], spreads[:, kept] = 1 / len(chances), values[kept], noise[kept]
    _, mean, variance = joined((chances, means, spreads))
    weights = data.as_matrix(np.where(kept, raw, data.offset + data.unit * mean.astype(float)))
    errors = data.unit * data.as_matrix(np.sqrt(variance, dtype=float))
    np.sqrt(spreads, out=spreads)
    scale = data.cells, data.offset, data.unit, network.symmetric
    residuals = values - prediction.means
    gains = np.nan_to_num((mean - prediction.means) * residuals / (residuals**2 + 1e-20)).clip(0, 1)
    fit = AdaptiveFit(
        network.weights,
        data.as_matrix(gains.astype(np.float32)),
        data.as_matrix(prediction.means),
        prediction.baseline,
        {name: data.as_matrix(effect) for name, effect in prediction.effects.items()},
        offset=data.offset,
        unit=data.unit,
        resized=weights,
        posterior=Mixture(weights, errors, chances, means, spreads, *scale),
        held_out=risk,
    )
    if outliers := int(network.outliers[network.pairs()].sum()):
        diagnostics["set_aside"] = outliers
    notes = of_predictors(prediction, values, seen), _NOTE.format(_NOUNS[split.samples is None])
    learnt = Learnt(problem.noise.without_extra, data.unit**2 * data.as_matrix(noise))
    return Estimate(weights, diagnostics, notes, errors, fit, learnt)


def _risk(data: Measurements, split: Split, ways: list[Parts]) -> HeldOutError | None:
    """The expected squared error over the plain mean's, from the fit to the half that is held out.

    If the two posteriors were exact, their mean would err by their mean variance, less a quarter of
    their squared difference. The fit's own error is about that quarter: so it stays in, and is a
    standard error besides. Where it outweighs the variance, the model does not suit the data.
    """
    squares = split.of_mean * np.nan_to_num(split.differences) ** 2 * data.network.pairs()
    (_, first, one), (_, second, other) = map(joined, ways)
    both, total = data.listed(~np.isnan(split.differences)), float(squares.sum(dtype=float))
    ratio = float((one + other)[both].sum(dtype=float)) / 2 / total
    apart = float(((first - second)[both] ** 2).sum(dtype=float)) / 4 / total
    error = float(np.hypot(apart, clustered_error(squares) / total))
    return HeldOutError(ratio, error, total * data.unit**2) if apart < ratio else None
