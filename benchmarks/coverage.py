"""Do the error bars hold the truth? python -m benchmarks.coverage [--write]"""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtri

from benchmarks.tables import publish
from benchmarks.tasks import load_tasks
from netwf_core import Dataset, Result, load_example
from netwf_core._util.matrices import Array, mirrored
from netwf_core.evaluation.confidence import confident_edges
from netwf_core.examples.sandbox import NOISES, STRUCTURES, Recipe, simulate
from netwf_core.methods import METHODS, for_any_weights, with_weights
from netwf_core.methods.comparison import title_of
from netwf_core.methods.running import run
from netwf_core.methods.uncertainty import standard_errors
from netwf_core.methods.wiener.assembly import wiener_system
from netwf_core.methods.wiener.posterior import posterior_variances
from netwf_core.model.problem import Problem

REACH = ndtri(0.975)
LEVELS = (0.3, 1, 2)
CONFIDENCES = (0.5, 0.8, 0.95)
YEAST_FOLDS = 10


def error_bars(problem: Problem) -> Iterator[tuple[str, Result, Array]]:
    """Each method's title, result and standard errors; and NetWF's without their calibration."""
    for method in for_any_weights(with_weights(METHODS)):
        result = run(problem, method)
        yield title_of(method), result, standard_errors(result)
        if method == "netwf":
            uncalibrated = np.sqrt(posterior_variances(wiener_system(problem)))
            yield "NetWF, posterior variance alone", result, uncalibrated


def simulations() -> Iterator[tuple[Recipe, Dataset]]:
    cases = product(STRUCTURES, NOISES, LEVELS, (False, True))
    for seed, (structure, noise, level, directed) in enumerate(cases):
        gaps = 0.1 if directed else 0.0
        recipe = Recipe(structure, 100, noise, level, gaps, directed, seed)
        yield recipe, simulate(recipe)


def on_simulations() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each run's coverage, and its false edges at a threshold that a fifth of the pairs pass."""
    coverage, edges = [], []
    for recipe, dataset in simulations():
        truth, pairs = dataset.reference.weights, dataset.network.pairs()
        # From the noisy weights, as a user would choose it, and never a value that counts take.
        threshold = max(np.nanquantile(dataset.network.weights[pairs], 0.8), 0)
        threshold += 0.5 * (recipe.noise == "counts")
        for title, result, errors in error_bars(Problem.of(dataset)):
            inside = np.abs(result.weights - truth) <= REACH * errors
            coverage.append((title, recipe.noise, inside[pairs].mean()))
            for confidence in CONFIDENCES:
                found = confident_edges(result, (-np.inf, threshold), confidence, errors)
                false = np.count_nonzero(found.mask & pairs & (truth <= threshold))
                edges.append((title, confidence, len(found.table), found.expected_false, false))
    return (
        pd.DataFrame(coverage, columns=["Method", "case", "coverage"]),
        pd.DataFrame(edges, columns=["Method", "confidence", "edges", "expected", "false"]),
    )


def on_held_out_yeast() -> pd.DataFrame:
    """Each fold's coverage of its hidden measurements, whose own variance is added."""
    problem = Problem.of(load_example("yeast"))
    measured, variances = problem.network.weights, problem.noise.variances(problem.network)
    folds = mirrored(np.random.default_rng(0).integers(YEAST_FOLDS, size=measured.shape))
    coverage = []
    for fold in range(YEAST_FOLDS):
        blind = problem.with_weights(np.where(folds == fold, np.nan, measured))
        scored = (folds == fold) & ~np.isnan(variances)
        for title, result, errors in error_bars(blind):
            inside = np.abs(result.weights - measured) <= REACH * np.sqrt(errors**2 + variances)
            coverage.append((title, "yeast, held out", inside[scored].mean()))
    return pd.DataFrame(coverage, columns=["Method", "case", "coverage"])


def on_tasks() -> pd.DataFrame:
    """The share of each reference's edges that the intervals hold, the reference's noise aside."""
    coverage: dict[str, dict[str, str]] = {}
    for name, task in load_tasks().items():
        truth = task.reference.weights
        edges = task.network.pairs() & ((truth > 0) | (task.network.weights > 0))
        for title, result, errors in error_bars(Problem.of(task)):
            inside = np.abs(result.weights - truth) <= REACH * errors
            coverage.setdefault(title, {})[name] = f"{100 * inside[edges].mean():.0f}"
    return pd.DataFrame(coverage).T.rename_axis("Method")


def tables() -> dict[str, pd.DataFrame]:
    coverage, edges = on_simulations()
    runs = pd.concat([coverage, on_held_out_yeast()]).groupby(["Method", "case"], sort=False)
    summary = runs["coverage"].agg(lambda each: f"{100 * each.mean():.1f} ({100 * each.min():.0f})")
    totals = edges.groupby(["Method", "confidence"], sort=False).sum()
    false = totals.apply(lambda row: "{:,.0f}: {:,.0f} / {:,.0f}".format(*row), axis=1)
    return {
        "coverage": summary.unstack(sort=False),
        "tasks": on_tasks(),
        "false edges": false.unstack(sort=False).rename(columns="{:.0%} confidence".format),
    }


if __name__ == "__main__":
    publish("error-bars.md", tables)
