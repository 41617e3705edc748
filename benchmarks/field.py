"""A quarter of a field record predicts the rest: python -m benchmarks.field [--write]"""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.tables import publish
from netwf_core import Dataset, Network, Result, associate, denoise, read
from netwf_core.noise import Exposure, Trials

FILES = {
    "baboons": "contests/baboons.npz",
    "tennis": "contests/tennis.npz",
    "flocks": "field/flocks.csv",
    "grooming, by acts": "field/grooming.npz",
    "grooming, by days": "field/grooming.npz",
}
SEEDS = 1, 2, 3


def shares(successes: np.ndarray, trials: np.ndarray) -> np.ndarray:
    return successes / np.where(trials > 0, trials, np.nan)


@dataclass
class Outcome:
    """The result from a quarter of a record, beside the rest of it."""

    result: Result
    later: Dataset

    def __post_init__(self) -> None:
        noise, network = self.later.noise, self.later.network
        self.cells = network.pairs() & ~np.isnan(self.result.raw.weights + network.weights)
        self.effort, self.weights = noise.effort(network)[self.cells], network.weights[self.cells]

    @property
    def error(self) -> float:
        """Against the later weights, each counted by its effort, over the raw network's."""
        both = self.result.weights, self.result.raw.weights
        ours, raw = ((each[self.cells] - self.weights) ** 2 for each in both)
        return float(self.effort @ ours / (self.effort @ raw))

    def inside(self, draws: int = 200) -> float:
        """The share of later counts within the 95% range that draws give; ties go by lot."""
        random, truths = np.random.default_rng(0), self.result.draws(draws)[:, self.cells]
        noise, clump = self.later.noise, 1.0
        if isinstance(noise, Trials):
            drawn = random.binomial(self.effort.round().astype(int), truths)
        else:
            # Counts that clump are negative binomial, with the variance that their days show.
            clump = noise.dispersion_in(self.later.network)
            shapes = self.effort * truths * clump / (clump - 1 + 1e-9)
            drawn = random.poisson(random.gamma(shapes, clump - 1 + 1e-9))
        counts = (self.weights * self.effort * clump).round()
        ranks = (drawn < counts).sum(0) + random.random(len(counts)) * (
            (drawn == counts).sum(0) + 1
        )
        return float(np.mean(np.abs(ranks / (draws + 1) - 0.5) < 0.475))


def quarter(path: Path, seed: int, method: str = "auto", of_acts: bool = False) -> Outcome:
    first, later = split(path, seed, of_acts)
    return Outcome(denoise(first, method), later)


def split(path: Path, seed: int, of_acts: bool = False) -> list[Dataset]:
    """A random quarter of the contests, the flocks, or the days or acts of grooming; the rest."""
    record = pd.read_csv(path, index_col=0) if path.suffix == ".csv" else dict(np.load(path))
    if of_acts:
        counts, effort = (record[f"{each}_by_period"].sum(0) for each in ("counts", "exposure"))
        some = np.random.default_rng(seed).binomial(counts, 0.25)
        parts = (some, effort / 4), (counts - some, 3 * effort / 4)
        return [Dataset(Network(shares(x, over)), Exposure(over)) for x, over in parts]
    units = len(record if path.suffix == ".csv" else next(iter(record.values())))
    kept = np.random.default_rng(seed).random(units) < 0.25
    with warnings.catch_warnings(action="ignore"):
        return [_dataset(record, part) for part in (kept, ~kept)]


def _dataset(record: pd.DataFrame | dict[str, np.ndarray], part: np.ndarray) -> Dataset:
    if isinstance(record, pd.DataFrame):
        return associate(record[part])
    if "winner" in record:
        wins = np.zeros((len(record["labels"]),) * 2)
        np.add.at(wins, (record["winner"][part], record["loser"][part]), 1)
        return Dataset(Network(shares(wins, wins + wins.T)), Trials(wins + wins.T))
    counts, effort = (record[f"{each}_by_period"][part] for each in ("counts", "exposure"))
    _, source, target = np.indices(counts.shape).reshape(3, -1)
    rows = {"source": source, "target": target, "count": counts.ravel(), "effort": effort.ravel()}
    with TemporaryDirectory() as folder:
        pd.DataFrame(rows)[source != target].to_csv(Path(folder) / "watches.csv", index=False)
        return read(Path(folder) / "watches.csv")


def tables() -> dict[str, pd.DataFrame]:
    rows = {}
    for name, file in FILES.items():
        path = Path(os.environ.get("NETWF_DATA", ".")) / file
        if not path.exists():
            raise SystemExit(f"{file} was not found. Set NETWF_DATA to the folder that holds it.")
        found = [quarter(path, seed, of_acts=name.endswith("acts")) for seed in SEEDS]
        rows[name] = {
            "Error": f"{np.mean([each.error for each in found]):.2f}",
            "Inside": f"{np.mean([each.inside() for each in found]):.0%}",
        }
    return {"field": pd.DataFrame(rows).T.rename_axis("Record")}


if __name__ == "__main__":
    publish("measurements.md", tables)
