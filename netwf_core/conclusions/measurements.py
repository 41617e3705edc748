"""The members of two sides as a table on one scale, and the p-value of each of its columns.

That comes from a t-test whose variance borrows from columns of like weight: the moderated test of
Smyth (2004), with the trend of Law, Chen, Shi and Smyth (2014). Rows are independent measurements,
with NaN for none.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse, special, stats
from scipy.optimize import brentq

from netwf_core._util.matrices import Array, Indices, Mask, measured_mean

_EVENTS_A_POOL = 50
_TRIM, _TRIM_ROUNDS = 3.7, 3
"""In median absolute deviations, which makes 2.5 standard deviations."""
_CHANCE = 0.05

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


@dataclass(frozen=True, eq=False)
class Measurements:
    """The weights that are compared.

    Attributes:
        weights: Members × pairs, as measured, with NaN for a gap. Those before come first.
        first: The number of members before.
        factors: What brings each member to the common scale.
        levelled: Whether the factors take away whatever all pairs of a member share.
        light: The weight of one event, or else of a light edge; None if the weights are no amounts.
        counted: Whether all weights are multiples of `light`.
    """

    weights: Array
    first: int
    factors: Array
    paired: bool = False
    levelled: bool = False
    light: float | None = None
    counted: bool = False

    @cached_property
    def scaled(self) -> Array:
        return self.weights * self.factors[:, None]

    @cached_property
    def means(self) -> tuple[Array, Array]:
        before, after = np.split(self.scaled, [self.first])
        return measured_mean(before, 0), measured_mean(after, 0)

    def with_size_factors(self, blocks: Indices) -> "Measurements":
        """Scaled so that the pairs that did not change agree. No member may be empty.

        This is a trimmed ratio, after Robinson and Oshlack (2010). Light pairs are pooled until
        their ratio means something, and pools whose ratio is far from the median are left out.
        Pairs of one of the `blocks` are pooled together, since they tend to change together. Light
        pairs that changed would taint every pool, so a second pass leaves out those that a first
        test suspects (Kadota, Nishiyama and Shimizu 2012).
        """
        first = replace(self, factors=self._size_factors(blocks), levelled=True)
        events = np.fmax(*first.means) * min(self.first, len(self.weights) - self.first)
        kept = ~((first.p_values() < _CHANCE) & (events < _EVENTS_A_POOL * (self.light or 0)))
        if not np.nansum(self.weights[:, kept], 1).all():
            return first
        unsuspected = replace(self, weights=self.weights[:, kept])
        return replace(first, factors=unsuspected._size_factors(blocks[kept]))

    def _size_factors(self, blocks: Indices) -> Array:
        assert self.light
        known, weights = ~np.isnan(self.weights), np.nan_to_num(self.weights)
        usual = np.nan_to_num(measured_mean(self.weights, 0))
        totals = weights.sum(1) / (known @ usual)
        usual = np.nan_to_num(measured_mean(self.weights / totals[:, None], 0))
        lighter = min(side.sum() for side in np.split(totals, [self.first]))
        pools = _pools(usual * lighter / self.light, blocks)
        found = np.array([np.bincount(pools, row) for row in weights]) / totals[:, None]
        expected = np.array([np.bincount(pools, usual * row) for row in known])
        with np.errstate(invalid="ignore"):
            before, after = (
                found[side].sum(0) / expected[side].sum(0)
                for side in (slice(self.first), slice(self.first, None))
            )
            steady = _near_the_median(
                (after - before) / (after + before), np.bincount(pools, usual > 0)
            )
        # Neither the heaviest pools nor the many light ones should decide alone.
        say = steady / np.sqrt(expected.mean(0).clip(1e-300))
        sizes = totals * (found @ say) / (expected @ say).clip(1e-300)
        sizes = sizes if sizes.all() else totals
        return np.asarray(sizes.mean() / sizes)

    def summed(self, parts: sparse.csr_array) -> "Measurements":
        """A column for each of `parts`, which is sums × pairs, such as the pairs of each node.

        A gap counts as the pair's mean, and a sum that lacks over half of its weight as a gap.
        """
        known, usual = ~np.isnan(self.weights), np.nan_to_num(measured_mean(self.scaled, 0))
        sums = np.where(known, self.weights, usual / self.factors[:, None]) @ parts.T
        lacking = 2 * (known * np.abs(usual)) @ parts.T < parts @ np.abs(usual)
        return replace(self, weights=np.where(lacking, np.nan, sums))

    def p_values(self, sizes: Array | None = None) -> Array:
        """NaN where a column is too seldom measured, or seen, for a test.

        Args:
            sizes: The number of pairs in each column, if the columns are sums. A slight error
                in the factors would show in a large sum, so each must stand out from the others.
        """
        p, tested = np.full(self.weights.shape[1], np.nan), self._testable()
        if not tested.any():
            return p
        scores = self.scaled[:, tested]
        scores = np.log1p(scores / self._pseudocount) if self.light else scores
        contrast = self._contrast(scores)
        if not self.levelled:
            contrast = contrast.beyond(self._chance_shift(scores))
        elif sizes is not None:
            contrast = contrast.beyond(_median(contrast.change, sizes[tested]))
        p[tested] = np.fmax(contrast.p, self._by_counting(tested))
        return p

    def _testable(self) -> Mask:
        known, first = ~np.isnan(self.weights), self.first
        if self.paired:
            tested = (known[:first] & known[first:]).sum(0) >= 2
        else:
            tested = known[:first].any(0) & known[first:].any(0) & (known.sum(0) >= 3)
        smaller = min(first, len(known) - first)
        return np.asarray(
            tested & ((known & (self.weights != 0)).sum(0) >= max(2, smaller // 2 + 1))
        )

    @cached_property
    def _burst(self) -> float:
        """The weight that comes at once, as the pairs show that only one member has seen."""
        assert self.light
        lone = np.nansum(self.weights[:, (self.weights > 0).sum(0) == 1], 0)
        return max(self.light, float(lone.mean()) if lone.size else 0)

    @property
    def _sparser(self) -> float:
        """How many times as much an event after weighs, on the common scale, as one before."""
        return float(self.factors[self.first :].mean() / self.factors[: self.first].mean())

    @property
    def _pseudocount(self) -> float:
        """Zeros pull a mean of logarithms down, so it grows where one side has fewer events."""
        assert self.light
        return self.light + self._burst * (max(self._sparser, 1 / self._sparser) - 1) ** 2

    def _contrast(self, scores: Array) -> Contrast:
        before, after = np.split(scores, [self.first])
        if self.paired:
            return _within_pairs(before, after)
        return _between_groups(before, after, self._sparser)

    def _chance_shift(self, scores: Array) -> float:
        """The change that all columns share, unless it is more than chance.

        Columns that move together cannot lend each other any degree of freedom.
        """
        common = np.nan_to_num(measured_mean(scores - np.nanmean(scores, 0), 1))[:, None]
        shift = self._contrast(common)
        return float(shift.change[0]) if shift.p[0] > _CHANCE else 0.0

    def _by_counting(self, tested: Mask) -> Array:
        """Counting noise is a floor: counts of 1, 1 and 0, 0 have no scatter, and show nothing."""
        if not self.light:
            return np.full(tested.sum(), np.nan)
        weights, sides = self.weights[:, tested], [self.first]
        exposures = ~np.isnan(weights) / self.factors[:, None]
        events = [np.nansum(side, 0) for side in np.split(weights, sides)]
        efforts = [side.sum(0) for side in np.split(exposures, sides)]
        rates = np.repeat(np.divide(events, efforts), [self.first, len(weights) - self.first], 0)
        expected = exposures * rates
        pearson = (np.nan_to_num((weights - expected) ** 2) / expected.clip(1e-300)).sum(0)
        freedom = (expected > 0).sum(0) - np.count_nonzero(events, 0)
        unit = min(self.light, _most_dispersion(pearson, freedom)) if self.counted else np.nan
        zeros = (weights == 0).any(0)
        burst = min(self._burst, _most_dispersion(pearson[zeros], freedom[zeros]))
        units = np.where(zeros, burst, unit)
        share = efforts[1] / (efforts[0] + efforts[1])
        return _binomial_mid_p(events[0] / units, events[1] / units, share)


def _most_dispersion(squares: Array, freedom: Array) -> float:
    """An upper bound on variance over mean. Ratings and rounded values scatter less than counts.

    There is none if most columns show no scatter at all, as among copies.
    """
    squares, freedom = squares[freedom > 0], freedom[freedom > 0]
    if not squares.size or np.median(squares) < 1e-18:
        return np.inf
    return float(squares.sum() / stats.chi2.ppf(_CHANCE, freedom.sum()))


def _pools(events: Array, blocks: Indices) -> Indices:
    """A pool for each pair: one of its own if it is heavy, or one shared with pairs as light."""
    order, pools = np.lexsort((-events, blocks)), np.empty(len(events), np.intp)
    shares = np.minimum(events[order] / _EVENTS_A_POOL, 1)
    pools[order] = np.minimum(np.cumsum(shares) - shares, max(shares.sum() - 1, 0))
    return pools


def _near_the_median(values: Array, sizes: Indices) -> Mask:
    kept = ~np.isnan(values)
    for _ in range(_TRIM_ROUNDS * bool(kept.any())):
        distances = np.abs(values - _median(values[kept], sizes[kept]))
        kept = distances <= _TRIM * _median(distances[kept], sizes[kept]) + 1e-12
    return kept


def _median(values: Array, sizes: Array | Indices) -> float:
    """That of the pairs, where each value stands for `sizes` of them."""
    return float(np.quantile(values, 0.5, weights=sizes, method="inverted_cdf"))


def _between_groups(before: Array, after: Array, noisier: float) -> Contrast:
    """`noisier` is the most that the variance after may be, over that before."""
    sizes = np.array([np.count_nonzero(~np.isnan(side), 0) for side in (before, after)])
    means = np.array([np.nanmean(side, 0) for side in (before, after)])
    residuals = before - means[0], after - means[1]
    squares = np.array([np.nansum(each**2, 0) for each in residuals])
    level, freedom = np.average(means, 0, sizes), sizes.sum(0) - 2
    prior, borrowed = _prior_variances(squares.sum(0) / freedom, freedom, level)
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


def _within_pairs(before: Array, after: Array) -> Contrast:
    """The same, where each row of `after` belongs with that of `before`."""
    steps = after - before
    size, change = np.count_nonzero(~np.isnan(steps), 0), np.nanmean(steps, 0)
    squares, freedom = np.nansum((steps - change) ** 2, 0), size - 1
    prior, borrowed = _prior_variances(squares / freedom, freedom, np.nanmean(before + after, 0))
    return Contrast(
        change, (squares + borrowed * prior) / (freedom + borrowed) / size, freedom + borrowed
    )


def _binomial_mid_p(before: Array, after: Array, share: Array) -> Array:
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


def _prior_variances(variances: Array, freedom: Array, level: Array) -> tuple[Array, float]:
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
