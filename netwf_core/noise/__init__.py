"""Noise models: what is known about the error in each weight."""

from netwf_core.noise.adjustments import Homogenized
from netwf_core.noise.base import NoiseModel
from netwf_core.noise.dependent import Correlated, FullCovariance, Replicates
from netwf_core.noise.effort import Exposure
from netwf_core.noise.independent import Counts, Homogeneous, Naive, PerEdge
from netwf_core.noise.samples import Samples
from netwf_core.noise.trials import Trials

__all__ = [
    "Correlated",
    "Counts",
    "Exposure",
    "FullCovariance",
    "Homogeneous",
    "Homogenized",
    "Naive",
    "NoiseModel",
    "PerEdge",
    "Replicates",
    "Samples",
    "Trials",
]
