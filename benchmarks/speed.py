"""Time and memory of `denoise`: python -m benchmarks.speed [--rows PART ...] [--write]"""

import argparse
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from scipy.sparse.linalg import LinearOperator, cg

from benchmarks.tables import publish
from netwf_core import denoise, load_example
from netwf_core._util.matrices import Array, frozen, mirrored

TIGHT = 1e-6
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


def difference(one: Array, other: Array, weights: Array) -> str:
    return f"{np.sqrt(np.mean((one - other) ** 2) / np.nanvar(weights)):.0e}"


def against_baseline() -> pd.DataFrame:
    yeast = load_example("yeast")
    # Writable copies, which `denoise` must copy in turn, like any caller's arrays.
    measured = yeast.network.weights.copy(), yeast.noise.variances(yeast.network)
    cases = {
        "Yeast, ε = 0.01": (*measured, 0.01),
        "Yeast, default ε": (*measured, None),
        "Screen of 600": (*screen(600), None),
        "Screen of 1,000": (*screen(1000), None),
    }
    rows = {}
    for name, (weights, variances, epsilon) in cases.items():
        work = partial(denoise, weights, noise=variances, epsilon=epsilon)
        slow, expected = timed(partial(baseline, weights, variances, epsilon))
        quick, result = timed(work)
        rows[name] = {
            "Baseline, s": f"{slow:.2f}",
            "NetWF, s": f"{quick:.3f}",
            "Speed-up": f"{slow / quick:.0f}×",
            "From the baseline": difference(result.weights, expected, weights),
            "From a tight solve": difference(
                result.weights, work(tolerance=TIGHT).weights, weights
            ),
        }
    return pd.DataFrame(rows).T.rename_axis("Network")


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float
    iterations: int


def _resident_peak() -> int:
    """This process's own high-water mark. `getrusage` would carry over its parent's."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def _measure(folder: Path, method: str, loaded: bool, tolerance: float | None) -> Cost:
    weights, variances = (np.load(folder / f"{name}.npy") for name in ("weights", "variances"))
    if loaded:
        weights = frozen(weights.copy())
        variances = frozen(variances.copy())
    work = partial(denoise, weights, method, variances, tolerance=tolerance)
    before = psutil.Process().memory_info().rss
    first, result = timed(work, budget=0)
    peak = _resident_peak() - before
    np.save(folder / "result.npy", result.weights)
    seconds = min(first, timed(work)[0]) if first < 2 else first
    return Cost(seconds, peak / 1e9, result.diagnostics.get("iterations", 0))


def measure(
    data: tuple[Array, Array],
    method: str = "netwf",
    loaded: bool = False,
    tolerance: float | None = None,
) -> tuple[Cost, Array]:
    """Filter in a new process. `loaded` input is read-only, as from `read`, so it is not copied."""
    print(method, data[0].shape, file=sys.stderr)
    with (
        tempfile.TemporaryDirectory() as name,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child,
    ):
        folder = Path(name)
        np.save(folder / "weights.npy", data[0])
        np.save(folder / "variances.npy", data[1])
        cost = child.submit(_measure, folder, method, loaded, tolerance).result()
        return cost, np.load(folder / "result.npy")


def growth(shapes: list[tuple[int, ...]]) -> pd.DataFrame:
    rows = {}
    for shape in shapes:
        data = screen(*shape)
        cost, weights = measure(data)
        row = {"NetWF, s": f"{cost.seconds:.2f}", "Products": "", "Iterations": cost.iterations}
        if len(shape) == 1:
            product = timed(partial(np.matmul, weights, data[1]), budget=6)[0]
            row["Products"] = f"{cost.seconds / product:.0f}"
        row["GB, from arrays"] = f"{cost.gigabytes:.2f}"
        row["GB, from a dataset"] = f"{measure(data, loaded=True)[0].gigabytes:.2f}"
        row["From a tight solve"] = difference(weights, measure(data, tolerance=TIGHT)[1], data[0])
        row["OS, s"] = f"{measure(data, 'os')[0].seconds:.2f}"
        rows[" × ".join(f"{size:,}" for size in shape)] = row
    return pd.DataFrame(rows).T.rename_axis("Nodes")


def adaptive() -> pd.DataFrame:
    data = screen(2000)
    own, other = (measure(data, method)[0] for method in ("netwf", "adaptive"))
    row = {
        "NetWF, s": f"{own.seconds:.1f}",
        "Adaptive, s": f"{other.seconds:.1f}",
        "Ratio": f"{other.seconds / own.seconds:.1f}×",
        "Adaptive, GB": f"{other.gigabytes:.2f}",
    }
    return pd.DataFrame({"2,000": row}).T.rename_axis("Nodes")


PARTS: dict[str, Callable[[], pd.DataFrame]] = {
    "baseline": against_baseline,
    "growth": partial(growth, [(600,), (1000,), (2000,), (3000,), (220, 18_000)]),
    "genome": partial(growth, [(6000,)]),
    "adaptive": adaptive,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=PARTS, default=list(PARTS))
    chosen, others = parser.parse_known_args()
    publish("performance.md", lambda: {name: PARTS[name]() for name in chosen.rows}, others)
