"""The library's results for what the session has open, each computed once."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import TypeVar

from netwf_core.comparison import Comparison, title_of
from netwf_core.filtering import run
from netwf_core.network import Network
from netwf_core.problem import Problem
from netwf_core.progress import Progress
from netwf_core.psn import ProfileSimilarity
from pages.parts.cache import RESULTS
from pages.parts.state import workspace
from pages.parts.work import work

T = TypeVar("T")


def comparison() -> Comparison:
    space = workspace()
    key = space.dataset.digest, space.settings
    problem = RESULTS.get(("problem", key), lambda: Problem.of(space.dataset, space.settings))
    results = {
        method: work(f"Filtering with {title_of(method)}", key, partial(run, problem, method))
        for method in space.methods
    }
    return Comparison(space.dataset, results)


def derived(title: str, compute: Callable[[Progress], T], *choices: Hashable) -> T:
    """Work that depends on the data, the settings, the methods and `choices`."""
    space = workspace()
    return work(title, (space.dataset.digest, space.settings, space.methods, choices), compute)


def backdrop() -> Network:
    """The network that layouts and orders come from: the same for every setting and snapshot."""
    opened = workspace().opened
    if not opened.snapshots:
        return opened.network
    return RESULTS.get(("backdrop", opened.digest), opened.snapshot_mean)


def of_backdrop(title: str, compute: Callable[[Network], T], *choices: Hashable) -> T:
    network = backdrop()
    return work(title, (workspace().opened.digest, choices), lambda progress: compute(network))


def similarities(compared: Comparison, side: str) -> dict[str, ProfileSimilarity]:
    networks = compared.networks
    return derived(
        "Comparing profiles",
        lambda _: {name: ProfileSimilarity.of(each, side) for name, each in networks.items()},
        side,
    )
