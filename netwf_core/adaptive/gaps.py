"""Gaps that are unlike any measured pair, on which nothing tested the predictions."""

import numpy as np

from netwf_core._util.matrices import Array, Mask
from netwf_core.adaptive.measurements import Measurements
from netwf_core.adaptive.regression import Prediction

_LEAST_KNOWN = 0.05


def untested_share(data: Measurements, known: Mask) -> Array:
    """From 0 to 1: how far a gap's nodes fall short of the measurements that others' nodes have.

    It is near 1 for a node that was never measured, and between two array genes of a screen that
    only crossed queries with arrays. Gaps that fall at random have about 0.
    """
    observed = data.observed
    untested = np.zeros(len(known), np.float32)
    gaps = np.flatnonzero(data.listed(np.isnan(data.network.weights)))
    if not len(gaps):
        return untested
    # One more than were measured, as a share, so that both sides of a bipartite network compare.
    of_row, of_column = ((observed.sum(axis) + 1) / (observed.shape[axis] + 1) for axis in (1, 0))
    of_row, of_column = of_row.astype(np.float32), of_column.astype(np.float32)
    familiar = np.ones(len(gaps), np.float32)
    for end in (np.minimum, np.maximum):
        shares = data.listed(end.outer(of_row, of_column))
        familiar *= (shares[gaps] / np.quantile(shares[known], _LEAST_KNOWN)).clip(max=1)
    untested[gaps] = 1 - familiar
    return untested


def untested_variances(data: Measurements, prediction: Prediction, known: Mask) -> Array:
    """What a prediction's error gains where it is untested: at most, all that it claims to know.

    A gap also gets the regression's own error.
    """
    means = prediction.means
    claimed = (means - float(means[known].mean())) ** 2 + float(means[known].var())
    return untested_share(data, known) * claimed + prediction.errors
