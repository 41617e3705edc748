"""The library's results for what the session has open, each computed once."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from netwf_core._util.caching import checksum
from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress
from netwf_core.data.network import Network
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.inference import Inference, possible_kinds
from netwf_core.errors import NetWFError
from netwf_core.evaluation import error_bar_check
from netwf_core.evaluation.accuracy import errors_of
from netwf_core.evaluation.automatic import apply
from netwf_core.methods import AUTO
from netwf_core.methods.comparison import Comparison, deciding_settings, title_of
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import Filtered
from netwf_core.uncertainty import standard_errors
from pages.session.cache import RESULTS
from pages.session.work import is_cancelled, is_expected, is_ready, work
from pages.session.workspace import Workspace, workspace

T = TypeVar("T")

_MOST_CELLS_UNASKED = 400_000


def problem() -> Problem:
    space = workspace()
    key = "problem", space.dataset.digest, checksum(space.settings)
    return RESULTS.get(key, lambda: Problem.of(space.dataset, space.settings))


def comparison(
    wait: bool = True, only_main: bool = False
) -> tuple[Comparison, dict[str, NetWFError]]:
    """The results, and the reason of each method that refuses the data, unless all do.

    "auto" includes its verdict, and is slow. Without `wait` it is left out until it is ready.
    """
    space, posed = workspace(), problem()
    results: dict[str, Filtered] = {}
    refusals = {}
    for method in [space.main] if only_main else space.methods:
        task = _filtering(method), result_key(method), partial(_run, space.dataset, posed, method)
        if not wait and (only_main or (method == AUTO and results)) and not is_ready(*task):
            continue
        try:
            result = work(*task)
        except NetWFError as refusal:
            refusals[method] = refusal
        else:
            # The problem of "auto" has a noise of its own, and stays.
            current = replace(result, problem=posed, settings=posed.used_settings)
            results[method] = result if result.choice else current
    if not results and not only_main:
        raise next(iter(refusals.values()))
    return Comparison(space.dataset, results), refusals


def _run(dataset: Dataset, posed: Problem, method: str, progress: Progress) -> Filtered:
    if method == AUTO:
        # The result also serves settings that differ only in what this method ignores.
        posed = posed.with_options(settings=deciding_settings(posed.settings, AUTO))
    return apply(dataset, posed, method, progress)


def is_pending() -> bool:
    """Whether this run goes without a result that is still being worked out."""
    return any(is_expected(_filtering(method)) for method in workspace().methods)


def was_cancelled(method: str) -> bool:
    return is_cancelled(_filtering(method))


def _filtering(method: str) -> str:
    return (
        "Finding the recommended result" if method == AUTO else f"Filtering with {title_of(method)}"
    )


def recognised() -> tuple[Inference, list[str]]:
    """What the data is taken for, and the kinds that it allows, with the unasked one first."""
    posed = problem()

    def find(_: Progress) -> tuple[Inference, list[str]]:
        found = posed.recognised
        unasked = replace(posed, settings=replace(posed.settings, kind=None))
        usual = unasked.recognised if posed.settings.kind else found
        return found, list(dict.fromkeys([usual.kind, *possible_kinds(found.dataset, posed.noise)]))

    return work("Recognising the data", result_key(AUTO), find)


def learns_noise() -> bool:
    """Whether the result learns its noise from repeats, so that no extra variance can move it."""
    posed, main = problem(), workspace().main
    return work("Halving", result_key(main), lambda _: error_bar_check.learns_noise(posed, main))


def measured(space: Workspace) -> Dataset:
    """The dataset whose weights are filtered: the chosen snapshot, or the mean of them all."""
    dataset = space.dataset
    if not space.settings.filters_mean:
        return dataset
    return RESULTS.get(("averaged", dataset.digest), dataset.averaged)


def scale_network() -> Network:
    """The network that a picture's cut-off comes from: the same for every snapshot."""
    space = workspace()
    return space.opened.network if space.is_on_the_whole_scale else base_network()


def errors_against_reference(compared: Comparison) -> dict[str, float]:
    return derived("Scoring", lambda _: errors_of(compared))


def result_key(method: str) -> Hashable:
    space = workspace()
    return space.dataset.digest, method, checksum(deciding_settings(space.settings, method))


def derived(title: str, compute: Callable[[Progress], T], *choices: Hashable) -> T:
    """Work that depends on the data, the settings, the methods at hand and `choices`."""
    return work(title, derived_key(choices), compute)


def derived_key(choices: Hashable) -> Hashable:
    space = workspace()
    lacking = is_pending() or was_cancelled(AUTO)
    return space.dataset.digest, checksum(space.settings), space.methods, lacking, choices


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
