import numpy as np
import pandas as pd
import pytest
import scipy.stats

from netwf_core import Dataset, Network
from netwf_core.evaluation import metrics
from netwf_core.evaluation.accuracy import accuracy
from netwf_core.evaluation.benchmarks import Ranking


def test_errors_skip_cells_that_the_reference_lacks():
    estimate, reference = np.array([1.0, 5.0, 100.0]), np.array([0.0, 4.0, np.nan])
    assert metrics.mean_squared_error(estimate, reference) == 1


def test_r_squared_is_the_share_of_the_references_variance_that_is_explained():
    weights = Network([[1, 5], [100, 3]])
    for reference, expected in ([[0, 4], [np.nan] * 2], 0.75), (np.ones((2, 2)), np.nan):
        found = accuracy(Dataset(weights, reference=weights.with_weights(reference)))
        assert found.r2.mean("raw") == pytest.approx(expected, nan_ok=True)


def test_the_paired_test_is_scipys():
    lower, higher = np.random.default_rng(0).normal([[0], [0.5]], size=(2, 12))
    expected = scipy.stats.ttest_rel(lower, higher, alternative="less").pvalue
    scores = metrics.Scores(pd.DataFrame({"lower": lower, "higher": higher}))
    assert scores.p_below("lower", "higher") == pytest.approx(expected)
    assert np.isnan(scores.p_below("lower", "lower"))


def test_a_ranking_worked_by_hand():
    ranking = Ranking.of(np.array([4.0, 3, 2, 1]), np.array([True, False, True, False]))
    assert ranking.average_precision() == pytest.approx((1 + 2 / 3) / 2)
    assert (ranking.enrichment(1), ranking.enrichment(2)) == (2, 1)


@pytest.mark.parametrize("members", [[1, 0, 0, 0], [0, 0, 0, 1]])
def test_ties_score_as_chance_in_any_order(members):
    ranking = Ranking.of(np.zeros(4), np.array(members, dtype=bool))
    assert (ranking.average_precision(), ranking.enrichment(2)) == (0.25, 1)
