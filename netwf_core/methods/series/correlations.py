"""A member's correlations, with those of the other members as one more estimate in its blend."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress
from netwf_core.data.correlation_matrix import as_correlations
from netwf_core.data.network import Network
from netwf_core.datasets.series import Series
from netwf_core.methods.correlation.blend import blend
from netwf_core.methods.correlation.sampled import Sampled
from netwf_core.methods.problem import Estimate, Problem


@dataclass(frozen=True, eq=False)
class Typical:
    """The mean of the other members, with NaN where none was measured."""

    weights: Array

    @classmethod
    def of(cls, series: Series, without: str | None) -> "Typical":
        members = series.members.values()
        sums = series.remembered("sums", lambda: reduce(np.add, map(_summands, members)))
        if without in series.members:
            sums = sums - _summands(series.members[without or ""])
        total, count = sums
        return cls(total / np.where(count, count, np.nan))

    def __call__(self, problem: Problem, progress: Progress) -> Estimate:
        is_z = Sampled.of(problem, "The joint filter").is_z
        return blend(problem, progress, as_correlations(self.weights, is_z))


def _summands(member: Network) -> Array:
    """What a member adds to each pair's total, and to its number of measurements."""
    known = np.isfinite(member.weights)
    return np.array([np.where(known, member.weights, 0), known])
