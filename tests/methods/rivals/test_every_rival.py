import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netwf_core import NetWFError, denoise
from netwf_core.examples.sandbox import Recipe, simulate
from tests import cases

RIVALS = ("dyson", "soft-impute", "shrink", "ne")
AWKWARD = {
    "zeros": np.zeros((5, 5)),
    "equal": np.full((5, 5), 2.0),
    "one-edge": np.pad([[0, 1.0], [1, 0]], (0, 6)),
    "star": np.pad(np.zeros((7, 7)), (1, 0), constant_values=1),
    "self-links": np.diag([1.0, 2, 3, 4]),
    "negative": -cases.network("undirected", "weighted"),
}


@pytest.mark.parametrize("flaw", ["none", "both"])
@pytest.mark.parametrize("values", ["signed", "weighted", "binary"])
@pytest.mark.parametrize("kind", cases.SHAPES)
@pytest.mark.parametrize("method", RIVALS)
def test_every_kind_of_network_is_filtered_or_refused_clearly(method, kind, values, flaw):
    weights = cases.network(kind, values, flaw)
    if method == "ne" and weights.shape[0] != weights.shape[1]:
        with pytest.raises(NetWFError, match="bipartite"):
            denoise(weights, method)
    else:
        assert np.isfinite(denoise(weights, method).weights).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("method", RIVALS)
def test_degenerate_networks_stay_in_range(method, name):
    weights = AWKWARD[name]
    filtered = denoise(weights, method, noise=0).weights
    assert np.abs(filtered).max() <= np.abs(weights).sum(1).max() + 1e-9


@pytest.mark.parametrize("method", RIVALS)
def test_results_repeat_and_follow_the_unit(method):
    weights = simulate(Recipe(nodes=30, gaps=0.1)).network.weights
    filtered = denoise(weights, method).weights
    assert_array_equal(denoise(weights, method).weights, filtered)
    assert_allclose(denoise(1e-9 * weights, method).weights / 1e-9, filtered, atol=1e-6)
