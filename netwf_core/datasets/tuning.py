"""Values worth trying for a setting, on the scale of the data."""

import numpy as np

from netwf_core.data.settings import RELATIVE_EPSILON
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.noise_choices import noise_model


def epsilon_steps(weight_variance: float) -> list[float]:
    """The default ε, and round values from about 1e-4 to 10 times the weights' variance."""
    middle = round(np.log10(weight_variance or 1))
    steps = [float(f"{m}e{power}") for power in range(middle - 4, middle + 2) for m in (1, 2, 5)]
    return sorted({*steps, RELATIVE_EPSILON * weight_variance})


def typical_variance(dataset: Dataset) -> float:
    """The mean noise variance under the dataset's own model, or else the naive one."""
    return float(f"{np.nanmean(noise_model(None, dataset).variances(dataset.network)):.12g}")
