"""Three kinds of signal before and after the filter, and a network whose nodes are shuffled."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from netwf_core._util.matrices import Array, Mask
from netwf_core.figures.style import GROUP_COLOURS, UNRULED, Chart, colour_of, finished
from netwf_core.lessons.figures.trials import (
    TRUTH_COLOUR,
    error_curves,
    errors_left,
    matrices,
    titles_for,
)
from netwf_core.lessons.signals import (
    CLASSICAL,
    EDGE_CUTOFF,
    reordered,
    shuffled_order,
    wrong_pairs,
)
from netwf_core.lessons.trials import Experiment, Trial
from netwf_core.methods import RAW

_COLOURS = (TRUTH_COLOUR, colour_of(RAW), colour_of("netwf"))
_AXIS_TITLES = {"Time series": "Time", "Image": "Pixel", "Network": f"Weights above {EDGE_CUTOFF}"}


def signal_grid(series: Trial, image: Trial, network: Trial) -> Chart:
    """One row for each signal: true, noisy and filtered."""
    figure = make_subplots(
        3,
        3,
        subplot_titles=["Truth", "With noise", "Filtered"],
        row_heights=[0.26, 0.37, 0.37],
        horizontal_spacing=0.02,
        vertical_spacing=0.07,
    )
    reach = float(np.abs(series.estimates[RAW]).max())
    for column, values in enumerate(_stages(series, CLASSICAL), 1):
        line = {"color": _COLOURS[column - 1], "width": 1 if column == 2 else 2}
        figure.add_scatter(y=values, mode="lines", line=line, row=1, col=column)
    for column, pixels in enumerate(_stages(image, CLASSICAL), 1):
        picture = go.Heatmap(z=pixels.astype(np.float32), colorscale="gray", zmin=-0.2, zmax=1.2)
        figure.add_trace(picture.update(showscale=False), 2, column)
        figure.update_xaxes(scaleanchor=f"y{3 + column}", constrain="domain", row=2, col=column)
    for column, weights in enumerate(_stages(network, "netwf"), 1):
        figure.add_traces(_drawing(weights, _COLOURS[column - 1]), 3, column)
        figure.update_xaxes(scaleanchor=f"y{6 + column}", row=3, col=column)
    bare = UNRULED | {"showticklabels": False, "title_standoff": 4}
    figure.update_xaxes(**bare).update_yaxes(**bare)
    figure.update_yaxes(range=[-reach, reach], row=1).update_yaxes(autorange="reversed", row=2)
    for row, (y, x) in enumerate(_AXIS_TITLES.items(), 1):
        figure.update_xaxes(title_text=x, row=row).update_yaxes(title_text=y, row=row, col=1)
    figure.update_layout(showlegend=False, hovermode=False)
    reading = (
        f"Filtering removes {1 - series.ratio(CLASSICAL):.0%} of the squared error in the series, "
        f"{1 - image.ratio(CLASSICAL):.0%} in the image and {1 - network.ratio('netwf'):.0%} in "
        f"the network, where wrong and missing edges go from {wrong_pairs(network, RAW)} to "
        f"{wrong_pairs(network, 'netwf')}."
    )
    return finished(figure, reading, height=475)


def shuffled_charts(experiment: Experiment, share: float) -> tuple[Chart, Chart]:
    trial = experiment.trials[share]
    titles = titles_for(trial, **{CLASSICAL: "Image filter"})
    observed = reordered(trial.estimates[RAW], shuffled_order(share))
    image, netwf = (experiment.ratios(name) for name in (CLASSICAL, "netwf"))
    reading = (
        f"Shuffling takes the image filter's error from {image[0]:.2f} to {image[-1]:.2f}, "
        f"and NetWF's from {netwf[0]:.2f} to {netwf[-1]:.2f}."
    )
    panels = matrices(
        trial, titles | {RAW: "Raw, as shuffled"}, errors_left(trial, titles), observed
    )
    # Saturating at the true weight of 1 would hide half the noise within the communities.
    panels.figure.update_coloraxes(cmin=-1.5, cmax=1.5)
    return panels, error_curves(experiment, share, titles, reading)


def _stages(trial: Trial, estimate: str) -> tuple[Array, Array, Array]:
    return trial.truth, trial.estimates[RAW], trial.estimates[estimate]


def _drawing(weights: Array, colour: str) -> list[go.Scatter]:
    """Two communities as two rings of nodes, with the edges above the cut-off."""
    half = len(weights) // 2
    side, place = np.divmod(np.arange(len(weights)), half)
    points = (2.6 + 1.1j) * side + np.exp(2j * np.pi * place / half)
    edges = np.triu(weights > EDGE_CUTOFF, 1)
    within = np.equal.outer(side, side)
    marker = {"size": 6, "color": [GROUP_COLOURS[each] for each in side]}
    return [
        _lines(points, edges & within, {"color": colour, "width": 0.4}),
        _lines(points, edges & ~within, {"color": colour, "width": 1}),
        go.Scatter(x=points.real, y=points.imag, mode="markers", marker=marker),
    ]


def _lines(points: np.ndarray, edges: Mask, line: dict[str, object]) -> go.Scatter:
    """Edges between points of the complex plane, as one broken line."""
    sources, targets = np.nonzero(edges)
    breaks = np.full(len(sources), complex(np.nan, np.nan))
    path = np.column_stack([points[sources], points[targets], breaks]).ravel()
    return go.Scatter(x=path.real, y=path.imag, mode="lines", line=line)
