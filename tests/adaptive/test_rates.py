"""Replicates whose noise grows with the weight."""

import numpy as np
import pytest

from benchmarks import bursts
from netwf_core import Network, denoise
from netwf_core._util.matrices import measured_mean, mirrored
from netwf_core.errors import InputError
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


@pytest.mark.parametrize("lacking", [0, 0.15])
def test_intervals_and_the_check_hold_on_libraries_of_very_unequal_depth(lacking):
    random, depths = np.random.default_rng(0), np.reshape([0.1, 0.5, 2.4], (3, 1, 1))
    counts = random.poisson(depths * TRUTH * random.gamma(5, 0.2, (3, *TRUTH.shape)))
    counts = np.where(random.random(counts.shape) < lacking, np.nan, counts)
    samples = np.array([mirrored(each) for each in counts])
    result = denoise(measured_mean(samples, 0), "adaptive", Replicates(samples))
    low, high = result.interval()
    assert ((low <= TRUTH) & (high >= TRUTH))[result.raw.pairs()].mean() >= 0.92
    assert result.backbone().check.found < 0.1


def test_the_verdict_takes_no_total_for_noise_and_no_label_for_data():
    random, depths = np.random.default_rng(0), np.reshape([0.05, 0.1, 0.15], (3, 1, 1))
    samples = np.array([mirrored(1.0 * each) for each in random.poisson(depths * TRUTH)])
    order = random.permutation(len(TRUTH))
    result, renamed = filtered(samples), filtered(samples[:, order][:, :, order])
    errors = [((each - TRUTH / 10) ** 2).sum() for each in (result.weights, result.raw.weights)]
    assert result.verdict().standard_error < 0.2  # As at equal depths.
    assert result.verdict().ratio == pytest.approx(errors[0] / errors[1], abs=0.1)
    assert renamed.verdict().ratio == pytest.approx(result.verdict().ratio, abs=0.002)


def test_the_check_raises_no_false_alarm_on_skewed_noise():
    factors = np.random.default_rng(0).lognormal(-0.5, 1, (3, *TRUTH.shape))
    backbone = filtered(np.array([mirrored(TRUTH * each) for each in factors])).backbone()
    assert (TRUTH[backbone.mask] <= backbone.thresholds[1]).mean() < 0.05
    assert not backbone.check.fails


def test_one_faulty_value_is_neither_kept_nor_held_against_the_rate():
    samples = replicates(3, 1, 0.2)
    samples[0, 5, 9] = samples[0, 9, 5] = 1e6
    result = filtered(samples)
    assert result.weights[5, 9] < TRUTH.max()
    assert result.backbone().check.high < 0.15


def test_a_lone_replicate_beside_one_of_zeros_is_refused():
    with pytest.raises(InputError, match="nothing but zeros"):
        filtered(replicates(2, 1, 0.2) * np.reshape([1, 0], (2, 1, 1)))


def test_a_sum_is_filtered_as_the_mean_is_and_extra_variance_moves_no_verdict():
    samples = replicates(2, 1, 0.2)
    plain = filtered(samples)
    summed = denoise(samples.sum(0), "adaptive", Replicates(samples), extra_variance=5)
    assert summed.weights == pytest.approx(2 * plain.weights, rel=0.02)
    assert summed.verdict().ratio == pytest.approx(plain.verdict().ratio, abs=0.02)


@pytest.mark.parametrize("half_way", [8, 100])
def test_the_intervals_of_shares_end_at_one(half_way):
    chances = np.where(TRUTH > 20, 0.95, TRUTH / (TRUTH + half_way))
    shares = np.random.default_rng(0).binomial(5, chances, (3, *TRUTH.shape)) / 5
    result = filtered(np.array([mirrored(each) for each in shares]))
    assert result.draws(5).max() == result.interval()[1][result.weights < 1].max() == 1


def test_the_unit_of_the_weights_changes_nothing():
    samples = replicates(2, 1, 0.2)
    assert filtered(samples / 37).weights * 37 == pytest.approx(filtered(samples).weights, rel=0.02)


def test_a_pair_that_one_replicate_lacks_is_less_sure():
    samples = replicates(3, 1, 0.2)
    samples[1:, 5, 9] = samples[1:, 9, 5] = np.nan
    result = filtered(samples)
    variances = result.noise.variances_around(result.raw, np.ones_like(TRUTH))
    assert variances[5, 9] == pytest.approx(3 * variances[5, 10], rel=0.05)  # Depths differ.


def test_even_noise_on_positive_weights_is_learnt_across_halves():
    noise = np.random.default_rng(0).normal(0, 0.1, (2, *TRUTH.shape))
    samples = np.array([mirrored(2 + np.log1p(TRUTH) + each) for each in noise])
    assert filtered(samples).diagnostics["noise"] == "halves"


def test_the_rate_holds_on_replicates_of_a_real_log(needs):
    needs("events")
    found = bursts.rates(bursts.as_replicates(dict(bursts.real_logs())["hospital"], 0))
    assert found["Intervals hold"] >= 0.93
    assert found["False edges"] <= 0.05
