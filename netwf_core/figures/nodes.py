"""Charts of partners, hubs and modules. A point is a node, whose position is its `customdata`."""

from collections import Counter

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from netwf_core._util.matrices import Array, Indices
from netwf_core.conclusions.hubs import Hubs
from netwf_core.conclusions.modules import FIRM, Modules
from netwf_core.figures.style import (
    GROUP_COLOURS,
    NEUTRAL,
    Chart,
    colour_of,
    finished,
    literal,
    shortened,
)
from netwf_core.methods import RAW
from netwf_core.methods.comparison import title_of

_MOST_PARTNERS = 40
_LONGEST_LABEL = 20
_MOST_HUBS, _MOST_MODULES = 16, 18
_LIKELY = 0.5
_GRADES = {
    "Firm": (FIRM, np.inf, {"color": GROUP_COLOURS[0]}),
    "Likely": (_LIKELY, FIRM, {"color": GROUP_COLOURS[1], "symbol": "diamond"}),
    "Loose": (0, _LIKELY, {"color": NEUTRAL, "symbol": "circle-open"}),
}


def profile_chart(profiles: pd.DataFrame, method: str, label: str) -> Chart:
    """A node's strongest partners, before or after `method`, from `nodes.profiles`."""
    table = profiles.reset_index(names="label")
    sizes = table[[RAW, method]].abs().max(axis=1)
    table = table.loc[sizes.nlargest(_MOST_PARTNERS).index].sort_values(method)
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
    short = literal(shortened(table["label"].tolist(), _LONGEST_LABEL))
    figure.update_xaxes(tickvals=literal(table["label"]), ticktext=short)
    which = "all" if len(table) == len(profiles) else f"the strongest {len(table):,} of"
    reading = (
        f"These are {which} {len(profiles):,} partners of {label}; "
        f"{profiles[RAW].isna().sum():,} are unmeasured. {_most_moved(profiles, method)}"
    )
    return finished(figure, reading, "Partner", "Weight", height=400)


def _most_moved(table: pd.DataFrame, method: str) -> str:
    changes = np.nan_to_num(np.abs(table[method] - table[RAW]))
    if not changes.any():
        return f"{title_of(method)} changes none of them."
    moved = table.iloc[int(np.argmax(changes))]
    return (
        f"{title_of(method)} moves {moved.name} most, from {moved[RAW]:.3g} to {moved[method]:.3g}."
    )


def hub_chart(hubs: Hubs, names: list[str], method: str) -> Chart:
    """Strengths with their intervals, and beside them the chances of being in the top ten."""
    sides = np.repeat(np.arange(len(hubs.ranked)), hubs.ranked)
    ranked = hubs.table.assign(side=sides).sort_values(
        ["side", "strength"], ascending=[True, False]
    )
    shown = ranked.groupby("side").head(_MOST_HUBS // len(hubs.ranked))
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
    summed = "chances to win" if hubs.meaning else "absolute weights"
    figure.update_xaxes(title_text=f"Strength (sum of {summed})", col=1)
    figure.update_xaxes(title_text="Chance of top ten", range=[0, 1.15], col=2)
    figure.update_xaxes(tickvals=[0, 0.5, 1], tickformat=".0%", tickangle=0, col=2)
    which = "All" if len(shown) == len(names) else f"The strongest {len(shown):,} of"
    reading = f"{which} {len(names):,} nodes{', rows above columns' * (len(hubs.ranked) > 1)}."
    if (shown["raw_strength"] > high).mean() > 0.5:
        reading += " Most measured strengths lie above their intervals, since noise adds to them."
    if (shown["raw_strength"] < low).mean() > 0.5:
        reading += " A measured strength lacks the pairs that were not measured."
    return finished(figure, reading, height=350)


def module_chart(modules: Modules, names: list[str], groups: list[str], strengths: Array) -> Chart:
    """A row of points for each module, which is named after its usual group or its best member."""
    shown = min(modules.count, _MOST_MODULES)
    order = np.lexsort((-strengths, -modules.firmness))
    members = [order[modules.numbers[order] == number + 1] for number in range(shown)]
    nodes = np.concatenate(members)
    places = np.concatenate([np.arange(len(each)) + 1 for each in members])
    firmness, figure = modules.firmness[nodes], go.Figure()
    for name, (least, most, marker) in _GRADES.items():
        graded = (firmness >= least) & (firmness < most)
        figure.add_scatter(
            x=places[graded],
            y=modules.numbers[nodes[graded]],
            name=name,
            mode="markers",
            marker={**marker, "size": float(np.clip(330 / places.max(), 4, 10))},
            unselected={"marker": {"opacity": 1}},
            text=literal(names[node] for node in nodes[graded]),
            hovertext=[f"{each:.0%} firm" for each in firmness[graded]],
            customdata=nodes[graded].tolist(),
            hovertemplate="%{text}<br>%{hovertext}<extra></extra>",
        )
    titles = shortened([_title(each, names, groups) for each in members], _LONGEST_LABEL)
    figure.update_yaxes(
        tickvals=np.arange(shown) + 1,
        ticktext=literal(f"{number + 1}: {title}" for number, title in enumerate(titles)),
        range=[shown + 0.7, 0.3],
        showgrid=False,
    )
    figure.update_xaxes(range=[0, places.max() * 1.02 + 1], zeroline=False)
    reading = f"A point is a node: firm from {FIRM:.0%}, likely from {_LIKELY:.0%}."
    if shown < modules.count:
        reading += f" The largest {shown} of {modules.count:,} modules are shown."
    named = "its usual group or " * any(groups)
    reading += f" A module is named after {named}its firmest member."
    return finished(figure, reading, "Members, the firmest first", "Module", height=350)


def _title(members: Indices, names: list[str], groups: list[str]) -> str:
    group, count = Counter(groups[node] for node in members).most_common(1)[0]
    return group if group and 2 * count > len(members) else names[members[0]]
