"""Independent measurements of the same network, and how the filtered one relates to them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netwf_core._util.matrices import Array, measured_mean
from netwf_core.model.counts import are_natural
from netwf_core.model.network import Network

ORIENTATIONS = "orientations"

_FEW_EVENTS = 50


def originals(samples: Sequence[Array] | Array) -> list[int]:
    """The positions of those that are no copy of an earlier one.

    A few small counts, or links that are only there or not, may well come out the same twice.
    """
    kept: dict[float, list[int]] = {}
    for at, sample in enumerate(samples):
        alike = kept.setdefault(float(np.nansum(sample)), [])
        same = any(np.array_equal(sample, samples[k], equal_nan=True) for k in alike)
        if not same or (are_natural(sample) and np.nansum(sample[sample > 1]) < _FEW_EVENTS):
            alike.append(at)
    return sorted(at for alike in kept.values() for at in alike)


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
