"""A networkx graph's edges as numbers, whatever its weights are called."""

import networkx as nx
import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Indices
from netwf_core.data.edge_weights import merging, weight_attributes
from netwf_core.errors import InputError, some


def weighted_edges(graph: nx.Graph, needs_weights: bool = True) -> tuple[Indices, Indices, Array]:
    """Each pair once: the positions of its ends among the nodes, and its weight.

    With `needs_weights`, numbers under an unknown name are not passed over for weights of 1.
    """
    named, others = weight_attributes(graph)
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
    return sources, targets, merged.to_numpy()
