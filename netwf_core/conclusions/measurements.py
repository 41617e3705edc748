"""The members of two sides as a table on one scale, and the p-value of each of its columns."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse, stats

from netwf_core._util.matrices import Array, Indices, Mask, measured_mean
from netwf_core.conclusions import scatter_test

_EVENTS_A_POOL = 50
_TRIM, _TRIM_ROUNDS = 3.7, 3
"""In median absolute deviations, which makes 2.5 standard deviations."""
_CHANCE = 0.05


@dataclass(frozen=True, eq=False)
class Measurements:
    """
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
        test = (
            scatter_test.within_pairs
            if self.paired
            else partial(scatter_test.between_groups, noisier=self._sparser)
        )
        contrast = test(scores[: self.first], scores[self.first :])
        if not self.levelled:
            contrast = contrast.beyond(self._chance_shift(scores, test))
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

    def _chance_shift(self, scores: Array, test: scatter_test.Test) -> float:
        """The change that all columns share, unless it is more than chance.

        Columns that move together cannot lend each other any degree of freedom.
        """
        common = np.nan_to_num(measured_mean(scores - np.nanmean(scores, 0), 1))[:, None]
        shift = test(common[: self.first], common[self.first :])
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
        squares = np.nan_to_num((weights - exposures * rates) ** 2) / (exposures * rates).clip(
            1e-300
        )
        freedom = (exposures * rates > 0).sum(0) - np.count_nonzero(events, 0)
        units, has_zeros = np.full(len(freedom), np.nan), (weights == 0).any(0)
        for which, unit in (
            (np.full(len(units), self.counted), self.light),
            (has_zeros, self._burst),
        ):
            units[which] = min(unit, _most_dispersion(squares.sum(0)[which], freedom[which]))
        share = efforts[1] / (efforts[0] + efforts[1])
        return scatter_test.by_counting(events[0] / units, events[1] / units, share)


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
