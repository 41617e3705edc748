"""What holds for any network: invariances, odd input, notes and the account."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.methods import error_over_raw
from netwf_core import Network, denoise, load_example
from netwf_core._util.matrices import mirrored
from netwf_core._util.progress import silent
from netwf_core.adaptive import explain, smoothing
from netwf_core.adaptive.account import BASELINE
from netwf_core.adaptive.measurements import Measurements
from netwf_core.adaptive.predictors import predictors
from netwf_core.errors import InputError
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.examples.simulated import genetic_screen
from netwf_core.methods.explanation import OWN
from netwf_core.noise import Counts, Homogeneous

NETWORKS = {
    "signed": genetic_screen(60),
    "positive": simulate(Recipe("hubs", 40, "uneven", 0.5, gaps=0.1)),
    "directed counts": simulate(Recipe("blocks", 40, "counts", directed=True)),
    "bipartite": simulate(Recipe("bipartite", 70, "even", gaps=0.1)),
}
each_network = pytest.mark.parametrize("dataset", NETWORKS.values(), ids=NETWORKS)


def adaptive(network, noise=None, **options):
    return denoise(network, "adaptive", noise, **options)


def noise_of(dataset, change=lambda variances: variances):
    if isinstance(dataset.noise, Counts):
        return "counts"
    return change(dataset.noise.variances(dataset.network))


def distance(weights, other):
    return np.sqrt(np.mean((weights - other) ** 2)) / other.std()


@each_network
def test_it_is_repeatable_and_ignores_the_reference(dataset):
    blind = replace(dataset, reference=None)
    assert np.array_equal(adaptive(dataset).weights, adaptive(blind).weights)


@each_network
@pytest.mark.parametrize("unit", [1e-40, 1.25])
def test_it_follows_a_change_of_units(dataset, unit):
    network = dataset.network
    plain = adaptive(network, noise_of(dataset))
    scaled = network.with_weights(unit * network.weights)
    changed = adaptive(scaled, noise_of(dataset, lambda variances: unit**2 * variances))
    assert distance(changed.weights / unit, plain.weights) < 1e-4
    assert changed.own_errors / unit == pytest.approx(plain.own_errors, rel=0.01)


@each_network
def test_neither_the_order_nor_the_names_of_the_nodes_matter(dataset):
    network = dataset.network
    rows, columns = (np.random.default_rng(0).permutation(size) for size in network.shape)
    at = np.ix_(rows, columns)
    labels = network.rows, network.columns
    shuffled = adaptive(Network(network.weights[at], *labels), noise_of(dataset, lambda v: v[at]))
    assert distance(shuffled.weights, adaptive(network, noise_of(dataset)).weights[at]) < 2e-3


@each_network
def test_no_predictor_of_a_pair_sees_its_measurement(dataset):
    data = Measurements.of(dataset.network, dataset.noise)
    pair = np.flatnonzero(data.listed(data.observed))[17]
    bump = np.zeros(len(data.cells), np.float32)
    bump[pair] = 5
    before, after = (
        np.vstack(list(predictors(each, dataset.groups, silent).values()))
        for each in (data, replace(data, values=data.values + data.as_matrix(bump)))
    )
    # Only the network's overall mean carries a trace of it.
    moved = np.abs(after - before)
    assert moved[:, pair].max() < 0.01 < 0.1 < moved.max()


@each_network
def test_the_parts_sum_to_the_estimate(dataset):
    result = adaptive(dataset, nonnegative=False)
    for row, column in np.ndindex(12, 12):
        account, measured = explain(result.fit, row, column), result.raw.weights[row, column]
        assert sum(account.parts.values()) == pytest.approx(result.weights[row, column], abs=1e-12)
        assert 0 <= account.gain <= 1
        own = 0 if np.isnan(measured) else account.gain * (measured - account.prediction)
        if 0 < account.gain < 1 or np.isnan(measured):
            assert account.parts[OWN] == pytest.approx(own, abs=1e-5)
    assert next(iter(account.parts)) == BASELINE


def test_the_account_credits_the_predictor_that_knows():
    truth = mirrored(np.random.default_rng(0).normal(size=(40, 40)))
    result = adaptive(truth + np.random.default_rng(1).normal(0, 0.1, truth.shape), 0.01)
    row, column = np.unravel_index(np.triu(truth, 1).argmax(), truth.shape)
    parts = explain(result.fit, row, column).parts
    assert parts["Reverse direction"] == pytest.approx(truth[row, column], rel=0.15)
    assert "mostly through reverse direction." in result.notes[0]


def test_groups_help_where_profiles_are_too_noisy():
    dataset = simulate(Recipe("blocks", 60, level=4))
    with_groups, without = (
        error_over_raw(adaptive(each).weights, dataset)
        for each in (dataset, replace(dataset, groups={}))
    )
    assert with_groups < without / 2


def test_landmarks_stand_in_for_a_large_kernel(monkeypatch):
    dataset = replace(genetic_screen(120), groups={})
    exact = error_over_raw(adaptive(dataset).weights, dataset)
    monkeypatch.setattr(smoothing, "LANDMARKS", (60, 60))
    assert exact != error_over_raw(adaptive(dataset).weights, dataset) < 1.3 * exact


def test_noise_that_turns_weights_negative_does_not_change_the_model():
    truth = simulate(Recipe("hubs", 60)).reference
    errors = mirrored(np.random.default_rng(0).normal(size=truth.shape))
    for level in (0, 0.1, 1):
        noisy = truth.with_weights(truth.weights + level * errors)
        assert Measurements.of(noisy, Homogeneous(level**2)).multiplicative
    assert not Measurements.of(noisy, Homogeneous(0.01)).multiplicative


def test_a_pair_with_a_huge_error_bar_gets_its_prediction():
    dataset = simulate(Recipe("blocks", 60, level=0.3))
    weights, variances = dataset.network.weights.copy(), noise_of(dataset)
    weights[[1, 2], [2, 1]], variances[[1, 2], [2, 1]] = 30, 900
    result = adaptive(weights, variances)
    assert result.weights[1, 2] == pytest.approx(dataset.reference.weights[1, 2], abs=0.3)


def test_one_vast_error_bar_changes_nothing_for_the_other_pairs():
    dataset = simulate(Recipe("blocks", 40, "uneven"))
    variances = noise_of(dataset)
    usual = denoise(dataset.network, noise=variances)
    variances[[1, 2], [2, 1]] = 999**2
    result = denoise(dataset.network, noise=variances)
    assert error_over_raw(result.weights, dataset) < 1.2 * error_over_raw(usual.weights, dataset)
    assert result.verdict().outcome == "helps"
    assert len(result.backbone().table) == pytest.approx(len(usual.backbone().table), rel=0.1)


def test_gaps_far_from_zero_are_not_drawn_toward_it():
    dataset = NETWORKS["bipartite"]
    low, high = (
        adaptive(dataset.network.weights + level, noise_of(dataset)) for level in (30, 1e6)
    )
    assert distance(high.weights - 1e6, low.weights - 30) < 0.05


def test_error_bars_are_doubted_only_if_the_data_contradict_them():
    dataset = simulate(Recipe("blocks", 80))
    stated = noise_of(dataset)
    erratic = adaptive(
        dataset, stated * mirrored(np.random.default_rng(0).chisquare(2, (80, 80))) / 2
    )
    assert erratic.diagnostics["pooling"] > 0.8
    assert "vary more than the errors" in erratic.notes[-1]
    assert adaptive(simulate(Recipe("blocks", 80, "uneven"))).diagnostics["pooling"] < 0.05
    assert "probably too large" in adaptive(dataset, 10 * stated).notes[-1]


def test_without_a_noise_level_whole_numbers_are_counts():
    network = NETWORKS["directed counts"].network
    result = adaptive(network, "naive")
    assert np.array_equal(result.weights, adaptive(network, "counts").weights)
    assert "taken as counts" in result.notes[-1]


@pytest.mark.parametrize("level", [0.1, 1])
@pytest.mark.parametrize(("structure", "most"), [("blocks", 0.5), ("structureless", 1.001)])
def test_without_a_noise_level_it_is_cautious(structure, most, level):
    dataset = simulate(Recipe(structure, 60, level=level))
    result = adaptive(dataset, "naive")
    assert error_over_raw(result.weights, dataset) <= most
    assert np.median(result.own_errors) > 0
    assert "No noise level was given" in result.notes[-1]


def test_binary_links_are_not_taken_for_counts():
    truth = np.equal.outer(np.arange(60) // 20, np.arange(60) // 20)
    flipped = truth ^ mirrored(np.random.default_rng(0).random(truth.shape) < 0.05)
    result = adaptive(flipped.astype(float))
    assert result.diagnostics["noise"] == "unknown"
    assert np.mean((result.weights - truth) ** 2) < np.mean(flipped != truth)


@pytest.mark.parametrize("noise", ["correlated", "homogenized", "per-edge", "replicates", "counts"])
def test_every_noise_model_helps_on_a_series(noise):
    mail = load_example("mail")
    result = adaptive(mail, noise)
    errors = [
        np.mean((each - mail.reference.weights) ** 2)
        for each in (result.weights, result.raw.weights)
    ]
    assert errors[0] < errors[1]
    assert 1 <= len([note for note in result.notes if "typical snapshot" not in note]) <= 3


def test_zero_noise_keeps_every_measurement():
    weights = NETWORKS["signed"].network.weights
    measured = ~np.isnan(weights)
    assert np.array_equal(adaptive(weights, 0).weights[measured], weights[measured])


@pytest.mark.parametrize("diagonal", [np.zeros(40), np.linspace(1e5, 1e6, 40).round()])
def test_self_links_neither_sway_the_other_pairs_nor_follow_them(diagonal):
    weights = NETWORKS["directed counts"].network.weights.copy()
    np.fill_diagonal(weights, np.nan)
    without = adaptive(weights, "counts").weights.copy()
    np.fill_diagonal(weights, diagonal)
    np.fill_diagonal(without, diagonal)
    assert adaptive(weights, "counts").weights == pytest.approx(without, rel=1e-3)


@pytest.mark.parametrize("weights", [[[3]], [[0, 1], [2, 0]], np.ones((9, 9)), np.eye(9)])
def test_too_little_to_learn_from_is_kept(weights):
    result = adaptive(weights)
    assert np.array_equal(result.weights, weights)
    assert "weights were kept" in result.notes[0]
    assert explain(result.fit, 0, 0).estimate == weights[0][0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("noise", ["naive", "counts", 1e-30, 1e30])
@pytest.mark.parametrize("kind", ["one edge", "one row", "heavy", "offset", "mostly gaps"])
def test_degenerate_networks_get_finite_answers(kind, noise):
    random = np.random.default_rng(0)
    weights = {
        "one edge": np.eye(12, k=11),
        "one row": random.random((1, 30)),
        "heavy": random.lognormal(0, 6, (12, 12)),
        "offset": 1e9 + random.normal(size=(12, 12)),
        "mostly gaps": np.where(random.random((20, 20)) < 0.9, np.nan, random.random((20, 20))),
    }[kind]
    result = adaptive(weights, noise)
    assert np.isfinite(result.own_errors).all()
    slack = 1e-6 * np.nanmax(weights)
    assert result.weights.min() >= -slack
    assert result.weights.max() <= np.nanmax(weights) + slack


def test_negative_counts_are_refused():
    with pytest.raises(InputError, match="cannot be negative"):
        adaptive(NETWORKS["signed"].network, Counts())


def test_progress_is_frequent_and_never_goes_back():
    shares = []
    adaptive(NETWORKS["signed"], progress=shares.append)
    assert 0 <= np.diff(shares).min() <= np.diff(shares).max() < 0.11
