"""The views of the Inspect page."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from netwf_core._util.display import number
from netwf_core.account import account_at, is_accountable, lenders
from netwf_core.conclusions import nodes
from netwf_core.conclusions.changes import largest_changes
from netwf_core.figures.account import endpoint_graph, waterfall
from netwf_core.figures.nodes import profile_chart
from netwf_core.methods import AUTO, RAW, with_weights
from netwf_core.methods.comparison import Comparison, title_of
from netwf_core.methods.explanation import Pair, in_words
from netwf_core.methods.record import Filtered
from pages.session import results
from pages.session.workspace import Workspace, workspace
from pages.widgets import selection, text
from pages.widgets.charts import chart, table
from pages.widgets.controls import on_request, option, switch
from pages.widgets.staging import node_picker


def _pair(space: Workspace, comparison: Comparison) -> None:
    raw = comparison.raw
    row, column = pair = space.pair or selection.landmark(space) or _most_changed(comparison)
    methods = [method for method, result in comparison.results.items() if is_accountable(result)]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        first, second = ("Source", "Target") if raw.directed else ("Node", "Partner")
        node_picker(first, raw.rows, row, lambda picked: space.select((picked, column)))
        node_picker(second, raw.columns, column, lambda picked: space.select((row, picked)))
        if methods:
            method = st.selectbox(
                "Explain the weight from",
                format_func={name: comparison.title(name) for name in methods}.__getitem__,
                width=220,
                help="Only some methods can be taken apart into exact contributions.",
                **option("account", sorted(methods, key=space.main.__ne__)),
            )
        with_errors = st.toggle(
            "Error bars", help="Adds each estimate's standard error.", **switch("error-bars")
        )
    _estimates(
        comparison, pair, with_errors, method if methods else selection.main_of(space, comparison)
    )
    if not methods:
        text.info(
            "To see where this weight comes from, add NetWF or Adaptive to the methods in the "
            "sidebar."
        )
        return
    if space.main in comparison.results and space.main not in methods:
        text.remark(
            f"{comparison.title(space.main)} cannot be taken apart like this, so what follows is "
            f"about "
            f"{comparison.title(method)}."
        )
    fit = comparison.results[method].fit
    if fit and not fit.quick and not on_request("Explain this pair", pair):
        return
    found = results.derived(
        "Explaining the pair", partial(account_at, comparison.results[method], pair), method, pair
    )
    # The nodes have a table of their own.
    of_nodes = in_words(found.nodes, comparison.results[method].names)
    text.plain(found.sentence.removesuffix(of_nodes) if fit else found.sentence)
    if fit is None:
        return
    left, right = st.columns([9, 11] if len(found.nodes) else [3, 2])
    with left:
        chart(waterfall(found, raw, pair), "waterfall")
    with right:
        if len(found.nodes):
            table(found.nodes.rename(columns=str.capitalize), "moving-nodes", height=300)
            text.remark(
                "These nodes move the estimate most, through their own measured weights with the "
                "two ends of the pair."
            )
        _lenders(comparison.results[method], pair)
    if found.sources is not None:
        st.subheader("The measurements that count most")
        left, right = st.columns([3, 2])
        with left:
            chart(endpoint_graph(raw, pair, found.sources), "endpoints")
        with right:
            table(found.sources.largest, "contributions", height=310)


def _lenders(result: Filtered, pair: Pair) -> None:
    found = results.derived(
        "Asking the other members", lambda _: lenders(result, pair), result.method, pair
    )
    if found is not None:
        table(found.members, "lenders", height=220)
        text.remark(found.sentence)


def _most_changed(comparison: Comparison) -> Pair:
    """By a method that changes something, and the same whichever of them is the result."""
    usable = comparison.of_weights().results
    filters = [name for name, result in usable.items() if result.method != RAW] or list(usable)
    method = AUTO if AUTO in filters else filters[0]
    found = results.derived(
        "Finding a pair", lambda _: largest_changes(comparison, method, (0, 0), limit=1)
    )
    return found.pairs[0] if found.pairs else (0, 0)


def _estimates(comparison: Comparison, pair: Pair, with_errors: bool, method: str) -> None:
    raw, reference = comparison.raw, comparison.dataset.reference
    main = comparison.results[method]
    if main.choice and main.method == RAW and main.noise.is_guess:
        figures = {"Raw": _shown(raw.weights[pair])}
    else:
        variances = results.derived("Reading the noise", lambda _: main.variances, method)
        figures = {"Raw": _shown(raw.weights[pair], np.sqrt(variances[pair]))}
    for name, result in comparison.results.items():
        known = with_errors and with_weights([name])
        error = results.errors(comparison, name)[pair] if known else np.nan
        figures[comparison.title(name)] = _shown(result.weights[pair], error)
    if reference:
        # Unless the data came with one, a member's reference is the mean of all.
        title = "Reference" if workspace().opened.reference else "Mean of all members"
        figures[title] = _shown(reference.weights[pair])
    text.figures(figures)


def _shown(weight: float, error: float = np.nan) -> str:
    if np.isnan(weight):
        return "unmeasured"
    return number(weight) + ("" if np.isnan(error) else f" ± {number(error, digits=2)}")


def _node(space: Workspace, comparison: Comparison) -> None:
    raw = comparison.raw
    node = space.node
    if node is None:
        node = (space.pair or selection.landmark(space) or _most_changed(comparison))[0]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        node_picker("Profile of", raw.nodes, node, lambda n: space.select(node=n), width=320)
        ways = ["Outgoing", "Incoming"]
        incoming = raw.directed and ways[1] == st.radio(
            "Direction", horizontal=True, **option("profile", ways)
        )
    side, index = nodes.side_of(raw, node, incoming)

    def open_pair(partner: int) -> None:
        space.select((index, int(partner)) if side == "source" else (int(partner), index))
        space.display["inspect-view"] = "Pair"

    method = selection.main_of(space, comparison)
    alike = results.derived(
        "Finding look-alikes",
        lambda _: nodes.most_similar(comparison, side, index, method),
        side,
        index,
        method,
    )
    left, right = st.columns([3, 2])
    with left:
        chart(
            profile_chart(nodes.profiles(comparison, side, index), method, raw.nodes[node]),
            f"profile-{node}",
            open_pair,
        )
        text.remark("Click a point to inspect its pair.")
    with right:
        table(
            alike.rename(columns={name: title_of(name) for name in comparison.networks}).round(2),
            f"alike-{node}",
            lambda row: space.select(node=int(alike.index[row]) + node - index),
            height=400,
        )
        text.remark(
            "These nodes have the most similar partners; 1 would be a perfect match. Click one to "
            "go there."
        )


VIEWS: dict[str, Callable[[Workspace, Comparison], None]] = {"Pair": _pair, "Node": _node}
