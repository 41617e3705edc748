"""Charts of partners, hubs, modules and traits. A point's `customdata` is its node."""

from collections import Counter

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from netwf_core._util.display import number
from netwf_core._util.matrices import Array, Indices
from netwf_core.conclusions.hubs import Hubs
from netwf_core.conclusions.modules import FIRM, Modules
from netwf_core.conclusions.traits import ASSORTMENT, LEVEL, STRENGTH, TraitEffects
from netwf_core.errors import counted
from netwf_core.figures.style import (
    GROUP_COLOURS,
    GUIDE,
    NEUTRAL,
    POSITIVE,
    Chart,
    colour_of,
    dots,
    error_bars,
    finished,
    literal,
    shortened,
    stroke,
    ticks,
)
from netwf_core.methods import RAW
from netwf_core.methods.comparison import title_of

_MOST_PARTNERS = 40
_LONGEST_LABEL = 22
_MOST_HUBS, _MOST_MODULES = 16, 18
_LIKELY = 0.5
_MOST_CLASSES, _JITTER, _TRAITS_HEIGHT = 20, 0.22, 270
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
    figure, labels = go.Figure(), table["label"].tolist()
    for name in profiles:
        look = {"size": 9, "symbol": "circle-open"} if name == RAW else {"size": 7}
        detail = f"<br>{title_of(name)}: %{{y:.4g}}"
        points = dots(
            literal(labels), table[name], labels, look | {"color": colour_of(name)}, detail
        )
        figure.add_scatter(**points, name=title_of(name), customdata=table.index.tolist())
    figure.update_xaxes(type="category", tickangle=-60, dtick=1, tickfont_size=10)
    figure.update_xaxes(ticks(labels, _LONGEST_LABEL, literal(labels)))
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
    figure = make_subplots(
        cols=2, shared_yaxes=True, column_widths=[0.72, 0.28], horizontal_spacing=0.07
    )
    hollow = {"color": NEUTRAL, "size": 9, "symbol": "circle-open"}
    measured = dots(shown["raw_strength"], places, labels, hollow, "<br>measured %{x:.4g}")
    figure.add_scatter(**measured, name="Measured")
    low, middle, high = (shown[f"strength{end}"] for end in ("_low", "", "_high"))
    figure.add_scatter(
        **dots(middle, places, labels, {"color": colour, "size": 8}, "<br>%{text}"),
        error_x=error_bars(low, middle, high, width=0, color=colour),
        name="Estimate and 95% interval",
        text=list(map("{:.4g} ({:.4g} to {:.4g})".format, middle, low, high)),
    )
    chances = dots(shown["top_ten"], places, labels, {"color": colour}, "<br>%{x:.0%}")
    del chances["mode"]
    figure.add_bar(**chances, orientation="h", showlegend=False, row=1, col=2)
    figure.update_traces(customdata=nodes)
    figure.update_yaxes(ticks(labels, _LONGEST_LABEL, places), range=[places[-1] + 0.7, -0.7])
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
        own, size = nodes[graded].tolist(), float(np.clip(330 / places.max(), 4, 10))
        labels, look = [names[node] for node in own], marker | {"size": size}
        points = dots(places[graded], modules.numbers[own], labels, look, "<br>%{text}")
        firm = [f"{each:.0%} firm" for each in firmness[graded]]
        figure.add_scatter(**points, name=name, text=firm, customdata=own)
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


def strength_chart(found: TraitEffects, trait: str, names: list[str]) -> Chart:
    """A point for each node, with each class's mean or the fitted line."""
    entries, figure = found.traits[trait].dropna(), go.Figure()
    line = {"color": POSITIVE, "width": 3}
    if entries.dtype.kind == "f":
        places, ends = entries.to_numpy(), np.array([entries.min(), entries.max()])
        fit = np.polynomial.Polynomial.fit(places, found.strengths[entries.index], 1)
        figure.add_scatter(**stroke(ends, fit(ends), line), name="Fitted line")
    else:
        classes = sorted(entries.value_counts().index[:_MOST_CLASSES])
        entries = entries[entries.isin(classes)]
        places = entries.map(classes.index).to_numpy(float)
        means = [found.strengths[entries.index[entries == each]].mean() for each in classes]
        across = np.add.outer(np.arange(len(classes)), [-0.35, 0.35, np.nan]).ravel()
        figure.add_scatter(**stroke(across, np.repeat(means, 3), line), name="Mean")
        places = places + np.random.default_rng(0).uniform(-_JITTER, _JITTER, len(places))
        figure.update_xaxes(ticks(classes, _LONGEST_LABEL), zeroline=False)
    nodes, marker = entries.index.tolist(), {"color": GROUP_COLOURS[0], "size": 6, "opacity": 0.7}
    points = dots(places, found.strengths[nodes], (names[n] for n in nodes), marker, "<br>%{y:.4g}")
    figure.add_scatter(**points, name="A node", customdata=nodes)
    rows = found.table[found.table["question"] == STRENGTH]
    own = rows[rows["trait"].isin([trait, f"{trait} (rows)", f"{trait} (columns)"])]
    reading = " ".join(
        f"{row.meaning}: {number(row.effect, '+')} (95% interval {number(row.low)} to "
        f"{number(row.high)})."
        for row in own.itertuples()
    )
    reading = reading or "Its classes are too small to compare their strengths."
    if left := len(names) - len(entries):
        reading += f" {left:,} of {len(names):,} nodes are not shown."
    return finished(figure, reading, literal([trait])[0], "Measured strength", _TRAITS_HEIGHT)


def assortment_chart(found: TraitEffects) -> Chart | None:
    """Each trait's assortativity with its interval; None if no trait has one."""
    rows = found.table[found.table["question"] == ASSORTMENT]
    if rows.empty:
        return None
    traits, is_clear = list(rows["trait"]), rows["p"] < LEVEL
    marker = {"color": np.where(is_clear, POSITIVE, NEUTRAL), "size": 10}
    points = dots(rows["effect"], list(range(len(rows))), traits, marker, ": %{x:.3f}")
    bars = error_bars(rows["low"], rows["effect"], rows["high"], width=0, color=NEUTRAL)
    figure = go.Figure(go.Scatter(points, error_x=bars)).add_vline(0, line=GUIDE)
    figure.update_yaxes(
        ticks(traits, _LONGEST_LABEL), zeroline=False, range=[len(rows) - 0.5, -0.5]
    )
    reading = (
        f"To the right of zero, alike nodes tie more. The 95% interval leaves out zero for "
        f"{is_clear.sum():,} of {counted(len(rows), 'trait')}."
    )
    return finished(figure, reading, "Assortativity", "Trait", _TRAITS_HEIGHT)
