"""From what a user says about noise (a name, a number, a matrix) to a model, and values to try."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from netwf_core._util.matrices import as_floats
from netwf_core.data.settings import RELATIVE_EPSILON
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, choose
from netwf_core.noise import (
    Correlated,
    Counts,
    FullCovariance,
    Homogeneous,
    Homogenized,
    Naive,
    NoiseModel,
    PerEdge,
    Replicates,
)
from netwf_core.noise.adjustments import Uncorrelated


@dataclass(frozen=True)
class NoiseChoice:
    """A noise model that can be asked for by name.

    Attributes:
        obstacle: Why a dataset cannot use it, or "" if it can.
    """

    title: str
    summary: str
    build: Callable[[Dataset], NoiseModel]
    obstacle: Callable[[Dataset], str]


def _own(dataset: Dataset) -> NoiseModel:
    return dataset.noise or Naive()


def _per_edge(dataset: Dataset) -> NoiseModel:
    own = _own(dataset)
    return own if own.name == PerEdge.name else Uncorrelated(own)


def _without_noise(dataset: Dataset) -> str:
    return "" if dataset.noise else "needs error bars or snapshots"


def _without_series(dataset: Dataset) -> str:
    return "" if len(dataset.snapshots) > 1 else "needs two or more snapshots or replicates"


def _without_snapshot(dataset: Dataset) -> str:
    chosen = "" if dataset.snapshot is not None else "filters one snapshot, so pick one"
    return _without_series(dataset) or chosen


NOISE_CHOICES = {
    "naive": NoiseChoice(
        "Naive",
        "Noise as large as the spread of the weights: a guess for when nothing is known.",
        lambda dataset: Naive(),
        lambda dataset: "",
    ),
    "homogenized": NoiseChoice(
        "Homogenized",
        "The mean of the data's own variances, on every pair.",
        lambda dataset: Homogenized(_own(dataset)),
        _without_noise,
    ),
    "per-edge": NoiseChoice(
        "Per edge",
        "Each pair has its own variance, and errors are independent.",
        _per_edge,
        _without_noise,
    ),
    "correlated": NoiseChoice(
        "Correlated",
        "The covariance of the snapshots: pairs that fluctuate together are corrected together.",
        lambda dataset: Correlated(dataset.stack()),
        _without_snapshot,
    ),
    "counts": NoiseChoice(
        "Counts",
        "Weights count events, so a pair's variance is its weight plus the mean weight.",
        lambda dataset: Counts(),
        lambda dataset: "needs weights that are never negative" if dataset.network.signed else "",
    ),
    "replicates": NoiseChoice(
        "Replicates",
        "Filters the mean of all snapshots, with variances estimated from their scatter.",
        lambda dataset: Replicates(dataset.stack()),
        _without_series,
    ),
}


def noise_model(noise: Any, dataset: Dataset) -> NoiseModel:
    """The model that `noise` stands for; None is the dataset's own, or else naive."""
    if noise is None:
        return _own(dataset)
    if isinstance(noise, NoiseModel):
        return noise
    if isinstance(noise, str):
        if noise == Homogeneous.name:
            raise InputError("Homogeneous noise needs a level. Give its variance as the noise.")
        choice = choose(NOISE_CHOICES, noise, "noise model")
        if obstacle := choice.obstacle(dataset):
            raise InputError(f"The {noise} noise model {obstacle}. Or choose another model.")
        return choice.build(dataset)
    if isinstance(noise, bool | np.bool_):
        raise InputError(f"The noise cannot be {noise}. Give a variance, or a model's name.")
    if isinstance(noise, Real):
        return Homogeneous(float(noise))
    if isinstance(noise, pd.DataFrame):
        return PerEdge(noise)
    values = as_floats(noise, "Noise variances")
    if values.ndim == 0:
        return Homogeneous(float(values))
    cells = dataset.network.weights.size
    return FullCovariance(values) if cells > 1 and values.shape == (cells,) * 2 else PerEdge(values)


def epsilon_steps(weight_variance: float) -> list[float]:
    """The default ε, and round values from about 1e-4 to 10 times the weights' variance."""
    middle = round(np.log10(weight_variance or 1))
    steps = [float(f"{m}e{power}") for power in range(middle - 4, middle + 2) for m in (1, 2, 5)]
    return sorted({*steps, RELATIVE_EPSILON * weight_variance})


def typical_variance(dataset: Dataset) -> float:
    """The mean noise variance under the dataset's own model, or else the naive one."""
    return float(f"{np.nanmean(noise_model(None, dataset).variances(dataset.network)):.12g}")
