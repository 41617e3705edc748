"""Edge lists, and event logs: edge lists whose rows carry a time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from netwf_core import memory
from netwf_core.dataset import Dataset
from netwf_core.errors import ReadError, some
from netwf_core.import_report import Decision, ImportReport
from netwf_core.io.columns import Columns, find_columns
from netwf_core.io.table import Table
from netwf_core.matrices import Array, Mask, average_directions, is_symmetric
from netwf_core.network import Network
from netwf_core.noise import PerEdge

_WORKING_MATRICES = 6


def read_edges(table: Table, directed: bool | None, bipartite: bool | None) -> Dataset:
    columns, warnings = _with_both_ends(find_columns(table))
    if columns.rows.empty:
        raise ReadError(f"{table.name} has no edges. Add a row for each, below the header.")
    edges, rows, targets = _edges(table, columns, bool(bipartite))
    shape = len(rows), len(targets)
    timed, uncertain = "time" in columns, "variance" in edges
    months = _months(table, columns["time"]) if timed else None
    periods = [] if months is None else pd.period_range(months.min(), months.max())
    size = 8.0 * shape[0] * shape[1] * (_WORKING_MATRICES + len(periods))
    memory.require(size, f"Reading {table.name}", "Keep fewer nodes, or a shorter time.")
    directed, reason = _direction(edges, shape, columns, directed, bool(bipartite))

    def build(part: pd.DataFrame) -> tuple[Network, Array]:
        weights, variances, listed = _merged(part, shape)
        if not (directed or bipartite):
            if timed:
                weights = weights + weights.T - np.diag(np.diag(weights))
            else:
                weights = average_directions(np.where(listed, weights, np.nan))
                weights[~(listed | listed.T)] = np.nan if uncertain else 0
            variances = average_directions(variances)
        return Network(weights, rows, targets, directed, bool(bipartite)), variances

    network, variances = build(edges)
    snapshots = {str(month): build(edges[months == month])[0] for month in periods}
    decisions = [
        Decision("Layout", "event log" if timed else "edge list"),
        Decision("Columns", str(columns), "" if "weight" in columns else "each row counts 1"),
        Decision("Direction", network.kind, reason),
        Decision("Absent pairs", "unmeasured", "the rows carry uncertainty")
        if uncertain
        else Decision("Absent pairs", "zeros"),
    ]
    if unused := [t for at, t in enumerate(columns.titles) if at not in columns.roles.values()]:
        decisions.append(Decision("Unused columns", ", ".join(unused)))
    if "deviation" in columns and "variance" not in columns:
        decisions.append(Decision("Variances", "the squares of the deviations"))
    if repeats := int(edges.duplicated(["row", "column"]).sum()):
        merging = "averaged" if uncertain else "summed"
        decisions.append(Decision("Repeats", merging, f"{repeats:,} of the rows repeat a pair"))
    if timed:
        span = f"{periods[0]} to {periods[-1]}"
        decisions.append(Decision("Snapshots", f"{len(periods):,}, one a month in UTC", span))
    noise = PerEdge(variances) if uncertain else None
    return Dataset(network, noise, snapshots, report=ImportReport(tuple(decisions), warnings))


def _with_both_ends(columns: Columns) -> tuple[Columns, tuple[str, ...]]:
    whole = (columns["source"] != "") & (columns["target"] != "")
    if whole.all():
        return columns, ()
    warning = f"Left out for lack of a source or a target: line {some(whole.index[~whole])}."
    return replace(columns, rows=columns.rows[whole]), (warning,)


def _edges(
    table: Table, columns: Columns, bipartite: bool
) -> tuple[pd.DataFrame, pd.Index, pd.Index]:
    """The cell, weight and variance of each row, then the labels of the matrix's two axes."""
    sources, targets = columns["source"], columns["target"]
    if bipartite:
        (row_at, rows), (column_at, labels) = pd.factorize(sources), pd.factorize(targets)
    else:
        at, nodes = pd.factorize(np.column_stack([sources, targets]).ravel())
        row_at, column_at, rows, labels = at[::2], at[1::2], pd.Index(nodes), pd.Index(nodes)
    weights = table.numbers(columns["weight"]) if "weight" in columns else 1.0
    edges = pd.DataFrame({"row": row_at, "column": column_at, "weight": weights}, sources.index)
    for role, power in (("deviation", 2), ("variance", 1)):
        if role in columns:
            values = table.numbers(columns[role])
            table.refuse(columns[role], values < 0, f"is negative, so it is no {role}. Correct it")
            edges["variance"] = values**power
    if "time" in columns and "variance" in edges:
        raise ReadError(
            f"{table.name} has both times and uncertainties, but an event log's noise comes from "
            "its snapshots. Remove one of the two columns."
        )
    return edges, rows, labels


def _merged(edges: pd.DataFrame, shape: tuple[int, int]) -> tuple[Array, Array, Mask]:
    """Weights and variances with repeats merged, and the cells that some row gives."""
    uncertain = "variance" in edges
    weights, variances = np.full(shape, np.nan if uncertain else 0.0), np.full(shape, np.nan)
    listed = np.zeros(shape, dtype=bool)
    listed[edges["row"], edges["column"]] = True
    weights[listed] = np.nan
    groups = edges.dropna(subset="weight").groupby(["row", "column"])
    totals, sizes = groups.sum(skipna=False), groups.size()
    cells = totals.index.get_level_values(0), totals.index.get_level_values(1)
    weights[cells] = totals["weight"] / (sizes if uncertain else 1)
    if uncertain:
        variances[cells] = totals["variance"] / sizes**2
    return weights, variances, listed


def _direction(
    edges: pd.DataFrame,
    shape: tuple[int, int],
    columns: Columns,
    directed: bool | None,
    bipartite: bool,
) -> tuple[bool, str]:
    if bipartite:
        return False, "as asked"
    if directed is not None:
        merging = "added" if "time" in columns else "averaged"
        return directed, "as asked" if directed else f"as asked; two directions are {merging}"
    if "time" in columns:
        return True, "an event goes from its source to its target"
    if columns.one_way:
        return True, "the header says so"
    weights, _, listed = _merged(edges, shape)
    if not np.triu(listed & listed.T, 1).any():
        return False, "no pair is given both ways"
    if np.array_equal(listed, listed.T) and is_symmetric(weights):
        return False, "every pair is given both ways, with equal weights"
    return True, "the two directions of some pairs differ"


def _months(table: Table, times: pd.Series) -> pd.Series:
    # Nine or ten digits are no ISO date, and as Unix seconds they span 1973 to 2286.
    if times.str.fullmatch(r"\d{9,10}(\.\d*)?").all():
        moments = pd.to_datetime(times.astype(float), unit="s", utc=True)
    else:
        moments = pd.to_datetime(times, format="ISO8601", errors="coerce", utc=True)
        unclear = moments.isna() | ~times.str.match(r"\d{4}-\d")
        table.refuse(times, unclear, "is no clear date. Write it as 2001-12-31, or in Unix seconds")
    return moments.dt.tz_localize(None).dt.to_period("M")
