import numpy as np
import pytest

from benchmarks import draws as on_real_counts
from netwf_core import correlate, denoise, denoise_series, load_example
from netwf_core.errors import InputError, TooLargeError
from netwf_core.examples.sandbox import NOISES, Recipe, simulate
from netwf_core.noise import Samples
from netwf_core.uncertainty import posterior, standard_errors


def counts(seed=0, **recipe):
    return simulate(Recipe("hubs", 40, "counts", 1, seed=seed, **recipe))


def held(drawn, truth):
    low, high = np.quantile(drawn, [0.025, 0.975], axis=0)
    return np.mean((low <= truth) & (truth <= high))


def test_draws_predict_the_events_left_out_of_real_counts(needs):
    needs("cohort.npz")
    shares = [
        on_real_counts.coverage(denoise(kept, "adaptive", noise="counts"), rest, times)
        for kept, rest, times in on_real_counts.thinned().values()
    ]
    pairs, strengths = np.mean(shares, axis=0)
    assert 0.90 <= pairs <= 0.98
    assert 0.90 <= strengths <= 0.98


@pytest.mark.parametrize("noise", NOISES)
def test_the_range_of_a_sum_holds_the_truth_where_independent_errors_would_not(noise):
    shared, independent = [], []
    for seed, structure in enumerate(["blocks", "hubs", "bipartite", "blocks"]):
        data = simulate(Recipe(structure, 60, noise, 1, 0.1, directed=seed > 2, seed=seed))
        result, truth = denoise(data, "adaptive"), data.reference.weights.sum(1)
        drawn = result.draws(100)
        shared.append(held(drawn.sum(2), truth))
        independent.append(held(np.random.default_rng(0).permuted(drawn, axis=0).sum(2), truth))
    assert np.mean(shared) > max(0.85, np.mean(independent))


@pytest.mark.parametrize("example", ["toy", "lesmis"])
def test_intervals_chances_and_draws_tell_of_one_distribution(example):
    result = denoise(load_example(example), "adaptive")
    believed, pairs = posterior(result), result.raw.pairs() & (result.weights > 0.05)
    drawn, (_, high) = result.draws(400)[:, pairs], result.interval(0.8)
    solved = (high > np.maximum(result.weights, 0))[pairs]
    assert believed.below(high)[pairs][solved] == pytest.approx(0.9, abs=5e-4)
    assert np.mean(drawn < high[pairs]) == pytest.approx(0.9, abs=0.015)
    assert drawn.mean() == pytest.approx(result.weights[pairs].mean(), rel=0.02)
    assert drawn.var(0).sum() == pytest.approx((standard_errors(result)[pairs] ** 2).sum(), rel=0.1)


@pytest.mark.parametrize("method", ["adaptive", "netwf", "os", "raw"])
def test_an_interval_holds_its_weight_and_no_other_negative_count(method):
    result = denoise(counts(gaps=0.1), method, nonnegative=False)
    low, high = result.interval()
    assert low.min() == min(result.weights.min(), 0) <= 0 <= result.draws(20).min()
    assert (high[result.raw.pairs()] > 0).all()
    assert ((low <= result.weights) & (result.weights <= high)).all()


def test_the_interval_of_a_count_reaches_further_up_than_down():
    result = denoise(counts(), "adaptive")
    (low, high), seen = result.interval(), result.raw.pairs() & (result.raw.weights > 0)
    assert ((high - result.weights) > (result.weights - low))[seen].all()


@pytest.mark.parametrize("method", ["netwf", "os"])
def test_another_method_has_the_same_draws_and_chances(method):
    data = simulate(Recipe("blocks", 50, "uneven", gaps=0.1))
    result = denoise(data, method)
    drawn = result.draws(200)
    assert held(drawn, data.reference.weights) > 0.9
    best = posterior(denoise(data, "adaptive"))
    assert drawn == pytest.approx(best.stacked_draws(200))
    assert posterior(result).below(0.1) == pytest.approx(best.below(0.1))


@pytest.mark.parametrize("example", ["toy", "lesmis", "screen"])
def test_a_sure_edge_has_an_interval_past_its_threshold(example):
    table = (found := denoise(load_example(example)).backbone()).table.query("confidence > 0.98")
    assert len(table) > 20
    assert ((table.low > found.thresholds[1]) | (table.high < found.thresholds[0])).all()


@pytest.mark.parametrize("in_z", [False, True])
def test_each_draw_of_correlations_is_a_valid_matrix(in_z):
    data = load_example("expression")
    off = ~np.eye(len(data.network.rows), dtype=bool)
    weights = np.arctanh(data.network.weights * off) if in_z else data.network.weights
    drawn = denoise(weights, "blend", noise=Samples(40, fisher_z=in_z)).draws(100)
    drawn = np.where(off, np.tanh(drawn), 1) if in_z else drawn
    assert np.diagonal(drawn, axis1=1, axis2=2) == pytest.approx(1)
    assert np.linalg.eigvalsh(drawn).min() > 0
    assert held(drawn[:, off], data.reference.weights[off]) > 0.9


def test_a_link_stays_between_0_and_1():
    result = denoise(load_example("davis"), "adaptive")
    for values in (np.stack(result.interval()), result.draws(20)):
        assert 0 <= values.min() < values.max() <= 1


def odd_networks():
    random = np.random.default_rng(0)
    square, whole = random.normal(size=(25, 25)), random.poisson(2, (25, 25)).astype(float)
    unmeasured, silent, wild = square.copy(), whole.copy(), whole.copy()
    unmeasured[3] = unmeasured[:, 3] = np.nan
    silent[:9] = silent[:, :9] = 0
    wild[2, 5] = 1e9
    return {
        "two nodes": (np.array([[0, 3], [3, 0.0]]), {"noise": "counts"}),
        "one row": (square[:1], {"noise": 0.3}),
        "all zero": (np.zeros((12, 12)), {"noise": "counts"}),
        "all equal": (np.ones((12, 12)) * 2.5, {}),
        "no noise": (square, {"noise": 0.0}),
        "huge": (square * 1e60, {"noise": 1e119}),
        "tiny": (whole * 1e-60, {"noise": "counts"}),
        "an unmeasured node": (unmeasured, {"noise": 0.5}),
        "silent nodes": (silent, {"noise": "counts"}),
        "an outlier": (wild, {"noise": "counts"}),
        "no self-links": (whole, {"noise": "counts", "self_links": False}),
        "log scale": (whole, {"noise": "counts", "log_scale": True, "keep_zeros": True}),
        "more variance": (whole, {"noise": "counts", "extra_variance": 1.0}),
        "clipped": (square, {"noise": 0.5, "nonnegative": True}),
        "few samples": (correlate(square[:6]), {}),
        "unknown samples": (np.corrcoef(random.normal(size=(10, 500))), {}),
    }


@pytest.mark.parametrize("method", ["auto", "netwf"])
@pytest.mark.parametrize("case", odd_networks())
def test_every_cell_is_finite(case, method):
    data, settings = odd_networks()[case]
    result = denoise(data, method, **settings)
    drawn, (low, high) = result.draws(5), result.interval()
    assert drawn.shape == (5, *result.weights.shape)
    assert np.isfinite([*drawn, low, high]).all()
    assert (low <= high).all()
    assert (np.abs(drawn - result.weights) <= 300 * standard_errors(result) + 1e-6).all()
    if result.raw.symmetric:
        assert (drawn == drawn.mT).all()


def test_a_member_of_a_series_has_draws():
    result = denoise_series(load_example("mail"))["Month 03"]
    assert result.draws(50).mean() == pytest.approx(result.weights.mean(), rel=0.03)


def test_the_seed_repeats_the_draws():
    result = denoise(counts(), "adaptive")
    assert (result.draws(3, seed=4) == result.draws(5, seed=4)[:3]).all()
    assert (result.draws(3, seed=4) != result.draws(3, seed=5)).any()


@pytest.mark.parametrize(
    ("arguments", "error", "says"),
    [
        ((0,), InputError, "number of draws"),
        ((2.5,), InputError, "whole number"),
        ((5, -1), InputError, "seed"),
        ((10**10,), TooLargeError, "Ask for fewer"),
    ],
)
def test_a_wrong_request_names_its_cause(arguments, error, says):
    with pytest.raises(error, match=says):
        denoise(counts(), "adaptive").draws(*arguments)
