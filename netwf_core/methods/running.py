"""Run a method on a problem."""

import numpy as np

from netwf_core._util import memory
from netwf_core._util.matrices import average_directions, describe_shape, frozen
from netwf_core._util.progress import Progress, silent
from netwf_core.errors import WITHOUT_A_MATRIX, InputError, choose, listed
from netwf_core.methods import GENERAL_MATRICES, METHODS, RAW, Method
from netwf_core.methods.problem import Estimate, Problem
from netwf_core.methods.record import Filtered
from netwf_core.methods.wiener.similarity import SIMILARITIES
from netwf_core.methods.wiener.solvers import PAPER_SOLVERS, SOLVERS
from netwf_core.noise import NoiseModel, PerEdge
from netwf_core.noise.independent import Unused

_NAMED_PAIRS = 5


def run(
    problem: Problem, method: str, progress: Progress = silent, estimate: Estimate | None = None
) -> Filtered:
    """Apply a method on the scale that the settings ask for, then their clipping and zeros."""
    raw, settings = problem.network, problem.settings
    chosen = choose(METHODS, method, "method")
    if raw.kind not in chosen.accepts:
        raise InputError(
            f"{chosen.title} cannot filter a {raw.kind} network. Choose another method."
        )
    if chosen.for_correlations and settings.log_scale:
        raise InputError(f"{chosen.title} takes correlations as they are. Turn the log scale off.")
    choose(SOLVERS, settings.solver, "solver")
    if isinstance(settings.similarity, str):
        choose(SIMILARITIES, settings.similarity, "similarity")
    work = f"Filtering a {describe_shape(raw.shape)} network"
    # The paper's solvers and another scale take more memory than a method's own figure allows.
    heavy = settings.solver in PAPER_SOLVERS or settings.log_scale
    matrices = max(chosen.matrices, heavy * GENERAL_MATRICES)
    if problem.covariates:
        # For the gravity model's fit, and for each spline.
        matrices += 12 + 5 * len(problem.covariates)
    memory.require(matrices * raw.weights.nbytes, work, f"Keep fewer nodes. {WITHOUT_A_MATRIX}")
    progress(0.0)
    estimate = estimate or chosen.estimate(problem.transformed, progress)
    weights = estimate.weights if chosen.ranking_only else problem.scale.back(estimate.weights)
    weights = average_directions(weights) if raw.symmetric else weights.copy()
    if settings.nonnegative:
        weights.clip(0, out=weights)
    if settings.keep_zeros:
        weights[raw.weights == 0] = 0
    if not settings.self_links and not raw.bipartite:
        np.fill_diagonal(weights, 0)
    progress(1.0)
    notes = _outlier_notes(problem, method, estimate) + estimate.notes
    if "noise" in chosen.reads and problem.noise.origin.caution:
        notes += (problem.noise.origin.caution,)
    if problem.covariates and method != RAW and "covariates" not in estimate.diagnostics:
        notes += (f"{chosen.title} made no use of the covariates.",)
    return Filtered(
        method,
        raw.with_weights(frozen(weights)),
        problem,
        problem.used_settings,
        estimate.diagnostics,
        notes,
        estimate.fit,
        estimate.posterior,
        _own_noise(problem, chosen, estimate),
    )


def _outlier_notes(problem: Problem, method: str, estimate: Estimate) -> tuple[str, ...]:
    raw = problem.network
    if not (outliers := problem.noise.origin.outliers(raw)).any():
        return ()
    pairs = np.argwhere(outliers & raw.pairs())
    named = [f"{raw.pair_name((i, j))} ({raw.weights[i, j]:g})" for i, j in pairs[:_NAMED_PAIRS]]
    if len(pairs) > _NAMED_PAIRS:
        named.append(f"{len(pairs) - _NAMED_PAIRS:,} more")
    fate = "" if method == RAW else " This method lets such weights move the others."
    if estimate.diagnostics.get("set_aside"):
        fate = " No other pair was learnt from such weights."
    return (
        f"Far beyond all other weights: {listed(named)}.{fate} If that is a code for a missing "
        "value, leave its cell empty.",
    )


def _own_noise(problem: Problem, method: Method, estimate: Estimate) -> NoiseModel | None:
    """The noise that the method used in place of the problem's, in the units of the weights."""
    if "noise" not in method.reads and problem.noise.is_guess and not estimate.noise:
        return Unused()
    if estimate.noise is None or not problem.settings.log_scale:
        return estimate.noise
    scaled = problem.transformed.network
    errors = problem.scale.errors_back(scaled.weights, np.sqrt(estimate.noise.variances(scaled)))
    return PerEdge(errors**2)
