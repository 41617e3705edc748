"""Every solver against the oracle, for every noise model, similarity and kind of network."""

import numpy as np
import pytest

from netwf_core import denoise
from netwf_core.errors import InputError
from netwf_core.methods.wiener.solvers import SOLVERS
from tests import cases, reference

VALUES = ("binary", "weighted", "signed")
# Any two of a kind, a sort of values and a flaw meet in some network.
NETWORKS = [
    (kind, VALUES[(i + j) % len(VALUES)], flaw)
    for i, kind in enumerate(cases.SHAPES)
    for j, flaw in enumerate(["none", "gaps", "constant", "both"])
]


def similarities(kind, weights):
    """Each choice as the library takes it, and as the oracle does."""
    rows, columns = (cases.node_similarity(n, seed) for seed, n in enumerate(weights.shape))
    choices = [("source-target",) * 2]
    if kind in ("directed", "undirected"):
        choices += [("source-source",) * 2, ("target-target",) * 2, (rows, (rows, rows))]
    if kind != "undirected":
        choices.append(((rows, columns),) * 2)
    return choices


@pytest.mark.parametrize(("kind", "values", "flaw"), NETWORKS)
def test_solvers_agree_with_the_oracle(kind, values, flaw):
    weights = cases.network(kind, values, flaw)
    signals = [
        (given, reference.signal_covariance(weights, written, kind == "undirected"))
        for given, written in similarities(kind, weights)
    ]
    for name in cases.NOISES:
        if name == "counts" and values == "signed":
            continue
        noise, covariance = cases.noise_pair(name, kind, weights)
        even = name == "correlated" or np.ptp(np.diag(covariance)) < 1e-12
        has_closed_form = even and not np.isnan(weights).any()
        for similarity, signal in signals:
            expected = reference.wiener(weights, signal, covariance)
            for solver in SOLVERS:
                options = {"similarity": similarity, "solver": solver, "tolerance": 1e-11}
                if solver == "closed-form" and not has_closed_form:
                    with pytest.raises(InputError, match="one noise level"):
                        denoise(weights, "netwf", noise=noise, **options)
                    continue
                error = np.abs(
                    denoise(weights, "netwf", noise=noise, **options).weights - expected
                ).max()
                assert error < 1e-6, (name, similarity, solver)


@pytest.mark.parametrize("epsilon", [1e-6, 1e-3, 10])
@pytest.mark.parametrize("flaw", ["none", "gaps"])
@pytest.mark.parametrize("kind", ["directed", "undirected", "very-tall"])
def test_other_epsilons_with_exact_and_correlated_weights(kind, flaw, epsilon):
    weights = cases.network(kind, flaw=flaw)
    signal = reference.signal_covariance(weights, undirected=kind == "undirected")
    partly_exact = cases.mirror(kind, np.random.default_rng(1).integers(2, size=weights.shape))
    for noise, covariance in [
        (partly_exact, reference.independent_noise(weights, partly_exact)),
        (0, reference.independent_noise(weights, 0)),
        cases.noise_pair("correlated", kind, weights),
    ]:
        expected = reference.wiener(weights, signal, covariance, epsilon)
        for solver in ("auto", "precision-cg", "direct", "cg"):
            result = denoise(
                weights, "netwf", noise=noise, epsilon=epsilon, solver=solver, tolerance=1e-12
            )
            assert np.abs(result.weights - expected).max() < 1e-6, solver


def test_the_oracle_on_a_case_worked_by_hand():
    # Both similarities are [[1, -1], [-1, 1]], so A − μ is one mode with λ = 4s²: gain 4/5.
    weights = np.eye(2)
    signal = reference.signal_covariance(weights, undirected=True)
    estimate = reference.wiener(weights, signal, reference.naive_noise(weights), epsilon=0)
    np.testing.assert_allclose(estimate, [[0.9, 0.1], [0.1, 0.9]])
