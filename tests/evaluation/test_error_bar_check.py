from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.verdicts import with_orientations, with_replicates, with_snapshots
from netwf_core import Dataset, NetWFError, Network, read
from netwf_core.data.settings import Settings
from netwf_core.datasets.conversions import as_dataset
from netwf_core.evaluation.error_bar_check import check_error_bars, obstacle
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.noise import Counts, Homogeneous, PerEdge
from netwf_core.noise.independent import with_orientations as remembering

DATA = simulate(Recipe("blocks", 100, gaps=0.1))
VARIANCE = DATA.noise.variance


def mean_of_four(stated):
    series = with_snapshots(DATA, 4)
    return Dataset(series.snapshot_mean(), stated, series.snapshots)


@pytest.mark.parametrize(
    ("share", "outcome"), [(0.5, "too small"), (1, "consistent"), (4, "too large")]
)
def test_error_bars_of_a_mean_are_held_against_its_replicates(share, outcome):
    found = check_error_bars(mean_of_four(Homogeneous(share * VARIANCE / 4)))
    assert found.outcome == outcome
    assert found.explained == pytest.approx(share, rel=0.05)
    assert found.missing == pytest.approx(max(1 - share, 0) * VARIANCE / 4, rel=0.1)


def test_error_bars_given_in_the_settings_are_checked_too():
    found = check_error_bars(mean_of_four(None), Settings(noise=VARIANCE / 8))
    assert found.explained == pytest.approx(0.5, rel=0.05)


def test_counts_that_are_only_sampled_are_consistent():
    series = with_snapshots(simulate(Recipe(noise="counts", level=0.5)), 3)
    assert check_error_bars(replace(series, noise=Counts())).outcome == "consistent"


def test_both_orientations_reveal_the_missing_variance():
    found = check_error_bars(with_orientations(DATA))
    assert found.against == "orientations"
    assert found.missing == pytest.approx(0.75 * VARIANCE, rel=0.1)
    assert f"extra variance of {found.missing:g}." in found.headline
    fixed = found.applied_to(Settings(epsilon=3))
    assert fixed == Settings(epsilon=3, extra_variance=found.missing)
    assert found.applied_to(fixed) == fixed


def test_orientations_outlive_the_averaging_of_a_directed_network():
    both = with_orientations(DATA).noise.unaveraged
    directed = Network(both, DATA.network.rows, directed=True)
    noise = remembering(PerEdge(np.full(both.shape, VARIANCE)), directed)
    averaged = as_dataset(Dataset(directed, noise), directed=False)
    assert check_error_bars(averaged).outcome == "consistent"
    assert "both orientations" in obstacle(Dataset(directed, noise))


def test_orientations_outlive_reading(tmp_path):
    nodes = [f"g{i}" for i in range(60)]
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 60)), nodes, nodes)
    matrix, variances, edges = (tmp_path / f"{n}.csv" for n in ("matrix", "variance", "edges"))
    table.to_csv(matrix)
    (0 * table + 0.5).to_csv(variances)
    rows = table.stack().rename("weight").rename_axis(["source", "target"]).reset_index()
    rows.assign(variance=0.5).to_csv(edges, index=False)
    for dataset in (
        read(matrix, uncertainty=variances, directed=False),
        read(edges, directed=False, strongest=50),
        as_dataset(read(edges), directed=False),
    ):
        assert check_error_bars(dataset).explained == pytest.approx(0.5, abs=0.06)


def test_there_must_be_something_to_check_and_something_to_check_it_with():
    assert "stated error bars" in obstacle(with_replicates(DATA, 3))
    with pytest.raises(NetWFError, match="needs replicates"):
        check_error_bars(DATA)


def test_yeast_error_bars_are_too_small(yeast):
    found = check_error_bars(yeast)
    assert found.outcome == "too small"
    assert found.explained == pytest.approx(0.58, abs=0.01)
