"""What is believed about the true weights: standard errors, intervals, chances and draws."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np

from netwf_core._util import memory
from netwf_core._util.caching import remembered
from netwf_core._util.matrices import Array, Mask, frozen, mirrored
from netwf_core._util.progress import Progress, silent
from netwf_core.data.choices import Thresholds
from netwf_core.data.correlation_matrix import are_likely_correlations
from netwf_core.errors import InputError, check_whole
from netwf_core.methods import JOINT, METHODS, require_weights
from netwf_core.methods.correlation.posterior import Matrices, as_measured
from netwf_core.methods.pair_posterior import PairPosterior
from netwf_core.methods.record import Filtered
from netwf_core.methods.running import run
from netwf_core.methods.shared_errors import SharedErrors
from netwf_core.noise import NoiseModel, Samples
from netwf_core.noise.base import BINARY, CORRELATIONS
from netwf_core.noise.samples import fewest_samples, implied_samples, samples_from, samples_in


@dataclass(frozen=True, eq=False)
class Basis:
    """The estimate that a result's uncertainty rests on, its posterior, and the noise it used."""

    centre: Array
    posterior: PairPosterior
    noise: NoiseModel

    @property
    def is_across_halves(self) -> bool:
        return self.posterior.ways > 1


def standard_errors(result: Filtered, progress: Progress = silent) -> Array:
    """How far each weight is expected to lie from the truth, as a root mean square.

    The adaptive filter's is its posterior spread. Any other is √(spread² + bias²), where the bias
    is the distance from the adaptive estimate. The spread is the model's own for NetWF, and the
    adaptive filter's for the methods that have no model. All of them trust the noise model.

    For correlations, the blend takes the adaptive filter's place. If their number of samples is
    not known, the spread is that of a raw correlation over the fewest that the matrix allows.

    >>> from netwf_core import denoise, load_example
    >>> standard_errors(denoise(load_example("toy"), "adaptive")).shape
    (40, 40)

    Raises:
        NetWFError: If the method only ranks the pairs.
    """
    require_weights([result.method], "A standard error")
    progress(0.0)
    if "errors" not in result.memo:
        result.memo["errors"] = _computed(result, progress)
    progress(1.0)
    return result.memo["errors"]


def _computed(result: Filtered, progress: Progress) -> Array:
    settings, raw = result.settings, result.raw
    best = basis(result, progress)
    spread = best.posterior.errors
    if result.fit and not samples_in(best.noise) and (own := result.fit.spread()) is not None:
        scale = result.problem.scale
        spread = scale.errors_back(scale.forward(result.weights), own)
    errors = np.hypot(spread, result.weights - best.centre)
    errors = (errors + errors.T) / 2 if raw.symmetric else errors
    if not settings.self_links and not raw.bipartite:
        np.fill_diagonal(errors, 0)
    return frozen(np.where(raw.weights == 0, 0, errors) if settings.keep_zeros else errors)


def basis(result: Filtered, progress: Progress = silent) -> Basis:
    """The result's own estimate if its method knows its errors, or else the best filter's."""
    samples, is_known = samples_behind(result)

    def of(found: Filtered) -> Basis:
        assert found.own_posterior
        return Basis(found.weights, found.own_posterior, samples or found.noise)

    def of_best() -> Basis:
        unbiased = replace(result.problem.settings, log_scale=False, keep_zeros=False)
        plain = result.problem.with_options(
            noise=samples or result.problem.noise, settings=unbiased
        )
        return of(run(plain, "blend" if samples else "adaptive", progress))

    is_biased = result.settings.log_scale or result.settings.keep_zeros
    # Of correlations, only a method that used their samples knows how the errors go together.
    knows_samples = METHODS[result.method].for_correlations or (
        result.method == JOINT and samples_in(result.noise)
    )
    if result.own_posterior and not is_biased and (samples is None or knows_samples):
        return of(result)
    if samples and not is_known:
        return Basis(result.raw.filled(), as_measured(result.raw, samples), samples)
    # The results of one comparison share their problem, and so one run of the best filter for it.
    return remembered(result.problem, "basis", of_best)


def samples_behind(result: Filtered) -> tuple[Samples | None, bool]:
    """If the weights are correlations, their samples, and whether the number of those is known."""
    raw, given, recognised = result.raw, result.problem.noise, result.problem.recognised.noise
    if samples := samples_in(result.noise) or samples_in(given) or samples_in(recognised):
        return samples, True
    if result.settings.kind not in (None, CORRELATIONS):
        return None, False
    if not given.even and (samples := samples_from(given, raw)):
        return samples, True
    if result.settings.kind is None and not are_likely_correlations(raw):
        return None, False
    samples = implied_samples(raw)
    return samples or fewest_samples(raw), samples is not None


def has_self_links(result: Filtered) -> bool:
    """Whether the diagonal holds links. A variable's correlation with itself is none."""
    return result.settings.self_links and samples_behind(result)[0] is None


@dataclass(frozen=True, eq=False)
class Posterior:
    """The true weights are believed to lie around the estimate of the best filter for the data.

    Methods that are given the same noise thus share their chances and draws. An interval is
    stretched where it would not hold the method's own weight.

    Attributes:
        errors: The result's standard errors.
    """

    result: Filtered
    errors: Array
    basis: Basis

    @property
    def mean(self) -> Array:
        return self.result.weights

    def below(self, x: float | Array) -> Array:
        """Each true weight's chance of being under `x`, whichever method gave the result."""
        return self.basis.posterior.below(x)

    def past(self, thresholds: Thresholds) -> Array:
        """Each true weight's chance of lying past a threshold."""
        is_past = (self.mean < thresholds[0]) | (self.mean > thresholds[1])
        return np.where(self.errors > 0, self.basis.posterior.past(thresholds), is_past)

    def interval(self, level: float = 0.95, where: Mask | None = None) -> tuple[Array, Array]:
        """Only the cells that `where` marks have ends that mean anything."""
        if not (isinstance(level, Real) and 0 < level < 1):
            raise InputError(
                f"The level must lie between 0 and 1, not {level!r}. For 95%, give 0.95."
            )
        low, high = map(self._bounded, self.basis.posterior.interval(level, where))
        return np.minimum(low, self.mean), np.maximum(high, self.mean)

    def draws(self, count: int, seed: int = 0, for_sums: bool = False) -> Iterator[Array]:
        """Plausible true networks, one at a time.

        `for_sums` saves the time that it takes to make correlations a valid matrix.
        """
        check_whole("The number of draws", count, 1)
        check_whole("The seed", seed, 0)
        random = np.random.default_rng(np.random.SeedSequence(int(seed), spawn_key=(8, 9)))
        return (self._draw(random, for_sums) for _ in range(count))

    def stacked_draws(self, count: int, seed: int = 0) -> Array:
        each = self.draws(count, seed)
        memory.require(count * self.mean.nbytes, f"Holding {count:,} draws", "Ask for fewer.")
        return np.fromiter(each, np.dtype((float, self.mean.shape)), count)

    def _draw(self, random: np.random.Generator, for_sums: bool) -> Array:
        drawn = self._networks.draw(random)
        if isinstance(self._networks, Matrices) and not for_sums:
            drawn = self._networks.valid(drawn)
        return self._bounded(mirrored(drawn) if self.result.raw.symmetric else drawn)

    def _bounded(self, weights: Array) -> Array:
        return np.where(self.errors > 0, weights, self.mean).clip(*self._bounds)

    @cached_property
    def _bounds(self) -> tuple[float, float]:
        raw, problem = self.result.raw, self.result.problem
        if problem.noise.is_guess and not raw.signed and problem.recognised.kind == BINARY:
            return 0.0, float(np.nanmax(raw.weights))
        low, high = self.basis.noise.origin.bounds(raw)
        return 0.0 if self.result.settings.nonnegative else low, high

    @cached_property
    def _networks(self) -> SharedErrors | Matrices:
        raw, each, noise = self.result.raw, self.basis.posterior, self.basis.noise
        if samples := samples_in(noise):
            return Matrices(each, self.basis.centre, samples.is_z(raw))
        variances = noise.variances_for_draws(raw, each.mean)
        return SharedErrors(each, raw.weights, variances, noise.are_contests(raw))


def posterior(result: Filtered, progress: Progress = silent) -> Posterior:
    return Posterior(result, standard_errors(result, progress), basis(result))
