"""From the ways that people hold several networks to one dataset with snapshots."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from netwf_core._util import memory
from netwf_core.data.counts import are_natural
from netwf_core.data.frames import has_labels
from netwf_core.data.import_report import ImportReport
from netwf_core.data.network import Network
from netwf_core.datasets.conversions import as_dataset, converted
from netwf_core.datasets.dataset import MEMBER_KINDS, Dataset, Members
from netwf_core.datasets.inference import members_are_counts
from netwf_core.datasets.noise_choices import noise_model
from netwf_core.errors import InputError, choose, some
from netwf_core.noise import Counts, Homogeneous, Naive, NoiseModel, PerEdge, Replicates

SERIES_KINDS = {"time": "times", "cohort": "subjects"} | {kind: kind for kind in MEMBER_KINDS}
_TOO_FEW = (
    "A series needs two or more networks: several files, a table with a column of times, subjects "
    "or layers, or an array of members × rows × columns. One network is filtered by denoise."
)


def as_series(
    data: Any,
    kind: str | None = None,
    directed: bool | None = None,
    bipartite: bool | None = None,
    groups: Any = None,
) -> Dataset:
    """From a dataset with snapshots, a 3-D array, or a mapping or list of networks."""
    if isinstance(data, list | tuple) or (isinstance(data, np.ndarray) and data.ndim == 3):
        data = dict(enumerate(data))
    if isinstance(data, Mapping):
        dataset = _stacked(list(map(str, data)), list(data.values()), kind, directed, bipartite)
    else:
        dataset = as_dataset(data, directed, bipartite)
    if has_summed_layers(dataset):
        raise InputError('The layers were added up. Keep them apart: read(..., split_by="layer").')
    if len(dataset.snapshots) < 2:
        raise InputError(_TOO_FEW)
    members = dataset.members
    if kind is not None:
        members = replace(members, kind=choose(SERIES_KINDS, kind, "kind of series"))
    if groups is not None:
        given = for_each_member(groups, list(dataset.snapshots), "groups", complete=False)
        members = replace(members, groups={name: str(group) for name, group in given.items()})
    return dataset if members == dataset.members else replace(dataset, members=members)


def has_summed_layers(dataset: Dataset) -> bool:
    """Whether it is one network, from a table whose column of layers could have split it."""
    splits = (each for each in dataset.report.decisions if each.option == "split_by")
    return not dataset.snapshots and any("layer" in each.alternatives for each in splits)


def for_each_member(
    given: Any, names: list[str], what: str, complete: bool = True
) -> dict[str, Any]:
    """From a mapping by the members' names, or a sequence in their order."""
    if hasattr(given, "items"):
        found = {str(name): value for name, value in given.items()}
        unknown = [name for name in found if name not in names]
        if unknown or (complete and len(found) < len(names)):
            odd = unknown or [name for name in names if name not in found]
            raise InputError(
                f"The {what} and the members differ in {some(odd)}. Give one for each of "
                f"{some(names)}."
            )
        return found
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != len(names):
        raise InputError(f"There are {len(names):,} members. Give as many {what}, in their order.")
    return dict(zip(names, given, strict=True))


def _stacked(
    names: list[str],
    given: Sequence[Any],
    series: str | None,
    directed: bool | None,
    bipartite: bool | None,
) -> Dataset:
    """On the nodes of them all. A member that lacks a node has not measured its pairs."""
    if len(names) < 2:
        raise InputError(_TOO_FEW)
    if len(set(names)) < len(names):
        raise InputError("Two members have the same name. Give each its own.")
    parts = [converted(each, directed, bipartite) for each in given]
    if len({part.network.directed for part in parts}) > 1:
        # A sparse member of a directed series may happen to fill only one triangle.
        parts = [converted(each, True, bipartite) for each in given]
    fresh = (part for part, each in zip(parts, given, strict=True) if not isinstance(each, Dataset))
    report = ImportReport(warnings=tuple({w: None for p in fresh for w in p.report.warnings}))
    report.warn()
    if all(isinstance(each, nx.Graph) for each in given):
        parts = _with_gaps(parts, given, series == "replicates")
    networks = [part.network for part in parts]
    shapes, kinds = {each.shape for each in networks}, {each.bipartite for each in networks}
    if len(kinds) > 1 or (len(shapes) > 1 and not all(map(_is_labelled, given))):
        raise InputError(
            "The members differ in shape, so their nodes cannot be matched. Label the nodes, as a "
            "DataFrame does, or give every member the same ones with NaN for those it lacks."
        )
    rows = tuple(dict.fromkeys(label for each in networks for label in each.rows))
    columns = tuple(dict.fromkeys(label for each in networks for label in each.columns))
    size = 8.0 * len(parts) * len(rows) * len(columns)
    memory.require(size, f"A series of {len(parts):,} networks", "Keep fewer nodes or members.")
    kind = any(each.directed for each in networks), networks[0].bipartite
    like = Network(np.zeros((len(rows), len(columns))), rows, columns, *kind)
    members, noises = {}, {}
    total, count = np.zeros((2, *like.shape))
    for name, part in zip(names, parts, strict=True):
        own = part.network
        same = (own.rows, own.columns, own.directed) == (rows, columns, like.directed)
        members[name] = member = own if same else like.with_weights(own.aligned_to(like))
        total += np.nan_to_num(member.weights)
        count += ~np.isnan(member.weights)
        if part.noise and (same or part.noise.argument is not part.noise):
            noises[name] = part.noise
        elif part.noise:
            noises[name] = PerEdge(own.with_weights(part.noise.variances(own)).aligned_to(like))
    mean = like.with_weights(total / np.where(count, count, np.nan))
    groups = {node: group for part in parts for node, group in part.groups.items()}
    return Dataset(
        mean, None, members, groups=groups, snapshot_noise=noises, members=Members(combined="mean")
    )


def _is_labelled(given: Any) -> bool:
    if isinstance(given, pd.DataFrame):
        return has_labels((given.index, given.columns))
    return isinstance(given, Dataset | Network | nx.Graph)


def _with_gaps(parts: list[Dataset], graphs: Sequence[nx.Graph], replicates: bool) -> list[Dataset]:
    """A score that one graph lacks and another has was not measured, whereas a count is 0."""
    networks = [part.network for part in parts]
    counted = all(are_natural(each.weights) for each in networks)
    if counted or not (replicates or any(each.signed for each in networks)):
        return parts
    listed = []
    for network, graph in zip(networks, graphs, strict=True):
        both_ways = not (network.directed and graph.is_directed())
        edges = {(str(u), str(v)) for u, v in graph.edges()}
        listed.append(edges | {(v, u) for u, v in edges} if both_ways else edges)
    anywhere, gapped = set().union(*listed), []
    for part, network, own in zip(parts, networks, listed, strict=True):
        lacking = list(anywhere - own)
        rows = pd.Index(network.rows).get_indexer([source for source, _ in lacking])
        columns = pd.Index(network.columns).get_indexer([target for _, target in lacking])
        weights, known = network.weights.copy(), (rows >= 0) & (columns >= 0)
        weights[rows[known], columns[known]] = np.nan
        gapped.append(replace(part, network=network.with_weights(weights)))
    return gapped


def member_noises(dataset: Dataset, noise: Any = None) -> dict[str, NoiseModel]:
    """The noise in each member, from one noise for all, one for each, or else the data."""
    members, names = dataset.snapshots, list(dataset.snapshots)
    if isinstance(noise, str) and noise in ("correlated", "replicates"):
        raise InputError(
            f"The noise {noise!r} takes all difference between members for error, which a series "
            "keeps. Leave the noise out, or give counts or error bars."
        )
    given = dict.fromkeys(names, noise)
    if _is_one_for_each(noise):
        given = for_each_member(noise, names, "noises")
    usual, models = _usual_noise(dataset), {}
    for name, member in members.items():
        own = dataset.snapshot_noise.get(name)
        asked = None if given[name] is None else noise_model(given[name], Dataset(member, own))
        models[name] = asked or own or usual
    return models


def _is_one_for_each(noise: Any) -> bool:
    """A mapping, a list or a stack is; but a list of rows is one matrix for all members."""
    if isinstance(noise, list | tuple):
        return not all(isinstance(row, list | tuple) and np.ndim(row[:1]) == 1 for row in noise)
    return isinstance(noise, Mapping) or np.ndim(noise) in (1, 3)


def _usual_noise(dataset: Dataset) -> NoiseModel:
    stated = dataset.noise
    if stated and stated.is_implied and not (stated.is_stated and dataset.snapshot_noise):
        return stated
    members = list(dataset.snapshots.values())
    if dataset.members.kind == "replicates":
        of_the_mean = Replicates(dataset.stack()).variances(dataset.network)
        return Homogeneous(float(np.nanmean(of_the_mean)) * len(members))
    if members_are_counts(dataset):
        # A member with few edges may not show what one event weighs.
        sizes = [member.event_size for member in members]
        size = min(filter(None, sizes))
        return Counts() if all((each or 1.0) == size for each in sizes) else Counts(size)
    return stated if stated and stated.even and not stated.is_scatter else Naive()
