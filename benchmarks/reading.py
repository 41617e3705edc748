"""How long do large simulated files take to read? python -m benchmarks.reading [--write]"""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.tables import publish
from netwf_core import read

NODES = 3_000
YEAR_2001 = 978_307_200


def edges(rows: int, nodes: int = NODES, timed: bool = False) -> pa.Table:
    rng = np.random.default_rng(0)
    labels = pa.array([f"node{at}" for at in range(nodes)])
    source, target = (labels.take(rng.integers(nodes, size=rows)) for _ in range(2))
    if timed:
        times = (YEAR_2001 + rng.integers(365 * 86_400, size=rows)).astype("M8[s]")
        return pa.table({"from": source, "to": target, "date": times})
    return pa.table({"source": source, "target": target, "weight": rng.random(rows).round(6)})


def matrix(nodes: int) -> pa.Table:
    rng, labels = np.random.default_rng(0), [f"node{at}" for at in range(nodes)]
    return pa.table({"": labels} | {label: rng.random(nodes).round(4) for label in labels})


def cases() -> Iterator[tuple[str, pa.Table]]:
    for rows in (1_250_000, 2_500_000, 5_000_000):
        yield f"{rows:,} edges, {NODES:,} nodes", edges(rows)
    yield "5,000,000 edges, 12,000 nodes", edges(5_000_000, 12_000)
    yield "5,000,000 events, 1,000 nodes", edges(5_000_000, 1_000, timed=True)
    yield f"Matrix of {NODES:,} nodes", matrix(NODES)


def seconds(work: Callable[[Path], object], path: Path) -> float:
    start = time.process_time()
    work(path)
    return time.process_time() - start


def measure() -> dict[str, pd.DataFrame]:
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "network.csv"
        for name, table in cases():
            pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style="none"))
            ours, theirs = seconds(read, path), seconds(pd.read_csv, path)
            rows[name] = f"{path.stat().st_size / 1e6:,.0f}", f"{ours:.1f}", f"{ours / theirs:.1f}"
    titles = ["MB", "CPU seconds", "Over `pandas.read_csv`"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=titles)
    return {"reading": table.rename_axis("CSV file")}


if __name__ == "__main__":
    publish("formats.md", measure)
