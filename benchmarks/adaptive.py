"""The adaptive filter against its bars: python -m benchmarks.adaptive [--write]"""

import time
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks.coverage import REACH
from benchmarks.methods import error_over_raw
from benchmarks.tables import publish
from benchmarks.tasks import load_tasks, yeast_triangles
from netwf_core import Dataset, denoise, load_example
from netwf_core._util.matrices import mirrored
from netwf_core.evaluation.automatic import compare
from netwf_core.evaluation.benchmarks import recovery
from netwf_core.examples.sandbox import NOISES, STRUCTURES, Recipe, simulate
from netwf_core.methods import RAW
from netwf_core.methods.running import run
from netwf_core.methods.uncertainty import standard_errors
from netwf_core.model.problem import Problem

LEVELS = (0.1, 0.3, 1, 3)
FOLDS = 10


def ratio(dataset: Dataset) -> float:
    """MSE over the raw network's on its measured pairs, without the node groups."""
    problem = Problem.of(dataset)
    result = run(Problem(problem.network, problem.noise, problem.settings), "adaptive")
    return error_over_raw(result.weights, dataset, measured_only=True)


def on_simulations(repeats: int) -> pd.DataFrame:
    """Each run's MSE over raw and coverage. A third are directed, and a fifth have gaps."""
    runs = []
    cases = product(range(repeats), STRUCTURES, NOISES, LEVELS)
    for seed, (_, structure, noise, level) in enumerate(cases):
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


def seconds(work: Callable[..., Any], *arguments: Any) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def tables() -> dict[str, pd.DataFrame]:
    yeast = load_example("yeast")
    tasks = [ratio(task) for task in load_tasks().values()]
    simulated, held_out, areas = on_simulations(repeats=3), on_held_out(yeast), auprc(yeast)
    gap_filling = held_out["adaptive"].mean() / held_out["netwf"].mean()
    lead = {other: (areas["adaptive"] / areas[other]).min() for other in (RAW, "netwf")}
    coverage = simulated.groupby("noise")["coverage"].mean()
    bars = [
        ("Real tasks, the worst: MSE over raw", max(tasks), "≤ 1", ""),
        ("Real tasks, geometric mean", gmean(tasks), "≤ 0.74", "0.65"),
        ("Yeast cross-validation: MSE over NetWF's", gap_filling, "≤ 0.80", "0.70"),
        ("Yeast, upper triangle against lower", ratio(yeast_triangles()), "≤ 0.81", "0.70"),
        ("Yeast AUPRC over raw, the worst of three", lead[RAW], "≥ 1", ""),
        ("Yeast AUPRC over NetWF's, the worst of three", lead["netwf"], "", "1"),
        (f"{len(simulated)} simulations, the worst", simulated["ratio"].max(), "≤ 1.02", ""),
        ("Their coverage, the lowest mean by kind of noise", coverage.min(), "≥ 0.90", ""),
        ("Their coverage, the highest mean", coverage.max(), "≤ 0.98", ""),
        ("Yeast, CPU seconds", seconds(denoise, yeast, "adaptive"), "≤ 20", "5"),
    ]
    table = pd.DataFrame(bars, columns=["Test", "Result", "Bar", "Aim"]).set_index("Test")
    return {"bars": table.assign(Result=table["Result"].map("{:.3f}".format))}


if __name__ == "__main__":
    publish("adaptive.md", tables)
