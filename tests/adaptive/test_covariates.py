"""Covariates of pairs: how they are matched, and what they add to the filter."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.flows import error_over_raw, thinned, with_distance
from netwf_core import Dataset, NetWFError, Network, denoise, denoise_series, read
from netwf_core._util.progress import silent
from netwf_core.adaptive.gravity import Gravity, expected_weights
from netwf_core.adaptive.measurements import Measurements
from netwf_core.adaptive.predictors import predictors
from netwf_core.examples.simulated import town_flows
from netwf_core.export import write
from netwf_core.noise import Counts, Replicates

FLOWS = town_flows(24)
COUNTS, KM = FLOWS.network.to_frame(), FLOWS.covariates["distance"].to_frame()


@pytest.fixture(scope="module")
def result():
    return denoise(FLOWS, "adaptive")


def test_distance_lowers_the_error_and_gets_the_credit(result):
    assert error_over_raw([FLOWS]) < 0.9 * error_over_raw([FLOWS], covariates=False)
    apart = np.where(np.eye(24), np.nan, KM)
    near, far = (
        np.unravel_index(pick(apart), apart.shape) for pick in (np.nanargmin, np.nanargmax)
    )
    parts = [result.fit.parts(result.raw, pair, silent)[0] for pair in (near, far)]
    assert parts[0]["distance"] > 0 > parts[1]["distance"]
    assert "distance" in result.notes[0]
    assert "distance" in repr(result.explain(*map(int, near)))


def test_a_table_is_matched_by_label_and_may_give_each_pair_once():
    shuffled = KM.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=1)
    once = KM.where(np.tri(24, dtype=bool))
    for given in (shuffled, once, np.triu(KM), KM.to_numpy().tolist()):
        matched = FLOWS.with_covariates({"km": given}).covariates["km"]
        assert np.array_equal(matched.weights, KM)


def test_neither_the_unit_nor_the_order_of_nodes_matters():
    back = COUNTS.index[::-1]
    other = denoise(replace(FLOWS, groups={}), "adaptive").to_frame()
    turned = denoise(COUNTS.loc[back, back], "adaptive", covariates={"m": 1000 * KM})
    assert np.allclose(turned.to_frame().loc[other.index, other.columns], other, rtol=0.01)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"km": KM.mask(KM > 300)}, "'km' has no value for .* → .* and .* more measured pairs"),
        ({"km": KM.rename(index=str.lower, columns=str.lower)}, "'km' have no entry for"),
        ({"km": np.ones((3, 3))}, "3 × 3, but the weights are 24 × 24"),
        ({"km": np.ones(24)}, "one value for each pair"),
        ({"km": KM.astype(str) + " km"}, "does not hold numbers"),
        ({"km": KM.replace(0, np.inf).to_numpy()}, "must be finite"),
        (KM, "a name and a matrix"),
    ],
)
def test_a_bad_covariate_is_refused(covariates, message):
    with pytest.raises(NetWFError, match=message):
        denoise(COUNTS, covariates=covariates)


def test_unmeasured_pairs_need_no_value_and_a_constant_does_no_harm():
    gaps = KM > 300
    covariates = {"km": KM.mask(gaps), "same": np.ones((24, 24)), "near": KM < 50}
    filtered = denoise(COUNTS.mask(gaps), "adaptive", covariates=covariates)
    assert np.isfinite(filtered.weights).all()
    assert not filtered.fit.effects["same"].any()


def test_no_predictor_sees_its_own_pair():
    def own(weights):
        network = FLOWS.network.with_weights(weights)
        data = Measurements.of(network, Counts(1.0), ordered_by=FLOWS.network)
        found = predictors(replace(data, covariates=FLOWS.covariates), {}, silent)
        at = np.flatnonzero(data.cells == 1)[0]
        return [each[at] for each in (found["Node strengths"][-1], *found["distance"])] + [
            each[at] for each in found["Similar nodes"]
        ]

    raised = FLOWS.network.weights.copy()
    raised[0, 1] += 300
    assert own(raised) == pytest.approx(own(FLOWS.network.weights), abs=2e-3)


@pytest.mark.parametrize("shape", [(9, 30), (30, 9)])
def test_the_gravity_model_recovers_a_power_law_and_keeps_totals_without_one(shape):
    random = np.random.default_rng(0)
    km, sizes = random.uniform(1, 100, shape), np.outer(*map(random.exponential, (9, 9), shape))
    exact = Dataset(Network(sizes / km)).with_covariates({"km": km})
    fit = Gravity.fit(sizes / km, km > 0, exact.covariates, 0.0, 1e-6)
    assert np.allclose(fit.expected, sizes / km, rtol=1e-3)
    totals = np.outer((sizes / km).sum(1), (sizes / km).sum(0)) / (sizes / km).sum()
    assert np.allclose(expected_weights(exact.network, {}), totals, rtol=0.02)


@pytest.mark.parametrize("repeated", [False, True])
def test_signed_weights_gain_too(repeated):
    random = np.random.default_rng(0)
    trait = random.normal(size=(20, 24))
    truth = np.sin(trait)
    copies = truth + random.normal(size=(2, 20, 24))
    noise = Replicates(copies) if repeated else 0.5
    errors = [
        np.mean((denoise(copies.mean(0), "adaptive", noise, covariates=c).weights - truth) ** 2)
        for c in ({}, {"trait": trait})
    ]
    assert errors[1] < 0.4 * errors[0]


def test_the_members_of_a_series_use_them():
    random = np.random.default_rng(0)
    days = {
        day: FLOWS.network.with_weights(random.poisson(FLOWS.reference.weights)) for day in "ab"
    }
    series = denoise_series(replace(FLOWS, snapshots=days), "joint")
    assert all("distance" in each.fit.effects for each in series.results.values())


def test_a_method_that_ignores_them_says_so():
    assert "NetWF made no use of the covariates." in denoise(FLOWS, "netwf").notes


def test_a_project_keeps_them(tmp_path):
    write(denoise(COUNTS, "raw", covariates={"km": KM}), tmp_path / "work.netwf")
    pd.testing.assert_frame_equal(read(tmp_path / "work.netwf").covariates["km"].to_frame(), KM)


def test_no_harm_on_real_commuting(needs):
    whole = with_distance(needs("distance/commuting.npz"))
    assert error_over_raw(thinned(whole, 0.002, seed) for seed in (1, 2, 3)) < 1


@pytest.mark.slow
def test_the_gain_on_real_hi_c(needs):
    assert error_over_raw([thinned(with_distance(needs("distance/hi-c.npz")), 1 / 8, 1)]) < 0.59
