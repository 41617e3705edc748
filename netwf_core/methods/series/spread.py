"""How far true rates lie from their predictions, learnt from the counts of many members."""

from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array, Indices
from netwf_core._util.progress import silent
from netwf_core.adaptive.mixture import Mixture, Pairs, fit_mixture
from netwf_core.adaptive.shrinkage import SPREADS
from netwf_core.methods.series.pool import Pool
from netwf_core.methods.series.rule import Rule, ranges_of, scaled

_MOST_CELLS, _FEWEST_MEMBERS = 1_000_000, 4


@dataclass(frozen=True, eq=False)
class Spread:
    """One month has too few bursts to show how common they are."""

    mixture: Mixture
    ranges: Array

    @classmethod
    def learnt(cls, pool: Pool, rule: Rule, cells: Indices) -> "Spread":
        found = []
        for index in pool.some(max(_MOST_CELLS // len(cells), _FEWEST_MEMBERS)):
            borrowed, values, observed = (
                pool.borrowed(index),
                pool.values[index],
                pool.observed[index],
            )
            known = observed.take(cells)
            means = rule.predict(borrowed.columns(values, observed), cells, known).means
            found.append(np.array([values.take(cells), means, borrowed.evidence(cells)])[:, known])
        values, means, evidence = np.hstack(found)
        traits = np.array([np.log(means), evidence])
        ranges = ranges_of(traits, np.ones(len(values)))[..., None]
        pairs = Pairs(values, means, None, means**2, scaled(traits, ranges), np.zeros_like(means))
        return cls(fit_mixture(pairs, np.ones(len(values), bool), SPREADS, silent), ranges)

    def traits(self, means: Array, evidence: Array) -> list[Array]:
        return list(scaled(np.array([np.log(means), evidence]), self.ranges))
