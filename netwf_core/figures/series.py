"""Pictures of a series: a course, the members' likeness and totals, and two sides' changes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from netwf_core.conclusions.communities import among
from netwf_core.conclusions.course import turning_point
from netwf_core.conclusions.differences import Differences
from netwf_core.data.network import Network
from netwf_core.datasets.dataset import Dataset
from netwf_core.figures.network import Layer, cutoff_range, drawable
from netwf_core.figures.stage import Stage
from netwf_core.figures.style import (
    DIVERGING,
    GUIDE,
    NEGATIVE,
    POSITIVE,
    SEQUENTIAL,
    UNRULED,
    Chart,
    colour_of,
    finished,
    literal,
)
from netwf_core.methods import RAW
from netwf_core.methods.comparison import title_of

_HEIGHT = 430
_FAINT = "rgba(138, 145, 156, 0.3)"
_UNCHANGED_EDGES = 150


def course_chart(
    course: pd.DataFrame, method: str, what: str, ordered: bool, y: str = "Weight"
) -> Chart:
    names, filtered = literal(course.index), course["filtered"]
    bars = {"array": course["high"] - filtered, "arrayminus": filtered - course["low"]}
    figure = go.Figure()
    figure.add_scatter(
        x=names,
        y=filtered,
        name=f"{title_of(method)}, with its 95% interval",
        mode="lines+markers" if ordered else "markers",
        line_color=colour_of(method),
        error_y=bars | {"thickness": 1.2, "width": 3},
    )
    marker = {"color": colour_of(RAW), "symbol": "circle-open", "size": 10, "line_width": 2}
    figure.add_scatter(x=names, y=course["raw"], name="Raw", mode="markers", marker=marker)
    figure.update_xaxes(type="category")
    top, bottom = filtered.idxmax(), filtered.idxmin()
    apart = course["low"][top] > course["high"][bottom]
    reading = (
        f"{what} is highest in {top}, at {filtered[top]:.3g}, and lowest in {bottom}, at "
        f"{filtered[bottom]:.3g}. "
        + (
            "Their intervals do not overlap."
            if apart
            else "Their intervals overlap, so this may be noise."
        )
    )
    return finished(figure, reading, "Member", y, _HEIGHT)


def likeness_map(alike: pd.DataFrame, ordered: bool) -> Chart:
    names, others = literal(alike.index), alike.mask(np.eye(len(alike), dtype=bool))
    signed = others.min(axis=None) < -0.1
    figure = go.Figure(
        go.Heatmap(
            z=others.to_numpy(),
            x=names,
            y=names,
            colorscale=DIVERGING if signed else SEQUENTIAL,
            zmid=0 if signed else None,
            colorbar={"title": "Correlation", "thickness": 12},
            hovertemplate="%{y} and %{x}: %{z:.2f}<extra></extra>",
            hoverongaps=False,
        )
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


def member_cutoff(stage: Stage, dataset: Dataset, mean: Network) -> float:
    """One for all members. For counts it is at least half an event, as no raw edge is lighter."""
    event = min(filter(None, (each.event_size for each in dataset.snapshots.values())), default=0)
    return cutoff_range(stage, mean, event / 2)[0]


def side_layers(found: Differences, stage: Stage, names: tuple[str, str]) -> list[Layer]:
    """Both sides' mean networks. A changed pair is drawn wherever it has any weight."""
    network, signs = found.means[0], np.zeros(found.means[0].shape)
    rows = pd.Index(network.rows).get_indexer(found.pairs["source"])
    columns = pd.Index(network.columns).get_indexer(found.pairs["target"])
    signs[rows, columns] = np.sign(found.pairs["after"] - found.pairs["before"])
    staged = among(
        network.with_weights(signs + signs.T if network.symmetric else signs), stage.nodes
    )
    # The largest nodes are labelled first, so size says how many of a node's pairs changed.
    changed = ((staged != 0) | (staged.T != 0)).sum(axis=1).astype(float)
    # A few unchanged edges show the network's shape, and many would hide the changes.
    sizes = [np.abs(np.nan_to_num(among(mean, stage.nodes))) for mean in found.means]
    drawn = np.maximum(*sizes)[drawable(network, len(stage.nodes))]
    cutoff, layers = np.sort(np.append(drawn, 0))[-_UNCHANGED_EDGES:][0], []
    for title, name, mean in zip(("Before", "After"), names, found.means, strict=True):
        layer = Layer.of(RAW, mean, stage, 0.0, name, title)
        kinds = {
            "Not shown to differ": (_FAINT, (staged == 0) & (np.abs(layer.weights) > cutoff)),
            "Rose": (POSITIVE, staged > 0),
            "Fell": (NEGATIVE, staged < 0),
        }
        strengths = changed if changed.any() else layer.strengths
        layers.append(replace(layer, kinds=kinds, strengths=strengths))
    return layers
