"""A simulated series whose ties last, but for one burst."""

import numpy as np

from netwf_core.api import denoise
from netwf_core.datasets.stacking import as_series
from netwf_core.figures.style import Chart
from netwf_core.lessons.charts import error_curves, errors_left, matrices
from netwf_core.lessons.trials import Experiment, Knob, Trial
from netwf_core.methods import JOINT, RAW

BURST, BURST_PAIR = 40, (0, 1)
AVERAGE = "average"

_NODES, _MOST_MONTHS = 24, 12

_RING = {"color": "#1479c4", "width": 2.5}
_TITLES = {RAW: "Raw", AVERAGE: "Mean of all months", JOINT: "Joint"}


def _first_month(months: float) -> Trial:
    random = np.random.default_rng(0)
    shape = _MOST_MONTHS, _NODES, _NODES
    ties = random.uniform(2, 9, shape[1:]) * (random.random(shape[1:]) < 0.25) + 0.05
    rates = ties * random.gamma(12, 1 / 12, (*shape[:2], 1)) * ~np.eye(_NODES, dtype=bool)
    rates[:, *BURST_PAIR] = 0
    rates[0, *BURST_PAIR] = BURST
    counts = random.poisson(rates)[: int(months)].astype(float)
    series = as_series(counts, "time")
    estimates = {
        RAW: counts[0],
        AVERAGE: counts.mean(0),
        JOINT: denoise(series, JOINT, "counts", snapshot="0").weights,
    }
    return Trial(rates[0], estimates)


MONTHS = Experiment(Knob("Months in the series", (2, 4, 8, _MOST_MONTHS), 8, "{:g}"), _first_month)


def series_charts(months: float) -> tuple[Chart, Chart]:
    trial = MONTHS.trials[months]
    raw, mean, joint = (trial.estimates[name][BURST_PAIR] for name in _TITLES)
    reading = (
        f"The burst, which is circled, was measured at {raw:.0f}. The mean makes it {mean:.0f}, "
        f"and the joint filter {joint:.0f}."
    )
    curves = error_curves(MONTHS, months, _TITLES, errors_left(trial, _TITLES))
    panels, (row, column) = matrices(trial, _TITLES, reading), BURST_PAIR
    box = {"x0": column - 1.6, "x1": column + 1.6, "y0": row - 1.6, "y1": row + 1.6}
    panels.figure.add_shape(type="circle", line=_RING, **box, row="all", col="all")
    return panels, curves
