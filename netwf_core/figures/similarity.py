"""Charts of profile similarity networks."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from netwf_core._util.matrices import Indices
from netwf_core.analysis.psn import THRESHOLDS, edges_at
from netwf_core.errors import listed
from netwf_core.figures.style import GUIDE, Chart, colour_of, finished
from netwf_core.methods.comparison import title_of

_BIN_STEPS = 4


def edges_by_threshold(counts: Mapping[str, Indices], threshold: float) -> Chart:
    """`counts` holds each network's `ProfileSimilarity.counts`."""
    figure, shown = go.Figure(), THRESHOLDS >= 0
    for name, above in counts.items():
        line = {"color": colour_of(name)}
        figure.add_scatter(x=THRESHOLDS[shown], y=above[shown], name=title_of(name), line=line)
    figure.add_vline(threshold, line=GUIDE)
    figure.update_yaxes(type="log", dtick=1)
    parts = [f"{edges_at(above, threshold):,} ({title_of(name)})" for name, above in counts.items()]
    reading = f"Edges above {threshold:.2f}: {listed(parts)}."
    return finished(figure, reading, "Similarity threshold", "Edges (log scale)")


def similarity_distribution(counts: Mapping[str, Indices], threshold: float) -> Chart:
    """How the similarities of all pairs of nodes are spread, before and after."""
    figure, spreads = go.Figure(), []
    edges = THRESHOLDS[::_BIN_STEPS]
    centres = (edges[1:] + edges[:-1]) / 2
    for name, above in counts.items():
        share = -np.diff(above[::_BIN_STEPS]) / max(above[0], 1)
        line = {"color": colour_of(name), "shape": "hvh"}
        figure.add_scatter(x=centres, y=share, name=title_of(name), line=line, mode="lines")
        spreads.append(f"{share @ np.abs(centres):.2f} ({title_of(name)})")
    figure.add_vline(threshold, line=GUIDE)
    figure.update_yaxes(tickformat=".0%")
    reading = f"The mean size of a similarity is {listed(spreads)}."
    return finished(figure, reading, "Similarity of two profiles", "Share of pairs")
