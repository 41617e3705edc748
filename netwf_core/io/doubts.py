"""Warnings for weights that a default may well misread."""

from collections.abc import Sequence

import numpy as np

from netwf_core._util.matrices import Array, Indices
from netwf_core.io.notes import Notes
from netwf_core.model.counts import are_natural

_NEARLY_ALL = 0.9


def warn_of_copies(here: Array, there: Array, notes: Notes) -> None:
    """`here` and `there` are the two directions of each linked pair, 0 or NaN where one lacks."""
    both = (np.abs(here) > 0) & (np.abs(there) > 0)
    equal, pairs = int((both & (here == there)).sum()), int(both.sum())
    if notes.of_companion or equal <= _NEARLY_ALL * pairs:
        return
    sizes = np.abs(np.append(here, there))
    sizes = sizes[sizes > 0]
    # Weights that are binary, or almost so, agree by chance.
    if (sizes == np.median(sizes)).mean() <= _NEARLY_ALL:
        notes.warn(
            f"The network was read as directed, but {equal:,} of the {pairs:,} pairs with a weight "
            "both ways have the same one, so the two directions look like copies of one "
            "measurement. If they are, use --undirected."
        )


def warn_of_missing_replicates(replicates: Sequence[Array], notes: Notes) -> None:
    """For replicates in which a pair with no row has become 0."""
    if all(map(are_natural, replicates)):
        return
    first = replicates[0] == 0
    if any(((other == 0) != first).any() for other in replicates[1:]):
        notes.warn(
            "A pair that some replicates do not list counts as 0 in those, which pulls its mean "
            "towards 0. If it was not measured there, use --absent unmeasured."
        )


def warn_of_summed_scores(weights: Array, pair_of_row: Indices, notes: Notes) -> None:
    measured = ~np.isnan(weights)
    weights, pair_of_row = weights[measured], pair_of_row[measured]
    rows_of_pair = np.bincount(pair_of_row)
    repeated = weights[rows_of_pair[pair_of_row] > 1]
    pairs = np.count_nonzero(rows_of_pair > 1)
    signed, most = (repeated < 0).any(), 2 * pairs > np.count_nonzero(rows_of_pair)
    if signed or (most and not are_natural(repeated)):
        notes.warn(
            f"Repeated rows were summed for {pairs:,} of the pairs, but their weights are "
            f"{'signed' if signed else 'not whole'}, unlike counts. If the rows measure the same "
            "thing again, average them (--repeats mean)."
        )
