"""Charts of the pairs' weights and similarities. A point's `customdata` is its row and column."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from netwf_core._util.matrices import Array, Indices, Mask, largest_cells, strips
from netwf_core.conclusions.derived import THRESHOLDS, edges_at
from netwf_core.conclusions.excess import Excess
from netwf_core.data.network import Network
from netwf_core.errors import listed
from netwf_core.figures.style import (
    GUIDE,
    NEUTRAL,
    POSITIVE,
    Chart,
    Trace,
    colour_of,
    dots,
    finished,
    panels,
    stroke,
)
from netwf_core.methods import RAW
from netwf_core.methods.comparison import Comparison, title_of
from netwf_core.methods.explanation import Pair

_FATES = {"kept": ("", 1.0), "new": ("x", 1.0), "lost": ("", 0.3)}
_RING = {"symbol": "circle-open", "size": 16, "color": "#d6336c", "line": {"width": 3}}
_MOST_POINTS = 6000
_BIN_STEPS = 4
_LIGHTEST = 0.03
"""Of the mean weight, where the axes of the excess start, unless a pair in excess is lighter."""


def distribution(network: Network) -> Chart:
    measured = ~np.isnan(network.weights)
    wanted = measured & network.pairs(self_links=network.has_self_links)
    weights = network.weights[wanted if wanted.any() else measured]
    low, high = weights.min(), weights.max()
    whole = high - low <= 60 and (weights == np.round(weights)).all()
    counts, edges = np.histogram(weights, np.arange(low - 0.5, high + 1) if whole else 60)
    bars = go.Bar(x=(edges[1:] + edges[:-1]) / 2, y=counts, marker_color=colour_of(RAW))
    figure = go.Figure(bars.update(hovertemplate="%{y:,} pairs near %{x:.3g}<extra></extra>"))
    figure.update_layout(bargap=0.08, yaxis={"type": "log", "dtick": 1})
    reading = (
        f"Weights run from {low:.4g} to {high:.4g}, with a mean of {weights.mean():.3g}; "
        f"{np.mean(weights == 0):.0%} are zero and {np.mean(weights < 0):.0%} negative."
    )
    return finished(figure, reading, "Weight", "Pairs (log scale)", height=280)


def threshold_bars(
    counts: pd.DataFrame, method: str | None = None, thresholds: tuple[float, float] | None = None
) -> Chart:
    """Edges kept, new and lost, from `threshold_counts`. The reading is of one `method`."""
    signs = [s for s in ("negative", "positive") if counts.loc[s].to_numpy().any()] or ["positive"]
    titles = [f"{sign.title()} edges" for sign in signs]
    if thresholds:
        limits = {"negative": f"below {thresholds[0]:g}", "positive": f"above {thresholds[1]:g}"}
        titles = [f"{title}, {limits[sign]}" for title, sign in zip(titles, signs, strict=True)]
    figure = panels(titles, shared_yaxes=True)
    for index, sign in enumerate(signs, 1):
        rows = counts.loc[sign]
        for fate, (pattern, opacity) in _FATES.items():
            bars = go.Bar(
                x=rows[fate],
                y=[title_of(name) for name in rows.index],
                orientation="h",
                name=fate,
                showlegend=False,
                marker={"color": [colour_of(name) for name in rows.index], "opacity": opacity},
                marker_pattern_shape=pattern,
                texttemplate=None if pattern else f"%{{x:,}} {fate}",
                textposition="inside",
                insidetextanchor="middle",
                textangle=0,
                textfont_color=NEUTRAL if fate == "lost" else "#fff",
            )
            figure.add_trace(bars, 1, index)
    for fate, (pattern, opacity) in _FATES.items():
        # A key in no method's colour.
        red, green, blue = hex_to_rgb(NEUTRAL)
        marker = {"color": f"rgba({red},{green},{blue},{opacity})", "pattern": {"shape": pattern}}
        figure.add_bar(x=[None], y=[None], orientation="h", name=fate.title(), marker=marker)
    figure.update_layout(barmode="stack", uniformtext={"mode": "hide", "minsize": 11})
    figure.update_yaxes(autorange="reversed")
    method = method or counts.index[0][1]
    parts = [
        f"keeps {row['kept']:,} of {row['raw']:,} {sign} edges and adds {row['new']:,}"
        for sign, row in ((sign, counts.loc[sign, method]) for sign in signs)
    ]
    reading = f"{title_of(method)} {'; it '.join(parts)}."
    key = {"traceorder": "normal", "itemclick": False, "itemdoubleclick": False}
    key |= {"yref": "container", "y": 1, "yanchor": "top"}
    height = 160 + 22 * len(counts)
    return finished(figure, reading, "Pairs", "Method", height, legend=key, margin_t=58)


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
    raw, points = comparison.raw, points or Points.of(comparison)
    results = {name: each for name, each in comparison.results.items() if enlarged in (None, name)}
    figure = panels([comparison.title(name) for name in results], shared_yaxes=True)
    before, pairs = raw.weights[points.cells], np.column_stack(points.cells)
    span = [before.min(initial=0), before.max(initial=0)]
    for column, (name, result) in enumerate(results.items(), 1):
        marker = {"color": colour_of(name), "size": 5, "opacity": 0.55}
        detail = "<br>raw %{x:.4g}, filtered %{y:.4g}"
        cloud = _cloud(raw, pairs, raw.weights, result.weights, marker, detail)
        ring = _ring(pair, raw.weights, result.weights)
        figure.add_traces([stroke(span, span), cloud, *ring], 1, column)
    figure.update_layout(showlegend=False).update_xaxes(matches="x")
    slopes = [f"{points.slopes[name]:.2f} ({title_of(name)})" for name in results if points.slopes]
    reading = "The weights do not vary."
    if slopes:
        reading = (
            f"Each point is a pair, and one on the dotted line is unchanged. The slope is "
            f"{listed(slopes)}; the further below 1, the more the weights were shrunk."
        )
    if pair:
        reading += f" The ring is {raw.pair_name(pair)}."
    if len(pairs) < points.measured:
        reading += f" {len(pairs):,} of {points.measured:,} pairs are drawn: the most extreme, "
        reading += "and a sample of the rest."
    return finished(figure, reading, "Raw weight", "Filtered weight", 520 if enlarged else 340)


def against_expected(found: Excess, pair: Pair | None = None) -> Chart:
    """Each pair's weight against what node sizes and covariates explain. `pair` gets a ring."""
    raw, expected, weights = found.result.raw, found.expected, found.weights
    measured = raw.pairs() & ~np.isnan(raw.weights)
    mean = expected[measured].mean()
    low = min(_LIGHTEST * mean, expected[found.mask].min(initial=mean))
    high = max(expected[measured].max(), weights[measured].max())
    shown = measured & (expected >= low) & (weights >= low)
    kinds = {
        "Other pairs": (shown & ~found.mask, {"color": NEUTRAL, "size": 4, "opacity": 0.35}),
        "In excess": (found.mask, {"color": POSITIVE, "size": 6, "opacity": 0.9}),
    }
    figure, left_out = go.Figure(), np.count_nonzero(measured)
    for name, (mask, marker) in kinds.items():
        pairs = np.random.default_rng(0).permutation(np.argwhere(mask))[: _MOST_POINTS // 2]
        detail = "<br>weight %{y:.4g}, expected %{x:.4g}"
        figure.add_trace(_cloud(raw, pairs, expected, weights, marker, detail).update(name=name))
        left_out -= len(pairs)
    ends = np.array([max(low, expected[measured].min()), high / found.ratio])
    line = stroke(ends, found.ratio * ends, GUIDE | {"width": 2})
    figure.add_scattergl(**line, name=f"{found.ratio:g} × expected")
    figure.add_traces(_ring(pair if pair and shown[pair] else None, expected, weights))
    figure.update_xaxes(type="log", dtick=1).update_yaxes(type="log", dtick=1)
    reading = "Each point is a pair."
    if unsure := np.count_nonzero(measured & ~found.mask & (weights > found.ratio * expected)):
        reading += f" {unsure:,} grey ones lie above the line, but are not sure enough."
    if left_out:
        reading += f" {left_out:,} are not drawn."
    return finished(figure, reading, "Expected weight", "Filtered weight", height=300)


def _cloud(
    raw: Network, pairs: Indices, x: Array, y: Array, marker: Trace, detail: str
) -> go.Scattergl:
    """A point for each of the pairs, from two matrices."""
    cells, names = tuple(pairs.T), map(raw.pair_name, pairs.tolist())
    return go.Scattergl(dots(x[cells], y[cells], names, marker, detail), customdata=pairs)


def _ring(pair: Pair | None, x: Array, y: Array) -> list[go.Scattergl]:
    look = {"mode": "markers", "marker": _RING, "hoverinfo": "skip", "showlegend": False}
    return [go.Scattergl(look, x=[x[pair]], y=[y[pair]])] if pair else []


def edges_by_threshold(counts: Mapping[str, Indices], thresholds: Mapping[str, float]) -> Chart:
    """`counts` holds each network's `ProfileSimilarity.counts`.

    `thresholds` are all the same, or else they give every network the raw one's number of edges.
    """
    figure, common = go.Figure(), thresholds[RAW]
    shown = min(0, *thresholds.values()) <= THRESHOLDS
    for name, above in counts.items():
        line = {"color": colour_of(name)}
        figure.add_scatter(x=THRESHOLDS[shown], y=above[shown], name=title_of(name), line=line)
    _mark(figure, thresholds)
    figure.update_yaxes(type="log", dtick=1)
    parts = [f"{edges_at(above, common):,} ({title_of(name)})" for name, above in counts.items()]
    reading = f"The number of edges above {common:.2f} is {listed(parts)}."
    if len({*thresholds.values()}) > 1:
        edges = edges_at(counts[RAW], common)
        figure.add_hline(max(edges, 1), line=GUIDE)
        parts = [f"{each:.2f} ({title_of(name)})" for name, each in thresholds.items()]
        reading = f"Each has {edges:,} edges, above {listed(parts)}."
    return finished(figure, reading, "Similarity threshold", "Edges (log scale)")


def similarity_distribution(
    counts: Mapping[str, Indices], thresholds: Mapping[str, float]
) -> Chart:
    """How the similarities of all pairs of nodes are spread, before and after."""
    figure, spreads = go.Figure(), []
    edges = THRESHOLDS[::_BIN_STEPS]
    centres = (edges[1:] + edges[:-1]) / 2
    for name, above in counts.items():
        share = -np.diff(above[::_BIN_STEPS]) / max(above[0], 1)
        line = {"color": colour_of(name), "shape": "hvh"}
        figure.add_scatter(x=centres, y=share, name=title_of(name), line=line, mode="lines")
        spreads.append(f"{share @ np.abs(centres):.2f} ({title_of(name)})")
    _mark(figure, thresholds)
    figure.update_yaxes(tickformat=".0%")
    reading = f"Ignoring its sign, the similarity of two nodes averages {listed(spreads)}."
    return finished(figure, reading, "Similarity of two profiles", "Share of pairs")


def _mark(figure: go.Figure, thresholds: Mapping[str, float]) -> None:
    for name, threshold in thresholds.items():
        if name == RAW or threshold != thresholds[RAW]:
            figure.add_vline(threshold, line=GUIDE | {"color": colour_of(name), "width": 1.5})
