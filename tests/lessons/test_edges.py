import numpy as np
import pytest

from netwf_core import Dataset
from netwf_core.lessons.edges import LABELS, SPREAD, EdgePair, three_groups
from netwf_core.methods.problem import Problem
from netwf_core.methods.wiener.filter import wiener_system


def pair(directed, first, second, spread=SPREAD.default):
    edges = [tuple(map(LABELS.index, edge.split())) for edge in (first, second)]
    return EdgePair(three_groups(directed, spread), *edges)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("second", ["A3 B4", "B4 A3", "C1 A2", "A1 B1", "C2 C2"])
def test_the_profiles_shown_multiply_out_to_the_similarity(directed, second):
    edges = pair(directed, "A1 B1", second)
    products = [
        np.prod([np.corrcoef(match.profiles)[0, 1] for match in matching])
        for matching in edges.matchings
    ]
    assert len(products) == (1 if directed else 2)
    assert edges.similarity == pytest.approx(np.mean(products))


@pytest.mark.parametrize("directed", [True, False])
def test_it_is_the_similarity_that_the_filter_uses(directed):
    edges = pair(directed, "A1 B1", "A3 B4")
    signal = wiener_system(Problem.of(Dataset(edges.network))).signal
    edge = np.zeros(edges.network.shape)
    edge[edges.first] = 1
    covariances = signal.times(edge if directed else (edge + edge.T) / 2)
    assert edges.similarities == pytest.approx(covariances / signal.variance, abs=1e-9)


def test_turning_an_edge_round_matters_only_if_it_is_directed():
    assert pair(True, "A1 B1", "A3 B4").similarity > 0.7
    assert pair(True, "A1 B1", "B4 A3").similarity < 0.35
    forward, backward = (pair(False, "A1 B1", each).similarity for each in ("A3 B4", "B4 A3"))
    assert forward == pytest.approx(backward)


def test_noise_hides_the_similarity():
    assert pair(True, "A1 B1", "A3 B4", 0).similarity == pytest.approx(1)
    assert pair(True, "A1 B1", "A3 B4", 1).similarity < 0.3
