"""Do the strongest pairs recover pairs that are known to belong together?"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Mask
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError
from netwf_core.methods.comparison import Comparison

TOP_PAIRS = 1000
_CURVE_POINTS = 400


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

    def average_precision(self) -> float:
        """The area under the precision–recall curve, as a sum of steps."""
        return float(np.diff(self.recall, prepend=0) @ self.precision)

    def enrichment(self, top: int) -> float:
        """The members' share of the first `top` pairs, over their share of all."""
        found = np.interp(top, np.append(0, self.taken), np.append(0, self.found))
        return float(found / top / self.precision[-1])


@dataclass(frozen=True, eq=False)
class Recovery:
    """Scores with one row for each benchmark, and one column for raw and each method.

    Attributes:
        top: How many of the first pairs the enrichment looks at.
        chance: Each benchmark's share of all pairs.
        curves: Recall and precision, thinned for drawing, by benchmark and estimate.
    """

    auprc: pd.DataFrame
    enrichment: pd.DataFrame
    top: int
    negative_first: bool
    chance: Mapping[str, float]
    curves: Mapping[tuple[str, str], tuple[Array, Array]]


def obstacle(dataset: Dataset) -> str:
    if not dataset.benchmarks:
        return "This needs benchmarks: lists of pairs that are known to belong together."
    if empty := [name for name, members in _members(dataset).items() if not members.any()]:
        return f"The benchmark {empty[0]!r} has no pair of this network's nodes."
    return ""


def recovery(comparison: Comparison, negative_first: bool | None = None) -> Recovery:
    """Rank all pairs of distinct nodes, with raw gaps filled by the mean.

    A signed network is ranked from its most negative weight, as genetic interactions are,
    unless `negative_first` says otherwise. Enrichment looks at the first 1,000 pairs, or at
    the first tenth of a smaller network.
    """
    if reason := obstacle(comparison.dataset):
        raise InputError(reason)
    pairs = comparison.raw.pairs()
    negative_first = comparison.raw.has_both_signs if negative_first is None else negative_first
    top = min(TOP_PAIRS, max(int(pairs.sum()) // 10, 1))
    benchmarks = _members(comparison.dataset)
    auprc = pd.DataFrame(np.nan, index=list(benchmarks), columns=list(comparison.networks))
    enrichment, curves = auprc.copy(), {}
    for estimate, network in comparison.networks.items():
        scores = network.filled()[pairs] * (-1 if negative_first else 1)
        for name, members in benchmarks.items():
            ranking = Ranking.of(scores, members)
            auprc.loc[name, estimate] = ranking.average_precision()
            enrichment.loc[name, estimate] = ranking.enrichment(top)
            kept = np.unique(np.geomspace(1, len(ranking.taken), _CURVE_POINTS).astype(int)) - 1
            curves[name, estimate] = ranking.recall[kept], ranking.precision[kept]
    chance = {name: float(members.mean()) for name, members in benchmarks.items()}
    return Recovery(auprc, enrichment, top, negative_first, chance, curves)


def _members(dataset: Dataset) -> dict[str, Mask]:
    pairs = dataset.network.pairs()
    return {name: each.weights[pairs] > 0 for name, each in dataset.benchmarks.items()}
