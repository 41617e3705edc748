"""Weights that count events, perhaps in another unit, such as contacts of 20 seconds."""

import numpy as np

from netwf_core._util.matrices import Array, Mask

MOST_EVENTS = 1e9
"""In the heaviest weight. Single precision cannot work with more."""

_MOST_EVENTS_APART = 10_000
_FEW_EVENTS, _MANY_EVENTS = 30, 1e5


def are_natural(weights: Array) -> bool:
    """Whether all but the gaps are whole numbers from zero up."""
    return not ((weights < 0).any() or (np.floor(weights) < weights).any())


def are_skewed(events: Array, sparse: bool) -> bool:
    """Whether numbers from 1 up are mostly small or have a heavy tail, as counts do."""
    few, more = (int(np.sum((low < events) & (events <= low + 3))) for low in (0, 3))
    if few > max(2 * more, len(events) / 100):
        return True
    spread, typical = events.std() / events.mean(), np.median(events)
    least = 0.5 if sparse and typical <= _FEW_EVENTS else 1.3
    return bool(typical < _MANY_EVENTS and spread > least)


def event_size(weights: Array) -> float | None:
    """The weight of one event, if all measured weights are whole multiples of it."""
    levels = np.unique(np.append(weights[~np.isnan(weights)], 0))
    if len(levels) < 2 or levels[0] < 0:
        return None
    step = float(np.diff(levels).min())
    if levels[-1] > MOST_EVENTS * step:
        return None
    steps = levels / step
    if not _are_whole(steps, 1e-3).all():
        # No two weights need lie one event apart.
        trials = np.outer(np.arange(1.0, _MOST_EVENTS_APART), steps[-20:])
        steps *= 1 + _are_whole(trials, 1e-10 * trials).all(1).argmax()
        if steps[-1] > MOST_EVENTS or not _are_whole(steps, 1e-3).all():
            return None
    return float(levels[-1] / steps[-1].round())


def _are_whole(values: Array, slack: Array | float) -> Mask:
    return np.abs(values - values.round()) <= slack
