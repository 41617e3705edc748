"""What a method keeps, so that it can answer questions about its result later."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import pandas as pd

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress
from netwf_core.data.network import Network

if TYPE_CHECKING:
    from netwf_core.methods.problem import Problem

Pair = tuple[int, int]

OWN = "Own measurement"
"""The part of an estimate that comes from the pair's own weight."""
CALIBRATION = "Calibration"
"""What is left of an estimate once the parts that have a meaning are taken out."""


@dataclass(frozen=True, eq=False)
class Sources:
    """The measurements behind a NetWF estimate.

    Attributes:
        like_row: The similarity of the rows that are most like the pair's, by position.
        like_column: The same for its column.
        among_look_alikes: What each measurement between those, or the pair's ends, contributes.
        largest: The measurements that contribute most, in the whole network.
        influence: What `Fit.influences` would give, without solving again.
    """

    like_row: pd.Series
    like_column: pd.Series
    among_look_alikes: pd.DataFrame
    largest: pd.DataFrame
    influence: "Influence"


@dataclass(frozen=True, eq=False)
class Influence:
    """About how much higher a pair's estimate is for each other measurement of its two nodes.

    Attributes:
        in_row: By column, for the measurements of the pair's first node.
        in_column: By row, for those of its second.
    """

    in_row: Array
    in_column: Array


Parts = tuple[dict[str, float], Sources | None]


class Fit(ABC):
    """Its numbers are on the scale that the method worked on.

    Attributes:
        quick: Whether `parts` is a look-up, and takes no further solve.
    """

    quick: ClassVar[bool] = True

    @abstractmethod
    def parts(self, raw: Network, pair: Pair, progress: Progress) -> Parts:
        """Named parts that add up to a pair's estimate, the first being the starting point."""

    @abstractmethod
    def influences(self, pairs: Sequence[Pair], progress: Progress) -> list[Influence]:
        """One for each pair. Several at once may share some of the work."""

    def rough(self) -> "Fit":
        """With parts and influences just precise enough to be ranked, if that saves time."""
        return self

    def within(self, problem: "Problem") -> "Fit":
        """The fit as part of a result, which knows the nodes' names and the whole series."""
        return self

    def spread(self) -> Array | None:
        """Each weight's posterior standard deviation, if it can be computed on demand."""
        return None
