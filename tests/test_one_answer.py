"""Each question has one answer, whoever asks it and in whatever unit."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.verdicts import with_snapshots
from netwf_core import Dataset, Network, denoise, load_example, read
from netwf_core.cli import build_parser, main
from netwf_core.comparison import compare
from netwf_core.conclusions.changes import largest_changes
from netwf_core.conclusions.hubs import find_hubs
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Members
from netwf_core.datasets.inference import infer, possible_kinds
from netwf_core.datasets.noise_choices import NOISE_CHOICES, noise_model
from netwf_core.evaluation.accuracy import findings
from netwf_core.evaluation.confidence import why_no_rate
from netwf_core.evaluation.cross_validation import cross_validate
from netwf_core.evaluation.suggestion import suggest_noise
from netwf_core.evaluation.verdict import judge, judge_result
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.export import Export, to_bytes
from netwf_core.export.methods_text import methods_paragraph
from netwf_core.figures.style import colour_of
from netwf_core.io.project import load_project
from netwf_core.methods import METHODS, problem, with_weights
from netwf_core.methods.comparison import deciding_settings
from netwf_core.methods.record import HELPS
from netwf_core.noise import PerEdge, Replicates
from tests.released.test_promises import FOLDER

COUNTS = simulate(Recipe("blocks", 60, "counts", 0.5)).network
EVEN = simulate(Recipe("blocks", 60, level=0.5))
SERIES = with_snapshots(simulate(Recipe("blocks", 24, "counts", 0.5)), 4)


def scaled(network, unit):
    return network.with_weights(unit * network.weights)


def summed(series, unit):
    snapshots = {name: scaled(each, unit) for name, each in series.snapshots.items()}
    total = series.network.with_weights(unit * series.stack().sum(0))
    return Dataset(total, snapshots=snapshots)


IN_ANY_UNIT = {
    "counts": lambda unit: (scaled(COUNTS, unit), None),
    "said to be counts": lambda unit: (scaled(COUNTS, unit), Settings("counts")),
    "measurements": lambda unit: (scaled(EVEN.network, unit), None),
    "a sum of snapshots": lambda unit: (summed(SERIES, unit), None),
}


@pytest.mark.parametrize("case", IN_ANY_UNIT)
def test_no_verdict_depends_on_the_unit(case):
    methods = ["netwf", "os", "adaptive", "shrink"]
    first, *others = (judge(*IN_ANY_UNIT[case](unit), methods) for unit in (1, 0.5, 1e-3, 37.3))
    assert (first["adaptive"].outcome == HELPS) == (case != "measurements")
    for other in others:
        for method in methods:
            assert other[method].outcome == first[method].outcome
            assert other[method].ratio == pytest.approx(first[method].ratio, abs=0.02)


def blocks(low, high, draw):
    groups = np.arange(80) // 20
    truth = np.where(np.equal.outer(groups, groups), high, low)
    return Network(truth).remeasured(draw(np.random.default_rng(0), truth))


KINDS = {
    "rare events": ("counts", blocks(0.05, 1, lambda r, t: r.poisson(t))),
    "many events": ("counts", blocks(200, 900, lambda r, t: r.poisson(t))),
    "bursts": ("counts", blocks(20, 90, lambda r, t: r.poisson(t * r.gamma(9, 1 / 9, t.shape)))),
    "heavy tails": ("counts", blocks(4, 6, lambda r, t: r.lognormal(t, 1.5).round())),
    "few routes": (
        "counts",
        blocks(0.2, 0.01, lambda r, t: r.poisson(r.gamma(2, 6, t.shape) * (r.random(t.shape) < t))),
    ),
    "two decimals": ("unknown", blocks(0.3, 0.8, lambda r, t: r.normal(t, 0.07).clip(0).round(2))),
    "rough decimals": ("unknown", blocks(0.5, 1, lambda r, t: r.normal(t, 0.4).clip(0).round(2))),
    "ratings": ("unknown", blocks(2, 4, lambda r, t: r.normal(t, 0.5).clip(1, 5).round())),
    "links": ("binary", blocks(0.05, 0.6, lambda r, t: r.random(t.shape) < t)),
}


@pytest.mark.parametrize("case", KINDS)
@pytest.mark.parametrize("unit", [1, 0.37, 100])
def test_the_filter_the_verdict_and_the_advice_take_the_data_for_the_same(case, unit):
    kind, network = KINDS[case]
    data = Dataset(scaled(network, unit))
    assert infer(data).kind == kind
    result = denoise(data, "adaptive")
    assert (result.noise.name == "counts") == (kind == "counts")
    assert (suggest_noise(data).source == "counts") == (kind == "counts")
    assert ("count independent" in judge_result(denoise(data, "os")).assumption) == (
        kind == "counts"
    )


def test_tables_show_the_noise_that_each_method_used():
    comparison = compare(Dataset(COUNTS), None, ["adaptive", "netwf", "dyson"])
    counted, pairs = comparison.results["adaptive"].weights, COUNTS.pairs(self_links=True)
    table = pd.read_csv(io.BytesIO(to_bytes(Export(comparison))))
    assert_allclose(table["variance"], counted[pairs], rtol=1e-6)
    assert_allclose(table["variance_netwf"], COUNTS.moments[1])
    assert table["variance_dyson"].isna().all()
    assert_allclose(comparison.results["adaptive"].to_edges()["variance"], counted[pairs])
    changes = largest_changes(comparison, "adaptive", (0, 0))
    assert_allclose(changes.table["Noise SD"] ** 2, [counted[pair] for pair in changes.pairs])
    again = read(io.BytesIO(to_bytes(Export(comparison))))
    assert_allclose(again.network.weights, comparison.results["adaptive"].weights)


@pytest.mark.parametrize("noise", [None, 0.5, *NOISE_CHOICES])
@pytest.mark.parametrize("method", ["netwf", "adaptive"])
def test_a_results_settings_repeat_it_and_its_verdict(noise, method):
    result = denoise(SERIES, method, noise, extra_variance=0.1)
    again = compare(SERIES, result.settings, [method]).results[method]
    assert_array_equal(again.weights, result.weights)
    assert_array_equal(denoise(SERIES, method, **vars(result.settings)).weights, result.weights)
    saved = load_project(to_bytes(Export.of(result), "project")).current()
    assert_array_equal(denoise(saved, method).weights, result.weights)
    if method == "netwf":
        assert judge_result(again, SERIES) == judge_result(result, SERIES)


def test_a_users_replicates_describe_the_selected_snapshot():
    assert denoise(SERIES, "netwf", noise=Replicates(SERIES.stack())).raw is SERIES.network
    assert_allclose(
        denoise(SERIES, "netwf", noise="replicates").raw.weights, SERIES.stack().mean(0)
    )


def test_a_result_is_judged_at_its_own_snapshot():
    result = denoise(SERIES, "netwf", snapshot="2")
    assert judge_result(result, SERIES) == judge_result(result, SERIES.at("2"))


def test_a_result_has_one_verdict():
    result = denoise(load_example("mail"), "netwf")
    assert judge_result(result) == result.verdict()


def test_a_dataset_knows_its_members():
    assert load_project(FOLDER / "v1" / "month.netwf").dataset.members == Members("times", "sum")
    assert load_example("mail").averaged().members == Members("times", "mean")
    stale = replace(SERIES.averaged(), network=scaled(SERIES.network, 3))
    assert stale.repeats() is None


def test_the_command_and_the_library_share_the_defaults_and_the_preset(tmp_path):
    file, out = tmp_path / "counts.csv", tmp_path / "out.csv"
    sparse = simulate(Recipe("hubs", 30, "counts", 0.5)).network
    sparse.with_weights(sparse.weights * ~np.eye(30, dtype=bool)).to_frame().to_csv(file)
    for flags, preset in (([], None), (["--preset", "dashboard"], "dashboard")):
        assert (
            main(["denoise", str(file), "-o", str(out), "--matrix", "--method=netwf", *flags]) == 0
        )
        weights = denoise(read(file), "netwf", preset=preset).weights
        assert_allclose(read(out).network.weights, weights)
        assert (weights < 0).any() == (preset is None)


def test_a_method_that_is_added_in_one_line_is_found_everywhere(halving, tmp_path, capsys):
    settings = Settings(epsilon=0.5, similarity="source-source")
    assert deciding_settings(settings, halving) == Settings(epsilon=0.5)
    assert main(["denoise", "--example=toy", f"--method={halving}", "-o", f"{tmp_path}/o.csv"]) == 0
    table = pd.read_csv(tmp_path / "o.csv")
    assert_allclose(table[halving], table["raw"] / 2)
    with pytest.raises(SystemExit):
        build_parser().parse_args(["denoise", "--help"])
    assert halving in capsys.readouterr().out
    assert "Halving" in methods_paragraph(Export.of(denoise(COUNTS, halving)))[0]
    assert colour_of(halving) == METHODS[halving].colour
    assert halving in with_weights(METHODS)


def conversations():
    """Two simulated days of talk, in which a pair's rows come about nine at a time."""
    random = np.random.default_rng(0)
    starts = 1_700_006_400 + random.integers(2 * 86_400 - 200, size=500)
    pairs = np.sort([random.choice(16, 2, replace=False) for _ in starts]).repeat(10, 0)
    times = np.add.outer(starts, 20 * np.arange(10)).ravel()
    table = pd.DataFrame({"source": pairs[:, 0], "target": pairs[:, 1], "time": times})
    return read(io.StringIO(table.sample(frac=0.9, random_state=0).to_csv(index=False)))


@pytest.mark.parametrize(("method", "snapshot"), [("adaptive", None), ("adaptive", 0), ("auto", 0)])
def test_a_lone_results_project_keeps_the_times_and_the_members_that_it_used(method, snapshot):
    log = conversations()
    data = log if snapshot is None else log.at(list(log.snapshots)[snapshot])
    assert data.bursts.marked
    result = denoise(data, method, "counts")
    saved = load_project(to_bytes(Export.of(result), "project")).current()
    assert_allclose(denoise(saved, method).weights, result.weights)


def test_a_quiet_member_of_a_series_of_counts_is_not_bounded_like_a_0_1_network():
    quiet = COUNTS.with_weights((COUNTS.weights > 2).astype(float))
    series = Dataset(COUNTS, snapshots={"busy": COUNTS, "quiet": quiet})
    assert denoise(quiet, "os").draws(20).max() == 1
    assert denoise(series, "os", snapshot="quiet").draws(20).max() > 1


@pytest.mark.parametrize("kind", [None, "unknown"])
@pytest.mark.parametrize("noise", [None, "naive", 0.5])
def test_hubs_and_the_backbone_agree_on_whether_the_noise_is_a_guess(noise, kind):
    result = denoise(EVEN, "adaptive", noise, kind=kind)
    assert ("guess" in find_hubs(result).caution) == bool(why_no_rate(result))


@pytest.mark.parametrize("data", [Dataset(COUNTS), EVEN, SERIES], ids=["counts", "bars", "series"])
def test_the_data_is_recognised_once(data, monkeypatch):
    asked = []
    monkeypatch.setattr(problem, "infer", lambda *given: asked.append(given) or infer(*given))
    result = denoise(data)
    result.verdict(), result.to_edges(), find_hubs(result)
    assert [given[0].network for given in asked].count(result.raw) == 1


def test_the_record_names_the_independent_units_and_the_truth():
    mail = load_example("mail")
    month, log = mail.at(next(iter(mail.snapshots))), conversations()
    records = [infer(month), infer(month, kind="replicates"), infer(log), infer(SERIES.averaged())]
    assert [(each.units, each.truth) for each in records] == [
        ("events", "the rates behind the counts in this one period"),
        ("snapshots", "the weights of the typical period"),
        ("stretches of time", "the rates behind the counts"),
        ("replicates", "the true weights"),
    ]


def test_a_new_noise_brings_its_own_kind_and_description():
    class Ratings(PerEdge):
        kind, units = "ratings", "judges"

        def description(self, network, stated):
            return "The weights are ratings."

    data = Dataset(EVEN.network, Ratings(EVEN.noise.variances(EVEN.network)))
    result = denoise(data, kind="ratings")
    assert (result.method, result.choice.kind) == ("adaptive", "ratings")
    assert result.choice.reason.startswith("The weights are ratings.")
    assert result.problem.recognised.units == "judges"
    assert "ratings" in possible_kinds(data)


def test_one_variance_to_try_the_papers_filter_leaves_the_recommended_result_alone():
    plain, tried = denoise(COUNTS), denoise(COUNTS, noise=3.0)
    assert_array_equal(tried.weights, plain.weights)
    assert tried.choice == plain.choice
    assert "left to the other methods" in tried.notes[-1]
    for insisted in denoise(COUNTS, noise=3.0, kind="error bars"), denoise(EVEN.network, noise=0.1):
        assert insisted.choice.reason.startswith("The noise was given as one variance")


@pytest.mark.parametrize("noise", ["counts", 0.5])
def test_verdicts_and_folds_do_not_depend_on_the_order_or_the_names_of_the_nodes(noise):
    order = np.random.default_rng(0).permutation(len(COUNTS.rows))
    found = []
    for network in COUNTS, Network(COUNTS.weights[np.ix_(order, order)]):
        data = Dataset(network, noise_model(noise, Dataset(network)))
        scores = cross_validate(data, methods=["os", "soft-impute"], folds=2)
        found.append([denoise(data, "os").verdict().ratio, *scores.table.to_numpy().ravel()])
    assert_allclose(*found, rtol=1e-4)


def test_a_verdict_names_its_truth_and_the_papers_test_is_told_from_it():
    mail = load_example("mail")
    comparison = compare(replace(mail, reference=mail.snapshot_mean()), methods=["netwf"])
    verdict = comparison.results["netwf"].verdict()
    assert verdict.truth == "the rates behind the counts in this one period"
    assert verdict.truth in verdict.assumption
    note = findings(comparison, {"netwf": verdict}).note
    assert note.startswith("NetWF wins the paper's test") and note.endswith(f"{verdict.truth}.")


@pytest.mark.parametrize("data", [lambda: Dataset(COUNTS), conversations], ids=["counts", "bursts"])
def test_the_edge_table_gives_a_counts_variance_at_its_rate_and_each_weight_once(data):
    result = denoise(data())
    file = to_bytes(Export.of(result))
    for table in result.to_edges(), pd.read_csv(io.BytesIO(file)):
        assert not {"auto", result.method} & set(table)
        empty = table[(table["raw"] == 0) & (table["weight"] > 0)]
        sizes = empty["variance"] / empty["weight"]
        assert_allclose(sizes, sizes.iloc[0], rtol=1e-4)
        assert 0.99 < sizes.iloc[0] < 15
    assert_allclose(read(io.BytesIO(file)).network.weights, result.weights, rtol=1e-6)
