"""Matrices as one dataset: what the members of a series are, and how they make one network."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from netwf_core._util.matrices import Array, Mask, frozen
from netwf_core.data.counts import are_natural, event_size
from netwf_core.data.edge_weights import merging, names_a_total
from netwf_core.data.events import Events
from netwf_core.data.network import Network
from netwf_core.data.repeats import originals
from netwf_core.datasets.dataset import Dataset, Members
from netwf_core.datasets.inference import look_like_counts
from netwf_core.errors import ReadError, some
from netwf_core.io.building.stack import MatrixStack
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.noise import NoiseModel, PerEdge, Replicates, Samples

_FEWEST_NODES = 10
"""In a smaller network, whole numbers cannot show that they are no counts."""
_MOST_MISSED = 10
"""A pair with more events than this in one replicate would not have none in another."""


def as_dataset(layers: MatrixStack, notes: Notes) -> Dataset:
    series = notes.options.series or layers.series
    if (log := layers.log) is not None:
        snapshots = log.layers if layers.names else None
        events = Events(log.sources, log.targets, log.times, log.weights, snapshots)
        return replace(_combined(layers, series, notes), events=events)
    if len(layers.weights) > 1 and series != "layers":
        if layers.absent == 0 and layers.zeros is not None and not notes.options.absent:
            layers = _with_gaps(layers, series, notes)
        layers = _without_copies(layers, series, notes)
    return _combined(layers, series, notes)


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


def _combined(layers: MatrixStack, series: str, notes: Notes) -> Dataset:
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

    noun = "periods" if series == "times" else series
    notes.decide("Series", f"{len(snapshots):,} {noun}", some(snapshots), "series", series)
    repeated = series in ("replicates", "subjects")
    total, count = _total(layers.weights)
    # A sum would make a pair look weak for having been measured less often.
    even = layers.absent == 0 or bool(np.isin(count, (0, len(snapshots))).all())
    adds = even and not (repeated or stated) and (series == "layers" or _are_events(layers))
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


def _are_events(layers: MatrixStack) -> bool:
    """Whether the weights count events or amounts, which add up and are 0 where there is none."""
    if layers.log is not None:
        return True
    if any(merging(weights, layers.title) != "sum" for weights in layers.weights):
        return False
    small = min(layers.weights[0].shape) < _FEWEST_NODES
    if small or layers.series == "times" or names_a_total(layers.title):
        return True
    if not any((weights > 1).any() for weights in layers.weights):
        return True
    total = sum(layers.weights[1:], layers.weights[0])
    return look_like_counts(Network(total, None, None, layers.directed, layers.bipartite))


def _with_gaps(layers: MatrixStack, series: str, notes: Notes) -> MatrixStack:
    """Where one member lacks a pair that another measured, that is a gap and no zero."""
    events = _are_events(layers)
    if events and series != "replicates":
        return layers
    unlisted = _unlisted(layers)
    never = np.logical_and.reduce(unlisted)
    sometimes = np.logical_or.reduce(unlisted) & ~never
    if not layers.bipartite:
        np.fill_diagonal(sometimes, False)
    if not sometimes.any():
        return layers
    given = np.concatenate([weights[sometimes] for weights in layers.weights])
    given = given[np.abs(given) > 0]
    if not given.size:
        return layers
    if events:
        edges = np.concatenate([weights[weights > 0] for weights in layers.weights])
        # An amount that is no count has no unit of events to judge by.
        if not are_natural(edges) or np.median(given) <= _MOST_MISSED * (event_size(edges) or 1):
            return layers
    signed = any((weights < 0).any() for weights in layers.weights)
    if events or not (signed or series == "replicates"):
        if series == "times" or notes.of_companion:
            return layers
        row, column = np.argwhere(sometimes)[0]
        cure = " Or are they replicates (--series replicates)?" if series == "snapshots" else ""
        raise AmbiguityError(
            f"Only some of the {series} list the pair {layers.rows[row]!r} and "
            f"{layers.columns[column]!r}. Is such a pair 0 in the others, or unmeasured?{cure}",
            "absent",
            ("zero", "unmeasured"),
        )
    # Chance drops few pairs from every member. If many are in none, the network is sparse.
    unmeasured = sometimes
    if (rest := never.sum() - (0 if layers.bipartite else never.trace())) <= sometimes.sum():
        unmeasured, rest = sometimes | never, 0
    choice = "unmeasured, or zeros if none lists them" if rest else "unmeasured"
    why = f"the weights are measurements, and the {series} list different pairs"
    notes.decisions[:] = [each for each in notes.decisions if each.option != "absent"]
    notes.decide("Absent pairs", choice, why, "absent", "unmeasured")
    pairs = zip(layers.weights, unlisted, strict=True)
    weights = [np.where(cells & unmeasured, np.nan, each) for each, cells in pairs]
    return replace(layers, weights=weights, absent=np.nan)


def _unlisted(layers: MatrixStack) -> list[Mask]:
    """For each member, the pairs that are 0 only for lack of a row."""
    assert layers.zeros is not None
    unlisted = [weights == 0 for weights in layers.weights]
    for at, cells in enumerate(unlisted):
        own = layers.zeros[layers.zeros.layers == at]
        cells[own.sources, own.targets] = False
        if not (layers.directed or layers.bipartite):
            cells[own.targets, own.sources] = False
    return unlisted


def _without_copies(layers: MatrixStack, series: str, notes: Notes) -> MatrixStack:
    kept = originals(layers.weights)
    if len(kept) == len(layers.weights) or series == "times":
        return layers
    copies = some(name for at, name in enumerate(layers.names) if at not in kept)
    may_repeat = series == "snapshots" and not (notes.options.series or _are_events(layers))
    if series != "replicates" and not may_repeat:
        notes.warn(f"Empty, or like another of the {series}: {copies}. Check for a copied file.")
        return layers
    notes.warn(f"Left out, as empty or as copies of another replicate: {copies}.")
    parts = ("weights", "variances", "names", "unaveraged", "samples")
    own: dict[str, Any] = {
        part: [each[at] for at in kept] for part in parts if (each := getattr(layers, part))
    }
    return replace(layers, **own)
