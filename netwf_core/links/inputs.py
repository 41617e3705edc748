"""From whatever people hold a graph in to a `Graph`."""

import re
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from netwf_core.data.networkx_graphs import edge_list
from netwf_core.data.settings import check_flag
from netwf_core.datasets.conversions import as_dataset
from netwf_core.datasets.graph import Graph, pooled
from netwf_core.errors import InputError, some
from netwf_core.io.graphs import graph_of, read_graph
from netwf_core.io.parsed import EdgeTable, Matrix

_GROUP_ATTRIBUTES = ("group", "community", "module", "cluster")
_ENDS = (("source", "target"), ("from", "to"))


def as_graph(data: Any, **options: Any) -> Graph:
    """`options` are those of `read`, and `groups` may also map each node to its group."""
    options = {name: value for name, value in options.items() if value is not None}
    if isinstance(groups := options.get("groups"), Mapping | pd.Series):
        graph = as_graph(data, **(options | {"groups": None}))
        labelled = {str(node): str(group) for node, group in groups.items() if pd.notna(group)}
        if labelled.keys().isdisjoint(graph.nodes):
            raise InputError(
                f"The groups name none of the nodes, such as {some(graph.nodes[:3])}. Give a "
                "group for each node's label."
            )
        return replace(graph, groups=labelled)
    several = isinstance(data, list | tuple) and len(data) > 0
    if _is_file(data[0] if several else data):
        return _warned(read_graph(data, **options))
    if several and all(isinstance(each, tuple) and len(each) in (2, 3) for each in data):
        data = pd.DataFrame(data).rename(columns=dict(enumerate(("source", "target", "weight"))))
    elif several and not isinstance(data[0], list | tuple) and getattr(data[0], "ndim", 2) == 2:
        return pooled([as_graph(each, **options) for each in data], replicates=True)
    if isinstance(data, pd.DataFrame) and (edges := _edge_table(data, options)):
        return _warned(graph_of(edges, **options))
    if unused := [name for name in options if name not in ("directed", "bipartite")]:
        raise InputError(
            f"{unused[0]!r} is for reading a file or a table of edges. With a graph or a matrix, "
            "give only directed, bipartite, or groups as a mapping."
        )
    directed, bipartite = options.get("directed"), options.get("bipartite")
    check_flag("directed", directed)
    check_flag("bipartite", bipartite)
    if isinstance(data, Graph) and not options:
        return data
    if isinstance(data, nx.Graph):
        return _from_networkx(data, directed, bipartite)
    if sparse.issparse(data):
        return _warned(graph_of(Matrix(format="SciPy", values=data), **options))
    if isinstance(data, np.ndarray) and _lists_edges(data):
        return as_graph(list(map(tuple, data.tolist())), **options)
    return Graph.of(as_dataset(data, directed, bipartite))


def _warned(graph: Graph) -> Graph:
    graph.report.warn()
    return graph


def _is_file(data: Any) -> bool:
    return isinstance(data, str | PathLike) or callable(getattr(type(data), "read", None))


def _lists_edges(array: np.ndarray) -> bool:
    """Two columns of node numbers, unlike the few zeros and ones of a bipartite matrix."""
    listing = array.ndim == 2 and array.shape[1] == 2 < len(array)
    return listing and (array.dtype.kind in "OU" or (array.dtype.kind in "iu" and array.max() > 1))


def _edge_table(frame: pd.DataFrame, options: Mapping[str, Any]) -> EdgeTable | None:
    """None if the table is a matrix."""
    frame = frame.rename(columns=str)
    titles = {re.sub(r"\W", "", title).lower(): title for title in frame.columns}
    named = [[titles[end] for end in ends] for ends in _ENDS if titles.keys() >= set(ends)]
    if {"source", "target"} & options.keys():
        ends = [str(options.get(end, titles.get(end, end))) for end in _ENDS[0]]
        if unknown := [end for end in ends if end not in frame]:
            raise InputError(f"There is no column {some(unknown)}. Use: {some(frame.columns, 9)}.")
    elif named:
        ends = named[0]
    elif frame.shape[1] >= 2 and _lists_edges(frame.iloc[:, :2].to_numpy()):
        numbers = all(kind.kind in "biuf" for kind in frame.dtypes)
        if numbers and (frame.shape[1] > 3 or frame.index.dtype.kind not in "iu"):
            return None
        ends = list(frame.columns[:2])
    else:
        return None
    return EdgeTable(
        format="table",
        sources=frame[ends[0]].convert_dtypes(),
        targets=frame[ends[1]].convert_dtypes(),
        attributes=frame.drop(columns=ends),
        titles=tuple(frame.columns),
    )


def _from_networkx(graph: nx.Graph, directed: bool | None, bipartite: bool | None) -> Graph:
    labels = pd.Index([str(node) for node in graph], dtype="str")
    if labels.has_duplicates:
        raise InputError(
            f"More than one node is labelled {some(labels[labels.duplicated()])}. Rename them."
        )
    rows, columns, i, j, weights = edge_list(graph, bipartite, needs_weights=False)
    stated = (nx.get_node_attributes(graph, name) for name in _GROUP_ATTRIBUTES)
    directed = not bipartite and (graph.is_directed() if directed is None else directed)
    if directed and not graph.is_directed():
        i, j, weights = np.append(i, j), np.append(j, i), np.tile(weights, 2)
    nodes = Graph(
        rows=tuple(map(str, rows)),
        columns=tuple(map(str, columns)),
        directed=directed,
        bipartite=bool(bipartite),
        groups={str(node): str(group) for node, group in next(filter(None, stated), {}).items()},
    )
    return nodes.with_links(i, j, weights)
