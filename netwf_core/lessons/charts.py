"""A trial as matrices side by side, and an experiment as curves of error."""

from collections.abc import Mapping

import plotly.graph_objects as go

from netwf_core._util.matrices import Array
from netwf_core.errors import listed
from netwf_core.figures.heatmaps import matrix_panels
from netwf_core.figures.style import GUIDE, Chart, colour_of, finished
from netwf_core.lessons.trials import CLASSICAL, UNAWARE, Experiment, Trial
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
