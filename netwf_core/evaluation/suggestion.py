"""The noise model that the data points to, and why."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from netwf_core._util.progress import Progress, silent
from netwf_core.evaluation import noise_level
from netwf_core.evaluation.repeats import Repeats, repeats_of
from netwf_core.model.counts import are_natural
from netwf_core.model.dataset import Dataset
from netwf_core.model.network import Network
from netwf_core.model.noise import (
    Correlated,
    Counts,
    Homogeneous,
    Naive,
    NoiseModel,
    PerEdge,
    Replicates,
)

OVERDISPERSED = 1.5
"""Counts that scatter this many times more than sampling explains are called overdispersed."""


@dataclass(frozen=True, eq=False)
class Suggestion:
    """A noise model to filter with.

    Attributes:
        noise: A value for `Settings.noise`: a model's name, a variance, or a model.
        source: "error bars", "replicates", "snapshots", "counts", "spectrum" or "held-out edges";
            "none" if the data allows no estimate.
        dispersion: For counts, their variance over what sampling alone would give.
    """

    noise: str | float | NoiseModel
    source: str
    reason: str
    dispersion: float | None = None

    @property
    def overdispersed(self) -> bool:
        return self.dispersion is not None and self.dispersion > OVERDISPERSED

    def as_dict(self) -> dict[str, Any]:
        return {
            "noise": self.noise.name if isinstance(self.noise, NoiseModel) else self.noise,
            "source": self.source,
            "reason": self.reason,
            "dispersion": self.dispersion,
            "overdispersed": self.overdispersed,
        }


def suggest_noise(dataset: Dataset, progress: Progress = silent) -> Suggestion:
    """Given error bars, else repeated measurements, else counts, else an estimated level."""
    own, network = dataset.noise, dataset.network
    repeats = repeats_of(dataset)
    if isinstance(own, Counts):
        return _counts(network, repeats)
    if isinstance(own, Correlated | Replicates):
        return _from_samples(own, dataset)
    if own is not None and not isinstance(own, Naive):
        return _error_bars(own, network)
    if repeats and repeats.own is not None and dataset.snapshot is not None:
        return _from_samples(Correlated(repeats.samples), dataset)
    if repeats and (repeats.multiple == 1 or not are_counts(network)):
        return _from_samples(Replicates(repeats.samples), dataset)
    if are_counts(network):
        return _counts(network, repeats)
    return estimated_level(network, progress)


def are_counts(network: Network) -> bool:
    """Whole numbers from zero up, that say more than whether an edge is there."""
    edges = network.weights[network.weights > 0]
    return are_natural(network.weights) and edges.size > 0 and edges.min() < edges.max()


def estimated_level(network: Network, progress: Progress = silent) -> Suggestion:
    """One variance for all pairs: all that the network's structure does not explain."""
    weights = network.weights[network.pairs() & ~np.isnan(network.weights)]
    if weights.size == 0 or weights.min() == weights.max():
        reason = "The measured pairs do not differ in weight, so no noise level can be estimated."
        return Suggestion(Naive.name, "none", reason)
    if noise_level.suits_spectrum(network):
        source, how = "spectrum", "The bulk of the singular values implies"
        level = noise_level.spectral_level(network)
    else:
        source = "held-out edges"
        how = "The network is too sparse, small or incomplete for its spectrum to tell. "
        how += "Predicting hidden pairs from the others leaves"
        level = noise_level.held_out_level(network, progress)
    level = float(f"{level:.3g}")
    reason = (
        f"The data has no error bars, replicates or counts. {how} a variance of {level:g}, "
        f"{level / network.moments[1]:.0%} of the weights' own. If the noise is even, that is an "
        "upper limit: real detail that follows no structure looks like noise too."
    )
    return Suggestion(level, source, reason)


def _error_bars(own: NoiseModel, network: Network) -> Suggestion:
    known = ~np.isnan(own.variances(network))
    share = known.sum() / (~np.isnan(network.weights)).sum()
    covered = "" if share == 1 else f", for {min(share, 0.999):.1%} of the measured pairs"
    noise: str | float | NoiseModel = own
    if isinstance(own, PerEdge):
        noise = own.name
    elif isinstance(own, Homogeneous):
        noise = own.variance
    return Suggestion(noise, "error bars", f"The data comes with its own error bars{covered}.")


def _from_samples(model: Correlated | Replicates, dataset: Dataset) -> Suggestion:
    count = len(model.samples)
    by_name = len(dataset.snapshots) > 1
    if isinstance(model, Replicates):
        reason = f"There are {count} replicates, whose scatter gives the noise in their mean."
        return Suggestion(model.name if by_name else model, "replicates", reason)
    reason = f"This is one of {count} snapshots, whose covariance gives the noise in each."
    by_name &= dataset.snapshot is not None
    return Suggestion(model.name if by_name else model, "snapshots", reason)


def _counts(network: Network, repeats: Repeats | None) -> Suggestion:
    reason = "The weights look like counts of events, whose variance grows with the count."
    if (size := noise_level.size_of_events(network)) != 1:
        reason += (
            f" Each event weighs {size:.3g}. Only the adaptive filter and the verdict allow for "
            "that, so divide the weights by it for the other methods."
        )
    if repeats:
        seen = ~np.isnan(repeats.variances + network.weights)
        expected = np.nanmean(repeats.samples[:, seen], 0).sum() * repeats.multiple
        dispersion = float(repeats.variances[seen].sum() / expected) if expected > 0 else np.nan
        where, meaning = f"between {repeats.noun}", "The counts model understates their noise."
    else:
        dispersion = noise_level.dispersion(network)
        where = "around the network's structure"
        meaning = "The excess may be real detail, or noise that the counts model leaves in."
    if dispersion > OVERDISPERSED:
        reason += (
            f" They are overdispersed: they vary {dispersion:,.1f} times as much {where} as "
            f"sampling alone explains. {meaning}"
        )
    return Suggestion(Counts.name, "counts", reason, None if np.isnan(dispersion) else dispersion)
