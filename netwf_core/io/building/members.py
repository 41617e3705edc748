"""What the members of a series are: counts or measurements, with gaps, or copies of each other."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from netwf_core._util.matrices import Mask
from netwf_core.data.counts import are_natural, event_size
from netwf_core.data.edge_weights import merging, names_a_total
from netwf_core.data.network import Network
from netwf_core.data.repeats import originals
from netwf_core.datasets.inference import look_like_counts
from netwf_core.errors import some
from netwf_core.io.building.stack import MatrixStack
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.tables.titles import members_named, role_of, words

_FEWEST_NODES = 10
"""In a smaller network, whole numbers cannot show that they are no counts."""
_MOST_MISSED = 10
"""A pair with more events than this in one replicate would not have none in another."""


def named_series(stems: Sequence[str]) -> str:
    """What files are, if they are numbered like rep1 and rep2."""
    titles = [words(stem) for stem in stems]
    for word in titles[0]:
        marks = {tuple(each[each.index(word) + 1 :][:1]) for each in titles if word in each[:-1]}
        if role_of(word) == "replicates" and len(marks) == len(stems):
            return members_named(word) or "replicates"
    return "snapshots"


def are_events(layers: MatrixStack) -> bool:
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


def settled(layers: MatrixStack, notes: Notes) -> MatrixStack:
    """Without copies among the replicates, and with gaps where one lacks what another measured."""
    series = notes.options.series or layers.series
    if len(layers.weights) < 2 or layers.log is not None or series == "layers":
        return layers
    if layers.absent == 0 and layers.zeros is not None and not notes.options.absent:
        layers = _with_gaps(layers, series, notes)
    return _without_copies(layers, series, notes)


def _with_gaps(layers: MatrixStack, series: str, notes: Notes) -> MatrixStack:
    events = are_events(layers)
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
    if series != "replicates" and (
        notes.options.series or series != "snapshots" or are_events(layers)
    ):
        notes.warn(f"Empty, or like another of the {series}: {copies}. Check for a copied file.")
        return layers
    notes.warn(f"Left out, as empty or as copies of another replicate: {copies}.")
    parts = ("weights", "variances", "names", "unaveraged", "samples")
    own: dict[str, Any] = {
        part: [each[at] for at in kept] for part in parts if (each := getattr(layers, part))
    }
    return replace(layers, **own)
