"""The adaptive filter's accuracy and coverage, on real and simulated networks."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.stats import gmean

from benchmarks.bursts import a_fifth, error_over_raw, real_logs
from benchmarks.tasks import load_tasks, yeast_triangles
from netwf_core import Dataset, Network, denoise
from netwf_core._util.matrices import mirrored
from netwf_core.evaluation.confidence import confident_edges
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.methods import RAW
from netwf_core.noise import Counts, PerEdge
from tests.adaptive.trials import auprc, on_held_out, on_simulations, ratio


@pytest.fixture(
    scope="module", params=[5, pytest.param(1, marks=pytest.mark.slow)], ids=["a fifth", "all"]
)
def simulated(request):
    return on_simulations(request.param)


@pytest.fixture(scope="module")
def tasks(needs):
    needs("tasks")
    return load_tasks()


def test_it_helps_on_every_real_task(tasks):
    ratios = [ratio(task) for task in tasks.values()]
    assert max(ratios) <= 1
    assert gmean(ratios) <= 0.74


@pytest.mark.slow
def test_it_fills_yeast_gaps_better_than_the_papers_filter_and_knows_how_well(yeast):
    folds = on_held_out(yeast, folds=3)
    assert folds["adaptive"].mean() <= 0.8 * folds["netwf"].mean()
    assert 0.9 <= folds["coverage"].mean() <= 0.98


def test_it_brings_one_yeast_triangle_nearer_to_the_other(yeast):
    assert ratio(yeast_triangles()) <= 0.7


def test_few_yeast_edges_are_contradicted_though_no_variance_is_added(yeast):
    data = yeast_triangles()
    result = denoise(data, "adaptive")
    edges = confident_edges(result, (-0.12, 0.16)).mask & data.network.pairs()
    tested = edges & ~np.isnan(data.reference.weights)
    assert edges.sum() >= 800
    assert (result.weights * data.reference.weights <= 0)[tested].mean() <= 0.04


def test_it_gains_from_bursts_and_loses_nothing_where_they_are_broken_up(needs):
    needs("events")
    ratios = []
    for _, log in real_logs():
        data = a_fifth(log, "stretches", seed=0)
        ratios.append(error_over_raw(denoise(data, "adaptive").weights, data))
        assert not a_fifth(log, "rows", seed=0).bursts.marked
    assert max(ratios) <= 1.02
    assert gmean(ratios) <= 0.85


@pytest.mark.slow
def test_it_recovers_yeast_benchmarks_at_least_as_well_as_raw(yeast):
    areas = auprc(yeast)
    assert len(areas) == 3
    assert (areas["adaptive"] >= areas[RAW]).all()


def test_it_harms_no_simulation_and_covers_the_truth_under_each_kind_of_noise(simulated):
    assert simulated["ratio"].max() <= 1.02
    coverage = simulated.groupby("noise")["coverage"].mean()
    assert len(coverage) == 4
    assert coverage.between(0.9, 0.98).all()


@pytest.mark.parametrize("seed", range(6))
def test_it_spares_hubs_whose_few_heavy_edges_have_most_of_the_noise(seed):
    assert ratio(simulate(Recipe("hubs", 80, "proportional", 0.6, seed=seed))) <= 1.02


@pytest.mark.parametrize("power", [1, 2])
def test_it_spares_a_sparse_network_whose_error_bars_grow_with_the_weight(tasks, power):
    task = tasks["hospital"]
    truth = task.reference.weights
    variances = 0.2 * truth**power
    errors = mirrored(np.random.default_rng(0).normal(size=truth.shape)) * np.sqrt(variances)
    network = task.network.with_weights(truth + errors)
    assert ratio(replace(task, network=network, noise=PerEdge(variances))) <= 1


def test_it_helps_on_thinned_les_miserables():
    counts = nx.to_numpy_array(nx.les_miserables_graph())
    kept = mirrored(np.random.default_rng(0).binomial(counts.astype(int), 0.3))
    assert ratio(Dataset(Network(kept), Counts(), reference=Network(0.3 * counts))) <= 0.9
