import numpy as np
import pytest

from netwf_core.comparison import compare
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.figures.weights import Points, raw_against_filtered


def test_a_large_network_shows_its_extremes_and_the_slope_of_all_pairs():
    comparison = compare(simulate(Recipe(nodes=300, gaps=0.1, directed=True)), methods=["os"])
    points, raw, filtered = Points.of(comparison), *comparison.networks.values()
    measured = raw.pairs() & ~np.isnan(raw.weights)
    drawn = np.zeros_like(measured)
    drawn[points.cells] = True
    assert (drawn.sum(), points.measured) == (6000, measured.sum())
    assert measured[drawn].all()
    sizes = np.maximum(np.abs(raw.weights), np.abs(filtered.weights))
    assert drawn[measured & (sizes >= np.sort(sizes[measured])[-3000])].all()
    slope = np.polyfit(raw.weights[measured], filtered.weights[measured], 1)[0]
    assert points.slopes == {"os": pytest.approx(slope)}
    assert raw_against_filtered(comparison, points).reading.endswith("and a sample of the rest.")
