"""Pictures of what is held as a list: groups, and ranked links.

The `customdata` of a group or a node is its position in the list.
"""

from typing import Any

import networkx as nx
import numpy as np
import plotly.graph_objects as go

from netwf_core._util.display import number
from netwf_core._util.matrices import Array, Indices
from netwf_core.errors import counted
from netwf_core.figures.stage import forces
from netwf_core.figures.style import (
    GROUP_COLOURS,
    GUIDE,
    NEGATIVE,
    NEUTRAL,
    POSITIVE,
    Chart,
    Trace,
    colour_of,
    dots,
    finished,
    literal,
    panels,
    shortened,
    stroke,
    strokes,
)
from netwf_core.hypergraphs.result import Account, FilteredGroups
from netwf_core.links.evidence import Evidence, percent
from netwf_core.links.neighbourhood import Neighbourhood
from netwf_core.methods import AUTO

_DRAWN, _MOST_MEMBERS, _MOST_NAMED, _LONGEST_LABEL = 25, 8, 45, 16
_MOST_POINTS = 3_000
_SUGGESTED, _DOUBTFUL = "#009e73", "#d55e00"


def named(members: tuple[str, ...], directed: bool = False) -> str:
    more = f" and {len(members) - _MOST_MEMBERS:,} more" * (len(members) > _MOST_MEMBERS)
    return (" → " if directed else ", ").join(members[:_MOST_MEMBERS]) + more


def side_by_side(found: FilteredGroups, among: Indices, chosen: int | None = None) -> Chart:
    """The strongest groups by each weight, as dots that are linked to their members."""
    data, raw = found.data, np.nan_to_num(found.data.weights)
    views = {"Raw": raw, "Filtered": found.weights} if found.model else {"Raw": raw}
    shown = [among[np.argsort(-np.abs(w[among]), kind="stable")[:_DRAWN]] for w in views.values()]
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
    largest = max(np.nanmax(np.abs(each[groups])) for each in views.values()) or 1.0
    figure = panels(list(views), horizontal_spacing=0.03)
    for column, (weights, own) in enumerate(zip(views.values(), shown, strict=True), 1):
        own = own if chosen is None else np.union1d(own, [chosen])
        centres, sizes = of_groups[np.searchsorted(groups, own)], np.abs(weights[own]) / largest
        colours = np.where(weights[own] < 0, NEGATIVE, POSITIVE)
        for group, dot, size, colour in zip(own.tolist(), centres, sizes, colours, strict=True):
            ends = of_nodes[np.searchsorted(nodes, members[group])]
            spokes = strokes([dot, ends], {"color": colour, "width": 0.5 + 3 * size})
            figure.add_trace(spokes | {"opacity": 1 if group == chosen else 0.45}, 1, column)
        about = [
            f"{named(each, data.directed)}: {number(weight)}"
            for each, weight in zip(data.labels(own), weights[own], strict=True)
        ]
        outline = {"color": colour_of(AUTO), "width": 3 * (own == chosen)}
        marker = {"size": 6 + 11 * sizes, "color": colours, "symbol": "diamond", "line": outline}
        diamonds = dots(centres[:, 0], centres[:, 1], about, marker)
        figure.add_trace(diamonds | {"customdata": own.tolist()}, 1, column)
        used = np.isin(nodes, np.concatenate([members[group] for group in own.tolist()]))
        about, marker = np.array(labels)[used].tolist(), {"size": 6, "color": NEUTRAL}
        figure.add_trace(_labelled(of_nodes[used], about, marker, short[used], 10), 1, column)
    reading = f"Each diamond is a {data.noun}, linked to its members, and sized by its weight"
    reading += "; blue is negative" if (raw < 0).any() else ""
    reading += f". These are the strongest {len(shown[0]):,} of {len(among):,}"
    if found.model and (moved := len(np.setdiff1d(shown[1], shown[0]))):
        reading += f"; filtering replaces {moved:,} of them"
    cut = int((data.sizes[groups] > _MOST_MEMBERS).sum())
    reading += "." + f" Of {cut:,}, only {_MOST_MEMBERS} members are drawn." * bool(cut)
    return _unframed(figure.update_layout(showlegend=False), reading)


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
    x, y = raw[at], found.weights[at]
    about = [named(each, found.data.directed) for each in found.data.labels(at)]
    ends = [min(x.min(), y.min()), max(x.max(), y.max())]
    figure = go.Figure(
        [stroke(ends, ends), dots(x, y, about, {"size": 4, "color": colour_of(AUTO)})]
    )
    moved = number(float(np.median(np.abs(found.weights - raw)[known])))
    reading = f"Filtering moves a typical {noun} by {moved}."
    if len(at) < len(known):
        reading += f" The chart shows {len(at):,} of {len(known):,}, among them the strongest."
    return finished(figure, reading, "Raw weight", "Filtered weight", 420, showlegend=False)


def neighbourhood(place: Neighbourhood) -> Chart:
    """A node's `customdata` holds its position among the graph's nodes."""
    graph, nodes = place.graph, place.nodes
    at = {node: index for index, node in enumerate(nodes.tolist())}

    def ends(keys: Indices) -> list[tuple[int, int]]:
        pairs = zip(*graph.pairs_of(keys), strict=True)
        return [(at[row], at[column + graph.offset]) for row, column in pairs]

    kinds = {
        "Link": (ends(place.kept), {"color": "rgba(138,145,156,0.45)", "width": 1}),
        "Suggested": (ends(place.suggested), {"color": _SUGGESTED, "width": 2, "dash": "dash"}),
        "Doubtful": (ends(place.doubtful), {"color": _DOUBTFUL, "width": 2, "dash": "dot"}),
    }
    ties = nx.empty_graph(len(nodes))
    ties.add_edges_from(pair for pairs, _ in kinds.values() for pair in pairs)
    points = forces(ties, np.zeros(len(nodes), np.intp))
    figure = go.Figure()
    for name, (pairs, line) in kinds.items():
        chosen = [pair for pair in pairs if sorted(pair) == [0, 1] and len(place.centres) == 2]
        others = [pair for pair in pairs if pair not in chosen]
        bold = line | {"width": 4, "color": NEUTRAL if name == "Link" else line["color"]}
        figure.add_trace(_links(points, others, line, graph.directed).update(name=name))
        marked = _links(points, chosen, bold, graph.directed)
        figure.add_trace(marked.update(name=name, showlegend=not others))
    figure.add_trace(_nodes(place, points))
    reading = (
        f"Around {place.title}: {len(nodes):,} nodes, with {len(place.suggested):,} suggested and "
        f"{counted(len(place.doubtful), 'doubtful link')}. A doubtful "
        "link looks more like a random pair than like a link."
    )
    if place.left_out:
        reading += f" {place.left_out:,} more nodes are left out."
    return _unframed(figure, reading)


def _links(points: Array, pairs: list[tuple[int, int]], line: Trace, directed: bool) -> go.Scatter:
    starts, ends = points[np.array(pairs, np.intp).reshape(-1, 2).T]
    lines = go.Scatter(strokes([starts, 0.25 * starts + 0.75 * ends, ends], line))
    arrows = {"symbol": "arrow", "angleref": "previous", "size": [0, 10, 0, 0] * len(pairs)}
    return (
        lines.update(mode="lines+markers", marker=arrows, marker_line_width=0)
        if directed
        else lines
    )


def _nodes(place: Neighbourhood, points: Array) -> go.Scatter:
    graph, nodes = place.graph, place.nodes.tolist()
    labels = [graph.nodes[node] for node in nodes]
    groups = [graph.groups.get(label) for label in labels]
    colours = dict(zip(filter(None, dict.fromkeys(groups)), GROUP_COLOURS, strict=False))
    about = [
        f"{label}: {graph.degrees[node]:,} partners" + (f", in {group}" if group else "")
        for label, node, group in zip(labels, nodes, groups, strict=True)
    ]
    central, short = np.isin(nodes, place.centres), literal(shortened(labels, _LONGEST_LABEL))
    marker = {
        "size": np.where(central, 17, 10),
        "color": [colours.get(group or "", NEUTRAL) for group in groups],
        "symbol": ["square" if 0 < graph.offset <= node else "circle" for node in nodes],
    }
    text = [f"<b>{name}</b>" if bold else name for name, bold in zip(short, central, strict=True)]
    drawn = _labelled(points, about, marker, text, np.where(central, 14, 11))
    return drawn.update(customdata=[[node] for node in nodes], showlegend=False)


def _labelled(points: Array, about: list[str], marker: Trace, text: Any, size: Any) -> go.Scatter:
    drawn = go.Scatter(dots(points[:, 0], points[:, 1], about, marker), text=text)
    return drawn.update(mode="markers+text", textposition="top center", textfont_size=size)


def _unframed(figure: go.Figure, reading: str) -> Chart:
    figure.update_xaxes(visible=False, range=[-1.15, 1.15])
    figure.update_yaxes(visible=False, range=[-1.08, 1.15])
    return finished(figure, reading, height=400)


def precision(evidence: Evidence) -> Chart:
    curve, figure = evidence.curve, go.Figure()
    lines = {
        "precision": ("This ranking", {"color": _SUGGESTED, "width": 3}),
        "shared_neighbours": (evidence.baseline.capitalize(), {"color": NEUTRAL, "width": 2}),
        "chance": ("Chance", GUIDE),
    }
    mode = "lines" if len(curve) > 2 else "lines+markers"
    for column, (name, line) in lines.items():
        figure.add_scatter(x=curve["top"], y=curve[column], name=name, line=line, mode=mode)
    figure.update_xaxes(
        type="log" if evidence.hidden > 300 else "linear", minorloglabels="complete"
    )
    figure.update_yaxes(tickformat=".0%", hoverformat=".2%", rangemode="tozero")
    first = curve.iloc[0]
    reading = (
        f"Of the top {first['top']:.0f} candidates, {percent(first['precision'])} were hidden "
        f"links. A hidden link scores higher than a random unlinked pair {evidence.auc:.1%} of "
        f"the time."
    )
    return finished(figure, reading, "Length of the list", "Share that were hidden links", 380)
