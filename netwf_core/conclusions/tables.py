"""A result in the forms that other libraries take: tables of pairs and of nodes, and a graph."""

from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from netwf_core._util import memory
from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress, silent, span
from netwf_core.conclusions.hubs import Hubs, find_hubs
from netwf_core.conclusions.modules import NONE, Modules, find_modules
from netwf_core.data.network import IntegerLabel
from netwf_core.methods import RAW
from netwf_core.methods.record import Filtered
from netwf_core.uncertainty import has_self_links

_BYTES_AN_EDGE = 700


def edge_table(
    result: Filtered, cells: tuple[Indices, ...], more: dict[str, Array]
) -> pd.DataFrame:
    """A row for each of these cells. `more` are further matrices, by the name of their column."""
    raw = result.raw
    # A method that was asked for by name gives that name to a column, as it does in a file.
    named = {} if result.choice or result.method == RAW else {result.method: result.weights}
    matrices = {"raw": raw.weights, "variance": result.variances, **named, "weight": result.weights}
    return pd.DataFrame(
        {
            "source": pd.Categorical.from_codes(cells[0], list(raw.rows)),
            "target": pd.Categorical.from_codes(cells[1], list(raw.columns)),
            **{name: matrix[cells] for name, matrix in (matrices | more).items()},
        }
    )


def as_graph(result: Filtered, more: dict[str, Array], kept: Mask | None = None) -> nx.Graph:
    raw = result.raw
    edges = raw.pairs(has_self_links(result)) & (result.weights != 0 if kept is None else kept)
    count = int(edges.sum())
    memory.require(
        _BYTES_AN_EDGE * count,
        f"A networkx graph of {count:,} edges",
        "Keep only the sure ones, with result.backbone().to_networkx(), or use to_scipy().",
    )
    graph, nodes = nx.DiGraph() if raw.directed else nx.Graph(), _nodes(result)
    graph.add_nodes_from(nodes.items())
    ids, (rows, columns) = np.array(list(nodes), object), np.nonzero(edges)
    matrices = {"weight": result.weights, "raw": raw.weights, **more}
    values = zip(*(each[edges].tolist() for each in matrices.values()), strict=True)
    attributes = (dict(zip(matrices, each, strict=True)) for each in values)
    targets = ids[columns + raw.offset]
    graph.add_edges_from(zip(ids[rows], targets, attributes, strict=True))
    return graph


def _nodes(result: Filtered) -> dict[str | int, dict[str, Any]]:
    raw, nodes = result.raw, {}
    clashing = len(set(raw.nodes)) < len(raw.nodes)
    for index, label in enumerate(raw.nodes):
        side = int(index >= len(raw.rows))
        about = {
            "bipartite": side if raw.bipartite else None,
            "label": label if clashing else None,
            "group": result.problem.groups.get(label),
            "alias": result.problem.aliases.get(label),
        }
        given = int(label) if isinstance(label, IntegerLabel) else label
        name = f"{('row', 'column')[side]} {label}" if clashing else given
        nodes[name] = {key: value for key, value in about.items() if value is not None}
    return nodes


def identities(result: Filtered) -> pd.DataFrame:
    """Each node's label, with its other name, its side and its group where the data has those."""
    network, problem = result.raw, result.problem
    table = pd.DataFrame({"node": list(network.nodes)})
    if any(problem.aliases.get(label, label) != label for label in network.nodes):
        table["alias"] = [problem.aliases.get(label, "") for label in network.nodes]
    if network.bipartite:
        table["side"] = np.repeat(["row", "column"], network.shape)
    if any(label in problem.groups for label in network.nodes):
        table["group"] = [problem.groups.get(label, "") for label in network.nodes]
    return table


@dataclass(frozen=True, eq=False)
class Nodes:
    """Each node's strength and its module, and how sure those are."""

    result: Filtered
    hubs: Hubs
    modules: Modules

    @classmethod
    def of(cls, result: Filtered, progress: Progress = silent, seed: int = 0) -> "Nodes":
        hubs = find_hubs(result, seed, span(progress, 0, 0.5))
        return cls(result, hubs, find_modules(result, seed, span(progress, 0.5, 1)))

    @property
    def table(self) -> pd.DataFrame:
        """That of `Result.to_nodes`. A node in no module has no firmness."""
        numbers = self.modules.numbers
        firmness = np.where(numbers == NONE, np.nan, self.modules.firmness)
        table = identities(self.result).join(self.hubs.table)
        return table.assign(module=numbers, firmness=firmness)

    @property
    def of_hubs(self) -> str:
        return f"{self.hubs.summary(self.result.names.of_all())} {self.hubs.caution}".strip()

    @property
    def summary(self) -> str:
        return f"{self.of_hubs} {self.modules.summary}"
