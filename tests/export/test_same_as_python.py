"""A file lists what the result's own tables and graphs do."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from netwf_core import denoise, read
from netwf_core.export import to_bytes

WEIGHTS = np.random.default_rng(0).normal(size=(5, 5))


@pytest.mark.parametrize("self_links", [True, False])
@pytest.mark.parametrize(
    "weights", [(WEIGHTS + WEIGHTS.T) * (1 - np.eye(5)), WEIGHTS[:3]], ids=["one set", "two"]
)
def test_the_pairs_and_their_titles(weights, self_links):
    result = denoise(weights, "netwf", self_links=self_links)
    content = to_bytes(result, "csv")
    pairs = pd.read_csv(io.BytesIO(content), dtype=str).iloc[:, :2]
    pd.testing.assert_frame_equal(pairs, result.to_edges().iloc[:, :2].astype(str))
    assert read(io.BytesIO(content)).network.kind == result.raw.kind


def test_integer_nodes_come_back_as_integers():
    graph = nx.karate_club_graph()
    assert list(denoise(graph, "netwf").to_networkx()) == list(graph)
    assert list(denoise(nx.relabel_nodes(graph, str), "netwf").to_networkx())[:2] == ["0", "1"]
