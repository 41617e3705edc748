"""CPU time to a first answer: python -m benchmarks.first_answer [--write]

NETWF_RELEASE names a checkout of the last release, which does the same work in the same run.
"""

import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from scipy.stats import gmean

from benchmarks.tables import publish

# Only public names, which both versions have. The toy network pays for the imports.
_ANSWER = """
import time, numpy as np
from netwf_core import correlate, denoise, load_example
random = np.random.default_rng(0)

def counts(nodes):
    levels, groups = random.lognormal(0, 0.9, nodes), np.arange(nodes) % 6
    rates = np.outer(levels, levels) * (0.1 + np.equal.outer(groups, groups))
    drawn = np.triu(random.poisson(rates * random.gamma(2, 0.5, rates.shape)), 1)
    return drawn + drawn.T

def samples(count, nodes):
    shared = random.normal(size=(count, 10))[:, np.arange(nodes) % 10]
    return correlate(0.7 * shared + random.normal(size=shared.shape))

def answer(data):
    start, result = time.process_time(), denoise(data, "auto")
    result.choice.verdict, result.backbone().summary, result.to_nodes()
    return time.process_time() - start

answer(load_example("toy"))
print(answer({data}))
"""
CASES = {
    "Yeast": "load_example('yeast')",
    "Counts of 300 nodes": "counts(300)",
    "300 variables over 150 samples": "samples(150, 300)",
}
LARGE = {"Counts of 1,300 nodes": "counts(1300)"}
_STARTS = 5


def python(root: str, *arguments: str) -> str:
    environment = {**os.environ, "PYTHONPATH": root, "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, cwd=root, env=environment, check=True, capture_output=True, text=True
    ).stdout


def start_up(root: str) -> float:
    """The least of a few runs of `netwf info`."""
    times = []
    with TemporaryDirectory() as folder:
        (path := Path(folder) / "edges.csv").write_text("from,to,count\na,b,3\nb,c,5\nc,d,1\n")
        for _ in range(_STARTS):
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            python(root, "-m", "netwf_core", "info", str(path))
            times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return min(times)


def tables() -> dict[str, pd.DataFrame]:
    if "NETWF_RELEASE" not in os.environ:
        raise SystemExit("Set NETWF_RELEASE to the folder of a checkout of the last release.")
    roots = str(Path(__file__).parents[1]), os.environ["NETWF_RELEASE"]
    rows = {
        name: [float(python(root, "-c", _ANSWER.format(data=data))) for root in roots]
        for name, data in (CASES | LARGE).items()
    }
    rows["`netwf info`"] = [start_up(root) for root in roots]
    now, before = pd.DataFrame(rows).to_numpy()
    print(f"The first three take {gmean((now / before)[:3]):.2f} of the time.", file=sys.stderr)
    columns = {
        "CPU seconds": map("{:.1f}".format, now),
        "Over the last release's": map("{:.2f}".format, now / before),
    }
    return {"first answer": pd.DataFrame(columns, list(rows)).rename_axis("Work")}


if __name__ == "__main__":
    publish("measurements.md", tables)
