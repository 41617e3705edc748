"""The library's results for what the session has open, each computed once."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import streamlit as st

from netwf_core._util.checksums import checksum
from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress
from netwf_core.errors import NetWFError
from netwf_core.evaluation.accuracy import errors_of
from netwf_core.evaluation.confidence import ConfidentEdges, confident_edges
from netwf_core.evaluation.thresholds import Thresholds
from netwf_core.methods.comparison import Comparison, deciding_settings, title_of
from netwf_core.methods.running import run
from netwf_core.methods.uncertainty import standard_errors
from netwf_core.model.network import Network
from netwf_core.model.problem import Problem
from pages.parts import text
from pages.parts.cache import RESULTS
from pages.parts.state import workspace
from pages.parts.work import work

T = TypeVar("T")

_MOST_CELLS_UNASKED = 400_000


def problem() -> Problem:
    space = workspace()
    key = "problem", space.dataset.digest, checksum(space.settings)
    return RESULTS.get(key, lambda: Problem.of(space.dataset, space.settings))


def comparison() -> tuple[Comparison, dict[str, NetWFError]]:
    """The results, and the reason of each method that refuses the data, unless all do."""
    space, posed = workspace(), problem()
    used = replace(space.settings, noise=posed.noise, epsilon=posed.epsilon)
    results, refusals = {}, {}
    for method in space.methods:
        title = f"Filtering with {title_of(method)}"
        try:
            result = work(title, result_key(method), partial(run, posed, method))
        except NetWFError as refusal:
            refusals[method] = refusal
        else:
            # The result may stem from settings that differ only in what this method ignores.
            results[method] = replace(result, problem=posed, settings=used)
    if not results:
        raise next(iter(refusals.values()))
    return Comparison(space.dataset, results), refusals


def errors_against_reference(compared: Comparison) -> dict[str, float]:
    return derived("Scoring", lambda _: errors_of(compared))


def result_key(method: str) -> Hashable:
    space = workspace()
    return space.dataset.digest, method, checksum(deciding_settings(space.settings, method))


def derived(title: str, compute: Callable[[Progress], T], *choices: Hashable) -> T:
    """Work that depends on the data, the settings, the methods and `choices`."""
    space = workspace()
    return work(
        title, (space.dataset.digest, checksum(space.settings), space.methods, choices), compute
    )


def is_small() -> bool:
    """Whether work that refilters many times may start unasked."""
    return workspace().dataset.network.weights.size <= _MOST_CELLS_UNASKED


def on_request(label: str, *choices: Hashable) -> bool:
    """True for a small network; for a large one, a button must have asked for this very work."""
    space = workspace()
    request = label, space.dataset.digest, checksum(space.settings), space.methods, choices
    asked = st.session_state.setdefault("requests", set())
    if is_small() or request in asked:
        return True
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(label, type="primary", on_click=asked.add, args=(request,))
        text.remark("On a network of this size, that takes a while.")
    return False


def backdrop() -> Network:
    """The network that layouts and orders come from: the same for every setting and snapshot."""
    opened = workspace().opened
    if not opened.snapshots:
        return opened.network
    return RESULTS.get(("backdrop", opened.digest), opened.snapshot_mean)


def of_backdrop(title: str, compute: Callable[[Network], T], *choices: Hashable) -> T:
    network = backdrop()
    return work(title, (workspace().opened.digest, choices), lambda progress: compute(network))


def errors(compared: Comparison, method: str) -> Array:
    compute = partial(standard_errors, compared.results[method])
    return work(f"Finding error bars for {title_of(method)}", result_key(method), compute)


def confident(
    compared: Comparison, method: str, thresholds: Thresholds, confidence: float
) -> ConfidentEdges:
    result, known = compared.results[method], errors(compared, method)
    return derived(
        "Finding confident edges",
        lambda _: confident_edges(result, thresholds, confidence, known),
        *(method, thresholds, confidence),
    )
