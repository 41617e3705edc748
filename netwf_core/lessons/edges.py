"""The similarity of two edges, taken apart into the similarities of their endpoints."""

from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array, mirrored
from netwf_core.data.network import Network
from netwf_core.lessons.trials import Knob
from netwf_core.methods.wiener.similarity import profile_similarity

Edge = tuple[int, int]

GROUP_SIZE = 5
LABELS = tuple(f"{group}{i + 1}" for group in "ABC" for i in range(GROUP_SIZE))
SPREAD = Knob("Noise (standard deviation)", (0, 0.1, 0.2, 0.3, 0.5, 0.75, 1), 0.2, "{:g}")


def three_groups(directed: bool, spread: float) -> Network:
    """Directed: A points to B, B to C and C to A. Undirected: A is tied to B, and C to itself."""
    partners = [1, 2, 0] if directed else [1, 0, 2]
    truth = np.kron(np.eye(3)[partners], np.ones((GROUP_SIZE, GROUP_SIZE)))
    errors = np.random.default_rng(0).normal(0, spread, truth.shape)
    return Network(truth + (errors if directed else mirrored(errors)), LABELS, directed=directed)


@dataclass(frozen=True, eq=False)
class Match:
    """One endpoint of each edge, their profiles, and the correlation between those."""

    nodes: tuple[int, int]
    profiles: Array
    correlation: float

    @classmethod
    def of(cls, profiles: Array, first: int, second: int) -> "Match":
        both = profiles[[first, second]]
        return cls((first, second), both, float(profile_similarity(both)[0, 1]))


@dataclass(frozen=True, eq=False)
class EdgePair:
    network: Network
    first: Edge
    second: Edge

    @property
    def matchings(self) -> list[tuple[Match, Match]]:
        """Source with source and target with target; if undirected, also the other way round."""
        weights = self.network.weights
        ways = [self.second] if self.network.directed else [self.second, self.second[::-1]]
        return [
            (Match.of(weights, self.first[0], source), Match.of(weights.T, self.first[1], target))
            for source, target in ways
        ]

    @property
    def similarities(self) -> Array:
        """The first edge's similarity to every edge, shaped like the weights."""
        weights = self.network.weights
        source, target = self.first
        product = np.outer(
            profile_similarity(weights)[source], profile_similarity(weights.T)[target]
        )
        return product if self.network.directed else (product + product.T) / 2

    @property
    def similarity(self) -> float:
        return float(self.similarities[self.second])
