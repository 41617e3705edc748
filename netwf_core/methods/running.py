"""Run a method on a problem."""

from dataclasses import replace

import numpy as np

from netwf_core._util import memory
from netwf_core._util.matrices import average_directions, describe_shape, frozen
from netwf_core._util.progress import Progress, silent
from netwf_core.errors import choose
from netwf_core.methods import METHODS
from netwf_core.methods.wiener.similarity import SIMILARITIES
from netwf_core.methods.wiener.solvers import PAPER_SOLVERS, SOLVERS
from netwf_core.model.problem import Problem
from netwf_core.model.result import Result

# The memory that a method needs, in matrices of the weights' size. These are for the worst case,
# a directed network; an undirected one mostly takes 5 for NetWF, and 12 for the adaptive filter.
_WORKING_MATRICES = 24
_LEAN_METHODS = {"netwf": 13, "os": 7, "adaptive": 18}


def run(problem: Problem, method: str, progress: Progress = silent) -> Result:
    """Apply a method on the scale that the settings ask for, then their clipping and zeros."""
    raw, settings = problem.network, problem.settings
    chosen = choose(METHODS, method, "method")
    choose(SOLVERS, settings.solver, "solver")
    if isinstance(settings.similarity, str):
        choose(SIMILARITIES, settings.similarity, "similarity")
    work = f"Filtering a {describe_shape(raw.shape)} network"
    lean = {} if settings.solver in PAPER_SOLVERS or settings.log_scale else _LEAN_METHODS
    memory.require(
        lean.get(method, _WORKING_MATRICES) * raw.weights.nbytes, work, "Keep fewer nodes."
    )
    progress(0.0)
    estimate = chosen.estimate(problem.seen, progress)
    weights = estimate.weights if chosen.ranking_only else problem.scale.back(estimate.weights)
    weights = average_directions(weights) if raw.symmetric else weights.copy()
    if settings.nonnegative:
        weights.clip(0, out=weights)
    if settings.keep_zeros:
        weights[raw.weights == 0] = 0
    if not settings.self_links and not raw.bipartite:
        np.fill_diagonal(weights, 0)
    progress(1.0)
    used = replace(settings, noise=problem.noise, epsilon=problem.epsilon)
    filtered = raw.with_weights(frozen(weights))
    return Result(
        method,
        filtered,
        problem,
        used,
        estimate.diagnostics,
        estimate.notes,
        estimate.fit,
        estimate.standard_errors,
    )
