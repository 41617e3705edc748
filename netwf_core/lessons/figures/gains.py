"""The gain on each mode, and the error against the assumed noise."""

import numpy as np
from plotly.subplots import make_subplots

from netwf_core.errors import listed
from netwf_core.figures.style import Chart, colour_of, finished
from netwf_core.lessons.figures.trials import TOP_HEIGHT, error_curves, titles_for
from netwf_core.lessons.gains import Gains
from netwf_core.lessons.trials import Experiment
from netwf_core.methods import PAPER_METHODS
from netwf_core.methods.comparison import title_of

_WEAKEST_MODE = 1e-3


def gain_curves(gains: Gains) -> Chart:
    """NetWF's gain beside OS's, with a dot for each mode of the network."""
    variances, sizes = gains.mode_variances, gains.singular_values
    shown = variances[variances >= _WEAKEST_MODE]
    panels = [
        ("netwf", gains.of_netwf, shown, np.geomspace(_WEAKEST_MODE, 2 * shown.max(), 200)),
        ("os", gains.of_os, sizes, np.linspace(sizes.min(), 1.1 * sizes.max(), 400)),
    ]
    titles = ["NetWF fades weak patterns out", "OS cuts them off"]
    figure = make_subplots(1, 2, shared_yaxes=True, subplot_titles=titles, horizontal_spacing=0.04)
    for column, (method, gain, modes, grid) in enumerate(panels, 1):
        common = {"row": 1, "col": column, "name": title_of(method), "showlegend": False}
        colour = colour_of(method)
        line, marker = {"color": colour, "width": 1.5}, {"color": colour, "size": 7, "opacity": 0.6}
        figure.add_scatter(x=grid, y=gain(grid), mode="lines", line=line, **common)
        figure.add_scatter(x=modes, y=gain(modes), mode="markers", marker=marker, **common)
    figure.update_xaxes(title_text="Strength λ of the pattern", type="log", dtick=1, col=1)
    figure.update_xaxes(title_text="Strength (singular value)", col=2)
    figure.update_yaxes(range=[-0.06, 1.06], dtick=0.5).update_annotations(font_size=14)
    reading = (
        f"NetWF keeps over half of {np.sum(gains.of_netwf(variances) > 0.5):,} of "
        f"{len(variances):,} patterns ({len(variances) - len(shown)} weak ones not drawn). "
        f"OS keeps {np.count_nonzero(gains.of_os(sizes))} of {len(sizes)}."
    )
    return finished(figure, reading, y="Share kept", height=TOP_HEIGHT)


def error_by_assumption(experiment: Experiment, assumed: float) -> Chart:
    knob, trial = experiment.knob, experiment.trials[assumed]
    parts = [
        f"{trial.ratio(method):.2f} for {title_of(method)} (lowest at "
        f"{knob.label(knob.values[experiment.ratios(method).argmin()])})"
        for method in PAPER_METHODS
    ]
    reading = f"Where raw's error is 1, it is {listed(parts)}."
    return error_curves(experiment, assumed, titles_for(trial), reading)
