"""Ranked links and repaired graphs, in the formats of the other exports but never as a matrix."""

from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
from scipy import sparse

from netwf_core.datasets.graph import Graph
from netwf_core.errors import InputError
from netwf_core.export import csv, excel
from netwf_core.export.graph import as_xml

Writer = Callable[[Graph, pd.DataFrame, IO[bytes]], object]


def _write_excel(graph: Graph, table: pd.DataFrame, file: IO[bytes]) -> None:
    excel.write_table(table, graph.nodes, file)


def _ends(graph: Graph, table: pd.DataFrame) -> tuple[Any, Any]:
    rows, columns = pd.Index(graph.rows), pd.Index(graph.columns)
    return rows.get_indexer(table["source"]), columns.get_indexer(table["target"])


def _as_networkx(graph: Graph, table: pd.DataFrame) -> nx.Graph:
    """A link that was removed is left out, since graph programs would draw it."""
    table = table[table["status"] != "removed"]
    for text in (*graph.nodes, *graph.groups.values()):
        as_xml(text)
    result = nx.DiGraph() if graph.directed else nx.Graph()
    for at, label in enumerate(graph.nodes):
        about: dict[str, object] = {"label": label, "name": label}
        if label in graph.groups:
            about["group"] = graph.groups[label]
        if graph.bipartite:
            about["bipartite"] = int(at >= graph.offset)
        result.add_node(f"n{at}", **about)
    values = table.drop(columns=["source", "target"]).to_dict("records")
    for row, column, about in zip(*_ends(graph, table), values, strict=True):
        known = {name: value for name, value in about.items() if pd.notna(value)}
        result.add_edge(f"n{row}", f"n{column + graph.offset}", **known)
    return result


def _matrix(graph: Graph, table: pd.DataFrame) -> sparse.csr_array:
    weights = sparse.csr_array((table["weight"].to_numpy(), _ends(graph, table)), graph.shape)
    weights.eliminate_zeros()
    if not graph.symmetric:
        return weights
    return weights + weights.T - sparse.diags_array(weights.diagonal())


def _about(graph: Graph, text: type) -> dict[str, Any]:
    return {
        "rows": np.array(graph.rows, text),
        "columns": np.array(graph.columns, text),
        "directed": graph.directed,
        "bipartite": graph.bipartite,
    }


def _write_npz(graph: Graph, table: pd.DataFrame, file: IO[bytes]) -> None:
    """What `scipy.sparse.load_npz` opens, with the labels beside it."""
    weights = _matrix(graph, table)
    parts = {name: getattr(weights, name) for name in ("data", "indices", "indptr", "shape")}
    np.savez_compressed(file, format=b"csr", **parts, **_about(graph, str))


def _write_mat(graph: Graph, table: pd.DataFrame, file: IO[bytes]) -> None:
    variables = {"weights": _matrix(graph, table), **_about(graph, object)}
    scipy.io.savemat(file, variables, oned_as="column")


TABLE_WRITERS: dict[str, Writer] = {
    "csv": lambda graph, table, file: file.write(csv.as_csv(table)),
    "xlsx": _write_excel,
}
"""For any table of `Links`, by the keys of `export.FORMATS`."""
GRAPH_WRITERS: dict[str, Writer] = TABLE_WRITERS | {
    "graphml": lambda graph, table, file: nx.write_graphml_xml(_as_networkx(graph, table), file),
    "gexf": lambda graph, table, file: nx.write_gexf(_as_networkx(graph, table), file),
    "npz": _write_npz,
    "mat": _write_mat,
}
"""For the table of `Links.repaired`."""


def writer_for(path: Path, writers: dict[str, Writer]) -> Writer:
    if (format := path.suffix.lower()[1:]) not in writers:
        suffixes = ", ".join(f".{name}" for name in writers)
        raise InputError(f"Cannot tell the format of {path}. Give a name ending in {suffixes}.")
    return writers[format]
