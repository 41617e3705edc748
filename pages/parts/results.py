"""The library's results for what the session has open, each computed once."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import streamlit as st

from netwf_core.comparison import Comparison, deciding_settings, title_of
from netwf_core.errors import NetWFError
from netwf_core.filtering import run
from netwf_core.network import Network
from netwf_core.problem import Problem
from netwf_core.progress import Progress
from netwf_core.psn import ProfileSimilarity
from pages.parts import text
from pages.parts.cache import RESULTS
from pages.parts.state import workspace
from pages.parts.work import work

T = TypeVar("T")


def comparison() -> Comparison:
    """A method that refuses the data is left out, with its reason, unless it is the only one."""
    space = workspace()
    dataset, settings = space.dataset, space.settings
    problem = RESULTS.get(
        ("problem", dataset.digest, settings), lambda: Problem.of(dataset, settings)
    )
    results, refusals = {}, {}
    for method in space.methods:
        title = f"Filtering with {title_of(method)}"
        try:
            result = work(title, result_key(method), partial(run, problem, method))
        except NetWFError as refusal:
            refusals[method] = refusal
            continue
        # The result may stem from settings that differ only in what this method ignores.
        used = replace(settings, noise=problem.noise, epsilon=problem.epsilon)
        results[method] = replace(result, problem=problem, settings=used)
    if not results:
        raise next(iter(refusals.values()))
    with st.container():
        for method, reason in refusals.items():
            text.error(f"{title_of(method)} is left out. {reason}")
    return Comparison(dataset, results)


def result_key(method: str) -> Hashable:
    space = workspace()
    return space.dataset.digest, method, deciding_settings(space.settings, method)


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
