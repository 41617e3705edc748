"""Two networks on which the paper's filter does harm, and what the adaptive one makes of them."""

import numpy as np
import plotly.graph_objects as go

from netwf_core._util.matrices import mirrored
from netwf_core.errors import listed
from netwf_core.figures.style import Chart, colour_of, finished
from netwf_core.lessons.charts import (
    TOP_HEIGHT,
    TRUTH_COLOUR,
    error_curves,
    errors_left,
    matrices,
    titles_for,
)
from netwf_core.lessons.trials import Experiment, Knob, Trial, four_communities, unit_noise
from netwf_core.methods.comparison import title_of

HEAVY_EDGES = ((1, 6), (8, 10), (14, 21), (26, 33), (39, 44))
"""Pairs within a community, as (row, column) above the diagonal."""

_NOISE = 0.3
_COUNTS_PER_UNIT = 2
_COMPARED = ("netwf", "adaptive")


def structureless_trial(own: float) -> Trial:
    """A share of the true weights' variance is each pair's own, and the rest is communities."""
    communities = four_communities()
    truth = np.sqrt(1 - own) * (communities - communities.mean()) + np.sqrt(own) * unit_noise(4)
    return Trial.filtered(truth, truth + _NOISE * unit_noise(seed=1), _COMPARED, noise=_NOISE**2)


def heavy_trial(factor: float) -> Trial:
    """Poisson counts in four communities, where a few edges have `factor` times the usual rate."""
    usual = _COUNTS_PER_UNIT * four_communities()
    heavy = np.zeros_like(usual)
    heavy[tuple(np.transpose(HEAVY_EDGES))] = factor - 1
    extra = usual * mirrored(heavy)
    # Drawn apart, so that the other edges' counts stay as they are when the factor changes.
    random = np.random.default_rng(1)
    counts = mirrored(np.add(random.poisson(usual), random.poisson(extra), dtype=float))
    return Trial.filtered(usual + extra, counts, _COMPARED, noise="counts", nonnegative=True)


STRUCTURELESS = Experiment(
    Knob("Share of the signal with no pattern", (0, 0.1, 0.25, 0.5, 0.75, 1), 1, "{:.0%}"),
    structureless_trial,
)
HEAVY = Experiment(
    Knob("How much larger the heavy edges are", (1, 2, 5, 10, 20, 50), 20), heavy_trial
)


def structureless_charts(experiment: Experiment, own: float) -> tuple[Chart, Chart]:
    trial = experiment.trials[own]
    titles = titles_for(trial)
    harmful = [value for value, each in experiment.trials.items() if each.ratio("netwf") > 1]
    reading = "NetWF never does worse than raw here."
    if harmful:
        reading = f"NetWF first does worse than raw at {experiment.knob.label(harmful[0])}."
    panels = matrices(trial, titles, errors_left(trial, titles))
    return panels, error_curves(experiment, own, titles, reading)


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
