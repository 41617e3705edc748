"""Simulated graphs whose true links are known."""

import numpy as np

from netwf_core.datasets.graph import Graph


def teams(nodes=240, size=12, within=0.6, seed=0, **kind):
    """Links fall within teams. If directed, only from a team's first half to its second."""
    random, team = np.random.default_rng(seed), np.arange(nodes) // size
    linked = np.equal.outer(team, team) & (random.random((nodes, nodes)) < within)
    first = np.arange(nodes) % size < size // 2
    if kind.get("directed"):
        linked &= np.outer(first, ~first)
    elif not kind:
        linked = np.triu(linked)
    rows = tuple(f"n{at}" for at in range(nodes))
    columns = tuple(f"m{at}" for at in range(nodes)) if kind.get("bipartite") else rows
    return Graph(rows=rows, columns=columns, **kind).with_links(*np.nonzero(linked))


def measured(truth, missed, false, seed=0):
    """With a share of the true links missed, and so many random ones that a share is false."""
    random = np.random.default_rng(seed)
    kept = truth.keys[random.random(len(truth)) >= missed]
    count = round(len(kept) * false / (1 - false))
    added = truth.keys_of(*(random.integers(size, size=count) for size in truth.shape))
    return truth.with_links(*truth.pairs_of(np.union1d(kept, added)))


def are_links(truth, table):
    rows = np.array([truth.rows.index(label) for label in table["source"]])
    columns = np.array([truth.columns.index(label) for label in table["target"]])
    return truth.find(truth.keys_of(rows, columns)) >= 0
