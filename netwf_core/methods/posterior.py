"""What is believed about the true weights: their intervals, their chances, and whole networks."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np

from netwf_core._util import memory
from netwf_core._util.matrices import Array, Mask, mirrored
from netwf_core._util.progress import Progress, silent
from netwf_core.data.choices import Thresholds
from netwf_core.datasets.inference import BINARY, COUNTS
from netwf_core.errors import InputError, check_whole
from netwf_core.methods.correlation.draws import Matrices
from netwf_core.methods.record import Filtered
from netwf_core.methods.shared_errors import SharedErrors
from netwf_core.uncertainty import Basis, basis, standard_errors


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
        return np.where(
            self.errors > 0, self.basis.posterior.past(thresholds), self._surely(thresholds)
        )

    def _surely(self, thresholds: Thresholds) -> Mask:
        return (self.mean < thresholds[0]) | (self.mean > thresholds[1])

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
        raw, settings, problem = self.result.raw, self.result.settings, self.result.problem
        guessed = problem.noise.is_guess
        if guessed and not raw.signed and problem.recognised.kind == BINARY:
            return 0.0, float(np.nanmax(raw.weights))
        low, high = self.basis.noise.origin.bounds(raw)
        return 0.0 if settings.nonnegative or self._counted else low, high

    @property
    def _counted(self) -> bool:
        return self.basis.noise.origin.kind == COUNTS

    @cached_property
    def _networks(self) -> SharedErrors | Matrices:
        raw, each, samples = self.result.raw, self.basis.posterior, self.basis.samples
        if samples:
            return Matrices(each, self.basis.centre, samples.is_z(raw))
        model = self.basis.noise
        noise = model.unbiased_variances(raw.without_outliers())
        if model.effort(raw) is not None:
            noise = model.variances_around(raw, each.mean)
        elif self._counted:
            # A count varies with its true rate, which the estimate tells better than the count.
            rates = np.where(np.isnan(noise), np.nan, each.mean)
            noise = rates * np.nansum(noise) / (np.nansum(rates) or 1)
        return SharedErrors(each, raw.weights, noise, raw.symmetric, model.are_contests(raw))


def posterior(result: Filtered, progress: Progress = silent) -> Posterior:
    return Posterior(result, standard_errors(result, progress), basis(result))
