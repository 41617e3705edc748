"""How well a method fills gaps: hide measured pairs, and predict them."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Indices
from netwf_core._util.progress import Progress, part, silent
from netwf_core.errors import InputError
from netwf_core.evaluation.metrics import mean_squared_error
from netwf_core.evaluation.scores import Scores
from netwf_core.executors import LOCAL, Executor, Task
from netwf_core.methods import PAPER_METHODS, require_weights
from netwf_core.methods.rivals.baselines import mean_imputation
from netwf_core.methods.running import run
from netwf_core.model.dataset import Dataset
from netwf_core.model.network import Network
from netwf_core.model.problem import Problem
from netwf_core.model.settings import Settings

DEFAULT_FOLDS = 10


def obstacle(network: Network, folds: int = DEFAULT_FOLDS) -> str:
    measured = len(_measured_pairs(network))
    if not 2 <= folds <= measured:
        return (
            f"Cross-validation needs at least two folds and a measured pair for each, but there "
            f"are {folds} folds and {measured:,} pairs."
        )
    return ""


def cross_validate(
    dataset: Dataset,
    settings: Settings | None = None,
    methods: Sequence[str] = PAPER_METHODS,
    progress: Progress = silent,
    *,
    folds: int = DEFAULT_FOLDS,
    seed: int = 0,
    executor: Executor = LOCAL,
) -> Scores:
    """Each fold's MSE on its hidden pairs, for mean imputation and each method.

    A hidden pair loses its weight and its variance before anything is computed. A method that only
    ranks the pairs is left out.
    """
    methods = require_weights(methods, "Cross-validation")
    problem = Problem.of(dataset, settings)
    if reason := obstacle(problem.network, folds):
        raise InputError(reason)
    shuffled = np.random.default_rng(seed).permutation(_measured_pairs(problem.network))
    tasks = [
        Task(partial(_score_fold, problem, hidden, methods), problem.network.weights.size)
        for hidden in np.array_split(shuffled, folds)
    ]
    return Scores(pd.DataFrame(executor.run(tasks, progress), index=range(1, folds + 1)))


def _measured_pairs(network: Network) -> Indices:
    return np.flatnonzero(network.pairs() & ~np.isnan(network.weights))


def _score_fold(
    problem: Problem, hidden: Indices, methods: Sequence[str], progress: Progress
) -> dict[str, float]:
    network = problem.network
    cells = np.unravel_index(hidden, network.shape)
    weights = network.weights.copy()
    weights[cells] = np.nan
    if network.symmetric:
        weights[cells[::-1]] = np.nan
    blind = problem.with_weights(weights)
    predictions = {"mean-imputation": mean_imputation(blind.network)[cells]}
    for index, method in enumerate(methods):
        predictions[method] = run(blind, method, part(progress, index, len(methods))).weights[cells]
    truth = network.weights[cells]
    return {name: mean_squared_error(each, truth) for name, each in predictions.items()}
