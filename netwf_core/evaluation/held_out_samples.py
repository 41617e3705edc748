"""The error of filtered correlations, from what holding out some samples does to them.

As for noisier copies, a method has `moved − 1 + 2 · gain` times the raw error. Here the copy lacks
a tenth of the samples, so its added noise looks like structure just as the real noise does. The
blend has already held out halves of them, and knows its gain.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netwf_core._util.matrices import Array, Indices, Mask
from netwf_core._util.progress import Progress, part, silent
from netwf_core.evaluation.risk import Evidence, Risk
from netwf_core.methods.correlation.blend import FEWEST_TO_SPLIT
from netwf_core.methods.correlation.fit import BlendFit
from netwf_core.methods.correlation.sampled import Sampled
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import Filtered
from netwf_core.methods.running import run
from netwf_core.noise import NoiseModel, Samples

_FOLDS = 10
_FIRST_DRAW = 100  # Beyond those that a filter learns from.
_DOUBT, _DOUBT_IN_A_SERIES = 0.03, 0.15
"""The relative error of the raw error, which comes from a formula for many samples."""


@dataclass(frozen=True, eq=False, kw_only=True)
class HeldOutSamples(Evidence):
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
        doubt = moved * (_DOUBT_IN_A_SERIES if self.samples.is_series else _DOUBT)
        if fit := self._own_fit(result):
            gain, gain_error = _gain(fit.passed, fit.added, np.inf)
            errors = 2 * np.sqrt(along) / self.raw_error, doubt, 2 * gain_error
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
            sampling = float(np.hypot(2 * np.sqrt(chance) / self.raw_error, doubt))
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
        same = fit.samples.observations is self.samples.observations
        return (
            fit
            if same and np.allclose(fit.weights[self.cells], result.weights[self.cells])
            else None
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
        told: NoiseModel = result.noise if isinstance(result.noise, Samples) else problem.noise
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
