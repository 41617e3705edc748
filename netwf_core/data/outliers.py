"""Weights that lie far beyond all others, as a code for "missing" does."""

import numpy as np

from netwf_core._util.matrices import Array

GAP = 5
"""An outlier lies over this many times as far from the median as the next weight does."""

_FEW, _FEW_SHARE, _CODED_SHARE = 3, 0.001, 0.1
_FEWEST_OTHERS, _SAMPLE_SIZE = 20, 100_000


def usual_range(weights: Array) -> tuple[float, float]:
    """The ends outside which the measured `weights` are outliers.

    Outliers are a handful of any values, or up to a tenth of the weights if they repeat a code.
    """
    everything = -np.inf, np.inf
    if len(weights) <= _FEWEST_OTHERS:
        return everything
    step = len(weights) // _SAMPLE_SIZE + 1
    centre = float(np.quantile(weights[::step], 0.5, method="lower"))
    # Halves, so that no distance overflows.
    distances = np.abs(weights / 2 - centre / 2)
    floor = np.quantile(distances[::step], 1 - 2 * _CODED_SHARE, method="lower")
    far = np.append(np.sort(distances[distances > floor])[::-1], floor)
    varying = np.count_nonzero(distances)
    for count in np.flatnonzero(far[:-1] / GAP > far[1:])[::-1] + 1:
        few = count <= max(_FEW, _FEW_SHARE * len(weights))
        coded = count <= _CODED_SHARE * len(weights) and len(np.unique(far[:count])) <= _FEW
        if (few or coded) and varying - count >= max(_FEWEST_OTHERS, 2 * count):
            reach = GAP * float(far[count])
            return centre - reach, centre + reach
    return everything
