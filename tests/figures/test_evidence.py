import pytest

from netwf_core.evaluation.sweeps import sweep
from netwf_core.evaluation.verdict import judge
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.figures.evidence import sweep_curve, verdict_intervals
from netwf_core.model.settings import Settings

DATA = simulate(Recipe("blocks", 50, "counts", directed=True))


def test_intervals_are_drawn_and_what_is_left_out_is_named():
    verdicts = judge(DATA, None, ["netwf", "ne"])
    chart, verdict = verdict_intervals(verdicts), verdicts["netwf"]
    (trace,) = chart.figure.data
    assert trace.x[0] - trace.error_x.arrayminus[0] == pytest.approx(verdict.low)
    assert trace.x[0] + trace.error_x.array[0] == pytest.approx(verdict.high)
    assert chart.reading.startswith("Better than raw: NetWF. Not drawn")


@pytest.mark.parametrize(("parameter", "axis"), [("noise", "log"), ("similarity", "category")])
def test_a_sweep_marks_its_best_value(parameter, axis):
    found = sweep(DATA, parameter, Settings(noise=0.01), use_reference=True)
    chart = sweep_curve(found)
    curve, best = chart.figure.data
    assert list(curve.y) == found.table["ratio"].tolist()
    assert (best.x[0], best.y[0]) == (found.best_value, min(curve.y))
    assert chart.figure.layout.xaxis.type == axis
    assert chart.reading.endswith("Scored by the reference.")
