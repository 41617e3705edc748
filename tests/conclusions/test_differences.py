from dataclasses import replace

import numpy as np
import pytest

from benchmarks.series import between_halves, between_strains, dealt_log, within_strains
from netwf_core import Dataset, NetWFError, denoise_series
from netwf_core.conclusions.differences import differences
from netwf_core.data.events import Events
from netwf_core.datasets.stacking import as_series
from tests.methods.series.cases import subjects

GROUPS = ["well"] * 5 + ["ill"] * 5


def cohort(personal=0.0, factor=5):
    """Node 0's ties to nodes 1 to 10 are heavier in the ill, who also have twice the total."""
    random = np.random.default_rng(0)
    rates = random.uniform(20, 60, (30, 30)) * random.lognormal(0, 0.15, (10, 30, 30))
    rates *= np.tile(random.lognormal(0, personal, (5, 30, 30)), (2, 1, 1))
    rates[5:] *= 2
    rates[5:, 0, 1:11] *= factor
    counts = np.triu(random.poisson(rates), 1)
    return counts + counts.swapaxes(1, 2)


PLANTED = {("0", str(node)) for node in range(1, 11)}


def named(pairs):
    return set(zip(pairs["source"], pairs["target"], strict=True))


def test_it_finds_what_was_planted_at_equal_totals():
    stack = cohort()
    found = denoise_series(stack, "raw", groups=GROUPS).changes("well", "ill", fdr=0.01)
    assert list(found) == ["source", "target", "before", "after", "q"]
    assert named(found[:10]) == PLANTED
    assert len(found) <= 12
    assert found.attrs["nodes"] == ("0",)
    assert "totals were made equal" in " ".join(found.attrs["notes"])
    totals = stack.sum((1, 2))
    at = stack[:, 0, int(found["target"][0])] * totals.mean() / totals
    assert list(found.loc[0, ["before", "after"]]) == pytest.approx([at[:5].mean(), at[5:].mean()])


def test_without_equal_totals_nearly_everything_rose():
    found = differences(as_series(cohort()), "0..4", "5..9", equal_totals=False)
    assert len(found.pairs) > 0.9 * found.tested


def test_pairing_removes_what_is_personal():
    data = as_series(cohort(personal=1, factor=2.5), groups=GROUPS)
    paired, unpaired = (differences(data, "well", "ill", paired=p).pairs for p in (True, False))
    assert len(named(paired) & PLANTED) >= 8 > 2 * len(unpaired)


def test_signed_weights_with_gaps_are_compared_as_they_are():
    raw = subjects(members=10)[0]
    raw[5:, [0, 1], [1, 0]] += 8
    raw[6, [0, 1], [1, 0]] = raw[:5, [2, 3], [3, 2]] = np.nan
    found = differences(as_series(raw), "0..4", "5..9", fdr=0.001)
    assert named(found.pairs) == {("0", "1")}
    assert found.pairs["after"][0] == pytest.approx(np.nanmean(raw[5:, 0, 1]))


def test_one_network_a_side_takes_error_bars():
    raw, variances, _ = subjects(members=2)
    raw[1, [0, 1], [1, 0]] += 12
    found = denoise_series(raw, "raw", noise=variances).changes("0", "1")
    assert ("0", "1") in named(found)
    assert "error bars are right" in found.attrs["notes"][0]
    with pytest.raises(NetWFError, match="more members on a side, error bars, or the log"):
        denoise_series(raw, "raw").changes("0", "1")


def test_with_times_a_lasting_change_counts_and_one_burst_does_not():
    random = np.random.default_rng(0)
    sources = np.r_[random.integers(10, size=6000), [0] * 200, [1] * 200]
    targets = np.r_[random.integers(10, 20, size=6000), [10] * 200, [11] * 200]
    times = np.r_[
        random.integers(20_000, size=6000), random.integers(10_000, 20_000, 200), [15_000] * 200
    ]
    counts = np.zeros((2, 20, 20))
    np.add.at(counts, (times // 10_000, sources, targets), 1)
    events = Events(sources, targets, times, snapshots=times // 10_000)
    found = differences(replace(as_series(counts), events=events), "0", "1")
    assert named(found.pairs) == {("0", "10")}
    assert "stretches of time" in found.notes[0]


@pytest.mark.parametrize("stack", [np.ones((4, 3, 3)), np.ones((4, 1, 1)) * -1, cohort()[[0] * 4]])
def test_equal_members_show_no_change(stack):
    assert differences(as_series(stack), ["0", "1"], ["2", "3"]).pairs.empty


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"before": "sick"}, "no member or group called 'sick'. Choose from: 'well', 'ill'"),
        ({"before": []}, "at least one member"),
        ({"before": ["0", "5"]}, "only once"),
        ({"before": "0..2", "paired": True}, "as many members"),
        ({"fdr": 5}, "between 0 and 1"),
    ],
)
def test_bad_input_names_the_cure(arguments, words):
    with pytest.raises(NetWFError, match=words):
        differences(
            as_series(cohort(), groups=GROUPS), **{"before": "well", "after": "ill"} | arguments
        )


def test_one_network_is_refused():
    with pytest.raises(NetWFError, match="two or more networks"):
        differences(Dataset(as_series(cohort()).network), "0", "1")


def test_two_strains_of_mice_differ_and_halves_of_one_seldom_do(needs):
    needs("cohort.npz")
    found, confirmed = between_strains()
    assert found >= 1100
    assert confirmed >= 0.95
    assert np.mean(np.array(within_strains(3)) > 0) <= 0.1


@pytest.mark.parametrize("parts", [2, 8])
@pytest.mark.slow
def test_halves_of_a_bursty_log_seldom_differ(needs, parts):
    needs("events")
    assert np.mean(np.array(between_halves(parts, 10)) > 0) <= 0.1


def test_a_log_that_no_longer_adds_up_is_not_used(needs):
    needs("events")
    data = dealt_log("hospital", 2, 0)
    doubled = {name: each.with_weights(2 * each.weights) for name, each in data.snapshots.items()}
    with pytest.raises(NetWFError, match="the log with its times"):
        differences(replace(data, snapshots=doubled), "0", "1")
