"""Intervals hold where error bars describe one orientation, are too large, or hide the signs."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netwf_core import denoise, read
from netwf_core._util.matrices import mirrored
from netwf_core.evaluation.thresholds import propose

NODES = 60
PAIRS = np.triu(np.ones((NODES, NODES), bool), 1)
ONES = np.ones((NODES, NODES))


def simulated(seed=0, detail=0.4):
    """The true weights, and noise of variance 1 that differs between the orientations."""
    random = np.random.default_rng(seed)
    places = random.normal(size=(NODES, 2))
    truth = mirrored(places @ places.T / 2 + detail * random.normal(size=ONES.shape))
    return truth, random.normal(size=ONES.shape)


def held(result, truth):
    low, high = result.interval()
    return ((low <= truth) & (truth <= high))[PAIRS].mean()


@pytest.mark.parametrize("method", ["adaptive", "auto"])
def test_two_orientations_gain_nearly_as_much_as_their_mean_with_half_their_variance(method):
    truth, noise = simulated()
    both = denoise(truth + noise, method, ONES, directed=False)
    by_hand = denoise(truth + (noise + noise.T) / 2, method, ONES / 2)
    assert 0.92 < held(both, truth) < 0.98
    assert_allclose(both.variances[PAIRS].mean(), 0.5, rtol=0.05)
    errors = [np.mean((each.weights - truth)[PAIRS] ** 2) for each in (both, by_hand)]
    assert errors[0] < 1.2 * errors[1]
    assert_allclose(propose(both.problem).thresholds, propose(by_hand.problem).thresholds, 0.05)


def test_only_what_two_agreeing_measurements_support_is_halved():
    rows = "query,array,score,se\nA,B,1,1\nB,A,2,1\nA,C,1,1\nB,C,3,1\nC,B,3,1\n"
    result = denoise(read(io.StringIO(rows), directed=False), "netwf")
    shares = result.noise.left_by_averaging(result.raw)
    assert shares[np.triu_indices(3, 1)].tolist() == [0.5, 1, 1]
    assert result.variances[0, 1] == 1  # as in the paper


@pytest.mark.parametrize(("stated", "extra"), [(0.25, 0), (0.25, 0.75), (9, 0)])
def test_the_true_noise_of_the_mean_is_learnt_whatever_is_stated(stated, extra):
    truth, noise = simulated()
    result = denoise(truth + noise, "adaptive", ONES * stated, directed=False, extra_variance=extra)
    assert_allclose(result.variances[PAIRS].mean(), 0.5, rtol=0.05)
    assert 0.92 < held(result, truth) < 0.98


@pytest.mark.parametrize("times", [2, 5, 50])
def test_error_bars_that_are_far_too_large_do_not_narrow_the_intervals(times):
    truth, noise = simulated()
    result = denoise(truth + mirrored(noise) * 0.5**0.5, "adaptive", ONES * 0.5 * times)
    assert held(result, truth) > 0.93


@pytest.mark.parametrize("mean", [0.08, 0.25])
def test_loud_noise_does_not_pass_signed_weights_off_as_positive(mean):
    truth, noise = simulated(detail=0)
    truth += mean - truth.mean()
    signed = denoise(truth + mirrored(noise), "adaptive", ONES)
    assert not signed.diagnostics["multiplicative"]
    assert held(signed, truth) > 0.92
    assert denoise(truth.clip(0) + mirrored(noise), "adaptive", ONES).diagnostics["multiplicative"]


def test_a_few_huge_error_bars_do_not_become_huge_intervals():
    truth, noise = simulated()
    variances = np.where(mirrored(noise.T) > 2, 300, ONES)
    result = denoise(truth + mirrored(noise) * 0.5**0.5, "adaptive", variances)
    assert result.own_errors[PAIRS].max() < 2 * truth.std()


def test_small_truths_of_either_sign_are_not_taken_for_zeros():
    random, teams = np.random.default_rng(0), np.arange(NODES) % 3
    truth = mirrored(np.equal.outer(teams, teams) + random.normal(0, 0.4, ONES.shape))
    result = denoise(truth + mirrored(random.normal(0, 0.6, ONES.shape)), "adaptive", 0.36)
    assert held(result, truth) > 0.9
