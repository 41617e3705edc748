"""Real networks with an independent reference, read in place from the folder NETWF_DATA names."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from netwf_core import Dataset, Network, load_example
from netwf_core._util.matrices import mirrored
from netwf_core.data.settings import Settings
from netwf_core.examples.published import fetch
from netwf_core.noise import Counts, PerEdge


def load_tasks() -> dict[str, Dataset]:
    """Each folder of tasks/: observed.csv, reference.csv, and perhaps variance.csv or groups.csv.

    Weights are counts unless there are variances, and results are clipped at zero.
    """
    found = sorted(Path(os.environ.get("NETWF_DATA", ".")).glob("tasks/*/observed.csv"))
    if not found:
        raise SystemExit("No tasks were found. Set NETWF_DATA to the folder that holds tasks/.")
    return {path.parent.name: _task(path.parent) for path in found}


def yeast_triangles() -> Dataset:
    """One orientation of each pair of genes, with the other, measured apart, as its reference."""
    yeast = load_example("yeast")
    scores, variances = (np.load(fetch(f"yeast/{name}.npy")) for name in ("E", "E_var"))
    return Dataset(
        yeast.network.with_weights(mirrored(scores)),
        PerEdge(mirrored(variances)),
        reference=yeast.network.with_weights(mirrored(scores.T)),
        settings=yeast.settings,
    )


def _task(folder: Path) -> Dataset:
    observed = _matrix(folder / "observed.csv")
    variances, groups = folder / "variance.csv", folder / "groups.csv"
    return Dataset(
        observed,
        PerEdge(_matrix(variances).aligned_to(observed)) if variances.exists() else Counts(),
        reference=observed.with_weights(_matrix(folder / "reference.csv").aligned_to(observed)),
        groups=dict(pd.read_csv(groups, dtype=str).to_numpy()) if groups.exists() else {},
        settings=Settings(nonnegative=True),
        name=folder.name,
    )


def _matrix(path: Path) -> Network:
    table = pd.read_csv(path, index_col=0, converters={0: str})
    return Network(table.to_numpy(), table.index, table.columns)
