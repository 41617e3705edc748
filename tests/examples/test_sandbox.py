import numpy as np
import pytest

from netwf_core import NetWFError
from netwf_core.examples.sandbox import NOISES, STRUCTURES, Recipe, simulate


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("structure", STRUCTURES)
def test_a_simulation_follows_its_recipe(structure, noise):
    recipe = Recipe(structure, nodes=240, noise=noise, level=0.7, gaps=0.1, seed=3)
    data = simulate(recipe)
    errors = data.network.weights - data.reference.weights
    assert len(data.network.nodes) == 240
    assert data.network.kind == ("bipartite" if structure == "bipartite" else "undirected")
    assert np.isnan(errors).mean() == pytest.approx(0.1, abs=0.015)
    level = np.sqrt(np.nanmean(errors**2)) / data.reference.weights.std()
    assert level == pytest.approx(0.7, rel=0.25)
    assert simulate(recipe).digest == data.digest
    assert "Simulated" in data.name


@pytest.mark.parametrize(
    "fault", [{"nodes": 2}, {"nodes": 80.5}, {"gaps": 1}, {"noise": "pink"}, {"seed": -1}]
)
def test_a_bad_recipe_is_refused(fault):
    with pytest.raises(NetWFError):
        Recipe(**fault)
