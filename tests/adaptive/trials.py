"""The trials that the adaptive filter must pass."""

from itertools import islice, product

import numpy as np
import pandas as pd
from scipy.special import ndtri

from benchmarks.methods import error_over_raw
from netwf_core import Dataset
from netwf_core._util.matrices import mirrored
from netwf_core.comparison import compare
from netwf_core.evaluation.benchmarks import recovery
from netwf_core.examples.sandbox import NOISES, STRUCTURES, Recipe, simulate
from netwf_core.methods.problem import Problem
from netwf_core.methods.running import run
from netwf_core.uncertainty import standard_errors

LEVELS = (0.1, 0.3, 1, 3)
FOLDS = 10
REACH = ndtri(0.975)


def ratio(dataset: Dataset) -> float:
    """MSE over the raw network's on its measured pairs, without the node groups."""
    problem = Problem.of(dataset)
    result = run(Problem(problem.network, problem.noise, problem.settings), "adaptive")
    return error_over_raw(result.weights, dataset, measured_only=True)


def on_simulations(step: int) -> pd.DataFrame:
    """MSE over raw and coverage of every so many runs. Some are directed, and some have gaps."""
    runs = []
    cases = product(STRUCTURES, NOISES, LEVELS)
    for seed, (structure, noise, level) in islice(enumerate(cases), 0, None, step):
        gaps, directed = 0.1 * (seed % 5 == 0), seed % 3 == 0 and structure != "bipartite"
        dataset = simulate(Recipe(structure, 80, noise, level, gaps, directed, seed))
        result = run(Problem(dataset.network, dataset.noise, dataset.settings), "adaptive")
        errors, pairs = result.weights - dataset.reference.weights, dataset.network.pairs()
        inside = np.abs(errors) <= REACH * standard_errors(result)
        runs.append(
            (
                noise,
                error_over_raw(result.weights, dataset, measured_only=True),
                inside[pairs].mean(),
            )
        )
    return pd.DataFrame(runs, columns=["noise", "ratio", "coverage"])


def on_held_out(dataset: Dataset, folds: int = FOLDS) -> pd.DataFrame:
    """For the first `folds` tenths of the pairs: both filters' MSE, and the adaptive coverage."""
    problem = Problem.of(dataset)
    measured, variances = problem.network.weights, problem.noise.variances(problem.network)
    dealt = mirrored(np.random.default_rng(0).integers(FOLDS, size=measured.shape))
    runs = []
    for fold in range(folds):
        hidden = (dealt == fold) & ~np.isnan(variances)
        blind = problem.with_weights(np.where(dealt == fold, np.nan, measured))
        ours, papers = run(blind, "adaptive"), run(blind, "netwf")
        errors = [(each.weights - measured)[hidden] for each in (ours, papers)]
        spread = np.sqrt(standard_errors(ours) ** 2 + variances)[hidden]
        runs.append((*(np.mean(e**2) for e in errors), np.mean(abs(errors[0]) <= REACH * spread)))
    return pd.DataFrame(runs, columns=["adaptive", "netwf", "coverage"])


def auprc(dataset: Dataset) -> pd.DataFrame:
    return recovery(compare(dataset, methods=("netwf", "adaptive"))).auprc
