"""Do intervals and draws hold the truth? python -m benchmarks.draws [--write]"""

import os
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

from benchmarks.tables import publish
from benchmarks.tasks import load_tasks
from netwf_core import Result, denoise
from netwf_core._util.matrices import Array, mirrored
from netwf_core.examples.sandbox import NOISES, STRUCTURES, Recipe, simulate
from netwf_core.methods.comparison import title_of

KEPT = {"email": 1 / 12, "hospital": 0.02, "school": 0.02}
KEPT_OF_A_MOUSE = 0.001


def thinned() -> dict[str, tuple[Array, Array, float]]:
    """For each network: the events that were kept, the rest, and how many times more those are."""
    found = {}
    for name, task in load_tasks().items():
        if name in KEPT:
            times = 1 / KEPT[name] - 1
            found[name] = task.network.weights, (task.reference.weights * times).round(), times
    mouse = np.load(Path(os.environ["NETWF_DATA"]) / "cohort.npz")["stack"][0].astype(int)
    kept = mirrored(np.random.default_rng(0).binomial(mouse, KEPT_OF_A_MOUSE))
    return found | {"mouse": (kept.astype(float), mouse - kept, 1 / KEPT_OF_A_MOUSE - 1)}


def inside(drawn: Array, actual: Array, random: Generator) -> float:
    """The share of values in the middle 95% of their draws, with ties broken at random."""
    ties = (drawn == actual).sum(0) + 1
    ranks = ((drawn < actual).sum(0) + random.random(actual.shape) * ties) / (len(drawn) + 1)
    return float(np.mean(np.abs(ranks - 0.5) <= 0.475))


def coverage(result: Result, rest: Array, times: float, count: int = 200) -> tuple[float, float]:
    """Of the pairs with an event, and of the nodes' strengths."""
    random, raw = np.random.default_rng(0), result.raw
    pairs = raw.pairs() & ~np.isnan(raw.weights)
    drawn, actual = random.poisson(times * result.draws(count)[:, pairs]), rest[pairs]
    seen = raw.weights[pairs] > 0
    ends = np.nonzero(pairs)

    def strengths(events: Array) -> Array:
        return sum(np.bincount(end, events, len(rest)) for end in ends)

    sums = np.array([strengths(each) for each in drawn])
    return inside(drawn[:, seen], actual[seen], random), inside(sums, strengths(actual), random)


def on_real_counts() -> pd.DataFrame:
    shares = {
        name: coverage(denoise(kept, "auto"), rest, times)
        for name, (kept, rest, times) in thinned().items()
    }
    return pd.DataFrame(shares, ["Pairs with an event", "Node strengths"])


def on_simulations() -> pd.DataFrame:
    """Five structures at three noise levels; every other one is directed, and has gaps."""
    rows, random = [], np.random.default_rng(0)
    for seed, (noise, structure, level) in enumerate(product(NOISES, STRUCTURES, (0.3, 1, 2))):
        data = simulate(
            Recipe(structure, 100, noise, level, 0.1 * (seed % 2), bool(seed % 2), seed)
        )
        assert data.reference is not None
        truth, pairs, shares = data.reference.weights, data.network.pairs(), {}
        for method in ("netwf", "os", "adaptive"):
            low, high = (result := denoise(data, method)).interval()
            shares[f"Weights, {title_of(method)}"] = ((low <= truth) & (truth <= high))[
                pairs
            ].mean()
        shares["Nodes' sums, Adaptive"] = inside(result.draws(100).sum(2), truth.sum(1), random)
        rows.append(pd.Series(shares, name=noise))
    return pd.DataFrame(rows).groupby(level=0, sort=False).mean().T


def tables() -> dict[str, pd.DataFrame]:
    found = {"draws": on_real_counts(), "coverage": on_simulations()}
    return {name: each.map("{:.0%}".format).rename_axis("") for name, each in found.items()}


if __name__ == "__main__":
    publish("conclusions.md", tables)
