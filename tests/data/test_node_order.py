import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import Network

RANDOM = np.random.default_rng(0)
GAPS = np.where(RANDOM.random((30, 30)) < 0.2, np.nan, 1)
SYMMETRIC = nx.disjoint_union_all(
    [nx.balanced_tree(3, 3), nx.cycle_graph(9), nx.complete_graph(5), *[nx.path_graph(4)] * 3]
)
MATRICES = {
    "measurements with gaps": RANDOM.normal(size=(30, 30)) * GAPS,
    "rare counts": RANDOM.poisson(0.05, (40, 40)).astype(float),
    "bipartite links": (RANDOM.random((20, 35)) < 0.08).astype(float),
    "many symmetries": nx.to_numpy_array(SYMMETRIC),
    "nothing": np.zeros((5, 5)),
}


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("seed", range(3))
def test_the_ordered_network_is_the_same_whatever_the_labels_positions_and_unit(name, seed):
    network, random = Network(MATRICES[name]), np.random.default_rng(seed)
    rows = random.permutation(network.shape[0])
    columns = random.permutation(network.shape[1]) if network.bipartite else rows
    other = Network(0.37 * network.weights[np.ix_(rows, columns)])
    first, second = (each.weights.take(each.ordered_pairs(True)) for each in (network, other))
    assert_allclose(0.37 * first, second)
    assert_array_equal(np.sort(other.ordered_pairs()), np.flatnonzero(other.pairs()))
