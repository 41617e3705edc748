"""Hide measured pairs, a fold at a time, and predict them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Indices
from netwf_core._util.progress import Progress, part, silent
from netwf_core.data.network import Network
from netwf_core.evaluation.metrics import Scores, mean_squared_error
from netwf_core.executors import LOCAL, Executor, Task
from netwf_core.methods.problem import Problem
from netwf_core.methods.rivals.baselines import mean_imputation
from netwf_core.methods.running import run

Filters = Mapping[str, tuple[Problem, str]]
"""A problem and a method for each name. The problems share one network."""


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
