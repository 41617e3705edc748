"""From the objects that people hold networks in to ours."""

from dataclasses import replace
from os import PathLike
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from netwf_core._util import memory
from netwf_core._util.matrices import Array
from netwf_core.data.frames import network_from_frame
from netwf_core.data.gaps import (
    AS_TRIANGLE,
    AS_ZEROS,
    as_gaps,
    blanks_are_zeros,
    filled_and_blank,
    find_codes,
    mirrored_side,
    spelled,
    unpadded,
)
from netwf_core.data.import_report import ImportReport
from netwf_core.data.network import Network
from netwf_core.data.networkx_graphs import edge_list
from netwf_core.data.settings import check_flag
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import WITHOUT_A_MATRIX, InputError
from netwf_core.noise import NoiseModel, PerEdge
from netwf_core.noise.independent import with_orientations

_AS_IT_STANDS = "give Network(weights, labels), which is taken as it stands."


def as_dataset(data: Any, directed: bool | None = None, bipartite: bool | None = None) -> Dataset:
    """A dataset from a Dataset, Network, array, DataFrame, sparse matrix or networkx graph."""
    dataset = converted(data, directed, bipartite)
    if not isinstance(data, Dataset):
        dataset.report.warn()
    return dataset


def converted(data: Any, directed: bool | None = None, bipartite: bool | None = None) -> Dataset:
    """As `as_dataset`, with any warnings only in its report. A Network is taken as it stands."""
    check_flag("directed", directed)
    check_flag("bipartite", bipartite)
    if isinstance(data, str | PathLike):
        raise InputError("This takes a network, not a file name. Open the file with read() first.")
    if isinstance(data, Network):
        data = Dataset(data)
    if isinstance(data, Dataset):
        return _as_kind(data, directed, bipartite)
    # The two directions stay apart until their cells are understood.
    if isinstance(data, nx.Graph):
        written = _from_graph(data, bipartite)
        directed = data.is_directed() if directed is None else directed
    elif isinstance(data, pd.DataFrame):
        written = network_from_frame(data, True, bipartite)
    elif isinstance(data, list) and data and _names_members(data[0]):
        raise InputError(
            "This lists nodes by name, and is no matrix of weights. Give a list of groups or of "
            "pairs to denoise_hypergraph, or open an edge list with read()."
        )
    else:
        written = Network(data, directed=True, bipartite=bipartite)
    weights, directed, warnings = _understood(written, directed)
    network = Network(weights, written.rows, written.columns, directed, written.bipartite)
    return Dataset(network, report=ImportReport(warnings=tuple(warnings)))


def _names_members(row: Any) -> bool:
    names = row if isinstance(row, tuple | list | set | frozenset) else ()
    return any(isinstance(each, str) and each[:1].isalpha() and each != "nan" for each in names)


def _understood(written: Network, directed: bool | None) -> tuple[Array, bool | None, list[str]]:
    """The weights and direction by the rules for a file, with a warning for each change."""
    weights, warnings, square = written.weights, [], not written.bipartite
    codes = find_codes(weights, np.diag(weights) if square else None)
    if codes.doubtful:
        raise InputError(
            f"The weights hold {spelled(codes.doubtful)}, unlike their other numbers. If that "
            f"marks a missing value, put NaN in its place. If it was measured, {_AS_IT_STANDS}"
        )
    blank = np.isnan(weights)
    if codes.sure:
        weights = np.where(np.isin(weights, codes.sure), np.nan, weights)
        warnings.append(f"{as_gaps(codes.sure)} If it was measured, {_AS_IT_STANDS}")
    if square and (side := mirrored_side([weights], directed)):
        weights, padded = unpadded(weights, side), weights
        if directed is None and np.isnan(weights).sum() > np.isnan(padded).sum():
            warnings.append(f"{AS_TRIANGLE} If its links have a direction, give directed=True.")
        blank, directed = blank & np.isnan(weights.T), False
    # NaN says that a pair was not measured, so only what clearly shows otherwise overrules it.
    if blank.any() and blanks_are_zeros(*filled_and_blank([weights], [blank], not square)):
        weights = np.where(blank, 0, weights)
        warnings.append(f"{AS_ZEROS} If they were not measured, {_AS_IT_STANDS}")
    return weights, directed, warnings


def _from_graph(graph: nx.Graph, bipartite: bool | None) -> Network:
    work, cure = f"A graph of {len(graph):,} nodes", f"Keep fewer nodes. {WITHOUT_A_MATRIX}"
    memory.require(16.0 * len(graph) ** 2, work, cure)
    rows, columns, sources, targets, values = edge_list(graph, bipartite)
    weights = np.zeros((len(rows), len(columns)))
    np.add.at(weights, (sources, targets), values)
    if not (bipartite or graph.is_directed()):
        weights[targets, sources] = values
    return Network(weights, rows, columns, directed=True, bipartite=bool(bipartite))


def _as_kind(dataset: Dataset, directed: bool | None, bipartite: bool | None) -> Dataset:
    """The dataset with every network in it made directed, undirected or bipartite."""
    old = dataset.network
    bipartite = old.bipartite if bipartite is None else bipartite
    if bipartite == old.bipartite and (bipartite or directed in (None, old.directed)):
        return dataset
    new = Network(old.weights, old.rows, old.columns, directed, bipartite)

    def like_new(weights: Array) -> Network:
        return Network(weights, old.rows, old.columns, new.directed, new.bipartite)

    def carried_over(noise: NoiseModel, network: Network) -> NoiseModel:
        if (new.rows, new.columns) != (old.rows, old.columns):
            return PerEdge(like_new(noise.variances(network)).weights)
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
        snapshots={name: like_new(each.weights) for name, each in dataset.snapshots.items()},
        reference=dataset.reference and like_new(dataset.reference.weights),
        benchmarks={name: like_new(each.weights) for name, each in dataset.benchmarks.items()},
        covariates={name: like_new(each.weights) for name, each in dataset.covariates.items()},
    )
