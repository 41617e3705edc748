"""What every way of estimating error without the truth has in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import erfcx

from netwf_core._util.matrices import Mask
from netwf_core._util.progress import Progress, silent
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError
from netwf_core.methods.record import Filtered, times
from netwf_core.noise import NoiseModel

FEWEST_PAIRS = 10
_WORTH_A_CHANGE = 0.97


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
        raw_doubt: The standard error of the logarithm of that error, where it is estimated too.
    """

    ratio: float
    standard_error: float
    runs: int
    moved: float
    raw_doubt: float = 0.0

    def reaches(self, margin: float) -> tuple[float, float]:
        """How far down and up so many standard errors reach. `moved` is over the raw error."""
        by_raw = self.moved * np.expm1(np.array([-margin, margin]) * self.raw_doubt)
        down, up = np.hypot(margin * self.standard_error, by_raw).tolist()
        return down, up

    @property
    def possible(self) -> float:
        """The ratio; but near zero, its mean given that no error is negative."""
        if not self.ratio < 2 * self.standard_error or not self.standard_error > 0:
            return max(self.ratio, 0.0)
        scaled = -self.ratio / self.standard_error / np.sqrt(2)
        return float(self.ratio + self.standard_error * np.sqrt(2 / np.pi) / erfcx(scaled))

    @property
    def impossible(self) -> bool:
        """Below zero beyond doubt, which only a wrong assumption can cause."""
        return self.ratio + self.reaches(3)[1] < 0


def is_gain(before: float, after: float) -> bool:
    """Whether a change of settings is worth offering: clearly better, and better than raw."""
    return after < _WORTH_A_CHANGE * min(before, 1) and times(after) != times(before)


@dataclass(frozen=True, eq=False)
class Evidence(ABC):
    """A way to estimate the error of results of `dataset.network`. It holds no reference.

    Attributes:
        assumption: What must be true for the estimate to hold, as a sentence.
        guessed: Whether the noise that it assumes is only an upper limit.
        split: Evidence of another split makes other random draws, so that what was chosen on one
            can be reported on another.
        truth: What the error is measured against.
    """

    dataset: Dataset
    assumption: str
    guessed: bool = False
    split: int = 0
    most_runs: int = 8
    truth: str = NoiseModel.truth

    @property
    @abstractmethod
    def name(self) -> str:
        """What the estimate comes from, such as "noisier copies"."""

    @abstractmethod
    def risk(self, result: Filtered, progress: Progress = silent, *, early: bool = True) -> Risk:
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
        return min(self.most_runs, 8 if size <= 300**2 else 4 if size <= 1000**2 else 2)

    def _random(self, index: int) -> np.random.Generator:
        # A key of its own: data simulated from a small seed must not meet its own noise again.
        key = 1, 2, 3 + self.split
        return np.random.default_rng(np.random.SeedSequence(index, spawn_key=key))

    def unseen_by(self, result: Filtered) -> "Evidence":
        """This evidence; or another, if the result has seen what this one scores on."""
        return self

    def obstacle(self) -> str:
        if self.cells.sum() < FEWEST_PAIRS:
            return f"fewer than {FEWEST_PAIRS} pairs have both a weight and a known noise"
        if not self.raw_error > 0:
            return "the raw network shows no noise to compare with"
        return ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Lacking(Evidence):
    """For data on which no squared error can be estimated."""

    name, raw_error = "no evidence", 0.0
    reason: str

    def obstacle(self) -> str:
        return self.reason

    def risk(self, result: Filtered, progress: Progress = silent, *, early: bool = True) -> Risk:
        raise NoEvidenceError(self.reason)

    def _known(self) -> Mask:
        return np.zeros(self.dataset.network.shape, dtype=bool)
