"""The controls that say what counts as an edge. Pages share their values."""

from typing import Any

import streamlit as st

from netwf_core.data.choices import DEFAULT_PSN_THRESHOLD, Thresholds
from netwf_core.data.network import Network
from netwf_core.evaluation.thresholds import propose
from netwf_core.methods import AUTO
from pages.session import results
from pages.session.work import work
from pages.session.workspace import Workspace, workspace
from pages.widgets.controls import bound, choice

_RATES = (0.001, 0.01, 0.02, 0.05, 0.1, 0.2)


def usual_thresholds(space: Workspace) -> Thresholds:
    problem, key = results.problem(), results.result_key(AUTO)
    return work("Choosing thresholds", key, lambda _: propose(problem).thresholds)


def threshold_inputs(space: Workspace) -> Thresholds:
    usual = usual_thresholds(space)
    negative, positive = limits = space.choices.thresholds or usual
    step = float(max(-usual[0], usual[1])) / 10 or 0.1

    def end(index: int) -> dict[str, Any]:
        def pick(value: float) -> None:
            both = list(space.choices.thresholds or usual)
            both[index] = value
            space.choose(thresholds=tuple(map(float, both)))

        binding = bound(space.key(f"threshold-{index}-{step}"), float(limits[index]), pick)
        return binding | {"step": step, "format": "%g"}

    hint = "A pair whose true weight is {} this is an edge. For this data, {:g} is proposed."
    if space.dataset.network.signed:
        below = hint.format("below", usual[0])
        st.number_input("Negative below", max_value=0.0, help=below, width=170, **end(0))
    above = hint.format("above", usual[1])
    st.number_input("Positive above", min_value=0.0, help=above, width=170, **end(1))
    return negative, positive


def rate_input(space: Workspace) -> None:
    st.selectbox(
        "False discovery rate",
        format_func=lambda rate: f"{rate * 100:g}%",
        width=170,
        help="The share of false edges that you accept in the list.",
        **choice("fdr", sorted({*_RATES, space.choices.fdr})),
    )


def excess_inputs(space: Workspace) -> None:
    rate_input(space)
    st.number_input(
        "Times the expected weight",
        min_value=1.0,
        step=0.5,
        format="%g",
        width=190,
        help="A pair is in excess if its true weight is more than this many times what is "
        "expected of it. At 1, any excess counts, however slight.",
        **choice("ratio", shown=float(space.choices.ratio)),
    )


def backbone_inputs(space: Workspace) -> None:
    rate_input(space)
    threshold_inputs(space)
    st.toggle(
        "Only new edges",
        help="Those that the raw weights would have missed.",
        **choice("only_new"),
    )


def confidence_input() -> float:
    confidence = workspace().choices.confidence
    st.slider(
        "Confidence",
        min_value=0.5,
        max_value=max(confidence, 0.99),
        step=0.01,
        format="percent",
        help="The least chance, by its standard error, that a pair is truly past the threshold.",
        **choice("confidence"),
    )
    return confidence


def psn_inputs(network: Network) -> tuple[float, str]:
    """A PSN's threshold, and whose profiles it compares: "source" or "target"."""
    chosen = workspace().choices.psn_threshold
    shown = DEFAULT_PSN_THRESHOLD if chosen is None else float(chosen)
    threshold = st.slider(
        "Similarity threshold",
        min_value=min(shown, 0.0),
        max_value=max(shown, 0.99),
        step=0.01,
        help="Two nodes are joined if the correlation of their profiles is above this.",
        **choice("psn_threshold", shown=shown),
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
        **choice("psn_side", sides),
    )
