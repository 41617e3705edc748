"""Raw and filtered weights, side by side."""

import streamlit as st

from netwf_core.comparison import title_of
from netwf_core.evaluation.accuracy import errors_of
from netwf_core.evaluation.thresholds import default_thresholds, threshold_counts
from netwf_core.figures.heatmaps import Order, heatmaps
from netwf_core.figures.network import Layer, cutoff_range, draw
from netwf_core.figures.style import colour_of
from netwf_core.figures.weights import raw_against_filtered, threshold_bars
from netwf_core.io import edges_csv
from netwf_core.stage import arrange
from pages.parts import results, text
from pages.parts.charts import chart
from pages.parts.controls import kept, view_picker
from pages.parts.linked_view import linked_view
from pages.parts.state import workspace

space = workspace()
dataset = space.dataset
text.heading("Compare", ", ".join(filter(None, [dataset.name, dataset.snapshot])))
comparison = results.comparison()
negative, positive = default_thresholds(space.opened)

with st.container(horizontal=True, horizontal_alignment="distribute"):
    view = view_picker("compare-view", ["Networks", "Heatmaps", "Scatter", "Thresholds"])
    st.download_button(
        "Download CSV",
        lambda: edges_csv(list(comparison.results.values())),
        "filtered.csv",
        "text/csv",
        help="One row for each pair, with its raw and filtered weights.",
        icon=":material/download:",
        on_click="ignore",
    )

if view == "Networks":
    stage = results.of_backdrop("Laying out", lambda n: arrange(n, groups=dataset.groups))
    start, highest = cutoff_range(stage, space.opened.network, min(-negative, positive))
    cutoff = st.slider(
        "Weight cut-off",
        *(0.0, highest, start, highest / 100),
        format="%.3g",
        help="Edges are drawn if their absolute weight is above this.",
        **kept("cutoff"),
    )
    errors = results.derived("Scoring", lambda progress: errors_of(comparison))
    layers = [
        Layer(title_of(n), colour_of(n), network, cutoff, f"MSE {errors[n]:.4g}" if errors else "")
        for n, network in comparison.networks.items()
    ]
    linked_view(draw(stage, layers), "networks")
    text.remark(
        f"{len(stage.nodes):,} of {len(comparison.raw.nodes):,} nodes, sized by strength. "
        "Scroll to zoom and drag to move."
    )
elif view == "Heatmaps":
    chart(heatmaps(comparison, results.of_backdrop("Clustering", Order.clustered)), "heatmaps")
elif view == "Scatter":
    chart(raw_against_filtered(comparison), "scatter")
else:
    with st.container(horizontal=True):
        negative = st.number_input(
            "Negative below", None, 0.0, negative, format="%g", **kept("low")
        )
        positive = st.number_input(
            "Positive above", 0.0, None, positive, format="%g", **kept("high")
        )
    counts = threshold_counts(comparison, (negative, positive))
    chart(threshold_bars(counts), "thresholds")
    st.dataframe(counts.rename(index=title_of, level="method").reset_index(), hide_index=True)

for result in comparison.results.values():
    for note in result.notes:
        text.remark(f"{title_of(result.method)}: {note}")
