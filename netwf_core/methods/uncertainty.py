"""A standard error for each filtered weight, computed on demand."""

from dataclasses import replace
from numbers import Real
from weakref import WeakKeyDictionary

import numpy as np

from netwf_core._util.matrices import Array, frozen
from netwf_core._util.progress import Progress, silent
from netwf_core.errors import InputError
from netwf_core.methods import JOINT, METHODS, require_weights
from netwf_core.methods.running import run
from netwf_core.model.correlations import (
    fewest_samples,
    implied_samples,
    look_like_correlations,
    samples_from,
    samples_in,
)
from netwf_core.model.inference import CORRELATIONS
from netwf_core.model.noise import NoiseModel, Samples
from netwf_core.model.problem import Problem
from netwf_core.model.result import Result

# The results of one comparison share their problem, and so one run of the best filter for it.
_BEST_RUNS: WeakKeyDictionary[Problem, tuple[Array, Array]] = WeakKeyDictionary()


def standard_errors(result: Result, progress: Progress = silent) -> Array:
    """How far each weight is expected to lie from the truth, as a root mean square.

    The adaptive filter's is its posterior spread. Any other is √(spread² + bias²), where the bias
    is the distance from the adaptive estimate. The spread is the model's own for NetWF, and the
    adaptive filter's for the methods that have no model. All of them trust the noise model.

    For correlations, the blend takes the adaptive filter's place. If their number of samples is
    not known, the spread is that of a raw correlation over the fewest that the matrix allows.

    Raises:
        NetWFError: If the method only ranks the pairs.
    """
    require_weights([result.method], "A standard error")
    settings, raw = result.settings, result.raw
    progress(0.0)
    samples, is_known = _samples_behind(result)
    suited = (
        METHODS[result.method].for_correlations
        or samples is None
        or (result.method == JOINT and samples_in(result.noise))
    )
    if result.own_errors is not None and suited and not (settings.log_scale or settings.keep_zeros):
        errors = result.own_errors
    elif samples and is_known:
        centre, spread = _best_estimate(result.problem, "blend", samples, progress)
        errors = np.hypot(spread, result.weights - centre)
    elif samples:
        spread = np.sqrt(samples.covariance(raw).variances)
        errors = np.hypot(spread, result.weights - raw.filled())
    else:
        centre, spread = _best_estimate(result.problem, "adaptive", result.problem.noise, progress)
        if (own := result.fit and result.fit.spread()) is not None:
            scale = result.problem.scale
            spread = scale.errors_back(scale.forward(result.weights), own)
        errors = np.hypot(spread, result.weights - centre)
    errors = (errors + errors.T) / 2 if raw.symmetric else errors.copy()
    if not settings.self_links and not raw.bipartite:
        np.fill_diagonal(errors, 0)
    progress(1.0)
    return frozen(errors)


def interval(result: Result, level: float) -> tuple[Array, Array]:
    if not (isinstance(level, Real) and 0 < level < 1):
        raise InputError(f"The level must lie between 0 and 1, not {level!r}. For 95%, give 0.95.")
    noise = _samples_behind(result)[0] or result.noise
    low, high = noise.interval(result.raw, result.weights, standard_errors(result), level)
    return low, high


def _samples_behind(result: Result) -> tuple[Samples | None, bool]:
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


def _best_estimate(
    problem: Problem, method: str, noise: NoiseModel, progress: Progress
) -> tuple[Array, Array]:
    """The weights and errors of a method that has its own, without the options that add a bias."""
    if problem not in _BEST_RUNS:
        settings = replace(problem.settings, log_scale=False, keep_zeros=False)
        best = run(replace(problem, noise=noise, settings=settings), method, progress)
        assert best.own_errors is not None
        _BEST_RUNS[problem] = best.weights, best.own_errors
    return _BEST_RUNS[problem]
