"""Time and memory of `denoise`: python -m benchmarks.speed [--write]"""

import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from scipy.sparse.linalg import LinearOperator, cg

from benchmarks.tables import publish
from netwf_core import denoise, load_example
from netwf_core._util.matrices import Array, mirrored

SIZES = (1000, 3000)
METHODS = ("netwf", "adaptive")
MODULE_SIZE = 15


def screen(rows: int, columns: int | None = None) -> tuple[Array, Array]:
    """Simulated weights and variances: modules, log-normal noise as large as the signal, gaps."""
    random = np.random.default_rng(0)
    once = np.asarray if columns else mirrored
    shape = (rows, columns or rows)
    modules = tuple(size // MODULE_SIZE for size in shape)
    effects = once(random.normal(size=modules) * (random.random(modules) < 0.1))
    np.fill_diagonal(effects, -2)
    members = [random.integers(count, size=n) for count, n in zip(modules, shape, strict=True)]
    weights = effects[np.ix_(members[0], members[1 if columns else 0])]
    variances = once(random.lognormal(0, 0.9, shape))
    variances *= weights.var() / variances.mean()
    weights += once(random.normal(0, np.sqrt(variances)))
    weights[once(random.random(shape) < 0.05)] = np.nan
    return weights, variances


def baseline(weights: Array, variances: Array, epsilon: float | None) -> Array:
    """The paper's iterative method on an undirected network: SciPy's CG, Jacobi, float64."""
    gaps = np.isnan(weights)
    mean, spread = np.nanmean(weights), np.nanvar(weights)
    centred = np.where(gaps, 0, weights - mean)
    noise = np.where(gaps, np.nan, variances)
    noise[np.isnan(noise)] = np.nanmean(noise) + spread
    noise = noise.ravel() + (0.01 * spread if epsilon is None else epsilon)
    similarity = np.sqrt(spread) * np.corrcoef(centred)

    def signal(cells: Array) -> Array:
        return (similarity @ cells.reshape(weights.shape) @ similarity).ravel()

    operator = partial(LinearOperator, (weights.size, weights.size), dtype=float)
    jacobi = 1 / (spread + noise)
    solution, status = cg(
        operator(lambda cells: signal(cells) + noise * cells),
        centred.ravel(),
        rtol=1e-6,
        M=operator(lambda cells: jacobi * cells),
    )
    if status:
        raise SystemExit("The baseline did not converge.")
    return mean + signal(solution).reshape(weights.shape)


def timed(work: Callable[[], Any], budget: float = 2.0) -> tuple[float, Any]:
    """The least time of up to seven runs, repeating only within `budget` seconds."""
    times: list[float] = []
    while not times or (len(times) < 7 and sum(times) < budget):
        start = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - start)
    return min(times), value


def against_baseline() -> pd.DataFrame:
    yeast = load_example("yeast")
    # Writable copies, which `denoise` must copy in turn, like any caller's arrays.
    measured = yeast.network.weights.copy(), yeast.noise.variances(yeast.network)
    cases = {"Yeast": (*measured, 0.01), "1,000 simulated nodes": (*screen(1000), None)}
    rows = {}
    for name, (weights, variances, epsilon) in cases.items():
        slow, _ = timed(partial(baseline, weights, variances, epsilon))
        quick, _ = timed(partial(denoise, weights, "netwf", variances, epsilon=epsilon))
        rows[name] = {"The paper's solver": f"{slow:.2f} s", "Ours": f"{quick:.2f} s"}
    return pd.DataFrame(rows).T.rename_axis("Network")


def _resident_peak() -> int:
    """This process's own high-water mark. `getrusage` would carry over its parent's."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def _measure(folder: Path, method: str) -> str:
    weights, variances = (np.load(folder / f"{name}.npy") for name in ("weights", "variances"))
    before = psutil.Process().memory_info().rss
    seconds, _ = timed(partial(denoise, weights, method, variances), budget=0)
    return f"{seconds:.1f} s, {(_resident_peak() - before) / 1e9:.2f} GB"


def measure(data: tuple[Array, Array], method: str) -> str:
    """The time and memory of filtering in a new process."""
    print(method, data[0].shape, file=sys.stderr)
    with (
        tempfile.TemporaryDirectory() as name,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child,
    ):
        folder = Path(name)
        np.save(folder / "weights.npy", data[0])
        np.save(folder / "variances.npy", data[1])
        return child.submit(_measure, folder, method).result()


def growth() -> pd.DataFrame:
    rows = {}
    for nodes in SIZES:
        data = screen(nodes)
        rows[f"{nodes:,}"] = {f"`{method}`": measure(data, method) for method in METHODS}
    return pd.DataFrame(rows).T.rename_axis("Nodes")


if __name__ == "__main__":
    publish("measurements.md", lambda: {"speed": growth(), "solvers": against_baseline()})
