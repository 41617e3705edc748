import numpy as np
from numpy.testing import assert_allclose

from netwf_core import denoise

SHAPE = (100, 120)


def distance(first, second):
    return np.sqrt(np.mean((first - second) ** 2))


def test_normal_weights_get_the_wiener_gain_of_their_own_noise():
    random = np.random.default_rng(0)
    variances = random.lognormal(0, 1, SHAPE)
    weights = random.normal(5, 1, SHAPE) + random.normal(0, np.sqrt(variances))
    best = 5 + (weights - 5) / (1 + variances)
    assert distance(denoise(weights, "shrink", variances).weights, best) < 0.05


def test_counts_get_the_posterior_mean_of_their_rate():
    random = np.random.default_rng(0)
    counts = random.poisson(random.gamma(0.5, 4, SHAPE))
    assert distance(denoise(counts, "shrink", "counts").weights, 0.8 * (counts + 0.5)) < 0.15


def test_rare_heavy_edges_are_kept_and_gaps_get_the_mean():
    random = np.random.default_rng(0)
    truth = 20.0 * (random.random((240, 250)) < 0.01)
    weights = truth + random.normal(size=truth.shape)
    weights[0, 0] = np.nan
    filtered = denoise(weights, "shrink", 1).weights
    assert distance(filtered[1:], truth[1:]) < 0.15
    assert_allclose(filtered[0, 0], truth.mean(), atol=0.03)


def test_the_structure_plays_no_part():
    random = np.random.default_rng(0)
    weights = np.outer(random.random(20), random.random(30)) + random.normal(0, 0.1, (20, 30))
    order = random.permutation(weights.size).reshape(weights.shape)
    plain, shuffled = (denoise(each, "shrink", 0.01) for each in (weights, weights.flat[order]))
    assert_allclose(shuffled.weights, plain.weights.flat[order])
