"""Scores of estimates, against a reference or on hidden pairs, and their uncertainty."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import scipy.special

from netwf_core._util.matrices import Array, Indices
from netwf_core._util.progress import Progress, part, silent
from netwf_core.data.network import Network
from netwf_core.executors import LOCAL, Executor, Task
from netwf_core.methods.problem import Problem
from netwf_core.methods.rivals.baselines import mean_imputation
from netwf_core.methods.running import run

Filters = Mapping[str, tuple[Problem, str]]
"""A problem and a method for each name. The problems share one network."""


def mean_squared_error(estimate: Array, reference: Array) -> float:
    """Over the cells that the reference has measured."""
    errors = (estimate - reference).ravel()
    gaps = np.isnan(errors)
    errors[gaps] = 0
    count = gaps.size - np.count_nonzero(gaps)
    return float(errors @ errors / count) if count else np.nan


def r_squared(estimate: Array, reference: Array) -> float:
    """1 − MSE / the reference's variance; NaN if the reference is constant."""
    spread = float(np.nanvar(reference))
    return 1 - mean_squared_error(estimate, reference) / spread if spread else np.nan


def standard_error(values: Array) -> float:
    """Of the mean, with ddof 1; NaN for a single value."""
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan


def paired_p_value(lower: Array, higher: Array) -> float:
    """The one-sided paired t-test that `lower` is below `higher`; NaN if it is undefined."""
    differences = lower - higher
    error = standard_error(differences)
    if not error > 0:
        return np.nan
    return float(scipy.special.stdtr(len(differences) - 1, differences.mean() / error))


@dataclass(frozen=True, eq=False)
class Scores:
    """A table with one row for each snapshot or fold, and one column for each estimate."""

    table: pd.DataFrame

    @property
    def estimates(self) -> list[str]:
        return list(self.table.columns)

    def mean(self, estimate: str) -> float:
        return float(self.table[estimate].mean())

    def standard_error(self, estimate: str) -> float:
        return standard_error(self.table[estimate].to_numpy())

    def p_below(self, estimate: str, other: str) -> float:
        """The one-sided paired t-test that `estimate` scores below `other`."""
        return paired_p_value(self.table[estimate].to_numpy(), self.table[other].to_numpy())


def score_folds(
    filters: Filters,
    folds: int,
    seed: int = 0,
    progress: Progress = silent,
    executor: Executor = LOCAL,
) -> Scores:
    network = next(iter(filters.values()))[0].network
    shuffled = np.random.default_rng(seed).permutation(network.measured_pairs())
    tasks = [
        Task(partial(_score_fold, network, hidden, filters), network.weights.size)
        for hidden in np.array_split(shuffled, folds)
    ]
    return Scores(pd.DataFrame(executor.run(tasks, progress), index=range(1, folds + 1)))


def _score_fold(
    network: Network, hidden: Indices, filters: Filters, progress: Progress
) -> dict[str, float]:
    cells = np.unravel_index(hidden, network.shape)
    weights = network.weights.copy()
    weights[cells] = np.nan
    if network.symmetric:
        weights[cells[::-1]] = np.nan
    blind = network.with_weights(weights)
    predictions = {"mean-imputation": mean_imputation(blind)[cells]}
    for index, (name, (problem, method)) in enumerate(filters.items()):
        step = part(progress, index, len(filters))
        predictions[name] = run(replace(problem, network=blind), method, step).weights[cells]
    truth = network.weights[cells]
    return {name: mean_squared_error(each, truth) for name, each in predictions.items()}
