"""Are the verdicts right? python -m benchmarks.verdicts [--write]"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.held_out import KINDS, Case
from benchmarks.tables import publish
from benchmarks.tasks import load_tasks
from netwf_core import Dataset, Network
from netwf_core._util.caching import checksum
from netwf_core._util.matrices import Array, mirrored
from netwf_core.datasets.dataset import Members
from netwf_core.evaluation.verdict import judge_result
from netwf_core.evaluation.weighing import reconciled
from netwf_core.examples.sandbox import NOISES, Recipe, simulate
from netwf_core.methods import DEFAULT_METHODS
from netwf_core.methods.problem import Problem
from netwf_core.methods.record import CANNOT_TELL, HARMS, HELPS
from netwf_core.methods.running import run
from netwf_core.noise import Counts, PerEdge, Replicates

STRUCTURES = ("blocks", "hubs", "structureless")
LEVELS = (0.25, 0.5, 1, 2)
SEEDS = range(11, 15)


def simulations(repeats: int = 1, nodes: int = 80) -> Iterator[Dataset]:
    """Every structure, kind of noise and level; half are directed, and a third have gaps."""
    for seed, (_, *case) in enumerate(product(range(repeats), STRUCTURES, NOISES, LEVELS)):
        structure, noise, level = case
        directed = (seed + seed // len(LEVELS)) % 2 == 1
        yield simulate(
            Recipe(structure, nodes, noise, level, 0.1 * (seed % 3 == 0), directed, seed)
        )


def measured_again(dataset: Dataset, times: int) -> Array:
    """More measurements of a simulation's truth, with its noise and its gaps."""
    network, truth = dataset.network, dataset.reference.weights
    random = np.random.default_rng([times, int(checksum(network.weights)[:8], 16)])
    shape = (times, *truth.shape)
    if isinstance(dataset.noise, Counts):
        draws = random.poisson(truth, shape).astype(float)
    else:
        draws = random.normal(
            truth, np.sqrt(np.nan_to_num(dataset.noise.variances(network))), shape
        )
    draws[:, np.isnan(network.weights)] = np.nan
    return np.stack([mirrored(each) for each in draws]) if network.symmetric else draws


def with_replicates(dataset: Dataset, count: int) -> Dataset:
    samples = measured_again(dataset, count)
    mean = dataset.network.with_weights(samples.mean(0))
    return replace(dataset, network=mean, noise=Replicates(samples))


def with_snapshots(dataset: Dataset, count: int) -> Dataset:
    samples = map(dataset.network.with_weights, measured_again(dataset, count))
    snapshots = {str(i): each for i, each in enumerate(samples)}
    return replace(dataset, snapshots=snapshots, members=Members("replicates")).at("0")


def with_orientations(dataset: Dataset) -> Dataset:
    """Each pair measured both ways, with error bars that state a quarter of the variance."""
    raw, truth = dataset.network, dataset.reference.weights
    variances = mirrored(dataset.noise.variances(raw)) / 4
    upper, lower = map(mirrored, measured_again(dataset, 2))
    both = np.triu(upper) + np.tril(lower, -1)
    network = Network(both, raw.rows, directed=False)
    noise, reference = PerEdge(variances, unaveraged=both), network.with_weights(mirrored(truth))
    return replace(dataset, network=network, noise=noise, reference=reference)


def told_too_much(dataset: Dataset) -> Dataset:
    level = 10 * float(np.nanmean(dataset.noise.variances(dataset.network)))
    return replace(dataset, settings=replace(dataset.settings, noise=level))


KNOWLEDGE: dict[str, Callable[[Dataset], Dataset]] = {
    "The filter is told 10 times the noise": told_too_much,
    "2 replicates": lambda dataset: with_replicates(dataset, 2),
    "4 replicates": lambda dataset: with_replicates(dataset, 4),
    "One of 5 replicates": lambda dataset: with_snapshots(dataset, 5),
    "Both orientations, error bars too small": with_orientations,
    "Unknown noise": lambda dataset: replace(dataset, noise=None),
}
TABULATED = ("2 replicates", "4 replicates", "Unknown noise")


def judged(
    cases: Iterable[Dataset | Case], methods: Iterable[str] = DEFAULT_METHODS
) -> pd.DataFrame:
    """One row for each dataset and method: the verdict, and the true ratio that it never saw."""
    rows = []
    for each in cases:
        case = each if isinstance(each, Case) else Case(each)
        blind, verdicts, true = replace(case.dataset, reference=None), {}, {}
        problem = Problem.of(blind)
        for method in methods:
            result = run(problem, method)
            verdicts[method], true[method] = judge_result(result, blind), case.error_ratio(result)
        rows += [
            {"dataset": blind.name, **verdict.as_dict(), "true": true[method]}
            for method, verdict in reconciled(verdicts).items()
        ]
    return pd.DataFrame(rows).astype(dict.fromkeys(["ratio", "low", "high"], float))


def tally(cases: pd.DataFrame) -> dict[str, float]:
    """Among the clear cases, whose true ratio is outside 0.9 to 1.1, what the verdicts said."""
    clear = cases[~cases["true"].between(0.9, 1.1)]
    estimated = cases.dropna(subset="ratio")
    return {
        "clear": len(clear),
        "opposite": int((clear["outcome"] == np.where(clear["true"] < 1, HARMS, HELPS)).sum()),
        "undecided": float((clear["outcome"] == CANNOT_TELL).mean()),
        "held": float(estimated["true"].between(estimated["low"], estimated["high"]).mean()),
    }


def tables() -> dict[str, pd.DataFrame]:
    real = {
        f"Real {name}": judged(case for seed in SEEDS for case in cases(seed))
        for name, cases in KINDS.items()
    }
    groups = {
        "Simulated, with known noise": judged(simulations(repeats=4)),
        **{
            f"Simulated, {name.lower()}": judged(map(KNOWLEDGE[name], simulations()))
            for name in TABULATED
        },
        **real,
        "All real records": pd.concat(real.values()),
        "The five networks above": judged(load_tasks().values()),
    }
    columns = {
        "Clear cases": "{clear}",
        "Wrong way": "{opposite}",
        "Cannot tell": "{undecided:.0%}",
        "Range holds the truth": "{held:.0%}",
    }
    rows = [[form.format(**tally(each)) for form in columns.values()] for each in groups.values()]
    return {"verdicts": pd.DataFrame(rows, pd.Index(groups, name="Data"), list(columns))}


if __name__ == "__main__":
    publish("measurements.md", tables)
