import numpy as np
import pytest

from netwf_core import denoise
from netwf_core.lessons.gains import ASSUMED, EPSILON, Gains, assuming
from netwf_core.methods.wiener.similarity import profile_similarity

USUAL = assuming(EPSILON.default)


@pytest.mark.parametrize(("assumed", "epsilon"), [(1, 0.01), (0.5, 3), (2, 0)])
def test_the_gains_drawn_are_those_that_the_methods_apply(assumed, epsilon):
    gains, estimates = Gains(assumed, epsilon), assuming(epsilon).trials[assumed].estimates
    raw = estimates["raw"]
    values, vectors = np.linalg.eigh(profile_similarity(raw))
    values, vectors = values[1:], vectors[:, 1:]  # Centred profiles leave one eigenvalue of 0.
    before, after = (vectors.T @ (w - raw.mean()) @ vectors for w in (raw, estimates["netwf"]))
    applied = (after / before)[np.triu_indices(len(values))]
    assert np.sort(applied) == pytest.approx(
        np.sort(gains.of_netwf(gains.mode_variances)), abs=1e-6
    )
    sizes = gains.singular_values
    kept = np.linalg.svd(estimates["os"], compute_uv=False)
    assert kept == pytest.approx(sizes * gains.of_os(sizes), abs=1e-9)


def test_epsilon_is_more_assumed_noise_and_os_ignores_it():
    estimates = assuming(3).trials[1].estimates
    raw = estimates["raw"]
    same = denoise(raw, "netwf", noise=1 + 3 * raw.var(), epsilon=0)
    assert estimates["netwf"] == pytest.approx(same.weights)
    assert assuming(3).ratios("os") == pytest.approx(USUAL.ratios("os"))


def test_os_is_best_at_the_true_noise_and_netwf_above_it():
    assert ASSUMED.values[USUAL.ratios("os").argmin()] == 1
    assert 1 < ASSUMED.values[USUAL.ratios("netwf").argmin()] < ASSUMED.values[-1]


def test_overstating_pays_because_similarity_is_learnt_from_noisy_data():
    trial = USUAL.trials[1]
    true_similarity = profile_similarity(trial.truth)

    def error(assumed):
        result = denoise(
            trial.estimates["raw"], "netwf", noise=assumed**2, similarity=true_similarity
        )
        return np.mean((result.weights - trial.truth) ** 2)

    assert USUAL.trials[5].error("netwf") < trial.error("netwf") / 2
    assert error(5) > error(1)
