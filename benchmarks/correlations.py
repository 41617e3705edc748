"""The filters for correlations: python -m benchmarks.correlations [--write]"""

import os
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import gmean

from benchmarks.tables import publish
from netwf_core import Dataset, correlate, denoise
from netwf_core._util.matrices import Array
from netwf_core.evaluation.verdict import judge_result
from netwf_core.methods.record import HARMS, HELPS
from netwf_core.noise import Samples

TABLES = {"fmri": "fMRI", "personality": "Personality", "weather": "Weather"}
STRUCTURES = ("none", "blocks", "factors", "chain", "one factor")
CLEAR = 1.25


def error_over_raw(weights: Array, raw: Array, truth: Array) -> float:
    pairs = np.triu_indices(len(truth), 1)
    return float(np.mean((weights - truth)[pairs] ** 2) / np.mean((raw - truth)[pairs] ** 2))


def coverage(interval: tuple[Array, Array], truth: Array) -> float:
    low, high = interval
    return float(((low <= truth) & (truth <= high))[np.triu_indices(len(truth), 1)].mean())


def real_trials() -> pd.DataFrame:
    """Filter 40 or 150 rows of each table, and score against the correlations of the others."""
    trials = []
    for name, title in TABLES.items():
        table = np.load(Path(os.environ["NETWF_DATA"], "samples", f"{name}.npz"))["samples"]
        for count, seed in product((40, 150), range(1, 6)):
            order = np.random.default_rng(seed).permutation(len(table))
            data, truth = correlate(table[order[:count]]), np.corrcoef(table[order[count:]].T)
            raw = data.network.weights
            for method, result in {
                "Ledoit-Wolf": denoise(data, "ledoit-wolf"),
                "Blend, from the samples": denoise(data, "blend"),
                "Blend, from the matrix": denoise(raw, "blend", noise=Samples(count)),
            }.items():
                error = error_over_raw(result.weights, raw, truth)
                held = coverage(result.interval(), truth) if result.method == "blend" else np.nan
                trials.append((method, title, count, error, held))
    return pd.DataFrame(trials, columns=["Method", "table", "rows", "error", "coverage"])


def true_correlations(structure: str, size: int, random: np.random.Generator) -> Array:
    places = np.arange(size)
    if structure == "chain":
        return 0.8 ** np.abs(np.subtract.outer(places, places))
    loadings = {
        "none": np.zeros((size, 1)),
        "blocks": np.eye(4)[places % 4] * 0.9,
        "factors": random.normal(0, 0.5, (size, 5)),
        "one factor": random.uniform(0.7, 2, (size, 1)),
    }[structure]
    covariance = loadings @ loadings.T + np.eye(size)
    return covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))


def simulate(
    structure: str, size: int, count: int, seed: int = 0, memory: float = 0
) -> tuple[Array, Array]:
    """Normal observations, in which a row keeps `memory` of the one before, and the truth."""
    random = np.random.default_rng(seed)
    truth = true_correlations(structure, size, random)
    rows = random.standard_normal((count + 50, size)) @ np.linalg.cholesky(truth).T
    return lfilter([1], [1, -memory], rows, axis=0)[50:], truth


def simulations(given: str) -> Iterator[tuple[Dataset, Array]]:
    shapes = [(60, 30), (60, 200), (25, 60)] if given != "A time series" else [(50, 300)]
    for seed, (structure, (size, count)) in enumerate(product(STRUCTURES, shapes)):
        rows, truth = simulate(structure, size, count, seed, 0.7 * (given == "A time series"))
        data = correlate(rows)
        noise = {"The matrix and n": Samples(count), "The matrix alone": None}.get(
            given, data.noise
        )
        yield Dataset(data.network, noise), truth


def verdicts(given: str, methods: list[str]) -> pd.DataFrame:
    cases = []
    for (data, truth), method in product(simulations(given), methods):
        if data.noise is None and method in ("blend", "ledoit-wolf"):
            continue
        result = denoise(data, method)
        verdict = judge_result(result, data)
        true = error_over_raw(result.weights, data.network.weights, truth)
        cases.append((method, true, verdict.outcome))
    return pd.DataFrame(cases, columns=["method", "true", "outcome"])


def tally(cases: pd.DataFrame) -> dict[str, int]:
    true, outcome = cases["true"], cases["outcome"]
    clear = (true > CLEAR) | (true < 1 / CLEAR)
    return {
        "Cases": len(cases),
        "Clear": clear.sum(),
        "Clear and decided": (clear & outcome.isin([HELPS, HARMS])).sum(),
        "Opposite": (((outcome == HELPS) & (true > 1)) | ((outcome == HARMS) & (true < 1))).sum(),
    }


def tables() -> dict[str, pd.DataFrame]:
    trials = real_trials()
    errors = trials.pivot_table("error", "Method", "table", aggfunc=gmean).rename_axis(columns=None)
    errors["Mean"] = gmean(errors, axis=1)
    errors = errors.map("{:.2f}".format)
    held = trials.groupby("Method")["coverage"].mean()
    errors["Intervals hold"] = held.map("{:.0%}".format, na_action="ignore").fillna("")
    methods = ["blend", "ledoit-wolf", "netwf", "os", "adaptive", "dyson", "soft-impute", "shrink"]
    inputs = ("The samples", "A time series", "The matrix and n")
    judged = pd.DataFrame({given: tally(verdicts(given, methods)) for given in inputs}).T
    shown = judged[["Clear", "Clear and decided", "Opposite"]].rename_axis("What is given")
    titles = ["Clear cases", "Of those, decided", "Wrong way"]
    return {"correlations": errors, "correlation verdicts": shown.set_axis(titles, axis=1)}


if __name__ == "__main__":
    publish("measurements.md", tables)
