"""Networks side by side on one stage, as pyvis graphs."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyvis.edge import Edge
from pyvis.network import Network as Graph

from netwf_core._util.matrices import Array, Mask
from netwf_core.analysis.communities import among, strengths_of
from netwf_core.figures.stage import Stage
from netwf_core.figures.style import GROUP_COLOURS, NEGATIVE, NEUTRAL, POSITIVE, colour_of
from netwf_core.methods.comparison import title_of
from netwf_core.model.network import Network

MAX_EDGES = 2500
_COMFORTABLE_EDGES = 1200
_MODES = 4
_RADIUS = 500
_MOST_INK = 0.22
_OPTIONS = {
    "physics": False,
    "autoResize": False,
    "layout": {"improvedLayout": False},
    "interaction": {"dragNodes": False, "selectable": False},
    # The viewer writes labels itself, where they fit and at a size that can be read.
    "nodes": {"font": {"size": 0}, "borderWidth": 0},
    "edges": {"smooth": False, "arrowStrikethrough": False, "arrows": {"to": {"scaleFactor": 0.9}}},
}


@dataclass(frozen=True, eq=False)
class Layer:
    """What one panel is to show.

    Attributes:
        network: Gives the labels and the direction.
        weights: Between the stage's nodes.
        strengths: Of the stage's nodes.
        cutoff: Edges whose size is not above this are left out.
        kinds: Named sets of edges, each with its colour. The default is by sign.
        flag: A few words of warning, which go wherever the panel goes.
    """

    title: str
    colour: str
    network: Network
    weights: Array
    strengths: Array
    cutoff: float
    subtitle: str = ""
    kinds: Mapping[str, tuple[str, Mask]] | None = None
    flag: str = ""

    @classmethod
    def of(
        cls, estimate: str, network: Network, stage: Stage, cutoff: float, subtitle: str = ""
    ) -> "Layer":
        """A network's own weights, under the title and colour of `estimate`."""
        weights = np.nan_to_num(among(network, stage.nodes))
        strengths = strengths_of(network, stage.nodes)
        title, colour = title_of(estimate), colour_of(estimate)
        return cls(title, colour, network, weights, strengths, cutoff, subtitle)


@dataclass(frozen=True, eq=False)
class Picture:
    """One pyvis graph for each layer, with a note on what each leaves out, and a legend."""

    layers: Sequence[Layer]
    graphs: Sequence[Graph]
    notes: Sequence[str]
    legend: Sequence[Mapping[str, str]]
    stage_key: str

    def as_data(self) -> dict[str, Any]:
        """What the linked viewer draws."""
        panels = [
            {
                "title": layer.title,
                "subtitle": layer.subtitle,
                "flag": layer.flag,
                "colour": layer.colour,
                "note": note,
                "directed": graph.directed,
                "nodes": graph.nodes,
                "edges": graph.edges,
                "options": graph.options,
            }
            for layer, graph, note in zip(self.layers, self.graphs, self.notes, strict=True)
        ]
        return {"panels": panels, "legend": list(self.legend), "stage": self.stage_key}


def draw(stage: Stage, layers: Sequence[Layer]) -> Picture:
    """Node size follows strength and edge width follows weight, on one scale for all layers."""
    strongest = max(layer.strengths.max() for layer in layers) or 1
    heaviest = max(np.abs(layer.weights).max() for layer in layers) or 1
    signed = any((layer.weights < -layer.cutoff).any() for layer in layers)
    # Where edges are coloured by kind, coloured nodes would be read against the same legend.
    colours = {} if layers[0].kinds else _group_colours(stage.groups)
    graphs, notes = [], []
    edge_legend: dict[str, str] = {}
    for layer in layers:
        graph = Graph(directed=layer.network.directed)
        graph.set_options(json.dumps(_OPTIONS))
        _add_nodes(graph, stage, layer.network, layer.strengths / strongest, colours)
        kinds = layer.kinds or _by_sign(layer.weights, layer.colour, signed)
        edge_legend |= {name: colour for name, (colour, _) in kinds.items() if name}
        notes.append(_add_edges(graph, stage, layer, heaviest, list(kinds.values())))
        graphs.append(graph)
    legend = [{"label": name, "colour": c, "mark": "line"} for name, c in edge_legend.items()]
    legend += [{"label": name, "colour": c, "mark": "dot"} for name, c in colours.items()]
    if colours and not all(group in colours for group in stage.groups):
        legend.append({"label": "Other nodes", "colour": NEUTRAL, "mark": "dot"})
    return Picture(layers, graphs, notes, legend, stage.key)


def cutoff_range(stage: Stage, raw: Network, least: float) -> tuple[float, float]:
    """A cut-off from `least` up that leaves a readable picture, and the highest worth offering."""
    weights = np.nan_to_num(among(raw, stage.nodes))
    drawn = drawable(raw, len(weights))
    sizes = np.sort(np.abs(weights[drawn]))[::-1]
    if not sizes.any():
        return 0.0, 1.0
    budget = min(_COMFORTABLE_EDGES, 12 * len(stage.nodes))
    cutoff = max(least, sizes[budget] if len(sizes) > budget else 0)
    if len(sizes) > 4 * budget and sizes[len(sizes) // 2] > 0:
        # Among many dense pairs the largest may all be noise, and filtered panels would be empty.
        # The few strongest modes are a stand-in for filtering that no setting changes.
        left, values, right = np.linalg.svd(weights)
        modes = left[:, :_MODES] * values[:_MODES] @ right[:_MODES]
        pattern = np.sort(np.abs(modes[drawn]))[::-1]
        if pattern[budget // 20] < cutoff:
            cutoff = pattern[budget]
    highest = max(sizes[int(np.count_nonzero(sizes[:250])) // 10], 2 * cutoff)
    return float(f"{cutoff:.2g}"), float(f"{highest:.2g}")


def drawable(network: Network, size: int) -> Mask:
    """The cells of a stage's weights that are drawn as an edge."""
    return ~np.eye(size, dtype=bool) if network.directed else ~np.tri(size, dtype=bool)


def _by_sign(weights: Array, colour: str, signed: bool) -> dict[str, tuple[str, Mask]]:
    if not signed:
        return {"": (colour, weights > 0)}
    return {"Positive": (POSITIVE, weights > 0), "Negative": (NEGATIVE, weights < 0)}


def _group_colours(groups: Sequence[str]) -> dict[str, str]:
    largest = [name for name, _ in Counter(filter(None, groups)).most_common(len(GROUP_COLOURS))]
    return dict(
        zip(sorted(largest, key=lambda name: (len(name), name)), GROUP_COLOURS, strict=False)
    )


def _add_nodes(
    graph: Graph, stage: Stage, network: Network, strengths: Array, colours: Mapping[str, str]
) -> None:
    largest = min(_RADIUS * 0.42 / np.sqrt(len(stage.nodes)), 26)
    labels = network.nodes
    for node, (x, y), strength, group in zip(
        stage.nodes.tolist(), _RADIUS * stage.positions, strengths, stage.groups, strict=True
    ):
        graph.add_node(
            node,
            labels[node] or " ",
            shape="square" if network.bipartite and node >= len(network.rows) else "dot",
            color=colours.get(group, NEUTRAL),
            x=round(x, 1),
            y=round(y, 1),
            size=round(float(largest * (0.3 + 0.7 * np.sqrt(strength))), 1),
            community=group,
        )


def _add_edges(
    graph: Graph,
    stage: Stage,
    layer: Layer,
    heaviest: float,
    kinds: Sequence[tuple[str, Mask]],
) -> str:
    """Add the strongest edges, the weakest first so that they lie underneath; return the note."""
    weights = layer.weights
    kind = np.select([mask for _, mask in kinds], range(len(kinds)), -1)
    passing = (np.abs(weights) > layer.cutoff) & (kind >= 0)
    rows, columns = np.nonzero(passing & drawable(layer.network, len(weights)))
    shown = np.argsort(np.abs(weights[rows, columns]), kind="stable")[-MAX_EDGES:]
    rows, columns, total = rows[shown], columns[shown], len(rows)
    widths, opacities = _strokes(
        (np.abs(weights[rows, columns]) - layer.cutoff) / (heaviest - layer.cutoff or 1),
        _RADIUS * np.hypot(*(stage.positions[rows] - stage.positions[columns]).T),
    )
    nodes = stage.nodes.tolist()
    for row, column, width, opacity in zip(rows, columns, widths, opacities, strict=True):
        edge = Edge(
            nodes[row],
            nodes[column],
            graph.directed,
            weight=float(f"{weights[row, column]:.4g}"),
            width=width,
            color={"color": kinds[kind[row, column]][0], "opacity": opacity},
        )
        # Graph.add_edge compares each new edge with all the others.
        graph.edges.append(edge.options)
    note = f"{len(shown):,} edges"
    if len(shown) < total:
        note += f"; {total - len(shown):,} weaker left out"
    if loops := np.count_nonzero(np.diag(passing)):
        note += f"; {loops:,} self-link{'s' if loops > 1 else ''} left out"
    return note


def _strokes(shares: Array, lengths: Array) -> tuple[list[float], list[float]]:
    """Widths and opacities, both lessened where the edges would cover the whole panel."""
    widths, opacities = 2.2 + 6 * shares**0.7, 0.55 + 0.4 * shares**0.7
    ink = float(np.sum(lengths * widths * opacities)) / (2 * _RADIUS) ** 2
    lighter = (_MOST_INK / max(ink, _MOST_INK)) ** 0.5
    return (widths * lighter).round(1).tolist(), (opacities * lighter).round(2).tolist()
