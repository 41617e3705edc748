"""Readings say what the numbers do, at both ends of each slider."""

import pytest

from netwf_core.lessons.experiments import (
    CORRELATED,
    GAPS,
    HEAVY,
    STRUCTURELESS,
    UNEVEN,
    heavy_charts,
    knowledge_charts,
    structureless_charts,
)
from netwf_core.lessons.gains import Gains, assuming, error_by_assumption, gain_curves
from netwf_core.lessons.signals import SHUFFLING, shuffled_charts


@pytest.mark.parametrize("end", [0, -1])
@pytest.mark.parametrize(
    ("draw", "experiment"),
    [
        (shuffled_charts, SHUFFLING),
        (lambda *arguments: [error_by_assumption(*arguments)], assuming(0)),
        *((knowledge_charts, each) for each in (UNEVEN, CORRELATED, GAPS)),
        (structureless_charts, STRUCTURELESS),
        (heavy_charts, HEAVY),
    ],
)
def test_charts_have_axis_titles_and_state_the_error(draw, experiment, end):
    value = experiment.knob.values[end]
    charts = draw(experiment, value)
    assert all(
        c.figure.layout.xaxis.title.text and c.figure.layout.yaxis.title.text for c in charts
    )
    assert f"{experiment.trials[value].ratio('netwf'):.2f}" in " ".join(c.reading for c in charts)


@pytest.mark.parametrize("experiment", [UNEVEN, CORRELATED, GAPS])
def test_no_gain_is_claimed_where_there_is_nothing_to_know(experiment):
    assert "changes nothing" in knowledge_charts(experiment, experiment.knob.values[0])[0].reading
    assert "lowers" in knowledge_charts(experiment, experiment.knob.default)[0].reading


def test_os_keeps_one_mode_for_each_community_until_it_is_told_of_too_much_noise():
    assert "OS keeps 4 of" in gain_curves(Gains(1, 0)).reading
    assert "OS keeps 0 of" in gain_curves(Gains(20, 10)).reading
