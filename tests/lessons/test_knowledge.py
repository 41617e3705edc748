import numpy as np
import pytest

from netwf_core.lessons.experiments import CORRELATED, GAPS, UNEVEN
from netwf_core.lessons.trials import UNAWARE


@pytest.mark.parametrize("experiment", [UNEVEN, CORRELATED, GAPS], ids=lambda each: each.knob.title)
def test_knowing_pays_once_there_is_something_to_know(experiment):
    told, unaware = experiment.ratios("netwf"), experiment.ratios(UNAWARE)
    assert told[0] == pytest.approx(unaware[0], rel=1e-4)
    assert (told[1:] < unaware[1:]).all()
    default = experiment.trials[experiment.knob.default]
    assert default.error("netwf") < 0.6 * default.error(UNAWARE)


def test_uneven_noise_keeps_its_total():
    assert [trial.error("raw") for trial in UNEVEN.trials.values()] == pytest.approx(
        [1] * len(UNEVEN.trials), abs=0.1
    )


def test_only_the_told_filter_removes_the_stripes():
    trial = CORRELATED.trials[CORRELATED.knob.default]
    stripes = {name: (each - trial.truth).mean(1).var() for name, each in trial.estimates.items()}
    assert stripes["netwf"] < stripes[UNAWARE] / 3


def test_zeros_in_the_gaps_drag_the_measured_edges_down():
    trial = GAPS.trials[GAPS.knob.default]
    strong = ~np.isnan(trial.estimates["raw"]) & (trial.truth > 1)
    told, unaware = ((trial.estimates[n] - trial.truth)[strong].mean() for n in ("netwf", UNAWARE))
    assert unaware < told - 0.1
