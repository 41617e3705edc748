from dataclasses import replace

import numpy as np
import pytest

from netwf_core import NetWFError, denoise
from netwf_core.data.settings import Settings
from netwf_core.evaluation.sweeps import PARAMETERS, obstacle, sweep
from netwf_core.examples.sandbox import Recipe, simulate

DATA = simulate(Recipe("blocks", 60, gaps=0.1, directed=True))
TOO_TRUSTING = Settings(noise=DATA.noise.variance / 30)


def true_ratio(settings):
    cells = DATA.network.pairs() & ~np.isnan(DATA.network.weights)
    result = denoise(replace(DATA, settings=settings), "netwf")
    after, before = (
        (each.weights - DATA.reference.weights)[cells] for each in (result, result.raw)
    )
    return after @ after / (before @ before)


@pytest.mark.parametrize("parameter", PARAMETERS)
def test_the_best_without_truth_is_about_the_best_with_it(parameter):
    blind = sweep(replace(DATA, reference=None), parameter, TOO_TRUSTING)
    seeing = sweep(DATA, parameter, TOO_TRUSTING, use_reference=True)
    assert (blind.against, seeing.against) == ("noisier copies", "the reference")
    assert true_ratio(seeing.best) == pytest.approx(min(seeing.current, *seeing.table["ratio"]))
    assert true_ratio(blind.best) < true_ratio(seeing.best) + 0.03
    np.testing.assert_allclose(blind.table["ratio"], seeing.table["ratio"], atol=0.15)


def test_the_best_settings_change_only_what_was_swept():
    found = sweep(DATA, "epsilon", TOO_TRUSTING)
    assert found.best == replace(TOO_TRUSTING, epsilon=found.best_value)
    assert true_ratio(found.best) < true_ratio(TOO_TRUSTING) / 2
    assert f"The best epsilon is {found.best_value:g}" in found.headline


def test_every_value_meets_the_same_copies():
    found = sweep(DATA, "epsilon", Settings(epsilon=0.1), values=[0.1, 0.1000001])
    assert found.table["ratio"].tolist() == pytest.approx([found.current] * 2, abs=1e-5)


def test_a_setting_that_a_method_ignores_is_left_alone():
    found = sweep(DATA, "epsilon", method="os", values=[0.1, 1])
    assert (found.best_value, found.best) == (None, DATA.settings)


def test_wrong_noise_picks_no_best():
    found = sweep(DATA, "noise", TOO_TRUSTING, assume=10 * DATA.noise.variance)
    assert (found.best_value, found.best) == (None, TOO_TRUSTING)
    assert "assumed noise is wrong" in found.headline


def test_what_cannot_be_swept_says_why():
    assert "directed" in obstacle(simulate(Recipe()), "similarity")
    assert "only ranks" in obstacle(DATA, "noise", method="ne")
    with pytest.raises(NetWFError, match="needs a reference"):
        sweep(replace(DATA, reference=None), "noise", use_reference=True)
    with pytest.raises(NetWFError, match="Choose from: epsilon, noise, similarity"):
        sweep(DATA, "solver")
    with pytest.raises(NetWFError, match="Epsilon is a variance"):
        sweep(DATA, "epsilon", values=[-1])
    with pytest.raises(NetWFError, match="shows no noise"):
        sweep(DATA, "epsilon", assume=0)
