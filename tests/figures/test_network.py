from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from netwf_core import Network, denoise, load_example
from netwf_core.conclusions.nodes import neighbourhood
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.figures import network as figures
from netwf_core.figures.network import Layer, cutoff_range, draw
from netwf_core.figures.stage import LAYOUTS, arrange
from netwf_core.figures.style import NEGATIVE, POSITIVE


@pytest.mark.parametrize("layout", LAYOUTS)
def test_communities_stay_apart_and_loners_squeeze_nobody(layout):
    weights = np.zeros((60, 60))
    weights[:40, :40] = load_example("toy").reference.weights
    positions = arrange(Network(weights), layout).positions
    first, second = positions[:20], positions[20:40]
    assert cdist(first, second).mean() > 1.4 * cdist(first, first).mean()
    assert np.ptp(positions[:40], axis=0).max() > 1.2
    assert np.abs(positions).max() <= 1 + 1e-9


def test_a_large_network_keeps_its_strongest_nodes_on_both_sides():
    weights = np.outer(np.arange(1, 9), np.arange(1, 101))
    stage = arrange(Network(weights), limit=10)
    assert stage.nodes.tolist() == [3, 4, 5, 6, 7, 103, 104, 105, 106, 107]


def test_direction_sign_and_strength_are_drawn():
    network = Network([[0, 3, 0], [0, 0, -1], [0.1, 0, 0]])
    stage = arrange(network)
    (graph,) = draw(stage, [Layer.of("raw", network, stage, cutoff=0.5)]).graphs
    edges = {(e["from"], e["to"]): (e["color"]["color"], e["arrows"]) for e in graph.edges}
    assert edges == {(0, 1): (POSITIVE, "to"), (1, 2): (NEGATIVE, "to")}
    assert np.argsort([node["size"] for node in graph.nodes]).tolist() == [2, 0, 1]


def test_what_is_left_out_is_counted(monkeypatch):
    monkeypatch.setattr(figures, "MAX_EDGES", 4)
    network = Network(np.add.outer(np.arange(5.0), np.arange(5.0)))
    stage = arrange(network)
    picture = draw(stage, [Layer.of("raw", network, stage, cutoff=0)])
    assert picture.notes == ["10 edges; strongest 4 drawn; 4 self-links left out"]
    assert [edge["weight"] for edge in picture.graphs[0].edges] == [5, 5, 6, 7]


def test_a_large_noisy_network_opens_with_every_group_and_with_filtered_edges():
    data = simulate(Recipe(nodes=900, noise="uneven", level=1.5))
    stage = arrange(data.network, groups=data.groups)
    assert sorted(Counter(stage.groups).values()) == [112, 112, 113, 113]
    start, _ = cutoff_range(stage, data.network, least=0)
    filtered = denoise(data, "os").weights[np.ix_(stage.nodes, stage.nodes)]
    assert (np.abs(filtered) > start).sum() > 200


def test_thinning_in_proportion_keeps_the_difference_between_panels(monkeypatch):
    monkeypatch.setattr(figures, "MAX_EDGES", 500)
    network = Network(np.arange(3600.0).reshape(60, 60) + 1)
    stage = arrange(network)
    layers = [Layer.of("raw", network, stage, cutoff) for cutoff in (0, 1800, 3540)]
    picture = draw(stage, layers, in_proportion=True)
    assert [len(graph.edges) for graph in picture.graphs] == [500, 250, 59]
    assert picture.notes[1].startswith("1,770 edges; strongest 250 drawn")
    assert picture.is_thinned


@pytest.mark.parametrize("shape", [(41, 41), (3, 40)])
def test_partners_left_out_of_a_neighbourhood_are_counted(shape):
    weights = np.zeros(shape)
    weights[0, -40:] = np.arange(1, 41)
    network = Network(weights)
    stage = replace(arrange(network, nodes=neighbourhood(network, 0)), centre=0)
    notes = draw(stage, [Layer.of("raw", network, stage, cutoff) for cutoff in (0, 15, 16)]).notes
    assert notes == [
        "24 edges; 16 partners of 0 left out",
        "24 edges; 1 partner of 0 left out",
        "24 edges",
    ]


def test_the_two_shapes_of_a_bipartite_network_have_a_key():
    network = Network([[1, 2, 0], [0, 1, 1]], ["clover", "thyme"], ["bee", "fly", "moth"])
    stage = arrange(network)
    picture = draw(stage, [Layer.of("raw", network, stage, cutoff=0)])
    shapes = {node["label"]: node["shape"] for node in picture.graphs[0].nodes}
    assert [(each["label"], each["mark"]) for each in picture.legend[-2:]] == [
        ("Rows, like clover", shapes["clover"]),
        ("Columns, like bee", shapes["bee"]),
    ]
