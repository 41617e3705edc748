"""Pictures of a series: a course, and the members' likeness and totals."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from netwf_core.conclusions.course import turning_point
from netwf_core.datasets.dataset import Dataset
from netwf_core.figures.style import (
    DIVERGING,
    GUIDE,
    SEQUENTIAL,
    UNRULED,
    Chart,
    colour_of,
    error_bars,
    finished,
    literal,
)
from netwf_core.methods import RAW
from netwf_core.methods.comparison import title_of

_HEIGHT = 430


def course_chart(
    course: pd.DataFrame, method: str, what: str, ordered: bool, y: str = "Weight"
) -> Chart:
    names, filtered = literal(course.index), course["filtered"]
    figure = go.Figure().add_scatter(
        x=names,
        y=filtered,
        name=f"{title_of(method)}, with its 95% interval",
        mode="lines+markers" if ordered else "markers",
        line_color=colour_of(method),
        error_y=error_bars(course["low"], filtered, course["high"], thickness=1.2, width=3),
    )
    marker = {"color": colour_of(RAW), "symbol": "circle-open", "size": 10, "line_width": 2}
    figure.add_scatter(x=names, y=course["raw"], name="Raw", mode="markers", marker=marker)
    figure.update_xaxes(type="category")
    top, bottom = filtered.idxmax(), filtered.idxmin()
    apart = course["low"][top] > course["high"][bottom]
    overlap = "do not overlap" if apart else "overlap, so this may be noise"
    reading = (
        f"{what} is highest in {top}, at {filtered[top]:.3g}, and lowest in {bottom}, at "
        f"{filtered[bottom]:.3g}. Their intervals {overlap}."
    )
    return finished(figure, reading, "Member", y, _HEIGHT)


def likeness_map(alike: pd.DataFrame, ordered: bool) -> Chart:
    names, others = literal(alike.index), alike.mask(np.eye(len(alike), dtype=bool))
    signed = others.min(axis=None) < -0.1
    figure = go.Figure().add_heatmap(
        z=others.to_numpy(),
        x=names,
        y=names,
        colorscale=DIVERGING if signed else SEQUENTIAL,
        zmid=0 if signed else None,
        colorbar={"title": "Correlation", "thickness": 12},
        hovertemplate="%{y} and %{x}: %{z:.2f}<extra></extra>",
        hoverongaps=False,
    )
    figure.update_xaxes(type="category", **UNRULED)
    figure.update_yaxes(type="category", autorange="reversed", **UNRULED)
    means = others.mean()
    reading = (
        f"{means.idxmin()} is least like the others, with a mean correlation of {means.min():.2f}; "
        f"a typical member has {means.median():.2f}."
    )
    if ordered and len(alike) > 3:
        cut = turning_point(alike.to_numpy())
        figure.add_vline(cut - 0.5, line=GUIDE | {"width": 2})
        figure.add_hline(cut - 0.5, line=GUIDE | {"width": 2})
        reading = (
            f"The clearest break in the series comes just before {alike.index[cut]}. {reading}"
        )
    return finished(figure, reading, "Member", "Member", _HEIGHT)


def totals_chart(dataset: Dataset) -> Chart:
    pairs = dataset.network.pairs()
    totals = pd.Series(
        {n: np.nansum(np.abs(m.weights[pairs])) for n, m in dataset.snapshots.items()}
    )
    figure = go.Figure(go.Bar(x=literal(totals.index), y=totals, marker_color=colour_of(RAW)))
    figure.update_xaxes(type="category")
    reading = (
        f"{totals.idxmax()} has the most weight in all, {totals.max():,.4g}; a typical member has "
        f"{totals.median():,.4g}."
    )
    return finished(figure, reading, "Member", "Sum of absolute raw weights", _HEIGHT)
