"""The promise of the tolerance, on networks large enough for single precision."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.speed import baseline, screen
from netwf_core import Network, denoise
from netwf_core._util.matrices import mirrored
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.methods.rivals import baselines
from netwf_core.methods.wiener import solvers
from netwf_core.noise import Correlated

SIZE = 210
RANDOM = np.random.default_rng(0)
WEIGHTS, VARIANCES = screen(SIZE)
OFFSETS = RANDOM.normal(size=(SIZE, 1))
PLACES = np.sort(RANDOM.random(SIZE))
SLIGHT = RANDOM.lognormal(-8, 2, (SIZE, SIZE))
HALF_EXACT = VARIANCES * mirrored(RANDOM.integers(2, size=(SIZE, SIZE)))

HARD = {
    "screen": (WEIGHTS, {"noise": VARIANCES}),
    "small unit": (1e-7 * WEIGHTS, {"noise": 1e-14 * VARIANCES}),
    "extreme unit": (1e40 * WEIGHTS, {"noise": 1e80 * VARIANCES}),
    "far from zero": (WEIGHTS + 1e6, {"noise": VARIANCES}),
    "exact cells": (WEIGHTS, {"noise": HALF_EXACT}),
    "exact cells, tiny epsilon": (WEIGHTS, {"noise": HALF_EXACT, "epsilon": 1e-6}),
    "worthless cells": (WEIGHTS, {"noise": np.where(HALF_EXACT, 1e5, VARIANCES)}),
    "correlated": (WEIGHTS, {"noise": Correlated(RANDOM.normal(size=(3, SIZE, SIZE)))}),
    "quiet blocks": (simulate(Recipe(nodes=SIZE, noise="uneven", level=0.1, gaps=0.05)), {}),
    "hubs": (simulate(Recipe("hubs", SIZE, "proportional", gaps=0.05, directed=True)), {}),
    "additive": (OFFSETS + OFFSETS.T + 0.1 * RANDOM.normal(size=SLIGHT.shape), {"noise": 0}),
    "smooth": (np.exp(-50 * np.subtract.outer(PLACES, PLACES) ** 2) + OFFSETS, {"noise": SLIGHT}),
    "faint modes": (np.exp(-12 * abs(np.subtract.outer(PLACES, PLACES))) + OFFSETS, {"noise": 0}),
    "heavy tails": (
        RANDOM.pareto(1.1, SLIGHT.shape).round() * (RANDOM.random(SLIGHT.shape) < 0.01),
        {"noise": "counts"},
    ),
    "wide": (screen(45, 1200)[0], {"noise": screen(45, 1200)[1]}),
}


def error(result, expected):
    return np.sqrt(np.mean((result.weights - expected) ** 2) / result.raw.moments[1])


@pytest.mark.parametrize("case", HARD)
def test_the_default_is_within_its_promise(case):
    network, options = HARD[case]
    exact = denoise(network, "netwf", tolerance=1e-9, **options).weights
    assert error(denoise(network, "netwf", **options), exact) < 1e-4


@pytest.fixture(scope="module")
def by_the_papers_solver():
    return denoise(WEIGHTS, "netwf", noise=VARIANCES, solver="cg", tolerance=1e-11).weights


@pytest.mark.parametrize("sure_way", [False, True])
@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-6])
def test_the_residual_bounds_the_error(monkeypatch, by_the_papers_solver, tolerance, sure_way):
    if sure_way:
        monkeypatch.setattr(solvers, "solve_by_correction", lambda system: None)
    result = denoise(WEIGHTS, "netwf", noise=VARIANCES, tolerance=tolerance)
    assert error(result, by_the_papers_solver) <= result.diagnostics["residual"] <= tolerance


def test_the_benchmarks_baseline_is_the_same_filter():
    assert (
        error(denoise(WEIGHTS, "netwf", noise=VARIANCES), baseline(WEIGHTS, VARIANCES, None)) < 1e-4
    )


@pytest.mark.parametrize(("case", "most"), [("screen", 13), ("exact cells, tiny epsilon", 100)])
def test_few_iterations_are_needed(case, most):
    network, options = HARD[case]
    assert denoise(network, "netwf", **options).diagnostics["iterations"] <= most


def test_a_result_does_not_depend_on_what_was_solved_before():
    used = Network(WEIGHTS)
    for options in ({"tolerance": 1e-9}, {}, {"epsilon": 0.5}, {"tolerance": 1e-8}):
        fresh = denoise(WEIGHTS, "netwf", noise=VARIANCES, **options)
        assert_array_equal(
            denoise(used, "netwf", noise=VARIANCES, **options).weights, fresh.weights
        )


@pytest.mark.parametrize("case", ["screen", "far from zero", "extreme unit", "quiet blocks"])
def test_the_shrinker_keeps_the_same_promise(monkeypatch, case):
    monkeypatch.setattr(baselines, "_LARGE", 0)
    network, options = HARD[case]
    exact = denoise(network, "os", tolerance=1e-9, **options).weights
    assert error(denoise(network, "os", **options), exact) < 1e-4


def test_symmetry_changes_nothing_but_the_time():
    options = {"noise": VARIANCES, "tolerance": 1e-10}
    directed = denoise(WEIGHTS, "netwf", directed=True, **options)
    assert_allclose(denoise(WEIGHTS, "netwf", **options).weights, directed.weights, atol=1e-8)
