"""What the times of a log are worth: python -m benchmarks.bursts [--write]"""

import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks.tables import publish
from netwf_core import Dataset, Network, denoise, read
from netwf_core.noise import Replicates

SECONDS = {"stretches": 600, "hours": 3600}
KEPT, DRAWS = 0.2, 4


def real_logs() -> Iterator[tuple[str, pd.DataFrame]]:
    found = sorted(Path(os.environ.get("NETWF_DATA", ".")).glob("events/*.npz"))
    if not found:
        raise SystemExit("No logs were found. Set NETWF_DATA to the folder that holds events/.")
    for path in found:
        with np.load(path) as columns:
            yield path.stem, pd.DataFrame(dict(columns))


def kept_rows(log: pd.DataFrame, of: str, seed: int) -> np.ndarray:
    parts = pd.factorize(log["time"] // SECONDS[of] if of in SECONDS else log.index)[0]
    return (np.random.default_rng(seed).random(parts.max() + 1) < KEPT)[parts]


def as_matrix(by_pair: pd.Series, network: Network) -> np.ndarray:
    table = by_pair.rename(str).unstack(fill_value=0)
    values = table.reindex(index=network.rows, columns=network.columns, fill_value=0).to_numpy()
    return values + values.T if network.symmetric else values


def a_fifth(log: pd.DataFrame, of: str, seed: int) -> Dataset:
    """A fifth of the "stretches", "hours" or "rows", from a file, and the rest as reference."""
    kept = kept_rows(log, of, seed)
    with TemporaryDirectory() as folder:
        log[kept].to_csv(Path(folder) / "log.csv", index=False)
        data = read(Path(folder) / "log.csv")
    counts = as_matrix(log[~kept].value_counts(["source", "target"]), data.network)
    return replace(data, reference=data.network.with_weights(counts * kept.sum() / (~kept).sum()))


def as_replicates(log: pd.DataFrame, seed: int) -> Dataset:
    """The same fifth of the stretches, dealt into two counts with no times."""
    whole, kept = a_fifth(log, "stretches", seed), log[kept_rows(log, "stretches", seed)]
    sides = pd.factorize(kept["time"] // SECONDS["stretches"])[0] % 2
    counts = (kept[sides == side].value_counts(["source", "target"]) for side in (0, 1))
    samples = 2.0 * np.array([as_matrix(each, whole.network) for each in counts])
    return Dataset(whole.network, Replicates(samples), reference=whole.reference)


def error_over_raw(weights: np.ndarray, data: Dataset) -> float:
    truth, pairs = data.reference.weights, data.network.pairs()
    raw = ((data.network.weights - truth)[pairs] ** 2).sum()
    return float(((weights - truth)[pairs] ** 2).sum() / raw)


def trial(data: Dataset) -> dict[str, float]:
    results = {
        "Counts alone": denoise(data.network, "adaptive"),
        "With times or replicates": denoise(replace(data, reference=None), "auto"),
    }
    return {title: error_over_raw(result.weights, data) for title, result in results.items()}


def rates(data: Dataset) -> dict[str, float]:
    """Against the whole log, whose rates the sample stands for."""
    result, raw = denoise(replace(data, reference=None), "auto"), data.network
    truth, backbone = KEPT * raw.weights + (1 - KEPT) * data.reference.weights, result.backbone()
    low, high = result.interval()
    return {
        "Intervals hold": ((low <= truth) & (truth <= high))[
            raw.pairs() & (raw.weights > 0)
        ].mean(),
        "False edges": (truth[backbone.mask] <= backbone.thresholds[1]).mean(),
    }


def tables() -> dict[str, pd.DataFrame]:
    rows = {}
    for (name, log), of in product(real_logs(), (*SECONDS, "replicates")):
        samples = [
            a_fifth(log, of, seed) if of in SECONDS else as_replicates(log, seed)
            for seed in range(DRAWS)
        ]
        errors = pd.DataFrame(map(trial, samples)).agg(gmean).map("{:.2f}".format)
        shares = pd.DataFrame(map(rates, samples)).mean().map("{:.0%}".format)
        rows[f"{name}, {of}"] = pd.concat([errors, shares])
    return {"bursts": pd.DataFrame(rows).T.rename_axis("Log")}


if __name__ == "__main__":
    publish("measurements.md", tables)
