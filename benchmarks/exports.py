"""The CPU time and size of each format, beside pandas' own CSV writer, on simulated networks."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from netwf_core import Dataset, Network
from netwf_core._util.progress import silent
from netwf_core.errors import TooLargeError
from netwf_core.export import FORMATS, Export, write
from netwf_core.methods.comparison import Comparison
from netwf_core.model.noise import PerEdge
from netwf_core.model.problem import Problem
from netwf_core.model.result import Result


def simulated(nodes: int) -> Export:
    """Random numbers stand in for two methods' weights: writing takes as long whatever they are."""
    random = np.random.default_rng(0)
    raw, *filtered = (Network(random.normal(size=(nodes, nodes)), directed=False) for _ in range(3))
    dataset = Dataset(raw, PerEdge(random.uniform(size=raw.shape)))
    problem = Problem.of(dataset)
    results = {
        method: Result(method, network, problem, problem.settings)
        for method, network in zip(("netwf", "os"), filtered, strict=True)
    }
    return Export(Comparison(dataset, results))


def pandas_seconds_per_row(export: Export, path: Path) -> float:
    band = next(export.layers.bands(silent))
    table = pd.DataFrame({"source": band.sources, "target": band.targets, **band.numbers})
    start = time.process_time()
    table.to_csv(path, index=False)
    return (time.process_time() - start) / len(table)


def main() -> None:
    print("| Nodes | Format | CPU seconds | Over pandas' CSV | MB |\n|---|---|---|---|---|")
    for nodes in (500, 6000):
        export = simulated(nodes)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "out"
            baseline = pandas_seconds_per_row(export, path) * export.layers.pairs.sum()
            for format in FORMATS:
                start = time.process_time()
                try:
                    write(export, path, format)
                except TooLargeError:
                    print(f"| {nodes:,} | {format} | refused | | |")
                    continue
                seconds, size = time.process_time() - start, path.stat().st_size / 1e6
                ratio = seconds / baseline
                print(f"| {nodes:,} | {format} | {seconds:.1f} | {ratio:.2f} | {size:,.0f} |")


if __name__ == "__main__":
    main()
