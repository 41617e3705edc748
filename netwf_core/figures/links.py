"""Pictures of ranked links: a neighbourhood, and the evidence from hidden links."""

import networkx as nx
import numpy as np
import plotly.graph_objects as go

from netwf_core._util.matrices import Array, Indices
from netwf_core.figures.layouts import forces
from netwf_core.figures.style import GROUP_COLOURS, GUIDE, NEUTRAL, Chart, finished, literal
from netwf_core.links.evidence import Evidence, percent
from netwf_core.links.neighbourhood import Neighbourhood

_SUGGESTED, _DOUBTFUL = "#009e73", "#d55e00"
_LONGEST_LABEL = 16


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
        figure.add_trace(_lines(points, others, line, graph.directed).update(name=name))
        bold = line | {"width": 4, "color": NEUTRAL if name == "Link" else line["color"]}
        figure.add_trace(
            _lines(points, chosen, bold, graph.directed).update(name=name, showlegend=not others)
        )
    figure.add_trace(_nodes(place, points))
    figure.update_xaxes(visible=False, range=[-1.15, 1.15])
    figure.update_yaxes(visible=False, range=[-1.08, 1.15])
    reading = (
        f"Around {place.title}: {len(nodes):,} nodes, with {len(place.suggested):,} suggested and "
        f"{len(place.doubtful):,} doubtful link{'s' * (len(place.doubtful) != 1)}. A doubtful "
        f"link looks more like a random pair "
        "than like a link."
    )
    if place.left_out:
        reading += f" {place.left_out:,} more nodes are left out."
    return finished(figure, reading, height=400)


def _lines(
    points: Array, pairs: list[tuple[int, int]], line: dict[str, object], directed: bool
) -> go.Scatter:
    path = np.full((len(pairs), 4, 2), np.nan)
    for index, (i, j) in enumerate(pairs):
        path[index, :3] = points[i], 0.25 * points[i] + 0.75 * points[j], points[j]
    arrows = {"symbol": "arrow", "angleref": "previous", "size": [0, 10, 0, 0] * len(pairs)}
    return go.Scatter(
        x=path[..., 0].ravel(),
        y=path[..., 1].ravel(),
        mode="lines+markers" if directed else "lines",
        line=line,
        marker=arrows | {"line": {"width": 0}},
        hoverinfo="skip",
    )


def _nodes(place: Neighbourhood, points: Array) -> go.Scatter:
    graph, nodes = place.graph, place.nodes.tolist()
    labels = [graph.nodes[node] for node in nodes]
    groups = [graph.groups.get(label) for label in labels]
    colours = dict(zip(filter(None, dict.fromkeys(groups)), GROUP_COLOURS, strict=False))
    short = [n if len(n) <= _LONGEST_LABEL else n[: _LONGEST_LABEL - 1] + "…" for n in labels]
    about = [
        f"{label}: {graph.degrees[node]:,} partners" + (f", in {group}" if group else "")
        for label, node, group in zip(labels, nodes, groups, strict=True)
    ]
    central = np.isin(nodes, place.centres)
    return go.Scatter(
        x=points[:, 0],
        y=points[:, 1],
        mode="markers+text",
        text=[f"<b>{t}</b>" if c else t for t, c in zip(literal(short), central, strict=True)],
        textposition="top center",
        textfont={"size": np.where(central, 14, 11)},
        hovertext=literal(about),
        hoverinfo="text",
        customdata=[[node] for node in nodes],
        marker={
            "size": np.where(central, 17, 10),
            "opacity": 1,
            "color": [colours.get(group or "", NEUTRAL) for group in groups],
            "symbol": ["square" if 0 < graph.offset <= node else "circle" for node in nodes],
        },
        showlegend=False,
    )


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
