"""What every way of estimating error without the truth has in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netwf_core.dataset import Dataset
from netwf_core.matrices import Array, Mask
from netwf_core.network import Network
from netwf_core.noise import Correlated, Homogenized, NoiseModel, PerEdge, Replicates
from netwf_core.problem import Problem
from netwf_core.progress import Progress, silent
from netwf_core.result import Result

FEWEST_PAIRS = 10


@dataclass(frozen=True)
class Risk:
    """A result's mean squared error over the raw network's, as estimated.

    Attributes:
        runs: How many more times the method was run to find it.
        moved: How far the result lies from the raw network, over the raw network's error.
    """

    ratio: float
    standard_error: float
    runs: int
    moved: float


@dataclass(frozen=True, eq=False)
class Evidence(ABC):
    """A way to estimate the error of results of `dataset.network`. It holds no reference.

    Attributes:
        assumption: What must be true for the estimate to hold, as a sentence.
        upper_limit: Whether the noise that it assumes is only a limit, and may be less.
    """

    dataset: Dataset
    assumption: str
    upper_limit: bool = False

    @property
    @abstractmethod
    def name(self) -> str:
        """What the estimate comes from, such as "noisier copies"."""

    @abstractmethod
    def risk(self, result: Result, progress: Progress = silent, *, early: bool = True) -> Risk:
        """Estimate the error. Without `early`, every result meets the same random draws."""

    @abstractmethod
    def _known(self) -> Mask:
        """The cells whose raw error can be estimated."""

    @property
    @abstractmethod
    def raw_error(self) -> float:
        """The raw network's squared error, summed over `cells`."""

    @cached_property
    def cells(self) -> Mask:
        """The pairs of distinct nodes that are scored, each once."""
        network = self.dataset.network
        return network.pairs() & ~np.isnan(network.weights) & self._known()

    @property
    def budget(self) -> int:
        """The most runs to spend on a result. A large network averages over many pairs in one."""
        size = self.dataset.network.weights.size
        return 8 if size <= 300**2 else 4 if size <= 1000**2 else 2

    def obstacle(self) -> str:
        if self.cells.sum() < FEWEST_PAIRS:
            return f"fewer than {FEWEST_PAIRS} pairs have both a weight and a known noise"
        if not self.raw_error > 0:
            return "the raw network shows no noise to compare with"
        return ""

    def _restated(
        self, problem: Problem, network: Network, change: Callable[[NoiseModel], NoiseModel]
    ) -> Problem:
        """The problem for other data, with the noise that the filter is told changed to suit."""
        own, asked = self.dataset.noise, problem.settings.noise
        # These variances were taken from the dataset's model, and must be taken again.
        if own is not None and isinstance(asked, str) and asked == PerEdge.name:
            return replace(problem, network=network, noise=PerEdge(change(own).variances(network)))
        return replace(problem, network=network, noise=change(problem.noise))


def without(noise: NoiseModel, held_out: Array, network: Network) -> NoiseModel | None:
    """`noise` estimated again without some samples; None if fewer than two would be left."""
    if isinstance(noise, Homogenized):
        model = without(noise.model, held_out, network)
        return model and Homogenized(model)
    if not isinstance(noise, Correlated | Replicates):
        return noise
    samples = noise.aligned(network)
    kept = np.ones(len(samples), dtype=bool)
    for sample in held_out:
        # Of two equal samples, such as two empty months, only one is held out.
        same = [np.array_equal(sample, each, equal_nan=True) for each in samples]
        kept[np.flatnonzero(kept & same)[:1]] = False
    if kept.all():
        return noise
    return type(noise)(samples[kept]) if kept.sum() > 1 else None
