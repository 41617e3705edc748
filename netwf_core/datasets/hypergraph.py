"""A list of groups of nodes with their weights. A long list of pairs is one too."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from netwf_core._util.caching import checksum
from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core.data.counts import are_natural, are_skewed, event_size
from netwf_core.data.events import Events
from netwf_core.data.import_report import ImportReport
from netwf_core.datasets.graph import Graph
from netwf_core.datasets.inference import MOST_REPEATED
from netwf_core.errors import InputError, counted, some
from netwf_core.noise.base import BINARY, COUNTS, ERROR_BARS, UNKNOWN

MAX_MEMBERS = 50_000
"""In one group. The longest lists of authors have about 15,000."""

_REFINEMENTS = 3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Hypergraph:
    """Each group once, with its members in the order in which they were first written.

    Attributes:
        members: Positions among `nodes`, for one group after another.
        sizes: How many of them each group has.
        weights: NaN for a group that was not measured.
        variances: Those of the weights, if they have error bars or replicates.
        events: The rows of a log, whose `sources` are positions among the groups.
        counted: Whether the weights are known to be numbers of events.
        directed: Whether the groups are pairs that go from their first member to their second.
        first_side: In a bipartite list of pairs, how many of `nodes` belong to the first side.
    """

    nodes: tuple[str, ...]
    members: Indices
    sizes: Indices
    weights: Array
    variances: Array | None = None
    events: Events | None = None
    counted: bool = False
    directed: bool = False
    first_side: int = 0
    name: str = "groups"
    report: ImportReport = field(default_factory=ImportReport)

    def __post_init__(self) -> None:
        columns = (self.sizes, self.weights, *([] if self.variances is None else [self.variances]))
        fits = {len(each) for each in columns} == {len(self)} and self.sizes.min(initial=1) > 0
        inside = 0 <= self.members.min(initial=0) <= self.members.max(initial=0) < len(self.nodes)
        if not (fits and inside and self.sizes.sum() == len(self.members)):
            raise InputError("The groups' members, sizes and weights do not fit together.")

    def __repr__(self) -> str:
        return f"<Hypergraph: {self.description}>"

    def __len__(self) -> int:
        return len(self.sizes)

    @classmethod
    def of_graph(cls, graph: Graph) -> "Hypergraph":
        sources, targets, weights = graph.listed()
        return cls(
            nodes=graph.nodes,
            members=np.column_stack([sources, targets + graph.offset]).ravel(),
            sizes=np.full(len(weights), 2),
            weights=weights,
            directed=graph.directed,
            first_side=graph.offset,
            name=graph.name,
            report=graph.report,
        )

    def to_graph(self) -> Graph:
        """The links of a list of pairs."""
        sources, targets = self.members.reshape(-1, 2).T
        rows, columns = self.nodes[: self.first_side or None], self.nodes[self.first_side :]
        nodes = Graph(
            rows=rows,
            columns=columns,
            directed=self.directed,
            bipartite=bool(self.first_side),
            name=self.name,
        )
        return nodes.with_links(sources, targets - self.first_side, self.weights)

    def taken_for(self, kind: str | None) -> "Hypergraph":
        """With what the user says that the data is."""
        if kind in (None, self.kind):
            return self
        if kind != COUNTS or not (are_natural(self.weights) and (self.weights > 0).all()):
            raise InputError(
                f"A list of {self.noun}s can only be said to hold counts, and those must be whole "
                "numbers from 1 up. Leave the kind out."
            )
        return replace(self, counted=True, variances=None)

    @property
    def are_pairs(self) -> bool:
        return bool((self.sizes == 2).all())

    @property
    def noun(self) -> str:
        return "pair" if self.are_pairs else "group"

    @property
    def description(self) -> str:
        low, high = self.sizes.min(), self.sizes.max()
        sizes = f"{low}" if low == high else f"{low} to {high:,}"
        size = "" if self.are_pairs else f" of {sizes}"
        return f"{counted(len(self), self.noun)}{size} among {len(self.nodes):,} nodes"

    @cached_property
    def event_size(self) -> float | None:
        return 1.0 if self.counted else event_size(self.weights)

    @cached_property
    def kind(self) -> str:
        """One of "error bars", "counts", "binary" and "unknown"."""
        if self.variances is not None:
            return ERROR_BARS
        if self.event_size is None or not (self.weights > 0).all():
            return UNKNOWN
        events = (self.weights / self.event_size).round()
        # A list of links often gives a few of them twice.
        if np.mean(events > 1) <= (MOST_REPEATED if self.are_pairs else 0):
            return BINARY
        return COUNTS if self.counted or are_skewed(events, sparse=True) else UNKNOWN

    @cached_property
    def starts(self) -> Indices:
        """Where each group begins among `members`."""
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def owners(self) -> Indices:
        """The group of each of `members`."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def node_sums(self, values: Array) -> Array:
        """Each node's sum of one value a group."""
        return np.bincount(self.members, values[self.owners], len(self.nodes)).astype(float)

    def labels(self, groups: Indices) -> list[tuple[str, ...]]:
        part = self.only(groups)
        names = np.array(self.nodes, object)[part.members].tolist()
        spans = zip(part.starts.tolist(), part.sizes.tolist(), strict=True)
        return [tuple(names[start : start + size]) for start, size in spans]

    def holding(self, labels: Sequence[object]) -> Indices:
        """The groups that hold all these nodes."""
        found, names = np.arange(len(self)), np.array(self.nodes, object)
        for label in map(str, labels):
            if not (named := names == label).any():
                raise InputError(
                    f"{self.name} has no node called {label!r}. Its nodes have names such as "
                    f"{some(self.nodes[:3])}."
                )
            found = np.intersect1d(found, self.owners[named[self.members]])
        return found

    def only(self, groups: Indices | Mask) -> "Hypergraph":
        """The same nodes with some of the groups, in that order."""
        at = np.arange(len(self))[groups]
        sizes, events = self.sizes[at], self.events
        shifts = np.repeat(self.starts[at] - (np.cumsum(sizes) - sizes), sizes)
        if events:
            places = np.full(len(self), -1)
            places[at] = np.arange(len(at))
            kept = places[events.sources] >= 0
            events = events[kept]
            events = replace(events, sources=places[events.sources])
        return replace(
            self,
            members=self.members[shifts + np.arange(sizes.sum())],
            sizes=sizes,
            weights=self.weights[at],
            variances=None if self.variances is None else self.variances[at],
            events=events,
        )

    def in_data_order(self) -> tuple["Hypergraph", Indices]:
        """With nodes and groups in an order that follows the data; and the groups that it now has.

        Folds and draws that are dealt along it do not change when rows are shuffled or nodes are
        renamed. As in `data.node_order`, labels only decide what colour refinement leaves tied.
        """
        colours = _hashed(np.unique(self.weights, return_inverse=True)[1])
        roles = (np.arange(len(self.members)) % 2 * self.directed).astype(np.uint64)
        for _ in range(_REFINEMENTS):
            of_nodes = np.zeros(len(self.nodes), np.uint64)
            np.add.at(of_nodes, self.members, _hashed(colours[self.owners] + roles))
            colours = _hashed(colours) + np.add.reduceat(
                _hashed(of_nodes[self.members] + roles), self.starts
            )
        sides = np.arange(len(self.nodes)) >= self.first_side
        nodes = np.lexsort((pd.Index(self.nodes).argsort().argsort(), of_nodes, sides))
        members = nodes.argsort()[self.members]
        if not self.directed:
            members = np.sort(self.owners * len(nodes) + members) % len(nodes)
        order = np.lexsort((keys_of(members, self.sizes, self.directed), colours))
        renamed = replace(self, nodes=tuple(self.nodes[at] for at in nodes), members=members)
        return renamed.only(order), order

    @cached_property
    def digest(self) -> str:
        """A checksum of everything in it, to key caches on."""
        return checksum(self)


def keys_of(members: Indices, sizes: Indices, directed: bool = False) -> np.ndarray:
    """A 64-bit number for each group, which is the same for the same members in any order."""
    roles = np.arange(len(members)) % 2 * directed
    return np.add.reduceat(member_keys(members, roles), np.cumsum(sizes) - sizes)


def member_keys(members: Indices, roles: Indices | int = 0) -> np.ndarray:
    """What each member adds to the key of its group."""
    return _hashed((2 * members + roles).ravel()).reshape(members.shape)


def _hashed(values: np.ndarray) -> np.ndarray:
    return pd.util.hash_array(values.astype(np.uint64) + np.uint64(1))
