"""How long do large simulated files take to read? python -m benchmarks.reading [--write]"""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.tables import publish
from netwf_core import read

NODES = 3_000


def edges(rows: int) -> pa.Table:
    rng = np.random.default_rng(0)
    labels = pa.array([f"node{at}" for at in range(NODES)])
    source, target = (labels.take(rng.integers(NODES, size=rows)) for _ in range(2))
    return pa.table({"source": source, "target": target, "weight": rng.random(rows).round(6)})


def matrix(nodes: int) -> pa.Table:
    rng, labels = np.random.default_rng(0), [f"node{at}" for at in range(nodes)]
    return pa.table({"": labels} | {label: rng.random(nodes).round(4) for label in labels})


def cases() -> Iterator[tuple[str, pa.Table]]:
    yield "5,000,000 edges", edges(5_000_000)
    yield f"Matrix of {NODES:,} nodes", matrix(NODES)


def measure() -> dict[str, pd.DataFrame]:
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "network.csv"
        for name, table in cases():
            pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style="none"))
            start = time.process_time()
            read(path)
            rows[name] = f"{path.stat().st_size / 1e6:,.0f}", f"{time.process_time() - start:.1f}"
    titles = ["MB", "CPU seconds to read"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=titles)
    return {"reading": table.rename_axis("CSV file")}


if __name__ == "__main__":
    publish("measurements.md", measure)
