"""What a method keeps, so that it can answer questions about its result later."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress
from netwf_core.model.network import Network

Pair = tuple[int, int]

OWN = "Own measurement"
"""The part of an estimate that comes from the pair's own weight."""


@dataclass(frozen=True, eq=False)
class Sources:
    """The measurements behind a NetWF estimate.

    Attributes:
        like_row: The similarity of the rows that are most like the pair's, by position.
        like_column: The same for its column.
        among_look_alikes: What each measurement between those, or the pair's ends, contributes.
        largest: The measurements that contribute most, in the whole network.
    """

    like_row: pd.Series
    like_column: pd.Series
    among_look_alikes: pd.DataFrame
    largest: pd.DataFrame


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

    def spread(self) -> Array | None:
        """Each weight's posterior standard deviation, if it can be computed on demand."""
        return None
