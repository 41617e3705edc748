import json
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from benchmarks import verdicts as grid
from benchmarks.held_out import KINDS
from benchmarks.tasks import load_tasks
from netwf_core import Dataset, NetWFError, Network, denoise
from netwf_core._util.matrices import mirrored
from netwf_core.data.settings import Settings
from netwf_core.evaluation import held_out
from netwf_core.evaluation.verdict import judge, judge_result
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.methods import METHODS, PAPER_METHODS, Method
from netwf_core.methods.problem import Estimate
from netwf_core.methods.record import CANNOT_TELL, HARMS, HELPS
from netwf_core.noise import Correlated, FullCovariance, Homogeneous, Replicates

BLOCKS = simulate(Recipe("blocks", 60, seed=1))
HUBS = simulate(Recipe("hubs", 60, "counts", 0.2, seed=1))


def netwf(dataset, settings=None, **more):
    return judge(dataset, settings, ["netwf"], **more)["netwf"]


@pytest.fixture
def method(monkeypatch):
    """Register a function of the weights as the method "plain"."""

    def register(function):
        def estimate(problem, progress):
            return Estimate(function(problem.network.filled()))

        monkeypatch.setitem(METHODS, "plain", Method("Plain", "", estimate))

    return register


def test_no_verdict_is_opposite_on_a_few_small_networks():
    # Every fifth of the grid has each structure, kind of noise and level at least twice.
    found = grid.tally(grid.judged(islice(grid.simulations(nodes=50), 0, None, 5)))
    assert found["clear"] > 20
    assert found["opposite"] == 0
    assert found["undecided"] <= 0.15


def test_the_range_holds_the_truth_with_two_replicates_and_does_not_flatter_netwf():
    datasets = map(grid.KNOWLEDGE["2 replicates"], grid.simulations(nodes=50))
    cases = grid.judged(datasets, ["netwf"])
    assert grid.tally(cases)["held"] >= 0.9
    assert abs(((cases["ratio"] - cases["true"]) / cases["standard_error"]).mean()) < 0.4


@pytest.mark.slow
def test_verdicts_are_never_opposite_and_seldom_undecided():
    found = grid.tally(grid.judged(grid.simulations()))
    assert found["clear"] > 100
    assert found["opposite"] == 0
    assert found["undecided"] <= 0.15
    assert found["held"] >= 0.85


@pytest.mark.parametrize("known", [name for name in grid.KNOWLEDGE if name != "Unknown noise"])
@pytest.mark.slow
def test_other_kinds_of_evidence_meet_the_same_bar(known):
    datasets = map(grid.KNOWLEDGE[known], grid.simulations())
    found = grid.tally(grid.judged(datasets, PAPER_METHODS))
    assert found["clear"] > 60
    assert found["held"] >= 0.9
    assert found["opposite"] == 0
    assert found["undecided"] <= 0.15


@pytest.mark.slow
def test_no_verdict_on_a_real_network_is_opposite(needs):
    needs("tasks")
    cases = grid.judged(load_tasks().values())
    assert grid.tally(cases)["opposite"] == 0
    assert set(cases.query("method == 'netwf'")["outcome"]) == {HARMS}


@pytest.mark.parametrize("noise", ["even", "uneven", "counts"])
@pytest.mark.parametrize("directed", [False, True])
def test_halving_every_weight_gets_its_known_error(method, noise, directed):
    method(lambda weights: weights / 2)
    data = simulate(Recipe("blocks", 150, noise, gaps=0.2, directed=directed))
    cells = data.network.pairs() & ~np.isnan(data.network.weights)
    truth = data.reference.weights[cells]
    variances = truth if noise == "counts" else data.noise.variances(data.network)[cells]
    verdict = judge(data, None, ["plain"])["plain"]
    assert verdict.ratio == pytest.approx((1 + truth @ truth / variances.sum()) / 4, abs=0.04)


def test_a_method_that_changes_nothing_is_said_to(method):
    method(lambda weights: weights)
    verdict = judge(BLOCKS, None, ["plain"])["plain"]
    assert (verdict.outcome, verdict.ratio) == (CANNOT_TELL, pytest.approx(1))
    assert "unchanged" in verdict.headline


def test_only_harm_carries_a_caution():
    good, bad = netwf(BLOCKS), netwf(HUBS)
    assert (good.outcome, good.caution) == (HELPS, "")
    assert bad.outcome == HARMS
    assert bad.caution.startswith("NetWF probably made this network worse")
    assert 1 < bad.low < bad.ratio < bad.high
    assert json.loads(json.dumps(bad.as_dict(), allow_nan=False))["caution"] == bad.caution


def test_the_reference_is_never_read():
    wrong = BLOCKS.network.with_weights(-BLOCKS.network.weights)
    assert netwf(replace(BLOCKS, reference=wrong)) == netwf(replace(BLOCKS, reference=None))


def test_a_result_at_hand_gets_the_same_verdict():
    assert judge_result(denoise(HUBS, "netwf"), HUBS) == netwf(HUBS)
    assert judge_result(denoise(HUBS, "netwf")) == netwf(HUBS)


def test_a_clear_case_stops_early():
    assert netwf(BLOCKS).runs <= 2


def test_a_filter_told_the_wrong_noise_is_judged_on_the_datas_own():
    told = Settings(noise=1e4)
    assert netwf(BLOCKS, told).assumption == netwf(BLOCKS).assumption
    case = grid.judged([replace(BLOCKS, settings=told)], ["netwf"]).iloc[0]
    assert netwf(BLOCKS).high < case["low"] < case["true"] < case["high"]
    assert "count independent events" in netwf(HUBS.network, told).assumption


def test_the_assumption_owns_up_to_overdispersed_counts():
    counts = simulate(Recipe("blocks", 60, "counts", 0.5)).network
    assert "excess" not in netwf(counts).assumption
    bursts = mirrored(np.random.default_rng(0).poisson(4 * counts.weights))
    assert "excess is noise" in netwf(counts.with_weights(bursts)).assumption


def test_noise_that_the_data_contradicts_ranks_nothing():
    found = judge(BLOCKS, None, PAPER_METHODS, assume=10 * BLOCKS.noise.variance)
    for verdict in found.values():
        assert (verdict.outcome, verdict.ratio, verdict.noise_is_wrong) == (CANNOT_TELL, None, True)
        assert "assumed noise is wrong" in verdict.headline


def test_unknown_noise_rests_on_an_estimate_and_says_so():
    unknown = netwf(BLOCKS.network)
    assert (unknown.outcome, unknown.ratio) == (CANNOT_TELL, None)
    assert unknown.assumption.startswith("The noise is not known.")
    assert "that follows no pattern is noise" in unknown.headline


def test_unknown_noise_cannot_be_told_from_weights_without_structure():
    data = simulate(Recipe("structureless", 60, level=0.25))
    assert netwf(data, Settings(noise="naive")).outcome == HARMS
    assert netwf(data.network).outcome == CANNOT_TELL
    assert netwf(data.network, Settings(noise=data.noise.variance)).ratio is not None


def test_copies_keep_the_sign_and_the_zeros_that_a_method_may_depend_on(method):
    seen = []
    method(lambda weights: seen.append(weights) or weights / 2)
    data = Dataset(HUBS.network, Homogeneous(1))
    judge(data, Settings(keep_zeros=True), ["plain"])
    assert len(seen) > 1
    for weights in seen:
        assert weights.min() == 0
        assert not weights[HUBS.network.weights == 0].any()


@pytest.mark.parametrize("noise", [None, "correlated", "per-edge"])
def test_the_noise_model_never_holds_the_snapshot_that_scores_it(monkeypatch, noise):
    data, models = grid.with_snapshots(BLOCKS, 4), []

    def spy(problem, *more):
        models.append(problem.noise.variances(problem.network))
        return run(problem, *more)

    run = held_out.run
    monkeypatch.setattr(held_out, "run", spy)
    assert netwf(data, Settings(noise=noise)).evidence == "held-out replicates"
    assert len(models) == 3
    for left_out, variances in enumerate(models, 1):
        rest = Correlated(np.delete(data.stack(), left_out, 0))
        np.testing.assert_allclose(variances, rest.variances(data.network))


def test_two_snapshots_cannot_both_make_the_noise_model_and_score_it():
    data = grid.with_snapshots(BLOCKS, 2)
    assert "none is left to test on" in netwf(data).headline
    assert netwf(data, Settings(noise="naive")).outcome == HELPS


def test_a_sum_of_snapshots_is_judged_by_them():
    data = grid.with_snapshots(HUBS, 4)
    total = Dataset(data.network.with_weights(data.stack().sum(0)), snapshots=data.snapshots)
    verdict = netwf(total, Settings(noise="counts"))
    assert (verdict.evidence, verdict.outcome) == ("held-out snapshots", HARMS)


def test_repeats_of_rare_events_are_not_judged_by_a_slope_between_whole_numbers(method):
    # On whole counts this changes nothing, yet it is steep at each of them.
    method(lambda weights: weights + np.sin(2 * np.pi * weights) / 4)
    data = grid.with_snapshots(simulate(Recipe("blocks", 100, "counts", 8)), 2)
    total = Dataset(data.network.with_weights(data.stack().sum(0)), snapshots=data.snapshots)
    assert judge(total, None, ["plain"])["plain"].ratio == pytest.approx(1, abs=0.5)


def test_a_full_covariance_agrees_with_its_variances():
    data = simulate(Recipe("blocks", 20, directed=True))
    full = replace(data, noise=FullCovariance(data.noise.variance * np.eye(400)))
    assert netwf(full).ratio == pytest.approx(netwf(data).ratio, abs=1e-3)


def test_a_ranking_has_no_error_to_judge():
    verdict = judge(HUBS, None, ["ne"])["ne"]
    assert (verdict.outcome, verdict.ratio) == (CANNOT_TELL, None)
    assert "only ranks" in verdict.headline


@pytest.mark.parametrize(
    "weights",
    [[[1.5]], [[0, 2], [2, 0]], np.zeros((8, 8)), np.ones((8, 8)), np.eye(8), [[1, 2, 3]]],
)
@pytest.mark.parametrize("noise", [None, "counts", 0.0])
def test_degenerate_networks_get_no_verdict(weights, noise):
    for verdict in judge(weights, Settings(noise=noise)).values():
        assert verdict.outcome == CANNOT_TELL
        json.dumps(verdict.as_dict(), allow_nan=False)


def test_no_noise_leaves_nothing_to_compare_with():
    assert "no noise" in netwf(replace(BLOCKS, noise=Homogeneous(0))).headline


def test_progress_rises_to_one():
    done = []
    judge(BLOCKS, None, PAPER_METHODS, done.append)
    assert done == sorted(done)
    assert done[-1] == 1


def test_bad_arguments_are_refused():
    with pytest.raises(NetWFError, match="no method called 'best'"):
        judge(BLOCKS, None, ["best"])
    with pytest.raises(NetWFError, match="never negative"):
        judge(Network([[0, -1], [2, 0]]), assume="counts")


def test_yeast_is_judged_by_its_two_orientations(yeast):
    for verdict in judge(yeast, None, PAPER_METHODS).values():
        assert (verdict.outcome, verdict.evidence) == (HELPS, "held-out orientations")


@pytest.mark.parametrize("size", [20, 0.5, 1 / 13])
def test_the_unit_of_counts_does_not_change_the_verdict(size):
    counts, settings = simulate(Recipe("blocks", 60, "counts")).network.weights, Settings("counts")
    whole, scaled = (judge(counts * k, settings, ["adaptive"])["adaptive"] for k in (1, size))
    assert scaled.outcome == whole.outcome == HELPS
    assert scaled.ratio == pytest.approx(whole.ratio, abs=0.01)
    assert f"weigh {size:.3g} each" in scaled.assumption


@pytest.mark.parametrize("noise", ["even", "counts"])
def test_one_measurement_written_both_ways_is_not_two(noise):
    data = simulate(Recipe("blocks", 60, noise))
    weights, truth = data.network.weights.copy(), data.reference.weights
    weights[0, 1] += 1
    result = denoise(weights, "adaptive", data.noise)
    assert result.raw.directed
    assert "read the network as undirected" in result.notes[-1]
    ratio = np.mean((result.weights - truth) ** 2) / np.mean((weights - truth) ** 2)
    assert ratio < 0.3
    assert judge_result(result).ratio == pytest.approx(ratio, abs=0.15)


def test_the_range_is_wider_where_whole_replicates_follow_patterns_of_their_own():
    truth, random = BLOCKS.reference.weights, np.random.default_rng(0)

    def width(noise):
        copies = truth + noise * truth.std() / noise.std()
        verdict = netwf(Dataset(Network(copies.mean(0)), Replicates(copies)))
        return (verdict.high - verdict.low) / verdict.ratio

    factors = random.normal(size=(3, 60, 1)) * random.normal(size=(3, 1, 1))
    apart = np.array([mirrored(each) for each in random.normal(size=(3, 60, 60))])
    assert width(factors * factors.transpose(0, 2, 1) + 0.3 * apart) > 2 * width(apart)


@pytest.mark.slow
def test_the_range_holds_the_truth_of_real_records_nine_times_in_ten(needs):
    for part in ("series", "events", "screens", "field", "contests", "distance", "cohort.npz"):
        needs(part)
    found = grid.tally(grid.judged(case for cases in KINDS.values() for case in cases(1)))
    assert found["held"] >= 0.9
    assert found["opposite"] == 0
