"""The similarity of two edges, taken apart into the similarities of their endpoints."""

from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

from netwf_core._util.matrices import Array, mirrored
from netwf_core.data.network import Network
from netwf_core.figures.style import DIVERGING, GROUP_COLOURS, Chart, finished, panels
from netwf_core.lessons.trials import Knob
from netwf_core.methods.wiener.similarity import profile_similarity

Edge = tuple[int, int]

GROUP_SIZE = 5
LABELS = tuple(f"{group}{i + 1}" for group in "ABC" for i in range(GROUP_SIZE))
SPREAD = Knob("Noise (standard deviation)", (0, 0.1, 0.2, 0.3, 0.5, 0.75, 1), 0.2, "{:g}")

_COLOURS = (GROUP_COLOURS[7], GROUP_COLOURS[1])
_ALIKE = 0.4
_PROFILE_HEIGHT, _MAP_HEIGHT = 230, 220


def three_groups(directed: bool, spread: float) -> Network:
    """Directed: A points to B, B to C and C to A. Undirected: A is tied to B, and C to itself."""
    partners = [1, 2, 0] if directed else [1, 0, 2]
    truth = np.kron(np.eye(3)[partners], np.ones((GROUP_SIZE, GROUP_SIZE)))
    errors = np.random.default_rng(0).normal(0, spread, truth.shape)
    return Network(truth + (errors if directed else mirrored(errors)), LABELS, directed=directed)


@dataclass(frozen=True, eq=False)
class Match:
    """One endpoint of each edge, their profiles, and the correlation between those."""

    nodes: tuple[int, int]
    profiles: Array
    correlation: float

    @classmethod
    def of(cls, profiles: Array, first: int, second: int) -> "Match":
        both = profiles[[first, second]]
        return cls((first, second), both, float(profile_similarity(both)[0, 1]))


@dataclass(frozen=True, eq=False)
class EdgePair:
    network: Network
    first: Edge
    second: Edge

    @property
    def matchings(self) -> list[tuple[Match, Match]]:
        """Source with source and target with target; if undirected, also the other way round."""
        weights = self.network.weights
        ways = [self.second] if self.network.directed else [self.second, self.second[::-1]]
        return [
            (Match.of(weights, self.first[0], source), Match.of(weights.T, self.first[1], target))
            for source, target in ways
        ]

    @property
    def similarities(self) -> Array:
        """The first edge's similarity to every edge, shaped like the weights."""
        weights = self.network.weights
        source, target = self.first
        product = np.outer(
            profile_similarity(weights)[source], profile_similarity(weights.T)[target]
        )
        return product if self.network.directed else (product + product.T) / 2

    @property
    def similarity(self) -> float:
        return float(self.similarities[self.second])


def endpoint_profiles(pair: EdgePair) -> Chart:
    """One row for each way to match the endpoints; the reading multiplies them out."""
    matchings, labels = pair.matchings, pair.network.rows
    kinds = ("Sources ", "Targets ") if pair.network.directed else ("", "")
    titles = [
        kind + _title(match, labels)
        for matching in matchings
        for kind, match in zip(kinds, matching, strict=True)
    ]
    spacing = {"horizontal_spacing": 0.03, "vertical_spacing": 0.2}
    figure = panels(titles, len(matchings), shared_xaxes=True, shared_yaxes="all", **spacing)
    for row, matching in enumerate(matchings, 1):
        for column, match in enumerate(matching, 1):
            for node, profile, colour in zip(match.nodes, match.profiles, _COLOURS, strict=True):
                style = {"name": labels[node], "marker_color": colour, "showlegend": False}
                figure.add_bar(x=labels, y=profile, row=row, col=column, **style)
    others = ("Edge to", "Edge from") if pair.network.directed else ("Edge with",) * 2
    for column, title in enumerate(others, 1):
        figure.update_xaxes(title_text=title, title_standoff=4, row=len(matchings), col=column)
    figure.update_xaxes(tickangle=0, dtick=1, tickfont_size=11)
    figure.update_yaxes(title_text="Weight", col=1)
    factors = ([_number(match.correlation) for match in each] for each in matchings)
    products = " + ".join(" × ".join(f"({n})" if "−" in n else n for n in two) for two in factors)
    formula = products if pair.network.directed else f"½ ({products})"
    reading = (
        f"The similarity of {_name(pair, pair.first)} and {_name(pair, pair.second)} is "
        f"{formula} = {_number(pair.similarity)}."
    )
    return finished(figure, reading, height=_PROFILE_HEIGHT)


def similarity_map(pair: EdgePair) -> Chart:
    """The weights, and the first edge's similarity to every edge, with both edges marked."""
    network, similarities = pair.network, pair.similarities
    labels, name = network.rows, _name(pair, pair.first)
    maps = {"Weights": network.weights, f"Similarity to {name}": similarities}
    figure = panels(list(maps), horizontal_spacing=0.08)
    sources, targets = (
        [labels[node] for node in ends] for ends in zip(pair.first, pair.second, strict=True)
    )
    marker = {"color": _COLOURS, "size": 12, "line": {"color": "white", "width": 2}}
    marks = go.Scatter(x=targets, y=sources, mode="markers", marker=marker, hoverinfo="skip")
    style = {"coloraxis": "coloraxis", "hovertemplate": "%{y}, %{x}: %{z:.2f}<extra></extra>"}
    for column, cells in enumerate(maps.values(), 1):
        figure.add_heatmap(z=cells, x=labels, y=labels, row=1, col=column, **style)
        figure.add_trace(marks.update(cliponaxis=False, showlegend=False), 1, column)
    ends = [-0.5, len(labels) - 0.5]
    middles = labels[GROUP_SIZE // 2 :: GROUP_SIZE]
    common = {"showgrid": False, "tickvals": middles, "ticktext": [each[0] for each in middles]}
    figure.update_xaxes(range=ends, **common).update_yaxes(range=ends[::-1], **common)
    figure.update_coloraxes(colorscale=DIVERGING, cmin=-1, cmax=1, colorbar_thickness=10)
    figure.update_xaxes(title_standoff=4).update_annotations(yshift=4)
    others = network.pairs(self_links=True).copy()
    others[pair.first if network.directed else tuple(sorted(pair.first))] = False
    reading = (
        f"Of {others.sum()} other pairs, {np.sum(similarities[others] > _ALIKE)} have a "
        f"similarity above {_ALIKE} to {name}. The dots mark the two edges."
    )
    y_title, x_title = ("Source", "Target") if network.directed else ("Node", "Node")
    return finished(figure, reading, x_title, y_title, height=_MAP_HEIGHT)


def _name(pair: EdgePair, edge: Edge) -> str:
    return ("→" if pair.network.directed else "–").join(pair.network.rows[node] for node in edge)


def _title(match: Match, labels: tuple[str, ...]) -> str:
    first, second = (
        f'<b><span style="color:{colour}">{labels[node]}</span></b>'
        for node, colour in zip(match.nodes, _COLOURS, strict=True)
    )
    return f"{first} and {second}: correlation <b>{_number(match.correlation)}</b>"


def _number(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−")
