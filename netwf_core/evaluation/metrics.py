"""Scores of estimates, against a reference or on hidden pairs, and their uncertainty."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import scipy.special

from netwf_core._util.matrices import Array, Indices
from netwf_core._util.progress import Progress, in_turn, silent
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


def standard_error(values: Array) -> float:
    """Of the mean, with ddof 1; NaN for a single value."""
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan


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
        """The one-sided paired t-test that `estimate` scores below `other`; NaN if undefined."""
        differences = (self.table[estimate] - self.table[other]).to_numpy()
        if not (error := standard_error(differences)) > 0:
            return np.nan
        return float(scipy.special.stdtr(len(differences) - 1, differences.mean() / error))


def score_folds(
    filters: Filters,
    folds: int,
    seed: int = 0,
    progress: Progress = silent,
    executor: Executor = LOCAL,
) -> Scores:
    """Hide the measured pairs, a fold at a time, and score each filter's predictions of them."""
    network = next(iter(filters.values()))[0].network
    shuffled = np.random.default_rng(seed).permutation(network.measured_pairs())
    tasks = [
        Task(partial(_score_fold, network, fold, filters), network.weights.size)
        for fold in np.array_split(shuffled, folds)
    ]
    return Scores(pd.DataFrame(executor.run(tasks, progress), index=range(1, folds + 1)))


def _score_fold(
    network: Network, fold: Indices, filters: Filters, progress: Progress
) -> dict[str, float]:
    blind, truth = hidden(network, fold), network.weights.take(fold)
    predictions = {"mean-imputation": mean_imputation(blind).take(fold)}
    for name, step in in_turn(filters, progress):
        problem, method = filters[name]
        predictions[name] = run(replace(problem, network=blind), method, step).weights.take(fold)
    return {name: mean_squared_error(each, truth) for name, each in predictions.items()}


def hidden(network: Network, pairs: Indices) -> Network:
    """With gaps at these flat positions, and at their reverses if it is undirected."""
    gaps = np.zeros(network.shape, dtype=bool)
    gaps.flat[pairs] = True
    gaps = gaps | gaps.T if network.symmetric else gaps
    return network.with_weights(np.where(gaps, np.nan, network.weights))
