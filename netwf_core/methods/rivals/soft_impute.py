"""Soft-impute: the low-rank completion of Mazumder, Hastie & Tibshirani (2010)."""

import numpy as np

from netwf_core._util.matrices import Array, Mask
from netwf_core._util.progress import Progress, silent
from netwf_core.data.network import Network
from netwf_core.errors import ConvergenceError, InputError
from netwf_core.methods.problem import Estimate, Problem

_HELD_OUT_SHARE = 0.1
_PENALTY_PATH = 0.75 ** np.arange(25)
"""The penalties to try, as shares of the smallest one that leaves nothing but the mean."""
_PATIENCE = 2
_TOLERANCE = 1e-3
_MAX_STEPS = 1000


def soft_impute(problem: Problem, progress: Progress = silent) -> Estimate:
    """μ + the Z that minimises ½‖A − μ − Z‖² over the measured cells + λ‖Z‖*.

    λ is the one that best predicts a held-out tenth of the pairs. The noise model plays no part.
    """
    network = problem.network
    mean, variance = network.moments
    if variance == 0:
        return Estimate(np.full(network.shape, mean))
    centred, measured = network.filled() - mean, ~np.isnan(network.weights)
    held_out = _held_out(network)
    path = np.linalg.norm(centred, 2) * _PENALTY_PATH
    fit: Array = np.zeros(network.shape)
    best = fit
    errors: list[float] = []
    for step, penalty in enumerate(path):
        progress(step / len(path))
        fit, _ = complete(centred, measured & ~held_out, penalty, fit, network.symmetric)
        errors.append(float(np.mean((fit - centred)[held_out] ** 2)))
        chosen = int(np.argmin(errors))
        if chosen == step:
            best = fit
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


def _held_out(network: Network) -> Mask:
    pairs = network.measured_pairs()
    if len(pairs) < 2:
        raise InputError(
            "Soft-impute chooses its penalty on held-out pairs, so it needs at least two measured "
            "pairs of distinct nodes. Choose another method."
        )
    count = int(np.ceil(_HELD_OUT_SHARE * len(pairs)))
    held_out = np.zeros(network.shape, dtype=bool)
    held_out.flat[np.random.default_rng(0).choice(pairs, count, replace=False)] = True
    return held_out | held_out.T if network.symmetric else held_out
