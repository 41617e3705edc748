"""What every way of estimating error without the truth has in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netwf_core._util.matrices import Mask
from netwf_core._util.progress import Progress, silent
from netwf_core.errors import InputError
from netwf_core.model.dataset import Dataset
from netwf_core.model.result import Result

FEWEST_PAIRS = 10


class NoEvidenceError(InputError):
    """The data cannot judge a result."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"The error cannot be estimated: {self.reason}."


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

    @property
    def impossible(self) -> bool:
        """Below zero beyond doubt, which only a wrong assumption can cause."""
        return self.ratio + 3 * self.standard_error < 0


@dataclass(frozen=True, eq=False)
class Evidence(ABC):
    """A way to estimate the error of results of `dataset.network`. It holds no reference.

    Attributes:
        assumption: What must be true for the estimate to hold, as a sentence.
        least_share: Below 1 if the noise that it assumes is only an upper limit: how small a
            share of that limit the real noise may be.
    """

    dataset: Dataset
    assumption: str
    least_share: float = 1.0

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
