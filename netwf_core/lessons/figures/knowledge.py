"""NetWF that knows the noise, beside NetWF that does not."""

import numpy as np

from netwf_core.figures.style import Chart
from netwf_core.lessons.figures.trials import error_curves, errors_left, matrices, titles_for
from netwf_core.lessons.knowledge import UNAWARE
from netwf_core.lessons.trials import Experiment
from netwf_core.methods.comparison import RAW


def knowledge_charts(experiment: Experiment, chosen: float) -> tuple[Chart, Chart]:
    trial = experiment.trials[chosen]
    titles = titles_for(trial, netwf="NetWF, told", **{UNAWARE: "NetWF, not told"})
    saved = 1 - trial.error("netwf") / trial.error(UNAWARE)
    bought = (
        f"Telling the filter {'lowers' if saved > 0 else 'raises'} its error by {abs(saved):.0%}."
        if round(saved, 2)
        else "Here, telling the filter changes nothing."
    )
    if gaps := int(np.isnan(trial.estimates[RAW]).sum()):
        bought += f" Yellow marks {gaps:,} unmeasured cells."
    return (
        matrices(trial, titles, bought),
        error_curves(experiment, chosen, titles, errors_left(trial, titles)),
    )
