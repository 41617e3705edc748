"""The test of changes: python -m benchmarks.changes [--write]"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd
from numpy.random import Generator

from benchmarks.series import load
from benchmarks.tables import publish
from netwf_core import Dataset, Network
from netwf_core._util.matrices import Array
from netwf_core.conclusions.differences import Differences, between, differences, modules_of
from netwf_core.conclusions.sides import Sides
from netwf_core.data.events import Events
from netwf_core.datasets.stacking import as_series

STRETCH = 600
NODES = 40
SIZES = ((1, 3), (2, 2), (2, 6), (4, 4), (10, 10))
Source = Callable[[int, int, Generator], Dataset]


@cache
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


@cache
def events_of(name: str) -> tuple[Array, Array, Array]:
    file = load(f"events/{name}")
    return file["source"], file["target"], file["time"]


def dealt_log(name: str, parts: int, seed: int) -> Dataset:
    """A log whose ten-minute stretches are dealt at random into members."""
    source, target, times = events_of(name)
    stretches = np.unique(times // STRETCH, return_inverse=True)[1]
    members = (np.random.default_rng(seed).permutation(stretches.max() + 1) % parts)[stretches]
    counts = np.zeros((parts, *[max(source.max(), target.max()) + 1] * 2))
    np.add.at(counts, (members, source, target), 1)
    counts += counts.transpose(0, 2, 1)
    snapshots = {str(index): Network(each) for index, each in enumerate(counts)}
    events = Events(source, target, times, snapshots=members)
    return Dataset(Network(counts.sum(0)), snapshots=snapshots, events=events)


def series_of(weights: Array) -> Dataset:
    """From members × nodes × nodes, of which the upper triangles count. There are four groups."""
    upper = np.triu(weights, 1)
    groups = {str(node): "ABCD"[node % 4] for node in range(weights.shape[1])}
    return replace(as_series(upper + upper.swapaxes(1, 2), directed=False), groups=groups)


def counts(mean: float, burst: float = 0, depth: float = 1) -> Source:
    """Simulated. Events come in bursts of about `burst` more, and `depth` times as often after."""

    def source(before: int, after: int, random: Generator) -> Dataset:
        efforts = np.repeat([1, depth], [before, after]) * random.lognormal(0, 0.2, before + after)
        events = random.poisson(
            np.multiply.outer(efforts, mean * random.lognormal(-0.5, 1, (NODES, NODES)))
        )
        return series_of(events + random.poisson(random.gamma(events, burst)))

    return source


def scores(before: int, after: int, random: Generator) -> Dataset:
    """Simulated signed weights. Each member, and each of its nodes, has a level of its own."""
    levels = random.normal(0, 0.3, (before + after, NODES, 1))
    levels += random.normal(0, 0.3, (before + after, 1, 1))
    noise = random.normal(0, 1, (before + after, NODES, NODES)) + levels + levels.swapaxes(1, 2)
    return series_of(random.normal(0, 2, (NODES, NODES)) + noise)


def one_strain(before: int, after: int, random: Generator) -> Dataset:
    cohort, strains = mice()
    chosen = random.permutation(strains[random.integers(2)])[: before + after]
    return replace(cohort, snapshots={name: cohort.snapshots[name] for name in map(str, chosen)})


def log(name: str) -> Source:
    return lambda before, after, random: dealt_log(name, before + after, random.integers(2**30))


def false_runs(source: Source, before: int, after: int, runs: int, paired: bool = False) -> float:
    """The share of runs that list a pair, a node or a module, where nothing has changed."""
    random, modules, false = np.random.default_rng([before, after]), None, 0
    for _ in range(runs):
        data = source(before, after, random)
        modules = modules_of(data) if modules is None else modules
        names = tuple(data.snapshots)
        found = between(data, Sides(names[:before], names[before:], paired), modules=modules)
        false += len(found.pairs) + len(found.nodes) + len(found.modules) > 0
    return false / runs


def planted(factors: Array, size: int, seed: int, mean: float = 30) -> Differences:
    """Simulated counts whose rates are multiplied by `factors` after."""
    random = np.random.default_rng(seed)
    rates = mean * random.lognormal(-0.125, 0.5, (NODES, NODES))
    rates = rates * random.lognormal(0, 0.1, (2 * size, NODES, NODES))
    rates[size:] *= factors
    return differences(series_of(random.poisson(rates)), range(size), range(size, 2 * size))


def risen_pairs(size: int, seed: int, factor: float = 3, mean: float = 30) -> tuple[int, int]:
    """Of 780 pairs, 86 rise. The true and the false pairs that are listed."""
    factors, cells = np.ones((NODES, NODES)), np.transpose(np.triu_indices(NODES, 1))
    factors[*np.random.default_rng([seed, 1]).permutation(cells)[:86].T] = factor
    pairs = planted(factors, size, seed, mean).pairs
    true = int((factors[pairs["source"].astype(int), pairs["target"].astype(int)] > 1).sum())
    return true, len(pairs) - true


def doubled_node(size: int, seed: int) -> tuple[int, int]:
    """The same for nodes, where one node's sparse counts double."""
    factors = np.ones((NODES, NODES))
    factors[0] = 2
    nodes = planted(factors, size, seed, mean=1).nodes["node"]
    return int((nodes == "0").sum()), int((nodes != "0").sum())


def doubled_module(size: int, seed: int) -> tuple[int, int]:
    """The same for modules, where the sparse counts within one double."""
    inside = np.arange(NODES) % 4 == 0
    modules = planted(1.0 + np.outer(inside, inside), size, seed, mean=1).modules
    true = int((modules["source"] + modules["target"] == "AA").sum())
    return true, len(modules) - true


def tables(runs: int = 100) -> dict[str, pd.DataFrame]:
    sources = {
        "Sparse counts": counts(0.5),
        "Bursts, five times as many after": counts(0.5, burst=8, depth=5),
        "Signed scores": scores,
        "Mice of one strain": one_strain,
        "A hospital's log": log("hospital"),
        "A school's log": log("school"),
    }
    false = {
        title: [
            ""
            if source is one_strain and sum(size) > 8
            else f"{false_runs(source, *size, runs):.0%}"
            for size in SIZES
        ]
        for title, source in sources.items()
    }
    columns = [f"{before} and {after}" for before, after in SIZES]

    def means(find: Callable[[int, int], tuple[int, int]], size: int) -> str:
        true, wrong = np.mean([find(size, seed) for seed in range(runs // 4)], 0)
        return f"{true:.3g} true, {wrong:.2g} false"

    changes = {
        "86 of 780 pairs triple": risen_pairs,
        "Or rise tenfold, if sparse": partial(risen_pairs, factor=10, mean=1),
        "One node doubles": doubled_node,
        "One module doubles": doubled_module,
    }
    found = {title: [means(find, size) for size in (2, 4, 10)] for title, find in changes.items()}
    found["Two strains of mice"] = [
        "",
        "{:,} pairs; {:.1%} confirmed".format(*between_strains()),
        "",
    ]
    return {
        "unchanged": pd.DataFrame(false, columns).T.rename_axis("Members a side"),
        "changes": pd.DataFrame(found, ["Two a side", "Four", "Ten"]).T.rename_axis("Change"),
    }


if __name__ == "__main__":
    publish("measurements.md", tables)
