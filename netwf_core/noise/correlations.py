"""Recognising a correlation network, and the number of samples behind it."""

import numpy as np

from netwf_core.data.correlation_matrix import are_likely_correlations, reading_of
from netwf_core.data.network import Network
from netwf_core.noise import NoiseModel, Samples
from netwf_core.noise.samples import FEWEST_SAMPLES


def could_be_correlations(network: Network) -> bool:
    return reading_of(network) is not None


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
    if noise.origin.family != "error bars" or not look_like_correlations(network):
        return None
    some = Samples(100)
    ratios = (each.variances(network)[network.pairs()] for each in (some, noise))
    usual, stated = map(np.nanmean, ratios)
    return Samples(max(round(1 + 99 * usual / stated), FEWEST_SAMPLES)) if stated > 0 else None


def fewest_samples(network: Network) -> Samples:
    """A cautious stand-in for a number of samples that is not known."""
    reading = reading_of(network)
    return Samples(max(int(reading.fewest_samples if reading else 0), FEWEST_SAMPLES))


def describe_correlations(network: Network, noise: NoiseModel | None, stated: bool) -> str:
    """One sentence on what the weights are, and how the number of samples is known."""
    reading, samples = reading_of(network), samples_in(noise)
    is_z = reading and (samples.is_z(network) if samples else reading.is_z)
    what = "Fisher's z of correlations" if is_z else "correlations"
    if samples is None:
        return f"The weights look like {what}."
    if stated:
        return f"The weights are {what} over {samples.described}."
    return f"The weights look like {what}, and the matrix's rank shows {samples.described}."
