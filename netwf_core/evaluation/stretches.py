"""Error on a bursty log, from copies that each lack some stretches of time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.data.bursts import Bursts
from netwf_core.evaluation.copies import Copies
from netwf_core.noise.base import NoisyCopy

_FOLDS = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class HeldOutStretches(Copies):
    """A whole stretch goes at once, so a burst stays whole, and so does a meeting of many pairs."""

    name = "held-out stretches of time"
    bursts: Bursts

    @cached_property
    def variances(self) -> Array:
        return self.bursts.variances(self.dataset.network)

    @property
    def fewest_runs(self) -> int:
        # The pairs of one stretch go together, so one copy's many pairs overstate what it shows.
        return 4

    def _draw(self, index: int, keep_zeros: bool) -> NoisyCopy:
        network, bursts = self.dataset.network, self.bursts
        totals = np.bincount(bursts.stretches, bursts.sizes)
        # Stretches are dealt out from the busiest down, so that all folds weigh about the same.
        rounds = np.tile(np.arange(_FOLDS), (len(totals) // _FOLDS + 1, 1))
        folds = np.empty(len(totals), int)
        busiest = np.argsort(-totals, kind="stable")
        folds[busiest] = self._random(0).permuted(rounds, axis=1).ravel()[: len(totals)]
        kept = bursts[folds[bursts.stretches] != index % _FOLDS]
        share = float(kept.sizes.sum() / totals.sum())
        copy = network.with_weights(kept.summed(kept.sizes, network))
        return NoisyCopy(copy, 1 / share, share, bursts=kept)
