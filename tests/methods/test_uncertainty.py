import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import NetWFError, denoise
from netwf_core.examples.sandbox import NOISES, Recipe, simulate
from netwf_core.methods import METHODS, for_any_weights, with_weights
from netwf_core.methods.problem import Problem
from netwf_core.methods.wiener.filter import posterior_variances, wiener_system
from netwf_core.uncertainty import standard_errors
from tests import cases


def over_exact(recipe):
    """Each cell's posterior standard deviation, over the one from the written-out system."""
    system = wiener_system(Problem.of(simulate(recipe)))
    signal = system.signal
    prior = signal.variance * np.kron(signal.left.matrix(), signal.right.matrix())
    total = prior + np.diag(system.noise.variances.ravel())
    exact = np.diag(prior - prior @ np.linalg.solve(total, prior))
    return np.sqrt(posterior_variances(system).ravel() / exact)


def coverage(result, dataset):
    inside = np.abs(result.weights - dataset.reference.weights) <= 1.96 * standard_errors(result)
    return inside[dataset.network.pairs()].mean()


@pytest.mark.parametrize("structure", ["blocks", "bipartite"])
def test_the_posterior_variance_is_exact_for_even_noise(structure):
    assert_allclose(over_exact(Recipe(structure, 20)), 1, rtol=1e-6)


@pytest.mark.parametrize("noise", ["uneven", "counts"])
def test_the_posterior_variance_is_close_for_uneven_noise_and_gaps(noise):
    ratios = over_exact(Recipe("hubs", 24, noise, gaps=0.15, directed=True))
    assert np.mean(np.abs(ratios - 1) < 0.15) > 0.9


@pytest.mark.parametrize("noise", NOISES)
def test_netwf_intervals_hold_the_truth(noise):
    dataset = simulate(Recipe("hubs", 60, noise, gaps=0.1))
    assert 0.9 < coverage(denoise(dataset, "netwf"), dataset) < 1


@pytest.mark.parametrize("method", for_any_weights(with_weights(METHODS)))
@pytest.mark.parametrize("log_scale", [False, True])
def test_errors_are_as_large_as_the_true_ones(method, log_scale):
    dataset = simulate(Recipe("hubs", 50, "uneven", 0.5, directed=True))
    result = denoise(dataset, method, log_scale=log_scale)
    pairs = dataset.network.pairs()
    true = np.linalg.norm((result.weights - dataset.reference.weights)[pairs])
    assert 2 / 3 < np.linalg.norm(standard_errors(result)[pairs]) / true < 3 / 2


def test_errors_include_the_bias_of_a_flattened_edge():
    dataset = simulate(Recipe("hubs", 60, "counts", 0.3))
    result = denoise(dataset, "netwf")
    misses = np.triu(np.abs(result.weights - dataset.reference.weights), 1)
    worst = np.unravel_index(misses.argmax(), misses.shape)
    assert misses[worst] > 4 * np.sqrt(posterior_variances(wiener_system(result.problem))[worst])
    assert misses[worst] < 2 * standard_errors(result)[worst]


@pytest.mark.parametrize("method", ["netwf", "os", "adaptive"])
def test_errors_follow_the_unit_and_grow_with_extra_variance(method):
    weights = simulate(Recipe(nodes=30, gaps=0.1)).network.weights
    errors = standard_errors(denoise(weights, method, 0.02))
    scaled = standard_errors(denoise(1024 * weights, method, 0.02 * 1024**2))
    assert_allclose(scaled, 1024 * errors, rtol=1e-3)
    wider = standard_errors(denoise(weights, method, 0.02, extra_variance=0.04))
    larger = standard_errors(denoise(weights, method, 0.06))
    # They are those of larger error bars, except where these would make a weight look surer.
    floors = [standard_errors(denoise(weights, "adaptive", each)) for each in (0.02, 0.06)]
    raised = floors[0] > floors[1]
    assert_allclose(wider[~raised], larger[~raised], rtol=1e-3)
    assert (wider[raised] >= 0.999 * larger[raised]).all()
    assert np.median(wider) > np.median(errors)


def test_a_kept_zero_is_as_certain_as_a_ruled_out_self_link():
    counts = simulate(Recipe("blocks", 30, "counts"))
    result = denoise(counts, "adaptive", keep_zeros=True, self_links=False)
    certain = (counts.network.weights == 0) | np.eye(30, dtype=bool)
    for each in (standard_errors(result), *result.interval(), *result.draws(5)):
        assert not each[certain].any()
    assert (standard_errors(result)[~certain] > 0).all()
    assert not result.backbone(thresholds=(0, 0)).mask[certain].any()


@pytest.mark.parametrize("name", ["naive", "variances", "correlated", "full", "counts"])
@pytest.mark.parametrize("kind", cases.SHAPES)
def test_every_kind_of_network_and_noise_gets_errors(kind, name):
    weights = cases.network(kind, "weighted", "both")
    result = denoise(weights, "netwf", noise=cases.noise_pair(name, kind, weights)[0])
    errors = standard_errors(result)
    assert errors.shape == weights.shape
    assert ((errors > 0) & np.isfinite(errors)).all()
    if kind == "undirected":
        assert_array_equal(errors, errors.T)


def test_equal_weights_with_no_noise_have_no_error():
    assert_allclose(standard_errors(denoise(np.ones((5, 5)), "netwf")), 0, atol=1e-9)


def test_progress_runs_from_start_to_end():
    shares = []
    standard_errors(denoise(simulate(Recipe(nodes=20)), "netwf"), shares.append)
    assert (shares[0], shares[-1]) == (0, 1)


def test_a_ranking_has_no_errors():
    with pytest.raises(NetWFError, match="gives weights"):
        standard_errors(denoise(cases.network("undirected"), "ne"))
