"""Soft-impute: the low-rank completion of Mazumder, Hastie & Tibshirani (2010)."""

import numpy as np

from netwf_core._util.matrices import Array, Mask
from netwf_core._util.progress import Progress, silent
from netwf_core.data.network import Network
from netwf_core.errors import ConvergenceError, InputError
from netwf_core.methods.problem import Estimate, Problem

_FOLDS, _LARGE = 5, 300**2
"""In a network of more cells, one fold has enough pairs to choose by."""
_PENALTY_PATH = 0.75 ** np.arange(25)
"""The penalties to try, as shares of the smallest one that leaves nothing but the mean."""
_PATIENCE = 2
_TOLERANCE = 1e-3
_MAX_STEPS = 1000


def soft_impute(problem: Problem, progress: Progress = silent) -> Estimate:
    """μ + the Z that minimises ½‖A − μ − Z‖² over the measured cells + λ‖Z‖*.

    λ is the one that best predicts held-out pairs. The noise model plays no part.
    """
    network = problem.network
    mean, variance = network.moments
    if variance == 0:
        return Estimate(np.full(network.shape, mean))
    centred, measured = network.filled() - mean, ~np.isnan(network.weights)
    folds = _folds(network)
    path = np.linalg.norm(centred, 2) * _PENALTY_PATH
    fits: list[Array] = [np.zeros(network.shape) for _ in folds]
    best = fits[0]
    errors: list[float] = []
    for step, penalty in enumerate(path):
        progress(step / len(path))
        fits = [
            complete(centred, measured & ~fold, penalty, fit, network.symmetric)[0]
            for fold, fit in zip(folds, fits, strict=True)
        ]
        squares = ((fit - centred)[fold] ** 2 for fold, fit in zip(folds, fits, strict=True))
        errors.append(sum(float(each.sum()) for each in squares))
        chosen = int(np.argmin(errors))
        if chosen == step:
            best = fits[0]
        elif step - chosen >= _PATIENCE and errors[-1] > errors[chosen]:
            break
    fit, rank = complete(centred, measured, path[chosen], best, network.symmetric)
    return Estimate(mean + fit, {"penalty": float(path[chosen]), "rank": rank})


def complete(
    weights: Array, observed: Mask, penalty: float, fit: Array, symmetric: bool
) -> tuple[Array, int]:
    """Fill the other cells from `fit` and lower each singular value by `penalty`, until stable."""
    for _ in range(_MAX_STEPS):
        left, sizes, right = np.linalg.svd(
            np.where(observed, weights, fit), full_matrices=False, hermitian=symmetric
        )
        rank = int(np.count_nonzero(sizes > penalty))
        previous, fit = fit, (left[:, :rank] * (sizes[:rank] - penalty)) @ right[:rank]
        size = max(float(np.linalg.norm(fit)), _TOLERANCE * sizes[0])
        if np.linalg.norm((fit - previous)[~observed]) <= _TOLERANCE * size:
            return fit, rank
    raise ConvergenceError(
        f"Soft-impute did not settle in {_MAX_STEPS:,} steps, which happens when few pairs are "
        "measured. Leave out the nodes with the fewest, or choose another method."
    )


def _folds(network: Network) -> list[Mask]:
    pairs = network.measured_pairs()
    if len(pairs) < 2:
        raise InputError(
            "Soft-impute chooses its penalty on held-out pairs, so it needs at least two measured "
            "pairs of distinct nodes. Choose another method."
        )
    folds = np.full(network.shape, -1)
    folds.put(pairs, np.random.default_rng(0).permutation(len(pairs)) % _FOLDS)
    folds = np.maximum(folds, folds.T) if network.symmetric else folds
    return [folds == fold for fold in range(min(_FOLDS if folds.size <= _LARGE else 1, len(pairs)))]
