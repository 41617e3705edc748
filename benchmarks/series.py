"""The filters for a series, and the test of changes: python -m benchmarks.series [--write]"""

import os
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks.tables import publish
from netwf_core import Dataset, Network, denoise_series
from netwf_core._util.matrices import Array
from netwf_core.conclusions.differences import differences
from netwf_core.data.events import Events
from netwf_core.datasets.stacking import as_series

SERIES = ("airlines", "email", "hospital", "humans", "school", "worms")
STRETCH = 600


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


def mice() -> tuple[Dataset, list[list[str]]]:
    file = load("cohort")
    strains = [list(map(str, np.flatnonzero(file["groups"] == g))) for g in set(file["groups"])]
    return as_series(file["stack"], "cohort", directed=False), sorted(strains)


def between_strains() -> tuple[int, float]:
    """The changes among the even-numbered mice, and the share whose sign the others repeat."""
    cohort, (first, second) = mice()
    found = differences(cohort, first[::2], second[::2]).pairs
    before, after = differences(cohort, first[1::2], second[1::2]).means
    at = found["source"].astype(int), found["target"].astype(int)
    same = np.sign((after.weights - before.weights)[at]) == np.sign(
        found["after"] - found["before"]
    )
    return len(found), float(same.mean())


def within_strains(step: int = 1) -> list[int]:
    """The false changes between two halves of a strain, for every `step`-th way to halve one."""
    cohort, strains = mice()
    return [
        len(differences(cohort, half, [m for m in strain if m not in half]).pairs)
        for strain in strains
        for half in list(combinations(strain[1:], len(strain) // 2))[::step]
    ]


def dealt_log(name: str, parts: int, seed: int) -> Dataset:
    """A log whose ten-minute stretches are dealt at random into members."""
    file = load(f"events/{name}")
    source, target, times = file["source"], file["target"], file["time"]
    stretches = np.unique(times // STRETCH, return_inverse=True)[1]
    members = (np.random.default_rng(seed).permutation(stretches.max() + 1) % parts)[stretches]
    counts = np.zeros((parts, *[max(source.max(), target.max()) + 1] * 2))
    np.add.at(counts, (members, source, target), 1)
    counts += counts.transpose(0, 2, 1)
    snapshots = {str(index): Network(each) for index, each in enumerate(counts)}
    events = Events(source, target, times, snapshots=members)
    return Dataset(Network(counts.sum(0)), snapshots=snapshots, events=events)


def between_halves(parts: int, runs: int) -> list[int]:
    """The false changes between two random halves of each log."""
    halves = [list(map(str, half)) for half in np.split(np.arange(parts), 2)]
    return [
        len(differences(dealt_log(name, parts, seed), *halves).pairs)
        for name in ("hospital", "school")
        for seed in range(runs)
    ]


def tables() -> dict[str, pd.DataFrame]:
    titles = {"joint": "Joint", "adaptive": "Adaptive, each alone", "netwf-joint": "Joint NetWF"}
    rows = {
        title: [on_thinned(name, method) for name in SERIES] for method, title in titles.items()
    }
    errors = pd.DataFrame(rows, SERIES).T.rename_axis("Method")
    errors["Mean"] = gmean(errors, axis=1)

    found, confirmed = between_strains()
    changes = {"Two strains of mice": f"{found:,} changes; {confirmed:.1%} confirmed"}
    for title, counts in {
        "Halves of one strain": within_strains(),
        "Halves of a log, four members a side": between_halves(8, 20),
        "One member a side, with times": between_halves(2, 20),
    }.items():
        changes[title] = f"False changes in {np.count_nonzero(counts)} of {len(counts)} runs"
    return {
        "series": errors.map("{:.2f}".format),
        "changes": pd.Series(changes, name="Found").rename_axis("Compared").to_frame(),
    }


if __name__ == "__main__":
    publish("measurements.md", tables)
