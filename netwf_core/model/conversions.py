"""From the objects that people hold networks in to ours."""

from dataclasses import replace
from os import PathLike
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from netwf_core._util import memory
from netwf_core._util.matrices import Array
from netwf_core.errors import WITHOUT_A_MATRIX, InputError
from netwf_core.model.dataset import Dataset
from netwf_core.model.frames import aligned_values, network_from_frame
from netwf_core.model.network import Network
from netwf_core.model.noise import NoiseModel, PerEdge, with_orientations
from netwf_core.model.settings import check_flag

__all__ = ["aligned_values", "as_dataset"]


def as_dataset(data: Any, directed: bool | None = None, bipartite: bool | None = None) -> Dataset:
    """A dataset from a Dataset, Network, array, DataFrame, sparse matrix or networkx graph."""
    check_flag("directed", directed)
    check_flag("bipartite", bipartite)
    if isinstance(data, str | PathLike):
        raise InputError("This takes a network, not a file name. Open the file with read() first.")
    if isinstance(data, Network):
        data = Dataset(data)
    if isinstance(data, Dataset):
        return _as_kind(data, directed, bipartite)
    if isinstance(data, nx.Graph):
        return Dataset(_from_graph(data, directed, bipartite))
    if isinstance(data, pd.DataFrame):
        return Dataset(network_from_frame(data, directed, bipartite))
    return Dataset(Network(data, directed=directed, bipartite=bipartite))


def _from_graph(graph: nx.Graph, directed: bool | None, bipartite: bool | None) -> Network:
    nodes = list(graph)
    memory.require(
        16.0 * len(nodes) ** 2,
        f"A graph of {len(nodes):,} nodes",
        f"Keep fewer nodes. {WITHOUT_A_MATRIX}",
    )
    try:
        weights = nx.to_numpy_array(graph, nodes)
    except (TypeError, ValueError) as error:
        raise InputError(f"Each edge's 'weight' must be a number ({error}).") from error
    if not bipartite:
        directed = graph.is_directed() if directed is None else directed
        return Network(weights, nodes, directed=directed, bipartite=False)
    sides = [side for _, side in graph.nodes(data="bipartite")]
    first = np.array([side == 0 for side in sides], dtype=bool)
    if set(sides) != {0, 1} or weights[np.equal.outer(first, first)].any():
        raise InputError(
            "A bipartite graph needs the attribute 'bipartite', 0 or 1, on every node, and no "
            "edge within a side."
        )
    across = np.ix_(first, ~first)
    both_ways = weights + weights.T if graph.is_directed() else weights
    rows, columns = ([nodes[i] for i in side.ravel()] for side in across)
    return Network(both_ways[across], rows, columns, bipartite=True)


def _as_kind(dataset: Dataset, directed: bool | None, bipartite: bool | None) -> Dataset:
    """The dataset with every network in it made directed, undirected or bipartite."""
    old = dataset.network
    bipartite = old.bipartite if bipartite is None else bipartite
    if bipartite == old.bipartite and (bipartite or directed in (None, old.directed)):
        return dataset
    new = Network(old.weights, old.rows, old.columns, directed, bipartite)

    def converted(weights: Array) -> Network:
        return Network(weights, old.rows, old.columns, new.directed, new.bipartite)

    def carried_over(noise: NoiseModel, network: Network) -> NoiseModel:
        if (new.rows, new.columns) != (old.rows, old.columns):
            return PerEdge(converted(noise.variances(network)).weights)
        return (new.symmetric and with_orientations(noise, network)) or noise

    events = dataset.events
    if events is not None and (new.rows, new.columns) != (old.rows, old.columns):
        # Both sets of nodes became one, in which the rows keep their places.
        moved = pd.Index(new.columns).get_indexer(pd.Index(old.columns))
        events = replace(events, targets=moved[events.targets])
    return replace(
        dataset,
        network=new,
        events=events,
        noise=dataset.noise and carried_over(dataset.noise, old),
        snapshot_noise={
            name: carried_over(noise, dataset.snapshots[name])
            for name, noise in dataset.snapshot_noise.items()
        },
        snapshots={name: converted(each.weights) for name, each in dataset.snapshots.items()},
        reference=dataset.reference and converted(dataset.reference.weights),
        benchmarks={name: converted(each.weights) for name, each in dataset.benchmarks.items()},
    )
