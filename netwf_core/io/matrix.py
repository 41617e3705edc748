"""Labelled matrices: column labels in the first row, and row labels in the first column."""

import numpy as np

from netwf_core.dataset import Dataset
from netwf_core.errors import ReadError
from netwf_core.import_report import Decision, ImportReport
from netwf_core.io.table import Table, holds_numbers
from netwf_core.network import Network


def looks_like_matrix(table: Table) -> bool:
    corner, *columns = table.header
    rows = table.body[0]
    if not corner:
        return True
    if len(columns) > 1 and set(columns) == set(rows):
        return not holds_numbers(table.cells.iloc[0, :1])
    if len(columns) < 3 and holds_numbers(rows):
        return False  # an edge list of numbered nodes
    named_columns = not holds_numbers(table.cells.iloc[0, -1:])
    return named_columns and rows.is_unique and holds_numbers(table.body[1])


def read_matrix(table: Table, directed: bool | None, bipartite: bool | None) -> Dataset:
    rows, columns = table.body[0], table.header[1:]
    if rows.empty or not all(columns):
        raise ReadError(f"{table.name} needs a label on every column, and rows of weights below.")
    table.refuse(rows, rows == "", "is no label. Name every row in the first column")
    table.refuse(rows, rows.duplicated(), "labels two rows. Rename or merge them")
    weights = np.column_stack([table.numbers(table.body[at + 1]) for at in range(len(columns))])
    as_written = Network(weights, rows, columns, directed=True, bipartite=bipartite)
    gaps = np.isnan(as_written.weights)
    if as_written.bipartite:
        reason = "as asked" if bipartite else "rows and columns are different nodes"
    elif directed is not None:
        reason = "as asked" if directed else "as asked; both directions are averaged"
    elif gaps[above := ~np.tri(len(gaps), dtype=bool)].all() or gaps.T[above].all():
        directed, reason = False, "the empty triangle mirrors the full one"
    else:
        reason = "a matrix is directed unless it is symmetric"
    network = Network(weights, rows, columns, directed, as_written.bipartite)
    decisions = (
        Decision("Layout", "matrix", "labels in the first row and column"),
        Decision("Direction", network.kind, reason),
        Decision("Empty cells", "unmeasured"),
    )
    return Dataset(network, report=ImportReport(decisions))
