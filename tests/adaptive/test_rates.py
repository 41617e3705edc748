"""Replicates whose noise grows with the weight."""

import numpy as np
import pytest

from benchmarks import bursts
from netwf_core import Network, denoise
from netwf_core._util.matrices import mirrored
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.noise import Replicates

SHAPE = simulate(Recipe("hubs", 60, "counts", seed=3)).reference.weights
TRUTH = 8 * SHAPE / SHAPE.mean() + 0.5


def replicates(count, size, squared, seed=0):
    """Each has the variance size · truth + squared · truth²."""
    random = np.random.default_rng(seed)
    rates = TRUTH * random.gamma(1 / squared, squared, (count, *TRUTH.shape))
    return np.array([mirrored(size * each * 1.0) for each in random.poisson(rates / size)])


def filtered(samples):
    return denoise(np.nanmean(samples, 0), "adaptive", Replicates(samples))


@pytest.mark.parametrize(("count", "size", "squared"), [(2, 1, 0.4), (3, 4, 0.05), (4, 0.01, 0.3)])
def test_the_noise_is_learnt_and_the_intervals_hold_on_the_heavy_pairs(count, size, squared):
    result = filtered(replicates(count, size, squared))
    pairs, (low, high) = result.raw.pairs(), result.interval()
    expected = (size * TRUTH + squared * TRUTH**2) / count
    learnt = result.noise.variances_around(result.raw, TRUTH)
    assert np.median((learnt / expected)[pairs]) == pytest.approx(1, abs=0.2)
    heavy = pairs & (result.raw.weights > np.quantile(result.raw.weights, 0.8))
    assert ((low <= TRUTH) & (high >= TRUTH))[heavy].mean() >= 0.9
    assert (
        np.abs(result.weights - TRUTH)[pairs].sum()
        < np.abs(result.raw.weights - TRUTH)[pairs].sum()
    )


def test_a_deeper_library_is_no_noise():
    samples = replicates(2, 0.01, 0.02)
    even, uneven = (
        Replicates(each).as_rates(Network(each.mean(0)))
        for each in (samples, samples * np.reshape([0.6, 1.4], (2, 1, 1)))
    )
    assert uneven.squared == pytest.approx(even.squared, rel=0.3)


def test_the_unit_of_the_weights_changes_nothing():
    samples = replicates(2, 1, 0.2)
    assert filtered(samples / 37).weights * 37 == pytest.approx(filtered(samples).weights, rel=0.02)


def test_a_pair_that_one_replicate_lacks_is_less_sure():
    samples = replicates(3, 1, 0.2)
    samples[1:, 5, 9] = samples[1:, 9, 5] = np.nan
    result = filtered(samples)
    variances = result.noise.variances_around(result.raw, np.ones_like(TRUTH))
    assert variances[5, 9] == pytest.approx(3 * variances[5, 10])


def test_even_noise_on_positive_weights_is_learnt_across_halves():
    noise = np.random.default_rng(0).normal(0, 0.1, (2, *TRUTH.shape))
    samples = np.array([mirrored(2 + np.log1p(TRUTH) + each) for each in noise])
    assert filtered(samples).diagnostics["noise"] == "halves"


def test_the_rate_holds_on_replicates_of_a_real_log(needs):
    needs("events")
    found = bursts.rates(bursts.as_replicates(dict(bursts.real_logs())["hospital"], 0))
    assert found["Intervals hold"] >= 0.93
    assert found["False edges"] <= 0.05
