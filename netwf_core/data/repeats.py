"""Independent measurements of the same network, and how the filtered one relates to them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netwf_core._util.matrices import Array, Indices, Mask, measured_mean
from netwf_core.data.counts import are_natural
from netwf_core.data.network import Network

ORIENTATIONS = "orientations"

_FEW_EVENTS = 50
_SAMPLE_SIZE, _FEWEST_RARE, _RARE = 5000, 30, 0.005
_COPIED_SHARE = 0.25
_SUSPECTS, _CELLS_TO_SUSPECT = 3, 128


def originals(samples: Sequence[Array] | Array) -> list[int]:
    """The positions of those that measure something, and are no copy of an earlier one."""
    kept: list[int] = []
    # The sum tells sparse matrices apart whose sampled cells are all zero.
    sampled = np.nan_to_num([np.append(np.nansum(each), _sampled(each)) for each in samples])
    for at, sample in enumerate(samples):
        suspects = (samples[k] for k in _closest(sampled, at, np.array(kept, np.intp)))
        if not (np.isnan(sample).all() or any(are_copies(sample, each) for each in suspects)):
            kept.append(at)
    return kept


def _closest(sampled: Array, at: int, among: Indices) -> Indices:
    """The few rows that come nearest to repeating one, since comparing all in full takes long."""
    cells = np.flatnonzero(sampled[at])
    cells = cells[:: len(cells) // _CELLS_TO_SUSPECT + 1]
    own = sampled[at, cells]
    apart = np.abs(sampled[:at].take(cells, 1) / own - 1)
    return among[np.argsort(np.log(apart + 1e-6).sum(1)[among], kind="stable")[:_SUSPECTS]]


def _sampled(matrix: Array) -> Array:
    return matrix.ravel()[:: matrix.size // _SAMPLE_SIZE + 1]


def are_copies(first: Array, second: Array) -> bool:
    """Whether one matrix repeats much of the other, perhaps rounded or with a few cells corrected.

    Only rare values count, since two measurements often agree on a common one. A few small counts,
    or links that are only there or not, may even come out all the same twice.
    """
    one, other = _sampled(first), _sampled(second)
    both = ~np.isnan(one + other)
    one, other = one[both], other[both]
    if not both.any():
        return False
    rare = _are_rare(one) | _are_rare(other)
    if rare.sum() >= max(_FEWEST_RARE, np.count_nonzero(one) / 2):
        return bool(written_alike(one[rare], other[rare]).mean() > _COPIED_SHARE)
    few = are_natural(first) and np.nansum(first[first > 1]) < _FEW_EVENTS
    return not few and np.array_equal(first, second, equal_nan=True)


def written_alike(first: Array, second: Array) -> Mask:
    """The cells that hold one number, of which either may be rounded."""
    same = np.isclose(first, second, rtol=2e-7, atol=0)
    for decimals in range(1, 7):
        for fine, coarse in ((first, second), (second, first)):
            same |= (coarse != 0) & np.isclose(fine.round(decimals), coarse, rtol=1e-12, atol=0)
    return same


def _are_rare(values: Array) -> Mask:
    _, kinds, counts = np.unique(values, return_inverse=True, return_counts=True)
    return counts[kinds] <= max(2, _RARE * len(values))


@dataclass(frozen=True, eq=False)
class Repeats:
    """K measurements, of which the network is one, or their mean, or their sum.

    Attributes:
        samples: K × rows × columns.
        noun: What they are: "snapshots", "replicates" or "orientations".
        own: The sample that the network is; None if it pools them all.
        multiple: The network over the samples' mean: K for a sum, and otherwise 1.
    """

    samples: Array
    noun: str
    own: int | None = None
    multiple: int = 1

    @cached_property
    def counts(self) -> Array:
        """How many times each cell was measured."""
        return (~np.isnan(self.samples)).sum(0).astype(float)

    @cached_property
    def scatter(self) -> Array:
        """Each cell's sample variance; NaN if it was measured only once."""
        squares = np.nansum((self.samples - measured_mean(self.samples, 0)) ** 2, 0)
        return squares / np.where(self.counts > 1, self.counts - 1, np.nan)

    @property
    def variances(self) -> Array:
        """The variance of each of the network's weights that the scatter implies."""
        if self.own is not None:
            return self.scatter
        return self.multiple**2 * self.scatter / np.maximum(self.counts, 1)

    @classmethod
    def matching(cls, network: Network, samples: Array, noun: str) -> "Repeats | None":
        """For samples that came with no word of how the network was made from them."""
        singles = [cls(samples, noun, own) for own in range(len(samples))]
        pooled = [cls(samples, noun, multiple=multiple) for multiple in (1, len(samples))]
        return next((each for each in singles + pooled if each.describe(network)), None)

    def describe(self, network: Network) -> bool:
        """Whether these give the network's weights, and measure enough of them again."""
        pairs = network.pairs() & ~np.isnan(network.weights)
        weights = network.weights[pairs]
        made = measured_mean(self.samples, 0) if self.own is None else self.samples[self.own]
        slack = 1e-12 * np.abs(weights).max(initial=0)
        if not np.allclose(self.multiple * made[pairs], weights, 1e-9, slack):
            return False
        # The few pairs that a file happens to list twice cannot speak for the rest.
        return bool((self.scatter[pairs] > 0).any() and (self.counts[pairs] > 1).mean() >= 0.25)
