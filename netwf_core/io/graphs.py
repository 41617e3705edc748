"""`read_graph`: the files that `read` opens, as a list of links that is never made dense."""

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from netwf_core.data.import_report import ImportReport
from netwf_core.datasets.graph import Graph, pooled
from netwf_core.errors import InputError, ReadError, some
from netwf_core.io.building.edges import edge_stack
from netwf_core.io.building.gaps import codes_among
from netwf_core.io.building.matrix import as_triangle, axis_labels
from netwf_core.io.building.node_tables import listed_nodes, node_values, warn_of_odd_labels
from netwf_core.io.building.sampling import refuse_by_sample
from netwf_core.io.building.stack import MatrixStack, Selection, note_kind
from netwf_core.io.files.raw import File, RawFile, load
from netwf_core.io.limits import MAX_DECLARED_NODES, require_declared_nodes, require_ranked
from netwf_core.io.notes import Notes
from netwf_core.io.opening import members, parse, stack_of, stored_files
from netwf_core.io.options import ReadOptions, flag
from netwf_core.io.parsed import EdgeTable, Matrix, unique_labels
from netwf_core.io.project import is_project
from netwf_core.io.reader import read_quietly
from netwf_core.io.tables.workbooks import sheet_as_file, sheets_as_files

_FOR_FILTERS = (
    *("uncertainty", "uncertainty_sheet", "reference", "reference_sheet", "benchmarks"),
    *("trials", "trials_column", "effort", "effort_of", "contests", "individuals_in"),
    *("combine", "samples", "traits"),
    *("covariates", "covariate_columns", "coordinates", "distance"),
)
"""What `read` takes, and a ranking of links has no use for."""


def read_graph(files: File | Sequence[File], **options: Any) -> Graph:
    """Takes what `read` takes. Snapshots are pooled, and replicates count each link's sightings."""
    notes = Notes(ReadOptions.of(options))
    if unused := [name for name in _FOR_FILTERS if options.get(name) is not None]:
        raise InputError(f"{flag(unused[0])} has no part in ranking links. Leave it out.")
    if notes.options.layout == "samples":
        raise InputError("Correlations join every pair, so none is missing. Filter them instead.")
    given: list[Any] = list(files) if isinstance(files, list | tuple) else [files]
    stored = [source for file in given for source in stored_files(file, notes)]
    if not stored or any(is_project(source.content) for source in stored):
        return Graph.of(read_quietly([_reopened(source) for source in stored], **options))
    others = {
        role: load(options[role]) for role in ("nodes", "groups", "names") if options.get(role)
    }
    if notes.options.groups_sheet:
        others["groups"] = sheet_as_file(others.get("groups", stored[0]), "groups_sheet", notes)
    sources = [source for file in stored for source in members(file, notes)]
    sources = [part for source in sources for part in sheets_as_files(source, notes)]
    for source in sources:
        refuse_by_sample(source, notes.options, _require_nodes)
    graph, unlabelled = _pooled(sources, notes)
    positions = graph.rows if unlabelled and not graph.bipartite else None
    warn_of_odd_labels(graph.nodes, notes)
    if "groups" in others:
        groups = node_values(others["groups"], "groups", graph.nodes, positions, notes)
        graph = replace(graph, groups=groups)
    graph = _selected(graph, others.get("nodes"), notes)
    if "names" in others:
        graph = _named(graph, node_values(others["names"], "names", graph.nodes, positions, notes))
    records = [source.record("network") for source in stored]
    records += [source.record(role) for role, source in others.items()]
    decisions = tuple(d for d in dict.fromkeys(notes.decisions) if d.option != "absent")
    report = ImportReport(decisions, tuple(notes.warnings), tuple(records), notes.options.given())
    more = f" and {len(stored) - 1:,} more" if len(stored) > 1 else ""
    return replace(graph, name=stored[0].name + more, report=report)


def _require_nodes(rows: int, columns: int, name: str) -> None:
    require_ranked(name, max(rows, columns))


def _reopened(source: RawFile) -> io.BytesIO:
    """An upload can be read only once."""
    file = io.BytesIO(source.content)
    file.name = source.name
    return file


def _pooled(sources: list[RawFile], notes: Notes) -> tuple[Graph, bool]:
    """All the files' links, and whether their labels are only positions."""
    # A parser refuses what is too large for a matrix, unless only some nodes are to be kept.
    parsing = replace(notes, options=replace(notes.options, strongest=MAX_DECLARED_NODES))
    parsed = [parse(source, parsing) for source in sources]
    stacks = [sparse_stack(each, s.name, notes) for each, s in zip(parsed, sources, strict=True)]
    if len({stack.directed for stack in stacks}) > 1:
        # A sparse snapshot of a directed network may happen to give no pair both ways.
        notes.decisions[:] = [d for d in notes.decisions if d.option != "directed"]
        directed = replace(notes, options=replace(notes.options, directed=True))
        stacks = [
            sparse_stack(each, s.name, directed) for each, s in zip(parsed, sources, strict=True)
        ]
    graphs = [graph for stack in stacks for graph in _graphs(stack)]
    series = notes.options.series or stacks[0].series
    if len(graphs) > 1:
        pooling = f"{len(graphs):,} {series}, pooled"
        notes.decide("Series", pooling, "a link counts if any has it", "series", series)
    graph = pooled(graphs, series == "replicates") if len(graphs) > 1 else graphs[0]
    return graph, stacks[0].unlabelled


def graph_of(content: EdgeTable | Matrix, **options: Any) -> Graph:
    """A table or a matrix that is already in memory, by the rules for a file."""
    notes = Notes(ReadOptions.of(options))
    stack = sparse_stack(
        content, "The table" if isinstance(content, EdgeTable) else "The matrix", notes
    )
    graph = pooled(_graphs(stack), (notes.options.series or stack.series) == "replicates")
    return replace(graph, report=ImportReport(tuple(notes.decisions), tuple(notes.warnings)))


def sparse_stack(content: EdgeTable | Matrix, name: str, notes: Notes) -> MatrixStack:
    if isinstance(content, Matrix) and not sparse.issparse(content.values):
        return stack_of(content, name, Selection(), notes)
    try:
        if isinstance(content, Matrix):
            return _sparse_stack(content, name, notes)
        return edge_stack(content, name, Selection(), notes, dense=False)
    except InputError as error:
        raise ReadError(f"{name}: {error}") from error


def _sparse_stack(matrix: Matrix, name: str, notes: Notes) -> MatrixStack:
    if matrix.values.ndim != 2 or matrix.values.dtype.kind not in "biuf":
        raise InputError("Weights must form a matrix of real numbers.")
    height, width = matrix.values.shape
    require_declared_nodes(max(height, width), name)
    down, across = axis_labels(matrix, height, width)
    bipartite = matrix.bipartite if notes.options.bipartite is None else notes.options.bipartite
    if bipartite is None:
        bipartite = height != width or not down.isin(across).any()
    values = sparse.csr_array(matrix.values, dtype=float, copy=True)
    codes = codes_among(values.data, name, notes, None if bipartite else values.diagonal())
    values.data[np.isnan(values.data) | np.isin(values.data, codes)] = 0
    directed, reason = False, "the matrix is rectangular" if height != width else ""
    if not bipartite:
        if height != width and not (matrix.rows and matrix.columns):
            raise InputError(
                f"It is {height:,} × {width:,}, so it needs labels to be one node set."
            )
        nodes, listed = down.append(across).unique(), values.tocoo()
        ends = listed.row, nodes.get_indexer(across)[listed.col]
        values, down, across = (
            sparse.csr_array((listed.data, ends), (len(nodes),) * 2),
            nodes,
            nodes,
        )
        asked = matrix.directed if notes.options.directed is None else notes.options.directed
        symmetric = not (abs(values - values.T) > 1e-12 * abs(values)).nnz
        directed = not symmetric if asked is None else asked
        reason = f"the matrix is {'' if symmetric else 'not '}symmetric"
        triangular = not (sparse.tril(values, -1).nnz and sparse.triu(values, 1).nnz)
        if directed and asked is None and triangular and values.count_nonzero() > 1:
            directed, reason = False, as_triangle(notes)
        if not directed:
            linked = (values != 0).astype(float)
            values = sparse.triu((values + values.T) * (linked + linked.T).power(-1))
    note_kind(directed, bipartite, reason, notes)
    return MatrixStack(
        weights=[values],
        variances=None,
        rows=tuple(down),
        columns=tuple(across),
        directed=directed,
        bipartite=bipartite,
        absent=0,
        direction_stated=matrix.directed is not None,
        groups=matrix.groups,
        unlabelled=matrix.rows is None and matrix.columns is None,
    )


def _graphs(stack: MatrixStack) -> list[Graph]:
    nodes = Graph(
        rows=stack.rows,
        columns=stack.columns,
        directed=stack.directed,
        bipartite=stack.bipartite,
        groups=stack.groups,
    )
    return [nodes.with_matrix(weights) for weights in stack.weights]


def _selected(graph: Graph, listing: RawFile | None, notes: Notes) -> Graph:
    listed = None if listing is None else listed_nodes(listing, notes)
    selection = Selection(None if listed is None else frozenset(listed), notes.options.strongest)
    if not selection:
        return graph
    known = set(graph.nodes)
    if unknown := [node for node in listed or () if node not in known]:
        notes.warn(f"Listed, but not in the network: {some(unknown)}.")
    sent, received = (
        pd.Series(np.bincount(ends, np.abs(graph.weights), len(labels)), labels)
        for ends, labels in ((graph.sources, graph.rows), (graph.targets, graph.columns))
    )
    rows, columns = selection.of(sent, received, graph.bipartite, "The network", notes)
    return graph.among(np.flatnonzero(np.append(rows, columns) if graph.bipartite else rows))


def _named(graph: Graph, names: dict[str, str]) -> Graph:
    labels = list(dict.fromkeys(graph.nodes))
    shown = dict(zip(labels, unique_labels(names.get(n, n) for n in labels), strict=True))
    return replace(
        graph,
        rows=tuple(shown[node] for node in graph.rows),
        columns=tuple(shown[node] for node in graph.columns),
        groups={shown[node]: group for node, group in graph.groups.items() if node in shown},
    )
