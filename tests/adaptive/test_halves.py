"""Learning across halves of the replicates, or across the two orientations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks import screens
from netwf_core import denoise
from netwf_core._util.matrices import mirrored
from netwf_core.data import repeats
from netwf_core.data.repeats import originals
from netwf_core.evaluation.confidence import confidences
from netwf_core.noise import Replicates

SHAPE = 45, 40


def simulated(count=2, seed=0):
    """The truth, and the noise of each replicate."""
    random = np.random.default_rng(seed)
    truth = random.normal(size=(SHAPE[0], 2)) @ random.normal(size=(2, SHAPE[1]))
    return truth + random.normal(0, 0.4, SHAPE), random.normal(size=(count, *SHAPE))


def filtered(copies):
    return denoise(np.nanmean(copies, 0), noise=Replicates(copies))


def error(weights, truth, cells=...):
    return np.mean((np.asarray(weights) - truth)[cells] ** 2)


def inside(result, values):
    low, high = result.interval()
    return (low <= values) & (values <= high)


@pytest.fixture(scope="module")
def usual():
    truth, noise = simulated()
    return filtered(truth + noise), truth


@pytest.fixture(scope="module")
def real(needs):
    needs("screens"), needs("yeast")


@pytest.mark.parametrize(
    ("name", "released_edges", "most_error"),
    [
        ("fly", 646, 0.5),
        pytest.param("drugs", 1111, 0.65, marks=pytest.mark.slow),
        pytest.param("proteins", 4101, 0.55, marks=pytest.mark.slow),
        pytest.param("yeast", 1423, 0.55, marks=pytest.mark.slow),
    ],
)
def test_the_rate_holds_on_a_real_screen(real, name, released_edges, most_error):
    truth, noise = screens.planted(screens.replicates_of(name), 1)
    found = screens.scores(screens.as_replicates(truth + noise), truth)
    assert found["False"] <= 0.08
    assert found["The check finds"] == pytest.approx(found["False"], abs=0.02)
    assert found["Edges"] > released_edges
    assert found["Error ratio"] <= most_error
    assert 0.93 <= found["Intervals hold"] <= 0.97
    assert screens.edges_in_noise(name, 1) == 0


@pytest.mark.slow
def test_the_rate_holds_on_orientations_whose_error_bars_are_too_small(real):
    for _, result, truth in screens.oriented_yeast(1):
        assert screens.scores(result, truth)["False"] <= 0.08


def test_the_verdict_is_near_the_truth(usual):
    result, truth = usual
    verdict = result.verdict()
    assert verdict.outcome == "helps"
    assert verdict.low < error(result, truth) / error(result.raw.weights, truth) < verdict.high


def test_the_interval_the_confidence_and_the_draws_are_of_one_posterior(usual):
    result, _ = usual
    draws, (low, high) = result.draws(400), result.interval()
    assert inside(result, result.weights).all()
    assert inside(result, draws).mean() == pytest.approx(0.95, abs=0.01)
    assert np.abs(draws.mean(0) - result.weights).mean() < 0.1 * result.own_errors.mean()
    sure = confidences(result, (-1, 1)) > 0.98
    assert sure.any()
    assert ((low > 1) | (high < -1))[sure].all()


def test_a_weight_is_accounted_for(usual):
    result, _ = usual
    assert sum(result.explain(3, 7).parts.values()) == pytest.approx(result.weights[3, 7])


@pytest.mark.parametrize(("unit", "shift"), [(1e-9, 0), (1e6, 0), (1, 1e4)])
def test_neither_the_unit_nor_the_level_matters(usual, unit, shift):
    truth, noise = simulated()
    moved = (filtered(unit * (truth + noise) + shift).weights - shift) / unit
    assert error(moved, usual[0].weights) < 0.05 * error(usual[0], truth)


def test_errors_along_rows_are_not_taken_for_signal():
    _, noise = simulated()
    noise += np.random.default_rng(1).normal(size=(2, SHAPE[0], 1))
    assert filtered(noise).backbone(thresholds=(-0.35, 0.35)).table.empty


def test_each_replicate_has_its_own_scale_and_noise():
    truth, noise = simulated(3)
    even = filtered(truth + noise / 2)
    scales = np.array([1.25, 1.25, 0.5])[:, None, None]
    assert error(filtered(scales * (truth + noise / 2)), truth) < 1.15 * error(even, truth)
    noise[1] *= 10
    assert error(filtered(truth + noise / 2), truth) < 2 * error(even, truth)


def test_a_pair_that_one_half_or_both_lack_gets_an_answer():
    truth, noise = simulated()
    noise[np.random.default_rng(1).random(noise.shape) < 0.3] = np.nan
    with pytest.warns(RuntimeWarning, match="empty slice"):
        result = filtered(truth + noise)
    measured = (~np.isnan(noise)).sum(0)
    assert error(result, truth, measured == 1) < 0.5
    assert error(result, truth, measured == 0) < 0.3 * truth.var()
    for times in range(3):
        assert inside(result, truth)[measured == times].mean() > 0.9


def test_faint_noise_does_not_make_the_weights_worse():
    truth, noise = simulated()
    result = filtered(truth + noise / 1000)
    assert error(result, truth) < 1.05 * error(result.raw.weights, truth)


def test_absent_self_links_stay_absent():
    truth, noise = (each[..., :40, :] for each in simulated())
    copies = (truth + noise) * (1 - np.eye(40))
    result = denoise(copies.mean(0), "adaptive", Replicates(copies))
    assert result.noise_name == "learnt"
    assert_array_equal(np.diag(result.weights), 0)


COPIES = {
    "rounded": lambda weights: weights.round(2),
    "single precision": lambda weights: weights.astype(np.float32).astype(float),
    "in part": lambda weights: np.where(np.arange(40) % 2, weights, weights + 0.1),
    "empty": lambda weights: weights * np.nan,
}


@pytest.mark.parametrize("copy", COPIES.values(), ids=COPIES)
def test_a_copy_is_no_further_replicate(copy):
    truth, noise = simulated()
    first, second = truth + noise
    assert originals([first, copy(first), second]) == [0, 2]


@pytest.mark.parametrize("copy", COPIES.values(), ids=COPIES)
def test_a_copy_is_found_among_many_with_few_comparisons(copy, monkeypatch):
    truth, noise = simulated(30)
    compared, full = [], repeats.are_copies
    monkeypatch.setattr(repeats, "are_copies", lambda *two: compared.append(1) or full(*two))
    assert originals([*(truth + noise), copy(truth + noise[17])]) == list(range(30))
    assert len(compared) < 100


def test_a_rounded_copy_does_not_narrow_the_intervals():
    truth, noise = simulated()
    first, second = truth + noise
    assert inside(filtered(np.array([first, first.round(3), second])), truth).mean() > 0.9


def test_orientations_that_differ_by_rounding_are_one_measurement():
    truth, noise = (each[..., :40, :] for each in simulated())
    truth, scores = mirrored(truth), mirrored(truth + noise[0])
    scores = np.triu(scores) + np.tril(scores.round(3), -1)
    result = denoise(scores, noise=np.ones((40, 40)), directed=False)
    assert_allclose(result.variances, 1)
    assert inside(result, truth).mean() > 0.9


@pytest.mark.parametrize("decimals", [0, 1, 2])
def test_replicates_that_are_rounded_alike_are_no_copies(decimals):
    truth, noise = simulated(3)
    assert originals((truth + noise / 5).round(decimals)) == [0, 1, 2]
