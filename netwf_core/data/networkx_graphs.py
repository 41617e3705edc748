"""A networkx graph's nodes and weights, kept apart so that reading a file loads no networkx."""

import re
from collections.abc import Hashable
from itertools import compress
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Indices
from netwf_core.data.edge_weights import WEIGHT_TITLE, merging
from netwf_core.errors import InputError, some

_NO_WEIGHT = re.compile(".*id|key|index|label|name|type|sign|colou?r|year|date|time(stamp)?")


def _weight_attributes(graph: nx.Graph) -> tuple[list[Hashable], list[Hashable]]:
    """A networkx graph's edge attributes that are named like weights, and its other numbers."""
    names, numeric = {}, set()
    for *_, attributes in graph.edges(data=True):
        if "weight" in attributes:
            return ["weight"], []
        for name, value in attributes.items():
            if name not in names:
                names[name] = re.sub(r"[\W_]", "", str(name).lower())
            if isinstance(value, Real) and not isinstance(value, bool):
                numeric.add(name)
    exact = [name for name, key in names.items() if key == "weight"]
    keys = {name: key for name, key in names.items() if name in numeric}
    named = exact or [name for name, key in keys.items() if re.fullmatch(WEIGHT_TITLE, key)]
    return named, [n for n, key in keys.items() if not (n in named or _NO_WEIGHT.fullmatch(key))]


def edge_list(
    graph: nx.Graph, bipartite: bool | None, needs_weights: bool = True
) -> tuple[list[Any], list[Any], Indices, Indices, Array]:
    """A networkx graph's rows and columns, and then the row, column and weight of each pair.

    With `needs_weights`, numbers under an unknown name are not passed over for weights of 1.
    """
    named, others = _weight_attributes(graph)
    if len(named) > 1 or (needs_weights and others and not named):
        first = (named or others)[0]
        raise InputError(
            f"No edge has a 'weight', and the weights could be {some(named or others)}. Say which, "
            f"as in nx.set_edge_attributes(graph, nx.get_edge_attributes(graph, {first!r}), "
            "'weight'). If every edge weighs 1, use nx.set_edge_attributes(graph, 1, 'weight')."
        )
    name = named[0] if named else "weight"
    # As in a graph file, an edge without its weight weighs 1, but one without its score is a gap.
    lacking = 1.0 if str(name).lower() in ("weight", "value") else np.nan
    place = {node: at for at, node in enumerate(graph)}
    rows = [(place[u], place[v], each.get(name, lacking)) for u, v, each in graph.edges(data=True)]
    try:
        sources, targets, weights = np.array(rows, float).reshape(-1, 3).T
    except (TypeError, ValueError) as error:
        raise InputError(f"Each edge's {name!r} must be a number ({error}).") from error
    pairs = pd.Series(weights).groupby([sources.astype(np.intp), targets.astype(np.intp)])
    how = merging(weights, str(name))
    if how is None and needs_weights and (pairs.nunique() > 1).any():
        raise InputError(
            "Some pairs have several edges, whose weights could be amounts to add or measurements "
            "to average. Merge them first, with the multigraph_weight of nx.to_pandas_adjacency."
        )
    merged = pairs.sum(min_count=1) if how == "sum" else pairs.mean()
    sources, targets = (merged.index.get_level_values(end).to_numpy(np.intp) for end in (0, 1))
    if not bipartite:
        return list(graph), list(graph), sources, targets, merged.to_numpy()
    sides = [side for _, side in graph.nodes(data="bipartite")]
    is_row = np.array([side == 0 for side in sides], dtype=bool)
    if set(sides) != {0, 1} or (is_row[sources] == is_row[targets]).any():
        raise InputError(
            "A bipartite graph needs the attribute 'bipartite', 0 or 1, on every node, and no "
            "edge within a side."
        )
    within_side = np.where(is_row, np.cumsum(is_row), np.cumsum(~is_row)) - 1
    rows, columns = within_side[np.where(is_row[sources], [sources, targets], [targets, sources])]
    labels = list(compress(graph, is_row)), list(compress(graph, ~is_row))
    return *labels, rows, columns, merged.to_numpy()
