"""Networks that are derived from a result: of profile similarity, and of partial correlations."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Indices
from netwf_core.data.choices import DEFAULT_PSN_THRESHOLD
from netwf_core.data.correlation_matrix import as_correlations, partial
from netwf_core.data.network import Network
from netwf_core.errors import InputError, choose
from netwf_core.methods import JOINT, METHODS
from netwf_core.methods.record import Filtered
from netwf_core.methods.wiener.similarity import unit_profiles
from netwf_core.noise.base import CORRELATIONS
from netwf_core.noise.samples import samples_in

THRESHOLDS = np.arange(-100, 101) / 100
"""The grid on which edges are counted for a whole curve."""

_BLOCK_CELLS = 4_000_000


def edges_at(counts: Indices, threshold: float) -> int:
    """The entry of `ProfileSimilarity.counts` for the nearest of `THRESHOLDS`."""
    return int(counts[np.argmin(np.abs(THRESHOLDS - threshold))])


def similarity_to(network: Network, side: str, index: int) -> Array:
    """How alike each row ("source") or column ("target") is to one of them."""
    count, length = _side(network, side)[1].shape
    own = ProfileSimilarity.of(network, side, np.array([index])).units[0]
    blocks = np.array_split(np.arange(count), min(count, count * length // _BLOCK_CELLS * 8 + 1))
    similarity = np.concatenate(
        [ProfileSimilarity.of(network, side, b).units @ own for b in blocks]
    )
    similarity[index] = 1
    return similarity.clip(-1, 1)


def _side(network: Network, side: str) -> tuple[tuple[str, ...], Array]:
    weights = network.weights
    sides = {"source": (network.rows, weights), "target": (network.columns, weights.T)}
    return choose(sides, side, "side")


@dataclass(frozen=True, eq=False)
class ProfileSimilarity:
    """A PSN, kept as unit profiles and computed in blocks, so that it never has to fit whole."""

    labels: tuple[str, ...]
    units: Array

    @classmethod
    def of(
        cls, network: Network, side: str = "source", members: Indices | None = None
    ) -> "ProfileSimilarity":
        """Compare rows ("source") or columns ("target"), or only those at `members`.

        Profiles keep their whole length, with gaps filled by the mean.
        """
        labels, profiles = _side(network, side)
        if members is not None:
            labels, profiles = tuple(labels[member] for member in members), profiles[members]
        if (gaps := np.isnan(profiles)).any():
            profiles = np.where(gaps, network.moments[0], profiles)
        return cls(labels, unit_profiles(profiles)[0])

    def as_network(self) -> Network:
        """The positive similarities, with no self-links."""
        similarity = (self.units @ self.units.T).clip(0, 1)
        np.fill_diagonal(similarity, 0)
        return Network(similarity, self.labels, directed=False)

    def count_above(self, threshold: float = DEFAULT_PSN_THRESHOLD) -> int:
        return sum(int((block > threshold).sum()) for _, block in self._blocks())

    def counts(self) -> Indices:
        """The number of edges above each of `THRESHOLDS`."""
        bins = np.zeros(len(THRESHOLDS), dtype=np.intp)
        for _, block in self._blocks():
            # Negated, so that a similarity on a threshold is not counted as above it.
            values = -block[~np.isnan(block)]
            bins[:-1] += np.histogram(values, bins=len(THRESHOLDS) - 1, range=(-1, 1))[0][::-1]
            bins[0] -= np.count_nonzero(values == 1)
        return np.cumsum(bins[::-1])[::-1]

    def edges_above(self, threshold: float = DEFAULT_PSN_THRESHOLD) -> pd.DataFrame:
        """The edges as a table of source, target and similarity, the most similar first."""
        labels = np.array(self.labels, dtype=object)
        parts = []
        for start, block in self._blocks():
            rows, columns = np.nonzero(block > threshold)
            ends = {"source": labels[rows + start], "target": labels[columns + start]}
            parts.append(pd.DataFrame({**ends, "similarity": block[rows, columns]}))
        return pd.concat(parts).sort_values("similarity", ascending=False, ignore_index=True)

    def threshold_for(self, edges: int, counts: Indices) -> float:
        """The lowest threshold with no more than `edges` above it, given this PSN's `counts`."""
        upper = int(np.argmax(counts <= edges))
        if upper == 0:
            return -1.0
        low, high = THRESHOLDS[upper - 1] - 1e-9, THRESHOLDS[upper] + 1e-9
        above, near = 0, []
        for _, block in self._blocks():
            above += int((block > high).sum())
            near.append(block[(block > low) & (block <= high)])
        return float(np.sort(np.concatenate(near))[::-1][edges - above])

    def _blocks(self) -> Iterator[tuple[int, Array]]:
        """Bands of the upper triangle, each from its diagonal on, with NaN on and below that."""
        count = len(self.labels)
        height = max(_BLOCK_CELLS // count, 1)
        for start in range(0, count, height):
            block = (self.units[start : start + height] @ self.units[start:].T).clip(-1, 1)
            block[np.tril_indices(len(block))] = np.nan
            yield start, block


def has_partial_correlations(result: Filtered) -> bool:
    """Whether the result is a valid correlation matrix, which setting pairs to zero may spoil."""
    jointly = result.method == JOINT and result.noise.kind == CORRELATIONS
    if not (METHODS[result.method].for_correlations or jointly):
        return False
    return bool(np.linalg.eigvalsh(_correlations(result))[0] > 0)


def partial_correlations(result: Filtered) -> Network:
    """Each pair's correlation with all other variables held fixed; never as Fisher's z."""
    if not has_partial_correlations(result):
        raise InputError(
            "Partial correlations need a valid correlation matrix. Filter correlations with the "
            "method blend or ledoit-wolf, without clipping negative weights or keeping zeros."
        )
    return result.network.with_weights(partial(_correlations(result)))


def _correlations(result: Filtered) -> Array:
    samples = samples_in(result.noise)
    assert samples is not None
    return as_correlations(result.weights, samples.is_z(result.raw))
