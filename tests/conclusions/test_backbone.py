from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from benchmarks.backbone import NOISES, simulated, tally
from netwf_core import Dataset, NetWFError, Network, denoise, load_example
from netwf_core._util.matrices import mirrored
from netwf_core.conclusions import rate_check
from netwf_core.conclusions.backbone import backbone
from netwf_core.evaluation.confidence import Chances, confidences, confident_edges
from netwf_core.evaluation.thresholds import propose
from netwf_core.evaluation.weighing import undecided
from netwf_core.methods.problem import Problem
from netwf_core.noise import PerEdge, Replicates, Samples


@pytest.fixture(scope="module")
def screen():
    return denoise(simulated("uneven", "modules", 0.8, seed=0), "adaptive")


@pytest.mark.parametrize("noise", NOISES)
def test_the_rate_holds_with_more_true_edges_than_a_test_of_the_raw_weights(noise):
    rows = []
    for seed, shape in enumerate(("hubs", "modules", "scattered", "smooth")):
        rows += tally(simulated(noise, shape, 0.6, seed, nodes=70))
    runs = pd.DataFrame(rows).groupby("thresholds")
    assert (runs["share"].mean() <= 0.07).all()
    # Past the highest thresholds, networks this small may have only a handful to find.
    gains = runs["true"].sum() - runs["tested"].sum()
    assert min(gains["proposed"], gains["zero"], gains.sum()) > 0


@pytest.mark.parametrize("thresholds", [None, (0, 0)])
def test_pure_noise_has_no_backbone(thresholds):
    noise = mirrored(np.random.default_rng(0).normal(size=(70, 70)))
    found = denoise(noise, "adaptive", noise=1.0).backbone(thresholds=thresholds)
    assert found.table.empty
    assert "has no edges" in found.summary


def test_at_zero_a_counted_pair_is_an_edge_and_an_empty_region_is_not():
    counts = np.zeros((40, 40))
    counts[:10, :10] = np.random.default_rng(0).poisson(3, (10, 10))
    found = denoise(counts, "adaptive", noise="counts").backbone(thresholds=(0, 0))
    assert found.mask[(counts > 0) & ~np.eye(40, dtype=bool)].all()
    assert not found.mask[10:, 10:].any()


def test_it_is_the_longest_list_within_the_rate_and_shares_its_confidences(screen):
    found, chances = screen.backbone(0.02), confidences(screen)
    table, pairs = found.table, screen.raw.pairs()
    assert table["confidence"].is_monotonic_decreasing
    assert_array_equal(table["confidence"], chances[table.source.cat.codes, table.target.cat.codes])
    next_best = chances[pairs & ~found.mask].max()
    assert found.expected_false <= 0.02 * len(table)
    one_more = found.expected_false + 1 - next_best
    assert one_more + np.sqrt(one_more) / 2 > 0.02 * (len(table) + 1)
    confident = confident_edges(screen, found.thresholds, table["confidence"].min())
    assert_array_equal(confident.mask, found.mask)
    assert_array_equal(found.mask, found.mask.T)


def test_a_pair_that_is_probably_false_stays_out_however_much_room_there_is(screen):
    assert screen.backbone(0.5).table["confidence"].min() > 0.5


@pytest.mark.parametrize("method", ["netwf", "raw"])
def test_every_method_gives_the_same_edges_with_its_own_weights(screen, method):
    result = denoise(simulated("uneven", "modules", 0.8, seed=0), method)
    found = result.backbone()
    assert_array_equal(found.mask, screen.backbone().mask)
    cells = found.table.source.cat.codes, found.table.target.cat.codes
    assert_array_equal(found.table["weight"], result.weights[cells])


def test_new_edges_are_counted_apart(screen):
    found = screen.backbone()
    new = found.only_new()
    assert 0 < len(new.table) == found.table["new"].sum() == new.mask.sum() / 2
    assert f"{len(new.table)} new edges" in new.headline
    assert f"adds {len(new.table)} " in found.against_raw
    assert new.expected_false > 0.05 * len(new.table)
    assert "whole backbone" in new.headline
    assert "whole backbone" not in found.headline


def test_the_unit_of_the_weights_changes_no_edge(screen):
    small = denoise(screen.raw.weights * 1e-8, "adaptive", noise=screen.variances * 1e-16)
    assert (small.backbone().mask != screen.backbone().mask).mean() < 0.002


def _measured_twice(stated_share, seed=1):
    truth = simulated("even", "smooth", 1, seed=0, nodes=110).reference.weights
    scores = truth + np.random.default_rng(seed).normal(0, 1.5, truth.shape)
    return truth, scores, np.full(truth.shape, stated_share * 1.5**2 / 2)


def test_the_check_speaks_of_the_list_that_error_bars_too_small_no_longer_spoil():
    truth, scores, variances = _measured_twice(0.3)
    found = denoise(scores, noise=variances, directed=False).backbone()
    true_share = np.mean(np.abs(truth[found.mask]) <= found.thresholds[1])
    assert true_share < 0.07
    assert found.check.edges == pytest.approx(len(found.table), rel=0.25)
    assert found.check.headline in found.summary
    assert not found.caution


def test_a_rate_that_does_not_hold_is_found_out(monkeypatch):
    _, scores, variances = _measured_twice(1)
    result, surest = denoise(scores, noise=variances, directed=False), Chances.surest
    monkeypatch.setattr(Chances, "surest", lambda self, fdr: surest(self, 4 * fdr))
    found = result.backbone()
    assert found.check.fails
    assert "does not hold" in found.caution
    assert "expect about" not in found.summary


@pytest.mark.parametrize("counted", [False, True])
def test_replicates_check_the_rate(counted):
    truth = simulated("even", "modules", 1, seed=1, nodes=70).reference.weights
    random, shape = np.random.default_rng(0), (4, *truth.shape)
    runs = random.poisson(3 * abs(truth), shape) if counted else random.normal(truth, 0.5, shape)
    check = denoise(runs.mean(0), "adaptive", noise=Replicates(runs)).backbone().check
    assert (check.against, check.fails) == ("replicates" if counted else rate_check.PLANTED, False)
    assert check.found < 0.07


def test_too_few_edges_cannot_be_checked_and_one_measurement_has_no_check(screen):
    _, scores, variances = _measured_twice(1)
    data = Dataset(Network(scores, directed=False), PerEdge(variances, unaveraged=scores))
    found = denoise(data, "adaptive").backbone(thresholds=(-50, 50))
    assert found.check.found is None
    assert "could not be checked" in found.summary
    assert screen.backbone().check is None


def test_no_rate_or_confidence_is_given_on_a_guess(screen):
    data = simulated("uneven", "modules", 0.8, seed=0)
    table = np.random.default_rng(0).normal(size=(60, 3)) @ np.ones((3, 12))
    correlations = np.corrcoef(table.T + np.random.default_rng(1).normal(size=(12, 60)))
    for result, cause in (
        (denoise(data.network), "Error bars, replicates or counts would allow one"),
        (denoise(data.network, noise=9 * screen.variances), "contradicts the noise"),
        (denoise(data, "netwf", noise="naive"), "not given this data's own noise"),
        (denoise(correlations, "auto"), "number of samples"),
    ):
        with pytest.raises(NetWFError, match=cause):
            result.backbone()
        with pytest.raises(NetWFError, match=cause):
            confident_edges(result, (-0.3, 0.3))
        assert result.to_edges()["confidence"].isna().all()
    assert screen.backbone().caution == ""


def test_a_verdict_against_the_noise_model_is_heeded(screen):
    verdict = replace(undecided("os", "", "", ""), noise_is_wrong=True)
    with pytest.raises(NetWFError, match="contradicts the noise"):
        backbone(screen, verdicts={"os": verdict})


def _sparse_counts():
    return np.random.default_rng(0).poisson(np.random.default_rng(1).gamma(0.05, 4, (40, 40)))


@pytest.mark.parametrize(
    ("data", "size", "why"),
    [
        (Dataset(Network(_sparse_counts())), 0.5, "half an event"),
        (Dataset(Network(20 * _sparse_counts())), 10, "halfway between no edge and a light one"),
        (Dataset(Network(np.tile([1.5, 2.5, 11], (3, 1)))), 5, "the mean weight"),
        (Dataset(Network(np.tile([5, -5], (4, 2)))), 5, "typical size"),
        (Dataset(Network(np.tile([5, -5], (4, 2))), PerEdge(np.full((4, 4), 9))), 4, "noise is"),
        (Dataset(Network(0.1 + 0.9 * np.eye(6)), Samples(50)), 0.3, "moderate"),
        (Dataset(Network(0.7 + 0.3 * np.eye(6)), Samples(50)), 0.7, "median correlation"),
        (Dataset(Network(1 - np.eye(6)[::-1])), 0.5, "every link"),
        (Dataset(Network(np.eye(3)), thresholds=(-2, 2)), 2, "came with the data"),
        (Dataset(Network(np.eye(3))), 0, "No pair"),
    ],
)
def test_thresholds_suit_the_kind_of_data(data, size, why):
    proposal = propose(Problem.of(data))
    assert proposal.thresholds == (-size, size)
    assert why in proposal.reason


def test_a_month_of_mail_has_a_backbone_of_its_own_size(enron):
    result = denoise(enron.at("2001-01"), "auto")
    seen = np.count_nonzero(result.raw.weights)
    assert seen / 4 < len(result.backbone().table) < seen


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *(({"fdr": bad}, "give 0.05") for bad in (5, 0, -1, np.nan, "5%", None)),
        *(({"thresholds": bad}, "two numbers") for bad in (0.5, (1,), "ab", (None, 1))),
        ({"thresholds": (1, 2)}, "at or below zero"),
    ],
)
def test_bad_arguments_are_refused(screen, arguments, message):
    with pytest.raises(NetWFError, match=message):
        screen.backbone(**arguments)


def test_links_and_rankings_are_refused():
    with pytest.raises(NetWFError, match="score_links"):
        denoise(load_example("proteins"), "auto").backbone()
    with pytest.raises(NetWFError, match="gives weights"):
        denoise(load_example("toy"), "ne").backbone()


def test_a_network_of_zeros_has_no_backbone():
    assert denoise(np.zeros((5, 5)), "adaptive", noise=1.0).backbone().table.empty


def test_a_backbone_is_a_matrix_with_zeros_elsewhere(screen):
    found = screen.backbone()
    assert_array_equal(np.asarray(found), screen.weights * found.mask)


def test_a_listed_weight_short_of_the_threshold_is_accounted_for(screen):
    assert not screen.backbone().note
    flattened = replace(screen, method="os", own_posterior=None, fit=None)
    found = replace(flattened, network=screen.network.with_weights(0 * screen.weights)).backbone()
    assert f"OS gives {len(found.table):,} of these edges a weight short" in found.summary
