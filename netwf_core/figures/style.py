"""The colours and the parts that all figures share, in light and dark themes alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from os.path import commonprefix
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from netwf_core._util.matrices import Array
from netwf_core.methods import OFFERED

Trace = dict[str, Any]
"""A trace, or a part of one, as Plotly takes it. Without a "type" it is a scatter."""

POSITIVE, NEGATIVE = "#d6544b", "#6a6fe0"
NEUTRAL = "#8a919c"
GUIDE = {"color": NEUTRAL, "dash": "dot", "width": 1}
UNRULED = {"showgrid": False, "ticks": "", "zeroline": False}
_BASELINE = "#b4b9c2"
_CLEAR = "rgba(140,145,155,0.07)"

_OTHER_COLOURS = {"average": "#e69f00", "held-out": "#56b4e9"}

DIVERGING = [[0, NEGATIVE], [0.5, _CLEAR], [1, POSITIVE]]
SEQUENTIAL = [[0, _CLEAR], [1, POSITIVE]]
GROUP_COLOURS = (
    *("#4477aa", "#ee7733", "#228833", "#cc6699", "#33bbee"),
    *("#ccbb44", "#aa3377", "#44aa99", "#a6761d", "#9988dd"),
)


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure, and one plain-text line on what it shows, computed from its data."""

    figure: go.Figure
    reading: str


def colour_of(estimate: str) -> str:
    return (
        OFFERED[estimate].colour if estimate in OFFERED else _OTHER_COLOURS.get(estimate, _BASELINE)
    )


def literal(labels: Iterable[str]) -> list[str]:
    """Labels that Plotly will show as typed, instead of reading HTML in them."""
    return [escape(label, quote=False) for label in labels]


def shortened(labels: Sequence[str], longest: int) -> list[str]:
    """Long labels cut to their start, and to the place where each differs from its nearest."""
    short = []
    for label in labels:
        shared = max((len(commonprefix([label, o])) for o in labels if o != label), default=0)  # noqa: RUF071
        if len(label) > longest and shared > longest - 4:
            head = longest // 3
            start = min(shared - 4, len(label) - (longest - head - 1))
            label = f"{label[:head]}…{label[start:]}" if start > head else label
        short.append(label if len(label) <= longest else f"{label[: longest - 1]}…")
    return short


def ticks(labels: Sequence[str], longest: int, places: Any = None) -> dict[str, Any]:
    """An axis's shortened labels, by default at 0, 1, 2 and so on."""
    places = list(range(len(labels))) if places is None else places
    return {"tickvals": places, "ticktext": literal(shortened(labels, longest))}


def panels(titles: Sequence[str], rows: int = 1, **options: Any) -> go.Figure:
    """A subplot for each title."""
    figure = make_subplots(rows, -(-len(titles) // rows), subplot_titles=titles, **options)
    return figure.update_annotations(font_size=14)


def dots(x: Any, y: Any, names: Iterable[str], marker: Trace, detail: str = "") -> Trace:
    """Points that do not fade when one is clicked. Hovering shows a name, and then the `detail`."""
    opacity = {"opacity": marker.get("opacity", 1)}
    return {
        "mode": "markers",
        "x": x,
        "y": y,
        "marker": marker | opacity,
        "unselected": {"marker": opacity},
        "hovertext": literal(names),
        "hovertemplate": f"%{{hovertext}}{detail}<extra></extra>",
    }


def stroke(x: Any, y: Any, line: Trace = GUIDE) -> Trace:
    """A line that hovering ignores. NaN breaks it."""
    return {"mode": "lines", "x": x, "y": y, "line": line, "hoverinfo": "skip"}


def strokes(stops: Sequence[Array], line: Trace) -> Trace:
    """Separate lines, each through one row of every array of points in `stops`."""
    path = np.stack(np.broadcast_arrays(*stops, np.nan), axis=1).reshape(-1, 2)
    return stroke(path[:, 0], path[:, 1], line)


def error_bars(low: Any, middle: Any, high: Any, **look: Any) -> Trace:
    return {"array": high - middle, "arrayminus": middle - low, **look}


def finished(
    figure: go.Figure, reading: str, x: str = "", y: str = "", height: int = 330, **layout: Any
) -> Chart:
    """Give a figure the common frame, with `x` under every bottom axis and `y` on the left."""
    titled = bool(figure.layout.annotations)
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 34, "b": 10},
        legend={"orientation": "h", "x": 0, "y": 1.1 if titled else 1.02, "yanchor": "bottom"},
        hoverlabel={"namelength": -1},
    )
    figure.update_xaxes(automargin=True, **({"title_text": x} if x else {}))
    figure.update_yaxes(automargin=True).update_layout({"yaxis_title_text": y} if y else {})
    return Chart(figure.update_layout(layout), reading)
