from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from netwf_core import NetWFError, denoise_hypergraph
from netwf_core.datasets.hypergraph import MAX_MEMBERS
from netwf_core.hypergraphs.counted import predictors
from netwf_core.io.groups.reader import as_hypergraph
from tests.hypergraphs.lists import calls, coverage, error_ratio, meetings

EVENTS, RATES = meetings()


@pytest.fixture(scope="module")
def found():
    return denoise_hypergraph(EVENTS)


def test_groups_come_nearer_their_rates_and_the_verdict_knows_how_near(found):
    table = found.to_edges()
    truths = table["members"].map(RATES.get)
    assert dict(zip(table["members"], table["raw"], strict=True)) == Counter(EVENTS)
    verdict, ratio = found.verdict(), error_ratio(table, truths)
    assert ratio < 0.9
    assert verdict.low < ratio < verdict.high
    assert coverage(table, truths) > 0.92


def test_a_long_list_of_pairs_keeps_its_promises():
    table, rates = calls(1500, 12_000)
    found = denoise_hypergraph(table)
    edges, nodes, backbone = found.to_edges(), found.to_nodes(), found.backbone(fdr=0.05)
    assert error_ratio(edges, rates) < 0.7
    assert 0.93 < coverage(edges, rates) < 0.98
    assert len(backbone.table) > len(table) / 3
    assert np.mean(rates[backbone.table.index] <= backbone.thresholds[1]) <= 0.05
    assert found.verdict().outcome == "helps"
    true = found.data.node_sums(rates)
    assert ((nodes["strength_low"] <= true) & (true <= nodes["strength_high"])).mean() > 0.93
    assert nodes["raw_strength"].sum() == 2 * table["count"].sum()
    assert "not listed were not estimated" in found.note


@pytest.mark.parametrize("size", [2, 3, 6])
def test_no_predictor_reads_its_own_count(found, size):
    data, at = found.data, int(np.argmax(found.data.sizes == size))
    changed = data.weights + 40 * (np.arange(len(data)) == at)
    for before, after in zip(
        *(predictors(data, x).values() for x in (data.weights, changed)), strict=True
    ):
        assert_allclose(np.array(after)[:, at], np.array(before)[:, at], atol=1e-5)


def test_neither_names_nor_order_change_a_weight(found):
    renamed = [tuple(f"q{99 - int(name[1:])}" for name in group[::-1]) for group in EVENTS[::-1]]
    assert_allclose(denoise_hypergraph(renamed).weights[::-1], found.weights, rtol=0.02)


def test_times_mark_bursts():
    random = np.random.default_rng(0)
    lengths = random.geometric(1 / 8, len(EVENTS))
    starts = 1_600_000_000 + random.integers(0, 30 * 86_400, len(EVENTS))
    log = pd.DataFrame({"members": EVENTS, "time": starts}).loc[
        np.arange(len(EVENTS)).repeat(lengths)
    ]
    log["time"] += 20 * log.groupby(level=0).cumcount()
    found = denoise_hypergraph(log)
    table = found.to_edges()
    truths = 8 * table["members"].map(RATES.get)
    assert "bursts" in found.reason
    assert error_ratio(table, truths) < 0.85
    assert (
        coverage(table, truths)
        > 0.9
        > coverage(denoise_hypergraph(log[["members"]]).to_edges(), truths)
    )
    assert found.verdict().evidence == "held-out stretches of time"


def test_a_paper_with_thousands_of_authors_is_one_more_group():
    table = denoise_hypergraph([*EVENTS, tuple(range(15_000)), ("p01",)]).to_edges()
    assert table["size"].tail(2).tolist() == [15_000, 1]
    assert table["weight"].between(0, 1.2 * table["raw"].max()).all()
    with pytest.raises(NetWFError, match="the limit is 50,000"):
        as_hypergraph([tuple(range(MAX_MEMBERS + 1))])


@pytest.mark.parametrize(
    ("weights", "reason"),
    [(1.0, "too few recur"), (np.linspace(0.1, 2, 40) ** 0.5, "do not look like counts")],
)
def test_what_shows_no_noise_is_kept_and_gets_no_rate(found, weights, reason):
    data = replace(found.data.only(np.arange(40)), weights=weights * np.ones(40), counted=False)
    kept = denoise_hypergraph(data)
    assert_allclose(kept.to_edges()["weight"], data.weights)
    assert kept.verdict().outcome == "cannot tell"
    assert_allclose(kept.to_nodes()["strength"], data.node_sums(data.weights))
    with pytest.raises(NetWFError, match=reason):
        kept.backbone()


def test_a_group_is_explained_by_its_members_in_any_order(found):
    row = found.to_edges().iloc[0]
    account = found.explain(*row["members"][::-1])
    assert f"count of {row['raw']:g}" in account.summary
    assert "Its members' other groups" in set(account.table["predictor"])
    with pytest.raises(NetWFError, match="No listed group"):
        found.explain("p00", "p71")


def test_real_logs_reach_their_bars_on_held_out_events(needs):
    ratios = []
    for name in ("email", "school"):
        data = np.load(needs(f"groups/{name}.npz"))
        parts = np.split(data["members"].astype(str), np.cumsum(data["sizes"], dtype=int)[:-1])
        events = pd.Series([tuple(each.tolist()) for each in parts])
        kept = np.random.default_rng(1).random(len(events)) < 0.2
        table, rest = denoise_hypergraph(list(events[kept])).to_edges(), Counter(events[~kept])
        later, pairs = table["members"].map(rest.__getitem__) / 4, table["size"] == 2
        ratios.append([error_ratio(table[each], later[each]) for each in (pairs, ~pairs)])
    assert (np.sqrt(np.prod(ratios, 0)) < [0.695, 0.28]).all()
