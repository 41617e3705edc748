"""The pairs beyond what node sizes and covariates explain."""

import numpy as np
import pytest

from benchmarks.flows import held_out, planted, with_distance
from netwf_core import NetWFError, denoise, load_example, read
from netwf_core.conclusions.excess import excess
from netwf_core.examples.simulated import town_flows


@pytest.fixture(scope="module")
def result():
    return denoise(town_flows(30), "adaptive")


def test_raised_routes_are_found_and_few_are_false():
    raised, found, false = planted(range(3))
    assert found >= 0.7 * raised
    assert false <= 0.08 * (found + false)


def test_a_plain_gravity_model_has_none():
    assert planted(range(2), raised=0, towns=30) == (0, 0, 0)


def test_the_table_agrees_with_the_result(result):
    table, weights = result.excess(), result.to_frame()
    assert table["confidence"].is_monotonic_decreasing
    assert (1 - table["confidence"]).mean() <= 0.05
    assert np.allclose(table["ratio"], table["weight"] / table["expected"])
    assert np.allclose(table["weight"], [weights.loc[s, t] for s, t, *_ in table.to_numpy()])
    assert len(result.excess(ratio=4)) < len(table) < len(result.excess(fdr=0.3, ratio=1))
    assert f"{len(table)} pairs have more than 2 times" in excess(result).summary
    assert "node sizes and distance" in excess(result).summary
    assert list(result.excess(ratio=1e6)) == list(table)


def test_every_method_gives_the_same_pairs_and_says_why(result):
    other = excess(denoise(town_flows(30), "os", "counts"))
    assert other.table.equals(result.excess())
    assert "not those of OS" in other.summary


def test_without_covariates_it_finds_preferences_beyond_abundance():
    random = np.random.default_rng(0)
    rates = 10 * np.outer(random.lognormal(0, 0.7, 20), random.lognormal(0, 0.7, 40))
    preferred = random.random(rates.shape) < 0.03
    visits = random.poisson(rates * np.where(preferred, 6, 1)).astype(float)
    visits[0, 0], visits[1] = np.nan, 0
    listed = excess(denoise(visits, "adaptive")).mask
    assert listed[preferred].mean() > 0.6
    assert not listed[~preferred].any()


def test_heavy_flows_are_not_taken_for_a_survey_once_distance_explains_their_scatter():
    heavy = town_flows(30, trips=5000)
    raised = heavy.benchmarks["Raised fivefold"].weights > 0
    listed = excess(denoise(heavy, "adaptive")).mask
    assert listed[raised].mean() > 0.9
    assert not listed[~raised].any()
    with pytest.raises(NetWFError, match="vary far more than counting"):
        denoise(heavy, "adaptive", covariates={}).excess()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"ratio": 0.5}, "from 1 up"), ({"ratio": "2"}, "from 1 up"), ({"fdr": 5}, "For 5%")],
)
def test_bad_arguments_are_refused(result, arguments, message):
    with pytest.raises(NetWFError, match=message):
        result.excess(**arguments)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (load_example("toy"), "cannot be negative"),
        (load_example("expression"), "correlations"),
        (load_example("davis"), "0/1 network"),
        ([[0, 3], [1, 0]], "20 measured pairs"),
    ],
)
def test_data_that_allows_none_is_told_why(data, message):
    with pytest.raises(NetWFError, match=message):
        denoise(data, "raw").excess()


def test_a_real_pollination_web_bears_the_rate_out(needs):
    count, short, predicted = held_out(read(needs("field/pollinators.csv")), 0.5, range(4))
    assert count > 60
    assert short < predicted + 2 * np.sqrt(0.25 / count)


@pytest.mark.slow
def test_real_hi_c_bears_the_rate_out(needs):
    count, short, predicted = held_out(with_distance(needs("distance/hi-c.npz")), 1 / 8, [1])
    assert count > 300
    assert short < predicted + 0.03
