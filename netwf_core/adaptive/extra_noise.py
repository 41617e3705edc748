"""Noise that the user adds to the stated error bars."""

import numpy as np

from netwf_core._util.matrices import Array, Mask
from netwf_core._util.progress import Progress, part
from netwf_core.adaptive.measurements import Measurements
from netwf_core.adaptive.regression import Prediction
from netwf_core.adaptive.sampling import relative
from netwf_core.adaptive.shrinkage import NOTABLE_POOLING, Shrinkage, shrink


def shrink_with_extra(
    data: Measurements,
    values: Array,
    noise: Array,
    known: Mask,
    prediction: Prediction,
    traits: list[Array],
    progress: Progress,
) -> Shrinkage:
    """As `shrink`, where `noise` includes an extra variance.

    Sound error bars that are too small lack a little normal noise on every pair. Erratic ones
    lack a few large errors, which an even addition would hide and so turn into signal. Such
    errors come from faulty nodes, whose pairs share them, so the predictions inherit them too.
    """
    extra = min(data.model.extra_variance / data.unit**2, float(noise[known].min()))
    own = (noise - extra).clip(0)
    stated = shrink(values, own, known, prediction, traits, part(progress, 0, 2))
    if stated.pooling <= NOTABLE_POOLING:
        return shrink(values, noise, known, prediction, traits, part(progress, 1, 2))
    squares = known * (values - prediction.means) ** 2
    # The extra noise is part of the scatter, and some of that is already treated as noise.
    share = min(extra / (float(squares[known].mean()) + 1e-20), 1)
    gains = stated.gains * min((1 - share) / max(1 - stated.unstated, 1e-6), 1)
    moved = (gains - stated.gains) ** 2 * squares
    pooled = own + stated.pooling * (float(own[known].mean()) - own)
    variances = stated.variances + moved + extra * _faultiness(data, squares, pooled, known)
    return Shrinkage(gains, variances, stated.pooling, stated.unstated)


def _faultiness(data: Measurements, squares: Array, noise: Array, known: Mask) -> Array:
    """With mean 1, and highest where both nodes scatter far more than their error bars say."""
    found, stated = (data.as_matrix(known * relative(each, known)) for each in (squares, noise))
    rows, columns = ((found.sum(axis) + 1) / (stated.sum(axis) + 1) for axis in (1, 0))
    return relative(data.listed(np.outer(rows, columns)).astype(float) ** 2, known)
