"""Ranked links and repaired graphs, in the formats of the other exports but never as a matrix."""

from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd
import scipy.io
from scipy import sparse

from netwf_core.datasets.graph import Graph
from netwf_core.errors import InputError
from netwf_core.export.arrays import labels_and_kind
from netwf_core.export.graph import Drawing, node_attributes
from netwf_core.export.tables import write_table

TABLE_FORMATS = ("csv", "xlsx")
GRAPH_FORMATS = (*TABLE_FORMATS, "graphml", "gexf", "npz", "mat")


def format_among(formats: tuple[str, ...], path: Path) -> str:
    if (format := path.suffix.lower()[1:]) not in formats:
        suffixes = ", ".join(f".{name}" for name in formats)
        raise InputError(f"Cannot tell the format of {path}. Give a name ending in {suffixes}.")
    return format


def write_links(graph: Graph, table: pd.DataFrame, format: str, file: IO[bytes]) -> None:
    """Any table of `Links` in one of `TABLE_FORMATS`, or that of `repaired` in `GRAPH_FORMATS`."""
    if format in TABLE_FORMATS:
        write_table(table, format, file)
        return
    # A link that was removed is left out, since graph programs would draw it.
    table = table[table["status"] != "removed"]
    rows = pd.Index(graph.rows).get_indexer(table["source"])
    columns = pd.Index(graph.columns).get_indexer(table["target"])
    if format in ("graphml", "gexf"):
        edges = table.assign(source=rows, target=columns + graph.offset)
        drawing = Drawing(node_attributes(graph, group=graph.groups), iter([edges]), graph.directed)
        (drawing.write_gexf if format == "gexf" else drawing.write_graphml)(file)
        return
    weights = sparse.csr_array((table["weight"].to_numpy(), (rows, columns)), graph.shape)
    if graph.symmetric:
        weights = weights + weights.T - sparse.diags_array(weights.diagonal())
    if format == "mat":
        variables = {"weights": weights, **labels_and_kind(graph, object)}
        scipy.io.savemat(file, variables, oned_as="column")
    else:
        # What `scipy.sparse.load_npz` opens, with the labels beside it.
        parts = {name: getattr(weights, name) for name in ("data", "indices", "indptr", "shape")}
        np.savez_compressed(file, format=b"csr", **parts, **labels_and_kind(graph, str))
