import numpy as np
import pytest

from netwf_core import NetWFError, denoise
from netwf_core.examples.sandbox import Recipe, simulate


@pytest.mark.parametrize("directed", [False, True])
def test_the_result_minimises_the_penalised_error(directed):
    """At the minimum, the residual is λ times a subgradient of the nuclear norm."""
    network = simulate(Recipe(nodes=40, level=0.5, gaps=0.3, directed=directed)).network
    result = denoise(network, "soft-impute")
    fit, penalty = result.weights - network.moments[0], result.diagnostics["penalty"]
    gradient = np.nan_to_num(network.weights - result.weights) / penalty
    assert np.linalg.norm(gradient, 2) == pytest.approx(1, abs=0.01)
    assert np.vdot(gradient, fit) == pytest.approx(np.linalg.norm(fit, "nuc"), rel=0.01)


@pytest.mark.parametrize(("gaps", "share"), [(0.3, 0.05), (0.8, 0.5)])
def test_it_completes_a_matrix_of_low_rank(gaps, share):
    dataset = simulate(Recipe(nodes=60, level=0.1, gaps=gaps))
    truth, hidden = dataset.reference.weights, np.isnan(dataset.network.weights)
    errors = (denoise(dataset, "soft-impute").weights - truth)[hidden]
    assert np.mean(errors**2) < share * truth.var()


def test_it_needs_pairs_to_hold_out():
    with pytest.raises(NetWFError, match="at least two measured"):
        denoise([[0, 1], [1, 0]], "soft-impute")
