"""Charts with a point for each node. A point's `customdata` is its position in the table."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from netwf_core.errors import listed
from netwf_core.figures.style import GUIDE, Chart, colour_of, finished, literal
from netwf_core.methods import RAW
from netwf_core.methods.comparison import title_of

_MOST_PARTNERS = 40


def strength_scatter(strengths: pd.DataFrame) -> Chart:
    """From `changes.strengths`."""
    before, figure = strengths[RAW], go.Figure()
    span = [before.min(), before.max()]
    figure.add_scatter(x=span, y=span, mode="lines", line=GUIDE, hoverinfo="skip", showlegend=False)
    methods = list(strengths.columns[1:])
    for name in methods:
        figure.add_scattergl(
            x=before,
            y=strengths[name],
            name=title_of(name),
            mode="markers",
            marker={"color": colour_of(name), "size": 7, "opacity": 0.7},
            unselected={"marker": {"opacity": 0.7}},
            text=literal(strengths.index),
            customdata=list(range(len(strengths))),
            hovertemplate="%{text}<br>raw %{x:.4g}, filtered %{y:.4g}",
        )
    shares = [f"{strengths[n].sum() / (before.sum() or 1):.0%} ({title_of(n)})" for n in methods]
    moved = strengths.iloc[int(np.argmax(np.abs(strengths[methods[0]] - before)))]
    reading = (
        f"Total strength becomes {listed(shares)} of raw. {title_of(methods[0])} moves "
        f"{moved.name} most, from {moved[RAW]:.3g} to {moved[methods[0]]:.3g}."
    )
    return finished(
        figure, reading, "Raw strength (sum of absolute weights)", "Filtered strength", 400
    )


def profile_chart(profiles: pd.DataFrame) -> Chart:
    """A node's strongest partners, before or after filtering, from `nodes.profiles`."""
    first = profiles.columns[1]
    table = profiles.reset_index(names="label")
    sizes = table[[RAW, first]].abs().max(axis=1)
    table = table.loc[sizes.nlargest(_MOST_PARTNERS).index].sort_values(first)
    figure = go.Figure()
    for name in profiles:
        figure.add_scatter(
            x=literal(table["label"]),
            y=table[name],
            name=title_of(name),
            mode="markers",
            marker={"color": colour_of(name), "size": 9 if name == RAW else 7},
            marker_symbol="circle-open" if name == RAW else "circle",
            unselected={"marker": {"opacity": 1}},
            customdata=table.index.tolist(),
        )
    figure.update_xaxes(type="category", tickangle=-60, dtick=1, tickfont_size=10)
    moved = profiles.iloc[int(np.argmax(np.nan_to_num(np.abs(profiles[first] - profiles[RAW]))))]
    reading = (
        f"The strongest {len(table):,} of {len(profiles):,} partners; "
        f"{profiles[RAW].isna().sum():,} are unmeasured. {title_of(first)} moves {moved.name} "
        f"most, from {moved[RAW]:.3g} to {moved[first]:.3g}."
    )
    return finished(figure, reading, "Partner", "Weight", height=400)
