"""The controls that say what counts as an edge. Pages share their values."""

import streamlit as st

from netwf_core.analysis.psn import DEFAULT_THRESHOLD
from netwf_core.evaluation.confidence import DEFAULT_CONFIDENCE
from netwf_core.evaluation.thresholds import Thresholds, default_thresholds
from netwf_core.model.network import Network
from pages.session.work import work
from pages.session.workspace import Workspace
from pages.widgets.controls import number, option

_HUGE = 1e100


def usual_thresholds(space: Workspace) -> Thresholds:
    opened = space.opened
    return work("Choosing thresholds", opened.digest, lambda _: default_thresholds(opened))


def threshold_inputs(space: Workspace) -> Thresholds:
    negative, positive = map(float, usual_thresholds(space))
    step = max(-negative, positive) / 10 or 0.1
    return (
        st.number_input(
            "Negative below",
            step=step,
            format="%g",
            help="A pair whose weight is below this is a negative edge.",
            **number("below", negative, -_HUGE, 0.0),
        ),
        st.number_input(
            "Positive above",
            step=step,
            format="%g",
            help="A pair whose weight is above this is a positive edge.",
            **number("above", positive, 0.0, _HUGE),
        ),
    )


def confidence_input() -> float:
    return st.slider(
        "Confidence",
        step=0.01,
        format="percent",
        help="The least chance, by its standard error, that a pair is truly past the threshold.",
        **number("confidence", DEFAULT_CONFIDENCE, 0.5, 0.99),
    )


def psn_inputs(network: Network) -> tuple[float, str]:
    """A PSN's threshold, and whose profiles it compares: "source" or "target"."""
    threshold = st.slider(
        "Similarity threshold",
        step=0.01,
        help="Two nodes are joined if the correlation of their profiles is above this.",
        **number("threshold", DEFAULT_THRESHOLD, 0.0, 0.99),
    )
    if network.symmetric:
        return threshold, "source"
    kinds = ("Rows", "Columns") if network.bipartite else ("Sources", "Targets")
    sides = dict(zip(("source", "target"), kinds, strict=True))
    return threshold, st.selectbox(
        "Compare nodes as",
        format_func=sides.__getitem__,
        width=150,
        help="Sources are alike if they send to the same nodes; targets, if they receive from "
        "the same.",
        **option("side", sides),
    )
