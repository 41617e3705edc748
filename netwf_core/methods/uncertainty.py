"""A standard error for each filtered weight, computed on demand."""

from dataclasses import replace
from numbers import Real
from weakref import WeakKeyDictionary

import numpy as np

from netwf_core._util.matrices import Array, frozen
from netwf_core._util.progress import Progress, silent
from netwf_core.errors import InputError
from netwf_core.methods import require_weights
from netwf_core.methods.running import run
from netwf_core.model.problem import Problem
from netwf_core.model.result import Result

# The results of one comparison share their problem, and so one run of the adaptive filter.
_ADAPTIVE_RUNS: WeakKeyDictionary[Problem, tuple[Array, Array]] = WeakKeyDictionary()


def standard_errors(result: Result, progress: Progress = silent) -> Array:
    """How far each weight is expected to lie from the truth, as a root mean square.

    The adaptive filter's is its posterior spread. Any other is √(spread² + bias²), where the bias
    is the distance from the adaptive estimate. The spread is the model's own for NetWF, and the
    adaptive filter's for the methods that have no model. All of them trust the noise model.

    Raises:
        NetWFError: If the method only ranks the pairs.
    """
    require_weights([result.method], "A standard error")
    settings, raw = result.settings, result.raw
    progress(0.0)
    if result.own_errors is not None and not (settings.log_scale or settings.keep_zeros):
        errors = result.own_errors
    else:
        centre, spread = _adaptive_estimate(result.problem, progress)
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
    low, high = result.noise.interval(result.raw, result.weights, standard_errors(result), level)
    return low, high


def _adaptive_estimate(problem: Problem, progress: Progress) -> tuple[Array, Array]:
    """The adaptive filter's weights and errors, without the options that add a bias."""
    if problem not in _ADAPTIVE_RUNS:
        settings = replace(problem.settings, log_scale=False, keep_zeros=False)
        adaptive = run(replace(problem, settings=settings), "adaptive", progress)
        assert adaptive.own_errors is not None
        _ADAPTIVE_RUNS[problem] = adaptive.weights, adaptive.own_errors
    return _ADAPTIVE_RUNS[problem]
