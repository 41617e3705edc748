"""Networks side by side on one stage, as pyvis graphs."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyvis.edge import Edge
from pyvis.network import Network as Graph

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core.conclusions.communities import among, strengths_of
from netwf_core.conclusions.nodes import partners
from netwf_core.data.network import Network
from netwf_core.figures.stage import Stage
from netwf_core.figures.style import GROUP_COLOURS, NEGATIVE, NEUTRAL, POSITIVE, colour_of
from netwf_core.methods.comparison import title_of

MAX_EDGES = 2500
_COMFORTABLE_EDGES = 1200
_FEW_EDGES = 200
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
        unseen: How many partners of the stage's `centre` are not on the stage.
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
    unseen: int = 0

    @classmethod
    def of(
        cls,
        estimate: str,
        network: Network,
        stage: Stage,
        cutoff: float,
        subtitle: str = "",
        title: str = "",
    ) -> "Layer":
        """A network's own weights, in the colour of `estimate` and by default under its title."""
        weights = np.nan_to_num(among(network, stage.nodes))
        strengths = strengths_of(network, stage.nodes)
        title, colour = title or title_of(estimate), colour_of(estimate)
        unseen = unseen_partners(stage, [network], cutoff)
        return cls(title, colour, network, weights, strengths, cutoff, subtitle, unseen=unseen)


@dataclass(frozen=True, eq=False)
class Picture:
    """One pyvis graph for each layer, with a note on what each leaves out, and a legend.

    It `is_thinned` if some layer had too many edges to draw.
    """

    layers: Sequence[Layer]
    graphs: Sequence[Graph]
    notes: Sequence[str]
    legend: Sequence[Mapping[str, str]]
    stage_key: str
    is_thinned: bool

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


def draw(
    stage: Stage,
    layers: Sequence[Layer],
    in_proportion: bool = False,
    scale: tuple[float, float] = (0, 0),
) -> Picture:
    """Node size follows strength and edge width follows weight, on one scale for all layers.

    A layer draws its strongest `MAX_EDGES`. With `in_proportion` the fullest does, and the others
    draw the same share of theirs, so that more edges still look like more. `scale` is a strength
    and a weight to leave room for, so that several pictures can share one scale.
    """
    strongest = max(scale[0], *(layer.strengths.max() for layer in layers)) or 1
    heaviest = max(scale[1], *(np.abs(layer.weights).max() for layer in layers)) or 1
    signed = any((layer.weights < -layer.cutoff).any() for layer in layers)
    # Where edges are coloured by kind, coloured nodes would be read against the same legend.
    colours = {} if layers[0].kinds else _group_colours(stage.groups)
    graphs, notes = [], []
    edge_legend: dict[str, str] = {}
    all_kinds = [layer.kinds or _by_sign(layer.weights, layer.colour, signed) for layer in layers]
    edges = [_Edges.of(layer, kinds) for layer, kinds in zip(layers, all_kinds, strict=True)]
    limits = _limits([each.total for each in edges], in_proportion)
    edges = [each.strongest(limit) for each, limit in zip(edges, limits, strict=True)]
    inks = [each.ink(stage, heaviest) for each in edges]
    for layer, kinds, drawn, ink in zip(layers, all_kinds, edges, inks, strict=True):
        graph = Graph(directed=layer.network.directed)
        graph.set_options(json.dumps(_OPTIONS))
        _add_nodes(graph, stage, layer.network, layer.strengths / strongest, colours)
        edge_legend |= {name: colour for name, (colour, _) in kinds.items() if name}
        drawn.add_to(graph, stage, heaviest, max(inks) if in_proportion else ink)
        notes.append(drawn.note(stage))
        graphs.append(graph)
    legend = [{"label": name, "colour": c, "mark": "line"} for name, c in edge_legend.items()]
    legend += [{"label": name, "colour": c, "mark": "dot"} for name, c in colours.items()]
    if colours and not all(group in colours for group in stage.groups):
        legend.append({"label": "Other nodes", "colour": NEUTRAL, "mark": "dot"})
    if (network := layers[0].network).bipartite:
        for mark, side, labels in (
            ("dot", "Rows", network.rows),
            ("square", "Columns", network.columns),
        ):
            legend.append({"label": f"{side}, like {labels[0]}", "colour": NEUTRAL, "mark": mark})
    return Picture(
        layers, graphs, notes, legend, stage.key, any(len(each.rows) < each.total for each in edges)
    )


def unseen_partners(stage: Stage, networks: Sequence[Network], cutoff: float) -> int:
    """How many nodes off the stage have an edge with its centre, in any of `networks`."""
    if stage.centre is None:
        return 0
    found = np.concatenate([partners(each, stage.centre, cutoff) for each in networks])
    return len(np.setdiff1d(found, stage.nodes))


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
    labels, sizes = network.nodes, largest * (0.3 + 0.7 * np.sqrt(strengths, dtype=float))
    looks = np.column_stack([_RADIUS * stage.positions, sizes]).round(1).tolist()
    for node, (x, y, size), group in zip(stage.nodes.tolist(), looks, stage.groups, strict=True):
        graph.add_node(
            node,
            labels[node] or " ",
            shape="square" if network.bipartite and node >= len(network.rows) else "dot",
            color=colours.get(group, NEUTRAL),
            x=x,
            y=y,
            size=size,
            community=group,
        )


def _limits(totals: Sequence[int], in_proportion: bool) -> list[int]:
    if not in_proportion:
        return [MAX_EDGES] * len(totals)
    return [max(-(-total * MAX_EDGES // max(*totals, 1)), _FEW_EDGES) for total in totals]


@dataclass(frozen=True, eq=False)
class _Edges:
    """Some of a layer's `total` edges, the weakest first so that they lie underneath."""

    layer: Layer
    rows: Indices
    columns: Indices
    colours: Sequence[str]
    kind: Indices
    total: int
    loops: int

    @classmethod
    def of(cls, layer: Layer, kinds: Mapping[str, tuple[str, Mask]]) -> "_Edges":
        sizes, (colours, masks) = np.abs(layer.weights), zip(*kinds.values(), strict=True)
        kind = np.select(masks, range(len(masks)), -1)
        passing = (sizes > layer.cutoff) & (kind >= 0)
        rows, columns = np.nonzero(passing & drawable(layer.network, len(sizes)))
        order = np.argsort(sizes[rows, columns], kind="stable")
        loops = int(np.trace(passing))
        return cls(layer, rows[order], columns[order], colours, kind, len(order), loops)

    def strongest(self, limit: int) -> "_Edges":
        return replace(self, rows=self.rows[-limit:], columns=self.columns[-limit:])

    def strokes(self, heaviest: float) -> tuple[Array, Array]:
        """Widths and opacities."""
        sizes, cutoff = np.abs(self.layer.weights[self.rows, self.columns]), self.layer.cutoff
        boldness = ((sizes - cutoff) / (heaviest - cutoff or 1)) ** 0.7
        return 2.2 + 6 * boldness, 0.55 + 0.4 * boldness

    def ink(self, stage: Stage, heaviest: float) -> float:
        """The share of the panel that the edges would cover."""
        lengths = _RADIUS * np.hypot(
            *(stage.positions[self.rows] - stage.positions[self.columns]).T
        )
        return float(lengths @ np.multiply(*self.strokes(heaviest))) / (2 * _RADIUS) ** 2

    def add_to(self, graph: Graph, stage: Stage, heaviest: float, ink: float) -> None:
        """Strokes are lessened where that much `ink` would cover the whole panel."""
        lighter, nodes = (_MOST_INK / max(ink, _MOST_INK)) ** 0.5, stage.nodes.tolist()
        widths, opacities = ((each * lighter).round(2).tolist() for each in self.strokes(heaviest))
        for row, column, width, opacity in zip(
            self.rows, self.columns, widths, opacities, strict=True
        ):
            edge = Edge(
                nodes[row],
                nodes[column],
                graph.directed,
                weight=float(f"{self.layer.weights[row, column]:.4g}"),
                width=width,
                color={"color": self.colours[self.kind[row, column]], "opacity": opacity},
            )
            # Graph.add_edge compares each new edge with all the others.
            graph.edges.append(edge.options)

    def note(self, stage: Stage) -> str:
        shown, unseen = len(self.rows), self.layer.unseen
        note = _counted(self.total, "edge")
        if shown < self.total:
            note += f"; strongest {shown:,} drawn"
        if self.loops:
            note += f"; {_counted(self.loops, 'self-link')} left out"
        if unseen and stage.centre is not None:
            centre = self.layer.network.nodes[stage.centre]
            note += f"; {_counted(unseen, 'partner')} of {centre} left out"
        return note


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
