"""Networks side by side on one stage, as pyvis graphs."""

import json
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from pyvis.edge import Edge
from pyvis.network import Network as Graph

from netwf_core._util.matrices import Array, Mask
from netwf_core.conclusions.changes import FATES, fates
from netwf_core.conclusions.communities import among, strengths_of
from netwf_core.conclusions.differences import Differences
from netwf_core.conclusions.nodes import partners
from netwf_core.data.network import Network
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import counted
from netwf_core.figures.stage import Stage
from netwf_core.figures.style import GROUP_COLOURS, NEGATIVE, NEUTRAL, POSITIVE, colour_of
from netwf_core.methods import RAW
from netwf_core.methods.comparison import Comparison, title_of
from netwf_core.methods.record import Filtered

MAX_EDGES = 2500
_COMFORTABLE_EDGES = 1200
_FEW_EDGES = 200
_MODES = 4
_RADIUS = 500
_MOST_INK = 0.22
_FATE_COLOURS = dict(
    zip(FATES, ("#0072b2", "#9aa1ab", "#009e73", "#d55e00", "#cc79a7"), strict=True)
)
_FAINT = "rgba(138, 145, 156, 0.3)"
_UNCHANGED_EDGES = 150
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
    kinds: Mapping[str, tuple[str, Mask]] = field(default_factory=dict)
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


def difference_layer(
    comparison: Comparison, method: str, stage: Stage, cutoff: float, shown: Collection[str] = FATES
) -> Layer:
    """The pairs whose size passes `cutoff` before or after, coloured by their fate."""
    raw = among(comparison.raw, stage.nodes)
    filtered = among(comparison.results[method].network, stage.nodes)
    found = fates(raw, filtered, (-cutoff, cutoff))
    once = drawable(comparison.raw, len(raw))
    new, lost = (np.count_nonzero(found[fate] & once) for fate in ("new", "lost"))
    change = filtered - np.nan_to_num(raw)
    return Layer(
        comparison.title(method) + ("" if comparison.results[method].method == RAW else " − raw"),
        colour_of(method),
        comparison.raw,
        change,
        np.abs(change).sum(0) + np.abs(change).sum(1),
        cutoff=0,
        subtitle=f"{new:,} new, {lost:,} lost" if change.any() else "Nothing changed",
        kinds={fate.title(): (_FATE_COLOURS[fate], found[fate]) for fate in FATES if fate in shown},
        unseen=unseen_partners(stage, [comparison.raw, comparison.networks[method]], cutoff),
    )


def backbone_layer(result: Filtered, mask: Mask, stage: Stage, title: str) -> Layer:
    """The edges in `mask` alone, with their filtered weights."""
    # A method may put a sure edge at zero, which would not be drawn.
    weights = np.where(result.weights == 0, np.finfo(np.float32).tiny, result.weights)
    edges = result.network.with_weights(np.where(mask, weights, 0))
    return Layer.of(result.method, edges, stage, cutoff=0, title=title)


def side_layers(found: Differences, stage: Stage, names: tuple[str, str]) -> list[Layer]:
    """Both sides' mean networks. A changed pair is drawn wherever it has any weight."""
    network, signs = found.means[0], np.zeros(found.means[0].shape)
    rows = pd.Index(network.rows).get_indexer(found.pairs["source"])
    columns = pd.Index(network.columns).get_indexer(found.pairs["target"])
    signs[rows, columns] = np.sign(found.pairs["after"] - found.pairs["before"])
    staged = among(
        network.with_weights(signs + signs.T if network.symmetric else signs), stage.nodes
    )
    # The largest nodes are labelled first, so size says how many of a node's pairs changed.
    changed = ((staged != 0) | (staged.T != 0)).sum(axis=1).astype(float)
    # A few unchanged edges show the network's shape, and many would hide the changes.
    sizes = [np.abs(np.nan_to_num(among(mean, stage.nodes))) for mean in found.means]
    drawn = np.maximum(*sizes)[drawable(network, len(stage.nodes))]
    cutoff, layers = np.sort(np.append(drawn, 0))[-_UNCHANGED_EDGES:][0], []
    for title, name, mean in zip(("Before", "After"), names, found.means, strict=True):
        layer = Layer.of(RAW, mean, stage, 0.0, name, title)
        kinds = {
            "Not shown to differ": (_FAINT, (staged == 0) & (np.abs(layer.weights) > cutoff)),
            "Rose": (POSITIVE, staged > 0),
            "Fell": (NEGATIVE, staged < 0),
        }
        strengths = changed if changed.any() else layer.strengths
        layers.append(replace(layer, kinds=kinds, strengths=strengths))
    return layers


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
    # Where edges are coloured by kind, coloured nodes would be read against the same legend.
    colours = {} if layers[0].kinds else _group_colours(stage.groups)
    signed = any((layer.weights < -layer.cutoff).any() for layer in layers)
    layers = [replace(layer, kinds=layer.kinds or _by_sign(layer, signed)) for layer in layers]
    edges = [_edges(layer, stage, heaviest) for layer in layers]
    totals = [len(each) for each in edges]
    shares = [max(-(-total * MAX_EDGES // max(*totals, 1)), _FEW_EDGES) for total in totals]
    edges = [
        each.tail(n if in_proportion else MAX_EDGES) for each, n in zip(edges, shares, strict=True)
    ]
    inks = [each["ink"].sum() for each in edges]
    graphs, notes = [], []
    for layer, drawn, ink, total in zip(layers, edges, inks, totals, strict=True):
        graph = Graph(directed=layer.network.directed)
        graph.set_options(json.dumps(_OPTIONS))
        _add_nodes(graph, stage, layer.network, layer.strengths / strongest, colours)
        _add_edges(graph, drawn, max(inks) if in_proportion else ink)
        graphs.append(graph)
        notes.append(_note(layer, stage, len(drawn), total))
    edge_legend = {name: kind[0] for each in layers for name, kind in each.kinds.items() if name}
    legend = [{"label": name, "colour": c, "mark": "line"} for name, c in edge_legend.items()]
    legend += [{"label": name, "colour": c, "mark": "dot"} for name, c in colours.items()]
    if colours and not all(group in colours for group in stage.groups):
        legend.append({"label": "Other nodes", "colour": NEUTRAL, "mark": "dot"})
    if (network := layers[0].network).bipartite:
        sides = {
            "dot": f"Rows, like {network.rows[0]}",
            "square": f"Columns, like {network.columns[0]}",
        }
        legend += [{"label": name, "colour": NEUTRAL, "mark": mark} for mark, name in sides.items()]
    return Picture(layers, graphs, notes, legend, stage.key, sum(map(len, edges)) < sum(totals))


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


def member_cutoff(stage: Stage, dataset: Dataset, mean: Network) -> float:
    """One for all members. For counts it is at least half an event, as no raw edge is lighter."""
    event = min(filter(None, (each.event_size for each in dataset.snapshots.values())), default=0)
    return cutoff_range(stage, mean, event / 2)[0]


def drawable(network: Network, size: int) -> Mask:
    """The cells of a stage's weights that are drawn as an edge."""
    return ~np.eye(size, dtype=bool) if network.directed else ~np.tri(size, dtype=bool)


def _by_sign(layer: Layer, signed: bool) -> dict[str, tuple[str, Mask]]:
    if not signed:
        return {"": (layer.colour, layer.weights > 0)}
    return {"Positive": (POSITIVE, layer.weights > 0), "Negative": (NEGATIVE, layer.weights < 0)}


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


def _passing(layer: Layer) -> Mask:
    has_kind = np.logical_or.reduce([mask for _, mask in layer.kinds.values()])
    return has_kind & (np.abs(layer.weights) > layer.cutoff)


def _edges(layer: Layer, stage: Stage, heaviest: float) -> pd.DataFrame:
    """The weakest first, so that they lie underneath. `ink` is the share of the panel covered."""
    cells = rows, columns = np.nonzero(_passing(layer) & drawable(layer.network, len(stage.nodes)))
    colours, masks = zip(*layer.kinds.values(), strict=True)
    edges = pd.DataFrame({"source": stage.nodes[rows], "target": stage.nodes[columns]})
    edges["weight"] = weights = layer.weights[cells]
    edges["colour"] = np.select([mask[cells] for mask in masks], colours, "")
    boldness = ((np.abs(weights) - layer.cutoff) / (heaviest - layer.cutoff or 1)) ** 0.7
    edges["width"], edges["opacity"] = 2.2 + 6 * boldness, 0.55 + 0.4 * boldness
    lengths = _RADIUS * np.hypot(*(stage.positions[rows] - stage.positions[columns]).T)
    edges["ink"] = lengths * edges["width"] * edges["opacity"] / (2 * _RADIUS) ** 2
    return edges.sort_values("weight", key=abs, kind="stable")


def _add_edges(graph: Graph, edges: pd.DataFrame, ink: float) -> None:
    """Strokes are lessened where that much `ink` would cover the whole panel."""
    lighter = (_MOST_INK / max(ink, _MOST_INK)) ** 0.5
    for each in edges.assign(**(edges[["width", "opacity"]] * lighter).round(2)).itertuples():
        look = {"width": each.width, "color": {"color": each.colour, "opacity": each.opacity}}
        edge = Edge(
            each.source, each.target, graph.directed, weight=float(f"{each.weight:.4g}"), **look
        )
        # Graph.add_edge compares each new edge with all the others.
        graph.edges.append(edge.options)


def _note(layer: Layer, stage: Stage, shown: int, total: int) -> str:
    note = counted(total, "edge")
    if shown < total:
        note += f"; strongest {shown:,} drawn"
    if loops := int(np.trace(_passing(layer))):
        note += f"; {counted(loops, 'self-link')} left out"
    if layer.unseen and stage.centre is not None:
        centre = layer.network.nodes[stage.centre]
        note += f"; {counted(layer.unseen, 'partner')} of {centre} left out"
    return note
