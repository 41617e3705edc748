"""Charts of profile similarity networks."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from netwf_core.comparison import title_of
from netwf_core.figures.style import NEUTRAL, Chart, colour_of, finished, listed
from netwf_core.matrices import Indices
from netwf_core.psn import THRESHOLDS


def edges_by_threshold(counts: Mapping[str, Indices], threshold: float) -> Chart:
    """`counts` holds each network's `ProfileSimilarity.counts`."""
    figure, shown = go.Figure(), THRESHOLDS >= 0
    for name, above in counts.items():
        line = {"color": colour_of(name)}
        figure.add_scatter(x=THRESHOLDS[shown], y=above[shown], name=title_of(name), line=line)
    figure.add_vline(threshold, line={"color": NEUTRAL, "dash": "dot", "width": 1})
    figure.update_yaxes(type="log", dtick=1)
    at = int(np.argmin(np.abs(THRESHOLDS - threshold)))
    parts = [f"{above[at]:,} ({title_of(name)})" for name, above in counts.items()]
    reading = f"Edges above {THRESHOLDS[at]:g}: {listed(parts)}."
    return finished(figure, reading, "Similarity threshold", "Edges (log scale)")
