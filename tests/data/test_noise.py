"""How noise is given. Its covariances are checked against the oracle in tests/solvers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from netwf_core import Dataset, Network, denoise
from netwf_core.errors import InputError
from netwf_core.noise import Correlated, FullCovariance, Homogenized, PerEdge, Replicates
from tests import cases

WEIGHTS = cases.network("directed")
VARIANCES = cases.noise_pair("variances", "directed", WEIGHTS)[0]
SAMPLES = WEIGHTS + np.random.default_rng(1).normal(size=(3, 6, 6))
NAMES = list("abcdef")


def shuffled(values, seed=0):
    rows, columns = (np.random.default_rng([seed, axis]).permutation(6) for axis in (0, 1))
    return pd.DataFrame(values, NAMES, NAMES).iloc[rows, columns]


@pytest.mark.parametrize(
    "build",
    [
        lambda wrap: wrap(VARIANCES),
        lambda wrap: PerEdge(wrap(VARIANCES)),
        lambda wrap: PerEdge.from_standard_errors(wrap(VARIANCES)),
        lambda wrap: PerEdge.from_standard_deviations(wrap(VARIANCES), wrap(1 + VARIANCES, 1)),
        lambda wrap: Correlated([wrap(each, seed) for seed, each in enumerate(SAMPLES)]),
        lambda wrap: Replicates([wrap(each, seed) for seed, each in enumerate(SAMPLES)]),
    ],
)
def test_labelled_noise_is_matched_by_label(build):
    expected = denoise(WEIGHTS, "netwf", noise=build(lambda values, seed=0: values)).weights
    table = denoise(shuffled(WEIGHTS, 7), "netwf", noise=build(shuffled)).to_frame()
    assert_allclose(table.loc[NAMES, NAMES], expected, atol=1e-5)


def test_row_numbers_are_labels_if_the_network_has_the_same():
    order = [3, 1, 4, 0, 5, 2]
    result = denoise(
        pd.DataFrame(WEIGHTS).loc[order, order], "netwf", noise=pd.DataFrame(VARIANCES)
    )
    assert_allclose(result.problem.covariance.variances, VARIANCES[np.ix_(order, order)])
    by_position = denoise(Network(WEIGHTS, NAMES), "netwf", noise=pd.DataFrame(VARIANCES))
    assert_allclose(by_position.problem.covariance.variances, VARIANCES)


@pytest.mark.parametrize("noise", [VARIANCES, Correlated(SAMPLES), np.eye(36)])
def test_unlabelled_noise_for_a_table_with_reordered_columns_is_refused(noise):
    with pytest.raises(InputError, match="either order"):
        denoise(shuffled(WEIGHTS), "netwf", noise=noise)


@pytest.mark.parametrize("method", ["netwf", "os"])
@pytest.mark.parametrize(
    ("noise", "message"),
    [
        (-1, "cannot be negative"),
        (-VARIANCES, "cannot be negative"),
        (np.inf, "infinite"),
        (np.nan, "one number"),
        (True, "Give a variance"),
        (np.full((6, 6), np.nan), "No measured pair has a noise variance"),
        (np.ones((5, 5)), "5 × 5, but the weights are 6 × 6"),
        (pd.DataFrame(np.ones((7, 7))), "7 × 7, but the weights are 6 × 6"),
        (np.ones(6), "one value for each cell"),
        (shuffled(VARIANCES), "no entry for '0'"),
        (Correlated(np.ones((3, 5, 5))), "5 × 5, but the weights are 6 × 6"),
        (FullCovariance(np.eye(4)), "36 cells"),
        (np.tri(36), "symmetric"),
        (-np.eye(36), "negative eigenvalue"),
        ("counts", "never negative"),
        ("correlated", "two or more snapshots"),
        ("per-edge", "needs error bars"),
        ("homogeneous", "needs a level"),
        ("poisson", "Choose from: naive"),
    ],
)
def test_unusable_noise_is_refused(noise, message, method):
    with pytest.raises(InputError, match=message):
        denoise(WEIGHTS, method, noise)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: PerEdge.from_standard_errors(-VARIANCES), "cannot be negative"),
        (lambda: PerEdge.from_standard_deviations(VARIANCES, n=0), "above zero"),
        (lambda: Correlated(SAMPLES[:1]), "two or more"),
        (lambda: Replicates([np.eye(2), np.eye(3)]), "equal length"),
        (lambda: Homogenized(VARIANCES), "another noise model"),
    ],
)
def test_a_model_checks_what_it_is_built_from(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_names_stand_for_models_of_the_snapshots():
    series = Dataset(
        Network(WEIGHTS), snapshots=dict(zip("xyz", map(Network, SAMPLES), strict=True))
    )
    spread = SAMPLES.var(0, ddof=1)
    for name, weights, model in [
        (None, SAMPLES[1], Correlated(SAMPLES)),
        ("correlated", SAMPLES[1], Correlated(SAMPLES)),
        ("per-edge", SAMPLES[1], spread),
        ("homogenized", SAMPLES[1], spread.mean()),
        ("replicates", SAMPLES.mean(0), Replicates(SAMPLES)),
    ]:
        expected = denoise(weights, "netwf", noise=model).weights
        assert_allclose(denoise(series, "netwf", noise=name, snapshot="y").weights, expected)
    with pytest.raises(InputError, match="pick one"):
        denoise(series, "netwf", noise="correlated")


@pytest.mark.parametrize("unevenness", [0, 1])
def test_replicates_estimate_the_variance_of_their_mean(unevenness):
    random = np.random.default_rng(0)
    truth = random.lognormal(0, unevenness, (60, 60)) / 4
    samples = random.normal(0, np.sqrt(4 * truth), (4, 60, 60))
    shrunk = Replicates(samples).variances(Network(samples.mean(0)))
    assert shrunk.mean() == pytest.approx(truth.mean(), rel=0.05)
    assert np.mean((shrunk - truth) ** 2) < np.mean((samples.var(0, ddof=1) / 4 - truth) ** 2)
