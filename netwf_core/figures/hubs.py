"""The strongest nodes, with how sure that is. A point's `customdata` is its node."""

import numpy as np
from plotly.subplots import make_subplots

from netwf_core.conclusions.hubs import Hubs
from netwf_core.figures.style import NEUTRAL, Chart, colour_of, finished, literal, shortened

_SHOWN, _LONGEST_LABEL = 16, 22


def hub_chart(hubs: Hubs, names: list[str], method: str) -> Chart:
    """Strengths with their intervals, and beside them the chances of being in the top ten."""
    sides = np.repeat(np.arange(len(hubs.ranked)), hubs.ranked)
    ranked = hubs.table.assign(side=sides).sort_values(
        ["side", "strength"], ascending=[True, False]
    )
    shown = ranked.groupby("side").head(_SHOWN // len(hubs.ranked))
    nodes, colour = shown.index.tolist(), colour_of(method)
    labels = [names[node] for node in nodes]
    # A blank line parts the two sides of a bipartite network.
    places = np.arange(len(shown)) + shown["side"].to_numpy()
    common = {"y": places, "customdata": nodes, "unselected": {"marker": {"opacity": 1}}}
    figure = make_subplots(
        cols=2, shared_yaxes=True, column_widths=[0.72, 0.28], horizontal_spacing=0.07
    )
    figure.add_scatter(
        x=shown["raw_strength"],
        name="Measured",
        mode="markers",
        marker={"color": NEUTRAL, "size": 9, "symbol": "circle-open"},
        text=literal(labels),
        hovertemplate="%{text}<br>measured %{x:.4g}<extra></extra>",
        **common,
    )
    low, middle, high = (shown[f"strength{end}"] for end in ("_low", "", "_high"))
    figure.add_scatter(
        x=middle,
        error_x={"array": high - middle, "arrayminus": middle - low, "width": 0, "color": colour},
        name="Estimate and 95% interval",
        mode="markers",
        marker={"color": colour, "size": 8},
        text=list(
            map("{}<br>{:.4g} ({:.4g} to {:.4g})".format, literal(labels), middle, low, high)
        ),
        hovertemplate="%{text}<extra></extra>",
        **common,
    )
    figure.add_bar(
        x=shown["top_ten"],
        orientation="h",
        marker_color=colour,
        showlegend=False,
        hovertext=literal(labels),
        hovertemplate="%{hovertext}<br>%{x:.0%}<extra></extra>",
        row=1,
        col=2,
        **common,
    )
    ticks = literal(shortened(labels, _LONGEST_LABEL))
    figure.update_yaxes(tickvals=places, ticktext=ticks, range=[places[-1] + 0.7, -0.7])
    figure.update_yaxes(zeroline=False, showgrid=False)
    figure.update_xaxes(title_text="Strength (sum of absolute weights)", col=1)
    figure.update_xaxes(title_text="Chance of top ten", range=[0, 1.15], col=2)
    figure.update_xaxes(tickvals=[0, 0.5, 1], tickformat=".0%", tickangle=0, col=2)
    which = "All" if len(shown) == len(names) else f"The strongest {len(shown):,} of"
    reading = f"{which} {len(names):,} nodes{', rows above columns' * (len(hubs.ranked) > 1)}."
    if (shown["raw_strength"] > high).mean() > 0.5:
        reading += " Most measured strengths lie above their intervals, since noise adds to them."
    return finished(figure, reading, height=350)
