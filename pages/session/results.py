"""The library's results for what the session has open, each computed once."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from netwf_core._util.checksums import checksum
from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress
from netwf_core.errors import NetWFError
from netwf_core.evaluation.accuracy import errors_of
from netwf_core.evaluation.automatic import apply
from netwf_core.evaluation.confidence import ConfidentEdges, confident_edges
from netwf_core.evaluation.thresholds import Thresholds
from netwf_core.methods.comparison import Comparison, deciding_settings, title_of
from netwf_core.methods.uncertainty import standard_errors
from netwf_core.model.network import Network
from netwf_core.model.problem import Problem
from pages.session.cache import RESULTS
from pages.session.work import work
from pages.session.workspace import workspace

T = TypeVar("T")

_MOST_CELLS_UNASKED = 400_000


def problem() -> Problem:
    space = workspace()
    key = "problem", space.dataset.digest, checksum(space.settings)
    return RESULTS.get(key, lambda: Problem.of(space.dataset, space.settings))


def comparison() -> tuple[Comparison, dict[str, NetWFError]]:
    """The results, and the reason of each method that refuses the data, unless all do."""
    space, posed = workspace(), problem()
    results, refusals = {}, {}
    for method in space.methods:
        title = f"Filtering with {title_of(method)}"
        try:
            result = work(title, result_key(method), partial(apply, space.dataset, posed, method))
        except NetWFError as refusal:
            refusals[method] = refusal
        else:
            # It may stem from settings that differ only in what this method ignores. The problem
            # of "auto" has a noise of its own, and stays.
            current = replace(result, problem=posed, settings=posed.used_settings)
            results[method] = result if result.choice else current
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
    return work(title, derived_key(choices), compute)


def derived_key(choices: Hashable) -> Hashable:
    space = workspace()
    return space.dataset.digest, checksum(space.settings), space.methods, choices


def is_small() -> bool:
    """Whether slow work other than a verdict, such as cross-validation, may start unasked."""
    return workspace().dataset.network.weights.size <= _MOST_CELLS_UNASKED


def base_network() -> Network:
    """The network that layouts and orders come from: the same for every setting and snapshot."""
    opened = workspace().opened
    if not opened.snapshots:
        return opened.network
    return RESULTS.get(("base_network", opened.digest), opened.snapshot_mean)


def of_base_network(title: str, compute: Callable[[Network], T], *choices: Hashable) -> T:
    network = base_network()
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
