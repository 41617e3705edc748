"""Networks that are drawn from a result: what it changed, and its backbone."""

from collections.abc import Collection

import numpy as np

from netwf_core._util.matrices import Mask
from netwf_core.conclusions.changes import FATES, fates
from netwf_core.conclusions.communities import among
from netwf_core.figures.network import Layer, drawable, unseen_partners
from netwf_core.figures.stage import Stage
from netwf_core.figures.style import colour_of
from netwf_core.methods import RAW
from netwf_core.methods.comparison import Comparison
from netwf_core.methods.record import Filtered

_FATE_COLOURS = dict(
    zip(FATES, ("#0072b2", "#9aa1ab", "#009e73", "#d55e00", "#cc79a7"), strict=True)
)


def difference_layer(
    comparison: Comparison, method: str, stage: Stage, cutoff: float, shown: Collection[str] = FATES
) -> Layer:
    """The pairs whose size passes `cutoff` before or after, coloured by their fate."""
    raw = among(comparison.raw, stage.nodes)
    filtered = among(comparison.results[method].network, stage.nodes)
    found = fates(raw, filtered, (-cutoff, cutoff))
    once = drawable(comparison.raw, len(raw))
    new, lost = (np.count_nonzero(found[fate] & once) for fate in ("new", "lost"))
    change = filtered - np.nan_to_num(raw)
    return Layer(
        comparison.title(method) + ("" if comparison.results[method].method == RAW else " − raw"),
        colour_of(method),
        comparison.raw,
        change,
        np.abs(change).sum(0) + np.abs(change).sum(1),
        cutoff=0,
        subtitle=f"{new:,} new, {lost:,} lost" if change.any() else "Nothing changed",
        kinds={fate.title(): (_FATE_COLOURS[fate], found[fate]) for fate in FATES if fate in shown},
        unseen=unseen_partners(stage, [comparison.raw, comparison.networks[method]], cutoff),
    )


def backbone_layer(result: Filtered, mask: Mask, stage: Stage, title: str) -> Layer:
    """The edges in `mask` alone, with their filtered weights."""
    # A method may put a sure edge at zero, which would not be drawn.
    weights = np.where(result.weights == 0, np.finfo(np.float32).tiny, result.weights)
    edges = result.network.with_weights(np.where(mask, weights, 0))
    return Layer.of(result.method, edges, stage, cutoff=0, title=title)
