import numpy as np
import pytest
from numpy.testing import assert_array_equal

from netwf_core import denoise
from netwf_core.methods.rivals.baselines import noise_levels


def uneven(shape):
    """A signal of rank 2, each cell's noise level, and their measurement."""
    random = np.random.default_rng(0)
    truth = random.normal(size=(shape[0], 2)) @ random.normal(size=(2, shape[1]))
    levels = np.outer(*(random.lognormal(0, 0.6, length) for length in shape))
    return truth, levels, truth + levels * random.normal(size=shape)


@pytest.mark.parametrize("shape", [(150, 250), (250, 150)])
def test_it_finds_the_noise_of_rows_and_columns(shape):
    _, levels, weights = uneven(shape)
    assert np.median(np.abs(noise_levels(weights) / levels - 1)) < 0.1


def test_it_beats_the_optimal_shrinker_under_such_noise():
    truth, levels, weights = uneven((120, 160))
    dyson, even = (denoise(weights, method, levels**2) for method in ("dyson", "os"))
    assert dyson.diagnostics["rank"] == 2
    assert np.mean((dyson.weights - truth) ** 2) < 0.5 * np.mean((even.weights - truth) ** 2)


def test_nodes_with_no_edge_do_not_disturb_it():
    weights = uneven((30, 40))[2]
    padded = denoise(np.pad(weights, (0, 50)), "dyson").weights
    assert_array_equal(padded, np.pad(denoise(weights, "dyson").weights, (0, 50)))


def test_it_says_when_it_finds_no_noise():
    truth = uneven((10, 12))[0]
    result = denoise(truth, "dyson")
    assert_array_equal(result.weights, truth)
    assert "finds no noise" in result.notes[0]
