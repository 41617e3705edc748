"""The noise model that the data points to; or failing that, an upper limit on its noise."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netwf_core._util.caching import remembered
from netwf_core._util.matrices import Array, Mask
from netwf_core._util.progress import Progress, silent
from netwf_core.adaptive.gravity import expected_weights
from netwf_core.data.covariates import Covariates
from netwf_core.data.network import Network
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.inference import CORRELATIONS, REPLICATES, Inference, infer
from netwf_core.datasets.noise_choices import NOISE_CHOICES, noise_model
from netwf_core.evaluation.metrics import hidden, score_folds
from netwf_core.methods.problem import Problem
from netwf_core.methods.rivals.baselines import optimal_shrinker
from netwf_core.noise import Counts, Homogeneous, Naive, NoiseModel
from netwf_core.noise.independent import OVERDISPERSED

_FOLDS = 5
_PAIRS_FOR_ONE_SPLIT = 500
_ROUNDS_IF_ALL_GAPS = 14
_SHORTEST_SIDE = 10
_FITTING_ROUNDS = 20
_MOST_GAPS = 0.5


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
        name = self.noise.name if isinstance(self.noise, NoiseModel) else self.noise
        return vars(self) | {"noise": name, "overdispersed": self.overdispersed}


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
        return _counts(found, noise, size)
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
    if suits_spectrum(network):
        source, how = "spectrum", "Taking away the network's main patterns leaves"
        level = spectral_level(network)
    else:
        source = "held-out edges"
        how = "Hiding pairs and predicting them from the others leaves"
        level = held_out_level(network, progress)
    level = float(f"{level:.3g}")
    reason = (
        f"The data has no error bars, replicates or counts. {how} a variance of {level:g}, "
        f"which is {level / network.moments[1]:.0%} of the variance of the weights. If all pairs "
        "are equally noisy, that is an upper limit, since real detail that follows no pattern "
        "looks like noise too."
    )
    return Suggestion(level, source, reason)


def _counts(found: Inference, noise: NoiseModel, size: float) -> Suggestion:
    reason, repeats, network = found.reason, found.repeats, found.dataset.network
    if repeats:
        known = ~np.isnan(repeats.variances + network.weights)
        expected = size * np.nanmean(repeats.samples[:, known], 0).sum() * repeats.multiple
        excess = float(repeats.variances[known].sum() / expected) if expected > 0 else np.nan
        where, meaning = f"between {repeats.noun}", "The counts model understates their noise."
    else:
        excess = dispersion(found.dataset, noise)
        where = "around the network's patterns"
        meaning = "The excess may be real detail, or noise that the counts model leaves in."
    if excess > OVERDISPERSED:
        reason += (
            f" They are overdispersed: they vary {excess:,.1f} times as much {where} as "
            f"sampling alone explains. {meaning}"
        )
    return Suggestion(Counts.name, "counts", reason, None if np.isnan(excess) else excess)


def suits_spectrum(network: Network) -> bool:
    """Many gaps, or one value in most cells, make singular values small whatever the noise."""
    weights = network.weights[network.pairs()]
    if min(network.shape) < _SHORTEST_SIDE or np.isnan(weights).mean() > _MOST_GAPS:
        return False
    return np.unique(weights, return_counts=True)[1].max() < weights.size / 2


def spectral_level(network: Network) -> float:
    """The level that the bulk of the singular values implies."""
    gaps = np.isnan(network.weights)
    if not network.bipartite and not network.has_self_links:
        gaps |= np.eye(len(gaps), dtype=bool)
    level = _bulk_variance(_completed(network, gaps), network.symmetric)
    return min(level / (1 - float(gaps.mean())), network.moments[1])


def _completed(network: Network, gaps: Mask) -> Array:
    """The weights with a low-rank guess in `gaps`, where a poorer guess would look like noise."""
    weights = np.where(gaps, network.moments[0], network.weights)
    for _ in range(math.ceil(_ROUNDS_IF_ALL_GAPS * gaps.mean())):
        noise = Homogeneous(_bulk_variance(weights, network.symmetric))
        smooth = optimal_shrinker(Problem(network.with_weights(weights), noise, Settings()))
        weights = np.where(gaps, smooth.weights, weights)
    return weights


def _bulk_variance(matrix: Array, symmetric: bool) -> float:
    """The variance of the even noise that would have this median singular value.

    Structure lifts only the first few. This is the estimator of Gavish & Donoho (2014).
    """
    sizes = np.linalg.svd(matrix, compute_uv=False, hermitian=symmetric)
    median = float(np.median(sizes))
    if median <= 1e-12 * sizes.max():
        return 0.0
    short, long = sorted(matrix.shape)
    return median**2 / (long * _marchenko_pastur_median(short / long))


def _marchenko_pastur_median(aspect: float) -> float:
    # In terms of this angle, the density has no singularity at its edges.
    edges = np.linspace(0, np.pi, 2001)
    angles = (edges[1:] + edges[:-1]) / 2
    values = 1 + aspect - 2 * np.sqrt(aspect) * np.cos(angles)
    mass = np.cumsum(np.sin(angles) ** 2 / values)
    return float(values[np.searchsorted(mass, mass[-1] / 2)])


def held_out_level(network: Network, progress: Progress = silent) -> float:
    """The error in predicting hidden pairs, by the best of a few quick predictors."""
    gaps = np.isnan(network.weights)
    measured = network.pairs() & ~gaps
    if measured.sum() < 2 * _FOLDS:
        return network.moments[1]
    filters = {"netwf": (Problem.of(Dataset(network)), "netwf")}
    scores = score_folds(filters, _FOLDS, progress=progress)
    level = min(network.moments[1], *map(scores.mean, scores.estimates))
    if gaps.mean() > _MOST_GAPS and measured.sum() >= _PAIRS_FOR_ONE_SPLIT:
        # Among many gaps, those two stay near the mean however clear the structure is.
        fold = np.random.default_rng(0).permutation(network.measured_pairs())[::_FOLDS]
        guesses = _completed(network, np.isnan(hidden(network, fold).weights))
        level = min(level, float(((guesses - network.weights).take(fold) ** 2).mean()))
    return level


def dispersion(data: Dataset, noise: NoiseModel) -> float:
    """How many times more counts scatter around their structure than sampling would make them.

    Residuals from the nodes' strengths, the effort and any covariates are scaled so that sampling
    gives them a variance of 1. Sparse counts come out below 1, so this errs toward silence. It is
    NaN unless the noise is that of counting.
    """
    if (events := noise.events(data.network)) is None:
        return np.nan
    effort = noise.effort(data.network)
    return remembered(
        data, ("dispersion", noise), lambda: _scatter(events, effort, data.covariates)
    )


def _scatter(events: Network, effort: Array | None, covariates: Covariates) -> float:
    network = events.without_outliers()
    counts = np.nan_to_num(network.weights)
    effort = ~np.isnan(network.weights) * (1.0 if effort is None else effort)
    rows, columns = counts.sum(1), counts.sum(0)
    if min(np.count_nonzero(rows), np.count_nonzero(columns)) < _SHORTEST_SIDE:
        return np.nan
    if covariates:
        between = network.pairs() | network.pairs().T if network.symmetric else network.pairs()
        rates = network.with_weights(counts / np.where(effort > 0, effort, np.nan))
        expected = between * effort * expected_weights(rates, covariates, effort)
    else:
        # Iterative proportional fitting, which is done at once where the effort is even.
        of_columns = columns
        for _ in range(_FITTING_ROUNDS):
            of_rows = rows / (effort @ of_columns).clip(1e-300)
            of_columns = columns / (of_rows @ effort).clip(1e-300)
        expected = effort * np.outer(of_rows, of_columns)
    residuals = (counts - expected) / np.sqrt(np.where(expected > 0, expected, np.inf))
    residuals = residuals[np.ix_(rows > 0, columns > 0)]
    if covariates:
        # A few pairs far above what covariates explain are a finding, and no sign of more noise.
        residuals = residuals.clip(max=np.quantile(np.abs(residuals), 0.95))
    return _bulk_variance(residuals, network.symmetric)
