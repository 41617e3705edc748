import numpy as np
import pytest
from numpy.testing import assert_array_equal

from netwf_core import Network
from netwf_core.errors import InputError

GAP = np.nan


@pytest.mark.parametrize(
    ("weights", "kind", "nodes", "edges", "total", "unmeasured"),
    [
        ([[1, 2, GAP], [2, 0, -4], [GAP, -4, GAP]], "undirected", 3, 3, -1, 1),
        ([[1, 2], [GAP, 0]], "directed", 2, 2, 3, 1),
        ([[GAP, 2, 0], [1, 1, 0]], "bipartite", 5, 3, 4, 1),
    ],
)
def test_the_summary_counts_each_pair_once(weights, kind, nodes, edges, total, unmeasured):
    assert Network(weights).summary() == {
        "nodes": nodes,
        "directed": kind == "directed",
        "bipartite": kind == "bipartite",
        "edges": edges,
        "weight_sum": total,
        "unmeasured": unmeasured,
    }


def test_a_network_is_out_of_reach_of_later_changes():
    weights = np.eye(2)
    network = Network(weights)
    weights[0, 0] = 5
    assert network.weights[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        network.weights[0, 0] = 5


def test_alignment_follows_labels():
    aligned = Network([[1, 2], [3, 4]], ["b", "a"]).aligned_to(Network(np.eye(3), list("abc")))
    assert_array_equal(aligned, [[4, 3, GAP], [2, 1, GAP], [GAP] * 3])


def test_labels_must_fit_the_matrix():
    with pytest.raises(InputError, match="3 labels for 2 rows"):
        Network(np.eye(2), list("abc"))
