"""What a user gets who sets nothing."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from netwf_core import NetWFError, denoise, denoise_series, load_example
from netwf_core._util.matrices import mirrored
from netwf_core.evaluation import weighing
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.methods import PAPER_SETTINGS

SCORES = simulate(Recipe("blocks", 30))
COUNTS = simulate(Recipe("hubs", 30, "counts", 0.5)).network.weights


def without_diagonal(weights, value):
    return np.where(np.eye(weights.shape[-1], dtype=bool), value, weights)


@pytest.mark.parametrize("name", PAPER_SETTINGS)
def test_a_setting_that_only_the_papers_filter_reads_selects_it(name):
    values = {"similarity": "source-source", "solver": "auto", "max_iterations": 500}
    setting = {name: values.get(name, 0.01)}
    assert_array_equal(denoise(SCORES, **setting), denoise(SCORES, "netwf", **setting))


def test_the_settings_that_an_example_carries_select_nothing():
    data = replace(SCORES, settings=replace(SCORES.settings, epsilon=0.01))
    assert denoise(data).choice.kind == "error bars"


@pytest.mark.parametrize("diagonal", [0, np.nan])
@pytest.mark.parametrize("noise", [None, 4.0], ids=["counts", "error bars"])
def test_counts_get_no_negative_weight_and_no_self_link(diagonal, noise):
    result = denoise(without_diagonal(COUNTS, diagonal), noise=noise)
    assert result.weights.min() == 0
    assert not result.network.has_self_links
    assert len(result.to_edges()) == 30 * 29 / 2


def test_raw_weights_that_are_kept_get_no_self_link_either():
    result = denoise(without_diagonal(SCORES.network.weights, np.nan))
    assert result.method == "raw"
    assert_array_equal(result, without_diagonal(SCORES.network.weights, 0))


def test_intervals_of_unknown_noise_allow_for_nothing_but_noise():
    result = denoise(mirrored(np.random.default_rng(0).normal(size=(60, 60))))
    low, high = result.interval()
    assert ((low <= 0) & (high >= 0))[result.raw.pairs()].mean() > 0.92


def test_measured_self_links_stay():
    assert denoise(load_example("toy")).network.has_self_links


@pytest.mark.parametrize("is_large", [False, True])
def test_at_any_size_the_result_is_judged_and_contradicted_noise_is_not_used(is_large, monkeypatch):
    if is_large:
        monkeypatch.setattr(weighing, "JUDGED_CELLS", 100)
    assert denoise(SCORES).choice.verdict.outcome == "helps"
    result = denoise(SCORES.network, noise=4 * SCORES.noise.variance)
    assert_array_equal(result, SCORES.network.weights)
    assert result.verdict().noise_is_wrong
    assert "standard errors" in result.choice.reason


def test_a_series_follows_the_same_rules():
    random, truth = np.random.default_rng(0), SCORES.reference.weights
    members = np.array([mirrored(random.normal(truth, 0.3)) for _ in range(3)])
    members = without_diagonal(members, np.nan)
    filtered = denoise_series(members, noise=0.3**2)["0"]
    assert (filtered.method, filtered.network.has_self_links) == ("joint", False)
    for noise in (None, 1.0):
        assert_array_equal(denoise_series(members, noise=noise), without_diagonal(members, 0))
    assert denoise_series(members, epsilon=0.1)["0"].method == "netwf-joint"


ROUNDED_NOISE = {
    "uniform": lambda random: random.random((50, 50)).round(2),
    "normal": lambda random: random.normal(0.5, 0.15, (50, 50)).clip(0).round(2),
    "skewed": lambda random: random.beta(2, 5, (50, 50)).round(2),
    "percentages": lambda random: random.integers(101, size=(50, 50)),
}


@pytest.mark.parametrize("draw", ROUNDED_NOISE.values(), ids=ROUNDED_NOISE)
def test_rounding_does_not_give_pure_noise_a_rate(draw):
    with pytest.raises(NetWFError, match="noise in this data is not known"):
        denoise(mirrored(draw(np.random.default_rng(0)))).backbone()


def test_counts_that_vary_far_beyond_counting_get_a_rate_only_if_said_to_be_counts():
    survey = mirrored(np.random.default_rng(0).lognormal(7, 2, (30, 30)).round())
    with pytest.raises(NetWFError, match="far more than counting"):
        denoise(survey).backbone()
    assert len(denoise(survey, noise="counts").backbone().table)
