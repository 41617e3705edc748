"""Each pair's filtered weight against its raw one."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from plotly.subplots import make_subplots

from netwf_core.comparison import Comparison, title_of
from netwf_core.errors import listed
from netwf_core.figures.style import NEUTRAL, Chart, colour_of, finished, literal
from netwf_core.matrices import Indices
from netwf_core.nodes import Pair, pair_name

_MOST_POINTS = 6000
_RING = {"symbol": "circle-open", "size": 16, "color": "#d6336c", "line": {"width": 3}}


@dataclass(frozen=True, eq=False)
class Points:
    """The pairs to draw, out of `measured` in all, and each method's slope over all of those."""

    cells: tuple[Indices, ...]
    measured: int
    slopes: Mapping[str, float]

    @classmethod
    def of(cls, comparison: Comparison) -> "Points":
        """The pairs furthest from zero before or after, and a seeded sample of the rest."""
        raw = comparison.raw
        measured = raw.pairs() & ~np.isnan(raw.weights)
        cells, before = np.flatnonzero(measured), raw.weights[measured]
        size, slopes = np.abs(before), {}
        if len(before) and np.ptp(before) > 0:
            centred = before - before.mean()
            for name, result in comparison.results.items():
                after = result.weights[measured]
                slopes[name] = float(centred @ after / (centred @ centred))
                np.maximum(size, np.abs(after, out=after), out=size)
        if len(cells) > _MOST_POINTS:
            half = _MOST_POINTS // 2
            order = np.argpartition(-size, half)
            sample = np.random.default_rng(0).choice(order[half:], half, replace=False)
            cells = cells[np.concatenate([sample, order[:half]])]
        return cls(np.unravel_index(cells, raw.shape), len(before), slopes)


def raw_against_filtered(
    comparison: Comparison, points: Points | None = None, pair: Pair | None = None
) -> Chart:
    """A point's `customdata` is its pair's row and column. `pair` gets a ring."""
    raw, results = comparison.raw, comparison.results
    points = points or Points.of(comparison)
    before, pairs = raw.weights[points.cells], np.column_stack(points.cells).tolist()
    names = literal(pair_name(raw, each) for each in pairs)
    titles = [title_of(name) for name in results]
    figure = make_subplots(1, len(results), shared_yaxes=True, subplot_titles=titles)
    span = [before.min(initial=0), before.max(initial=0)]
    for index, (name, result) in enumerate(results.items(), 1):
        line = {"color": NEUTRAL, "dash": "dot", "width": 1}
        place = {"row": 1, "col": index}
        figure.add_scatter(x=span, y=span, mode="lines", line=line, hoverinfo="skip", **place)
        figure.add_scattergl(
            x=before,
            y=result.weights[points.cells],
            mode="markers",
            marker={"color": colour_of(name), "size": 5, "opacity": 0.55},
            unselected={"marker": {"opacity": 0.55}},
            text=names,
            customdata=pairs,
            hovertemplate="%{text}<br>raw %{x:.4g}, filtered %{y:.4g}<extra></extra>",
            **place,
        )
        if pair:
            x, y = [raw.weights[pair]], [result.weights[pair]]
            figure.add_scattergl(x=x, y=y, marker=_RING, hoverinfo="skip", **place)
    figure.update_layout(showlegend=False).update_xaxes(matches="x")
    reading = "The weights do not vary."
    if slopes := [f"{slope:.2f} ({title_of(name)})" for name, slope in points.slopes.items()]:
        reading = f"The slope is {listed(slopes)}; on the dotted line nothing changes."
    if len(pairs) < points.measured:
        reading += (
            f" {len(pairs):,} of {points.measured:,} pairs are drawn: the extremes and a sample."
        )
    return finished(figure, reading, "Raw weight", "Filtered weight", height=400)
