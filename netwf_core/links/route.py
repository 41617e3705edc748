"""Does a network suit the filters, or the ranking of links? And what would filtering cost?"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from netwf_core._util import memory
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.graph import Graph
from netwf_core.datasets.inference import is_binary
from netwf_core.errors import InputError, NetWFError
from netwf_core.io.limits import MAX_NODES, TooManyNodesError, require_ranked
from netwf_core.methods import METHODS

T = TypeVar("T")

LARGE = 3_000
"""Nodes, past which a 0/1 network is not worth a dense matrix."""
_SECONDS_PER_CUBE = 8 / 3_000**3
"""NetWF on two cores, as measured in docs/measurements.md."""

FEWEST_LINKS = 20

_BYTES_PER_LINK, _BYTES_PER_NODE = 1_400, 3_000


@dataclass(frozen=True)
class Route:
    """The command that suits a network, and why.

    Attributes:
        command: "denoise" or "links".
        seconds: Roughly what NetWF would take on two cores; `gigabytes` is the memory it asks for.
    """

    command: str
    reason: str
    seconds: float
    gigabytes: float

    @property
    def cost(self) -> str:
        units = ((86_400, "days"), (3_600, "hours"), (60, "minutes"), (1, "seconds"))
        times = (
            f"about {self.seconds / s:,.0f} {unit}" for s, unit in units if self.seconds >= 2 * s
        )
        size = f"{self.gigabytes:,.1f} GB" if self.gigabytes >= 0.1 else "under 0.1 GB"
        return f"{next(times, 'a second or less')} on two cores, and {size}, with NetWF"


def route(network: Dataset | Graph) -> Route:
    """A `Graph` stands for a network that could not be made dense."""
    height, width = network.shape if isinstance(network, Graph) else network.network.shape
    seconds = _SECONDS_PER_CUBE * height * width * min(height, width)
    cost = seconds, METHODS["netwf"].matrices * 8 * height * width / 1e9
    if isinstance(network, Graph):
        limit = f"{MAX_NODES:,} nodes" if height * width > MAX_NODES**2 else "the memory at hand"
        why = f"it is past the filters' limit of {limit}; --strongest N keeps a part for them"
        return Route("links", why, *cost)
    if suits_links(network):
        return Route(
            "links", "its links are 0 or 1, so its errors are missed and false links", *cost
        )
    return Route("denoise", "it can be filtered as a matrix of weights", *cost)


def suits_links(dataset: Dataset) -> bool:
    """Whether the network, or each of its replicates, is 0/1 and has enough links to learn from."""
    repeated = dataset.members.kind == "replicates" and dataset.snapshots
    networks = dataset.snapshots.values() if repeated else [dataset.network]
    if dataset.noise and dataset.noise.effort(dataset.network) is not None:
        return False
    return all(map(is_binary, networks)) and rankable(lambda: Graph.of(dataset)) is not None


def rankable(build: Callable[[], Graph]) -> Graph | None:
    with suppress(NetWFError):
        require_rankable(graph := build())
        return graph
    return None


def large_graph(read: Callable[[], Graph]) -> Graph | None:
    """None if it cannot be ranked, or if only its many snapshots made it too large to be dense."""
    graph = rankable(read)
    return graph if graph is not None and graph.shape[0] * graph.shape[1] > LARGE**2 else None


def dense_or_sparse(dense: Callable[[], T], sparse: Callable[[], Graph]) -> T | Graph:
    """What `dense` reads, unless the network is too large for that, or is large and 0/1."""
    graph = large_graph(sparse)
    if graph is not None and not graph.weighted:
        return graph
    try:
        return dense()
    except TooManyNodesError:
        if graph is None:
            raise
        return graph


def require_rankable(graph: Graph) -> None:
    nodes, links = len(graph.nodes), len(graph)
    if links < FEWEST_LINKS:
        raise InputError(
            f"{graph.name} has {links} links between different nodes, which is too few to learn "
            f"from. Give a graph with at least {FEWEST_LINKS}."
        )
    if links > 0.9 * graph.pair_count():
        raise InputError(
            f"In {graph.name} nearly every pair is linked, so there are too few absent pairs to "
            "learn from. Filter its weights (denoise), or keep only its strong links."
        )
    ends = graph.ends_of(graph.keys)
    if (np.bincount(ends.ravel())[ends] == 1).any(0).all():
        raise InputError(
            f"In {graph.name} every link is the only one of some node, as in a star, so none can "
            "be hidden and looked for. Give a graph in which the partners have links too."
        )
    require_ranked(graph.name, nodes, links)
    size = _BYTES_PER_NODE * nodes + _BYTES_PER_LINK * links
    memory.require(size, f"Ranking the links of {graph.name}", "Keep fewer nodes (--strongest N).")
