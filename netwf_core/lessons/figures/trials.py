"""A trial as matrices side by side, and an experiment as curves of error."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from netwf_core._util.matrices import Array
from netwf_core.errors import listed
from netwf_core.figures.heatmaps import matrix_panels
from netwf_core.figures.style import GUIDE, Chart, colour_of, finished
from netwf_core.lessons.failures import HEAVY_EDGES
from netwf_core.lessons.knowledge import UNAWARE
from netwf_core.lessons.signals import CLASSICAL
from netwf_core.lessons.trials import Experiment, Trial
from netwf_core.methods import RAW
from netwf_core.methods.comparison import title_of

# Two charts and their readings fill a screen that is 720 pixels high.
TOP_HEIGHT, BOTTOM_HEIGHT = 210, 240
TRUTH_COLOUR = "#a6761d"
_LINES = {
    CLASSICAL: {"color": "#cc79a7"},
    UNAWARE: {"color": colour_of("netwf"), "dash": "dash"},
}


def titles_for(trial: Trial, **special: str) -> dict[str, str]:
    """What to call each estimate: its special title in this lesson, or else its usual one."""
    return {name: special.get(name) or title_of(name) for name in trial.estimates}


def matrices(
    trial: Trial, titles: Mapping[str, str], reading: str, raw: Array | None = None
) -> Chart:
    """The truth beside each estimate, on one scale. `raw` is drawn in place of the trial's own."""
    shown = {**trial.estimates, **({} if raw is None else {RAW: raw})}
    panels = {"Truth<br> ": trial.truth} | {
        f"{titles[name]}<br>error {trial.ratio(name):.2f}": weights
        for name, weights in shown.items()
    }
    figure, _ = matrix_panels(panels)
    figure.update_annotations(font_size=14)
    figure.update_xaxes(title_standoff=4, ticks="").update_yaxes(title_standoff=4, ticks="")
    drawn = finished(figure, reading, "Node", "Node", height=TOP_HEIGHT)
    figure.update_layout(margin_t=42)
    return drawn


def error_curves(
    experiment: Experiment,
    chosen: float,
    titles: Mapping[str, str],
    reading: str,
    logarithmic: bool = False,
) -> Chart:
    """Each estimate's error over raw's along the knob, with the `chosen` value marked."""
    knob, figure = experiment.knob, go.Figure()
    labels = [knob.label(value) for value in knob.values]
    for name, title in titles.items():
        figure.add_scatter(
            x=labels,
            y=experiment.ratios(name),
            name=title,
            mode="lines" if name == RAW else "lines+markers",
            line={"color": colour_of(name), "width": 2.5} | _LINES.get(name, {}),
            marker={
                "size": [13 if value == chosen else 5 for value in knob.values],
                "opacity": 1,
                "line_width": 0,
            },
            hovertemplate="%{x}: %{y:.3g}",
        )
    figure.add_vline(knob.values.index(chosen), line=GUIDE)
    figure.update_xaxes(type="category")
    if logarithmic:
        figure.update_yaxes(type="log", dtick=1)
    else:
        figure.update_yaxes(rangemode="tozero")
    return finished(figure, reading, knob.title, "Error (raw = 1)", height=BOTTOM_HEIGHT)


def errors_left(trial: Trial, titles: Mapping[str, str]) -> str:
    parts = [f"{trial.ratio(name):.2f} ({titles[name]})" for name in titles if name != RAW]
    return f"The mean squared error is {listed(parts)} times raw's."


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
    curves = error_curves(experiment, chosen, titles, errors_left(trial, titles))
    return matrices(trial, titles, bought), curves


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
