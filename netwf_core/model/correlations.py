"""Correlation networks: making one from observations, and recognising one."""

import numpy as np

from netwf_core.model.network import Network
from netwf_core.model.noise import NoiseModel


def could_be_correlations(network: Network) -> bool:
    return network.symmetric and not (np.abs(network.weights) > 1 + 1e-6).any()


def look_like_correlations(network: Network) -> bool:
    return could_be_correlations(network) and np.allclose(np.diag(network.weights), 1)


def implied_samples(network: Network) -> NoiseModel | None:
    """The number of samples, if the matrix reveals it."""
    return None


def describe_correlations(network: Network, noise: NoiseModel | None, stated: bool) -> str:
    """One sentence on what the weights are, and how the number of samples is known."""
    return "The weights look like correlations."
