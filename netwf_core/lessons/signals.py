"""One Wiener filter on a time series, an image and a network; and why networks are different."""

import numpy as np

from netwf_core._util.matrices import Array, Indices
from netwf_core.api import denoise
from netwf_core.examples.simulated import two_communities
from netwf_core.lessons.trials import Experiment, Knob, Trial
from netwf_core.methods import RAW

CLASSICAL = "classical"
EDGE_CUTOFF = 0.5
"""Halfway between the true weights of the two-community network, which are 0 and 1."""

LEVEL = Knob("Noise (the signal's size is 1×)", (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2), 0.75)
SHUFFLED = Knob("Nodes shuffled", (0, 0.2, 0.4, 0.6, 0.8, 1), 1, "{:.0%}")

_NODES = 40
_SHUFFLE_LEVEL = 0.5
_BANDS = 24


def classical_wiener(observed: Array, noise_variance: float) -> Array:
    """The Wiener filter for samples on a grid, where similarity depends on distance alone.

    Its modes are then waves. A band of frequencies with the mean power P holds P − σ² of signal,
    and so gets the gain 1 − σ² / P.
    """
    mean = observed.mean()
    waves = np.fft.fftn(observed - mean, norm="ortho")
    frequencies = np.meshgrid(*map(np.fft.fftfreq, observed.shape), indexing="ij")
    bands = np.rint(2 * _BANDS * np.linalg.norm(frequencies, axis=0)).astype(int)
    totals = np.bincount(bands.ravel(), np.abs(waves.ravel()) ** 2)
    power = totals[bands] / np.bincount(bands.ravel())[bands]
    gain = 1 - noise_variance / np.maximum(power, noise_variance)
    return mean + np.fft.ifftn(gain * waves, norm="ortho").real


def chirp(samples: int = 600) -> Array:
    """A wave that quickens and swells, then dies away, like that of two merging black holes."""
    time = np.linspace(0, 1, samples)
    swell = (0.3 + time**2) / (1 + np.exp((time - 0.88) / 0.015))
    return swell * np.sin(2 * np.pi * (3 * time + 5 * time**4))


def face(pixels: int = 96) -> Array:
    """A smiling face, with brightness from 0 to 1."""
    y, x = np.meshgrid(*2 * [np.linspace(-1, 1, pixels)], indexing="ij")
    head = np.hypot(x, y) < 0.85
    eyes = np.hypot(np.abs(x) - 0.3, y + 0.25) < 0.13
    mouth = (np.abs(np.hypot(x, y) - 0.5) < 0.07) & (y > 0.2)
    return (head & ~eyes & ~mouth).astype(float)


def grid_trial(truth: Array, level: float) -> Trial:
    """Add white noise of `level` times the signal's standard deviation, and filter it."""
    spread = level * float(truth.std())
    observed = truth + np.random.default_rng(0).normal(0, spread, truth.shape)
    return Trial(truth, {RAW: observed, CLASSICAL: classical_wiener(observed, spread**2)})


def reordered(weights: Array, order: Indices) -> Array:
    return weights[np.ix_(order, order)]


def shuffled_order(share: float) -> Indices:
    """The nodes of the two-community network, of which a share have changed places at random."""
    random = np.random.default_rng(0)
    order = np.arange(_NODES)
    moved = random.permutation(order)[: round(share * _NODES)]
    order[moved] = random.permutation(moved)
    return order


def network_trial(level: float, shuffled: float = 0) -> Trial:
    """Two communities under the image filter and NetWF: shuffled, filtered, and sorted back."""
    spread = level * 0.5  # Half the true weights are 0 and half are 1.
    dataset = two_communities(_NODES, spread)
    assert dataset.reference is not None
    order = shuffled_order(shuffled)
    observed = reordered(dataset.network.weights, order)
    estimates = {
        RAW: observed,
        CLASSICAL: classical_wiener(observed, spread**2),
        "netwf": denoise(observed, "netwf", noise=spread**2).weights,
    }
    sorted_back = {name: reordered(each, np.argsort(order)) for name, each in estimates.items()}
    return Trial(dataset.reference.weights, sorted_back)


def three_signals(level: float) -> tuple[Trial, Trial, Trial]:
    """A time series, an image and a network, under equally strong noise."""
    return grid_trial(chirp(), level), grid_trial(face(), level), network_trial(level)


def wrong_pairs(trial: Trial, estimate: str) -> int:
    """The pairs of nodes that an estimate puts on the wrong side of the cut-off."""
    wrong = (trial.estimates[estimate] > EDGE_CUTOFF) != (trial.truth > EDGE_CUTOFF)
    return int(np.triu(wrong, 1).sum())


SHUFFLING = Experiment(SHUFFLED, lambda share: network_trial(_SHUFFLE_LEVEL, share))
