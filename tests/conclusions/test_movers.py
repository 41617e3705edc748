"""The nodes that an account names, against cases where the cause was planted."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from netwf_core import NetWFError, Network, correlate, denoise, denoise_series, load_example
from netwf_core.account import account
from netwf_core.adaptive import explain

SIZE, GROUP = 48, 6
NAMES = [f"g{node // GROUP}n{node % GROUP}" for node in range(SIZE)]
SAME = np.equal.outer(np.arange(SIZE) // GROUP, np.arange(SIZE) // GROUP)
PAIR = "g0n0", "g0n1"
MATES = set(NAMES[2:GROUP])


def labelled(weights, directed=False):
    weights = weights if directed else np.triu(weights, 1) + np.triu(weights, 1).T
    return pd.DataFrame(weights * (1 - np.eye(SIZE)), NAMES, NAMES)


def counts(seed=0, directed=False):
    """Simulated groups whose members meet often."""
    return labelled(np.random.default_rng(seed).poisson(np.where(SAME, 4.0, 0.15)), directed)


def scores(seed=0):
    return labelled(np.random.default_rng(seed).normal(-2.0 * SAME, 0.7))


def correlations(seed=0):
    random = np.random.default_rng(seed)
    shared = random.normal(size=(40, SIZE // GROUP)).repeat(GROUP, 1)
    return correlate(pd.DataFrame(shared + random.normal(size=shared.shape), columns=NAMES))


CASES = {
    "counts": lambda: denoise(counts(), "adaptive", "counts"),
    "directed counts": lambda: denoise(counts(directed=True), "adaptive", "counts"),
    "scores": lambda: denoise(scores(), "adaptive", 0.5),
    "log scale": lambda: denoise(counts(), "adaptive", "counts", log_scale=True),
    "netwf": lambda: denoise(scores(), "netwf", 0.5),
    "correlations": lambda: denoise(correlations(), "blend"),
    "member": lambda: denoise_series([counts(seed) for seed in range(3)], noise="counts")["0"],
    "member with correlations": lambda: denoise_series(
        [correlations(seed).network for seed in range(3)]
    )["0"],
}


@pytest.mark.parametrize("case", CASES)
def test_the_named_nodes_are_the_pairs_own_group(case):
    result = CASES[case]()
    found = result.explain(*PAIR)
    top = found.nodes.head(3)
    assert set(top["node"]) <= MATES
    assert (top["adds"] * found.estimate > 0).all()
    assert top["node"][0] in found.sentence
    assert sum(found.parts.values()) == pytest.approx(result.weights[0, 1], abs=1e-9)
    assert "Rounding" not in found.parts


@pytest.mark.parametrize("method", ["adaptive", "netwf"])
def test_filtering_again_without_the_named_nodes_moves_the_estimate(method):
    weights = scores()
    weights.loc[PAIR, PAIR] = np.where(np.eye(2), 0, np.nan)
    found = denoise(weights, method, 0.5).explain(*PAIR)

    def moved_by(nodes):
        without = weights.copy()
        without.loc[PAIR, nodes] = without.loc[nodes, PAIR] = 0
        return found.estimate - denoise(without, method, 0.5).weights[0, 1]

    named = moved_by(list(found.nodes["node"][:2]))
    assert named < 0.15 * found.estimate
    assert abs(moved_by(NAMES[-2:])) < abs(named) / 3


def test_the_two_sides_of_a_bipartite_network_are_told_apart():
    weights = np.random.default_rng(0).normal(3.0 * SAME[:, :30], 0.7)
    columns = [name.upper() for name in NAMES[:30]]
    result = denoise(pd.DataFrame(weights, NAMES, columns), "adaptive", 0.5)
    found = result.explain("G0N1", "g0n0")
    assert found.estimate == result.weights[0, 1]
    assert {node[:2] for node in found.nodes["node"][:6]} == {"g0", "G0"}
    assert set(result.partners("G0N1", GROUP)["partner"]) == set(NAMES[:GROUP])


@pytest.fixture(scope="module")
def named():
    data = replace(
        load_example("toy"), network=Network(counts(), NAMES), reference=None, noise=None
    )
    return denoise(replace(data, aliases={"g0n1": "Bob", "g1n0": "Al", "g1n1": "Al"}), "adaptive")


def test_labels_display_names_and_positions_agree(named):
    for pair in [PAIR, ("g0n0", "Bob"), (0, 1), (np.int64(0), "Bob")]:
        for found in (named.explain(*pair), account(named, pair), explain(named.fit, *pair)):
            assert found.estimate == pytest.approx(named.weights[0, 1])
            assert found.nodes["node"][0] in MATES
            assert found.nodes["node"][0] in str(found)
    assert explain(named, -1, 0).estimate == pytest.approx(named.weights[-1, 0])


@pytest.mark.parametrize(
    ("name", "message"),
    [("bob", "Did you mean 'Bob'"), ("Al", "'g1n0', 'g1n1'"), (48, "0 to 47"), (None, "Choose")],
)
def test_an_unknown_node_is_refused_with_a_cure(named, name, message):
    for call in (named.explain, lambda *pair: explain(named.fit, *pair)):
        with pytest.raises(NetWFError, match=message):
            call("g0n0", name)
    with pytest.raises(NetWFError, match=message):
        named.partners(name)


def test_a_number_that_is_also_a_label_is_never_guessed_silently():
    result = denoise(Network(scores(), range(1, SIZE + 1)), "netwf")
    assert result.explain("1", SIZE).estimate == result.weights[0, -1]
    with pytest.raises(NetWFError, match="as text: '1' or '2'"):
        result.explain(1, 2)
    with pytest.warns(UserWarning, match="taken for the position"):
        assert account(result, (1, 2)).estimate == result.weights[1, 2]


def test_partners_come_with_intervals_and_reasons(named):
    table = named.partners("Bob", GROUP - 1)
    assert set(table["partner"]) == MATES | {"g0n0"}
    assert table["weight"].is_monotonic_decreasing
    edges = named.to_edges().set_index(["source", "target"])
    first = table.set_index("partner").loc["g0n0"]
    for column in ("weight", "low", "high", "confidence", "raw"):
        assert first[column] == edges.loc[PAIR, column]
    assert f"measured at {first['raw']:g}" in first["reason"]
    assert named.explain("Bob", "g0n0").nodes["node"][0] in first["reason"]


def test_rough_solves_give_partners_the_same_reasons(monkeypatch):
    variances = np.random.default_rng(0).lognormal(-1, 0.5, (SIZE, SIZE))
    result = denoise(Network(scores(), NAMES), "netwf", variances + variances.T)
    exact = result.partners("g0n0", GROUP - 1)
    monkeypatch.setattr("netwf_core.methods.wiener.filter._MANY_CELLS", 0)
    assert result.fit.rough().tolerance and result.partners("g0n0", GROUP - 1).equals(exact)


def test_partners_of_a_directed_network_and_of_a_method_with_no_account():
    result = denoise(counts(directed=True), "os")
    table = result.partners("g0n0")
    assert set(table["direction"]) == {"in", "out"}
    for row in table.itertuples():
        ends = ("g0n0", row.partner) if row.direction == "out" else (row.partner, "g0n0")
        assert row.weight == result.to_frame().loc[ends]
        assert "cannot account" in row.reason
