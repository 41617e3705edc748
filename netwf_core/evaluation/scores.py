"""Repeated scores, with their uncertainty."""

from dataclasses import dataclass

import pandas as pd

from netwf_core.evaluation import metrics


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
        return metrics.standard_error(self.table[estimate].to_numpy())

    def p_below(self, estimate: str, other: str) -> float:
        """The one-sided paired t-test that `estimate` scores below `other`."""
        return metrics.paired_p_value(self.table[estimate].to_numpy(), self.table[other].to_numpy())
