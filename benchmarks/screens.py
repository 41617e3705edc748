"""Do error rates hold on real screens? python -m benchmarks.screens [--write]; it needs NETWF_DATA.

The truth is a real screen. Each copy of it gets the screen's real noise, moved to other nodes.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks.tables import publish
from netwf_core import Dataset, Network, Result, denoise
from netwf_core._util.matrices import Array, mirrored
from netwf_core.evaluation.confidence import Chances
from netwf_core.noise import PerEdge, Replicates

SCREENS = ("drugs", "fly", "proteins", "yeast")
FDR = 0.05
_GENES = 250


def replicates_of(name: str) -> Array:
    folder = Path(os.environ["NETWF_DATA"])
    if name != "yeast":
        return np.load(folder / "screens" / f"{name}.npz")["replicates"].astype(float)
    scores = np.load(folder / "yeast" / "E.npy")[:_GENES, :_GENES].astype(float)
    return np.stack([mirrored(scores), mirrored(scores.T)])


def planted(replicates: Array, seed: int) -> tuple[Array, Array]:
    """The truth, and the noise of two copies."""
    first, second = replicates[:2]
    truth, noise = (first + second) / 2, np.nan_to_num(first - second) / np.sqrt(2)
    random, (height, width), moved = np.random.default_rng(seed), truth.shape, []
    symmetric = height == width and np.allclose(truth, truth.T, equal_nan=True)
    if height == width:
        np.fill_diagonal(truth, np.nan)
    for sign in (1, -1):
        rows = random.permutation(height)
        moved.append(sign * noise[np.ix_(rows, rows if symmetric else random.permutation(width))])
    return truth, np.array(moved)


def as_replicates(copies: Array) -> Result:
    return denoise(copies.mean(0), "adaptive", Replicates(copies))


def as_orientations(scores: Array, variance: float) -> Result:
    """With error bars of half their true size."""
    noise = PerEdge(np.full(scores.shape, variance / 4), unaveraged=scores)
    return denoise(Dataset(Network(scores, directed=False), noise), "adaptive")


def scores(result: Result, truth: Array) -> dict[str, float]:
    """At the threshold that 15% of the truth passes. An edge of the wrong sign is false too."""
    cells = result.raw.pairs() & ~np.isnan(truth)
    limit = float(np.quantile(np.abs(truth[cells]), 0.85))
    backbone = result.backbone(FDR, (-limit, limit))
    listed = backbone.mask & cells
    low, high = result.interval()
    ours, raw = (((w - truth)[cells] ** 2).sum() for w in (result.weights, result.raw.weights))
    return {
        "Edges": listed.sum(),
        "False": np.mean((np.sign(result.weights) * truth)[listed] <= limit),
        "The check finds": backbone.check.found,
        "Error ratio": ours / raw,
        "Intervals hold": np.mean(((low <= truth) & (truth <= high))[cells]),
    }


def edges_in_noise(name: str, seed: int) -> int:
    """With no truth at all, and a threshold of a quarter of the noise's standard deviation."""
    truth, noise = planted(replicates_of(name), seed)
    result, limit = as_replicates(noise + 0 * truth), float(noise.std()) / 4
    return int(Chances.of(result, (-limit, limit)).surest(FDR).sum())


def oriented_yeast(seed: int) -> Iterator[tuple[str, Result, Array]]:
    truth, noise = planted(replicates_of("yeast"), seed)
    scores = truth + np.triu(noise[0]) + np.tril(noise[1], -1)
    yield "yeast, as two orientations", as_orientations(scores, noise.var()), truth
    # As in a real screen, a gene errs in one way as a query, and in another on the array.
    measured = np.load(Path(os.environ["NETWF_DATA"]) / "yeast" / "E.npy")[:_GENES, :_GENES]
    random = np.random.default_rng(seed)
    moved = np.nan_to_num(measured - measured.T)[
        np.ix_(*(random.permutation(_GENES) for _ in "ab"))
    ]
    scores = truth + moved / np.sqrt(2)
    yield "the same, with errors along rows", as_orientations(scores, moved.var() / 2), truth


def tables() -> dict[str, pd.DataFrame]:
    rows = {}
    for name in SCREENS:
        truth, noise = planted(replicates_of(name), 1)
        rows[name] = scores(as_replicates(truth + noise), truth)
    table = pd.DataFrame(rows).T
    table.loc["Mean"] = table.mean()
    table.loc["Mean", ["Edges", "Error ratio"]] = gmean(table[["Edges", "Error ratio"]][:-1])
    for name, result, truth in oriented_yeast(1):
        table.loc[name] = scores(result, truth)
    formats = {
        "Edges": "{:,.0f}",
        "False": "{:.1%}",
        "The check finds": "{:.1%}",
        "Error ratio": "{:.2f}",
        "Intervals hold": "{:.0%}",
    }
    table = table.apply(lambda column: column.map(formats[column.name].format))
    empty = {name: sum(not edges_in_noise(name, seed) for seed in range(1, 11)) for name in SCREENS}
    table["Noise alone lists nothing"] = pd.Series(empty).map("{} of 10".format)
    return {"screens": table.fillna("").rename_axis("Screen")}


if __name__ == "__main__":
    publish("conclusions.md", tables)
