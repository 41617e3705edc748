from dataclasses import replace

import numpy as np
import pytest

from benchmarks import changes
from benchmarks.changes import dealt_log, false_runs, series_of
from netwf_core import Dataset, NetWFError, denoise_series
from netwf_core.conclusions.differences import differences
from netwf_core.conclusions.sides import Sides, ordered_groups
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
    assert found.attrs["nodes"][0] == found.nodes["node"][0] == "0"
    assert repr(found).index("node") < repr(found).index("source")
    assert "brought to one scale" in " ".join(found.attrs["notes"])
    totals = stack[:, 1:, 1:].sum((1, 2))
    at = stack[:, 0, int(found["target"][0])] * totals.mean() / totals
    assert list(found.loc[0, ["before", "after"]]) == pytest.approx(
        [at[:5].mean(), at[5:].mean()], 0.01
    )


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
    found = differences(replace(as_series(counts, directed=True), events=events), "0", "1")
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


@pytest.mark.parametrize(
    ("source", "before", "after"),
    [
        (changes.counts(0.5), 2, 2),
        (changes.counts(0.5, burst=8), 1, 3),
        (changes.counts(0.5, burst=8, depth=5), 2, 6),
        (changes.counts(0.5, burst=8, depth=5), 8, 8),
        (changes.scores, 2, 2),
    ],
)
def test_unchanged_networks_seldom_list_anything(source, before, after):
    assert false_runs(source, before, after, 20) <= 0.1


@pytest.mark.parametrize("raised", [[3], [2, 3]])
def test_one_more_event_among_copies_is_no_change(raised):
    stack = cohort()[[0] * 4]
    stack[raised, 0, 1] += 1
    found = differences(series_of(stack), "0..1", "2..3")
    assert (found.tested, len(found.pairs), len(found.nodes), len(found.modules)) == (435, 0, 0, 0)


def test_copies_of_two_measured_networks_are_not_tested():
    found = differences(as_series(subjects(members=2)[0][[0, 0, 1, 1]]), "0..1", "2..3")
    assert found.tested == 0
    assert "copies" in found.notes[0]


def test_rounded_measurements_are_not_held_to_counting_noise():
    random = np.random.default_rng(0)
    stack = random.uniform(40, 60, (20, 20)) + random.normal(0, 1, (6, 20, 20))
    stack[3:, 0, 1] += 10
    assert named(differences(series_of(stack.round()), "0..2", "3..5").pairs) == {("0", "1")}


def test_pairs_that_triple_do_not_make_the_others_fall():
    true, false = changes.risen_pairs(4, seed=0)
    assert true >= 84
    assert false <= 8


@pytest.mark.parametrize("find", [changes.doubled_node, changes.doubled_module])
def test_a_sum_shows_a_change_that_its_sparse_pairs_cannot(find):
    true, false = np.transpose([find(4, seed) for seed in range(20)])
    assert true.all()
    assert np.mean(false / (true + false)) <= 0.1


def test_modules_are_found_if_the_nodes_have_no_groups():
    inside = np.equal.outer(np.arange(30) // 10, np.arange(30) // 10)
    rates = np.tile(0.3 + 3 * inside, (8, 1, 1))
    rates[4:, :10, :10] *= 3
    data = replace(series_of(np.random.default_rng(0).poisson(rates)), groups={})
    found = differences(data, "0..3", "4..7")
    [(source, target, before, after, _)] = found.modules.to_numpy()
    assert source == target
    assert after / before == pytest.approx(3, abs=0.4)
    assert "the weight within 1 module" in found.headline


@pytest.mark.parametrize("shape", [(12, 12), (12, 7)])
def test_a_node_is_found_in_directed_and_bipartite_networks_with_gaps(shape):
    random = np.random.default_rng(0)
    rates = np.full((8, *shape), 20.0)
    rates[4:, :, 5] *= 2
    stack = np.where(random.random(rates.shape) < 0.05, np.nan, random.poisson(rates))
    assert differences(as_series(stack), "0..3", "4..7").nodes["node"][0] == "5"


def test_numbered_groups_are_not_taken_for_numbered_members():
    data = as_series(cohort(), groups=["2"] * 5 + ["1"] * 5)
    assert Sides.named(data, "1", "2") == Sides(tuple("56789"), tuple("01234"))
    assert Sides.named(data, ["1", "2"], ["3", "4"]) == Sides(("1", "2"), ("3", "4"))


@pytest.mark.parametrize("groups", [["control", "AD"], ["pre", "post"], ["day 9", "day 10"]])
def test_the_order_of_groups_does_not_follow_the_first_member(groups):
    for order in (groups, groups[::-1]):
        assert ordered_groups(as_series(cohort(), groups=order * 5)) == groups


def test_members_are_paired_by_their_subjects():
    data = as_series(cohort(personal=1, factor=2.5)[[0, 1, 2, 3, 4, 9, 8, 7, 6, 5]], groups=GROUPS)
    people = dict(zip(data.snapshots, "abcdeedcba", strict=True))
    data = replace(data, members=replace(data.members, subjects=people))
    found = differences(data, "well", "ill")
    assert len(named(found.pairs) & PLANTED) >= 8
    assert found.sides.description.startswith("Paired: 0 with 9, 1 with 8")
    assert not Sides.named(data, "well", "ill", paired=False).paired
    with pytest.raises(NetWFError, match="fails for '4'"):
        differences(data, "0..4", "6..9", paired=True)


def test_two_strains_of_mice_differ(needs):
    needs("cohort.npz")
    found, confirmed = changes.between_strains()
    assert found >= 1148
    assert confirmed >= 0.98


@pytest.mark.parametrize("sizes", [(1, 1), (1, 3), (2, 2), (2, 6), (4, 4)])
@pytest.mark.slow
def test_parts_of_a_bursty_log_or_of_one_strain_seldom_differ(needs, sizes):
    needs("events")
    sources = [changes.log("hospital"), changes.log("school"), changes.one_strain]
    assert np.mean([false_runs(each, *sizes, 20) for each in sources[: sum(sizes)]]) <= 0.1


def test_a_log_that_no_longer_adds_up_is_not_used(needs):
    needs("events")
    data = dealt_log("hospital", 2, 0)
    doubled = {name: each.with_weights(2 * each.weights) for name, each in data.snapshots.items()}
    with pytest.raises(NetWFError, match="the log with its times"):
        differences(replace(data, snapshots=doubled), "0", "1")
