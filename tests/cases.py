"""Small seeded networks, and each noise model beside the oracle's covariance for it."""

import numpy as np

from netwf_core import noise
from tests import reference

SHAPES = {
    "directed": (6, 6),
    "undirected": (6, 6),
    "wide": (4, 7),
    "tall": (7, 4),
    "very-tall": (13, 3),
    "very-wide": (3, 13),
}
NOISES = (
    "naive",
    "homogeneous",
    "homogenized",
    "variances",
    "deviations",
    "errors",
    "correlated",
    "full",
    "counts",
    "replicates",
)


def mirror(kind, values):
    """The upper triangle on both sides if the kind is undirected, for one matrix or a stack."""
    if kind != "undirected":
        return values
    return np.triu(values) + np.swapaxes(np.triu(values, 1), -1, -2)


def network(kind, values="signed", flaw="none", seed=0):
    """Weights, where `flaw` is "none", "gaps", "constant" (profiles) or "both"."""
    random, shape = np.random.default_rng(seed), SHAPES[kind]
    weights = random.normal(size=(shape[0], 2)) @ random.normal(size=(2, shape[1]))
    weights += random.normal(0.3, 0.5, shape)
    weights = {"signed": weights, "weighted": weights**2, "binary": 1.0 * (weights > 0.3)}[values]
    if flaw in ("gaps", "both"):
        weights[random.random(shape) < 0.15] = np.nan
        weights[0, 1] = np.nan
    if flaw in ("constant", "both"):
        weights[2::3] = 0
        weights[:, 2::3] = 0 if kind in ("undirected", "very-wide") else weights[:, 2::3]
    if flaw == "both":
        weights[-2] = np.nan
        weights[:, -2] = np.nan if kind in ("undirected", "very-wide") else weights[:, -2]
    return mirror(kind, weights)


def noise_pair(name, kind, weights, seed=0):
    """What to pass to the library as the noise, and the oracle's Cn for it."""
    random = np.random.default_rng(seed + 100)
    variances = mirror(kind, random.lognormal(-1.5, 1, weights.shape))
    samples = mirror(kind, random.normal(size=(5, *weights.shape))) * variances
    if np.isnan(weights).any():
        variances[0, 0] = samples[0, 1, 1] = samples[1:, 0, 0] = np.nan
    if name == "naive":
        return name, reference.naive_noise(weights)
    if name == "counts":
        return name, reference.counts_noise(weights)
    if name == "homogeneous":
        return 0.3, reference.independent_noise(weights, 0.3)
    if name == "homogenized":
        model = noise.Homogenized(noise.PerEdge(variances))
        return model, reference.homogenized_noise(weights, variances)
    if name == "correlated":
        return noise.Correlated(samples), reference.correlated_noise(weights, samples)
    if name == "replicates":
        return noise.Replicates(samples), reference.replicates_noise(weights, samples)
    if name == "full":
        draws = mirror(kind, random.normal(0, 0.5, (60, *weights.shape)))
        matrix = np.cov(draws.reshape(60, -1).T)
        return matrix, reference.with_gaps(weights, matrix)
    given = {
        "variances": variances,
        "deviations": noise.PerEdge.from_standard_deviations(np.sqrt(4 * variances), n=4),
        "errors": noise.PerEdge.from_standard_errors(np.sqrt(variances)),
    }
    return given[name], reference.independent_noise(weights, variances)


def node_similarity(size, seed=0):
    points = np.random.default_rng(seed).normal(size=size)
    return np.exp(-np.abs(np.subtract.outer(points, points)))
