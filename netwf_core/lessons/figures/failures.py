"""Where filtering starts to do harm, and what it does to heavy edges."""

import numpy as np
import plotly.graph_objects as go

from netwf_core.errors import listed
from netwf_core.figures.style import Chart, colour_of, finished
from netwf_core.lessons.failures import HEAVY_EDGES
from netwf_core.lessons.figures.trials import (
    TOP_HEIGHT,
    TRUTH_COLOUR,
    error_curves,
    errors_left,
    matrices,
    titles_for,
)
from netwf_core.lessons.trials import Experiment, Trial
from netwf_core.methods.comparison import title_of


def structureless_charts(experiment: Experiment, own: float) -> tuple[Chart, Chart]:
    trial = experiment.trials[own]
    titles = titles_for(trial)
    return (
        matrices(trial, titles, errors_left(trial, titles)),
        error_curves(experiment, own, titles, _harm(experiment)),
    )


def heavy_charts(experiment: Experiment, factor: float) -> tuple[Chart, Chart]:
    trial = experiment.trials[factor]
    titles = titles_for(trial)
    reading = errors_left(trial, titles)
    return _heavy_edges(trial), error_curves(experiment, factor, titles, reading, logarithmic=True)


def _heavy_edges(trial: Trial) -> Chart:
    cells = tuple(np.transpose(HEAVY_EDGES))
    edges = [f"N{source + 1}–N{target + 1}" for source, target in HEAVY_EDGES]
    truth = trial.truth[cells]
    figure = go.Figure(go.Bar(x=edges, y=truth, name="Truth", marker_color=TRUTH_COLOUR))
    means = [f"{truth.mean():.0f} (Truth)"]
    for name, weights in trial.estimates.items():
        figure.add_bar(x=edges, y=weights[cells], name=title_of(name), marker_color=colour_of(name))
        means.append(f"{weights[cells].mean():.0f} ({title_of(name)})")
    reading = f"These edges average {listed(means)}."
    return finished(figure, reading, "Heavy edge", "Count", height=TOP_HEIGHT)


def _harm(experiment: Experiment) -> str:
    knob = experiment.knob
    harmful = [value for value, trial in experiment.trials.items() if trial.ratio("netwf") > 1]
    if not harmful:
        return "NetWF never does worse than raw here."
    return f"NetWF first does worse than raw at {knob.label(harmful[0])}."
