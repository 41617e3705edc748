"""The examples that need no download are what they claim to be."""

import numpy as np
import pytest

from netwf_core import denoise, load_example
from netwf_core.errors import InputError
from netwf_core.examples import published

SIMULATED = ["toy", "screen", "mail"]


@pytest.fixture(autouse=True)
def no_downloads(monkeypatch):
    monkeypatch.setattr(published, "SOURCES", {})


@pytest.mark.parametrize(
    ("name", "kind", "shape"),
    [
        ("toy", "undirected", (40, 40)),
        ("screen", "undirected", (180, 180)),
        ("mail", "directed", (72, 72)),
        ("lesmis", "undirected", (77, 77)),
        ("davis", "bipartite", (18, 14)),
    ],
)
def test_an_example_is_the_same_each_time_and_can_be_filtered(name, kind, shape):
    data = load_example(name)
    assert (data.network.kind, data.network.shape) == (kind, shape)
    assert data.digest == load_example(name).digest
    assert ("simulated" in data.name) == (name in SIMULATED)
    for method in ("netwf", "os"):
        assert np.isfinite(denoise(data, method).weights).all()


@pytest.mark.parametrize("name", SIMULATED)
def test_the_stated_noise_is_the_real_one_and_the_filter_removes_some(name):
    data = load_example(name)
    errors = (data.network.weights - data.reference.weights) ** 2
    stated = np.nanmean(data.noise.variances(data.network))
    # A series states the noise of its average month.
    measured = data.stack() if data.snapshots else data.network.weights
    assert np.nanmean((measured - data.reference.weights) ** 2) == pytest.approx(stated, rel=0.2)
    left = (denoise(data, "netwf").weights - data.reference.weights) ** 2
    assert left[~np.isnan(errors)].mean() < np.nanmean(errors)


def test_the_screen_has_gaps_and_complexes_that_interact():
    data = load_example("screen")
    pairs = data.network.pairs()
    assert np.isnan(np.diag(data.network.weights)).all()
    assert np.isnan(data.network.weights[pairs]).mean() == pytest.approx(0.06, abs=0.01)
    members = data.benchmarks["Same complex"].weights == 1
    assert data.reference.weights[pairs & members].mean() < data.thresholds[0]


def test_the_mail_is_twelve_months_of_counts_around_the_truth():
    data = load_example("mail")
    months = data.stack()
    assert len(months) == 12
    assert np.array_equal(months, np.abs(months.round()))
    assert not np.einsum("kii", months).any()
    assert months.mean() == pytest.approx(data.reference.weights.mean(), rel=0.1)


@pytest.mark.parametrize(("name", "edges", "total"), [("lesmis", 254, 820), ("davis", 89, 89)])
def test_the_classics_have_their_published_edges(name, edges, total):
    summary = load_example(name).network.summary()
    assert (summary["edges"], summary["weight_sum"]) == (edges, total)


def test_an_unknown_example_lists_the_others():
    with pytest.raises(InputError, match="Choose from: toy"):
        load_example("karate")
