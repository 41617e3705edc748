"""An order of the nodes that follows from their data, and not from their labels or positions.

Folds and random draws that are dealt in this order stay the same when a file's rows are shuffled,
its nodes renamed or its unit changed. Nodes are ranked by strength, and ties are split by colour
refinement (Weisfeiler and Leman, 1968). Labels decide only between nodes that the data cannot tell
apart, for which either choice gives the same ordered network.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from netwf_core._util.matrices import Array, Indices

Codes = NDArray[np.int64]

_STEPS = np.pi * 1e5
"""Steps to the typical weight. No simple fraction lies between two, where rounding would decide."""
_LARGEST, _GAP = 2**40, 1
_MOST_ROUNDS = 200


def order_of_matrix(
    weights: Array, rows: Sequence[str], columns: Sequence[str] | None = None
) -> tuple[Indices, Indices]:
    """The positions of the rows and of the columns. Only a bipartite network has `columns`."""
    codes, offset = _as_codes(weights), 0 if columns is None else len(rows)
    out, into = codes.sum(1), codes.sum(0)
    colours = _ranks(out, into) if columns is None else _ranks(np.append(out, into))
    tied = np.bincount(colours)[colours] > 1
    sources, targets = np.nonzero((tied[: len(rows), None] | tied[offset:]) & (codes != 0))
    links = sources, targets + offset, codes[sources, targets]
    return _sides(_refined(colours, *links, [*rows, *(columns or ())], offset), len(rows), offset)


def order_of_links(
    sources: Indices,
    targets: Indices,
    weights: Array,
    rows: Sequence[str],
    columns: Sequence[str] | None,
    groups: Sequence[str],
) -> tuple[Indices, Indices]:
    """As `order_of_matrix`, for nodes in groups and links, each given both ways if undirected."""
    labels, offset = [*rows, *(columns or ())], 0 if columns is None else len(rows)
    codes, targets = _as_codes(weights), targets + offset
    strengths = (_sums(ends, codes, len(labels)) for ends in (sources, targets))
    colours = _ranks(*strengths, np.array(groups))
    return _sides(_refined(colours, sources, targets, codes, labels, offset), len(rows), offset)


def _sides(order: Indices, height: int, offset: int) -> tuple[Indices, Indices]:
    return order[order < height], order[order >= offset] - offset


def _as_codes(weights: Array) -> Codes:
    """Whole numbers, whose sums do not depend on the order of their terms."""
    sizes = np.abs(weights)
    sizes = sizes[sizes > 0]
    unit = np.median(sizes, overwrite_input=True) / _STEPS if sizes.size else 1.0
    steps = weights / unit
    steps[np.isnan(steps)] = _GAP
    return steps.clip(-_LARGEST, _LARGEST, out=steps).round(out=steps).astype(np.int64)


def _refined(
    colours: Indices,
    sources: Indices,
    targets: Indices,
    codes: Codes,
    labels: Sequence[str],
    offset: int,
) -> Indices:
    count, by_label = len(labels), np.argsort(np.argsort(labels, kind="stable"))
    colours, codes = _ranks(np.arange(count) < offset, colours), _hashed(codes)
    for _ in range(_MOST_ROUNDS):
        tied = np.bincount(colours)[colours] > 1
        if not tied.any():
            break
        near = tied[sources] | tied[targets]
        sources, targets, codes = sources[near], targets[near], codes[near]
        seen = (
            _sums(here, _hashed(codes + colours[there]), count)[tied]
            for here, there in ((sources, targets), (targets, sources))
        )
        nodes = np.flatnonzero(tied)
        finer = _ranks(colours[nodes], *seen)
        if finer.max() + 1 == len(np.unique(colours[nodes])):
            # What is left is symmetry. Singling one node out of each connected part breaks it.
            both = tied[sources] & tied[targets]
            ties = np.ones(both.sum(), bool), (sources[both], targets[both])
            parts = connected_components(sparse.coo_array(ties, (count, count)), False)[1]
            ranked = np.lexsort((by_label[nodes], colours[nodes]))
            first = ranked[np.unique(parts[nodes[ranked]], return_index=True)[1]]
            finer = np.full(len(nodes), count)
            finer[first] = by_label[nodes[first]]
        within = np.zeros(count, np.intp)
        within[nodes] = finer
        colours = _ranks(colours * (count + 1) + within)
    return np.lexsort((by_label, colours))


def _ranks(*keys: np.ndarray) -> Indices:
    """From 0 up, equal for equal keys. The first key counts most."""
    order = np.lexsort(keys[::-1])
    steps = np.any([key[order][1:] != key[order][:-1] for key in keys], 0)
    ranks = np.zeros(len(order), np.intp)
    ranks[order[1:]] = np.cumsum(steps)
    return ranks


def _sums(nodes: Indices, values: Codes, count: int) -> Codes:
    sums = np.zeros(count, np.int64)
    np.add.at(sums, nodes, values)
    return sums


def _hashed(values: Codes) -> Codes:
    """So that two sums of these are equal only if their terms are."""
    return pd.util.hash_array(values).view(np.int64)
