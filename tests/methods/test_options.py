"""The options that apply to any method: log_scale, keep_zeros and extra_variance."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import NetWFError, denoise
from netwf_core.data.scales import LogLike
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.methods import METHODS, for_any_weights, with_weights
from netwf_core.methods.running import run
from netwf_core.noise import Correlated
from tests import cases

WEIGHTS = cases.network("directed", flaw="gaps")


def test_without_options_a_method_sees_the_problem_itself():
    problem = denoise(WEIGHTS, "netwf").problem
    assert problem.transformed is problem
    assert problem.scale.back(WEIGHTS) is WEIGHTS


def test_the_log_like_scale_is_linear_near_zero_and_logarithmic_far_from_it():
    scale = LogLike.of(np.array([[0, 0, 0, -1], [2, 300, np.nan, 0]]))
    assert scale.knee == 2
    assert scale.forward(-1e-4) == pytest.approx(-1e-4)
    assert scale.forward(1e6) - scale.forward(1e5) == pytest.approx(2 * np.log(10))
    assert_allclose(scale.back(scale.forward(WEIGHTS)), WEIGHTS)


def test_small_errors_are_carried_over_by_the_slope():
    scale = LogLike(3.0)
    carried = scale.errors_forward(4.0, 1e-3)
    assert carried == pytest.approx(1e-3 * 3 / 5)
    assert scale.errors_back(scale.forward(4.0), carried) == pytest.approx(1e-3)


def test_log_scale_is_the_plain_filter_between_two_maps():
    knee = np.nanmedian(np.abs(WEIGHTS))
    by_hand = knee * np.sinh(denoise(np.arcsinh(WEIGHTS / knee), "netwf").weights)
    result = denoise(WEIGHTS, "netwf", log_scale=True)
    assert_allclose(result.weights, by_hand, atol=1e-5)
    assert_array_equal(result.raw.weights, WEIGHTS)
    assert_allclose(
        result.problem.scale.back(run(result.problem.transformed, "netwf").weights),
        by_hand,
        atol=1e-5,
    )


@pytest.mark.parametrize("noise", ["naive", 0.3])
def test_log_scale_does_not_depend_on_the_unit(noise):
    def filtered(unit):
        stated = noise if noise == "naive" else noise * unit**2
        options = {"epsilon": 0.05 * unit**2, "extra_variance": 0.1 * unit**2}
        return (
            denoise(unit * WEIGHTS, "netwf", noise=stated, log_scale=True, **options).weights / unit
        )

    assert_allclose(filtered(1e6), filtered(1), atol=1e-5)


@pytest.mark.parametrize("name", cases.NOISES[1:])
@pytest.mark.parametrize("kind", ["undirected", "wide"])
def test_noise_keeps_its_correlations_on_the_log_scale(kind, name):
    weights = cases.network(kind, "weighted", "gaps")
    noise, plain = cases.noise_pair(name, kind, weights)
    problem = denoise(weights, "netwf", noise=noise, log_scale=True).problem
    carried = np.zeros_like(plain)
    problem.transformed.covariance.add_to(carried)
    stated = problem.noise.variances(problem.network)
    expected = problem.scale.errors_forward(weights, np.sqrt(stated)).ravel() ** 2
    in_gaps = np.nanmean(expected) + problem.transformed.network.moments[1]
    assert_allclose(np.diag(carried), np.nan_to_num(expected, nan=in_gaps))
    slopes = np.sqrt(np.diag(carried) / np.diag(plain))
    assert_allclose(carried, plain * np.outer(slopes, slopes), atol=1e-12)


def test_log_scale_spares_heavy_edges():
    hubs = simulate(Recipe("hubs", noise="proportional", level=0.2))
    plain, logged = (denoise(hubs, "netwf", log_scale=each).weights for each in (False, True))
    truth = hubs.reference.weights
    assert np.mean((logged - truth) ** 2) < 0.5 * np.mean((plain - truth) ** 2)


@pytest.mark.parametrize("method", for_any_weights(METHODS))
def test_keep_zeros_changes_the_measured_zeros_alone(method):
    counts = simulate(Recipe("hubs", 30, "counts", gaps=0.2))
    zeros = counts.network.weights == 0
    plain, kept = (denoise(counts, method, keep_zeros=each).weights for each in (False, True))
    assert plain[zeros].any() or method == "raw"
    assert_array_equal(kept, np.where(zeros, 0, plain))


@pytest.mark.parametrize("method", for_any_weights(with_weights(METHODS)))
@pytest.mark.parametrize("log_scale", [False, True])
def test_extra_variance_is_the_same_as_larger_error_bars(method, log_scale):
    data = simulate(Recipe(nodes=24, noise="uneven", gaps=0.1))
    larger = data.noise.variances(data.network) + 0.2
    result = denoise(data, method, extra_variance=0.2, log_scale=log_scale)
    expected = denoise(data, method, noise=larger, log_scale=log_scale)
    assert_allclose(result.weights, expected.weights, atol=1e-3)
    assert result.problem.noise is data.noise


def test_extra_variance_adds_independent_noise_to_correlated_noise():
    noise = Correlated(np.random.default_rng(0).normal(size=(4, 6, 6)))
    added = denoise(WEIGHTS, "netwf", noise=noise, epsilon=0.1, extra_variance=0.2)
    assert_allclose(
        added.weights, denoise(WEIGHTS, "netwf", noise=noise, epsilon=0.3).weights, atol=1e-5
    )


@pytest.mark.parametrize("value", [0.0, 3.0])
def test_equal_weights_come_back_from_the_log_scale(value):
    assert_allclose(denoise(np.full((4, 4), value), "netwf", log_scale=True).weights, value)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        *(({"extra_variance": bad}, "from zero up") for bad in (-1, np.nan, np.inf, "1", True)),
        ({"log_scale": "false"}, "True or False"),
        ({"keep_zeros": 1}, "True or False"),
    ],
)
def test_bad_options_are_refused(option, message):
    with pytest.raises(NetWFError, match=message):
        denoise(WEIGHTS, "netwf", **option)
