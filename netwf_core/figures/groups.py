"""Pictures of a list of groups. A group's `customdata` is its position in the list."""

import networkx as nx
import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from netwf_core._util.display import number
from netwf_core._util.matrices import Array, Indices
from netwf_core.figures.layouts import forces
from netwf_core.figures.style import (
    GUIDE,
    NEGATIVE,
    NEUTRAL,
    POSITIVE,
    Chart,
    colour_of,
    finished,
    literal,
    shortened,
)
from netwf_core.hypergraphs.result import Account, FilteredGroups
from netwf_core.methods import AUTO

_DRAWN, _MOST_MEMBERS, _MOST_NAMED, _LONGEST_LABEL = 25, 8, 45, 14
_MOST_POINTS = 3_000


def named(members: tuple[str, ...], directed: bool = False) -> str:
    more = f" and {len(members) - _MOST_MEMBERS:,} more" * (len(members) > _MOST_MEMBERS)
    return (" → " if directed else ", ").join(members[:_MOST_MEMBERS]) + more


def side_by_side(found: FilteredGroups, among: Indices, chosen: int | None = None) -> Chart:
    """The strongest groups by each weight, as dots that are linked to their members."""
    data, raw = found.data, np.nan_to_num(found.data.weights)
    panels = {"Raw": raw, "Filtered": found.weights} if found.model else {"Raw": raw}
    shown = [among[np.argsort(-np.abs(w[among]), kind="stable")[:_DRAWN]] for w in panels.values()]
    groups = np.unique(np.concatenate([*shown, [] if chosen is None else [chosen]]).astype(np.intp))
    members = {
        group: data.members[data.starts[group] :][: min(data.sizes[group], _MOST_MEMBERS)]
        for group in groups.tolist()
    }
    nodes, uses = np.unique(np.concatenate([*members.values()]), return_counts=True)
    ties = nx.empty_graph(len(nodes) + len(groups))
    for dot, own in enumerate(members.values(), len(nodes)):
        ties.add_edges_from((dot, at) for at in np.searchsorted(nodes, own).tolist())
    points = forces(ties, np.zeros(len(ties), np.intp))
    of_nodes, of_groups = np.split(points, [len(nodes)])
    labels = [data.nodes[at] for at in nodes]
    is_named = np.argsort(np.argsort(-uses, kind="stable")) < _MOST_NAMED
    short = np.where(is_named, literal(shortened(labels, _LONGEST_LABEL)), "")
    largest = max(np.nanmax(np.abs(each[groups])) for each in panels.values()) or 1.0
    figure = make_subplots(cols=len(panels), subplot_titles=list(panels), horizontal_spacing=0.03)
    for column, (weights, own) in enumerate(zip(panels.values(), shown, strict=True), 1):
        own = own if chosen is None else np.union1d(own, [chosen])
        dots, sizes = of_groups[np.searchsorted(groups, own)], np.abs(weights[own]) / largest
        colours = np.where(weights[own] < 0, NEGATIVE, POSITIVE)
        for group, dot, size, colour in zip(own.tolist(), dots, sizes, colours, strict=True):
            ends = of_nodes[np.searchsorted(nodes, members[group])]
            spokes = _spokes(dot, ends, {"color": colour, "width": 0.5 + 3 * size})
            figure.add_trace(spokes.update(opacity=1 if group == chosen else 0.45), 1, column)
        about = [
            f"{named(each, data.directed)}: {number(weight)}"
            for each, weight in zip(data.labels(own), weights[own], strict=True)
        ]
        outline = {"color": colour_of(AUTO), "width": 3 * (own == chosen)}
        marker = {"size": 6 + 11 * sizes, "color": colours, "symbol": "diamond", "line": outline}
        figure.add_trace(_dots(dots, about, marker).update(customdata=own.tolist()), 1, column)
        used = np.isin(nodes, np.concatenate([members[group] for group in own.tolist()]))
        people = _dots(
            of_nodes[used], np.array(labels)[used].tolist(), {"size": 6, "color": NEUTRAL}
        )
        people.update(mode="markers+text", text=short[used], textposition="top center")
        figure.add_trace(people.update(textfont={"size": 10}), 1, column)
    figure.update_xaxes(visible=False, range=[-1.15, 1.15])
    figure.update_yaxes(visible=False, range=[-1.08, 1.15])
    reading = f"Each diamond is a {data.noun}, linked to its members, and sized by its weight"
    reading += "; blue is negative" if (raw < 0).any() else ""
    reading += f". These are the strongest {len(shown[0]):,} of {len(among):,}"
    if found.model and (moved := len(np.setdiff1d(shown[1], shown[0]))):
        reading += f"; filtering replaces {moved:,} of them"
    cut = int((data.sizes[groups] > _MOST_MEMBERS).sum())
    reading += "." + f" Of {cut:,}, only {_MOST_MEMBERS} members are drawn." * bool(cut)
    return finished(figure.update_layout(showlegend=False), reading, height=400)


def _spokes(centre: Array, ends: Array, line: dict[str, object]) -> go.Scatter:
    path = np.stack([np.broadcast_to(centre, ends.shape), ends], 1).reshape(-1, 2)
    return go.Scatter(x=path[:, 0], y=path[:, 1], mode="lines", line=line, hoverinfo="skip")


def _dots(points: Array, about: list[str], marker: dict[str, object]) -> go.Scatter:
    return go.Scatter(
        x=points[:, 0],
        y=points[:, 1],
        mode="markers",
        marker=marker | {"opacity": 1},
        hovertext=literal(about),
        hoverinfo="text",
        unselected={"marker": {"opacity": 1}},
    )


def account_chart(account: Account) -> Chart:
    table = account.table
    colours = np.where(table["effect"] < 0, NEGATIVE, POSITIVE)
    bars = go.Bar(x=table["effect"], y=table["predictor"], orientation="h", marker_color=colours)
    figure = go.Figure(bars.update(hovertemplate="%{x:.3g}<extra></extra>"))
    lead = table["predictor"][table["effect"].abs().idxmax()]
    reading = f"What sets its prediction apart from an average one. “{lead}” counts most."
    return finished(figure.update_yaxes(autorange="reversed"), reading, account.effect, height=220)


def against_raw(found: FilteredGroups) -> Chart:
    raw, noun = found.data.weights, found.data.noun
    known = found.strongest(among=np.flatnonzero(~np.isnan(raw)))
    at = known[np.unique(np.geomspace(1, len(known), _MOST_POINTS).astype(int) - 1)]
    at = known if len(known) <= _MOST_POINTS else at
    points = np.column_stack([raw[at], found.weights[at]])
    about = [named(each, found.data.directed) for each in found.data.labels(at)]
    dots = _dots(points, about, {"size": 4, "color": colour_of(AUTO)})
    ends = [points.min(), points.max()]
    figure = go.Figure(
        [go.Scatter(x=ends, y=ends, mode="lines", line=GUIDE, hoverinfo="skip"), dots]
    )
    moved = number(float(np.median(np.abs(found.weights - raw)[known])))
    reading = f"Filtering moves a typical {noun} by {moved}."
    if len(at) < len(known):
        reading += f" The chart shows {len(at):,} of {len(known):,}, among them the strongest."
    figure.update_layout(showlegend=False)
    return finished(figure, reading, "Raw weight", "Filtered weight", 420)
