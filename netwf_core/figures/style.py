"""The colours and conventions that all figures share, in light and dark themes alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from os.path import commonprefix

import plotly.graph_objects as go

from netwf_core.methods import OFFERED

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


def finished(
    figure: go.Figure, reading: str, x: str | None = None, y: str | None = None, height: int = 330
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
    figure.update_yaxes(automargin=True)
    if y:
        figure.update_layout(yaxis_title_text=y)
    return Chart(figure, reading)
