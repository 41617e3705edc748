"""What we write, we read back unchanged."""

import numpy as np
import pytest

from netwf_core import denoise
from netwf_core.data.network import Network
from netwf_core.export import to_bytes
from tests.io.formats.reading import opened
from tests.io.formats.test_properties import LABELS

NODES = [" padded ", "two\nlines", *LABELS]


def measured(kind):
    rng = np.random.default_rng(0)
    weights = rng.gamma(2, size=(len(NODES), len(NODES)))
    weights[1, 2] = weights[2, 1] = np.nan
    return Network(
        weights, NODES, NODES, directed=kind == "directed", bipartite=kind == "bipartite"
    )


@pytest.mark.parametrize("kind", ["directed", "undirected", "bipartite"])
@pytest.mark.parametrize(
    ("format", "option"),
    [("graphml", "weight"), ("gexf", "weight"), ("npz", "variable"), ("mat", "variable")],
)
def test_filtered_and_raw_weights_read_back(kind, format, option):
    network = measured(kind)
    result = denoise(network, "netwf", noise=0.1)
    content = to_bytes(result, format)
    filtered, raw = opened(content), opened(content, **{option: "raw"})
    for data, weights in ((filtered, result.weights), (raw, network.weights)):
        assert (data.network.rows, data.network.columns) == (network.rows, network.columns)
        assert data.network.kind == kind
        np.testing.assert_array_equal(data.network.weights, weights)
    assert filtered.noise is None
    assert raw.noise is not None
