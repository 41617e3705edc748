"""Error of one filtered snapshot, from how near it comes to the others."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netwf_core._util.matrices import Array, Mask, measured_mean
from netwf_core._util.progress import Progress, part, silent
from netwf_core.data.repeats import Repeats
from netwf_core.evaluation.copies import Noisier
from netwf_core.evaluation.risk import Evidence, NoEvidenceError, Risk
from netwf_core.methods import METHODS
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import Filtered
from netwf_core.methods.running import run


@dataclass(frozen=True, eq=False, kw_only=True)
class OtherSnapshots(Evidence):
    """Another snapshot's own noise adds as much to a result's error as to the raw network's.

    The difference between the two is therefore unbiased, provided that the result has not seen
    that snapshot. So a noise model that contains it is estimated again without it.
    """

    repeats: Repeats

    @property
    def name(self) -> str:
        return f"held-out {self.repeats.noun}"

    def _known(self) -> Mask:
        return self.repeats.counts > 1

    @cached_property
    def _others(self) -> Array:
        assert self.repeats.own is not None
        return np.delete(self.repeats.samples, self.repeats.own, 0)

    @cached_property
    def _gaps(self) -> Array:
        """The raw network less each other snapshot, on the scored cells."""
        return self.dataset.network.weights[self.cells] - self._others[:, self.cells]

    @cached_property
    def _shares(self) -> Array:
        """The weight of each other snapshot in each cell's mean."""
        measured = ~np.isnan(self._gaps)
        return measured / measured.sum(0)

    @cached_property
    def raw_error(self) -> float:
        # The mean product of the gaps to two different snapshots; with only one, half its square.
        gaps, count = np.nan_to_num(self._gaps), (self._shares > 0).sum(0)
        squares = (gaps**2).sum(0)
        products = (gaps.sum(0) ** 2 - squares) / np.maximum(count * (count - 1), 1)
        return float(np.where(count > 1, products, squares / 2).sum())

    def unseen_by(self, result: Filtered) -> Evidence:
        if not METHODS[result.method].for_series:
            return self
        assumption = (
            f"The filter has seen the other {self.repeats.noun}, so they cannot judge it. This "
            f"assumes instead that the noise is {result.noise.phrase}."
        )
        guessed = result.problem.noise.is_guess and not result.noise.event_size_in(result.raw)
        truth = f"{result.noise.origin.truth} in this one snapshot"
        return Noisier(
            self.dataset, assumption, guessed, self.split, truth=truth, noise=result.noise
        )

    def risk(self, result: Filtered, progress: Progress = silent, *, early: bool = True) -> Risk:
        if (other := self.unseen_by(result)) is not self:
            return other.risk(result, progress, early=early)
        count, raw = len(self._others), result.raw.weights[self.cells]
        changes = np.tile(result.weights[self.cells] - raw, (count, 1))
        moved = float(changes[0] @ changes[0]) / self.raw_error
        folds = min(count, self.budget) if self._informed(result.problem) else 0
        for fold in range(folds):
            problem = _blind(result.problem, self._others[fold::folds])
            filtered = run(problem, result.method, part(progress, fold, folds)).weights
            changes[fold::folds] = filtered[self.cells] - raw
        # (f − other)² − (raw − other)², for each other snapshot and cell.
        losses = changes * (changes + 2 * np.nan_to_num(self._gaps)) / self.raw_error
        by_snapshot = (self._shares * losses).sum(1)
        noise = measured_mean(self._gaps**2, 0) / 2 / self.raw_error
        variance = 4 * float(((self._shares * changes) ** 2).sum(0) @ noise) / self.raw_error
        if count > 1:
            # Pairs that rise and fall together make snapshots differ by more than that.
            variance = max(variance, count * float(by_snapshot.var(ddof=1)))
        ratio = 1 + float(by_snapshot.sum())
        # What was scored lacked a snapshot that the result has. By the triangle inequality, that
        # costs between nothing and this bound, so the interval spans both.
        apart = self._shares * (changes + raw - result.weights[self.cells]) ** 2
        bound = 2 * np.sqrt(max(ratio, 0) * apart.sum() / self.raw_error)
        return Risk(
            float(ratio - bound / 2), float(np.hypot(variance**0.5, bound / 4)), folds, moved
        )

    def _informed(self, problem: Problem) -> bool:
        """Whether the filter's noise model holds any of the snapshots that score it."""
        noise = problem.noise
        return any(noise.without(one[None], problem.network) is not noise for one in self._others)


def _blind(problem: Problem, held_out: Array) -> Problem:
    if (noise := problem.noise.without(held_out, problem.network)) is None:
        raise NoEvidenceError(
            "all the snapshots are needed to estimate the noise, so none is left to test on"
        )
    return replace(problem, noise=noise)
