"""Charts of the weights themselves."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb
from plotly.subplots import make_subplots

from netwf_core.data.network import Network
from netwf_core.figures.style import NEUTRAL, Chart, colour_of, finished
from netwf_core.methods import RAW
from netwf_core.methods.comparison import title_of

_FATES = {"kept": ("", 1.0), "new": ("x", 1.0), "lost": ("", 0.3)}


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
    figure = make_subplots(1, len(signs), shared_yaxes=True, subplot_titles=titles)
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
    chart = finished(figure, reading, "Pairs", "Method", height=160 + 22 * len(counts))
    figure.update_layout(
        legend={"traceorder": "normal", "itemclick": False, "itemdoubleclick": False}
        | {"yref": "container", "y": 1, "yanchor": "top"},
        margin_t=58,
    )
    return chart
