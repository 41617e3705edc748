"""Ranking the links of large simulated graphs: python -m benchmarks.large_links [--write]"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.tables import publish
from netwf_core import score_links
from netwf_core.links.evidence import percent

SIZES = (10_000, 100_000)


def simulated_edges(nodes: int) -> pd.DataFrame:
    """Five links a node. Degrees follow a power law, and half of the links stay within groups."""
    random = np.random.default_rng(0)
    totals = np.cumsum(random.permutation(np.arange(1, nodes + 1) ** (-1 / 1.4)))
    bounds = np.append(0, totals)
    sources, anywhere = np.searchsorted(totals, random.uniform(0, totals[-1], (2, 8 * nodes)))
    first = sources // 50 * 50
    nearby = np.searchsorted(totals, random.uniform(bounds[first], bounds[first + 50]))
    ends = np.sort([sources, np.where(random.random(len(sources)) < 0.5, nearby, anywhere)], 0)
    edges = pd.DataFrame({"source": ends[0], "target": ends[1]}).query("source != target")
    return edges.drop_duplicates().head(5 * nodes)


def trial(nodes: int) -> dict[str, str]:
    with TemporaryDirectory() as folder:
        simulated_edges(nodes).to_csv(path := Path(folder, "edges.csv"), index=False)
        start = time.process_time()
        links = score_links(path)
        links.missing(1_000)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "Links": f"{len(links.graph):,}",
        "CPU seconds": f"{time.process_time() - start:.0f}",
        "Peak GB": f"{peak / (1e9 if sys.platform == 'darwin' else 1e6):.1f}",
        "Precision at the top": percent(links.evidence.precision),
        "By shared neighbours": percent(links.evidence.shared_neighbours),
    }


def tables() -> dict[str, pd.DataFrame]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = dict(zip(map("{:,}".format, SIZES), pool.map(trial, SIZES), strict=True))
    return {"large links": pd.DataFrame.from_dict(rows, orient="index").rename_axis("Nodes")}


if __name__ == "__main__":
    publish("measurements.md", tables)
