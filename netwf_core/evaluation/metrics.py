"""Scores of estimates and of rankings, and their uncertainty over repeats."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.special

from netwf_core._util.matrices import Array, Mask


def mean_squared_error(estimate: Array, reference: Array) -> float:
    """Over the cells that the reference has measured."""
    errors = (estimate - reference).ravel()
    gaps = np.isnan(errors)
    errors[gaps] = 0
    count = gaps.size - np.count_nonzero(gaps)
    return float(errors @ errors / count) if count else np.nan


def r_squared(estimate: Array, reference: Array) -> float:
    """1 − MSE / the reference's variance; NaN if the reference is constant."""
    spread = float(np.nanvar(reference))
    return 1 - mean_squared_error(estimate, reference) / spread if spread else np.nan


def standard_error(values: Array) -> float:
    """Of the mean, with ddof 1; NaN for a single value."""
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan


def paired_p_value(lower: Array, higher: Array) -> float:
    """The one-sided paired t-test that `lower` is below `higher`; NaN if it is undefined."""
    differences = lower - higher
    error = standard_error(differences)
    if not error > 0:
        return np.nan
    return float(scipy.special.stdtr(len(differences) - 1, differences.mean() / error))


@dataclass(frozen=True, eq=False)
class Ranking:
    """How early a ranking finds the members of a benchmark.

    Pairs with equal scores are taken together, so that their order never matters.

    Attributes:
        taken: The number of pairs down to each distinct score.
        found: The members among them.
    """

    taken: Array
    found: Array

    @classmethod
    def of(cls, scores: Array, members: Mask) -> "Ranking":
        """Rank from the highest score."""
        order = np.argsort(-scores)
        ends = np.append(np.flatnonzero(np.diff(scores[order])), len(scores) - 1)
        return cls(ends + 1.0, np.cumsum(members[order], dtype=float)[ends])

    @property
    def precision(self) -> Array:
        return self.found / self.taken

    @property
    def recall(self) -> Array:
        return self.found / self.found[-1]

    @property
    def chance(self) -> float:
        return float(self.found[-1] / self.taken[-1])

    def average_precision(self) -> float:
        """The area under the precision–recall curve, as a sum of steps."""
        return float(np.diff(self.recall, prepend=0) @ self.precision)

    def enrichment(self, top: int) -> float:
        """The members' share of the first `top` pairs, over their share of all."""
        found = np.interp(top, np.append(0, self.taken), np.append(0, self.found))
        return float(found / top / self.chance)


@dataclass(frozen=True, eq=False)
class Scores:
    """A table with one row for each snapshot or fold, and one column for each estimate."""

    table: pd.DataFrame

    @property
    def estimates(self) -> list[str]:
        return list(self.table.columns)

    def mean(self, estimate: str) -> float:
        return float(self.table[estimate].mean())

    def standard_error(self, estimate: str) -> float:
        return standard_error(self.table[estimate].to_numpy())

    def p_below(self, estimate: str, other: str) -> float:
        """The one-sided paired t-test that `estimate` scores below `other`."""
        return paired_p_value(self.table[estimate].to_numpy(), self.table[other].to_numpy())
