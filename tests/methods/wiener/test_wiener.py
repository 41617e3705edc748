"""Properties that the filter must have on any network."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from netwf_core import Network, denoise
from netwf_core.errors import InputError
from tests import cases, reference

each_kind = pytest.mark.parametrize("kind", cases.SHAPES)
each_method = pytest.mark.parametrize("method", ["netwf", "os"])


def draws(kind):
    """Seeded weights, with their variances."""
    for seed, flaw in enumerate(["none", "gaps", "constant", "both"] * 2):
        weights = cases.network(kind, flaw=flaw, seed=seed)
        yield weights, cases.noise_pair("variances", kind, weights, seed)[0]


def filtered(weights, noise, method="netwf", **options):
    return denoise(weights, method, noise, tolerance=1e-11, **options).weights


@each_kind
@each_method
def test_relabelling_nodes_relabels_the_result(kind, method):
    random = np.random.default_rng(0)
    for weights, variances in draws(kind):
        rows, columns = map(random.permutation, weights.shape)
        order = np.ix_(rows, rows if len(rows) == len(columns) else columns)
        expected = filtered(weights, variances, method)[order]
        assert_allclose(filtered(weights[order], variances[order], method), expected, atol=1e-8)


@each_kind
@each_method
def test_changing_units_scales_the_result(kind, method):
    for weights, variances in draws(kind):
        for noise in (None, variances):
            expected = filtered(weights, noise, method)
            for unit in (1e-30, -3, 1e30):
                scaled_noise = None if noise is None else unit**2 * noise
                scaled = filtered(unit * weights, scaled_noise, method)
                assert_allclose(scaled / unit, expected, atol=1e-8, err_msg=f"unit {unit}")


@pytest.mark.parametrize("solver", ["auto", "direct", "cg"])
@pytest.mark.parametrize("unit", [1e-90, 1e90])
def test_every_solver_copes_with_extreme_units(solver, unit):
    weights = cases.network("directed", flaw="gaps")
    estimate = filtered(unit * weights, None, solver=solver) / unit
    assert_allclose(estimate, filtered(weights, None), atol=1e-8)


@each_kind
def test_shifting_the_weights_shifts_the_result(kind):
    for weights, variances in draws(kind):
        expected = filtered(weights, variances) + 100
        assert_allclose(filtered(weights + 100, variances), expected, rtol=0, atol=1e-8)


@each_kind
@each_method
def test_reversing_every_edge_transposes_the_result(kind, method):
    for weights, variances in draws(kind):
        expected = filtered(weights, variances, method).T
        assert_allclose(filtered(weights.T, variances.T, method), expected, atol=1e-8)


@each_method
def test_symmetric_weights_stay_symmetric_even_if_called_directed(method):
    for weights, variances in draws("undirected"):
        estimate = filtered(weights, variances, method)
        assert np.array_equal(estimate, estimate.T)
        assert_allclose(filtered(weights, variances, method, directed=True), estimate, atol=1e-8)


@each_kind
def test_overwhelming_noise_gives_the_mean(kind):
    for weights, variances in draws(kind):
        for noise in (1e14, 1e14 * variances, 1e200 * variances):
            assert_allclose(filtered(weights, noise), np.nanmean(weights), atol=1e-9)


@each_kind
def test_with_no_noise_the_filter_is_a_projection(kind):
    weights = cases.network(kind)
    signal = reference.signal_covariance(weights)
    projected = signal @ np.linalg.pinv(signal, 1e-12) @ (weights - weights.mean()).ravel()
    assert_allclose(filtered(weights, 0, epsilon=0).ravel(), weights.mean() + projected, atol=1e-7)


def test_a_network_filtered_again_follows_the_new_settings():
    weights = cases.network("directed")
    network = Network(weights)
    for similarity, noise in [("source-source", 1), ("target-target", 2), ("source-target", 3)]:
        expected = filtered(weights, noise, similarity=similarity)
        assert_allclose(filtered(network, noise, similarity=similarity), expected)


def test_a_labelled_similarity_is_matched_by_label():
    weights, names = cases.network("directed"), list("abcdef")
    matrix = cases.node_similarity(6)
    table = pd.DataFrame(matrix, names, names).loc[list("fabdce"), list("cbafed")]
    estimate = filtered(Network(weights, names), None, similarity=table)
    assert_allclose(estimate, filtered(weights, None, similarity=matrix))


@pytest.mark.parametrize(
    ("kind", "similarity", "message"),
    [
        ("directed", "cosine", "Choose from: source-target"),
        ("directed", np.eye(5), "there are 6 nodes"),
        ("directed", np.tri(6), "symmetric"),
        ("directed", np.full((6, 6), np.nan), "no gaps"),
        ("directed", -np.eye(6), "no positive eigenvalue"),
        ("undirected", (1e-12 * np.eye(6), np.full((6, 6), 1e-12)), "two different"),
        ("wide", "source-source", "Use source-target"),
        ("wide", np.eye(4), "two node similarities"),
    ],
)
def test_an_unusable_similarity_is_refused(kind, similarity, message):
    with pytest.raises(InputError, match=message):
        denoise(cases.network(kind), "netwf", similarity=similarity)
