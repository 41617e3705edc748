"""The noise model that the data points to, and why."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netwf_core._util.progress import Progress, silent
from netwf_core.data.network import Network
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.inference import CORRELATIONS, REPLICATES, Inference, infer
from netwf_core.datasets.noise_choices import NOISE_CHOICES, noise_model
from netwf_core.evaluation import noise_level
from netwf_core.noise import (
    Counts,
    Naive,
    NoiseModel,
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

    def applied_to(self, settings: Settings) -> Settings:
        return replace(settings, noise=self.noise)

    def is_in_use(self, dataset: Dataset, settings: Settings) -> bool:
        suggested, current = (noise_model(each, dataset) for each in (self.noise, settings.noise))
        return suggested == current or (isinstance(self.noise, str) and self.noise == current.name)

    def as_dict(self) -> dict[str, Any]:
        return {
            "noise": self.noise.name if isinstance(self.noise, NoiseModel) else self.noise,
            "source": self.source,
            "reason": self.reason,
            "dispersion": self.dispersion,
            "overdispersed": self.overdispersed,
        }


def suggest_noise(dataset: Dataset, progress: Progress = silent) -> Suggestion:
    """The noise model that suits the data, with the reason. Failing that, one estimated variance.

    Example:
        >>> from netwf_core import load_example
        >>> suggest_noise(load_example("lesmis")).noise
        'counts'
    """
    found, network = infer(dataset, kind=dataset.settings.kind), dataset.network
    if found.kind == CORRELATIONS and found.noise is None:
        return Suggestion(Naive.name, "none", f"{found.reason} Give their number of samples.")
    if (noise := found.noise) is None:
        return estimated_level(network, progress)
    if size := noise.event_size_in(network):
        return _counts(found, network, size)
    choice = NOISE_CHOICES.get(noise.name)
    # A name stands for the model if the dataset can build it again.
    by_name = choice and noise is noise.origin and not choice.obstacle(dataset)
    source = "snapshots" if found.kind == REPLICATES and noise.correlated else found.kind
    return Suggestion(noise.name if by_name else noise.argument, source, found.reason)


def estimated_level(network: Network, progress: Progress = silent) -> Suggestion:
    """One variance for all pairs: all that the network's structure does not explain."""
    network = network.without_outliers()
    weights = network.weights[network.pairs() & ~np.isnan(network.weights)]
    if weights.size == 0 or weights.min() == weights.max():
        reason = "The measured pairs do not differ in weight, so no noise level can be estimated."
        return Suggestion(Naive.name, "none", reason)
    if noise_level.suits_spectrum(network):
        source, how = "spectrum", "Taking away the network's main patterns leaves"
        level = noise_level.spectral_level(network)
    else:
        source = "held-out edges"
        how = "Hiding pairs and predicting them from the others leaves"
        level = noise_level.held_out_level(network, progress)
    level = float(f"{level:.3g}")
    reason = (
        f"The data has no error bars, replicates or counts. {how} a variance of {level:g}, "
        f"which is {level / network.moments[1]:.0%} of the variance of the weights. If all pairs "
        "are equally noisy, that is an upper limit, since real detail that follows no pattern "
        "looks like noise too."
    )
    return Suggestion(level, source, reason)


def _counts(found: Inference, network: Network, size: float) -> Suggestion:
    reason, repeats = found.reason, found.repeats
    if repeats:
        known = ~np.isnan(repeats.variances + network.weights)
        expected = size * np.nanmean(repeats.samples[:, known], 0).sum() * repeats.multiple
        dispersion = float(repeats.variances[known].sum() / expected) if expected > 0 else np.nan
        where, meaning = f"between {repeats.noun}", "The counts model understates their noise."
    else:
        dispersion = noise_level.dispersion(found.dataset, size)
        where = "around the network's patterns"
        meaning = "The excess may be real detail, or noise that the counts model leaves in."
    if dispersion > OVERDISPERSED:
        reason += (
            f" They are overdispersed: they vary {dispersion:,.1f} times as much {where} as "
            f"sampling alone explains. {meaning}"
        )
    return Suggestion(Counts.name, "counts", reason, None if np.isnan(dispersion) else dispersion)
