"""What the times of a log are worth: python -m benchmarks.bursts [--write]"""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks.tables import publish
from netwf_core import Dataset, denoise, read

STRETCH_SECONDS, KEPT, DRAWS = 600, 0.2, 4


def real_logs() -> Iterator[tuple[str, pd.DataFrame]]:
    found = sorted(Path(os.environ.get("NETWF_DATA", ".")).glob("events/*.npz"))
    if not found:
        raise SystemExit("No logs were found. Set NETWF_DATA to the folder that holds events/.")
    for path in found:
        with np.load(path) as columns:
            yield path.stem, pd.DataFrame(dict(columns))


def a_fifth(log: pd.DataFrame, of: str, seed: int) -> Dataset:
    """A fifth of the "stretches" or "rows", read from a CSV file, with the rest as reference."""
    parts = pd.factorize(log["time"] // STRETCH_SECONDS if of == "stretches" else log.index)[0]
    kept = (np.random.default_rng(seed).random(parts.max() + 1) < KEPT)[parts]
    with TemporaryDirectory() as folder:
        log[kept].to_csv(Path(folder) / "log.csv", index=False)
        data = read(Path(folder) / "log.csv")
    rest = log[~kept].astype(str).value_counts(["source", "target"]).unstack(fill_value=0)
    rest = rest.reindex(index=data.network.rows, columns=data.network.columns, fill_value=0)
    counts = rest.to_numpy() + rest.to_numpy().T if data.network.symmetric else rest.to_numpy()
    return replace(data, reference=data.network.with_weights(counts * kept.sum() / (~kept).sum()))


def error_over_raw(weights: np.ndarray, data: Dataset) -> float:
    truth, pairs = data.reference.weights, data.network.pairs()
    raw = ((data.network.weights - truth)[pairs] ** 2).sum()
    return float(((weights - truth)[pairs] ** 2).sum() / raw)


def trial(data: Dataset) -> dict[str, float]:
    results = {
        "Without its times": denoise(data.network, "adaptive"),
        "With its times": denoise(replace(data, reference=None), "auto"),
    }
    return {title: error_over_raw(result.weights, data) for title, result in results.items()}


def tables() -> dict[str, pd.DataFrame]:
    rows = {
        name: pd.DataFrame(trial(a_fifth(log, "stretches", seed)) for seed in range(DRAWS)).agg(
            gmean
        )
        for name, log in real_logs()
    }
    return {"bursts": pd.DataFrame(rows).T.rename_axis("Log").map("{:.2f}".format)}


if __name__ == "__main__":
    publish("measurements.md", tables)
