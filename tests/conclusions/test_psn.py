import numpy as np
import pytest

from netwf_core import Network
from netwf_core.conclusions import derived
from netwf_core.conclusions.derived import THRESHOLDS, ProfileSimilarity


@pytest.mark.parametrize("side", ["source", "target"])
def test_blocks_agree_with_the_whole_correlation_matrix(side, monkeypatch):
    monkeypatch.setattr(derived, "_BLOCK_CELLS", 100)
    weights = np.random.default_rng(0).normal(size=(23, 17))
    whole = np.corrcoef(weights if side == "source" else weights.T)
    upper = whole[np.triu_indices_from(whole, 1)]
    found = ProfileSimilarity.of(Network(weights), side)
    assert found.counts().tolist() == [(upper > threshold).sum() for threshold in THRESHOLDS]
    assert found.count_above(0.2) == (upper > 0.2).sum()
    edges = found.edges_above(0.2)
    assert edges["similarity"].to_numpy() == pytest.approx(np.sort(upper[upper > 0.2])[::-1])
    assert whole[int(edges["source"][0]), int(edges["target"][0])] == pytest.approx(upper.max())
    assert derived.similarity_to(Network(weights), side, 3) == pytest.approx(whole[3])


def test_a_constant_profile_is_like_no_other():
    found = ProfileSimilarity.of(Network([[1, 1, 1], [0, 1, 2], [0, 2, 4]]))
    assert found.count_above(0) == found.counts()[THRESHOLDS == 0] == 1


@pytest.mark.parametrize("edges", [0, 1, 17, 200])
def test_a_threshold_for_an_edge_count(edges):
    found = ProfileSimilarity.of(Network(np.random.default_rng(0).normal(size=(30, 12))))
    assert found.count_above(found.threshold_for(edges, found.counts())) == edges
