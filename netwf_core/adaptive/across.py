"""The adaptive filter for a network that was measured more than once.

Errors run along rows, as from a bad strain or a bad plate, so within one measurement they look like
structure. Here one half of the measurements supplies a pair's prior, and the other its likelihood,
so only what carries over is learnt as signal. That is done both ways round, and the two posteriors
are averaged. No covariate of a prior may read the other half, not even through the noise.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from netwf_core._util import memory
from netwf_core._util.matrices import Array, Mask, clustered_error
from netwf_core._util.progress import Progress, part, span
from netwf_core.adaptive.account import AdaptiveFit, HeldOutError
from netwf_core.adaptive.halves import FEWEST_PAIRS, Half, Split, node_levels
from netwf_core.adaptive.measurements import Measurements, between_nodes
from netwf_core.adaptive.predictors import predictors
from netwf_core.adaptive.prior import Items, Prior
from netwf_core.adaptive.regression import Predictors, Response, named, predict, regress
from netwf_core.adaptive.sampling import Sample
from netwf_core.adaptive.shrinkage import gains_of
from netwf_core.data.network import Network
from netwf_core.methods.pair_posterior import PairPosterior
from netwf_core.methods.problem import Estimate, Problem
from netwf_core.noise.adjustments import Learnt
from netwf_core.noise.mixture import Mixture
from netwf_core.noise.normal import Normal, Normals

_SAMPLE_SIZE, _RIDGE = 6000, 5.0
_MATRICES = 100
_NEGLIGIBLE = 1e-6
_NOUNS = "halves of the replicates", "orientations"
_NOTE = (
    "The noise was learnt from the differences between the two {}, so it needs no extra variance. "
    "Only what carries over from one to the other was kept as signal."
)

Likelihoods = tuple[Normal, Normal]


@dataclass(frozen=True, eq=False)
class _Covariates:
    """What one half says of the pairs at `Measurements.cells`.

    Attributes:
        structural: From its other pairs.
        own: From its value of the pair itself; meaningless where it has none.
    """

    structural: list[Array]
    own: list[Array]


def in_halves(problem: Problem) -> tuple[Measurements, Split] | None:
    """None unless the noise model holds repeats, which measure enough pairs in both halves.

    Also None for what no normal likelihood suits: rates, whose noise grows with them, and weights
    that often tie, as after a threshold.
    """
    noise, network = problem.noise.without_extra, problem.network.without_outliers()
    repeats = noise.repeats(problem.network)
    if repeats is None or repeats.own is not None or not network.moments[1]:
        return None
    if noise.as_rates(network):
        return None
    data = Measurements.of(network, noise, None, False, problem.ordered_by)
    split = Split.of(data, repeats, between_nodes(problem.network))
    differences = split.differences[network.pairs()]
    differing, tied = int((np.abs(differences) > 0).sum()), int((differences == 0).sum())
    if differing < max(FEWEST_PAIRS, 2 * tied):
        return None
    memory.require(_MATRICES * network.weights.nbytes, "Learning from repeats", "Keep fewer nodes.")
    return replace(data, covariates=problem.covariates), split


def across_halves(
    data: Measurements,
    split: Split,
    of_mean: Estimate,
    groups: Mapping[str, str],
    progress: Progress,
) -> Estimate:
    """Improve on `of_mean`, the filtered mean, which stands if the model does not suit the data."""
    found = _predictors(data, split, groups, span(progress, 0, 0.6))
    fitted = [
        data.as_matrix(_predicted(data, each, half))
        for each, half in zip(found, (split.first, split.second), strict=True)
    ]
    structure = (fitted[0] + fitted[1]) / 2
    split = split.calibrated(structure, data.network.pairs())
    likelihoods = split.likelihoods(data, structure)
    covariates = _covariates(data, split, found)
    ways = _posteriors(data, covariates, likelihoods, span(progress, 0.6, 1))
    if (risk := _risk(data, split, ways)) is None:
        return of_mean
    return _estimate(of_mean, data, split, likelihoods, ways, risk)


def _predictors(
    data: Measurements, split: Split, groups: Mapping[str, str], progress: Progress
) -> list[Predictors]:
    """Each half's, at `data.cells`. One orientation's are the transposes of the other's."""
    noise = np.full(data.values.shape, np.nanmean(split.differences**2) / 2, np.float32)

    def view(half: Half) -> Measurements:
        network, paired = data.network, split.samples is None
        own = Network(
            half.values,
            network.rows,
            network.columns,
            network.directed or paired,
            network.bipartite,
        )
        values = np.nan_to_num(half.values)
        return replace(
            data, network=own, values=values, variances=noise, paired=paired, hurried=True
        )

    if split.samples is not None:
        halves = enumerate((split.first, split.second))
        return [predictors(view(half), groups, part(progress, at, 2)) for at, half in halves]
    found = predictors(whole := view(split.first), groups, progress)
    return [
        {name: [data.listed(turn(whole.as_matrix(x))) for x in found[name]] for name in found}
        for turn in (np.asarray, np.transpose)
    ]


def _predicted(data: Measurements, found: Predictors, half: Half) -> Array:
    values = data.listed(half.values)
    known = ~np.isnan(values)
    return predict(found, np.nan_to_num(values), np.zeros_like(values), known, False).means


def _covariates(data: Measurements, split: Split, found: list[Predictors]) -> list[_Covariates]:
    symmetric = data.network.symmetric and split.samples is not None
    halves, noise = (split.first, split.second), float(np.nanmean(split.differences**2)) / 2
    fits = [data.as_matrix(_predicted(data, *each)) for each in zip(found, halves, strict=True)]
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
        columns = [each for _, each in named(predicted)]
        return _Covariates([*columns, np.log(fitted**2 + 0.3), *rough, *busy], own)

    # The second orientation's queries are its columns.
    orders = 1, -1 if split.samples is None else 1
    return [of(*each) for each in zip(halves, found, fits, orders, strict=True)]


def _posteriors(
    data: Measurements, covariates: list[_Covariates], likelihoods: Likelihoods, progress: Progress
) -> list[Mixture]:
    """Each way round. A pair that a half lacks gets a prior from that half's other pairs alone."""
    known = [~np.isnan(each.values) for each in likelihoods]
    both, others = known[0] & known[1], known[::-1]
    held_out = [replace(each, values=np.nan_to_num(each.values)) for each in likelihoods[::-1]]

    def learnt(columns: list[list[Array]], step: int) -> tuple[Prior, list[Items], Array]:
        ways = [Items(each, each.values, own) for each, own in zip(held_out, columns, strict=True)]
        return learn_across(ways, [both, both], _SAMPLE_SIZE, part(progress, step, 2))

    prior, items, _ = learnt([each.structural + each.own for each in covariates], 0)
    ways = [prior.posterior(*each)[0] for each in zip(items, others, strict=True)]
    if (data.listed(np.isnan(data.network.weights)) | (known[0] != known[1])).any():
        prior, items, _ = learnt([each.structural for each in covariates], 1)
        at = np.flatnonzero(~both)
        for way, each, measured in zip(ways, items, others, strict=True):
            way.put(at, prior.posterior(each.at(at), measured[at])[0])
    return ways


def learn_across(
    ways: list[Items], known: list[Mask], size: int, progress: Progress
) -> tuple[Prior, list[Items], Array]:
    """One regression and one prior for all ways, from about `size` of the `known` items of each.

    Returns:
        The prior, the ways with their levels, and the intercept and slopes that give those.
    """
    centre = ways[0].likelihood.values[known[0]].mean()
    sizes = (np.abs(way.likelihood.values - centre) for way in ways)
    samples = [Sample.of(*each, size) for each in zip(known, sizes, strict=True)]
    # A pair is in the fit once for each way, and counts as one pair in all.
    weights = np.concatenate([each.weights for each in samples]) / len(ways)
    some = reduce(Items.followed_by, (w.at(s.at) for w, s in zip(ways, samples, strict=True)))
    coefficients = _coefficients(some, weights)

    def levelled(items: Items) -> Items:
        intercept, *slopes = coefficients.tolist()
        terms = (slope * x.astype(float) for slope, x in zip(slopes, items.covariates, strict=True))
        return replace(items, levels=sum(terms, np.full(len(items.levels), intercept)))

    return Prior.fit(levelled(some), weights, progress), list(map(levelled, ways)), coefficients


def _coefficients(items: Items, weights: Array) -> Array:
    """Those of a regression whose penalty gives way as the residuals shrink (quasi-likelihood)."""
    design, response = items.columns, Response.of(items.likelihood, weights)
    centres, scales = design[1:].mean(1), design[1:].std(1) + 1e-6
    design[1:] = (design[1:] - centres[:, None]) / scales[:, None]
    found = regress(design, response)
    for _ in range(2):
        targets, precisions = response.linearised(levels := found @ design)
        dispersion = precisions @ (targets - levels) ** 2 / weights.sum() + 1e-12
        found = regress(design, replace(response, weights=weights / dispersion / _RIDGE), found)
    return np.r_[found[0] - found[1:] / scales @ centres, found[1:] / scales]


def _estimate(
    of_mean: Estimate,
    data: Measurements,
    split: Split,
    likelihoods: Likelihoods,
    ways: list[Mixture],
    risk: HeldOutError,
) -> Estimate:
    """What neither half measured stays as it is in `of_mean`: gaps, self-links and outliers."""
    fit, noise = of_mean.fit, of_mean.noise or data.model
    assert isinstance(fit, AdaptiveFit) and of_mean.posterior
    known = [~np.isnan(each.values) for each in likelihoods]
    unseen, network = ~(known[0] | known[1]), data.network.with_weights(fit.raw)
    # Where only one half has the pair, only the posterior that has seen it counts.
    for way, measured in zip(ways, known[::-1], strict=True):
        way.chances[:] *= np.where(known[0] == known[1], 0.5, measured)
    before, errors = data.listed(of_mean.weights), data.listed(of_mean.posterior.errors)
    ways[0].put(
        unseen, Normals.single(before[unseen] / data.unit, (errors[unseen] / data.unit) ** 2)
    )
    # A gap's prior from one half moves no weight, but can keep it from being taken for an edge.
    ways[1].chances[:, unseen] *= _NEGLIGIBLE * np.isnan(data.listed(fit.raw)[unseen])
    parts = Normals(*map(np.vstack, zip(*(way.arrays for way in ways), strict=True)))
    ways.clear()
    posterior = PairPosterior(
        parts, data.cells, network.shape, network.symmetric, data.unit, ways=2
    )
    weights = data.as_matrix(np.where(unseen, before, data.unit * parts.mean))
    gains = gains_of(*(each / data.unit for each in (weights, fit.prediction(), fit.raw)))
    first, second = (data.unit**2 * each.noise_at(each.values) for each in likelihoods)
    learnt = np.select(
        [known[0] & known[1], *known],
        [split.of_mean * (first + second), first, second],
        data.listed(noise.variances(network)),
    )
    return Estimate(
        weights,
        {**of_mean.diagnostics, "noise": "halves"},
        (of_mean.notes[0], _NOTE.format(_NOUNS[split.samples is None])),
        posterior,
        replace(fit, estimates=weights, gains=gains, predictors=None, held_out=risk),
        Learnt(data.model, data.as_matrix(learnt)),
    )


def _risk(data: Measurements, split: Split, ways: list[Mixture]) -> HeldOutError | None:
    """The expected squared error over the plain mean's, from the fit to the half that is held out.

    If the two posteriors were exact, their mean would err by their mean variance, less a quarter of
    their squared difference. The fit's own error is about that quarter: so it stays in, and is a
    standard error besides. Where it outweighs the variance, the model does not suit the data.
    """
    squares = split.of_mean * np.nan_to_num(split.differences) ** 2 * data.network.pairs()
    (first, one), (second, other) = ((way.mean, way.variance) for way in ways)
    both, total = data.listed(~np.isnan(split.differences)), float(squares.sum(dtype=float))
    ratio = float((one + other)[both].sum(dtype=float)) / 2 / total
    apart = float(((first - second)[both] ** 2).sum(dtype=float)) / 4 / total
    error = float(np.hypot(apart, clustered_error(squares) / total))
    return HeldOutError(ratio, error, total * data.unit**2) if apart < ratio else None
