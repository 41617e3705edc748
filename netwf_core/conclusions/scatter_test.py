"""A t-test for each column of a table, whose variance borrows from columns of like weight.

This is the moderated test of Smyth (2004), with the trend of Law, Chen, Shi and Smyth (2014).
Rows are independent measurements, with NaN for none.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special, stats
from scipy.optimize import brentq

from netwf_core._util.matrices import Array

_COLUMNS_A_DEGREE, _MOST_DEGREES = 25, 4
_MOST_BORROWED = 10.0
"""Degrees of freedom. Pairs that meet at the same times share their luck, so they can lend less
than their number suggests. With 100, a school's log gave false changes in a fifth of all runs."""
_MOST_BORROWED_BY_ONE = 2.0
"""With one degree of freedom, all variances rest on a single contrast between members. With 10,
two pairs of mice from one strain gave false changes in a quarter of all runs."""
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Contrast:
    """Each column's mean after less its mean before, with the variance of that."""

    change: Array
    variance: Array
    freedom: Array

    def beyond(self, shift: float) -> "Contrast":
        """With only the part of each change that no shift from 0 to `shift` explains."""
        return replace(self, change=self.change - self.change.clip(min(shift, 0), max(shift, 0)))

    @property
    def p(self) -> Array:
        """NaN where there is no scatter to judge by."""
        scores = np.abs(self.change) / np.sqrt(self.variance)
        return np.asarray(2 * stats.t.sf(scores, self.freedom))


Test = Callable[[Array, Array], Contrast]


def between_groups(before: Array, after: Array, noisier: float = 1.0) -> Contrast:
    """`noisier` is the most that the variance after may be, over that before."""
    sizes = np.array([np.count_nonzero(~np.isnan(side), 0) for side in (before, after)])
    means = np.array([np.nanmean(side, 0) for side in (before, after)])
    residuals = before - means[0], after - means[1]
    squares = np.array([np.nansum(each**2, 0) for each in residuals])
    level, freedom = np.average(means, 0, sizes), sizes.sum(0) - 2
    prior, borrowed = _prior(squares.sum(0) / freedom, freedom, level)
    pooled = (squares.sum(0) + borrowed * prior) / (freedom + borrowed)
    change, freedom = means[1] - means[0], freedom + borrowed
    if len(before) == len(after):
        return Contrast(change, pooled * (1 / sizes).sum(0), freedom)

    # The larger side's scatter does not vouch for the smaller's, so this is Welch's test.
    small, order = int(len(after) < len(before)), np.argsort(level)
    expected = np.maximum(prior, np.interp(means[small], level[order], prior[order]))
    freedoms, variances = sizes - 1 + borrowed, pooled / sizes
    own = (squares[small] + borrowed * expected) / freedoms[small].clip(_ROUNDING)
    least = pooled * max(1, noisier if small else 1 / noisier)
    variances[small] = np.maximum(least, own) / sizes[small]
    variance = variances.sum(0)
    freedom = np.minimum(freedom, variance**2 / (variances**2 / freedoms.clip(1)).sum(0))
    if len(residuals[small]) == 1:
        variance *= _inflation(residuals[1 - small], prior)
    return Contrast(change, variance, freedom)


def within_pairs(before: Array, after: Array) -> Contrast:
    """The same, where each row of `after` belongs with that of `before`."""
    steps = after - before
    size, change = np.count_nonzero(~np.isnan(steps), 0), np.nanmean(steps, 0)
    squares, freedom = np.nansum((steps - change) ** 2, 0), size - 1
    prior, borrowed = _prior(squares / freedom, freedom, np.nanmean(before + after, 0))
    return Contrast(
        change, (squares + borrowed * prior) / (freedom + borrowed) / size, freedom + borrowed
    )


def by_counting(before: Array, after: Array, share: Array) -> Array:
    """The mid-p of an exact binomial test, where `share` of all events are expected after.

    The numbers of events need not be whole.
    """
    at_most = special.betainc(before, after + 1, 1 - share)
    fewer = special.betainc(before + 1, after, 1 - share)
    return np.asarray(np.minimum(at_most + fewer, 2 - at_most - fewer).clip(0))


def _inflation(residuals: Array, prior: Array) -> float:
    """The factor on the variance that makes the other side's most extreme residual unremarkable.

    Individuals have outliers of their own, and a side of one member has none to average them with.
    """
    scores = np.abs(residuals) / np.sqrt(prior * (1 - 1 / len(residuals)))
    return float(max(1, np.nan_to_num(scores).max() / stats.norm.isf(0.5 / scores.size)) ** 2)


def _prior(variances: Array, freedom: Array, level: Array) -> tuple[Array, float]:
    """The variance that each level leads one to expect, and the degrees of freedom it is worth.

    It is NaN if the rows of each side are copies of each other.
    """
    some = variances[np.sqrt(variances) > _ROUNDING * np.abs(level).max()]
    if not some.size:
        return np.full(len(variances), np.nan), 0.0
    if len(variances) == 1:
        return variances, 0.0
    logs = np.log(variances + 1e-3 * np.median(some))
    logs += np.log(freedom / 2) - special.digamma(freedom / 2)
    ranks = stats.rankdata(level)
    degree = min(len(logs) // _COLUMNS_A_DEGREE, _MOST_DEGREES, len(np.unique(ranks)) - 1)
    basis = np.polynomial.legendre.legvander(2 * ranks / len(logs) - 1, degree)
    trend = basis @ np.linalg.lstsq(basis, logs)[0]
    excess = np.var(logs - trend, ddof=degree + 1) - special.polygamma(1, freedom / 2).mean()
    # The other columns cannot lend more than they have.
    most = _MOST_BORROWED if freedom.max() > 1 else _MOST_BORROWED_BY_ONE
    half = min(most, float(freedom.sum() - freedom.max())) / 2
    if excess > special.polygamma(1, half):
        half = brentq(lambda x: special.polygamma(1, x) - excess, 1e-4, half)
    return np.exp(trend + special.digamma(half) - np.log(half)), 2 * half
