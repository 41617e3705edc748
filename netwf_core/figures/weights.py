"""Charts of the weights themselves."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from netwf_core.comparison import RAW, Comparison, title_of
from netwf_core.figures.style import NEUTRAL, Chart, colour_of, finished, listed, literal
from netwf_core.matrices import Array, Indices
from netwf_core.network import Network
from netwf_core.nodes import pair_name

_MOST_POINTS = 6000
_FATES = {"kept": ("", 1.0), "new": ("x", 1.0), "lost": ("", 0.3)}


def distribution(network: Network) -> Chart:
    weights = network.weights[network.pairs(self_links=True)]
    weights = weights[~np.isnan(weights)]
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


def raw_against_filtered(comparison: Comparison, pair: tuple[int, int] | None = None) -> Chart:
    """A point for each measured pair. Its `customdata` is the pair's row and column."""
    raw, results = comparison.raw, comparison.results
    cells = np.flatnonzero(raw.pairs() & ~np.isnan(raw.weights))
    before = raw.weights.ravel()[cells]
    after = {name: result.weights.ravel()[cells] for name, result in results.items()}
    shown = _telling_points([before, *after.values()])
    rows, columns = np.unravel_index(cells[shown], raw.shape)
    names = literal(pair_name(raw, each) for each in zip(rows, columns, strict=True))
    titles = [title_of(name) for name in results]
    figure = make_subplots(1, len(results), shared_yaxes=True, subplot_titles=titles)
    span = [before.min(initial=0), before.max(initial=0)]
    for index, (name, weights) in enumerate(after.items(), 1):
        line = {"color": NEUTRAL, "dash": "dot", "width": 1}
        figure.add_scatter(
            x=span, y=span, mode="lines", line=line, hoverinfo="skip", row=1, col=index
        )
        points = go.Scattergl(
            x=before[shown],
            y=weights[shown],
            mode="markers",
            marker={"color": colour_of(name), "size": 5, "opacity": 0.55},
            unselected={"marker": {"opacity": 0.55}},
            text=names,
            customdata=np.column_stack([rows, columns]).tolist(),
            hovertemplate="%{text}<br>raw %{x:.4g}, filtered %{y:.4g}<extra></extra>",
        )
        figure.add_trace(points, 1, index)
        if pair:
            ring = {"symbol": "circle-open", "size": 16, "color": "#d6336c", "line": {"width": 3}}
            x, y = [raw.weights[pair]], [results[name].weights[pair]]
            figure.add_scattergl(x=x, y=y, marker=ring, hoverinfo="skip", row=1, col=index)
    figure.update_layout(showlegend=False).update_xaxes(matches="x")
    reading = "The weights do not vary."
    if len(before) and before.std() > 0:
        slopes = [f"{np.polyfit(before, w, 1)[0]:.2f} ({title_of(m)})" for m, w in after.items()]
        reading = f"The slope is {listed(slopes)}; on the dotted line nothing changes."
    if len(shown) < len(cells):
        reading += f" {len(shown):,} of {len(cells):,} pairs are drawn: the extremes and a sample."
    return finished(figure, reading, "Raw weight", "Filtered weight", height=400)


def threshold_bars(counts: pd.DataFrame) -> Chart:
    """Edges kept, new and lost, from `threshold_counts`."""
    signs = [s for s in ("negative", "positive") if counts.loc[s].to_numpy().any()] or ["positive"]
    titles = [f"{sign.title()} edges" for sign in signs]
    figure = make_subplots(1, len(signs), shared_yaxes=True, subplot_titles=titles)
    for index, sign in enumerate(signs, 1):
        rows = counts.loc[sign]
        for fate, (pattern, opacity) in _FATES.items():
            bars = go.Bar(
                x=rows[fate],
                y=[title_of(method) for method in rows.index],
                orientation="h",
                name=fate,
                marker={"color": [colour_of(method) for method in rows.index], "opacity": opacity},
                marker_pattern_shape=pattern,
                texttemplate=f"%{{x:,}} {fate}",
                textposition="inside",
                insidetextanchor="middle",
                textangle=0,
                textfont_color=NEUTRAL if fate == "lost" else None,
            )
            figure.add_trace(bars, 1, index)
    figure.update_layout(
        barmode="stack", showlegend=False, uniformtext={"mode": "hide", "minsize": 11}
    )
    figure.update_yaxes(autorange="reversed")
    method = counts.index[0][1]
    parts = [
        f"keeps {row['kept']:,} of {row['raw']:,} {sign} edges and adds {row['new']:,}"
        for sign, row in ((sign, counts.loc[sign, method]) for sign in signs)
    ]
    reading = f"{title_of(method)} {'; it '.join(parts)}. Hatched is new, and pale is lost."
    return finished(figure, reading, "Pairs", "Method", height=130 + 22 * len(counts))


def _telling_points(series: list[Array]) -> Indices:
    """The points furthest from zero in any series, and a seeded sample of the rest."""
    count = len(series[0])
    if count <= _MOST_POINTS:
        return np.arange(count)
    half = _MOST_POINTS // 2
    size = np.max([np.abs(values) / (values.std() or 1) for values in series], axis=0)
    order = np.argpartition(-size, half)
    sample = np.random.default_rng(0).choice(order[half:], half, replace=False)
    return np.concatenate([sample, order[:half]])
