"""Weights that count events, perhaps in another unit, such as contacts of 20 seconds."""

import numpy as np

from netwf_core._util.matrices import Array

MOST_EVENTS = 1e9
"""In the heaviest weight. Single precision cannot work with more."""


def are_natural(weights: Array) -> bool:
    """Whether all but the gaps are whole numbers from zero up."""
    return not ((weights < 0).any() or (np.floor(weights) < weights).any())


def event_size(weights: Array) -> float | None:
    """The weight of one event, if all measured weights are whole multiples of it."""
    levels = np.unique(np.append(weights[~np.isnan(weights)], 0))
    if len(levels) < 2 or levels[0] < 0:
        return None
    size = float(np.diff(levels).min())
    if levels[-1] > MOST_EVENTS * size:
        return None
    events = levels / size
    if np.allclose(events, events.round(), rtol=0, atol=1e-3):
        return size
    whole = (levels == levels.round()).all() and levels[-1] <= MOST_EVENTS
    return float(np.gcd.reduce(levels.astype(np.int64))) if whole else None
