import numpy as np
import pytest

from netwf_core.lessons.signals import (
    LEVEL,
    SHUFFLING,
    classical_wiener,
    shuffled_order,
    three_signals,
    wrong_pairs,
)
from netwf_core.lessons.trials import CLASSICAL


@pytest.mark.parametrize("level", LEVEL.values)
def test_the_filter_helps_all_three_signals_at_every_level(level):
    series, image, network = three_signals(level)
    assert max(series.ratio(CLASSICAL), image.ratio(CLASSICAL), network.ratio("netwf")) < 0.6
    assert wrong_pairs(network, "netwf") <= wrong_pairs(network, "raw")
    for trial in (series, image, network):
        assert trial.error("raw") == pytest.approx(level**2 * trial.truth.var(), rel=0.1)


def test_at_the_default_level_most_wrong_edges_go():
    *_, network = three_signals(LEVEL.default)
    assert wrong_pairs(network, "netwf") < wrong_pairs(network, "raw") / 4


def test_the_classical_filter_passes_a_strong_wave_and_stops_a_weak_one():
    time = np.arange(480)
    strong, weak = 10 * np.sin(2 * np.pi * time / 48), 0.1 * np.sin(2 * np.pi * time / 4)
    assert classical_wiener(3 + strong + weak, 1) == pytest.approx(3 + strong, abs=0.02)


def test_shuffling_ruins_the_image_filter():
    ordered, *_, shuffled = SHUFFLING.ratios(CLASSICAL)
    assert ordered < 0.35
    assert shuffled > 2 * ordered
    assert shuffled > 2 * SHUFFLING.trials[1].ratio("netwf")


@pytest.mark.parametrize("share", SHUFFLING.knob.values[1:])
def test_netwf_gives_the_same_answer_in_any_order(share):
    assert (np.diff(shuffled_order(share)) < 0).any()
    ordered, shuffled = (SHUFFLING.trials[each].estimates["netwf"] for each in (0, share))
    assert shuffled == pytest.approx(ordered, abs=1e-9)
