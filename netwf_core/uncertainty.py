"""A standard error for each filtered weight, computed on demand."""

from dataclasses import dataclass, replace

import numpy as np

from netwf_core._util.caching import remembered
from netwf_core._util.matrices import Array, frozen
from netwf_core._util.progress import Progress, silent
from netwf_core.datasets.inference import CORRELATIONS
from netwf_core.methods import JOINT, METHODS, require_weights
from netwf_core.methods.correlation.posterior import as_measured
from netwf_core.methods.pair_posterior import PairPosterior
from netwf_core.methods.record import Filtered
from netwf_core.methods.running import run
from netwf_core.noise import NoiseModel, Samples
from netwf_core.noise.correlations import (
    fewest_samples,
    implied_samples,
    look_like_correlations,
    samples_from,
    samples_in,
)


@dataclass(frozen=True, eq=False)
class Basis:
    """The estimate that a result's uncertainty rests on, its posterior, and the noise it used."""

    centre: Array
    posterior: PairPosterior
    noise: NoiseModel

    @classmethod
    def of(cls, result: Filtered, samples: Samples | None) -> "Basis":
        assert result.own_posterior
        return cls(result.weights, result.own_posterior, samples or result.noise)

    @property
    def samples(self) -> Samples | None:
        return self.noise if isinstance(self.noise, Samples) else None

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
    if not best.samples and (own := result.fit and result.fit.spread()) is not None:
        scale = result.problem.scale
        spread = scale.errors_back(scale.forward(result.weights), own)
    errors = np.hypot(spread, result.weights - best.centre)
    errors = (errors + errors.T) / 2 if raw.symmetric else errors
    if not settings.self_links and not raw.bipartite:
        np.fill_diagonal(errors, 0)
    return frozen(np.where(raw.weights == 0, 0, errors) if settings.keep_zeros else errors)


def basis(result: Filtered, progress: Progress = silent) -> Basis:
    """The result's own estimate if its method knows its errors, or else the best filter's."""
    settings, raw = result.settings, result.raw
    samples, is_known = samples_behind(result)
    suited = (
        METHODS[result.method].for_correlations
        or samples is None
        or (result.method == JOINT and samples_in(result.noise))
    )
    if result.own_posterior and suited and not (settings.log_scale or settings.keep_zeros):
        return Basis.of(result, samples)
    if samples and not is_known:
        return Basis(raw.filled(), as_measured(raw, samples), samples)

    def of_best() -> Basis:
        # Both options add a bias.
        unbiased = replace(result.problem.settings, log_scale=False, keep_zeros=False)
        plain = result.problem.with_options(
            noise=samples or result.problem.noise, settings=unbiased
        )
        return Basis.of(run(plain, "blend" if samples else "adaptive", progress), samples)

    # The results of one comparison share their problem, and so one run of the best filter for it.
    return remembered(result.problem, "basis", of_best)


def samples_behind(result: Filtered) -> tuple[Samples | None, bool]:
    """If the weights are correlations, their samples, and whether the number of those is known."""
    raw, given = result.raw, result.problem.noise
    if samples := samples_in(result.noise) or samples_in(given):
        return samples, True
    if result.settings.kind not in (None, CORRELATIONS):
        return None, False
    if not given.even and (samples := samples_from(given, raw)):
        return samples, True
    if result.settings.kind is None and not look_like_correlations(raw):
        return None, False
    samples = implied_samples(raw)
    return samples or fewest_samples(raw), samples is not None


def has_self_links(result: Filtered) -> bool:
    """Whether the diagonal holds links. A variable's correlation with itself is none."""
    return result.settings.self_links and samples_behind(result)[0] is None
