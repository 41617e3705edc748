"""Putting back the outliers that were hidden while the filter learnt."""

from dataclasses import replace

import numpy as np

from netwf_core.adaptive.account import AdaptiveFit
from netwf_core.methods.problem import Estimate, Problem


def with_outliers(rest: Estimate, problem: Problem) -> Estimate:
    """Each keeps its weight, unless its own error bar is as wild, as after one faulty replicate."""
    network, fit, errors = problem.network, rest.fit, rest.standard_errors
    assert isinstance(fit, AdaptiveFit)
    assert errors is not None
    noise = rest.noise or problem.noise
    bars = errors
    if noise.origin.family != "guess":
        bars = np.fmax(np.sqrt(noise.variances(network)), 0)
    kept = network.outliers & (np.abs(network.weights - rest.weights) > np.sqrt(2) * bars)
    weights = np.where(kept, network.weights, rest.weights)
    gains = np.where(kept, np.float32(1), fit.gains)
    resized = None if fit.resized is None else weights
    return replace(
        rest,
        weights=weights,
        diagnostics={**rest.diagnostics, "set_aside": int(network.outliers[network.pairs()].sum())},
        standard_errors=np.where(kept, bars, errors),
        fit=replace(fit, raw=network.weights, gains=gains, resized=resized),
    )
