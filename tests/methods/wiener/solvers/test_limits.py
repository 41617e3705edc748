"""Which solver runs, how it fails, and what memory it takes."""

import tracemalloc

import numpy as np
import pytest

from netwf_core import denoise
from netwf_core._util import memory
from netwf_core._util.matrices import frozen
from netwf_core.errors import ConvergenceError, InputError, TooLargeError
from netwf_core.methods import DEFAULT_METHODS, GENERAL_MATRICES, METHODS
from netwf_core.noise import Correlated
from tests import cases, reference


@pytest.mark.parametrize(
    ("name", "flaw", "solver"),
    [
        ("naive", "none", "closed-form"),
        ("homogenized", "none", "closed-form"),
        ("correlated", "none", "closed-form"),
        ("naive", "gaps", "precision-cg"),
        ("correlated", "gaps", "precision-cg"),
        ("variances", "none", "precision-cg"),
        ("counts", "none", "precision-cg"),
        ("full", "none", "direct"),
    ],
)
def test_the_structure_of_the_noise_chooses_the_solver(name, flaw, solver):
    weights = cases.network("directed", "weighted", flaw)
    noise, _ = cases.noise_pair(name, "directed", weights)
    diagnostics = denoise(weights, "netwf", noise=noise).diagnostics
    assert diagnostics["solver"] == solver
    assert (diagnostics["iterations"] > 0) == (solver == "precision-cg")
    assert diagnostics["residual"] <= 1e-6


def test_direct_refuses_a_large_network():
    with pytest.raises(TooLargeError, match=r"40,000 cells.*'auto'"):
        denoise(np.eye(200), "netwf", solver="direct")


@pytest.mark.parametrize(("size", "solver"), [(60, "direct"), (700, "auto")])
def test_work_beyond_the_free_memory_is_refused(monkeypatch, size, solver):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**6)
    with pytest.raises(TooLargeError, match="GB is free"):
        denoise(np.eye(size), "netwf", solver=solver)


@pytest.mark.parametrize("solver", ["auto", "precision-cg", "cg"])
def test_not_converging_is_an_error_with_a_cure(solver):
    with pytest.raises(ConvergenceError, match=r"after 2 iterations.*epsilon.*more iterations"):
        denoise(cases.network("directed", flaw="gaps"), "netwf", solver=solver, max_iterations=2)


@pytest.mark.parametrize(
    ("solver", "flaw"), [("auto", "none"), ("auto", "gaps"), ("direct", "none")]
)
def test_a_singular_system_is_refused(solver, flaw):
    weights = cases.network("directed", flaw=flaw)
    noise, _ = cases.noise_pair("correlated", "directed", weights)
    with pytest.raises(InputError, match="Raise epsilon"):
        denoise(weights, "netwf", noise=noise, epsilon=0, solver=solver)


@pytest.mark.parametrize("solver", ["auto", "precision-cg", "direct", "cg"])
@pytest.mark.parametrize("name", ["partly exact", "correlated"])
def test_a_vanishing_epsilon_is_accurate_or_refused(name, solver):
    weights = cases.network("directed", flaw="gaps")
    noise = np.random.default_rng(1).integers(2, size=weights.shape)
    covariance = reference.independent_noise(weights, noise)
    if name == "correlated":
        noise, covariance = cases.noise_pair(name, "directed", weights)
    signal = reference.signal_covariance(weights)
    # Below 1e-11 the answer no longer moves, and the oracle itself drowns in rounding.
    near, limit = (reference.wiener(weights, signal, covariance, small) for small in (1e-9, 1e-11))
    options = {"noise": noise, "solver": solver}
    assert np.abs(denoise(weights, "netwf", epsilon=1e-9, **options).weights - near).max() < 1e-5
    for epsilon in (1e-11, 1e-13, 1e-16, 1e-25):
        try:
            estimate = denoise(weights, "netwf", epsilon=epsilon, **options).weights
        except (InputError, ConvergenceError) as error:
            assert "epsilon" in str(error)
        else:
            assert np.abs(estimate - limit).max() < 1e-4


def test_progress_rises_to_one_and_can_cancel():
    weights, shares = cases.network("directed", flaw="gaps"), []
    denoise(weights, "netwf", progress=shares.append)
    assert (shares[0], shares[-1]) == (0, 1)
    assert len(shares) > 3
    assert shares == sorted(shares)

    def cancel(done):
        if done > 0:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        denoise(weights, "netwf", progress=cancel)


def peak_in_matrices(weights, method="netwf", **options):
    tracemalloc.start()
    try:
        denoise(weights, method, **options)
        return tracemalloc.get_traced_memory()[1] / weights.nbytes
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("size", [80, 240])
@pytest.mark.parametrize("gaps", [False, True])
def test_memory_is_a_fixed_number_of_weight_matrices(size, gaps):
    random = np.random.default_rng(0)
    weights = random.normal(size=(size, size))
    if gaps:
        np.fill_diagonal(weights, np.nan)
    variances = random.uniform(0.5, 2, weights.shape)
    assert peak_in_matrices(weights) < GENERAL_MATRICES
    assert peak_in_matrices(weights, noise=variances) < GENERAL_MATRICES
    assert peak_in_matrices(weights, noise=variances, solver="cg") < GENERAL_MATRICES
    assert peak_in_matrices(weights, noise=Correlated(random.normal(size=(4, size, size)))) < 40


@pytest.mark.parametrize("noise", ["naive", "counts"])
@pytest.mark.parametrize("empty_rows", [0, 1500])
def test_a_long_side_is_never_squared(noise, empty_rows):
    weights = np.random.default_rng(0).poisson(2, (3000, 8)).astype(float)
    weights[:empty_rows] = 0
    assert peak_in_matrices(weights, noise=noise) < 30
    assert peak_in_matrices(weights.T, noise=noise) < 30


@pytest.mark.parametrize("method", DEFAULT_METHODS)
@pytest.mark.slow
def test_the_guard_asks_for_what_the_worst_case_takes(method):
    random = np.random.default_rng(0)
    shape = (1000, 1000)  # in a smaller one, the adaptive fit's sample of fixed size sets the peak
    weights, variances = frozen(random.normal(size=shape)), frozen(random.random(shape))
    peak = peak_in_matrices(weights, method=method, noise=variances, tolerance=1e-5)
    assert METHODS[method].matrices / 2 < peak < METHODS[method].matrices
