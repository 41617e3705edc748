from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from netwf_core import NetWFError, denoise_hypergraph
from netwf_core.examples.simulated import trigenic_screen
from tests.hypergraphs.lists import calls, coverage, error_ratio

SCREEN, TRUTH = trigenic_screen(queries=16, genes=60)
TRIPLES = (SCREEN["gene_b"] != "").to_numpy()


def test_a_trigenic_screen_keeps_its_promises():
    found = denoise_hypergraph(SCREEN)
    table, backbone, verdict = found.to_edges(), found.backbone(), found.verdict()
    gaps = table["raw"].isna()
    assert error_ratio(table[TRIPLES], TRUTH[TRIPLES]) < 0.5
    assert verdict.low < error_ratio(table, TRUTH) < verdict.high < 1
    assert coverage(table, TRUTH) > 0.93
    assert np.corrcoef(table["weight"][gaps], TRUTH[gaps])[0, 1] > 0.6
    assert np.mean(np.abs(TRUTH[backbone.table.index]) < backbone.thresholds[1]) <= 0.05
    alone = denoise_hypergraph(SCREEN[TRIPLES]).to_edges()
    assert error_ratio(table[TRIPLES], TRUTH[TRIPLES]) < 0.9 * error_ratio(alone, TRUTH[TRIPLES])


def drugs(signal, seed=0):
    """All triples of one kind of member, each measured twice."""
    random = np.random.default_rng(seed)
    triples, traits = np.array(list(combinations(range(16), 3))), random.normal(size=(16, 2))
    truths = signal * traits[triples].prod(1).sum(1) + random.normal(0, 0.3, len(triples))
    table = pd.DataFrame(triples, columns=["drug1", "drug2", "drug3"]).map("d{}".format)
    first, second = random.normal(truths, 1, (2, len(truths)))
    return table.assign(rep1=first, rep2=second), truths


@pytest.mark.parametrize(("signal", "bar"), [(1, 0.7), (0, 0.25)])
def test_replicates_of_one_kind_are_filtered_and_no_triple_predicts_itself(signal, bar):
    table, truths = drugs(signal)
    edges = denoise_hypergraph(table).to_edges()
    assert edges["raw"].to_numpy() == pytest.approx((table["rep1"] + table["rep2"]) / 2)
    assert error_ratio(edges, truths) < bar
    assert coverage(edges, truths) > 0.9


def test_unmeasured_triples_can_be_asked_for():
    table, truths = drugs(1)
    hidden = table.index % 10 == 0
    asked = list(table[hidden].iloc[:, :3].itertuples(index=False, name=None))
    edges = denoise_hypergraph(table[~hidden], unmeasured=asked).to_edges().tail(len(asked))
    assert edges["members"].tolist() == asked
    assert np.corrcoef(edges["weight"], truths[hidden])[0, 1] > 0.5
    assert coverage(edges, truths[hidden]) > 0.85
    with pytest.raises(NetWFError, match="Nothing was measured of 'x'"):
        denoise_hypergraph(table, unmeasured=[("d1", "d2", "x")])


@pytest.mark.parametrize("directed", [False, True])
def test_a_sparse_list_of_scores_is_filtered_despite_a_useless_row(directed):
    random, table = np.random.default_rng(0), calls(400, 5000)[0].drop(columns="count")
    levels = random.normal(size=400)
    truths = levels[table["source"]] + levels[table["target"]] + random.normal(0, 0.3, len(table))
    table = table.assign(score=random.normal(truths, 1), se=1.0)
    table.loc[0, ["score", "se"]] = 1e6, 1e6
    edges = denoise_hypergraph(table, directed=directed).to_edges()
    assert error_ratio(edges[1:], truths[1:]) < 0.45
    assert coverage(edges, truths) > 0.92


def test_the_antitoxin_reaches_its_bar_against_another_replicate(needs):
    data, random = np.load(needs("triples/antitoxin-3.npz")), np.random.default_rng(1)
    before, after = (random.binomial(reads, 0.05) + 0.5 for reads in data["read_counts"][:2])
    scores, other = np.log2(after / before), data["replicate_values"][1]
    table = pd.DataFrame({f"site_{end}": data["labels"][data[end]] for end in "abc"})
    table["weight"] = scores + np.median(other - scores)
    table["se"] = np.sqrt(1 / before + 1 / after) / np.log(2)
    assert error_ratio(denoise_hypergraph(table).to_edges(), other) < 0.23
