import numpy as np
import pytest
from numpy.testing import assert_allclose

from netwf_core import Network, denoise
from netwf_core.methods.rivals.baselines import mean_imputation
from tests import cases, reference


@pytest.mark.parametrize("flaw", ["none", "gaps", "both"])
@pytest.mark.parametrize("kind", cases.SHAPES)
def test_the_shrinker_agrees_with_its_formulas(kind, flaw):
    for name in cases.NOISES:
        weights = cases.network(kind, "weighted" if name == "counts" else "signed", flaw)
        noise, covariance = cases.noise_pair(name, kind, weights)
        result = denoise(weights, "os", noise)
        assert_allclose(result.weights, reference.optimal_shrinker(weights, covariance), atol=1e-9)
    # Strong weights, so that the match is not only one of zeros.
    weights = 10 * cases.network(kind, flaw=flaw) + 50
    result = denoise(weights, "os", 1)
    expected = reference.optimal_shrinker(weights, reference.independent_noise(weights, 1))
    assert_allclose(result.weights, expected, atol=1e-9)
    assert result.diagnostics["rank"] > 0


def test_the_shrinker_on_a_case_worked_by_hand():
    # With four nodes and σ = 1, the edge is 4: 5 becomes √(25 − 16) and the rest vanish.
    result = denoise(np.diag([5, -5, 4, 3.9]), "os", 1)
    assert_allclose(result.weights, np.diag([3, -3, 0, 0]), atol=1e-12)


def test_the_shrinker_keeps_exact_weights_and_says_when_it_keeps_nothing():
    weights = cases.network("wide")
    assert_allclose(denoise(weights, "os", 0).weights, weights)
    drowned = denoise(weights, "os", 1e6)
    assert not drowned.weights.any()
    assert "every weight is zero" in drowned.notes[0]


def test_mean_imputation_averages_the_two_nodes():
    network = Network([[1, 3, np.nan], [5, 7, np.nan]])
    assert_allclose(mean_imputation(network), [[2.5, 3.5, 3], [4.5, 5.5, 5]])
