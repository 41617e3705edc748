"""What averaging a series loses, and filtering it jointly keeps."""

from netwf_core.figures.style import Chart
from netwf_core.lessons.figures.trials import error_curves, errors_left, matrices
from netwf_core.lessons.series import AVERAGE, BURST_PAIR, MONTHS
from netwf_core.methods import JOINT, RAW

_TITLES = {RAW: "Raw", AVERAGE: "Mean of all months", JOINT: "Joint"}


def series_charts(months: float) -> tuple[Chart, Chart]:
    trial = MONTHS.trials[months]
    raw, mean, joint = (trial.estimates[name][BURST_PAIR] for name in _TITLES)
    reading = (
        f"The burst, at the top left, was measured at {raw:.0f}. The mean makes it {mean:.0f}, "
        f"and the joint filter {joint:.0f}."
    )
    curves = error_curves(MONTHS, months, _TITLES, errors_left(trial, _TITLES))
    return matrices(trial, _TITLES, reading), curves
