"""From a list of edges to matrices: repeats, direction, and the pairs that it leaves out."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core.data.counts import are_natural
from netwf_core.data.edge_weights import may_be_scores, merging
from netwf_core.io.building.edge_rows import EdgeRows, edge_rows
from netwf_core.io.building.stack import MatrixStack, Selection, near_symmetry, note_kind
from netwf_core.io.limits import require_cells
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import EdgeTable
from netwf_core.io.tables.titles import name_a_start, name_equals

_MERGED = {
    "sum": "summed",
    "mean": "averaged",
    "max": "the largest is kept",
    "min": "the smallest is kept",
    "first": "the first is kept",
}
_APART = "no source is ever a target"
_CELLS_PER_ROW = 40
"""Up to this many cells for each row, a table of all cells finds pairs faster than hashing."""


def edge_stack(
    edges: EdgeTable, name: str, selection: Selection, notes: Notes, dense: bool = True
) -> MatrixStack:
    """Unless `dense`, the matrices are sparse, with each pair once, and of any size."""
    listed, options = edge_rows(edges, name, notes), notes.options
    log = None if listed.times is None else listed
    listed = replace(listed, times=None)
    uncertain, axes = listed.variances is not None, (listed.rows, listed.columns)
    if dense and not selection:
        _require_room(listed, name)
    plain = "mean" if uncertain else merging(listed.weights, listed.title, log is not None)
    if plain == "sum" and log is None and may_be_scores(listed.weights, listed.title):
        plain = None
    how = options.repeats or plain or "mean"
    pairs = _merged(listed, how)
    repeats = len(listed.weights) - len(pairs.weights)
    apart, both_ways, is_log = None, "", how == "sum" and (log is not None or repeats > 0)
    if listed.bipartite:
        directed, reason = False, "the file says so" if edges.bipartite or edges.nodes else _APART
    else:
        directed, reason, both_ways = _direction(pairs, listed.declared, edges, is_log, notes)
        if not directed:
            merged = _merged(_one_way(listed), how) if both_ways == "repeats" else pairs
            repeats += len(pairs.weights) - len(merged.weights)
            if both_ways == "halves" and (uncertain or options.uncertainty_elsewhere):
                apart = pairs
            averaged = both_ways in ("halves", "copies")
            pairs = _merged(_one_way(pairs), "directions") if averaged else merged
        elif options.directed is None and listed.declared is not None and not listed.declared.all():
            back = listed[~listed.declared & (listed.sources != listed.targets)]
            pairs = _merged(listed.followed_by(_reversed(back)), how)
    note_kind(directed, listed.bipartite, reason, notes)
    if repeats:
        counted = "1 row repeats" if repeats == 1 else f"{repeats:,} rows repeat"
        notes.decide("Repeats", _MERGED[how], f"{counted} a pair", "repeats", how)
        if not (options.repeats or plain):
            _require_copies(_one_way(listed) if both_ways == "repeats" else listed, name)

    cells = len(pairs.rows) * len(pairs.columns) * max(1, len(pairs.names))
    is_screen = listed.bipartite and edges.places and 2 * len(pairs.weights) > cells
    why = "the rows carry uncertainty" if uncertain else ""
    if is_screen and not (why or are_natural(listed.weights)) and plain != "sum":
        why = "a table of scores for most pairs leaves out only those that have none"
    absent = options.absent or edges.absent or ("unmeasured" if why else "zero")
    notes.decide("Absent pairs", "zeros" if absent == "zero" else absent, why, "absent", absent)
    if selection:
        kept = selection.of(
            *pairs.strengths(np.nan_to_num(np.abs(pairs.weights))), pairs.bipartite, name, notes
        )
        pairs, apart = pairs.within(*kept), apart and apart.within(*kept)
        log = log and log.within(*kept)
        if dense:
            _require_room(pairs, name)
    fill, mirror = 0.0 if absent == "zero" else np.nan, not (directed or listed.bipartite)
    variances, snap_says_so = pairs.variances, edges.format == "SNAP" and edges.one_way
    matrices = _matrices if dense else _sparse_matrices
    return MatrixStack(
        weights=matrices(pairs, pairs.weights, fill, mirror),
        variances=None if variances is None else matrices(pairs, variances, np.nan, mirror),
        rows=tuple(pairs.rows),
        columns=tuple(pairs.columns),
        directed=directed,
        bipartite=listed.bipartite,
        absent=fill,
        direction_stated=listed.declared is not None or listed.events or snap_says_so,
        names=listed.names,
        series=listed.series,
        groups=edges.groups,
        axes=axes,
        title=listed.title,
        zeros=pairs[pairs.weights == 0],
        table=edges if dense else None,
        log=log if how == "sum" else None,
        unaveraged=matrices(apart, apart.weights, np.nan, False) if apart else (),
    )


def _require_room(edges: EdgeRows, name: str) -> None:
    count = max(1, len(edges.names)) * (1 if edges.variances is None else 2)
    require_cells(len(edges.rows), len(edges.columns), name, count)


def _keys(edges: EdgeRows) -> Indices:
    cells = edges.layers.astype(np.int64) * len(edges.rows) + edges.sources
    return cells * len(edges.columns) + edges.targets


def _find(edges: EdgeRows, wanted: EdgeRows) -> Indices:
    """For each wanted pair, one and the same of its rows in `edges`; or -1 if it has none."""
    keys, asked = _keys(edges), _keys(wanted)
    space = max(1, len(edges.names)) * len(edges.rows) * len(edges.columns)
    if space > _CELLS_PER_ROW * len(keys):
        rows = np.flatnonzero(~pd.Index(keys).duplicated())
        return np.append(rows, -1)[pd.Index(keys[rows]).get_indexer(asked)]
    table = np.zeros(space, np.int32)
    table[keys] = np.arange(1, len(keys) + 1, dtype=np.int32)
    return table[asked].astype(np.intp) - 1


def _reversed(edges: EdgeRows) -> EdgeRows:
    return replace(edges, sources=edges.targets, targets=edges.sources)


def _one_way(edges: EdgeRows) -> EdgeRows:
    ends = edges.sources, edges.targets
    return replace(edges, sources=np.minimum(*ends), targets=np.maximum(*ends))


def _merged(edges: EdgeRows, how: str) -> EdgeRows:
    """One row for each pair. A row with no weight counts only if its pair has no other.

    Independent repeats have the variance of their sum or mean. Two "directions" are averaged,
    and so are their variances, as the paper does.
    """
    same = _find(edges, edges)
    distinct = same == np.arange(len(same))
    if distinct.all():
        return edges
    group = (np.cumsum(distinct) - 1)[same]
    measured = ~np.isnan(edges.weights)
    rank = {"max": -edges.weights, "min": edges.weights, "first": ~measured}.get(how)
    if rank is not None:
        order = np.argsort(rank, kind="stable")
        return edges[order[np.unique(group[order], return_index=True)[1]]]
    pairs = edges[distinct]

    def mean(values: Array) -> tuple[Array, Array, Array]:
        known = measured & ~np.isnan(values)
        count = np.bincount(group, known).astype(float)
        total = np.where(count > 0, np.bincount(group, np.where(known, values, 0)), np.nan)
        return total / np.maximum(count, 1), total, count

    average, total, count = mean(edges.weights)
    pairs = replace(pairs, weights=total if how == "sum" else average)
    if edges.variances is None:
        return pairs
    scale = {"sum": count, "mean": 1 / np.maximum(count, 1)}.get(how, 1)
    return replace(pairs, variances=mean(edges.variances)[0] * scale)


def _direction(
    pairs: EdgeRows, declared: Mask | None, edges: EdgeTable, is_log: bool, notes: Notes
) -> tuple[bool, str, str]:
    """Whether the network is directed, and why.

    The third value says what a pair given both ways is, if it is not: two "repeats", two
    "halves" of one measurement, two "copies" of it, or "" if there is no such pair.
    """
    asked = notes.options.directed
    says_directed = edges.directed is True or (declared is not None and bool(declared.any()))
    says_undirected = declared is not None and not says_directed
    if asked:
        return True, "", ""
    if asked is None and says_directed:
        mixed = declared is not None and not declared.all()
        return True, "an undirected edge goes both ways" if mixed else "the file says so", ""
    of_equals = is_log and name_equals(edges.ends) and not edges.one_way
    if asked is None and pairs.events and not (says_undirected or of_equals):
        pooled = replace(pairs, layers=np.zeros_like(pairs.layers), names=())
        if edges.one_way or name_a_start(edges.ends) or (_replies(pooled)[1] >= 0).any():
            return True, "an event goes from its source to its target", ""
        return False, "the titles name no direction, and no pair is given both ways", ""

    here, back = _replies(pairs)
    mutual, stated = back >= 0, asked is False or says_undirected
    reason = "the file says so" if asked is None else "as asked"
    if not mutual.any():
        if edges.one_way and not stated:
            return True, "its edges are given one way, in a directed setting", ""
        return False, reason if stated else "no pair is given both ways", ""
    there = np.where(mutual, here[back], 0)
    equal = mutual & np.isclose(here, there, rtol=1e-12, atol=0, equal_nan=True)
    if of_equals and not (equal.all() and len(here) > 2):
        return False, "the titles put both nodes of a contact on a par", "repeats"
    if stated:
        parallel = says_undirected and edges.format != "SGA" and not (equal.all() and edges.places)
        if parallel or pairs.events:
            return False, f"{reason}; a pair given both ways is a repeat", "repeats"
        both_ways = "copies" if equal[mutual].all() else "halves"
        return False, f"{reason}; a pair's two directions are averaged", both_ways
    if equal.all():
        return False, "every pair is given both ways, with equal weights, and counts once", "copies"
    count = int(mutual.sum()) // 2 + int((~mutual).sum())
    largest = float(np.nan_to_num(np.abs(here - there)).max())
    return True, near_symmetry(int(equal.sum()) // 2, count, largest), ""


def _replies(pairs: EdgeRows) -> tuple[Array, Indices]:
    """The weights between two different nodes, and where each one's reverse is among them."""
    links = pairs[pairs.sources != pairs.targets]
    return links.weights, _find(links, _reversed(links))


def _matrices(pairs: EdgeRows, values: Array, fill: float, mirror: bool) -> list[Array]:
    shape = len(pairs.rows), len(pairs.columns)
    # NumPy sorts small integers in linear time.
    order = np.argsort(pairs.layers.astype(np.min_scalar_type(len(pairs.names))), kind="stable")
    bounds = np.searchsorted(pairs.layers[order], np.arange(1, len(pairs.names)))
    matrices = []
    for part in np.split(order, bounds):
        matrix, sources, targets = np.full(shape, fill), pairs.sources[part], pairs.targets[part]
        matrix[sources, targets] = values[part]
        if mirror:
            matrix[targets, sources] = values[part]
        matrices.append(matrix)
    return matrices


def _sparse_matrices(pairs: EdgeRows, values: Array, fill: float, mirror: bool) -> list[Array]:
    shape = len(pairs.rows), len(pairs.columns)
    parts = (pairs.layers == layer for layer in range(max(1, len(pairs.names))))
    return [coo_array((values[at], (pairs.sources[at], pairs.targets[at])), shape) for at in parts]


def _require_copies(rows: EdgeRows, name: str) -> None:
    """Rows that may be amounts or measurements can be merged unasked only if they agree."""
    rows = rows[~np.isnan(rows.weights)]
    if (differs := rows.weights != rows.weights[_find(rows, rows)]).any():
        at = int(differs.argmax())
        pair = f"{rows.rows[rows.sources[at]]!r} and {rows.columns[rows.targets[at]]!r}"
        raise AmbiguityError(
            f"{name} has several weights for some pairs, such as {pair}. Are they measurements "
            "to average, or amounts to add?",
            "repeats",
            ("mean", "sum"),
        )
