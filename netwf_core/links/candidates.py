"""The absent pairs that could top the ranking, since a large graph has too many to score all."""

import numpy as np
import pandas as pd
from scipy import sparse

from netwf_core._util.matrices import Array, Indices
from netwf_core.datasets.graph import Graph
from netwf_core.links.features import Features
from netwf_core.links.products import batches, lengths, scaled, within_budget

_FEW_PAIRS = 50_000
_FEWEST, _MOST = 15_000, 250_000
"""Pairs that each simple index may put forward."""
_PATHS, _PATHS_PER_LINK = 5e7, 200
_FINE_BITS = 16


def candidates(features: Features, wanted: int = 0) -> Indices:
    """The keys of all absent pairs if they are few, or else the best by several simple indices."""
    graph, links = features.graph, features.graph.adjacency
    count = max(int(np.clip(len(graph), _FEWEST, _MOST)), len(graph) // 8, 2 * wanted)
    if graph.pair_count() <= max(_FEW_PAIRS, 2 * count):
        return _absent_among(graph, *map(np.arange, graph.shape))
    budget = max(_PATHS, _PATHS_PER_LINK * len(graph))
    side = int(np.sqrt(count))
    hubs = [
        np.argsort(-degrees, kind="stable")
        for degrees in (graph.degrees[: len(graph.rows)], graph.degrees[graph.offset :])
    ]
    height = min(len(hubs[0]), max(side, count // len(hubs[1])))
    found = [_absent_among(graph, hubs[0][:height], hubs[1][: count // height])]
    onwards = scaled(links, features.shares * features.passable)
    paths = features.two_steps
    steps = graph.degrees.astype(np.float32)[paths.indices]
    walked = _heaviest(paths, paths.data.real * steps, steps, budget)
    found.append(_best(graph, walked, onwards.T, count))
    if graph.bipartite:
        found.append(_best(graph, _heaviest(paths, paths.data.imag, steps, budget), links, count))
    else:
        crossed = within_budget(graph.degrees, budget)
        # Shared partners, with ties going to those that have few others.
        found.append(
            _best(graph, scaled(links, crossed * (1 + features.shares / 1e3)), links, count)
        )
        found.append(_best(graph, onwards, links, count))
    if graph.directed:
        found.append(graph.keys_of(graph.targets, graph.sources))
    keys = np.sort(pd.unique(np.concatenate(found)))
    return keys[graph.are_absent(keys)]


def _absent_among(graph: Graph, rows: Indices, columns: Indices) -> Indices:
    keys = np.unique(graph.keys_of(np.repeat(rows, len(columns)), np.tile(columns, len(rows))))
    return keys[graph.are_absent(keys)]


def _heaviest(
    paths: sparse.csr_array, weights: np.ndarray, steps: np.ndarray, budget: float
) -> sparse.csr_array:
    """The heaviest `weights` of the entries, as many as the budget has `steps` for."""
    # Positive floats sort as their bits do, so the first bits tell which few are worth sorting.
    bands = weights.view(np.int32) >> _FINE_BITS
    from_band = np.cumsum(np.bincount(bands, steps)[::-1])[::-1]
    border = np.count_nonzero(from_band > budget) - 1
    kept, disputed = bands > border, np.flatnonzero(bands == border)
    disputed = disputed[np.argsort(-weights[disputed], kind="stable")]
    room = budget - from_band[border + 1 :][:1].sum()
    kept[disputed[np.cumsum(steps[disputed], dtype=float) <= room]] = True
    at = np.flatnonzero(kept)
    parts = weights[at], paths.indices[at], at.searchsorted(paths.indptr).astype(paths.indptr.dtype)
    return sparse.csr_array(parts, paths.shape)


def _best(graph: Graph, left: sparse.csr_array, right: sparse.sparray, count: int) -> Indices:
    """The absent pairs with the largest entries of left · right, which is never held whole."""
    left, right = left[: len(graph.rows)], right.tocsr()[:, graph.offset :]
    keys: Indices = np.zeros(0, np.int64)
    values: Array = np.zeros(0)
    floor = 0.0
    for batch in batches(left.astype(bool) @ lengths(right)):
        block = left[batch] @ right
        kept = np.flatnonzero(block.data > floor)
        rows = np.repeat(
            np.arange(batch.start, batch.stop), np.diff(kept.searchsorted(block.indptr))
        )
        if graph.symmetric:
            once = rows < block.indices[kept]
            kept, rows = kept[once], rows[once]
        new = graph.keys_of(rows, block.indices[kept])
        absent = graph.are_absent(new)
        keys, values = np.append(keys, new[absent]), np.append(values, block.data[kept][absent])
        if len(keys) > count:
            floor = np.partition(values, -count)[-count]
            # Ties go to the first: which of them `argpartition` keeps depends on the processor.
            top = values > floor
            top[np.flatnonzero(values == floor)[: count - top.sum()]] = True
            keys, values = keys[top], values[top]
    return keys
