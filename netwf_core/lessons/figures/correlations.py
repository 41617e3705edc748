"""False groups in a correlation matrix, and how far they stand above independent noise."""

import numpy as np
import plotly.graph_objects as go

from netwf_core.figures.style import NEUTRAL, POSITIVE, Chart, finished
from netwf_core.lessons.correlations import error_patterns
from netwf_core.lessons.figures.trials import BOTTOM_HEIGHT, errors_left, matrices, titles_for
from netwf_core.lessons.trials import Trial
from netwf_core.methods import RAW


def correlation_charts(trial: Trial) -> tuple[Chart, Chart]:
    titles = titles_for(trial, blend="Blend")
    return matrices(trial, titles, errors_left(trial, titles)), _patterns(trial)


def _patterns(trial: Trial) -> Chart:
    real, scattered = error_patterns(trial.estimates[RAW] - trial.truth)
    ranks, figure = np.arange(1, len(real) + 1), go.Figure()
    figure.add_bar(x=ranks, y=real, name="Errors of the correlations", marker_color=POSITIVE)
    figure.add_scatter(
        x=ranks, y=scattered, name="The same errors, on random pairs", line_color=NEUTRAL
    )
    figure.update_traces(hovertemplate="%{x}: %{y:.2f}")
    reading = (
        f"The errors' strongest pattern is {real[0] / scattered[0]:.1f} times what independent "
        "errors of the same sizes would form."
    )
    return finished(figure, reading, "Pattern, from the strongest", "Eigenvalue", BOTTOM_HEIGHT)
