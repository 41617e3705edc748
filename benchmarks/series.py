"""The filters for a series: python -m benchmarks.series [--write]"""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks.tables import publish
from netwf_core import denoise_series
from netwf_core._util.matrices import Array

SERIES = ("airlines", "email", "hospital", "humans", "school", "worms")


def load(name: str) -> Any:
    return np.load(Path(os.environ["NETWF_DATA"]) / f"{name}.npz")


def over_raw(estimate: Array, raw: Array, truth: Array) -> float:
    pairs = ~np.eye(*raw.shape[1:], dtype=bool) & ~np.isnan(raw)
    return float(np.sum((estimate - truth)[pairs] ** 2) / np.sum((raw - truth)[pairs] ** 2))


def on_thinned(name: str, method: str) -> float:
    """The error over raw against the events that were held back."""
    file = load(f"series/{name}")
    raw, share = file["observed"], float(file["share"])
    about = {"kind": str(file["kind"]), "directed": bool(file["directed"])}
    filtered = denoise_series(raw, method, noise="counts", **about).stack()
    return over_raw(filtered, raw, file["rest"] * share / (1 - share))


def unrelated(members: int = 6, nodes: int = 60, seed: int = 0) -> tuple[Array, Array]:
    """Simulated counts and their rates. Each member has communities and busy nodes of its own."""
    random, rates = np.random.default_rng(seed), []
    for _ in range(members):
        group, busy = random.integers(4, size=nodes), random.lognormal(0, 0.5, nodes)
        rates.append((0.2 + 2 * np.equal.outer(group, group)) * np.outer(busy, busy))
    truth = np.array(rates) * ~np.eye(nodes, dtype=bool)
    return random.poisson(truth), truth


def tables() -> dict[str, pd.DataFrame]:
    titles = {"joint": "Joint", "adaptive": "Adaptive, each alone", "netwf-joint": "Joint NetWF"}
    rows = {
        title: [on_thinned(name, method) for name in SERIES] for method, title in titles.items()
    }
    errors = pd.DataFrame(rows, SERIES).T.rename_axis("Method")
    errors["Mean"] = gmean(errors, axis=1)
    return {"series": errors.map("{:.2f}".format)}


if __name__ == "__main__":
    publish("measurements.md", tables)
