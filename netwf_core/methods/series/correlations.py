"""A member's correlations, with those of the other members as one more estimate in its blend."""

from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress
from netwf_core.data.correlation_matrix import as_correlations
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
        total, count = np.zeros((2, *series.first.shape))
        for name, member in series.members.items():
            if name != without:
                known = np.isfinite(member.weights)
                total += np.where(known, member.weights, 0)
                count += known
        return cls(total / np.where(count, count, np.nan))

    def __call__(self, problem: Problem, progress: Progress) -> Estimate:
        is_z = Sampled.of(problem, "The joint filter").is_z
        return blend(problem, progress, as_correlations(self.weights, is_z))
