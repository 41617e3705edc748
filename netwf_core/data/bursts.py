"""How a log's events cluster in time: one conversation is many rows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netwf_core._util.caching import remembered
from netwf_core._util.matrices import Array, Indices, Mask, mirrored
from netwf_core.data.events import Events
from netwf_core.data.network import Network

FEWEST_STRETCHES = 10

_FEWEST_EVENTS, _PROBED_EVENTS = 100, 50_000
_FEWEST_APPEARANCES = 1.5
_LEAST_EXCESS = 0.2
"""Clustering counts from this many more events of the same pair, and this share above chance."""
_TIGHT = 0.8
"""Within a stretch, clustering is at least this share of its strongest."""
_MOST_OF_BURST = 0.4
"""A stretch also holds at least this share of the extra events that follow one of the same pair."""
_ENDED_FOR, _LEVEL = 16, 0.06
"""Bursts have ended if a lag this many times longer changes their size by less than this share."""
_MARKED_IF_ENDED, _MARKED = 1.5, 3.0
"""How many times bursts must multiply a count's variance, if they end and if they only fade."""
_ROUND_LENGTHS = np.r_[
    [1, 2, 5, 10, 20, 30],
    60 * np.array([1, 2, 5, 10, 20, 30]),
    3600 * np.array([1, 2, 3, 6, 12]),
    86_400 * np.array([1, 2, 4, 7, 14, 28, 91, 182, 364]),
]
_UNITS = {"week": 604_800, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}


@dataclass(frozen=True, eq=False)
class Bursts:
    """A log cut into stretches of time. A burst is all that one pair has in one stretch.

    Attributes:
        cells: Each burst's place in the flattened weights; above the diagonal if undirected.
        stretches: Its stretch, numbered by the clock.
        sizes: Its weight.
        seconds: The length of a stretch.
        marked: Whether they are large enough to filter by. Slight ones only matter to a verdict.
        of_rows: Whether sizes count rows. Rows with weights of their own may be ratings.
    """

    cells: Indices
    stretches: Indices
    sizes: Array
    seconds: int
    marked: bool
    of_rows: bool

    def __getitem__(self, which: Mask) -> "Bursts":
        return replace(
            self, cells=self.cells[which], stretches=self.stretches[which], sizes=self.sizes[which]
        )

    @property
    def length(self) -> str:
        """That of a stretch, in words."""
        fitting = (unit for unit, size in _UNITS.items() if self.seconds >= 2 * size)
        unit = next(fitting, "second")
        count = round(self.seconds / _UNITS[unit])
        return f"{count} {unit}{'s' * (count > 1)}"

    def summed(self, values: Array | None, network: Network) -> Array:
        """Each pair's sum of one value a burst, or its number of bursts. Gaps stay gaps."""
        sums = np.bincount(self.cells, values, network.weights.size).reshape(network.shape)
        measured: Array = np.where(np.isnan(network.weights), np.nan, sums)
        return mirrored(measured) if network.symmetric else measured

    @cached_property
    def batches(self) -> Indices:
        """Each burst's batch: stretches that follow one another, with up to a tenth of all bursts.

        A conversation can outlast a stretch, but not a silence, and seldom a tenth of the log. So
        batches are more nearly independent than stretches are (the method of batch means).
        """
        active, places, counts = np.unique(self.stretches, return_inverse=True, return_counts=True)
        tenths = (np.cumsum(counts) - counts) * FEWEST_STRETCHES // counts.sum()
        alone = counts[1:] * 2 > counts.sum()  # Or else a vast last stretch makes all one batch.
        return np.r_[0, np.cumsum((np.diff(active) > 1) | (np.diff(tenths) > 0) | alone)][places]

    def variances(self, network: Network) -> Array:
        """Of each weight, if the batches are independent and the log's total is given."""
        return self.summed(self._scatter, network).clip(0)

    @property
    def design_effect(self) -> float:
        """The weights' variance over that which independent bursts would have (Kish 1965).

        Without this factor in the posterior, real logs had 12 to 17% false edges at a rate of 5%,
        by the hours that were held out.
        """
        return max(float(self._scatter.sum() / (self.sizes @ self.sizes)), 1.0)

    @cached_property
    def _scatter(self) -> Array:
        """A term for each burst. A pair's sum to Σ (its weight in a batch − the expected)²."""
        batches = self.batches
        shares = np.bincount(batches, self.sizes) / self.sizes.sum()

        def totals(keys: Indices) -> Array:
            places = np.unique(keys, return_inverse=True)[1]
            return np.bincount(places, self.sizes).astype(float)[places]

        in_batch, in_all = totals(self.cells * len(shares) + batches), totals(self.cells)
        terms = self.sizes * (in_batch + in_all * (shares @ shares - 2 * shares[batches]))
        return terms / (1 - shares @ shares + 1e-12)

    def of(self, network: Network) -> "Bursts | None":
        """These bursts, if they add up to the measured weights."""
        if self.cells.max(initial=0) >= network.weights.size:
            return None
        totals = self.summed(self.sizes, network)
        return self if np.allclose(totals, network.weights, 1e-9, 0, equal_nan=True) else None


def find_bursts(log: Events, network: Network, snapshot: int | None = None) -> Bursts | None:
    """The bursts behind `network`, which is the whole log or a snapshot; None if it has none."""
    if (size := network.event_size) is None:
        return None
    # They stay on the log, which a dataset shares with its copies.
    key = "bursts", snapshot, network.shape, network.symmetric, size
    bursts = remembered(log, key, lambda: _learnt(log.within(snapshot), network, size))
    return bursts and bursts.of(network)


def _learnt(events: Events, network: Network, event_size: float) -> Bursts | None:
    return bursts_among(events, events.cells(network), event_size)


def bursts_among(events: Events, cells: Indices, event_size: float) -> Bursts | None:
    """`cells` numbers each event's pair, or its larger group."""
    if events.weights is not None:
        weighty = events.weights > 0
        events, cells = events[weighty], cells[weighty]
    span = int(events.times.max(initial=0)) + 1
    if len(events.times) < _FEWEST_EVENTS or 2 * span * (int(cells.max()) + 1) >= 2**63:
        return None
    # Sorted by pair and then by time, with room between two pairs for any lag.
    keys = cells * (2 * span) + events.times.astype(np.int64)
    weights: Array
    if events.weights is None:
        keys, weights = np.sort(keys), np.ones(len(keys))
    else:
        order = np.argsort(keys)
        keys, weights = keys[order], events.weights[order]
    cells, times = np.divmod(keys, 2 * span)
    seconds, dispersion, ended = _clustering(keys, cells, np.sort(times))
    # A row that stands for many events is a burst in itself.
    dispersion *= float(weights @ weights / weights.sum()) / event_size
    if dispersion < 1 + _LEAST_EXCESS:
        return None
    # A log of a few sessions needs stretches that are shorter than those.
    moments = np.unique(times) + events.start
    for length in _ROUND_LENGTHS[seconds >= _ROUND_LENGTHS][::-1].tolist():
        if len(active := np.unique(moments // length)) >= FEWEST_STRETCHES:
            break
    stretches = (times + events.start) // length
    starts = np.flatnonzero(np.r_[True, (np.diff(cells) != 0) | (np.diff(stretches) != 0)])
    appearances = np.bincount(cells[starts])[cells[starts]].mean()
    # A list that gives each pair once, with some date, is no log.
    if len(active) < FEWEST_STRETCHES or appearances < _FEWEST_APPEARANCES:
        return None
    sizes = np.add.reduceat(weights, starts)
    marked = dispersion >= (_MARKED_IF_ENDED if ended else _MARKED)
    # Pairs that appear in most stretches are a panel of repeated totals.
    marked = bool(marked and appearances < len(active) / 2)
    return Bursts(cells[starts], stretches[starts], sizes, length, marked, events.are_alike)


def _clustering(keys: Indices, cells: Indices, times: Indices) -> tuple[int, float, bool]:
    """A stretch's length, how many times bursts multiply a count's variance, and if they may end.

    Two events that lie within some lag are more often of one pair than any two are. That excess
    fades as the lag grows. Busy hours bring all pairs together, and so do not count toward it.
    """
    totals, count = np.bincount(cells).astype(float), len(keys)
    by_chance = max(float(totals @ (totals - 1)), 1.0) / count / (count - 1)
    longest = max((times[-1] - times[0]) / FEWEST_STRETCHES, 1)
    lags = np.unique(np.geomspace(1, longest, 1 + int(3 * np.log2(longest))).astype(np.int64))
    probed = np.arange(0, count, count // _PROBED_EVENTS + 1)

    def companions(ordered: Indices) -> Array:
        own = ordered[probed]
        later = [(np.searchsorted(ordered, own + lag) - probed - 1).mean() for lag in lags]
        return 2 * np.array(later)

    expected = by_chance * companions(times)
    extra = companions(keys) - expected
    clear = extra >= _LEAST_EXCESS * expected.clip(1)
    if not clear.any():
        # Each moment that the log tells apart is a stretch.
        steps = np.diff(times)
        step = steps[steps > 0].min(initial=_ROUND_LENGTHS[-1])
        return int(_ROUND_LENGTHS[step >= _ROUND_LENGTHS][-1]), 1.0, True
    excess = clear * extra / expected.clip(1e-30)
    tight = np.flatnonzero(excess >= _TIGHT * excess.max())[-1]
    # Talk fades over every scale. Bursts that plainly end get a stretch that holds them whole.
    for end in range(tight, np.searchsorted(lags, lags[-1] / _ENDED_FOR)):
        later = extra[end:][lags[end:] <= _ENDED_FOR * lags[end]]
        if clear[end] and np.abs(later / extra[end] - 1).max() < _LEVEL:
            return _rounded(2 * lags[end]), 1 + float(extra[end]), True
    most = int(np.argmax(clear * extra >= _MOST_OF_BURST * (clear * extra).max()))
    # A short log has no lag long enough to show that they go on.
    may_end = _ENDED_FOR * lags[tight] > lags[-1]
    return _rounded(lags[max(tight, most)]), 1 + float(extra[tight]), bool(may_end)


def _rounded(seconds: float) -> int:
    return int(_ROUND_LENGTHS[np.abs(np.log(_ROUND_LENGTHS / seconds)).argmin()])
