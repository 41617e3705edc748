"""The adaptive filter for association indices, learnt across halves of the groups.

One large flock links all of its members at once, which within the whole table looks like
structure. So, as in `across`, one half of the groups supplies each pair's prior, its own index
included, and the other half the likelihood. That is done both ways round for several ways to
halve the groups, and the posteriors are averaged.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netwf_core._util import memory
from netwf_core._util.matrices import Array, Mask
from netwf_core._util.progress import Progress, span
from netwf_core.adaptive.account import AdaptiveFit
from netwf_core.adaptive.across import learn_across
from netwf_core.adaptive.measurements import Measurements
from netwf_core.adaptive.predictors import EFFORT, uncrossed_predictors
from netwf_core.adaptive.prior import Items, Prior
from netwf_core.adaptive.ratios import explained
from netwf_core.adaptive.regression import Predictors, named
from netwf_core.adaptive.sampling import standardized
from netwf_core.adaptive.shrinkage import gains_of, shrunk
from netwf_core.methods.explanation import OWN
from netwf_core.methods.pair_posterior import PairPosterior
from netwf_core.methods.problem import Estimate, Problem
from netwf_core.noise.trials import FEWEST_GROUPS, Betas, Binomial, Sightings, simple_ratios

_SPLITS, _SPLITS_IF_LARGE, _LARGE = 4, 2, 400**2
_SAMPLE_SIZE, _FEWEST_PAIRS = 4000, 20
_PSEUDOCOUNTS = 1, 5
_MATRICES = 80
_NOTE = (
    "Half of the groups predicted the other half, both ways round. So only what carries over from "
    "some groups to others was kept as signal, and not the luck of one large group."
)


def can_be_halved(problem: Problem) -> bool:
    noise, network = problem.noise, problem.network
    if not (isinstance(noise, Sightings) and noise.make(network)):
        return False
    weights = network.weights[network.pairs() & ~np.isnan(network.weights)]
    is_large = len(noise.members) >= FEWEST_GROUPS and len(weights) >= _FEWEST_PAIRS
    return is_large and bool(np.ptp(weights))


def across_groups(problem: Problem, progress: Progress) -> Estimate:
    network, noise = problem.network, problem.noise
    assert isinstance(noise, Sightings)
    memory.require(_MATRICES * network.weights.nbytes, "Learning from groups", "Keep fewer nodes.")
    data = Measurements.of(network, noise, ordered_by=problem.ordered_by)
    data = replace(data, covariates=problem.covariates)
    splits = _SPLITS if network.weights.size < _LARGE else _SPLITS_IF_LARGE
    ways, known, names = [], [], []
    for own, other in _halves(data, noise.members, splits):
        found = named(_covariates(own, problem))
        names, columns = [name for name, _ in found], [x.astype(np.float32) for _, x in found]
        likelihood = other.model.likelihood(other.network, data.cells, 1.0, True)
        ways.append(Items(likelihood, likelihood.values, columns))
        known.append(data.listed(other.observed))
        progress(0.5 * len(ways) / (2 * splits))

    size = _SAMPLE_SIZE // len(ways)
    prior, ways, (intercept, *slopes) = learn_across(ways, known, size, span(progress, 0.5, 0.9))
    parts, resolution = _averaged(prior, ways, known)

    effects: dict[str, Array] = dict.fromkeys(names, np.zeros(len(data.cells)))
    for at, (name, slope) in enumerate(zip(names, slopes, strict=True)):
        effects[name] = effects[name] + slope * sum(way.covariates[at] for way in ways) / len(ways)
    # An explanation counts the pair's index in either half as its own measurement.
    del effects[OWN]
    levels = sum(effects.values(), np.full(len(data.cells), intercept))
    prediction = explained(data, ways[0].likelihood, levels, intercept, effects)
    posterior = PairPosterior(
        parts, data.cells, network.shape, network.symmetric, 1.0, resolution=resolution
    )
    means, estimates = data.as_matrix(prediction.means), posterior.mean
    fit = AdaptiveFit(
        gains_of(estimates, means + data.offset, network.weights),
        means.astype(np.float32),
        prediction.baseline,
        {name: data.as_matrix(effect) for name, effect in prediction.effects.items()},
        data.multiplicative,
        data.offset,
        raw=network.weights,
        estimates=estimates,
    )
    diagnostics = {"noise": "groups", "multiplicative": data.multiplicative, "pooling": 0.0}
    return Estimate(estimates, diagnostics, (_NOTE,), posterior, fit)


def _halves(
    data: Measurements, members: Mask, splits: int
) -> Iterator[tuple[Measurements, Measurements]]:
    """Each half with the other. A pair that the network hides is hidden in both."""

    def of(groups: Mask) -> Measurements:
        shares = np.where(data.observed, simple_ratios(groups)[0], np.nan)
        network, model = data.network.with_weights(shares), Sightings(members=groups)
        values = np.nan_to_num(shares - data.offset).astype(np.float32)
        effort = model.effort(network).astype(np.float32)
        return replace(data, network=network, model=model, values=values, effort=effort)

    random = np.random.default_rng(0)
    for _ in range(splits):
        side = random.permutation(len(members)) % 2 == 0
        first, second = of(members[side]), of(members[~side])
        yield from ((first, second), (second, first))


def _covariates(half: Measurements, problem: Problem) -> Predictors:
    assert half.effort is not None
    found = uncrossed_predictors(half, problem.groups)
    shares, trials = half.listed(half.values) + half.offset, half.listed(half.effort)
    mean, link = (shares @ trials + 0.5) / (trials.sum() + 1), Binomial(shares, trials).link
    found[OWN] = [link((shares * trials + k * mean) / (trials + k)) for k in _PSEUDOCOUNTS]
    # The groups with either individual, beside those with each, tell how many held both.
    found[OWN] += found.pop(EFFORT)
    known = half.listed(half.observed)
    return {name: [standardized(each, known) for each in found[name]] for name in found}


def _averaged(prior: Prior, ways: list[Items], known: list[Mask]) -> tuple[Betas, Array]:
    """The mean of the ways' posteriors, whose like parts are joined by their moments."""
    sums, resolution = np.zeros((3, 1, 1)), np.zeros(1)
    for way, measured in zip(ways, known, strict=True):
        found = shrunk(prior, way, measured)
        chances, means, variances = found.posterior.arrays
        sums = sums + chances * np.array([np.ones_like(means), means, variances + means**2])
        resolution = resolution + found.resolution / len(known)
    means, squares = sums[1:] / sums[0].clip(1e-300)
    chances, variances = sums[0] / sums[0].sum(0), (squares - means**2).clip(0)
    return Betas(chances.astype(np.float32), means, variances.astype(np.float32)), resolution
