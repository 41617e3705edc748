"""A result's error, from measurements that it is kept from seeing: samples, or other snapshots."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netwf_core._util.matrices import Array, Indices, Mask, measured_mean
from netwf_core._util.progress import Progress, part, silent
from netwf_core.data.repeats import Repeats
from netwf_core.evaluation.copies import Noisier
from netwf_core.evaluation.risk import Evidence, NoEvidenceError, Risk
from netwf_core.methods import METHODS
from netwf_core.methods.correlation.blend import FEWEST_TO_SPLIT, BlendFit
from netwf_core.methods.correlation.sampled import Sampled
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import Filtered
from netwf_core.methods.running import run
from netwf_core.noise import Samples

_FOLDS = 10
_FIRST_DRAW = 100  # Beyond those that a filter learns from.
_RAW_ERROR_CV, _RAW_ERROR_CV_IN_A_SERIES = 0.03, 0.15
"""The coefficient of variation of the raw error, which comes from a formula for many samples."""


@dataclass(frozen=True, eq=False, kw_only=True)
class HeldOutSamples(Evidence):
    """For correlations. As with copies, a method has `moved − 1 + 2 · gain` times raw's error.

    Here the copy lacks a tenth of the samples, so its added noise looks like structure just as the
    real noise does. The blend has already held out halves of them, and knows its gain.
    """

    samples: Samples

    @property
    def name(self) -> str:
        return "held-out blocks of samples" if self.samples.is_series else "held-out samples"

    @cached_property
    def _data(self) -> Sampled:
        return Sampled(self.dataset.network, self.samples, _FIRST_DRAW + self.split)

    @cached_property
    def _folds(self) -> list[Indices]:
        random = self._random(0)
        folds = self._data.folds(_FOLDS, random)
        return [folds[index] for index in random.permutation(len(folds))]

    @cached_property
    def variances(self) -> Array:
        return self.samples.variances(self.dataset.network)

    def _known(self) -> Mask:
        return ~np.isnan(self.variances)

    @cached_property
    def raw_error(self) -> float:
        return float(self.variances[self.cells].sum())

    def obstacle(self) -> str:
        if np.median(self.samples.effective) < FEWEST_TO_SPLIT:
            return f"setting samples aside takes at least {FEWEST_TO_SPLIT} independent ones"
        return super().obstacle()

    def risk(self, result: Filtered, progress: Progress = silent, *, early: bool = True) -> Risk:
        raw = self.dataset.network.weights[self.cells]
        change = result.weights[self.cells] - raw
        moved = float(change @ change) / self.raw_error
        offset = 2 * float(change @ self._bias[self.cells]) / self.raw_error
        along = self._variance_along(change)
        by_formula = moved * (
            _RAW_ERROR_CV_IN_A_SERIES if self.samples.is_series else _RAW_ERROR_CV
        )
        if fit := self._own_fit(result):
            gain, gain_error = _gain(fit.passed, fit.added, np.inf)
            errors = 2 * np.sqrt(along) / self.raw_error, by_formula, 2 * gain_error
            ratio = moved - 1 + 2 * gain + offset
            if self.samples.observations is not None:
                # The noise was measured and not assumed, so no result can contradict it.
                ratio = max(ratio, 0)
            return Risk(ratio, float(np.linalg.norm(errors)), 0, moved)
        folds, passed, added, removed = self._folds[: self.budget], [], [], 0.0
        for index, held in enumerate(folds):
            problem = self._without(held, result)
            filtered = run(problem, result.method, part(progress, index, len(folds))).weights
            noise = problem.network.weights[self.cells] - raw
            response = (filtered - result.weights)[self.cells]
            passed.append(float(noise @ response))
            added.append(float(noise @ noise))
            gain, gain_error = _gain(np.array(passed), np.array(added))
            # Part of the change is the noise itself, removed. No chance lines that up with it.
            removed += self._variance_along(response - noise) * self.raw_error
            chance = max(along - removed / (sum(added) or 1), along / 2)
            sampling = float(np.hypot(2 * np.sqrt(chance) / self.raw_error, by_formula))
            ratio = moved - 1 + 2 * gain + offset
            error = float(np.hypot(sampling, 2 * gain_error))
            enough = index >= (1 if self.budget < 8 else 2)
            if early and enough and (abs(ratio - 1) > 4 * error or 4 * gain_error < sampling):
                break
        return Risk(ratio, error, len(passed), moved)

    def _own_fit(self, result: Filtered) -> BlendFit | None:
        """The blend's, if it split these very samples and no setting has changed its weights."""
        fit = result.fit
        if not (isinstance(fit, BlendFit) and fit.samples.n == self.samples.n):
            return None
        is_unchanged = np.allclose(fit.weights[self.cells], result.weights[self.cells])
        return (
            fit if is_unchanged and fit.samples.observations is self.samples.observations else None
        )

    def _without(self, held: Indices, result: Filtered) -> Problem:
        """The result's problem, had these samples not been seen."""
        data, problem = self._data, result.problem
        raw = data.network.weights
        kept = np.isnan(raw) | np.eye(len(raw), dtype=bool)
        if result.settings.keep_zeros:
            kept |= raw == 0
        weights = np.where(kept, raw, data.as_weights(data.without(held)))
        noisier = len(data.rows) / (len(data.rows) - len(held))
        # A method that read the number of samples off the matrix cannot read it off a copy.
        told = result.noise if result.noise.is_implied else problem.noise
        if told is self.samples and self.samples.observations is not None:
            rows = np.delete(data.rows, held, 0)
            told = Samples(len(rows), rows, data.is_z)
        else:
            told = told.pinned(result.raw).scaled(noisier)
        settings = replace(
            problem.settings,
            epsilon=problem.epsilon,
            extra_variance=problem.settings.extra_variance * noisier,
        )
        network = data.network.with_weights(weights)
        return replace(problem, network=network, noise=told, settings=settings)

    @cached_property
    def _bias(self) -> Array:
        """A measured correlation lies a little too near zero, and its z a little too far."""
        r, twice = self._data.matrix, 2 * (self.samples.effective - 1)
        return r / twice if self._data.is_z else -r * (1 - r**2) / twice

    def _variance_along(self, change: Array) -> float:
        """The variance of the sum of the pairs' errors, each multiplied by its change."""
        data = self._data
        form = np.zeros_like(data.matrix)
        form[self.cells] = change / 2
        form += form.T
        if data.is_z:
            form /= (1 - data.matrix**2).clip(1e-6)
        np.fill_diagonal(form, -(form * data.matrix).sum(1))
        product = form @ data.matrix
        return float(2 * abs(np.sum(product * product.T)) * np.mean(1 / self.samples.effective))


def _gain(passed: Array, added: Array, folds: float = _FOLDS) -> tuple[float, float]:
    """The share of the added noise that came through, and its standard error."""
    if not added.sum() > 0:
        return 0.0, 1.0
    gain = float(passed.sum() / added.sum())
    if len(passed) == 1:
        return gain, 0.1
    count = len(added)
    # A few folds may agree by chance, and the more are used, the fewer are left to differ.
    allowance = (count + 1) / (count - 1) * (1 - (count - 1) / folds)
    variance = (passed - gain * added).var(ddof=1) * count * allowance
    return gain, float(np.sqrt(variance) / added.sum())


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
