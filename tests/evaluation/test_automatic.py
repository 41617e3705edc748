import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import gmean

from benchmarks import verdicts as grid
from benchmarks.methods import error_over_raw
from benchmarks.tasks import load_tasks
from netwf_core import Dataset, NetWFError, Network, Settings, denoise, judge, load_example, read
from netwf_core.cli import main
from netwf_core.comparison import compare
from netwf_core.datasets.dataset import Members
from netwf_core.datasets.inference import look_like_counts
from netwf_core.evaluation import automatic as choosing
from netwf_core.evaluation.accuracy import accuracy
from netwf_core.evaluation.cross_validation import cross_validate
from netwf_core.evaluation.error_bar_check import obstacle
from netwf_core.evaluation.risk import Risk
from netwf_core.evaluation.sweeps import forecast, sweep
from netwf_core.evaluation.verdict import judge_result
from netwf_core.evaluation.weighing import decided
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.export import Export, to_bytes
from netwf_core.links.route import suits_links
from netwf_core.methods import METHODS, for_any_weights, with_weights
from netwf_core.methods.record import CANNOT_TELL, HARMS, HELPS

EVEN = simulate(Recipe("blocks", 50))
COUNTS = simulate(Recipe("hubs", 50, "counts", 0.5))


def error(weights, truth):
    return np.nanmean((weights - truth) ** 2)


def flipped_blocks(seed):
    groups = np.arange(80) // 20
    truth = Network(np.equal.outer(groups, groups))
    flips = np.random.default_rng(seed).random(truth.shape) < 0.01
    return truth.remeasured(truth.weights != flips)


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (EVEN, "error bars"),
        (replace(COUNTS, noise=None), "counts"),
        (grid.with_replicates(EVEN, 3), "replicates"),
    ],
)
def test_data_with_a_ground_for_its_noise_is_improved(data, kind):
    result, truth = denoise(data, "auto"), data.reference.weights
    assert (result.choice.kind, result.choice.verdict.outcome) == (kind, HELPS)
    assert error(result.weights, truth) < 0.9 * error(data.network.weights, truth)
    assert result.choice.reason.count(". ") == 1
    assert judge_result(replace(result, choice=None), data) == result.choice.verdict
    again = denoise(data, result.method, **vars(result.settings))
    assert_array_equal(again.weights, result.weights)


@pytest.mark.parametrize(
    ("network", "kind", "cure"),
    [(EVEN.network, "unknown", "error bars"), (flipped_blocks(0), "binary", "score_links")],
)
def test_without_a_ground_the_raw_weights_are_kept(network, kind, cure):
    result = denoise(network, "auto", preset="dashboard")
    assert (result.method, result.choice.kind) == ("raw", kind)
    assert cure in result.choice.reason
    assert_array_equal(result.weights, network.weights)
    assert_array_equal(
        read(io.BytesIO(to_bytes(Export.of(result)))).network.weights, network.weights
    )


def test_a_noise_or_a_kind_that_the_user_gives_is_believed():
    assert denoise(EVEN.network, "auto", EVEN.noise.variance).choice.kind == "error bars"
    assert denoise(COUNTS, "auto", kind="unknown").method == "raw"
    with pytest.raises(NetWFError, match="never negative"):
        denoise(EVEN, "auto", kind="counts")


def test_a_harmful_filter_gives_way_to_a_rival_or_to_the_raw_weights(halving, monkeypatch):
    heavy = simulate(Recipe("blocks", 50, level=0.3))
    monkeypatch.setitem(choosing.CANDIDATES, "error bars", (halving,))
    result = denoise(heavy, "auto")
    assert (result.method, result.choice.verdict.caution) == ("raw", "")
    assert "raised the error" in result.choice.reason
    monkeypatch.setitem(choosing.CANDIDATES, "error bars", (halving, "os"))
    assert denoise(heavy, "auto").method == "os"


def test_negligible_counting_noise_leads_to_a_next_step():
    random = np.random.default_rng(0)
    streamlines = Network(np.zeros((60, 60))).remeasured(random.lognormal(7, 3, (60, 60)).round())
    result = denoise(streamlines, "auto", "counts")
    assert "replicates" in result.choice.reason
    assert "replicates" in result.choice.verdict.assumption


@pytest.mark.slow
def test_every_function_that_takes_a_method_takes_auto():
    methods = ["auto", "os"]
    chosen = compare(COUNTS, None, methods).results["auto"]
    assert judge(COUNTS, None, methods)["auto"] == chosen.choice.verdict
    assert accuracy(COUNTS, None, methods).mse.mean("auto") == pytest.approx(
        error(chosen.weights, COUNTS.reference.weights)
    )
    scores = cross_validate(COUNTS, None, ["auto", chosen.method], folds=2)
    assert scores.mean("auto") == scores.mean(chosen.method)
    assert sweep(COUNTS, "noise", None, "auto", values=[1], use_reference=True).method == "adaptive"


def test_the_command_says_why_and_names_auto_where_the_papers_filter_harms(tmp_path, capsys):
    file, out = tmp_path / "counts.csv", tmp_path / "out.csv"
    simulate(Recipe("hubs", 50, "counts", 0.2)).network.to_frame().to_csv(file)
    assert main(["denoise", str(file), "-o", str(out), "--method", "netwf"]) == 0
    said = capsys.readouterr().err
    assert "recommended method, auto" in said
    assert "This assumes that the weights count" in said
    assert main(["denoise", str(file), "-o", str(out), "--report"]) == 0
    result = denoise(read(file), "auto")
    assert result.choice.reason in capsys.readouterr().err
    np.testing.assert_allclose(pd.read_csv(out)["weight"], result.to_edges()["weight"])


def test_a_snapshot_keeps_its_own_signal(enron):
    october, november = (enron.snapshots[f"2001-{month}"].weights for month in (10, 11))
    largest = np.unravel_index(np.argsort(-np.abs(november - october), None)[:20], october.shape)
    before, after = (denoise(enron, "auto", snapshot=f"2001-{m}").weights for m in (10, 11))
    assert np.abs(after - before)[largest].sum() > 0.8 * np.abs(november - october)[largest].sum()
    assert judge(enron, None, ["netwf"])["netwf"].outcome != HELPS
    assert judge(enron, None, ["netwf"], assume="correlated")["netwf"].evidence.startswith(
        "held-out"
    )
    assert "typical snapshot" in denoise(enron, "netwf").notes[-1]


def test_other_snapshots_are_a_ground_only_if_they_are_replicates():
    replicates = grid.with_snapshots(EVEN, 4)
    assert denoise(replicates, "auto").choice.kind == "replicates"
    months = replace(replicates, members=Members("times"))
    assert denoise(months, "auto").method == "raw"
    assert denoise(months, "auto", kind="replicates").method != "raw"


def test_the_command_improves_real_networks_with_nothing_stated(needs, tmp_path):
    ratios, folder = [], needs("tasks")
    for name, task in load_tasks().items():
        out = tmp_path / f"{name}.csv"
        assert main(["denoise", str(folder / name / "observed.csv"), "-o", str(out)]) == 0
        written = read(out).network
        assert not (written.signed or written.has_self_links)
        ratios.append(error_over_raw(written.aligned_to(task.network), task, measured_only=True))
    assert max(ratios) <= 1.02
    assert gmean(ratios) <= 0.76


def test_a_binary_network_gets_no_claim_about_squared_error():
    for verdict in judge(flipped_blocks(1), None, for_any_weights(with_weights(METHODS))).values():
        assert (verdict.outcome, verdict.ratio) == (CANNOT_TELL, None)
        assert verdict.assumption


def test_a_guessed_level_never_gives_the_opposite_of_the_truth():
    cases = grid.judged(map(grid.KNOWLEDGE["Unknown noise"], grid.simulations()), ["netwf", "os"])
    guessed = cases[cases["assumption"].str.startswith("The noise is not known")]
    assert set(guessed["outcome"]) <= {HARMS, CANNOT_TELL}
    assert grid.tally(cases)["opposite"] == 0
    assert guessed["may_harm"].any()
    assert all("auto" in caution for caution in guessed.query("may_harm")["caution"])
    clean = simulate(Recipe("blocks", 50, level=0.1)).network
    assert judge(clean, Settings(epsilon=1e6), ["netwf"])["netwf"].outcome == HARMS


@pytest.mark.parametrize("ratio", [-0.25, 0, 0.1])
def test_no_ratio_is_zero_or_below(ratio):
    assert max(ratio, 0) < Risk(ratio, 0.1, 1, 1).possible < 0.2


def test_advice_is_offered_only_for_a_real_gain():
    too_little = Settings(noise=EVEN.noise.variance / 50)
    gain = forecast(EVEN, too_little, Settings(), ["netwf", "auto"])
    assert gain.worthwhile
    assert "for NetWF" in gain.sentence
    assert not forecast(EVEN, Settings(), too_little, ["netwf"]).worthwhile
    assert not forecast(Dataset(EVEN.network), Settings(), Settings(0.2), ["netwf"]).worthwhile


def test_counts_noise_is_not_advised_where_it_makes_the_filter_worse(needs):
    needs("tasks")
    hospital = Dataset(load_tasks()["hospital"].network)
    assert not forecast(hospital, Settings(), Settings("counts"), ["netwf"]).worthwhile


def test_weights_that_look_like_counts_are_not_said_to_need_counts():
    assert "counts" not in obstacle(Dataset(load_example("mail").network))


def test_an_interval_holds_the_weight_and_keeps_to_the_bounds():
    result = denoise(COUNTS, "adaptive")
    (low, high), (narrow, _) = result.interval(), result.interval(0.5)
    assert (
        (low >= 0) & (low <= narrow) & (narrow <= result.weights) & (result.weights <= high)
    ).all()
    with pytest.raises(NetWFError, match="For 95%"):
        result.interval(95)


@pytest.mark.parametrize(("repeats", "kind"), [(0, "binary"), (3, "binary"), (60, "counts")])
def test_a_few_links_listed_twice_do_not_turn_a_graph_into_counts(repeats, kind):
    links = [f"n{k},n{(k + step) % 100}" for k in range(100) for step in (1, 2, 7)]
    graph = read(io.StringIO("\n".join(["source,target", *links, *links[:repeats]])))
    assert denoise(graph, "auto").choice.kind == kind
    assert suits_links(graph) == (kind == "binary")


def test_small_tables_of_counts_are_recognised_though_a_few_rows_are_heavy():
    random = np.random.default_rng(0)
    rates = (4 * np.outer(*random.lognormal(0, 0.7, (2, 25))) for _ in range(40))
    tables = (Network(random.poisson(each), bipartite=True) for each in rates)
    assert all(map(look_like_counts, tables))


def test_an_estimate_below_zero_claims_no_vanishing_error():
    verdict = decided("adaptive", "", "", Risk(-0.17, 0.066, 1, 0.8))
    assert (verdict.ratio, verdict.low, round(verdict.high, 2)) == (0.17, 0, 0.3)
