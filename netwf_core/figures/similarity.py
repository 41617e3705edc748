"""Charts of profile similarity networks."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from netwf_core._util.matrices import Indices
from netwf_core.conclusions.derived import THRESHOLDS, edges_at
from netwf_core.errors import listed
from netwf_core.figures.style import GUIDE, Chart, colour_of, finished
from netwf_core.methods import RAW
from netwf_core.methods.comparison import title_of

_BIN_STEPS = 4


def edges_by_threshold(counts: Mapping[str, Indices], thresholds: Mapping[str, float]) -> Chart:
    """`counts` holds each network's `ProfileSimilarity.counts`.

    `thresholds` are all the same, or else they give every network the raw one's number of edges.
    """
    figure, common = go.Figure(), thresholds[RAW]
    shown = min(0, *thresholds.values()) <= THRESHOLDS
    for name, above in counts.items():
        line = {"color": colour_of(name)}
        figure.add_scatter(x=THRESHOLDS[shown], y=above[shown], name=title_of(name), line=line)
    _mark(figure, thresholds)
    figure.update_yaxes(type="log", dtick=1)
    parts = [f"{edges_at(above, common):,} ({title_of(name)})" for name, above in counts.items()]
    reading = f"The number of edges above {common:.2f} is {listed(parts)}."
    if len({*thresholds.values()}) > 1:
        edges = edges_at(counts[RAW], common)
        figure.add_hline(max(edges, 1), line=GUIDE)
        parts = [f"{each:.2f} ({title_of(name)})" for name, each in thresholds.items()]
        reading = f"Each has {edges:,} edges, above {listed(parts)}."
    return finished(figure, reading, "Similarity threshold", "Edges (log scale)")


def similarity_distribution(
    counts: Mapping[str, Indices], thresholds: Mapping[str, float]
) -> Chart:
    """How the similarities of all pairs of nodes are spread, before and after."""
    figure, spreads = go.Figure(), []
    edges = THRESHOLDS[::_BIN_STEPS]
    centres = (edges[1:] + edges[:-1]) / 2
    for name, above in counts.items():
        share = -np.diff(above[::_BIN_STEPS]) / max(above[0], 1)
        line = {"color": colour_of(name), "shape": "hvh"}
        figure.add_scatter(x=centres, y=share, name=title_of(name), line=line, mode="lines")
        spreads.append(f"{share @ np.abs(centres):.2f} ({title_of(name)})")
    _mark(figure, thresholds)
    figure.update_yaxes(tickformat=".0%")
    reading = f"Ignoring its sign, the similarity of two nodes averages {listed(spreads)}."
    return finished(figure, reading, "Similarity of two profiles", "Share of pairs")


def _mark(figure: go.Figure, thresholds: Mapping[str, float]) -> None:
    for name, threshold in thresholds.items():
        if name == RAW or threshold != thresholds[RAW]:
            figure.add_vline(threshold, line=GUIDE | {"color": colour_of(name), "width": 1.5})
