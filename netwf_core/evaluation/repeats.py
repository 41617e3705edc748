"""Independent measurements of the same network, and how the filtered one relates to them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netwf_core._util.matrices import Array, measured_mean
from netwf_core.model.dataset import Dataset
from netwf_core.model.network import Network
from netwf_core.model.noise import Correlated, PerEdge, Replicates

ORIENTATIONS = "orientations"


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


def repeats_of(dataset: Dataset) -> Repeats | None:
    """The dataset's snapshots, its noise model's samples, or both orientations of its pairs."""
    network, noise = dataset.network, dataset.noise
    noun = "replicates" if isinstance(noise, Replicates) else "snapshots"
    found = []
    if len(dataset.snapshots) > 1:
        found.append(_related(network, dataset.stack(), noun))
    if isinstance(noise, Correlated | Replicates):
        found.append(_related(network, noise.aligned(network), noun))
    if isinstance(noise, PerEdge) and (both := noise.orientations(network)) is not None:
        found.append(_related(network, both, ORIENTATIONS))
    pairs = network.pairs() & ~np.isnan(network.weights)
    for repeats in filter(None, found):
        # The few pairs that a file happens to list twice cannot speak for the rest.
        if (repeats.scatter[pairs] > 0).any() and (repeats.counts[pairs] > 1).mean() >= 0.25:
            return repeats
    return None


def _related(network: Network, samples: Array, noun: str) -> Repeats | None:
    measured = network.pairs() & ~np.isnan(network.weights)
    weights = network.weights[measured]

    def matches(candidate: Array) -> bool:
        return np.allclose(
            candidate[measured], weights, 1e-9, 1e-12 * np.abs(weights).max(initial=0)
        )

    for index, sample in enumerate(samples):
        if matches(sample):
            return Repeats(samples, noun, own=index)
    mean = measured_mean(samples, 0)
    for multiple in (1, len(samples)):
        if matches(multiple * mean):
            return Repeats(samples, noun, multiple=multiple)
    return None
