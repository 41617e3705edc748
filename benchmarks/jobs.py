"""Wall time of the default executor over that of one job at a time, on simulated networks."""

import time

import pandas as pd

from benchmarks.tables import publish
from netwf_core.evaluation.cross_validation import cross_validate
from netwf_core.evaluation.sweeps import sweep
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.executors import LOCAL, Executor, Local

SIZES = (100, 200, 400, 800)
WORK = {
    "Ten folds": lambda data, executor: cross_validate(data, executor=executor),
    "A sweep of ε": lambda data, executor: sweep(data, "epsilon", executor=executor),
}


def seconds(work: str, nodes: int, executor: Executor) -> float:
    data, start = simulate(Recipe(nodes=nodes)), time.perf_counter()
    WORK[work](data, executor)
    return time.perf_counter() - start


def ratio(work: str, nodes: int) -> str:
    pairs = [(seconds(work, nodes, LOCAL), seconds(work, nodes, Local(1))) for _ in range(3)]
    shared, in_turn = map(min, zip(*pairs, strict=True))
    return f"{shared / in_turn:.2f}"


def tables() -> dict[str, pd.DataFrame]:
    columns = {f"{nodes} nodes": {work: ratio(work, nodes) for work in WORK} for nodes in SIZES}
    return {"time": pd.DataFrame(columns).rename_axis("Work")}


if __name__ == "__main__":
    publish("many-networks.md", tables)
