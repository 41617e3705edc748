"""Every container gives the same network."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import Dataset, Network, denoise
from netwf_core.datasets.conversions import as_dataset
from netwf_core.datasets.stacking import as_series
from netwf_core.errors import InputError

COUNTS = np.random.default_rng(0).poisson(1.5, (5, 5))
NAMES = list("abcde")


@pytest.mark.parametrize(
    "wrap",
    [
        np.ndarray.tolist,
        np.float32,
        np.uint8,
        np.asfortranarray,
        np.ma.array,
        scipy.sparse.csr_array,
        scipy.sparse.coo_matrix,
        pd.DataFrame,
        lambda counts: pd.DataFrame(counts, columns=NAMES),
        lambda counts: pd.DataFrame(counts, NAMES, NAMES, dtype="Int64"),
        lambda counts: pd.DataFrame(counts, NAMES, NAMES)[list("dbeac")],
        lambda counts: pd.DataFrame(counts)[[3, 1, 4, 0, 2]],
        nx.DiGraph,
        Network,
        lambda counts: Dataset(Network(counts)),
    ],
)
def test_every_input_type_gives_the_same_result(wrap):
    result = denoise(wrap(COUNTS), "netwf")
    assert result.network.kind == "directed"
    assert_allclose(result.weights, denoise(COUNTS, "netwf").weights)


@pytest.mark.parametrize(
    "given",
    [
        [[1, None], [2, 3]],
        np.ma.masked_equal([[1, 9], [2, 3]], 9),
        pd.DataFrame([[1, pd.NA], [2, 3]]),
        pd.DataFrame([[1, pd.NA], [2, 3]], dtype="Int64"),
        nx.DiGraph(
            [(0, 0), (1, 0, {"weight": 2}), (1, 1, {"weight": 3}), (0, 1, {"weight": None})]
        ),
    ],
)
def test_missing_values_are_unmeasured(given):
    assert_array_equal(as_dataset(given).network.weights, [[1, np.nan], [2, 3]])


def test_labels_decide_whether_a_table_is_bipartite():
    assert as_dataset(pd.DataFrame(COUNTS, NAMES, list("vwxyz"))).network.bipartite
    overlapping = as_dataset(pd.DataFrame([[1, 2], [3, 4]], list("ab"), list("bc")), True).network
    assert overlapping.rows == ("a", "b", "c")
    assert_array_equal(overlapping.weights, [[np.nan, 1, 2], [np.nan, 3, 4], [np.nan] * 3])


def test_graphs_keep_isolated_nodes_and_add_up_parallel_edges():
    graph = nx.MultiGraph([("a", "b"), ("a", "b", {"weight": 2})])
    graph.add_node("c")
    network = as_dataset(graph).network
    assert (network.kind, network.rows) == ("undirected", ("a", "b", "c"))
    assert network.weights.tolist() == [[0, 3, 0], [3, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize(
    ("given", "bipartite", "message"),
    [
        (pd.DataFrame({"name": ["a", "b"], "a": [1, 2]}), None, "'name' does not hold numbers"),
        (pd.DataFrame({"source": [1, 2], "target": [2, 3], "weight": [5, 6]}), None, "edge list"),
        (pd.DataFrame(np.eye(2), ["a", "a"], ["a", "b"]), None, "More than one row"),
        (nx.Graph([(0, 1, {"weight": "heavy"})]), None, "must be a number"),
        (nx.path_graph(3), True, "attribute 'bipartite'"),
        (np.ones((2, 3)), False, "can only be bipartite"),
    ],
)
def test_what_is_no_network_is_refused(given, bipartite, message):
    with pytest.raises(InputError, match=message):
        as_dataset(given, bipartite=bipartite)


def test_undirected_graphs_taken_as_a_directed_series_keep_both_directions():
    first, second = nx.Graph(), nx.Graph()
    first.add_weighted_edges_from([("a", "b", -1.5), ("b", "c", 0.5)])
    second.add_weighted_edges_from([("b", "a", -1.2)])
    second.add_node("c")
    weights = as_series([first, second], directed=True).snapshots["1"].to_frame()
    assert weights.loc["a", "b"] == weights.loc["b", "a"] == -1.2
    assert np.isnan([weights.loc["b", "c"], weights.loc["c", "b"]]).all()
