"""Does the backbone keep its false discovery rate? python -m benchmarks.backbone [--write]"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.stats import false_discovery_control, norm, poisson

from benchmarks.tables import publish
from netwf_core import Dataset, Network, Result, correlate, denoise
from netwf_core._util.matrices import Array, Mask, mirrored
from netwf_core.data.choices import Thresholds
from netwf_core.datasets.dataset import Members
from netwf_core.evaluation.confidence import Chances
from netwf_core.evaluation.thresholds import propose
from netwf_core.examples.sandbox import STRUCTURES
from netwf_core.noise import Counts, Homogeneous, PerEdge, Replicates

FDR = 0.05
NOISES = ("even", "uneven", "proportional", "counts", "replicates", "correlations")
SHAPES = ("blocks", "hubs", "structureless", "modules", "scattered", "smooth")
"""In "modules" and "scattered", most true weights are exactly zero."""
LEVELS = (0.4, 0.8, 1.5)


def _truth(shape: str, nodes: int, random: Generator) -> Array:
    groups, size = np.arange(nodes) * 4 // nodes, (nodes, nodes)
    if shape == "modules":
        member = random.integers(8, size=nodes)
        effects = mirrored((random.random((8, 8)) < 0.2) * random.normal(0, 1, (8, 8))) + np.eye(8)
        return effects[np.ix_(member, member)] * random.gamma(8, 1 / 8, size)
    if shape == "scattered":
        return (random.random(size) < 0.1) * random.normal(0, 1, size)
    if shape == "smooth":
        factors = random.standard_normal((nodes, 3))
        return factors @ factors.T + random.normal(0, 0.4, size)
    return STRUCTURES[shape](random, groups, groups)


def _correlations(shape: str, nodes: int, samples: int, random: Generator) -> Dataset:
    member = np.arange(nodes) * 7 // nodes
    modules = np.eye(7)[member, :6] * random.uniform(0.4, 0.9, (nodes, 1))
    loadings = {
        "blocks": np.c_[0.85 * modules, np.full(nodes, 0.4)],
        "hubs": random.beta(1, 2, (nodes, 1)),
        "structureless": random.normal(0, 0.22, (nodes, 15)),
        "modules": modules,
        "scattered": 0.7 * np.eye(nodes // 3)[random.integers(nodes // 3, size=nodes)],
        "smooth": random.normal(0, 0.45, (nodes, 3)),
    }[shape]
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True).clip(0.95) / 0.95
    truth = loadings @ loadings.T
    np.fill_diagonal(truth, 1)
    table = random.standard_normal((samples, nodes)) @ np.linalg.cholesky(truth).T
    data = correlate(pd.DataFrame(table))
    return replace(data, reference=data.network.with_weights(truth))


def simulated(noise: str, shape: str, level: float, seed: int, nodes: int = 0) -> Dataset:
    """Every other seed is directed, with a tenth of the pairs unmeasured."""
    random = np.random.default_rng([seed, NOISES.index(noise)])
    nodes, directed = nodes or (60, 90, 120)[seed // 3 % 3], bool(seed % 2)
    if noise == "correlations":
        return _correlations(shape, nodes, round(50 / level**1.5), random)
    once = np.asarray if directed else mirrored
    truth = once(_truth(shape, nodes, random))
    gaps = np.where(once(random.random(truth.shape)) < 0.1 * directed, np.nan, 0)
    variance = (level * truth.std()) ** 2

    def network(weights: Array) -> Network:
        return Network(weights, directed=directed)

    if noise == "counts":
        rates = np.abs(truth) * np.abs(truth).mean() / variance
        counts = once(random.poisson(rates).astype(float))
        return Dataset(network(counts + gaps), Counts(), reference=network(rates))
    shares = {
        "even": np.ones_like(truth),
        "proportional": truth**2 + 0.01 * truth.var(),
    }.get(noise, once(random.lognormal(0, 0.9 if noise == "uneven" else 0.5, truth.shape)))
    variances = variance * shares / shares.mean()
    count = 2 + seed % 5 if noise == "replicates" else 1
    runs = [truth + gaps + once(random.normal(0, (count * variances) ** 0.5)) for _ in range(count)]
    if count == 1:
        model = Homogeneous(variance) if noise == "even" else PerEdge(variances)
        return Dataset(network(runs[0]), model, reference=network(truth))
    return Dataset(
        network(np.mean(runs, 0)),
        Replicates(np.array(runs)),
        {str(number): network(run) for number, run in enumerate(runs)},
        members=Members("replicates", "mean"),
        reference=network(truth),
    )


def raw_test(result: Result, thresholds: Thresholds) -> Mask:
    """Benjamini and Hochberg's procedure, on each raw weight's test against the thresholds."""
    raw, noise, (negative, positive) = result.raw, result.problem.noise, thresholds
    cells = raw.pairs() & ~np.isnan(raw.weights)
    weights, errors = raw.weights[cells], np.sqrt(noise.variances(raw)[cells])
    if noise.kind == "counts":
        values = poisson.sf(weights - 1, positive)
    else:
        if noise.kind == "correlations":
            weights, negative, positive = map(np.arctanh, (weights, negative, positive))
            errors = (noise.n - 3) ** -0.5
        limit = np.where(weights > 0, positive, -negative)
        # The chance of so large a weight, of either sign, if the true one sat on the threshold.
        values = sum(norm.sf((np.abs(weights) + way * limit) / errors) for way in (-1, 1))
    found = np.zeros(raw.shape, dtype=bool)
    found[cells] = false_discovery_control(np.clip(values, 0, 1)) <= FDR
    return found


def thresholds_to_try(result: Result) -> dict[str, Thresholds]:
    high = float(np.nanquantile(np.abs(result.raw.weights[result.raw.pairs()]), 0.9))
    return {"proposed": propose(result.problem).thresholds, "zero": (0, 0), "high": (-high, high)}


def tally(data: Dataset) -> Iterator[dict[str, object]]:
    # Every method's backbone rests on one of these two, and "auto" would only add a verdict.
    result = denoise(data, "blend" if data.noise.kind == "correlations" else "adaptive")
    truth = data.reference.weights
    for name, (negative, positive) in thresholds_to_try(result).items():
        real = (truth < negative) | (truth > positive)
        found = Chances.of(result, (negative, positive)).surest(FDR)
        yield {
            "thresholds": name,
            "share": (found & ~real).sum() / max(found.sum(), 1),
            "true": (found & real).sum(),
            "tested": (raw_test(result, (negative, positive)) & real).sum(),
        }


def tables() -> dict[str, pd.DataFrame]:
    rows = []
    for noise in NOISES:
        for seed, (shape, level) in enumerate(6 * list(product(SHAPES, LEVELS))):
            data = simulated(noise, shape, level, seed + seed // 18)
            rows += [{"Noise": noise, **row} for row in tally(data)]
    runs = pd.DataFrame(rows).groupby(["Noise", "thresholds"], sort=False)
    figures = runs.agg({"share": "mean", "true": "sum", "tested": "sum"})
    cells = figures.apply(lambda r: f"{r['share']:.1%}, {r['true'] / r['tested']:.2f}×", axis=1)
    titles = {"proposed": "Proposed thresholds", "zero": "Zero", "high": "The top tenth"}
    return {"backbone": cells.unstack(sort=False).rename(columns=titles)}


if __name__ == "__main__":
    publish("conclusions.md", tables)
