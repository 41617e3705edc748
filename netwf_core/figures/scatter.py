"""Each pair's filtered weight against its raw one."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
from plotly.subplots import make_subplots

from netwf_core._util.matrices import Array, Indices, Mask, largest_cells, strips
from netwf_core.errors import listed
from netwf_core.figures.style import GUIDE, Chart, colour_of, finished, literal
from netwf_core.methods import RAW
from netwf_core.methods.comparison import Comparison, title_of
from netwf_core.methods.explanation import Pair

_MOST_POINTS = 6000
RING = {"symbol": "circle-open", "size": 16, "color": "#d6336c", "line": {"width": 3}}


@dataclass(frozen=True, eq=False)
class Points:
    """The pairs to draw, out of `measured` in all, and each method's slope over all of those."""

    cells: tuple[Indices, ...]
    measured: int
    slopes: Mapping[str, float]

    @classmethod
    def of(cls, comparison: Comparison) -> "Points":
        """The pairs furthest from zero before or after, and a seeded sample of the rest."""
        raw, networks = comparison.raw, comparison.networks.values()
        measured = raw.pairs() & ~np.isnan(raw.weights)
        cells = np.flatnonzero(measured)
        count, half = len(cells), _MOST_POINTS // 2

        def sizes_in(rows: slice) -> Array:
            return reduce(np.fmax, (np.abs(each.weights[rows]) for each in networks))

        if count > _MOST_POINTS:
            extremes = largest_cells(sizes_in, measured, half)
            sample = np.random.default_rng(0).choice(cells, _MOST_POINTS, replace=False)
            cells = np.concatenate([sample[~np.isin(sample, extremes)][:half], extremes])
        return cls(np.unravel_index(cells, raw.shape), count, _slopes(comparison, measured))


def _slopes(comparison: Comparison, measured: Mask) -> dict[str, float]:
    """Of each method's least-squares line on the raw weights; none if those are all equal."""
    raw = comparison.raw.weights
    if not raw.max(where=measured, initial=-np.inf) > raw.min(where=measured, initial=np.inf):
        return {}
    mean, products = raw.mean(where=measured), dict.fromkeys(comparison.networks, 0.0)
    for rows in strips(raw.shape):
        centred = raw[rows][measured[rows]] - mean
        for name, network in comparison.networks.items():
            products[name] += float(centred @ (network.weights[rows][measured[rows]] - mean))
    return {name: products[name] / products[RAW] for name in comparison.results}


def raw_against_filtered(
    comparison: Comparison,
    points: Points | None = None,
    pair: Pair | None = None,
    enlarged: str | None = None,
) -> Chart:
    """A point's `customdata` is its pair's row and column. `pair` gets a ring.

    `enlarged` names the one method to show.
    """
    raw = comparison.raw
    results = {name: each for name, each in comparison.results.items() if enlarged in (None, name)}
    points = points or Points.of(comparison)
    before, pairs = raw.weights[points.cells], np.column_stack(points.cells)
    names = np.array(literal(raw.pair_name(each) for each in pairs.tolist()), dtype=object)
    titles = [comparison.title(name) for name in results]
    figure = make_subplots(1, len(results), shared_yaxes=True, subplot_titles=titles)
    span = [before.min(initial=0), before.max(initial=0)]
    for index, (name, result) in enumerate(results.items(), 1):
        place = {"row": 1, "col": index}
        figure.add_scatter(x=span, y=span, mode="lines", line=GUIDE, hoverinfo="skip", **place)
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
            figure.add_scattergl(x=x, y=y, marker=RING, hoverinfo="skip", **place)
    figure.update_layout(showlegend=False).update_xaxes(matches="x").update_annotations(
        font_size=14
    )
    reading = "The weights do not vary."
    if slopes := [
        f"{slope:.2f} ({title_of(name)})"
        for name, slope in points.slopes.items()
        if name in results
    ]:
        reading = (
            f"Each point is a pair, and one on the dotted line is unchanged. The slope is "
            f"{listed(slopes)}; the further below 1, the more the weights were shrunk."
        )
    if pair:
        reading += f" The ring is {raw.pair_name(pair)}."
    if len(pairs) < points.measured:
        reading += f" {len(pairs):,} of {points.measured:,} pairs are drawn: the most extreme, "
        "and a sample of the rest."
    return finished(
        figure, reading, "Raw weight", "Filtered weight", height=520 if enlarged else 340
    )
