"""A standard error for each filtered weight, computed on demand."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from netwf_core._util.matrices import Array, frozen
from netwf_core._util.progress import Progress, silent
from netwf_core.adaptive.account import AdaptiveFit
from netwf_core.datasets.inference import CORRELATIONS
from netwf_core.methods import JOINT, METHODS, require_weights
from netwf_core.methods.distributions import Mixture
from netwf_core.methods.problem import Problem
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
    """The estimate that a result's uncertainty rests on, with its errors and the noise it used.

    Attributes:
        prediction: What the other pairs alone say of each weight, on a scale of the filter's own.
        posterior: The whole of it, if the filter kept that.
    """

    centre: Array
    spread: Array
    noise: NoiseModel
    prediction: Array | None = None
    posterior: Mixture | None = None

    @classmethod
    def of(cls, result: Filtered, samples: Samples | None) -> "Basis":
        assert result.own_errors is not None
        known = result.weights, result.own_errors, samples or result.noise
        if isinstance(fit := result.fit, AdaptiveFit):
            return cls(*known, fit.means, fit.posterior)
        return cls(*known)

    @property
    def samples(self) -> Samples | None:
        return self.noise if isinstance(self.noise, Samples) else None


# The results of one comparison share their problem, and so one run of the best filter for it.
_BEST_RUNS: WeakKeyDictionary[Problem, Basis] = WeakKeyDictionary()
_ERRORS: WeakKeyDictionary[Filtered, Array] = WeakKeyDictionary()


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
    if result not in _ERRORS:
        _ERRORS[result] = _computed(result, progress)
    progress(1.0)
    return _ERRORS[result]


def _computed(result: Filtered, progress: Progress) -> Array:
    settings, raw = result.settings, result.raw
    best = basis(result, progress)
    spread = best.spread
    if not best.samples and (own := result.fit and result.fit.spread()) is not None:
        scale = result.problem.scale
        spread = scale.errors_back(scale.forward(result.weights), own)
    errors = np.hypot(spread, result.weights - best.centre)
    errors = (errors + errors.T) / 2 if raw.symmetric else errors
    if not settings.self_links and not raw.bipartite:
        np.fill_diagonal(errors, 0)
    return frozen(errors)


def basis(result: Filtered, progress: Progress = silent) -> Basis:
    """The result's own estimate if its method knows its errors, or else the best filter's."""
    settings, raw = result.settings, result.raw
    samples, is_known = samples_behind(result)
    suited = (
        METHODS[result.method].for_correlations
        or samples is None
        or (result.method == JOINT and samples_in(result.noise))
    )
    if result.own_errors is not None and suited and not (settings.log_scale or settings.keep_zeros):
        return Basis.of(result, samples)
    if samples and not is_known:
        return Basis(raw.filled(), np.sqrt(samples.covariance(raw).variances), samples)
    if (problem := result.problem) not in _BEST_RUNS:
        # Both options add a bias.
        settings = replace(problem.settings, log_scale=False, keep_zeros=False)
        plain = replace(problem, noise=samples or problem.noise, settings=settings)
        best = run(plain, "blend" if samples else "adaptive", progress)
        _BEST_RUNS[problem] = Basis.of(best, samples)
    return _BEST_RUNS[problem]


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
