"""A network as the list of its links, which is never made dense."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from netwf_core._util import memory
from netwf_core._util.caching import checksum
from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core.data.import_report import ImportReport
from netwf_core.data.network import Labelled, Network
from netwf_core.data.node_order import order_of_links
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, some


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Graph(Labelled):
    """Each link once, in the order of `keys`. `with_links` brings any list into that form.

    Attributes:
        sources: Positions among `rows`; `targets` are positions among `columns`. In an
            undirected graph the source is the lower of the two.
        replicates: How many repeated measurements the links were pooled from.
        sightings: How many of those hold each link.
        self_links: The weight of each node that has one, by position. They are not ranked.
    """

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    directed: bool = False
    bipartite: bool = False
    sources: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    targets: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    weights: Array = field(default_factory=lambda: np.zeros(0))
    replicates: int = 1
    sightings: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    self_links: Mapping[int, float] = field(default_factory=dict)
    groups: Mapping[str, str] = field(default_factory=dict)
    name: str = "network"
    report: ImportReport = field(default_factory=ImportReport)

    def __repr__(self) -> str:
        return f"<Graph: {self.kind}, {len(self.nodes):,} nodes, {len(self):,} links>"

    def __len__(self) -> int:
        return len(self.sources)

    @classmethod
    def of(cls, dataset: Dataset) -> "Graph":
        """A dense network's links. If it is made of replicates, those of any of them."""
        network = dataset.network
        nodes = cls(
            rows=network.rows,
            columns=network.columns,
            directed=network.directed,
            bipartite=network.bipartite,
            groups=dataset.groups,
            name=dataset.name,
            report=dataset.report,
        )
        if dataset.members.kind == "replicates" and dataset.snapshots and not dataset.snapshot:
            return pooled([nodes.with_matrix(n.weights) for n in dataset.snapshots.values()], True)
        return nodes.with_matrix(network.weights)

    def with_matrix(self, weights: Array | sparse.sparray) -> "Graph":
        """If undirected, a dense matrix holds each pair both ways, and a sparse one once."""
        cells = sparse.coo_array(weights)
        if self.symmetric and not sparse.issparse(weights):
            cells = sparse.triu(cells)
        return self.with_links(cells.row, cells.col, cells.data)

    def with_links(
        self, sources: Indices, targets: Indices, weights: Array | None = None, replicates: int = 1
    ) -> "Graph":
        """The same nodes with these links. Zeros and gaps are no links, and self-links stay apart.

        A pair that is given several times has the sum of its weights. With `replicates`, each
        of those times is a sighting, and the pair has their mean.
        """
        weights = np.ones(len(sources)) if weights is None else np.asarray(weights, float)
        linked = np.abs(weights) > 0
        keys, at, times = np.unique(
            self.keys_of(sources[linked], targets[linked]), return_inverse=True, return_counts=True
        )
        sightings = times if replicates > 1 else np.ones_like(times)
        sources, targets = self.pairs_of(keys)
        weights = np.bincount(at, weights[linked], len(keys)) / sightings
        own = (sources == targets) & (not self.bipartite)
        return replace(
            self,
            sources=sources,
            targets=targets,
            weights=weights,
            replicates=replicates,
            sightings=sightings,
            self_links=dict(zip(sources[own].tolist(), weights[own].tolist(), strict=True)),
        ).only(~own)

    def listed(self) -> tuple[Indices, Indices, Array]:
        """The sources, targets and weights of the links, and then of the self-links."""
        nodes = np.fromiter(self.self_links, np.intp)
        weights = np.append(self.weights, list(self.self_links.values()))
        return np.append(self.sources, nodes), np.append(self.targets, nodes), weights

    def only(self, links: Mask) -> "Graph":
        """The same nodes with some of the links."""
        parts = ("sources", "targets", "weights", "sightings")
        return replace(self, **{part: getattr(self, part)[links] for part in parts})

    def without(self, links: Indices) -> "Graph":
        kept = np.ones(len(self), bool)
        kept[links] = False
        return self.only(kept)

    @property
    def weighted(self) -> bool:
        return bool((self.weights != self.weights[:1]).any())

    def summary(self) -> dict[str, object]:
        """As `Network.summary`, though a self-link or a gap is no part of a graph."""
        return {
            "nodes": len(self.nodes),
            "directed": self.directed,
            "bipartite": self.bipartite,
            "edges": len(self),
            "weight_sum": float(self.weights.sum()),
            "unmeasured": 0,
        }

    def pair_count(self, nodes: Mask | None = None) -> int:
        """How many pairs could be linked, among all `nodes` or those marked."""
        kept = np.ones(len(self.nodes), bool) if nodes is None else nodes
        height, width = int(kept[: len(self.rows)].sum()), int(kept[self.offset :].sum())
        if self.bipartite:
            return height * width
        return height * (height - 1) // (1 if self.directed else 2)

    @cached_property
    def keys(self) -> Indices:
        return self.keys_of(self.sources, self.targets)

    def keys_of(self, rows: Indices, columns: Indices) -> Indices:
        """One number for each pair, whichever way round an undirected one is given."""
        if self.symmetric:
            rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
        return rows.astype(np.int64) * len(self.columns) + columns

    def pairs_of(self, keys: Indices) -> tuple[Indices, Indices]:
        return np.divmod(keys, len(self.columns))

    def ends_of(self, keys: Indices) -> Indices:
        """2 × pairs: the positions of their two ends among `nodes`."""
        rows, columns = self.pairs_of(keys)
        return np.array([rows, columns + self.offset])

    def find(self, keys: Indices) -> Indices:
        """Each pair's place among the links, or -1 if it is not linked."""
        at = np.searchsorted(self.keys, keys)
        return np.where(self.keys.take(at, mode="clip") == keys, at, -1) if len(self) else at - 1

    def are_absent(self, keys: Indices) -> Mask:
        """Whether each pair could be linked, and is not."""
        rows, columns = self.pairs_of(keys)
        return (self.find(keys) < 0) & (self.bipartite | (rows != columns))

    def arcs(self, values: Array | None = None) -> sparse.csr_array:
        """Nodes × nodes, with 1 or a value from each link's source to its target."""
        values = np.ones(len(self)) if values is None else values
        ends = self.sources.astype(np.int32), (self.targets + self.offset).astype(np.int32)
        return sparse.csr_array((values.astype(np.float32), ends), (len(self.nodes),) * 2)

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        """Nodes × nodes, with 1 between partners, whichever way their link points."""
        arcs = self.arcs()
        return arcs.maximum(arcs.T).tocsr()

    @cached_property
    def degrees(self) -> Indices:
        """How many partners each of `nodes` has."""
        return np.diff(self.adjacency.indptr).astype(np.intp)

    def partners(self, node: int) -> Indices:
        start, end = self.adjacency.indptr[node : node + 2]
        return self.adjacency.indices[start:end].astype(np.intp)

    def positions(self, labels: Sequence[object]) -> Indices:
        """Where these labels stand among `nodes`. One that both sides use stands for both.

        Case and surrounding spaces do not matter, unless they are all that tells nodes apart.
        """
        wanted = [str(label) for label in labels]
        if any(label not in self._index for label in wanted):
            nodes = self._index.unique()
            plain = nodes.str.strip().str.casefold()
            single = ~plain.duplicated(keep=False)
            spelled = dict(zip(plain[single], nodes[single], strict=True))
            wanted = [x if x in nodes else spelled.get(x.strip().casefold(), x) for x in wanted]
        at, unknown = self._index.get_indexer_non_unique(wanted)
        if len(unknown):
            raise InputError(
                f"{self.name} has no node called {some(wanted[each] for each in unknown)}. Its "
                f"nodes have names such as {some(self.nodes[:3])}."
            )
        return at

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self.nodes)

    def among(self, nodes: Indices) -> "Graph":
        """These of `nodes`, and the links between them."""
        kept = np.zeros(len(self.nodes), bool)
        kept[nodes] = True
        rows, columns = kept[: len(self.rows)], kept[self.offset :]
        part = self.only(rows[self.sources] & columns[self.targets])
        labels, places = {self.nodes[at] for at in nodes}, np.cumsum(rows) - 1
        return replace(
            part,
            rows=tuple(self.rows[at] for at in np.flatnonzero(rows)),
            columns=tuple(self.columns[at] for at in np.flatnonzero(columns)),
            sources=places[part.sources],
            self_links={int(places[at]): w for at, w in self.self_links.items() if rows[at]},
            targets=(np.cumsum(columns) - 1)[part.targets],
            groups={node: group for node, group in self.groups.items() if node in labels},
        )

    def in_data_order(self) -> tuple["Graph", Indices, Indices]:
        """The graph as `data.node_order` orders it, and the rows and columns that it now has."""
        ends, weights = (self.sources, self.targets), self.weights
        if self.symmetric:
            ends, weights = (np.append(*ends), np.append(*ends[::-1])), np.tile(weights, 2)
        sides = self.rows, self.columns if self.bipartite else None
        groups = [self.groups.get(label, "") for label in self.nodes]
        rows, columns = order_of_links(*ends, weights, *sides, groups)
        nodes = replace(
            self,
            rows=tuple(self.rows[at] for at in rows),
            columns=tuple(self.columns[at] for at in columns),
        )
        moved = np.argsort(rows)[self.sources], np.argsort(columns)[self.targets]
        return nodes.with_links(*moved, self.weights), rows, columns

    def to_dataset(self) -> Dataset:
        """As a dense matrix, for the filters."""
        cells = len(self.rows) * len(self.columns)
        memory.require(24.0 * cells, f"A matrix of {len(self.nodes):,} nodes", "Keep fewer nodes.")
        weights = np.zeros(self.shape)
        weights[self.sources, self.targets] = self.weights
        if self.symmetric:
            weights[self.targets, self.sources] = self.weights
        network = Network(weights, self.rows, self.columns, self.directed, self.bipartite)
        return Dataset(network, groups=self.groups, name=self.name)

    @cached_property
    def digest(self) -> str:
        """A checksum of everything in the graph, to key caches on."""
        return checksum(self)


def pooled(graphs: Sequence[Graph], replicates: bool) -> Graph:
    """Every link that any of the graphs has, with their nodes matched by label."""
    if len(kinds := {graph.kind for graph in graphs}) > 1:
        raise InputError(
            f"Some of the networks are {' and some '.join(sorted(kinds))}. Say which they all are "
            "(--directed, --undirected or --bipartite)."
        )
    rows = pd.Index([label for graph in graphs for label in graph.rows]).unique()
    columns = pd.Index([label for graph in graphs for label in graph.columns]).unique()
    groups = {node: group for graph in graphs for node, group in graph.groups.items()}
    lists = [(graph, graph.listed()) for graph in graphs]
    return replace(graphs[0], rows=tuple(rows), columns=tuple(columns), groups=groups).with_links(
        np.concatenate([rows.get_indexer(g.rows)[ends] for g, (ends, _, _) in lists]),
        np.concatenate([columns.get_indexer(g.columns)[ends] for g, (_, ends, _) in lists]),
        np.concatenate([weights for _, (_, _, weights) in lists]),
        len(graphs) if replicates else 1,
    )
