"""Several files as one series, and a series as one dataset."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, frozen
from netwf_core.data.events import Events
from netwf_core.data.network import Network
from netwf_core.data.repeats import originals
from netwf_core.datasets.dataset import Dataset, Members
from netwf_core.errors import ReadError, some
from netwf_core.io.building.edge_rows import EdgeRows
from netwf_core.io.building.members import are_events, named_series, settled
from netwf_core.io.building.stack import MatrixStack
from netwf_core.io.limits import require_cells
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import unique_labels
from netwf_core.noise import NoiseModel, PerEdge, Replicates, Samples


def aligned(
    part: MatrixStack, values: Array, rows: Sequence[str], columns: Sequence[str], absent: float
) -> Array:
    """One of `part`'s matrices in the order of other labels."""
    if (part.rows, part.columns) == (rows, columns):
        return values
    order = Network(np.zeros((len(rows), len(columns))), rows, columns, bipartite=True)
    return Network(values, part.rows, part.columns, bipartite=True).aligned_to(order, absent)


def joined(parts: Sequence[MatrixStack], files: Sequence[str], notes: Notes) -> MatrixStack:
    """On the nodes of all the files, matched by label."""
    first = parts[0]
    for part, file in zip(parts, files, strict=True):
        if part.bipartite != first.bipartite:
            raise ReadError(
                f"Only one of {files[0]} and {file} is bipartite. Say what both are "
                "(--bipartite or --no-bipartite)."
            )
        unlike = part.unlabelled != first.unlabelled or list(map(len, part.axes)) != list(
            map(len, first.axes)
        )
        if (part.unlabelled or first.unlabelled) and unlike:
            raise ReadError(f"{file} cannot be matched to {files[0]}. Label the nodes in both.")
        if len(parts) > 1 and set(part.rows).isdisjoint(
            row for other in parts if other is not part for row in other.rows
        ):
            notes.warn(f"{file} shares no node with the other files.")
    rows, columns = _union(p.rows for p in parts), _union(p.columns for p in parts)
    require_cells(len(rows), len(columns), "The series", sum(len(p.weights) for p in parts))
    weights, variances, unaveraged, names = [], [], [], []
    for part, file in zip(parts, files, strict=True):
        present = {*part.rows, *part.columns}
        if lacking := [node for node in _union((rows, columns)) if node not in present]:
            fate = "unmeasured" if np.isnan(part.absent) else "absent"
            notes.warn(f"{file} lacks {some(lacking)}, whose pairs are {fate} in it.")
        weights += [aligned(part, layer, rows, columns, part.absent) for layer in part.weights]
        stated = part.variances or [np.full_like(w, np.nan) for w in part.weights]
        if any(other.variances for other in parts):
            variances += [aligned(part, layer, rows, columns, np.nan) for layer in stated]
        if any(other.unaveraged for other in parts):
            apart = part.unaveraged or [np.full_like(w, np.nan) for w in part.weights]
            unaveraged += [aligned(part, layer, rows, columns, np.nan) for layer in apart]
        stem = file.rpartition(".")[0] or file
        names += [f"{stem}: {name}" for name in part.names] or [stem]
    return replace(
        first,
        weights=weights,
        variances=variances or None,
        unaveraged=unaveraged,
        rows=rows,
        columns=columns,
        directed=any(part.directed for part in parts),
        axes=(_union(p.axes[0] for p in parts), _union(p.axes[1] for p in parts)),
        names=unique_labels(names),
        samples=[_on_nodes(noise, part.rows, rows) for part in parts for noise in part.samples],
        series=first.series if first.names else named_series(names),
        zeros=_joined_rows(parts, "zeros", pd.Index(rows), pd.Index(columns)),
        log=_joined_rows(parts, "log", pd.Index(rows), pd.Index(columns)),
        groups={node: group for part in reversed(parts) for node, group in part.groups.items()},
    )


def _on_nodes(noise: NoiseModel, own: Sequence[str], nodes: Sequence[str]) -> NoiseModel:
    """Observations follow the nodes' order, so of those on other nodes only their number stays."""
    if isinstance(noise, Samples) and own != nodes:
        return Samples(noise.n, measure=noise.measure)
    return noise


def _joined_rows(
    parts: Sequence[MatrixStack], which: str, rows: pd.Index, columns: pd.Index
) -> EdgeRows | None:
    logs, before = [], 0
    for part in parts:
        if (log := getattr(part, which)) is None:
            return None
        sources = rows.get_indexer(log.rows)[log.sources]
        targets = columns.get_indexer(log.columns)[log.targets]
        logs.append(
            replace(
                log,
                sources=sources,
                targets=targets,
                layers=log.layers + before,
                variances=None,
                declared=None,
            )
        )
        before += len(part.weights)
    return logs[0].followed_by(*logs[1:])


def _union(axes: Iterable[Sequence[str]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(label for axis in axes for label in axis))


def as_dataset(layers: MatrixStack, notes: Notes) -> Dataset:
    dataset, log = _combined(settled(layers, notes), notes), layers.log
    if log is None:
        return dataset
    snapshots = log.layers if dataset.snapshots else None
    events = Events(log.sources, log.targets, log.times, log.weights, snapshots)
    return replace(dataset, events=events)


def _sample_noise(layers: MatrixStack, notes: Notes) -> Sequence[NoiseModel]:
    """The noise of each matrix, if they are correlations over a known number of samples."""
    if (count := notes.options.samples) is None:
        return layers.samples
    if layers.samples or layers.variances:
        what = "samples" if layers.samples else "error bars"
        raise ReadError(f"The data has its own {what}. Leave the number of samples out.")
    if layers.directed or layers.bipartite:
        cure = "Average its two triangles (--undirected)."
        if layers.bipartite:
            cure = "Leave the number out, and if these are the samples, correlate them."
        raise ReadError(f"A number of samples goes with a symmetric matrix of correlations. {cure}")
    notes.decide("Samples", f"{count:,} behind each correlation", "", "samples", count)
    return [Samples(count)] * len(layers.weights)


def _combined(layers: MatrixStack, notes: Notes) -> Dataset:
    def network(weights: Array) -> Network:
        kind = layers.directed, layers.bipartite
        return Network(frozen(weights), layers.rows, layers.columns, *kind)

    nodes = {*layers.rows, *layers.columns}
    groups = {node: group for node, group in layers.groups.items() if node in nodes}
    sampled = _sample_noise(layers, notes)
    stated = sampled or [
        PerEdge(frozen(variances), unaveraged=layers.unaveraged[at] if layers.unaveraged else None)
        for at, variances in enumerate(layers.variances or ())
    ]
    snapshots = dict(zip(layers.names, map(network, layers.weights), strict=False))
    if len(layers.weights) == 1:
        whole = next(iter(snapshots.values()), None) or network(layers.weights[0])
        return Dataset(whole, stated[0] if stated else None, snapshots, groups=groups)

    series = notes.options.series or layers.series
    noun = "periods" if series == "times" else series
    notes.decide("Series", f"{len(snapshots):,} {noun}", some(snapshots), "series", series)
    repeated = series in ("replicates", "subjects")
    total, count = _total(layers.weights)
    # A sum would make a pair look weak for having been measured less often.
    even = layers.absent == 0 or bool(np.isin(count, (0, len(snapshots))).all())
    adds = even and not (repeated or stated) and (series == "layers" or are_events(layers))
    usual = "sum" if adds else "mean"
    how = notes.options.combine or usual
    why = "" if even else "some pairs are unmeasured in some of them"
    notes.decide("Whole network", f"the {how} of the {noun}", why, "combine", how)
    divisor = np.maximum(count, 1) if how == "mean" else 1
    noise: NoiseModel | None = None
    if layers.variances:
        pairs = zip(layers.weights, layers.variances, strict=True)
        variances, known = _total(np.where(np.isnan(w), np.nan, v) for w, v in pairs)
        noise = PerEdge(variances / np.maximum(known, 1) * count / divisor**2)
    elif repeated and how == "mean" and count.max() > 1 and len(originals(layers.weights)) > 1:
        noise = Replicates(np.stack(layers.weights))
    elif sampled and how == "mean":
        # The mean of correlations varies as one over this many samples does.
        counts = np.array([each.n for each in sampled if isinstance(each, Samples)])
        measure, *others = {each.measure for each in sampled if isinstance(each, Samples)}
        count = round(len(counts) ** 2 / (1 / counts).sum())
        noise = Samples(count, measure=None if others else measure)
    own = dict(zip(snapshots, stated, strict=False))
    whole, members = network(total / divisor), Members(series, how)
    return Dataset(whole, noise, snapshots, groups=groups, snapshot_noise=own, members=members)


def _total(matrices: Iterable[Array]) -> tuple[Array, Array]:
    """The sum of each cell's known values, NaN if it has none; and how many it has."""
    total = count = np.zeros(())
    for matrix in matrices:
        known = ~np.isnan(matrix)
        total, count = total + np.where(known, matrix, 0), count + known
    return np.where(count > 0, total, np.nan), count
