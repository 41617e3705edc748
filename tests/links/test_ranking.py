from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from netwf_core import score_links
from netwf_core.datasets.graph import Graph, pooled
from netwf_core.errors import InputError, TooLargeError
from netwf_core.io import limits
from netwf_core.links import products
from netwf_core.links.candidates import candidates
from netwf_core.links.features import Features
from netwf_core.links.inputs import as_graph
from netwf_core.links.learning import draw, log_chance
from netwf_core.links.rates import from_replicates
from tests.links.graphs import are_links, measured, teams

TRUTH = teams(within=0.9)
SEEN = measured(TRUTH, missed=0.15, false=0.1)


@pytest.fixture(scope="module")
def links():
    return score_links(SEEN)


def test_it_finds_the_missed_and_the_false_links(links):
    missing, doubtful = links.missing(100), links.doubtful(60)
    assert list(missing) == list(doubtful) == ["source", "target", "score", "reason"]
    assert missing["score"].is_monotonic_decreasing and doubtful["score"].is_monotonic_increasing
    assert not are_links(SEEN, missing).any() and are_links(SEEN, doubtful).all()
    assert are_links(TRUTH, missing).mean() > 0.5
    assert are_links(TRUTH, doubtful).mean() < 0.05
    assert links.evidence.outcome == "finds links"
    assert links.evidence.precision > 20 * links.evidence.chance


def test_a_pair_has_one_score_wherever_it_is_asked_for(links):
    for table in (links.missing(20), links.doubtful(20), links.missing(20, node="n30")):
        i, j = (SEEN.positions(table[end]) for end in ("source", "target"))
        np.testing.assert_allclose(links.score(i, j), table["score"], atol=1e-4)
        np.testing.assert_array_equal(links.score(i, j), links.score(j, i))
    assert links.score(3, 3) == -np.inf
    assert links.score([], []).shape == (0,)


def test_one_nodes_links_start_at_it(links):
    assert set(links.missing(5, node="n30")["source"]) == {"n30"}
    doubted = np.count_nonzero(links.score(30, SEEN.partners(30)) < 0)
    assert len(links.doubtful(1000, node="n30")) == doubted < SEEN.degrees[30]
    assert len(links.missing(1000, node="n30")) == 239 - SEEN.degrees[30]


def test_a_well_supported_link_is_neither_listed_as_doubtful_nor_removed(links):
    doubted = np.count_nonzero(links.score(SEEN.sources, SEEN.targets) < 0)
    assert 0 < len(links.doubtful(len(SEEN))) == doubted < len(SEEN) / 4
    table = links.repaired(remove=len(SEEN))
    assert ((table["status"] == "removed") == (table["score"] < 0)).all()


def test_a_reason_counts_and_names_the_shared_partners(links):
    best = links.missing(1).iloc[0]
    i, j = SEEN.positions([best["source"], best["target"]])
    shared = {SEEN.nodes[k] for k in set(SEEN.partners(i)) & set(SEEN.partners(j))}
    count, names = best["reason"].split(" shared partners: ")
    assert int(count) == len(shared) and set(names.split(", ")[:3]) <= shared
    assert links.doubtful(1)["reason"][0].startswith("No shared partner; n")


def test_probabilities_need_rates_and_then_add_up(links):
    with pytest.raises(InputError, match="State both"):
        links.probability(0, 1)
    assert "probability" not in links.with_rates(missed=0.15).doubtful(1)
    stated = links.with_rates(missed=0.15, false=0.1)
    missing, doubtful = stated.missing(300), stated.doubtful(100)
    for table in (missing, doubtful):
        assert table["probability"].mean() == pytest.approx(are_links(TRUTH, table).mean(), abs=0.2)
    assert stated.probability(SEEN.sources, SEEN.targets).mean() == pytest.approx(0.9)


def test_replicates_reveal_the_rates():
    graph = pooled([measured(TRUTH, 0.4, 0.1, seed) for seed in range(4)], replicates=True)
    true = TRUTH.find(graph.keys) >= 0
    rates, scores = from_replicates(graph, np.zeros(len(graph)))
    assert rates.missed == pytest.approx(1 - true.sum() / len(TRUTH), abs=0.015)
    assert rates.false == pytest.approx(1 - true.mean(), abs=0.03)
    once = graph.sightings == 1
    assert rates.of_present(graph, scores)[once].mean() == pytest.approx(true[once].mean(), abs=0.1)


def test_repairing_adds_and_removes_the_listed_links(links):
    table = links.repaired(add=7, remove=3)
    assert table["status"].value_counts().to_dict() == {
        "kept": len(SEEN) - 3,
        "added": 7,
        "removed": 3,
    }
    assert table.query("status == 'added'")["target"].tolist() == list(links.missing(7)["target"])
    assert table["weight"].sum() == len(SEEN) + 4


def test_a_random_graph_cannot_be_told():
    done = []
    evidence = score_links(nx.gnm_random_graph(150, 1200, seed=1), progress=done.append).evidence
    assert evidence.outcome == "cannot tell" and str(evidence).startswith("Cannot tell")
    assert done == sorted(done) and done[-1] == 1


def test_nodes_left_with_no_link_are_no_evidence():
    """Every hidden link of separate pairs is given away by its two bare nodes."""
    pairs = nx.Graph((2 * at, 2 * at + 1) for at in range(60))
    with pytest.raises(InputError, match="every link is the only one of some node"):
        score_links(pairs)
    pairs.add_edge(1, 2)
    first, second = score_links(pairs), score_links(pairs)
    assert (first.evidence.outcome, first.evidence.hidden) == ("cannot tell", 0)
    assert first.missing(50).equals(second.missing(50))


def test_a_star_is_refused_before_any_work():
    with pytest.raises(InputError, match="as in a star"):
        score_links(nx.star_graph(50), progress=lambda _: pytest.fail("Work began."))


@pytest.mark.parametrize("kind", ["directed", "bipartite"])
@pytest.mark.slow
def test_direction_and_sides_are_respected(kind):
    truth = teams(
        nodes=400 if kind == "directed" else 100,
        size=10 + 6 * (kind == "directed"),
        within=1,
        **{kind: True},
    )
    missing = score_links(measured(truth, 0.1, 0)).missing(60)
    assert are_links(truth, missing).mean() > 0.9


@pytest.mark.slow
def test_groups_are_used():
    truth = teams(nodes=1200, size=20, within=0.09)
    groups = {label: at // 20 for at, label in enumerate(truth.rows)}
    links = score_links(truth, groups=groups)
    assert links.evidence.auc > 0.97
    assert "both in the group" in links.missing(1)["reason"][0]


def test_weights_tell_strong_paths_from_weak():
    graph = as_graph([("a", "b", 9), ("b", "c", 9), ("a", "x", 1), ("x", "y", 1)])
    found = Features(graph, np.random.default_rng(0)).of(np.array([0, 0]), np.array([2, 4]))
    assert found["two steps"][0] == found["two steps"][1]
    assert found["strong paths"][0] > found["strong paths"][1]


@pytest.mark.parametrize("kind", [{}, {"directed": True}, {"bipartite": True}])
def test_pairs_are_drawn_as_often_as_is_divided_out(kind):
    graph, random = measured(teams(24, 8, **kind), 0, 0.2), np.random.default_rng(0)
    features = Features(graph, random)
    keys, times = np.unique(draw(features, 400_000, random), return_counts=True)
    absent = graph.are_absent(keys)
    expected = 400_000 * np.exp(log_chance(graph, features.of(*graph.pairs_of(keys[absent]))))
    assert np.abs((times[absent] - expected) / np.sqrt(expected)).max() < 5


def test_the_longest_walk_tells_near_from_far_on_a_ring():
    """After t steps, noise at a distance d correlates by exp(-d² / 2t)."""
    features = Features(as_graph(nx.cycle_graph(400)), np.random.default_rng(0))
    starts = np.arange(300)
    for distance in (10, 20, 60):
        found = features.of(starts, starts + distance)["walk of 144"].mean()
        assert found == pytest.approx(np.exp(-(distance**2) / 288), abs=0.12)


def test_products_are_the_same_in_small_steps(monkeypatch):
    monkeypatch.setattr(products, "_STEP", 50)
    monkeypatch.setattr(products, "_SPREAD_CELLS", 120)
    monkeypatch.setattr(products, "_SMALL_PRODUCT", 0)
    left, right = (sparse.random_array((60, 60), density=0.2, rng=s).tocsr() for s in (0, 1))
    i, j = np.random.default_rng(0).integers(60, size=(2, 500))
    np.testing.assert_allclose(products.dots(left, right, i, j), (left @ right.T)[i, j])


def test_paths_of_three_and_four_steps_are_those_of_dense_products():
    graph = as_graph(nx.gnm_random_graph(40, 90, seed=0))
    links, (i, j) = graph.adjacency.toarray(), np.triu_indices(40, 1)
    step = links / np.maximum(graph.degrees, 1)
    found = Features(graph, np.random.default_rng(0)).of(i, j)
    four = found["four steps"] * np.sqrt(np.maximum(found["degrees"], 1))
    np.testing.assert_allclose(found["paths of three"], (links @ links @ links)[i, j])
    np.testing.assert_allclose(found["three steps"], (step @ step @ links)[i, j], 1e-5)
    np.testing.assert_allclose(four, (step @ step @ step @ links)[i, j], 1e-5)


def test_a_huge_hub_is_never_squared():
    size = 12_000
    labels, leaves = tuple(map(str, range(size))), np.arange(1, size)
    graph = Graph(rows=labels, columns=labels).with_links(
        np.append(0 * leaves, leaves[:-1]), np.append(leaves, leaves[1:])
    )
    features = Features(graph, np.random.default_rng(0))
    assert features.two_steps.nnz < 10 * size
    assert features.of(np.array([5]), np.array([7]))["shared"][0] == 2
    assert 5 * size + 7 in candidates(features)


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda links: links.missing(-1), "whole number"),
        (lambda links: links.missing(5, node="nobody"), "no node called 'nobody'"),
        (lambda links: links.score([0], [240]), "from 0 to 239"),
        (lambda links: links.score(["n1"], ["n2"]), "positions"),
        (lambda links: links.score([0, 1], [2, 3, 4]), "as many rows"),
        (lambda links: score_links(SEEN, missed=10), "For 10%, give 0.1"),
        (lambda links: score_links(SEEN, seed=-1), "seed"),
        (lambda links: score_links(nx.path_graph(5)), "too few to learn"),
        (lambda links: score_links(nx.complete_graph(12)), "nearly every pair"),
    ],
)
def test_bad_input_names_its_cure(links, act, words):
    with pytest.raises(InputError, match=words):
        act(links)


def test_too_many_nodes_are_refused_with_the_limit():
    labels = tuple(map(str, range(limits.MAX_RANKED_NODES + 1)))
    with pytest.raises(TooLargeError, match=f"limit .* {limits.MAX_RANKED_NODES:,} nodes"):
        score_links(replace(SEEN, rows=labels, columns=labels))


def test_neither_the_order_of_the_rows_nor_the_labels_move_the_ranking(links):
    random = np.random.default_rng(0)
    names = dict(zip(SEEN.rows, map(str, random.permutation(len(SEEN.rows))), strict=True))
    ends = random.permutation(np.transpose([SEEN.sources, SEEN.targets]))
    other = score_links([(names[SEEN.rows[i]], names[SEEN.rows[j]]) for j, i in ends])
    for ranked in ("missing", "doubtful"):
        first, second = (getattr(each, ranked)(50) for each in (links, other))
        pairs = first[["source", "target"]].replace(names), second[["source", "target"]]
        np.testing.assert_array_equal(*(np.sort(each.to_numpy(str)) for each in pairs))
        np.testing.assert_array_equal(first["score"], second["score"])
