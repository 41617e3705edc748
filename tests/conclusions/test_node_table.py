import numpy as np
import pytest

from netwf_core import Dataset, Network, denoise, load_example
from netwf_core.conclusions.hubs import find_hubs
from netwf_core.conclusions.modules import Modules
from netwf_core.conclusions.tables import Nodes
from netwf_core.errors import NetWFError
from netwf_core.export import Export
from netwf_core.figures.nodes import hub_chart, module_chart

STRENGTHS = ["raw_strength", "strength", "strength_low", "strength_high", "top_ten"]


def counts(shape):
    random = np.random.default_rng(0)
    return random.poisson(np.outer(*(random.gamma(3, size=n) for n in shape))) * 1.0


def test_a_directed_network_with_names_and_groups():
    network = Network(counts((14, 14)) * (1 - np.eye(14)))
    result = denoise(Dataset(network, groups={"1": "g"}, aliases={"0": "first"}), "adaptive")
    steps = []
    table = Nodes.of(result, steps.append).table
    assert list(table)[:8] == ["node", "alias", "group", *STRENGTHS]
    assert list(table)[-2:] == ["module", "firmness"]
    assert (table["alias"][0], table["group"][1]) == ("first", "g")
    assert table["raw_strength"].to_numpy() == pytest.approx(network.strengths())
    assert table["strength"].to_numpy() == pytest.approx(result.network.strengths())
    assert table["in_strength"].to_numpy() == pytest.approx(result.weights.sum(0))
    assert table["top_ten"].sum() == pytest.approx(10)
    assert steps == sorted(steps) and steps[-1] == 1
    assert table.equals(result.to_nodes())


def test_each_side_of_a_bipartite_network_has_its_own_top_ten():
    weights = counts((15, 6))
    weights[0, :3] = np.nan
    table = denoise(weights, "adaptive").to_nodes()
    assert table.groupby("side")["top_ten"].sum().to_dict() == pytest.approx(
        {"row": 10, "column": 6}
    )
    assert np.isfinite(table[STRENGTHS]).all(axis=None)


def test_nodes_that_tie_share_the_places():
    hubs = find_hubs(denoise(np.zeros((20, 20)), "raw"))
    assert hubs.table["top_ten"].to_numpy() == pytest.approx(0.5)
    assert "none is a hub" in hubs.summary(list("abcdefghijklmnopqrst"))


@pytest.mark.parametrize("example", ["screen", "expression"])
def test_intervals_of_signed_strengths_hold_the_truth(example):
    data = load_example(example)
    hubs = find_hubs(denoise(data, "blend" if example == "expression" else "adaptive"))
    low, high = hubs.table["strength_low"], hubs.table["strength_high"]
    truth = np.nansum(np.abs(data.reference.weights) * (1 - np.eye(len(low))), axis=1)
    assert ((low <= truth) & (truth <= high)).mean() > 0.88
    assert ((low < hubs.table["strength"]) & (hubs.table["strength"] < high)).all()
    assert not hubs.caution


@pytest.mark.parametrize("self_links", [False, True])
def test_self_links_count_before_filtering_only_if_they_do_after(self_links):
    weights = counts((8, 8)) + np.eye(8)
    table = find_hubs(denoise(weights + weights.T, "raw", self_links=self_links)).table
    assert table["raw_strength"].to_numpy() == pytest.approx(table["strength"].to_numpy())


def test_unknown_noise_is_called_a_guess_and_a_ranking_is_refused():
    assert "guess" in find_hubs(denoise(np.random.default_rng(0).random((12, 12)), "netwf")).caution
    with pytest.raises(NetWFError, match="strength needs a method that gives weights"):
        denoise(load_example("lesmis"), "ne").to_nodes()


def test_the_charts_keep_names_as_text_and_point_to_their_nodes():
    names = [f"<b>{node}" for node in range(12)]
    hubs = find_hubs(denoise(counts((12, 12)), "adaptive"))
    figure = hub_chart(hubs, names, "adaptive").figure
    first = hubs.table["strength"].idxmax()
    assert figure.data[1].customdata[0] == first
    assert figure.layout.yaxis.ticktext[0] == f"&lt;b&gt;{first}"
    modules = Modules(np.repeat([1, 2, 0], 4), np.repeat([1, 0.6, 0], 4), "")
    figure = module_chart(modules, names, ["g"] * 4 + [""] * 8, np.arange(12.0)).figure
    assert [list(each.customdata) for each in figure.data] == [[3, 2, 1, 0], [7, 6, 5, 4], []]
    assert figure.layout.yaxis.ticktext == ("1: g", "2: &lt;b&gt;7")


def test_self_links_that_were_never_measured_add_no_strength():
    weights = counts((30, 30))
    np.fill_diagonal(weights, np.nan)
    filled, hollow = (denoise(weights, "adaptive", self_links=each) for each in (True, False))
    assert "Self-links were estimated too" in " ".join(repr(filled).split())
    assert find_hubs(filled).table["strength"].to_numpy() == pytest.approx(
        hollow.network.strengths()
    )


def test_the_chance_of_the_top_ten_is_the_same_for_every_method():
    best, flattened = (find_hubs(denoise(counts((30, 30)), m)) for m in ("adaptive", "netwf"))
    assert flattened.table["top_ten"].tolist() == best.table["top_ten"].tolist()
    assert "outside the range that the data supports" in flattened.caution
    assert not best.caution


def test_a_node_that_was_never_measured_may_be_like_any_other():
    weights = counts((40, 40))
    weights[0], weights[:, 0] = np.nan, np.nan
    table = find_hubs(denoise(weights, "adaptive")).table
    unmeasured, others = table.iloc[0], table["strength"][1:]
    assert np.isnan(unmeasured["raw_strength"])
    assert unmeasured["strength_low"] < others.quantile(0.1)
    assert unmeasured["strength_high"] > others.quantile(0.9)
    assert unmeasured["top_ten"] == pytest.approx(0.25, abs=0.08)


@pytest.mark.parametrize("differ", [False, True])
def test_a_sum_of_members_says_if_they_differ_by_more_than_counting(differ):
    random, rates = np.random.default_rng(1), 5 * counts((30, 30))
    members = random.poisson(
        rates * (random.gamma(4, 1 / 4, (5, 30, 30)) if differ else np.ones((5, 1, 1)))
    )
    snapshots = {str(at): Network(each) for at, each in enumerate(members)}
    result = denoise(Dataset(Network(members.sum(0)), snapshots=snapshots), "auto", kind="counts")
    assert ("only for the chance in counting" in find_hubs(result).caution) == differ
    assert ("caution" in Export.of(result).node_table()) == differ
