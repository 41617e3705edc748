import numpy as np
import pytest

from netwf_core.lessons.experiments import HEAVY, HEAVY_EDGES, STRUCTURELESS

both = pytest.mark.parametrize("experiment", [STRUCTURELESS, HEAVY], ids=["structureless", "heavy"])


@both
def test_netwf_goes_from_help_to_harm(experiment):
    ratios = experiment.ratios("netwf")
    assert ratios[0] < 0.5
    assert (np.diff(ratios) > 0).all()
    assert experiment.trials[experiment.knob.default].ratio("netwf") > 1.2


@both
def test_the_adaptive_method_never_does_harm(experiment):
    assert experiment.ratios("adaptive").max() < 1


def test_netwf_flattens_heavy_edges_and_the_adaptive_method_keeps_them():
    estimates, cells = HEAVY.trials[HEAVY.knob.default].estimates, tuple(np.transpose(HEAVY_EDGES))
    measured = estimates["raw"][cells]
    assert (estimates["netwf"][cells] < measured / 2).all()
    assert estimates["adaptive"][cells] == pytest.approx(measured, rel=0.1)
