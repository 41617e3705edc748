"""Correlation networks, from a table or a matrix to a verdict."""

from dataclasses import replace
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import gmean

from benchmarks import correlations as trials
from benchmarks.correlations import coverage, error_over_raw, simulate
from netwf_core import Dataset, NetWFError, Network, correlate, denoise, judge, load_example, read
from netwf_core._util.matrices import mirrored
from netwf_core.datasets.inference import infer
from netwf_core.evaluation.assumptions import evidence_for
from netwf_core.evaluation.automatic import apply_each
from netwf_core.evaluation.confidence import confidences
from netwf_core.export import write
from netwf_core.figures.captions import why_few_edges
from netwf_core.io.project import Project, load_project, save_project
from netwf_core.lessons.experiments import FEW_SAMPLES, error_patterns
from netwf_core.methods.problem import Problem
from netwf_core.noise import PerEdge, Samples

ROWS, TRUTH = simulate("factors", 40, 25)
RAW = np.corrcoef(ROWS.T)
LONG, LONG_TRUTH = simulate("factors", 30, 120)


def with_diagonal(matrix, value):
    return np.where(np.eye(len(matrix), dtype=bool), value, matrix)


def z_of(matrix, diagonal=np.inf):
    return with_diagonal(np.arctanh(with_diagonal(matrix, 0)), diagonal)


def with_gaps(rows):
    return np.where(np.random.default_rng(0).random(rows.shape) < 0.15, np.nan, rows)


@pytest.mark.parametrize("method", ["pearson", "spearman"])
@pytest.mark.parametrize("rows", [ROWS, with_gaps(ROWS)])
def test_a_table_gives_its_correlations_either_way_round(method, rows):
    table = pd.DataFrame(rows).add_prefix("v")
    data = correlate(table.assign(flat=0.1), method)
    assert_allclose(data.network.to_frame(), table.corr(method), atol=1e-12)
    assert "'flat'" in data.report.warnings[0]
    turned = correlate(table.T, method, variables="rows").network
    assert turned.rows == tuple(table.columns)
    assert_allclose(turned.weights, data.network.weights)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: correlate(ROWS[:3]), "at least 4 observations"),
        (lambda: correlate(np.ones((9, 3))), "two or more variables"),
        (lambda: correlate(pd.DataFrame(ROWS).assign(who="me")), "'who'"),
        (lambda: Samples(2.5), "whole number"),
        (lambda: denoise(load_example("lesmis"), "blend"), "is for correlation networks"),
        (lambda: denoise(np.cov(ROWS.T), "auto", Samples(25)), "Divide a covariance matrix"),
        (lambda: denoise(np.corrcoef(LONG.T), "ledoit-wolf"), "needs the number of samples"),
        (lambda: denoise(RAW, "blend", log_scale=True), "Turn the log scale off"),
        (lambda: denoise(RAW, "netwf").partial_correlations(), "method blend"),
    ],
)
def test_bad_input_is_refused_with_a_cure(call, words):
    with pytest.raises(NetWFError, match=words):
        call()


@pytest.mark.parametrize(("rows", "count"), [(ROWS, 25), (LONG, None)])
def test_correlations_are_recognised_in_their_usual_forms(rows, count):
    r = np.corrcoef(rows.T)
    forms = [r, np.corrcoef(rows.T, dtype=np.float32), r.round(3), z_of(r), z_of(r, 0).round(3)]
    for matrix in [*forms, with_diagonal(r, 0), with_diagonal(r, np.nan)]:
        found = infer(Dataset(Network(matrix)))
        assert (found.kind, found.noise and found.noise.n) == ("correlations", count)


def test_a_rank_that_sums_of_variables_lower_is_no_number_of_samples():
    shares = LONG - LONG.mean(1, keepdims=True)
    for rows in (shares, np.c_[LONG, LONG[:, :5]], np.c_[LONG, LONG[:, :5] + LONG[:, 5:10]]):
        assert infer(Dataset(Network(np.corrcoef(rows.T)))).noise is None


@pytest.mark.parametrize("diagonal", [0, np.nan, 1])
def test_other_weights_are_not_taken_for_correlations(diagonal):
    random, shape = np.random.default_rng(0), (60, 60)
    blocks = np.equal.outer(np.arange(60) % 3, np.arange(60) % 3)
    others = [random.random(shape), random.uniform(-1, 1, shape), random.normal(size=shape)]
    others.append((0.2 + 0.5 * blocks + random.normal(0, 0.1, shape)).clip(0, 1))
    if diagonal != 1:
        others += [random.normal(0, 0.05, shape), 0.4 * blocks + random.normal(0, 0.1, shape)]
    for weights in others:
        assert infer(Dataset(Network(with_diagonal(mirrored(weights), diagonal)))).kind == "unknown"


@pytest.mark.parametrize("data", [correlate(ROWS), correlate(with_gaps(ROWS)), RAW.round(3)])
def test_the_result_is_a_better_correlation_matrix_with_honest_intervals(data):
    result = denoise(data, "auto")
    weights, (low, high) = result.weights, result.interval()
    assert (result.method, result.choice.kind) == ("blend", "correlations")
    assert_array_equal(np.diag(weights), 1)
    assert np.linalg.eigvalsh(weights)[0] > 0
    assert error_over_raw(weights, result.raw.weights, TRUTH) < 0.8
    assert ((low >= -1) & (low <= weights) & (weights <= high) & (high <= 1)).all()
    assert 0.88 < coverage((low, high), TRUTH) < 0.99


def test_intervals_confidence_and_draws_tell_of_one_posterior():
    result = denoise(load_example("expression"))
    (low, high), drawn, pairs = result.interval(), result.draws(40), result.raw.pairs()
    assert 0.94 < ((low <= drawn) & (drawn <= high))[:, pairs].mean() < 0.965
    strong = pairs & (result.weights > 0.4)
    assert drawn[:, strong].mean() == pytest.approx(result.weights[strong].mean(), abs=0.02)
    sure = pairs & (confidences(result, (0, 0)) > 0.98)
    assert sure.sum() > 300
    assert (low * high > 0)[sure].all()
    assert result.verdict().runs == 0


@pytest.mark.parametrize(("count", "size"), [(20, 40), (60, 40), (30, 6), (30, 2)])
def test_two_variables_that_are_nearly_the_same_stay_so(count, size):
    rows = np.random.default_rng(0).normal(size=(count, size))
    rows[:, 1] = 0.99 * rows[:, 0] + (1 - 0.99**2) ** 0.5 * rows[:, 1]
    result = denoise(correlate(rows))
    low, high = (end[0, 1] for end in result.interval())
    assert 0.9 < low < 0.99 < high
    assert min(result.weights[0, 1], result.draws(10)[:, 0, 1].mean()) > 0.96


@pytest.mark.parametrize(("count", "spread"), [(30, 1), (30, 1.5), (60, 1.5), (150, 2)])
def test_independent_log_normal_variables_get_no_edges(count, spread):
    result = denoise(correlate(np.random.default_rng(0).lognormal(0, spread, (count, 60))))
    assert np.abs(result.raw.weights[result.raw.pairs()]).max() > 0.6
    assert result.backbone().table.empty


@pytest.mark.parametrize("seed", range(3))
def test_five_samples_of_noise_show_nothing(seed):
    backbone = denoise(correlate(np.random.default_rng(seed).normal(size=(5, 40)))).backbone()
    assert backbone.thresholds == (-0.3, 0.3)
    assert backbone.table.empty


def test_sorted_samples_are_no_time_series():
    rows = simulate("blocks", 32, 60)[0]
    groups = rows + (np.arange(60) < 30)[:, None]
    by_total, by_one = (rows[np.argsort(key)] for key in (rows.sum(1), rows[:, 0]))
    assert not any(correlate(each).noise.is_series for each in (by_total, by_one, groups))
    assert correlate(simulate("blocks", 32, 60, memory=0.5)[0]).noise.is_series
    assert_allclose(*(denoise(correlate(each)).weights for each in (rows, by_total)), atol=0.01)


def test_a_picture_says_why_few_samples_leave_it_nearly_empty():
    truth = with_diagonal(np.kron(np.diag([0.45] * 4 + [0] * 2), np.ones((10, 10))), 1)
    rows = np.random.default_rng(1).normal(size=(300, 60)) @ np.linalg.cholesky(truth).T
    few, many = (apply_each(correlate(each), methods=["auto"]) for each in (rows[:25], rows))
    assert "25 samples are too few to tell which" in why_few_edges(few, 0.3)
    assert not why_few_edges(many, 0.3)


def test_too_little_to_learn_from_is_kept():
    result = denoise(correlate(ROWS[:, :3]), "auto")
    assert_allclose(result.weights, RAW[:3, :3], atol=1e-12)
    assert "were kept" in result.notes[0]


def test_fishers_z_gives_the_z_of_the_same_result():
    plain, z = denoise(RAW, "blend"), denoise(z_of(RAW), "blend")
    assert_allclose(z.weights, z_of(plain.weights, 0), atol=1e-3)
    assert_allclose(z.partial_correlations(), plain.partial_correlations(), atol=1e-3)
    assert 0.88 < coverage(z.interval(), z_of(TRUTH)) < 0.99


def test_unmeasured_pairs_are_filled_with_wide_intervals():
    gaps = mirrored(np.random.default_rng(0).random(RAW.shape) < 0.1)
    result = denoise(with_diagonal(np.where(gaps, np.nan, RAW), 1), "blend", Samples(25))
    low, high = result.interval()
    assert np.mean((result.weights - TRUTH)[gaps] ** 2) < np.mean((RAW - TRUTH)[gaps] ** 2)
    assert ((low <= TRUTH) & (high >= TRUTH))[gaps].mean() > 0.95


@pytest.mark.parametrize("noise", [None, Samples(120), np.full((30, 30), 1 / 120)])
def test_the_adaptive_filter_claims_no_narrow_intervals(noise):
    result = denoise(np.corrcoef(LONG.T), "adaptive", noise)
    assert coverage(result.interval(), LONG_TRUTH) > 0.9


def test_partial_correlations_find_the_links_of_a_chain_and_are_exported(tmp_path):
    partial = denoise(correlate(simulate("chain", 12, 2000)[0]), "blend").partial_correlations()
    assert np.diag(partial, 1).min() > 0.4 > 0.1 > np.abs(np.triu(partial, 2)).max()
    result = denoise(correlate(ROWS), "auto")
    write(result, tmp_path / "out.csv")
    exported = pd.read_csv(tmp_path / "out.csv")["partial_auto"]
    assert_allclose(exported, result.partial_correlations().to_numpy()[np.triu_indices(40)], 1e-5)
    assert read(tmp_path / "out.csv").network.shape == RAW.shape


def test_ledoit_wolf_follows_its_formula():
    scores = (ROWS - ROWS.mean(0)) / ROWS.std(0)
    noise = sum(np.sum((np.outer(row, row) - RAW) ** 2) for row in scores) / len(ROWS) ** 2
    share = noise / np.sum((RAW - np.eye(40)) ** 2)
    expected = (1 - share) * RAW + share * np.eye(40)
    assert_allclose(denoise(correlate(ROWS), "ledoit-wolf").weights, expected, atol=1e-10)


def test_a_time_series_is_held_out_in_blocks_and_counts_for_less():
    rows, truth = simulate("blocks", 30, 300, memory=0.8)
    result = denoise(correlate(rows), "auto")
    assert result.choice.verdict.evidence == "held-out blocks of samples"
    assert np.mean(result.noise.effective) == pytest.approx(300 * 0.36 / 1.64, rel=0.25)
    assert error_over_raw(result.weights, result.raw.weights, truth) < 0.6
    assert coverage(result.interval(), truth) > 0.88
    assert not correlate(np.random.default_rng(0).permutation(rows)).noise.is_series


def test_evidence_keeps_to_its_runs_and_its_split():
    data = correlate(ROWS)
    result, evidence = denoise(data, "os"), evidence_for(Problem.of(data), data)
    first, other = (
        replace(evidence, split=split, most_runs=2).risk(result, early=False) for split in (0, 1)
    )
    assert first.runs == other.runs == 2
    assert first.ratio != other.ratio


def test_error_bars_on_correlations_are_not_taken_as_independent():
    data = Dataset(Network(RAW), PerEdge((1 - RAW**2) ** 2 / 24))
    verdict = judge(data, None, ["os"])["os"]
    assert verdict.evidence == "held-out samples"
    assert "25 independent" in verdict.assumption


@pytest.mark.parametrize("given", ["The matrix and n", "The matrix alone"])
def test_verdicts_are_never_the_opposite_of_the_truth(given):
    counts = trials.tally(trials.verdicts(given, ["netwf", "os"]))
    assert counts["Opposite"] == 0
    assert given == "The matrix alone" or counts["Clear and decided"] >= 0.8 * counts["Clear"]


@pytest.mark.slow
def test_real_tables_reach_their_bars(needs):
    needs("samples")
    found = trials.real_trials()
    errors = found.pivot_table("error", "Method", "table", aggfunc=gmean)
    blends = errors.drop("Ledoit-Wolf")
    assert (blends < errors.loc["Ledoit-Wolf"].clip(upper=1)).all(axis=None)
    assert gmean(blends, axis=1).max() <= 0.68
    assert found.groupby("Method")["coverage"].mean().dropna().between(0.88, 0.99).all()


def test_a_project_keeps_the_observations():
    data, file = load_example("expression"), BytesIO()
    save_project(Project(data), file)
    saved = load_project(file.getvalue(), "saved.netwf").dataset
    assert_array_equal(saved.noise.observations, data.noise.observations)


def test_the_lesson_shows_noise_that_looks_like_structure():
    trial = FEW_SAMPLES.trials[FEW_SAMPLES.knob.default]
    real, scattered = error_patterns(trial.estimates["raw"] - trial.truth)
    assert real[0] > 1.5 * scattered[0]
    assert trial.ratio("blend") < trial.ratio("adaptive") / 3


@pytest.mark.parametrize("shape", [(40, 3), (5, 12)])
def test_a_weight_is_explained_even_with_too_little_to_learn_from(shape):
    result = denoise(correlate(np.random.default_rng(0).normal(size=shape)))
    found = result.explain("0", "1")
    assert_allclose(sum(found.parts.values()), result.weights[0, 1])
    assert found.parts["Own measurement"] == pytest.approx(result.raw.weights[0, 1])
    assert "cannot account" not in " ".join(result.partners("0")["reason"])
