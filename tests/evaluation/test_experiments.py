from dataclasses import replace

import numpy as np
import pytest

from netwf_core import Dataset, NetWFError, Network, denoise, load_example
from netwf_core.comparison import compare
from netwf_core.evaluation.accuracy import accuracy
from netwf_core.evaluation.benchmarks import recovery
from netwf_core.evaluation.cross_validation import cross_validate
from netwf_core.evaluation.thresholds import threshold_counts
from netwf_core.methods.comparison import Comparison


def test_accuracy_scores_every_snapshot_and_reports_progress():
    mail, seen = load_example("mail"), []
    found = accuracy(mail, progress=seen.append)
    by_hand = np.mean(
        (denoise(mail, "netwf", snapshot="Month 05").weights - mail.reference.weights) ** 2
    )
    assert found.mse.table.loc["Month 05", "netwf"] == pytest.approx(by_hand)
    assert found.mse.estimates == ["raw", "netwf", "os", "held-out", "zeros", "half"]
    assert "left out" in found.cautions()[0]
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_the_mean_of_replicates_is_not_scored_against_itself():
    mail = load_example("mail")
    series = Dataset(mail.network, snapshots=mail.snapshots).at("Month 01")
    with pytest.raises(NetWFError, match="cannot be the reference"):
        accuracy(series, series.settings.overridden(noise="replicates"))
    assert len(accuracy(mail, mail.settings.overridden(noise="replicates")).mse.table) == 1


@pytest.mark.parametrize("symmetric", [True, False])
def test_cross_validation_cannot_predict_pure_noise(symmetric):
    noise = np.random.default_rng(0).normal(size=(40, 40))
    network = Network(noise, directed=not symmetric)
    scores = cross_validate(Dataset(network), folds=5)
    assert min(map(scores.mean, scores.estimates)) > 0.95 * network.weights[network.pairs()].var()


def test_cross_validation_finds_structure():
    scores = cross_validate(load_example("toy"))
    assert scores.mean("netwf") < 0.7 * scores.mean("mean-imputation")


def test_threshold_counts_are_strict_and_a_gap_is_no_raw_edge():
    raw = Network([[0, 2, 1], [np.nan, 0, 3], [-2, 0, 0]])
    filtered = raw.with_weights([[9, 2, 1], [2, 9, 1], [-2, -3, 9]])
    comparison = Comparison(
        Dataset(raw), {"netwf": replace(denoise(raw, "netwf"), network=filtered)}
    )
    counts = threshold_counts(comparison, (-1, 1))
    assert counts.loc["positive", "netwf"].tolist() == [2, 2, 1, 1, 1]
    assert counts.loc["negative", "netwf"].tolist() == [1, 2, 1, 0, 1]


def test_signed_networks_are_ranked_from_the_most_negative():
    comparison = compare(load_example("screen"))
    forward, backward = recovery(comparison), recovery(comparison, negative_first=False)
    assert forward.auprc.loc["Same complex", "netwf"] > forward.auprc.loc["Same complex", "raw"]
    assert backward.auprc.loc["Same complex", "raw"] < backward.chance["Same complex"]


@pytest.mark.parametrize(
    ("experiment", "cause"),
    [
        (accuracy, "needs a reference"),
        (lambda data: recovery(compare(data)), "needs benchmarks"),
        (lambda data: cross_validate(data, folds=1), "at least two folds"),
        (lambda data: threshold_counts(compare(data), (1, 2)), "at or below zero"),
    ],
)
def test_an_experiment_that_cannot_run_says_why(experiment, cause):
    with pytest.raises(NetWFError, match=cause):
        experiment(load_example("davis"))
