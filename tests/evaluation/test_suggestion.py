import numpy as np
import pytest

from benchmarks.verdicts import with_replicates, with_snapshots
from netwf_core import Dataset, Network, denoise
from netwf_core.evaluation.suggestion import suggest_noise
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.noise import Counts, Exposure

EVEN = simulate(Recipe("blocks", 100))
COUNTS = simulate(Recipe("blocks", 100, "counts", 0.5))


def in_bursts(network, size, seed=0):
    """Each event becomes `size` on average, so the variance is `size` + 1 times the mean."""
    return network.remeasured(np.random.default_rng(seed).poisson(size * network.weights))


@pytest.mark.parametrize(
    ("dataset", "source", "noise"),
    [
        (EVEN, "error bars", EVEN.noise.variance),
        (simulate(Recipe(noise="uneven")), "error bars", "per-edge"),
        (Dataset(COUNTS.network), "counts", "counts"),
        (with_snapshots(EVEN, 3), "snapshots", "correlated"),
    ],
)
def test_what_the_data_holds_is_suggested(dataset, source, noise):
    found = suggest_noise(dataset)
    assert (found.source, found.noise) == (source, noise)
    assert np.isfinite(denoise(dataset, "netwf", noise=found.noise).weights).all()


def test_replicates_are_suggested_for_their_mean():
    series = with_snapshots(EVEN, 3)
    mean = Dataset(series.snapshot_mean(), snapshots=series.snapshots)
    assert suggest_noise(mean).noise == "replicates"
    unnamed = with_replicates(EVEN, 3)
    assert suggest_noise(unnamed).noise is unnamed.noise
    assert suggest_noise(unnamed).as_dict()["noise"] == "replicates"


@pytest.mark.parametrize("structure", ["blocks", "bipartite"])
@pytest.mark.parametrize("level", [0.3, 1])
@pytest.mark.parametrize("gaps", [0, 0.15, 0.4])
def test_the_spectrum_gives_the_level_of_even_noise(structure, level, gaps):
    data = simulate(Recipe(structure, 150, level=level, gaps=gaps))
    found = suggest_noise(Dataset(data.network))
    assert found.source == "spectrum"
    assert found.noise == pytest.approx(data.noise.variance, rel=0.15)


def test_held_out_edges_give_the_level_where_gaps_are_many():
    data = simulate(Recipe("blocks", 150, gaps=0.6))
    found = suggest_noise(Dataset(data.network))
    assert found.source == "held-out edges"
    assert data.noise.variance < found.noise < 1.5 * data.noise.variance


@pytest.mark.parametrize("binary", [False, True])
def test_a_sparse_network_is_not_taken_for_noiseless(binary):
    random = np.random.default_rng(0)
    edges = random.random((100, 100)) < 0.004
    network = Network(edges * (1 if binary else random.random(edges.shape)))
    assert np.median(np.linalg.svd(network.weights, compute_uv=False)) < 1e-12
    found = suggest_noise(Dataset(network))
    assert found.source == "held-out edges"
    assert found.noise > network.moments[1] / 2


def test_counts_are_called_overdispersed_only_if_they_are():
    plain = suggest_noise(COUNTS)
    assert plain.dispersion == pytest.approx(1, abs=0.2)
    assert "overdispersed" not in plain.reason
    in_fours = suggest_noise(Dataset(COUNTS.network.with_weights(4 * COUNTS.network.weights)))
    assert in_fours.dispersion == pytest.approx(plain.dispersion)
    bursts = suggest_noise(Dataset(in_bursts(COUNTS.network, 3)))
    assert bursts.dispersion == pytest.approx(4, rel=0.2)
    assert bursts.overdispersed
    assert "overdispersed" in bursts.reason


def test_snapshots_measure_overdispersion_directly():
    series = with_snapshots(COUNTS, 4)
    bursty = {name: in_bursts(each, 2, int(name)) for name, each in series.snapshots.items()}
    total = series.network.with_weights(sum(each.weights for each in bursty.values()))
    found = suggest_noise(Dataset(total, snapshots=bursty))
    assert found.dispersion == pytest.approx(3, rel=0.05)
    assert "between snapshots" in found.reason


@pytest.mark.parametrize("weights", [[[2.0]], np.zeros((12, 12)), np.eye(12)])
def test_weights_that_do_not_differ_give_no_level(weights):
    found = suggest_noise(Dataset(Network(weights)))
    assert (found.noise, found.source) == ("naive", "none")


def test_scatter_that_a_covariate_explains_is_not_blamed_on_bouts():
    random = np.random.default_rng(0)
    places = random.random((40, 2))
    distances = np.linalg.norm(places[:, None] - places, axis=2) + 0.05
    rates = random.poisson(4 * 300 / distances) / 4
    np.fill_diagonal(rates, np.nan)
    for covariates in None, {"distance": distances}:
        verdict = denoise(rates, "os", Exposure(4), covariates=covariates).verdict()
        assert ("bouts" in verdict.assumption) == (covariates is None)


@pytest.mark.parametrize("covariates", [None, {"distance": np.add.outer(*[np.arange(40.0)] * 2)}])
def test_uneven_effort_is_not_blamed_on_bouts(covariates):
    random = np.random.default_rng(0)
    hours = random.lognormal(3, 1, (40, 40)).round() + 1
    rates = hours * np.outer(*random.lognormal(0.3, 0.5, (2, 40)))
    for bout in 1, 30:
        counts = bout * random.poisson(rates / bout) + random.poisson(1, rates.shape)
        result = denoise(counts / hours, "os", Exposure(hours), covariates=covariates)
        assert ("bouts" in result.verdict().assumption) == (bout > 1)


def test_gaps_are_not_taken_for_overdispersion():
    random = np.random.default_rng(0)
    counts = random.poisson(200 * np.outer(*random.lognormal(0, 0.5, (2, 40)))).astype(float)
    counts[random.random(counts.shape) < 0.3] = np.nan
    assert 0.5 < suggest_noise(Dataset(Network(counts), Counts())).dispersion < 1.2
