"""Error from noisier copies: how much of added noise does a method let through?

With B a noisier copy of A, d = B − A and V the noise variances, a method f has about

    ‖f(A) − A‖² / ΣV − 1 + 2 Σ⟨f(B) − f(A), d⟩ / Σ‖d‖²

times the squared error of A. This is Stein's unbiased risk estimate, by finite differences.
"""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from netwf_core._util.matrices import (
    Array,
    Indices,
    Mask,
    clustered_error,
    measured_mean,
    mirrored,
    patterned,
)
from netwf_core._util.progress import Progress, part, silent
from netwf_core.adaptive.account import AdaptiveFit, HeldOutError
from netwf_core.data.bursts import Bursts
from netwf_core.data.counts import event_size
from netwf_core.data.repeats import Repeats
from netwf_core.evaluation.risk import Evidence, NoEvidenceError, Risk
from netwf_core.methods.record import Filtered
from netwf_core.methods.running import run
from netwf_core.noise import NoiseModel
from netwf_core.noise.base import ADDED_VARIANCE, CORRELATIONS, COUNTS, NoisyCopy, say_nothing
from netwf_core.noise.trials import FEWEST_GROUPS, Sightings, simple_ratios

KEPT_EVENTS = 1 / (1 + ADDED_VARIANCE)

_RARE_EVENTS = 2
_LIKE_PAIRS = 21
_OF_HALVES = (
    "This assumes that the two halves of the measurements are independent, so that whatever "
    "differs between them is noise, and whatever they share is real."
)

_FOLDS = 10


def held_out_error(result: Filtered) -> HeldOutError | None:
    return result.fit.held_out if isinstance(result.fit, AdaptiveFit) else None


@dataclass(frozen=True, eq=False)
class AcrossHalves(Evidence):
    """For a filter that learnt across halves. It would cancel a copy's noise, having seen it."""

    name = "held-out halves"
    raw_error = 1.0  # Each result has its own.

    def _known(self) -> Mask:
        return ~self.dataset.network.outliers

    def risk(self, result: Filtered, progress: Progress = silent, *, early: bool = True) -> Risk:
        found = held_out_error(result)
        assert found and isinstance(result.fit, AdaptiveFit)
        moved, clipped = (
            float(((result.weights - other)[self.cells] ** 2).sum()) / found.raw
            for other in (result.raw.weights, result.fit.estimates)
        )
        return Risk(found.ratio + clipped, found.standard_error, 0, moved)


@dataclass(frozen=True, eq=False)
class Copies(Evidence):
    """Evidence from copies. Each kind of noise has its own way to draw them."""

    # Kept, so that all methods and settings share the draws and their eigenvectors.
    _drawn: dict[tuple[int, bool], NoisyCopy] = field(default_factory=dict, init=False, repr=False)

    @property
    def name(self) -> str:
        return "noisier copies"

    @property
    @abstractmethod
    def variances(self) -> Array:
        """An unbiased estimate of each cell's noise variance; NaN where there is none."""

    @abstractmethod
    def _draw(self, index: int, keep_zeros: bool) -> NoisyCopy: ...

    @property
    def fewest_runs(self) -> int:
        return 1

    def _known(self) -> Mask:
        # An outlier or a vast error bar would outweigh all other pairs, which it may still harm.
        network = self.dataset.network
        return ~(np.isnan(self.variances) | network.outliers | say_nothing(self.variances, network))

    @cached_property
    def raw_error(self) -> float:
        return float(self.variances[self.cells].sum())

    def unseen_by(self, result: Filtered) -> Evidence:
        if held_out_error(result) is None:
            return self
        return AcrossHalves(self.dataset, _OF_HALVES, truth=self.truth)

    def risk(self, result: Filtered, progress: Progress = silent, *, early: bool = True) -> Risk:
        if (other := self.unseen_by(result)) is not self:
            return other.risk(result, progress, early=early)
        change = (result.weights - result.raw.weights)[self.cells]
        moved = float(change @ change) / self.raw_error
        passed, added = [], []
        for index in range(self.budget):
            key = index, result.settings.keep_zeros
            if key not in self._drawn:
                self._drawn[key] = self._draw(*key)
            copy = self._drawn[key]
            filtered = self._filter(copy, result, part(progress, index, self.budget))
            difference = (copy.network.weights / copy.unit - result.raw.weights)[self.cells]
            # A pair that the copy no longer measures shows nothing.
            difference = np.nan_to_num(difference)
            probe = difference if copy.probe is None else copy.probe[self.cells]
            passed.append(probe * (filtered - result.weights)[self.cells] / self.raw_error)
            added.append(probe * difference / self.raw_error)
            gain, gain_error = self._gain(np.array(passed), np.array(added))
            ratio, removed = moved - 1 + 2 * gain, _removed(np.sum(passed, 0), np.sum(added, 0))
            sampling = self._sampling_error(change, removed, ratio)
            error = float(np.hypot(sampling, 2 * gain_error))
            clear = abs(ratio - 1) > 4 * error and 2 * gain_error < 0.06 * max(ratio, 1)
            enough = clear or (index and 2 * gain_error < sampling / 2)
            if early and enough and len(passed) >= self.fewest_runs:
                break
        return Risk(ratio, error, len(passed), moved, self._raw_doubt)

    def _gain(self, passed: Array, added: Array) -> tuple[float, float]:
        """From copies × cells: the share of added noise that came through, and its error."""
        copies, total = len(passed), float(added.sum())
        if not total > 0:
            return 0.0, 1.0
        gain = float(passed.sum()) / total
        excess = (passed - gain * added) / total
        # Two cells that move each other share a term, which doubles the variance of the sum.
        variance = 2 * float((excess**2).sum())
        if copies > 1:
            by_cell, by_copy = 2 * excess.var(0, ddof=1).sum(), excess.sum(1).var(ddof=1)
            variance = copies * float(max(by_cell, by_copy))
        return gain, max(variance, self._by_nodes(excess.sum(0))) ** 0.5

    @property
    def _raw_doubt(self) -> float:
        """As for `Risk`."""
        return 0.0

    def _by_nodes(self, terms: Array) -> float:
        """The variance of a sum over the scored cells that comes from errors which share a node."""
        return 0.0

    def _sampling_error(self, change: Array, removed: Array, ratio: float) -> float:
        """The standard error that comes from having seen one draw of the real noise.

        The noise meets the change, and its own size varies, most where a few pairs hold most of
        it. That size counts for what was removed, and as the ratio's denominator (delta method).
        """
        shares = self.variances[self.cells] / self.raw_error
        by_size = (2 * (2 * removed + ratio - 1) ** 2 - 4 * removed**2).clip(0)
        return float(np.sqrt(4 * shares @ change**2 / self.raw_error + self._squares @ by_size))

    @property
    def _squares(self) -> Array:
        """The square of each scored cell's share of the raw error."""
        return (self.variances[self.cells] / self.raw_error) ** 2

    def _filter(self, copy: NoisyCopy, result: Filtered, progress: Progress) -> Array:
        factor, settings = copy.noisier * copy.unit**2, result.problem.settings
        settings = replace(
            settings,
            epsilon=result.problem.epsilon * copy.unit**2,
            extra_variance=settings.extra_variance * factor,
        )
        # A method that took the weights for counts must take their copy for counts too.
        told = result.noise if result.noise.kind == COUNTS else result.problem.noise
        is_own = copy.noise and told.name == copy.noise.name
        noise = copy.noise if copy.noise and is_own else told.pinned(result.raw).scaled(factor)
        problem = replace(result.problem, network=copy.network, noise=noise, settings=settings)
        problem = replace(problem, bursts=problem.bursts and copy.bursts)
        if self._is_independent and isinstance(result.fit, AdaptiveFit) and not problem.bursts:
            # Only a pair's answer to its own noise counts, which its predictors never saw.
            problem = replace(problem, predictors=result.fit.predictors)
        return run(problem, result.method, progress).weights / copy.unit

    @property
    def _is_independent(self) -> bool:
        """Whether each pair gets noise of its own."""
        return False


def _removed(passed: Array, added: Array) -> Array:
    """The share of its own noise that each cell loses, roughly."""
    return 1 - np.divide(passed, added, out=np.zeros_like(added), where=added > 0).clip(0, 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Noisier(Copies):
    """For known noise, which draws its own copies."""

    noise: NoiseModel

    @cached_property
    def variances(self) -> Array:
        return self.noise.unbiased_variances(self.dataset.network)

    def _known(self) -> Mask:
        network = self.dataset.network
        if self.noise.effort(network) is None:
            return super()._known()
        known = ~(np.isnan(self.variances) | self.noise.outliers(network))
        return known & network.leading if self.noise.are_contests(network) else known

    @property
    def _is_independent(self) -> bool:
        return not self.noise.origin.correlated

    def _draw(self, index: int, keep_zeros: bool) -> NoisyCopy:
        network = self.dataset.network
        copy = self.noise.noisier_copy(network, self._random(index), keep_zeros)
        if not (outliers := self.noise.outliers(network)).any() or self.noise.kind == CORRELATIONS:
            return copy
        # A repeated code is known by its one value, so it gets no noise.
        weights = np.where(outliers, copy.unit * network.weights, copy.network.weights)
        return replace(copy, network=network.with_weights(weights))


@dataclass(frozen=True, eq=False)
class OfUnits(Copies):
    """Evidence from independent units, within each of which the errors of pairs go together."""

    @abstractmethod
    def _deviations(self) -> Iterable[Array]:
        """Each unit's matrix of differences from the rest. Their squares sum to `variances`."""

    def _as_matrix(self, terms: Array) -> Array:
        matrix = np.zeros(self.cells.shape)
        matrix[self.cells] = terms
        return (matrix + matrix.T) / np.sqrt(2) if self.dataset.network.symmetric else matrix

    def _by_nodes(self, terms: Array) -> float:
        return clustered_error(self._as_matrix(terms - terms.mean())) ** 2

    @cached_property
    def _scored_deviations(self) -> Array:
        return np.nan_to_num([each[self.cells] for each in self._deviations()])

    @cached_property
    def _raw_doubt(self) -> float:
        """Here the raw error is an estimate, of a sum that varies by 2 tr Σ² for a covariance Σ.

        Three units show tr Σ² (Srivastava 2005). Two can only bound it: by how far their nodes'
        errors differ in size, and by how few patterns those errors follow.
        """
        deviations = self._scored_deviations
        products, freedom = deviations @ deviations.T, len(deviations) - 1
        by_nodes = self._by_nodes(self.variances[self.cells] / self.raw_error)
        by_patterns = 2 * patterned(self._as_matrix(deviations[0]))
        shared, own = max(min(by_nodes, by_patterns), 0) / freedom, 2 * float(self._squares.sum())
        if freedom > 1:
            excess = (products**2).sum() / products.trace() ** 2 - 1 / freedom
            shared = max(shared, 2 * excess * freedom**2 / (freedom - 1) / (freedom + 2) - own)
        # What pairs add to the true error on their own is part of `_sampling_error`.
        return float(np.sqrt(shared + (shared + own) / freedom))

    def _sampling_error(self, change: Array, removed: Array, ratio: float) -> float:
        """That of independent pairs, unless whole units go with the change or against it."""
        of_units = 2 * np.linalg.norm(self._scored_deviations @ change) / self.raw_error
        return max(super()._sampling_error(change, removed, ratio), float(of_units))


@dataclass(frozen=True, eq=False, kw_only=True)
class LeftOut(OfUnits):
    """For a mean or sum of repeats: a copy moves toward what they give with one left out.

    The repeats' own differences are the added noise, so no error bar is trusted.

    Attributes:
        measured: The samples as they were measured. Those of `repeats` may have been evened.
    """

    repeats: Repeats
    measured: Array

    @property
    def name(self) -> str:
        return f"held-out {self.repeats.noun}"

    @cached_property
    def variances(self) -> Array:
        return self.repeats.variances

    @property
    def budget(self) -> int:
        # The last repeat's difference follows from the others', and would only feign agreement.
        return min(super().budget, len(self.repeats.samples) - 1)

    def risk(self, result: Filtered, progress: Progress = silent, *, early: bool = True) -> Risk:
        if result.problem.noise.is_scatter and result.problem.noise.correlated:
            raise NoEvidenceError(
                "the correlated noise model describes one snapshot, but these weights pool them all"
            )
        return super().risk(result, progress, early=early)

    def _draw(self, index: int, keep_zeros: bool) -> NoisyCopy:
        network, samples = self.dataset.network, self.repeats.samples
        weights = network.weights
        chosen = self._random(0).permutation(len(samples))[index]
        rest = self.repeats.multiple * measured_mean(np.delete(samples, chosen, 0), 0)
        # Going the whole way would add 1 / (K − 1) of the variance.
        step = min(np.sqrt(ADDED_VARIANCE * (len(samples) - 1)), 1.0)
        moved = weights + step * self._moderation * np.nan_to_num(rest - weights)
        if self._rare.any():
            # A few events cannot change by a little: a repeat's are there, or they are not.
            events = self.measured
            lots = self._random(index + 1).random((len(events), len(network.ordered_pairs(True))))
            kept = np.array([network.dealt(each) for each in lots]) < KEPT_EVENTS
            share = np.nansum(events * kept, 0) / np.nansum(events, 0).clip(min=1e-300)
            moved = np.where(self._rare, weights * share / KEPT_EVENTS, moved)
        if keep_zeros:
            moved[weights == 0] = 0
        if not network.without_outliers().signed:
            # A method may treat signed weights in another way: the copy must not switch it.
            moved = np.where(weights < 0, moved, moved.clip(0))
        return NoisyCopy(network.remeasured(moved), 1 + step**2 / (len(samples) - 1))

    @cached_property
    def _moderation(self) -> Array:
        """Each pair's expected standard deviation, given its scatter, over that scatter.

        A filter smooths most where the repeats happened to differ most, so their bare differences
        would flatter it. Variances are drawn toward those of pairs of like weight (Smyth, 2004).
        """
        network, factors = self.dataset.network, np.ones(self.variances.shape)
        if self.dataset.noise and self.dataset.noise.is_stated:
            return factors  # A filter that is given error bars never sees the differences.
        cells = network.measured_pairs()
        cells = cells[self.cells.take(cells)]
        cells = cells[np.argsort(network.weights.take(cells), kind="stable")]
        own, counts = self.variances.take(cells), self.repeats.counts.take(cells)
        trend = uniform_filter1d(own * counts, _LIKE_PAIRS).clip(0) / counts
        relative = np.divide(own, trend, out=np.ones_like(own), where=(own > 0) & (trend > 0))
        # For normal noise, 2s⁴ / (f + 2) is an unbiased estimate of the variance of s².
        by_chance = np.mean(2 * relative**2 / (counts + 1))
        trust = 1 - by_chance / max(relative.var(), by_chance)
        factors.put(cells, np.sqrt(trust + (1 - trust) / relative))
        return mirrored(factors) if network.symmetric else factors

    @cached_property
    def _rare(self) -> Mask:
        """If the repeats are counts, the cells with only an event or two in all."""
        samples = np.nan_to_num(self.measured)
        size = event_size(samples[samples != 0])
        return (size is not None) & (samples.sum(0) < (_RARE_EVENTS + 0.5) * (size or 0))

    @property
    def _squares(self) -> Array:
        # The square of a sample variance with f degrees of freedom is (f + 2) / f times too large.
        counts = self.repeats.counts[self.cells]
        return super()._squares * (counts - 1) / (counts + 1)

    def _deviations(self) -> Array:
        samples, counts = self.repeats.samples, self.repeats.counts
        scale = self.repeats.multiple / np.sqrt((counts * (counts - 1)).clip(1))
        return scale * (samples - measured_mean(samples, 0))


@dataclass(frozen=True, eq=False, kw_only=True)
class HeldOutStretches(OfUnits):
    """A whole stretch goes at once, so a burst stays whole, and so does a meeting of many pairs."""

    name = "held-out stretches of time"
    bursts: Bursts

    @cached_property
    def variances(self) -> Array:
        return self.bursts.variances(self.dataset.network)

    @cached_property
    def _folds(self) -> Indices:
        batches = self.bursts.batches
        folds = _dealt(np.bincount(batches, self.bursts.sizes), self._random(0))
        return np.unique(folds[batches], return_inverse=True)[1]

    def _deviations(self) -> Iterable[Array]:
        network, bursts = self.dataset.network, self.bursts
        shares = np.bincount(self._folds, bursts.sizes) / bursts.sizes.sum()
        for fold, share in enumerate(shares):
            own = bursts.summed(bursts.sizes * (self._folds == fold), network)
            yield (own - share * network.weights) / np.sqrt(1 - shares @ shares)

    @property
    def fewest_runs(self) -> int:
        # The pairs of one stretch go together, so one copy's many pairs overstate what it shows.
        return 4

    def _draw(self, index: int, keep_zeros: bool) -> NoisyCopy:
        network, bursts = self.dataset.network, self.bursts
        kept = bursts[self._folds != index % (self._folds.max() + 1)]
        share = float(kept.sizes.sum() / bursts.sizes.sum())
        copy = network.with_weights(kept.summed(kept.sizes, network))
        return NoisyCopy(copy, 1 / share, share, bursts=kept)


@dataclass(frozen=True, eq=False, kw_only=True)
class HeldOutGroups(Noisier):
    """A whole group goes at once, so its luck is added noise, in all of its pairs together."""

    name = "held-out groups"
    noise: Sightings

    @property
    def fewest_runs(self) -> int:
        return 4

    def obstacle(self) -> str:
        if len(self.noise.members) < FEWEST_GROUPS:
            return f"setting groups aside for a test takes at least {FEWEST_GROUPS} of them"
        return super().obstacle()

    def _draw(self, index: int, keep_zeros: bool) -> NoisyCopy:
        network, members = self.dataset.network, self.noise.members
        kept = _dealt(members.sum(1), self._random(0)) != index % _FOLDS
        # The others keep their places, and so their halves.
        members = members & kept[:, None]
        copy = network.remeasured(simple_ratios(members)[0])
        noise = Sightings(members=members)
        # An index from fewer groups moves further, which would give too much say to rare pairs.
        probe = np.nan_to_num(copy.weights - network.weights) * noise.values
        return NoisyCopy(
            copy, 1 / kept.mean(), probe=probe / self.noise.values.clip(1), noise=noise
        )

    def _sampling_error(self, change: Array, removed: Array, ratio: float) -> float:
        """From how far each group's own noise goes with the change, in all of its pairs at once."""
        members, form = self.noise.members.astype(float), np.zeros(self.cells.shape)
        form[self.cells] = change / self.noise.values[self.cells]
        form += form.T
        weighted = form * np.nan_to_num(self.dataset.network.weights)
        terms = np.vecdot(members @ (form + weighted), members) / 2 - members @ weighted.sum(1)
        return float(2 * np.sqrt(len(terms)) * terms.std() / self.raw_error)


def _dealt(sizes: Array | Indices, random: np.random.Generator) -> Indices:
    """Each unit's fold. They are dealt out from the largest down, so all folds weigh the same."""
    rounds = np.tile(np.arange(_FOLDS), (len(sizes) // _FOLDS + 1, 1))
    folds = np.empty(len(sizes), int)
    folds[np.argsort(-sizes, kind="stable")] = random.permuted(rounds, axis=1).ravel()[: len(sizes)]
    return folds
