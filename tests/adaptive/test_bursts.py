from dataclasses import replace

import numpy as np
import pytest

from benchmarks import bursts
from netwf_core import Dataset, Network, denoise
from netwf_core.adaptive import explain
from netwf_core.data.bursts import Bursts
from netwf_core.data.events import Events
from netwf_core.evaluation.verdict import judge_result
from netwf_core.methods.record import HARMS, HELPS
from tests.logs import DAY, simulated_log


def error(weights, log: Dataset) -> float:
    truth, pairs = log.reference.weights, log.network.pairs()
    return ((weights - truth)[pairs] ** 2).sum() / ((log.network.weights - truth)[pairs] ** 2).sum()


@pytest.mark.parametrize(("gap", "days"), [(20, 5), (7200, 365)])
def test_bursts_are_learnt_at_their_own_scale(gap, days):
    log = simulated_log(gap=gap, days=days)
    result = denoise(log, "auto")
    assert 5 * gap <= log.bursts.seconds <= 60 * gap
    assert error(result.weights, log) < 0.7 * error(denoise(log.network, "auto").weights, log)
    assert result.choice.kind == "counts"
    assert "bursts" in result.choice.reason
    verdict = result.choice.verdict
    assert (verdict.outcome, verdict.evidence) == (HELPS, "held-out stretches of time")
    assert verdict.low < error(result.weights, log) < verdict.high
    low, high = result.interval()
    inside = (low <= log.reference.weights) & (log.reference.weights <= high)
    assert 0.9 < inside[log.network.pairs()].mean() < 0.99


@pytest.mark.parametrize("sessions", [1, 3])
def test_the_bursts_of_a_few_short_sessions_are_found(sessions):
    log = simulated_log(size=3.5, gap=160, days=sessions)
    # An hour a week, in place of eight hours a day.
    days, seconds = np.divmod(log.events.times.astype(int), DAY)
    events = Events(log.events.sources, log.events.targets, 7 * DAY * days + seconds // 8)
    assert replace(log, events=events).bursts.marked
    low, high = denoise(replace(log, events=events), "adaptive").interval()
    inside = (low <= log.reference.weights) & (log.reference.weights <= high)
    assert inside[log.network.pairs()].mean() > 0.85


def test_a_vast_last_stretch_leaves_two_batches():
    stretches = np.r_[np.arange(10), np.full(200, 10)]
    found = Bursts(np.arange(210) % 200, stretches, np.ones(210), 60, marked=True, of_rows=True)
    assert np.bincount(found.batches).tolist() == [10, 200]


@pytest.mark.parametrize("nodes", [15, 40])
def test_a_log_without_bursts_is_plain_counts(nodes):
    log = simulated_log(size=1, nodes=nodes)
    assert log.bursts is None
    assert np.array_equal(
        denoise(log, "adaptive").weights, denoise(log.network, "adaptive").weights
    )


def test_dense_counts_are_not_taken_for_bursts():
    random = np.random.default_rng(0)
    sources, targets = random.choice(12, (2, 50_000), p=np.arange(1, 13) / 78)
    network = Network(np.histogram2d(sources, targets, 12)[0])
    times = 86_400 * random.beta(2, 5, len(sources))
    assert Dataset(network, events=Events(sources, targets, times)).bursts is None


def test_dated_ratings_are_not_taken_for_bursts():
    random = np.random.default_rng(0)
    ratings = random.integers(1, 6, (30, 40)) * (random.random((30, 40)) < 0.5)
    cells = np.nonzero(ratings)
    events = Events(*cells, random.integers(10**7, size=len(cells[0])), ratings[cells])
    assert Dataset(Network(ratings), events=events).bursts is None


def test_the_papers_filter_keeps_its_numbers_and_is_judged_on_stretches():
    log = simulated_log()
    result = denoise(log, "netwf")
    assert np.array_equal(result.weights, denoise(log.network, "netwf").weights)
    assert error(result.weights, log) < 0.9
    assert judge_result(result, log).outcome != HARMS
    assert judge_result(result, Dataset(log.network), assume="counts").outcome == HARMS


def test_the_unit_of_the_weights_does_not_matter():
    log = simulated_log()
    events = replace(log.events, weights=np.full(len(log.events.times), 20.0))
    seconds = Dataset(log.network.with_weights(20 * log.network.weights), events=events)
    expected = 20 * denoise(log, "adaptive").weights
    assert denoise(seconds, "adaptive").weights == pytest.approx(expected, rel=1e-3)


def test_events_that_do_not_add_up_to_the_weights_are_not_used():
    log = simulated_log()
    assert replace(log, network=log.network.with_weights(log.network.weights**2)).bursts is None


def test_a_hidden_pair_is_predicted_without_its_events():
    log = simulated_log()
    weights = log.network.weights.copy()
    row, column = np.unravel_index(weights.argmax(), weights.shape)
    weights[row, column] = weights[column, row] = np.nan
    hidden = replace(log, network=log.network.with_weights(weights))
    result = denoise(hidden, "adaptive")
    assert result.diagnostics["noise"] == "bursts"
    assert result.weights[row, column] < 0.8 * log.network.weights.max()


def test_the_account_adds_up_and_the_settings_repeat_the_result():
    log = simulated_log()
    result = denoise(log, "auto")
    assert sum(explain(result.fit, 0, 4).parts.values()) == pytest.approx(result.weights[0, 4])
    again = denoise(replace(log, settings=result.settings), "adaptive")
    assert np.array_equal(again.weights, result.weights)


def test_intervals_and_the_rate_hold_on_a_real_log_against_hours_that_were_held_out(needs):
    needs("events")
    log = dict(bursts.real_logs())["hospital"]
    found = bursts.rates(bursts.a_fifth(log, "hours", 1))
    assert found["Intervals hold"] >= 0.93
    assert found["False edges"] <= 0.05
