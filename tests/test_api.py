"""`denoise` on odd input: a right answer or a clear error."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import Dataset, NetWFError, Network, denoise
from netwf_core.data.settings import Settings
from tests import cases

pytestmark = pytest.mark.filterwarnings("error")
each_method = pytest.mark.parametrize("method", ["netwf", "os"])
WEIGHTS = cases.network("directed")


@each_method
@pytest.mark.parametrize(
    ("network", "message"),
    [
        ([], "empty"),
        (np.zeros((0, 3)), "empty"),
        (pd.DataFrame(), "empty"),
        (nx.Graph(), "empty"),
        (scipy.sparse.csr_array((0, 0)), "empty"),
        (np.full((3, 3), np.nan), "Every pair is unmeasured"),
        ([[np.nan]], "Every pair is unmeasured"),
        ([[1, 2], [-np.inf, 0]], r"\(1, 0\) is infinite"),
        (nx.Graph([(0, 1, {"weight": np.inf})]), "infinite"),
        ([[1e200, 0], [0, 1]], "Change their unit"),
        ([[1, 2], [3]], "equal length"),
        ([["a", "b"], ["c", "d"]], "lists nodes by name"),
        ([[1j, 0], [0, 1]], "real numbers"),
        ({"a": 1}, "real numbers"),
        ([1, 2, 3], "must form a matrix"),
        (np.ones((2, 2, 2)), "must form a matrix"),
        (None, "must form a matrix"),
        ("screen.csv", r"read\(\)"),
    ],
)
def test_unusable_weights_are_refused(network, message, method):
    with pytest.raises(NetWFError, match=message):
        denoise(network, method)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "wiener"}, "Choose from: auto, netwf"),
        ({"solver": "lu"}, "Choose from: auto"),
        ({"epsilon": -1}, "Epsilon"),
        ({"epsilon": np.nan}, "Epsilon"),
        ({"epsilon": "0.1"}, "Epsilon"),
        ({"tolerance": 0}, "tolerance"),
        ({"max_iterations": 0}, "max_iterations"),
        ({"max_iterations": True}, "max_iterations"),
        ({"nonnegative": "false"}, "True or False"),
        ({"directed": "no"}, "True or False"),
        ({"progress": True}, "must be a function"),
        ({"snapshot": "May"}, "no snapshots"),
    ],
)
def test_unusable_settings_are_refused(options, message):
    with pytest.raises(NetWFError, match=message):
        denoise(WEIGHTS, **options)


@each_method
@pytest.mark.parametrize("level", [0, 0.1, -7])
@pytest.mark.parametrize("shape", [(1, 1), (3, 3), (1, 5), (9, 2)])
def test_a_constant_network_is_returned_with_its_gaps_filled(shape, level, method):
    weights = np.full(shape, float(level))
    weights.flat[1:2] = np.nan
    assert_allclose(denoise(weights, method).weights, np.full(shape, level), atol=1e-12)


def test_one_node_keeps_its_weight_whatever_the_noise():
    for noise in (0, 5, [[2]], "counts"):
        assert denoise([[3]], "netwf", noise=noise).weights.tolist() == [[3]]


def test_a_single_row_shrinks_toward_its_mean():
    # Every column is a constant profile, so Cu = s² I, and the gain under naive noise is 1/2.
    assert_allclose(denoise([[0, 2, 4, 6]], "netwf", epsilon=0).weights, [[1.5, 2.5, 3.5, 4.5]])


@each_method
def test_clipping_and_self_links_apply_last(method):
    expected = denoise(WEIGHTS, method, 0.1).weights.clip(0) * (1 - np.eye(6))
    result = denoise(WEIGHTS, method, 0.1, nonnegative=True, self_links=False)
    assert_array_equal(result.weights, expected)


def test_a_bipartite_network_has_no_self_links_to_drop():
    result = denoise(WEIGHTS, "netwf", bipartite=True, self_links=False)
    assert_allclose(result.weights, denoise(WEIGHTS, "netwf").weights)


def test_undirected_averages_the_measured_directions_of_weights_and_variances():
    weights, variances = [[0, 1, 4], [3, 0, 5], [np.nan, 7, 1]], np.arange(1, 10).reshape(3, 3)
    expected = denoise(
        [[0, 2, 4], [2, 0, 6], [4, 6, 1]], "netwf", noise=(variances + variances.T) / 2
    )
    assert_allclose(
        denoise(weights, "netwf", noise=variances, directed=False).weights, expected.weights
    )


def test_a_dataset_brings_its_settings_and_arguments_override_them():
    dataset = Dataset(Network(WEIGHTS), settings=Settings(epsilon=2, nonnegative=True))
    assert_array_equal(
        denoise(dataset, "netwf").weights, denoise(WEIGHTS, "netwf", epsilon=2).weights.clip(0)
    )
    plain = denoise(dataset, "netwf", epsilon=0, nonnegative=False)
    assert_array_equal(plain.weights, denoise(WEIGHTS, "netwf", epsilon=0).weights)
    assert denoise(WEIGHTS, "netwf").settings.epsilon == pytest.approx(0.01 * WEIGHTS.var())


@each_method
@pytest.mark.parametrize("wrap", [np.array, np.ndarray.tolist, pd.DataFrame])
@pytest.mark.parametrize("name", ["variances", "full"])
def test_arguments_are_never_modified(name, wrap, method):
    weights = cases.network("directed", flaw="gaps")
    noise = cases.noise_pair(name, "directed", weights)[0]
    given = [wrap(weights), noise if name == "full" else wrap(noise), wrap(np.eye(6) + 1)]
    before = pickle.dumps(given)
    result = denoise(given[0], method, *given[1:], directed=False, self_links=False)
    assert pickle.dumps(given) == before
    for each in given:
        assert not np.shares_memory(each, result.raw.weights)
        assert not isinstance(each, np.ndarray) or each.flags.writeable


@pytest.mark.parametrize(("kind", "pairs"), [("directed", 36), ("undirected", 21), ("wide", 28)])
def test_the_labelled_forms_hold_the_same_weights(kind, pairs):
    result = denoise(cases.network(kind, flaw="gaps"), "netwf", noise=0.5)
    table, edges = result.to_frame(), result.to_edges()
    assert_array_equal(table, result.weights)
    assert len(edges) == pairs
    assert all(table.loc[edge.source, edge.target] == edge.netwf for edge in edges.itertuples())
    assert_array_equal(edges["variance"], np.where(edges["raw"].isna(), np.nan, 0.5))
