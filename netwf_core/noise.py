"""The public path of `netwf_core.model.noise`."""

from netwf_core.model.noise import (
    Correlated,
    Counts,
    FullCovariance,
    Homogeneous,
    Homogenized,
    Naive,
    NoiseModel,
    PerEdge,
    Replicates,
    Samples,
)

__all__ = [
    "Correlated",
    "Counts",
    "FullCovariance",
    "Homogeneous",
    "Homogenized",
    "Naive",
    "NoiseModel",
    "PerEdge",
    "Replicates",
    "Samples",
]
