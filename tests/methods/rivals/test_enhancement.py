import networkx as nx
import numpy as np
from numpy.testing import assert_allclose

from netwf_core import denoise
from netwf_core.evaluation.benchmarks import Ranking
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.methods.rivals.enhancement import transitions

CLUB = nx.to_numpy_array(nx.karate_club_graph())


def scores(weights):
    return denoise(weights, "ne").weights


def test_the_closed_form_is_where_the_diffusion_ends():
    walk = transitions(CLUB, neighbours=4)
    assert_allclose(walk, walk.T)
    assert_allclose(walk.sum(1), 1)
    diffused = CLUB
    for _ in range(300):
        diffused = 0.9 * walk @ diffused @ walk + 0.1 * walk
    restored = diffused * (CLUB.sum(1) / (1 - np.diag(diffused)))[:, None]
    np.fill_diagonal(restored, 0)
    assert_allclose(scores(CLUB), (restored + restored.T) / 2, atol=1e-9)


def test_it_ranks_pairs_within_a_community_first():
    dataset = simulate(Recipe(nodes=80, noise="counts", level=1.5))
    pairs, raw = dataset.network.pairs(), dataset.network.weights
    within = dataset.reference.weights[pairs] > np.quantile(dataset.reference.weights, 0.74)
    before, after = (Ranking.of(w[pairs], within).average_precision() for w in (raw, scores(raw)))
    assert after > before + 0.1


def test_the_order_of_the_nodes_does_not_break_ties():
    order = np.ix_(*[np.random.default_rng(0).permutation(len(CLUB))] * 2)
    binary = 1.0 * (CLUB > 0)
    assert_allclose(scores(binary[order]), scores(binary)[order], atol=1e-9)


def test_negative_weights_are_enhanced_as_positive_ones_are():
    result = denoise(-CLUB, "ne")
    assert_allclose(result.weights, -scores(CLUB))
    assert "two networks" in result.notes[-1]


def test_directions_are_averaged_and_that_is_said():
    result = denoise(2 * np.triu(CLUB), "ne", directed=True)
    assert_allclose(result.weights, scores(CLUB))
    assert "both were averaged" in result.notes[-1]
