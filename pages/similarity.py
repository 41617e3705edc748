"""The profile similarity network before and after filtering."""

import numpy as np
import streamlit as st

from netwf_core.comparison import title_of
from netwf_core.figures.network import Layer, draw
from netwf_core.figures.similarity import edges_by_threshold
from netwf_core.figures.style import colour_of
from netwf_core.psn import DEFAULT_THRESHOLD, ProfileSimilarity
from netwf_core.stage import arrange
from pages.parts import results, text
from pages.parts.charts import chart
from pages.parts.controls import kept
from pages.parts.linked_view import linked_view
from pages.parts.state import workspace

dataset = workspace().dataset
text.heading("Similarity", ", ".join(filter(None, [dataset.name, dataset.snapshot])))
networks = results.comparison().networks
threshold = st.slider(
    "Similarity threshold",
    *(0.0, 0.99, DEFAULT_THRESHOLD, 0.01),
    help="Two nodes are joined if the correlation of their profiles is above this.",
    **kept("psn-threshold"),
)
psns = results.derived(
    "Comparing profiles", lambda _: {n: ProfileSimilarity.of(each) for n, each in networks.items()}
)
nodes = np.arange(len(dataset.network.rows))
stage = results.of_backdrop(
    "Laying out similarities",
    lambda network: arrange(ProfileSimilarity.of(network).among(nodes), groups=dataset.groups),
)
layers = []
for name, psn in psns.items():
    network = psn.among(nodes)
    layers.append(
        Layer(
            title_of(name),
            colour_of(name),
            network.with_weights(network.weights.clip(0)),
            threshold,
        )
    )
linked_view(draw(stage, layers), "psn")
counts = results.derived("Counting edges", lambda _: {n: psn.counts() for n, psn in psns.items()})
chart(edges_by_threshold(counts, threshold), "psn-counts")
