from contextlib import suppress
from functools import cache

import numpy as np
import pytest

from netwf_core import Dataset, Network, denoise
from netwf_core.adaptive import explain
from netwf_core.errors import InputError
from netwf_core.methods import OFFERED
from netwf_core.noise import Replicates

SIZE = 50
ONE, MANY = ([3], [7]), (list(range(12)), list(range(20, 32)))


@cache
def simulated(kind: str) -> tuple[np.ndarray, np.ndarray, float | None]:
    """The truth, its measurement, and the noise to state."""
    random = np.random.default_rng(0)
    if kind == "counts":
        profiles = random.gamma(1, 0.8, (SIZE, 2))
        return profiles @ profiles.T, 1.0 * random.poisson(profiles @ profiles.T), None
    profiles = random.normal(size=(SIZE, 2))
    return profiles @ profiles.T, profiles @ profiles.T + random.normal(size=(SIZE, SIZE)), 1.0


def coded(weights: np.ndarray, cells: tuple, code: float) -> np.ndarray:
    weights = weights.copy()
    weights[cells] = code
    return weights


@pytest.mark.parametrize(
    ("kind", "cells", "code"),
    [("normal", ONE, 999), ("normal", MANY, -999), ("counts", ONE, 999), ("counts", MANY, -999)],
)
def test_a_code_for_missing_spoils_no_other_pair(kind, cells, code):
    _, weights, noise = simulated(kind)
    result = denoise(Network(coded(weights, cells, code)), "auto", noise)
    as_gaps = denoise(coded(weights, cells, np.nan), "auto", noise)
    assert result.method == "adaptive"
    assert result.weights == pytest.approx(coded(as_gaps.weights, cells, code), abs=1e-3)
    verdict = result.choice.verdict
    assert verdict.outcome == "helps"
    assert verdict.ratio == pytest.approx(as_gaps.choice.verdict.ratio, abs=0.1)
    assert f"{cells[0][0]} → {cells[1][0]} ({code})" in result.notes[0]
    assert explain(result.fit, cells[0][0], cells[1][0]).estimate == code


def test_a_code_does_not_spoil_the_guess_of_the_noise():
    truth, weights, _ = simulated("normal")
    others = coded(np.ones_like(truth), ONE, 0) > 0
    result = denoise(Network(coded(weights, ONE, 999)), "adaptive")
    assert ((result.weights - truth)[others] ** 2).mean() < 0.6


def test_a_code_in_one_replicate_is_replaced():
    truth, _, _ = simulated("normal")
    stack = truth + np.random.default_rng(1).normal(size=(3, SIZE, SIZE))
    stack[0, 3, 7] = 999
    result = denoise(Dataset(Network(stack.mean(0)), Replicates(stack)), "adaptive")
    assert result.weights[3, 7] == pytest.approx(truth[3, 7], abs=1)


def test_other_methods_name_the_pair_too():
    note = denoise(Network(coded(simulated("normal")[1], ONE, 999)), "os").notes[0]
    assert "3 → 7 (999)" in note
    assert "move the others" in note


def test_heavy_tails_and_sparse_edges_are_no_outliers():
    random = np.random.default_rng(0)
    edges = (random.random((SIZE, SIZE)) < 0.02) * random.uniform(50, 100, (SIZE, SIZE))
    noise = random.normal(size=edges.shape)
    for weights in (np.exp(2 * noise), edges + noise, edges, edges > 0):
        assert not Network(weights).outliers.any()


@pytest.mark.parametrize("method", OFFERED)
def test_extreme_weights_get_a_result_or_a_refusal(method):
    weights = simulated("counts")[1][:12, :12]
    with pytest.raises(InputError, match=r"3 → 7 is 1e\+300"):
        denoise(coded(weights, ONE, 1e300), method)
    for unit in (1e300, 1e-300):
        with pytest.raises(InputError, match="Change their unit"):
            denoise(unit * weights, method, 1.0)
    with suppress(InputError):
        assert np.isfinite(denoise(coded(weights, ONE, 1e-300), method).weights).all()


@pytest.mark.parametrize("kind", ["normal", "counts", "erratic"])
def test_more_noise_never_narrows_the_error_bars(kind):
    _, weights, noise = simulated("counts" if kind == "counts" else "normal")
    if kind == "erratic":
        noise = np.random.default_rng(2).chisquare(1, weights.shape)
    before = denoise(weights, "adaptive", noise).own_errors
    for extra in (0.3, 30):
        after = denoise(weights, "adaptive", noise, extra_variance=extra).own_errors
        assert (after >= before).all()
        assert after.mean() > before.mean()


def test_the_note_gives_the_range_of_the_gains():
    result = denoise(simulated("counts")[1], "adaptive")
    gains = result.fit.gains[result.raw.pairs()]
    assert f"between {gains.min():.0%} and {gains.max():.0%} of the way" in " ".join(result.notes)


def test_the_single_events_of_a_very_sparse_count_are_not_erased():
    counts = np.zeros((40, 40))
    counts[0, 1:6] = counts[1:6, 0] = 1
    result = denoise(counts, "adaptive", "counts")
    assert "set_aside" not in result.diagnostics
    assert result.weights[0, 1] > 10 * result.weights[20, 21] > 0
