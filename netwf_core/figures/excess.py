"""Each pair's weight against what node sizes and covariates explain."""

import numpy as np
import plotly.graph_objects as go

from netwf_core.conclusions.excess import Excess
from netwf_core.figures.scatter import RING
from netwf_core.figures.style import GUIDE, NEUTRAL, POSITIVE, Chart, finished, literal
from netwf_core.methods.explanation import Pair

_MOST_POINTS = 3000
_LIGHTEST = 0.03
"""The axes start at this share of the mean weight, or lower for a pair in excess."""


def against_expected(found: Excess, pair: Pair | None = None) -> Chart:
    """A point's `customdata` is its pair's row and column. `pair` gets a ring."""
    raw, figure, drawn = found.result.raw, go.Figure(), 0
    measured = raw.pairs() & ~np.isnan(raw.weights)
    mean = found.expected[measured].mean()
    low = min(_LIGHTEST * mean, found.expected[found.mask].min(initial=mean))
    high = max(found.expected[measured].max(), found.weights[measured].max())
    shown = measured & (found.expected >= low) & (found.weights >= low)
    kinds = {"Other pairs": (shown & ~found.mask, NEUTRAL), "In excess": (found.mask, POSITIVE)}
    for name, (mask, colour) in kinds.items():
        pairs = np.random.default_rng(0).permutation(np.argwhere(mask))[:_MOST_POINTS]
        cells, drawn = tuple(pairs.T), drawn + len(pairs)
        look = {"opacity": 0.9 if colour == POSITIVE else 0.35}
        figure.add_scattergl(
            x=found.expected[cells],
            y=found.weights[cells],
            name=name,
            mode="markers",
            marker={"color": colour, "size": 6 if colour == POSITIVE else 4, **look},
            unselected={"marker": look},
            text=literal(raw.pair_name(each) for each in pairs.tolist()),
            customdata=pairs,
            hovertemplate="%{text}<br>weight %{y:.4g}, expected %{x:.4g}<extra></extra>",
        )
    ends = np.array([max(low, found.expected[measured].min()), high / found.ratio])
    line = {"name": f"{found.ratio:g} × expected", "line": GUIDE | {"width": 2}}
    figure.add_scattergl(x=ends, y=found.ratio * ends, mode="lines", hoverinfo="skip", **line)
    if pair and shown[pair]:
        x, y = [found.expected[pair]], [found.weights[pair]]
        figure.add_scattergl(
            x=x, y=y, mode="markers", marker=RING, hoverinfo="skip", showlegend=False
        )
    figure.update_xaxes(type="log", dtick=1).update_yaxes(type="log", dtick=1)
    unsure = np.count_nonzero(
        measured & ~found.mask & (found.weights > found.ratio * found.expected)
    )
    reading = "Each point is a pair."
    if unsure:
        reading += f" {unsure:,} grey ones lie above the line, but are not sure enough."
    if left_out := np.count_nonzero(measured) - drawn:
        reading += f" {left_out:,} are not drawn."
    return finished(figure, reading, "Expected weight", "Filtered weight", height=300)
