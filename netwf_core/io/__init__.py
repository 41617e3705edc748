"""Files in, files out."""

from dataclasses import replace

from netwf_core.dataset import Dataset
from netwf_core.errors import InputError, ReadError, some
from netwf_core.import_report import Decision, ImportReport
from netwf_core.io.columns import names_edge_columns
from netwf_core.io.edges import read_edges
from netwf_core.io.export import check_destination, edges_csv, write
from netwf_core.io.matrix import looks_like_matrix, read_matrix
from netwf_core.io.table import File, load
from netwf_core.matrices import Array
from netwf_core.noise import PerEdge
from netwf_core.settings import check_flag

__all__ = ["File", "check_destination", "edges_csv", "read", "write"]


def read(
    file: File,
    *,
    uncertainty: File | None = None,
    reference: File | None = None,
    directed: bool | None = None,
    bipartite: bool | None = None,
) -> Dataset:
    """Open a CSV file: a labelled matrix, an edge list, or an event log cut into months.

    Each file is a path or an open binary file. The dataset's `report` says how it was read.

    Args:
        uncertainty: A labelled matrix of variances, aligned by label.
        reference: Another network to score against, aligned by label.
        directed: By default the file decides. False merges both directions.
        bipartite: By default, true of a matrix that is rectangular or whose rows and columns
            share no label.

    Raises:
        NetWFError: A ValueError that names the cause and the cure.
    """
    check_flag("directed", directed)
    check_flag("bipartite", bipartite)
    dataset = _read_one(file, directed, bipartite)
    network = dataset.network
    # A companion of a directed network may itself be undirected, and is then mirrored.
    kind = None if network.directed else False, network.bipartite
    if uncertainty is not None:
        table = load(uncertainty)
        if names_edge_columns(table) or not looks_like_matrix(table):
            raise ReadError(
                f"{table.name} is no labelled matrix. Give the variances as one, or as a column "
                "named variance in the network's edge list."
            )
        other = replace(read_matrix(table, *kind), name=table.name)
        variances, report = _aligned(other, dataset, "Variances")
        dataset = replace(dataset, noise=PerEdge(variances), report=report)
    if reference is not None:
        weights, report = _aligned(_read_one(reference, *kind), dataset, "Reference")
        dataset = replace(dataset, reference=network.with_weights(weights), report=report)
    return dataset


def _read_one(file: File, directed: bool | None, bipartite: bool | None) -> Dataset:
    table = load(file)
    is_matrix = not names_edge_columns(table) and looks_like_matrix(table)
    try:
        dataset = (read_matrix if is_matrix else read_edges)(table, directed, bipartite)
    except InputError as error:
        raise ReadError(f"{table.name}: {error}") from error
    return replace(dataset, name=table.name)


def _aligned(other: Dataset, dataset: Dataset, topic: str) -> tuple[Array, ImportReport]:
    """`other`'s values in `dataset`'s order, and the report with what did not match."""
    ours, theirs = dataset.network, other.network
    if set(ours.rows).isdisjoint(theirs.rows) or set(ours.columns).isdisjoint(theirs.columns):
        raise ReadError(
            f"{other.name} has the nodes {some(theirs.nodes, 3)}, but {dataset.name} has "
            f"{some(ours.nodes, 3)}. Label their rows and columns alike."
        )
    warnings = [f"{other.name}: {warning}" for warning in other.report.warnings]
    if missing := sorted(set(ours.nodes) - set(theirs.nodes)):
        warnings.append(f"{other.name} lacks {some(missing)}, so their pairs have no value in it.")
    if extra := sorted(set(theirs.nodes) - set(ours.nodes)):
        warnings.append(f"Left out of {other.name}, as not in the network: {some(extra)}.")
    decision = Decision(topic, other.name, f"{theirs.kind}, aligned by label")
    report = dataset.report
    return theirs.aligned_to(ours), ImportReport(
        (*report.decisions, decision), (*report.warnings, *warnings)
    )
