import pytest

from netwf_core.data.settings import Settings
from netwf_core.evaluation.sweeps import sweep
from netwf_core.evaluation.verdict import judge
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.figures.evidence import sweep_curve, verdict_intervals

DATA = simulate(Recipe("blocks", 50, "counts", directed=True))


def test_the_reading_names_what_helps_and_what_is_left_out():
    chart = verdict_intervals(judge(DATA, None, ["netwf", "ne"]))
    assert chart.reading.startswith("The error is lower than raw's for NetWF. There is no")


@pytest.mark.parametrize("parameter", ["noise", "similarity"])
def test_a_sweep_over_numbers_or_names_says_what_scored_it(parameter):
    found = sweep(DATA, parameter, Settings(noise=0.01), use_reference=True)
    assert "the reference" in sweep_curve(found).reading
