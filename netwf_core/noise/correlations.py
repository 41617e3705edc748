"""Recognising a correlation network, and the number of samples behind it."""

import numpy as np

from netwf_core.data.correlation_matrix import are_likely_correlations, reading_of
from netwf_core.data.network import Network
from netwf_core.noise import NoiseModel, Samples
from netwf_core.noise.base import ERROR_BARS
from netwf_core.noise.samples import FEWEST_SAMPLES


def look_like_correlations(network: Network) -> bool:
    return are_likely_correlations(network)


def implied_samples(network: Network) -> Samples | None:
    """The number of samples, if the matrix reveals it."""
    reading = reading_of(network)
    return Samples(reading.samples) if reading and reading.samples else None


def samples_in(noise: NoiseModel | None) -> Samples | None:
    """The samples that a noise model is, or was made from."""
    return noise.origin if noise and isinstance(noise.origin, Samples) else None


def samples_from(noise: NoiseModel, network: Network) -> Samples | None:
    """As `samples_in`; or for error bars on correlations, the samples that would give them.

    Such error bars may have the right size, but the errors are not independent.
    """
    if samples := samples_in(noise):
        return samples
    if noise.origin.kind != ERROR_BARS or not are_likely_correlations(network):
        return None
    some = Samples(100)
    ratios = (each.variances(network)[network.pairs()] for each in (some, noise))
    usual, stated = map(np.nanmean, ratios)
    return Samples(max(round(1 + 99 * usual / stated), FEWEST_SAMPLES)) if stated > 0 else None


def fewest_samples(network: Network) -> Samples:
    """A cautious stand-in for a number of samples that is not known."""
    reading = reading_of(network)
    return Samples(max(int(reading.fewest_samples if reading else 0), FEWEST_SAMPLES))
