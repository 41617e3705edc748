"""A t-test for each pair, whose variance borrows from pairs of like weight.

This is the moderated test of Smyth (2004), with the trend of Law, Chen, Shi and Smyth (2014).
"""

import numpy as np
from scipy import special, stats
from scipy.optimize import brentq

from netwf_core._util.matrices import Array

_PAIRS_A_DEGREE, _MOST_DEGREES = 25, 4
_LEAST_EXCESS = 0.02


def between_groups(before: Array, after: Array) -> Array:
    """The p-value of each column. Rows are independent measurements, with NaN for none."""
    sizes = [np.count_nonzero(~np.isnan(side), 0) for side in (before, after)]
    means = [np.nanmean(side, 0) for side in (before, after)]
    squares = np.nansum((before - means[0]) ** 2, 0) + np.nansum((after - means[1]) ** 2, 0)
    level = np.nanmean(np.vstack([before, after]), 0)
    scale = 1 / sizes[0] + 1 / sizes[1]
    return _moderated(means[1] - means[0], squares, sizes[0] + sizes[1] - 2, scale, level)


def within_pairs(before: Array, after: Array) -> Array:
    """The same, where each row of `after` belongs with that of `before`."""
    steps = after - before
    size, change = np.count_nonzero(~np.isnan(steps), 0), np.nanmean(steps, 0)
    squares = np.nansum((steps - change) ** 2, 0)
    return _moderated(change, squares, size - 1, 1 / size, np.nanmean(before + after, 0))


def _moderated(change: Array, squares: Array, freedom: Array, scale: Array, level: Array) -> Array:
    prior, borrowed = _prior(squares / freedom, freedom, level)
    variance = (squares + borrowed * prior) / (freedom + borrowed)
    return 2 * stats.t.sf(np.abs(change) / np.sqrt(variance * scale), freedom + borrowed)


def _prior(variances: Array, freedom: Array, level: Array) -> tuple[Array, float]:
    """The variance that each level leads one to expect, and the degrees of freedom it is worth."""
    some = variances[variances > 0]
    floor = 1e-3 * np.median(some) if some.size else 1e-300
    logs = np.log(variances + floor) - special.digamma(freedom / 2) + np.log(freedom / 2)
    ranks = stats.rankdata(level)
    degree = min(len(logs) // _PAIRS_A_DEGREE, _MOST_DEGREES, len(np.unique(ranks)) - 1)
    basis = np.polynomial.legendre.legvander(2 * ranks / len(logs) - 1, degree)
    trend = basis @ np.linalg.lstsq(basis, logs)[0]
    excess = np.var(logs - trend) - special.polygamma(1, freedom / 2).mean()
    half = brentq(lambda x: special.polygamma(1, x) - max(excess, _LEAST_EXCESS), 1e-4, 1e3)
    # The pairs cannot lend more than they have.
    half = min(half, float(freedom.sum()) / 2)
    return np.exp(trend + special.digamma(half) - np.log(half)), 2 * half
