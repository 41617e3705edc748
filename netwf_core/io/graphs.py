"""`read_graph`: the files that `read` opens, as a list of links that is never made dense."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from netwf_core.datasets.graph import Graph, pooled
from netwf_core.errors import InputError
from netwf_core.io.building.edges import edge_stack
from netwf_core.io.building.gaps import codes_among
from netwf_core.io.building.matrix import as_triangle, axis_labels
from netwf_core.io.building.node_tables import check_labels, node_values, selection_of, shown_names
from netwf_core.io.building.sampling import refuse_by_sample
from netwf_core.io.building.stack import MatrixStack, Selection, note_kind
from netwf_core.io.files.raw import RawFile
from netwf_core.io.inputs import Files, Inputs
from netwf_core.io.limits import MAX_DECLARED_NODES, require_declared_nodes, require_ranked
from netwf_core.io.notes import Notes
from netwf_core.io.opening import faults_of, parse, stack_of
from netwf_core.io.options import ReadOptions, flag
from netwf_core.io.parsed import EdgeTable, Matrix
from netwf_core.io.project import load_project
from netwf_core.io.remedies import with_remedies

_FOR_FILTERS = (
    *("uncertainty", "uncertainty_sheet", "reference", "reference_sheet", "benchmarks"),
    *("trials", "trials_column", "effort", "effort_of", "contests", "individuals_in"),
    *("combine", "samples", "traits"),
    *("covariates", "covariate_columns", "coordinates", "distance"),
)
"""What `read` takes, and a ranking of links has no use for."""


@with_remedies()
def read_graph(files: Files, **options: Any) -> Graph:
    """Takes what `read` takes. Snapshots are pooled, and replicates count each link's sightings."""
    if unused := [name for name in _FOR_FILTERS if options.get(name) is not None]:
        raise InputError(f"{flag(unused[0])} has no part in ranking links. Leave it out.")
    inputs = Inputs(files, options)
    if inputs.project:
        return Graph.of(load_project(inputs.project.content, inputs.project.name).current())
    if (notes := inputs.notes).options.layout == "samples":
        raise InputError("Correlations join every pair, so none is missing. Filter them instead.")
    sources, others = inputs.networks(), inputs.companions()
    stacks, selection = _stacks(sources, notes), selection_of(others, notes)
    graph = _pooled(stacks, notes)
    positions = graph.rows if stacks[0].unlabelled and not graph.bipartite else None
    check_labels(graph.nodes, selection, (), notes)
    for source in others.get("groups", ()):
        graph = replace(graph, groups=node_values(source, "groups", graph.nodes, positions, notes))
    graph = _selected(graph, selection, notes) if selection else graph
    for source in others.get("names", ()):
        names = node_values(source, "names", graph.nodes, positions, notes)
        shown = shown_names(graph.nodes, names, notes)
        rows, columns = (tuple(map(shown.__getitem__, x)) for x in (graph.rows, graph.columns))
        groups = {shown[node]: group for node, group in graph.groups.items() if node in shown}
        graph = replace(graph, rows=rows, columns=columns, groups=groups)
    return replace(graph, name=inputs.name, report=inputs.report("absent"))


def graph_of(content: EdgeTable | Matrix, **options: Any) -> Graph:
    """A table or a matrix that is already in memory, by the rules for a file."""
    notes = Notes(ReadOptions.of(options))
    name = "The table" if isinstance(content, EdgeTable) else "The matrix"
    graph = _pooled([sparse_stack(content, name, notes)], notes)
    return replace(graph, report=notes.report())


def _stacks(sources: list[RawFile], notes: Notes) -> list[MatrixStack]:
    for source in sources:
        refuse_by_sample(source, notes.options, lambda m, n, name: require_ranked(name, max(m, n)))
    # A parser refuses what is too large for a matrix, unless only some nodes are to be kept.
    parsing = notes.with_options(strongest=MAX_DECLARED_NODES)
    parsed = [(parse(source, parsing), source.name) for source in sources]
    stacks = [sparse_stack(*each, notes) for each in parsed]
    if len({stack.directed for stack in stacks}) == 1:
        return stacks
    # A sparse snapshot of a directed network may happen to give no pair both ways.
    notes.decisions[:] = [each for each in notes.decisions if each.option != "directed"]
    return [sparse_stack(*each, notes.with_options(directed=True)) for each in parsed]


def _pooled(stacks: list[MatrixStack], notes: Notes) -> Graph:
    graphs: list[Graph] = []
    for stack in stacks:
        nodes = Graph(rows=stack.rows, columns=stack.columns, groups=stack.groups)
        nodes = replace(nodes, directed=stack.directed, bipartite=stack.bipartite)
        graphs += map(nodes.with_matrix, stack.weights)
    if len(graphs) == 1:
        return graphs[0]
    series = notes.options.series or stacks[0].series
    pooling = f"{len(graphs):,} {series}, pooled"
    notes.decide("Series", pooling, "a link counts if any has it", "series", series)
    return pooled(graphs, series == "replicates")


def _selected(graph: Graph, selection: Selection, notes: Notes) -> Graph:
    sent, received = (
        pd.Series(np.bincount(ends, np.abs(graph.weights), len(labels)), labels)
        for ends, labels in ((graph.sources, graph.rows), (graph.targets, graph.columns))
    )
    rows, columns = selection.of(sent, received, graph.bipartite, "The network", notes)
    return graph.among(np.flatnonzero(np.append(rows, columns) if graph.bipartite else rows))


def sparse_stack(content: EdgeTable | Matrix, name: str, notes: Notes) -> MatrixStack:
    """Only a matrix that came dense stays so."""
    with faults_of(name):
        if isinstance(content, EdgeTable):
            return edge_stack(content, name, Selection(), notes, dense=False)
        if sparse.issparse(content.values):
            return _sparse_stack(content, name, notes)
    return stack_of(content, name, Selection(), notes)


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
            raise InputError(f"It is {height:,} × {width:,}, so one node set needs labels.")
        nodes, listed = down.append(across).unique(), values.tocoo()
        ends = listed.row, nodes.get_indexer(across)[listed.col]
        values = sparse.csr_array((listed.data, ends), (len(nodes), len(nodes)))
        down = across = nodes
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
