import numpy as np
import pytest

from netwf_core import Dataset, Network, load_example
from netwf_core.comparison import compare
from netwf_core.conclusions import nodes
from netwf_core.conclusions.changes import fates, largest_changes
from netwf_core.evaluation.thresholds import threshold_counts


def test_each_edge_has_one_fate():
    raw = np.array([2, 3, 0, 2, np.nan, -2, 0, np.nan])
    filtered = np.array([3, 2, 2, 0, 2, 2, 0.5, 0])
    found = {
        fate: np.flatnonzero(mask).tolist() for fate, mask in fates(raw, filtered, (-1, 1)).items()
    }
    assert found == {
        "strengthened": [0],
        "weakened": [1],
        "new": [2, 5],
        "lost": [3],
        "imputed": [4],
    }


def test_the_table_is_ranked_and_filtered_before_it_is_cut():
    comparison, limits = compare(load_example("screen")), (-0.12, 0.16)
    top = largest_changes(comparison, "netwf", limits, limit=5)
    change = comparison.results["netwf"].weights - comparison.raw.filled()
    assert abs(change[top.pairs[0]]) == np.abs(change[comparison.raw.pairs()]).max()
    in_sds = largest_changes(comparison, "netwf", limits, in_noise_units=True).table
    assert in_sds["Change in SDs"].abs().is_monotonic_decreasing
    gained = largest_changes(comparison, "netwf", limits, only=["new", "imputed"], limit=5)
    assert gained.matching == threshold_counts(comparison).xs("netwf", level=1)["new"].sum()
    assert largest_changes(comparison, "netwf", limits, containing="c10.2").matching == 179


@pytest.mark.parametrize(
    ("pasted", "found", "unknown"),
    [
        ("Ada Lovelace\nb, nobody", [0, 1], ["nobody"]),
        ("B b", [1, 2], []),
        ("ada lovelace;YAL1", [0, 3], []),
        ("x, y", [3], []),
        ("", [], []),
    ],
)
def test_pasted_names_are_found(pasted, found, unknown):
    network = Network(np.eye(4), ["Ada Lovelace", "b", "B", "x, y"])
    assert nodes.look_up(Dataset(network, aliases={"x, y": "YAL1"}), pasted) == (found, unknown)


def test_a_bipartite_neighbourhood_holds_partners_and_look_alikes():
    network = Network([[1, 0, 0, 1], [1, 0, 0, 1], [0, 1, 1, 0]])
    assert nodes.neighbourhood(network, 0).tolist() == [0, 1, 3, 6]
    assert nodes.neighbourhood(network, 4).tolist() == [2, 4, 5]


def test_changes_are_found_by_alias_too():
    network = Network(np.add.outer(np.arange(4.0), np.arange(4.0)), ["a", "b", "c", "d"])
    comparison = compare(Dataset(network, aliases={"c": "YGL233W"}))
    found = largest_changes(comparison, "os", (0, 0), containing="ygl233")
    assert sorted(found.pairs) == [(0, 2), (1, 2), (2, 3)]
