import numpy as np
import pytest

from netwf_core import NetWFError, denoise, load_example
from netwf_core.account import account
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.methods.explanation import OWN
from netwf_core.methods.wiener.filter import contributions, wiener_system
from netwf_core.methods.wiener.similarity import Kernel

PAIR = (2, 5)
CASES = {
    "uneven, with gaps": (Recipe(nodes=20, noise="uneven", gaps=0.1), {}),
    "directed": (Recipe(nodes=20, directed=True), {"similarity": "source-source"}),
    "bipartite": (Recipe("bipartite", 20, "counts"), {}),
    "no noise": (Recipe(nodes=20), {"noise": 0, "epsilon": 0}),
}


@pytest.mark.parametrize("case", [*CASES, "correlated"])
def test_contributions_are_the_filters_own_row(case):
    if case == "correlated":
        samples = np.random.default_rng(0).poisson(2, (5, 9, 9))
        result = denoise(samples[0], "netwf", noise=np.cov(samples.reshape(5, -1).T), epsilon=1e-3)
    else:
        result = denoise(simulate(CASES[case][0]), "netwf", **CASES[case][1])
    system = wiener_system(result.problem)
    signal = system.signal.variance * np.kron(
        system.signal.left.matrix(), system.signal.right.matrix()
    )
    total = signal.copy()
    system.noise.add_to(total)
    row = (signal @ np.linalg.pinv(total, 1e-12))[np.ravel_multi_index(PAIR, result.raw.shape)]
    expected = row * system.observed.ravel()
    assert contributions(system, PAIR).ravel() == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("method", ["netwf", "adaptive"])
@pytest.mark.parametrize("example", ["toy", "mail", "davis"])
@pytest.mark.parametrize("options", [{}, {"log_scale": True}, {"keep_zeros": True}])
def test_the_parts_sum_to_the_estimate_with_no_fudge(method, example, options):
    result = denoise(load_example(example), method, **options)
    for pair in [PAIR, (11, 3)]:
        found = account(result, pair)
        assert sum(found.parts.values()) == pytest.approx(result.weights[pair], abs=1e-12)
        assert "Rounding" not in found.parts


def test_why_sec15_and_sec6_interact(yeast):
    genes = yeast.network.rows
    found = account(denoise(yeast, "netwf"), (genes.index("SEC15"), genes.index("SEC6")))
    mean, own, like_sec6, like_sec15, both, *rest = found.parts.values()
    shares = np.array([own, like_sec6, like_sec15, both, sum(rest)]) / (found.estimate - mean)
    assert shares == pytest.approx([-0.01, 0.51, 0.40, 0.12, -0.02], abs=0.01)
    leading = [set(name.split(" – ")) for name in found.sources.largest["Measurement"][:2]]
    assert leading == [{"SEC15", "RHO3"}, {"SEC6", "SEC8"}]
    assert "SEC15 with nodes like SEC6" in found.sentence


@pytest.mark.parametrize(("method", "pair"), [("os", PAIR), ("netwf", (0, 99))])
def test_an_impossible_account_is_refused(method, pair):
    with pytest.raises(NetWFError):
        account(denoise(load_example("toy"), method), pair)


@pytest.mark.parametrize("directed", [False, True])
def test_a_large_network_is_accounted_for_with_the_filters_own_eigenvectors(monkeypatch, directed):
    result = denoise(
        simulate(Recipe(nodes=210, noise="uneven", gaps=0.05, directed=directed)), "netwf"
    )
    with monkeypatch.context() as patch:
        patch.delattr(Kernel, "of_profiles")
        found = account(result, PAIR)
    exact = contributions(wiener_system(result.problem), PAIR)
    own = exact[PAIR] + (0 if directed else exact[PAIR[::-1]])
    assert found.parts[OWN] == pytest.approx(own, abs=1e-5)
    assert sum(found.parts.values()) == pytest.approx(result.weights[PAIR], abs=1e-12)
    assert abs(found.parts.get("Rounding", 0)) < 1e-4
