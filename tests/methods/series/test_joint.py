import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.changes import dealt_log
from benchmarks.series import on_thinned, over_raw, unrelated
from netwf_core import Dataset, NetWFError, Network, denoise, denoise_series
from netwf_core.account import account, lenders
from netwf_core.datasets.stacking import as_series
from netwf_core.evaluation.verdict import judge_result
from netwf_core.executors import Local
from netwf_core.io.project import Project, load_project, save_project
from netwf_core.methods.series.joint import ALONE
from netwf_core.noise import Samples
from tests.methods.series.cases import months, subjects

BURST, ABSENT = (2, 0, 1), (3, 5)


@pytest.fixture(scope="module")
def mail():
    raw, rates = months()
    raw[:, 0, 1] = rates[:, 0, 1] = 0
    raw[BURST] = rates[BURST] = 40
    for stack in (raw, rates):
        stack[ABSENT[0], ABSENT[1], :] = stack[ABSENT[0], :, ABSENT[1]] = 0
    return raw, rates, denoise_series(raw, kind="time")


def test_members_gain_from_each_other(mail):
    raw, rates, series = mail
    alone = denoise(raw[0], "adaptive").weights
    assert list(series) == list("012345")
    assert over_raw(series.stack(), raw, rates) < 0.45
    assert over_raw(series.stack()[:1], raw[:1], rates[:1]) < 0.7 * over_raw(
        alone[None], raw[:1], rates[:1]
    )


def test_a_burst_survives_and_an_absent_node_gains_little(mail):
    raw, _, series = mail
    filtered, (month, node) = series.stack(), ABSENT
    assert filtered[BURST] > 32
    assert np.delete(filtered[:, 0, 1], BURST[0]).max() < 1.5
    usual = np.delete(raw[:, node].sum(1) + raw[:, :, node].sum(1), month).mean()
    assert filtered[month, node].sum() + filtered[month, :, node].sum() < 0.1 * usual


def test_a_member_is_an_ordinary_result(mail):
    _, rates, series = mail
    result, pairs = series["1"], series["1"].raw.pairs()
    low, high = result.interval(0.95)
    assert ((low <= rates[1]) & (rates[1] <= high))[pairs].mean() > 0.88
    found = account(result, np.unravel_index(rates[1].argmax(), pairs.shape))
    assert sum(found.parts.values()) == pytest.approx(found.estimate)
    assert found.parts["All other members"] > 0.3 * found.estimate


def test_one_snapshot_is_the_same_as_in_the_series(mail):
    series = mail[2]
    one = denoise(series.dataset, "joint", noise="counts", snapshot="4")
    assert np.allclose(one.weights, series["4"].weights)


@pytest.mark.parametrize("kind", ["times", "replicates"])
def test_the_verdict_never_scores_on_the_other_members(mail, kind):
    raw, rates, series = mail
    dataset = replace(series.dataset, members=replace(series.dataset.members, kind=kind))
    verdict = judge_result(series["0"], dataset)
    assert (verdict.outcome, verdict.evidence) == ("helps", "noisier copies")
    assert verdict.low < over_raw(series.stack()[:1], raw[:1], rates[:1]) < verdict.high


def test_members_with_nothing_in_common_lose_nothing():
    raw, truth = unrelated(members=3, nodes=40)
    joint, alone = (denoise_series(raw, method).stack() for method in ("joint", "adaptive"))
    assert over_raw(joint, raw, truth) <= 1.05 * over_raw(alone, raw, truth)


def test_error_bars_gaps_and_a_missing_node():
    raw, variances, truth = subjects(members=5)
    raw[0, 7, :] = raw[0, :, 7] = raw[1, 2, 3] = raw[1, 3, 2] = np.nan
    filtered = denoise_series(raw, kind="cohort", noise=variances).stack()
    assert over_raw(filtered, raw, truth) < 0.4
    assert np.corrcoef(filtered[0, 7], truth[0, 7])[0, 1] > 0.7
    assert np.array_equal(filtered, filtered.swapaxes(1, 2))


def test_bipartite_members_are_matched_by_label():
    raw, rates = months(members=4, nodes=20, columns=25)
    tables = {f"Site {k}": pd.DataFrame(each).add_prefix("bee ") for k, each in enumerate(raw)}
    tables["Site 2"] = tables["Site 2"].iloc[:0:-1]
    raw[2, 0] = np.nan
    series = denoise_series(tables)
    assert np.array_equal(series["Site 2"].raw.weights, raw[2], equal_nan=True)
    assert over_raw(series.stack(), raw, rates) < 0.7


def test_a_task_carries_one_member_and_gives_the_same_anywhere(mail):
    sizes = []

    class Shipping(Local):
        def completed(self, tasks, count, progress):
            shipped = [pickle.dumps(task) for task in tasks]
            sizes.extend(map(len, shipped))
            return super().completed(map(pickle.loads, shipped), count, progress)

    raw, _, series = mail
    assert np.array_equal(
        denoise_series(series.dataset, executor=Shipping()).stack(), series.stack()
    )
    assert max(sizes) < 20 * raw[0].nbytes


def test_progress_rises_and_can_cancel(mail):
    shares = []
    denoise_series(mail[2].dataset, progress=shares.append)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    with pytest.raises(ZeroDivisionError):
        denoise_series(mail[2].dataset, progress=lambda done: 1 / (done < 0.5))


@pytest.mark.parametrize("method", ["joint", "netwf-joint"])
@pytest.mark.parametrize(
    "stack",
    [
        np.zeros((3, 8, 8)),
        np.ones((2, 1, 1)),
        np.stack([months(1, 12)[0][0], np.zeros((12, 12))]),
        np.stack([months(1, 12)[0][0]] * 2),
        np.stack([subjects(1, 12)[0][0], np.zeros((12, 12))]),
    ],
    ids=["empty", "one node", "an empty member", "copies", "signed and empty"],
)
def test_degenerate_series_give_finite_weights(stack, method):
    assert np.isfinite(denoise_series(stack, method).stack()).all()


def test_without_other_members_it_is_the_adaptive_filter():
    raw = months(1, 15)[0][0]
    result = denoise(raw, "joint")
    assert np.array_equal(result.weights, denoise(raw, "adaptive").weights)
    assert ALONE in result.notes


@pytest.mark.parametrize(
    ("data", "arguments", "words"),
    [
        (np.ones((4, 4)), {}, "two or more networks"),
        (Dataset(Network(np.ones((4, 4)))), {}, "two or more networks"),
        ([np.ones((4, 4)), np.ones((5, 5))], {}, "differ in shape"),
        ([np.ones((4, 4)), np.full((4, 4), np.nan)], {}, "Nothing was measured in '1'"),
        (np.ones((2, 4, 4)), {"kind": "weeks"}, "Choose from: time, cohort"),
        (np.ones((2, 4, 4)), {"groups": ["a"]}, "There are 2 members"),
        (np.ones((2, 4, 4)), {"noise": {"0": 1.0}}, "differ in '1'"),
        (np.ones((2, 4, 4)), {"noise": "correlated"}, "all difference between members"),
    ],
)
def test_bad_input_names_the_cure(data, arguments, words):
    with pytest.raises(NetWFError, match=words):
        denoise_series(data, **arguments)


def test_an_unknown_member_is_named(mail):
    assert "March" not in mail[2]
    with pytest.raises(NetWFError, match="no member called 'March'"):
        mail[2]["March"]


def test_a_project_keeps_the_kind_and_the_groups(tmp_path):
    series = denoise_series(np.ones((2, 3, 3)), "raw", kind="cohort", groups=["ill", "well"])
    with (tmp_path / "p.netwf").open("wb") as file:
        save_project(Project(series.dataset), file)
    members = load_project(tmp_path / "p.netwf").dataset.members
    assert (members.kind, members.groups) == ("subjects", {"0": "ill", "1": "well"})


@pytest.mark.parametrize(("name", "bar"), [("email", 0.525), ("humans", 0.23)])
def test_real_series(needs, name, bar):
    needs("series")
    assert on_thinned(name, "joint") < bar


def test_auto_borrows_for_a_snapshot_and_so_does_the_name_alone(mail):
    series = mail[2]
    chosen = denoise(series.dataset, "auto", snapshot="4")
    assert (chosen.method, chosen.choice.verdict.outcome) == ("joint", "helps")
    for result in (chosen, denoise(series.dataset, "joint", snapshot="4")):
        assert np.allclose(result.weights, series["4"].weights)


def test_the_member_that_saw_a_pair_is_named_as_its_lender(mail):
    raw, _, series = mail
    lone = ((raw > 0).sum(0) == 1) & (raw[2] > 0) & (raw[2] < 5)
    found = lenders(series["3"], tuple(np.argwhere(lone)[0]))
    effects = found.members.set_index("Member")["Adds to the estimate"]
    assert effects.idxmax() == "2"
    assert effects["2"] > 0
    assert "3" not in effects


@pytest.mark.parametrize(("shared", "bar"), [(1, 0.7), (0, 1.05)])
def test_correlations_stay_correlations_and_gain_what_is_shared(shared, bar):
    random = np.random.default_rng(0)
    common, raw, truth = random.normal(size=(20, 8)), [], []
    for _ in range(5):
        loadings = np.hstack([shared * common, random.normal(size=(20, 1)), np.eye(20)])
        loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
        raw.append(np.corrcoef(loadings @ random.normal(size=(loadings.shape[1], 40))))
        truth.append(loadings @ loadings.T)
    raw, truth = np.array(raw), np.array(truth)
    joint, alone = (denoise_series(raw, method, noise=Samples(40)) for method in ("joint", "blend"))
    assert over_raw(joint.stack(), raw, truth) < bar * over_raw(alone.stack(), raw, truth)
    assert np.allclose(np.diag(joint["0"].weights), 1)
    assert np.linalg.eigvalsh(joint.stack()).min() > 0
    low, high = np.array([result.interval() for result in joint.values()]).swapaxes(0, 1)
    assert 0.88 < ((low <= truth) & (truth <= high))[:, joint["0"].raw.pairs()].mean() < 0.995


def test_a_bursty_log_gains_from_its_other_stretches(needs):
    needs("events")
    log = dealt_log("hospital", 6, 0)
    raw, others = log.stack(), log.stack().sum(0) - log.stack()
    others *= (raw.sum((1, 2)) / others.sum((1, 2)))[:, None, None]
    series = denoise_series(log)
    assert "bursts" in {result.diagnostics["noise"] for result in series.values()}
    assert over_raw(series.stack(), raw, others) < 0.85


@pytest.mark.parametrize("odd", [np.nan, 0])
def test_a_snapshot_is_filtered_though_the_others_have_nothing(odd):
    raw = months(3, 15)[0]
    raw[1:] = odd
    result = denoise(as_series(raw, "time"), "joint", "counts", snapshot="0")
    assert np.corrcoef(result.weights.ravel(), raw[0].ravel())[0, 1] > 0.9
