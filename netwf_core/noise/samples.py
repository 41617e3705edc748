"""The noise of correlations, which follows from the number of samples."""

from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real

import numpy as np

from netwf_core._util.matrices import Array, as_floats
from netwf_core.data.correlation_matrix import are_likely_correlations, reading_of
from netwf_core.data.network import Network
from netwf_core.data.sample_rows import excess_of_tails, is_time_series, rows_per_sample
from netwf_core.data.settings import check_flag
from netwf_core.errors import InputError, choose
from netwf_core.noise.base import CORRELATIONS, ERROR_BARS, NoiseModel

FEWEST_SAMPLES = 4

LOG_RATIO = "log-ratio"
MEASURES = {
    "pearson": "Pearson's correlations",
    "spearman": "Spearman's correlations",
    LOG_RATIO: "correlations of centred log-ratios",
}

NOT_CORRELATIONS = (
    "These weights are not correlations, which form a symmetric matrix of values from −1 to 1, "
    "or of their Fisher's z, with a diagonal that is all 1, all 0 or unmeasured. Divide a "
    "covariance matrix by its standard deviations first."
)


@dataclass(frozen=True, eq=False)
class Samples(NoiseModel):
    """The weights are correlations, or their Fisher's z, over `n` samples.

    >>> from netwf_core import denoise
    >>> matrix = np.corrcoef(np.random.default_rng(0).normal(size=(8, 120)))  # simulated
    >>> denoise(matrix, "blend", noise=Samples(120)).diagnostics["samples"]
    120

    Attributes:
        n: The number of independent samples, or of rows in `observations`.
        observations: Samples × variables, in the order of the nodes; ranks for Spearman's.
        fisher_z: Whether the weights are Fisher's z. By default, the matrix tells.
        measure: How the observations were correlated, as `correlate` names it, if that is known.
    """

    name, correlated = "samples", True
    kind, is_implied = CORRELATIONS, True
    units, truth = "samples", "the correlations in the population"
    if_contradicted = "Check the number of samples, which may be larger than was stated."
    if_harmed = "samples"
    n: int
    observations: Array | None = field(default=None, repr=False)
    fisher_z: bool | None = None
    measure: str | None = None

    def __post_init__(self) -> None:
        n = self.n
        if not (isinstance(n, Real) and FEWEST_SAMPLES <= n < np.inf and n == int(n)):
            raise InputError(
                f"The number of samples must be a whole number from {FEWEST_SAMPLES} up, not "
                f"{n!r}. Give the number of observations that each correlation rests on."
            )
        vars(self).update(n=int(n))
        check_flag("fisher_z", self.fisher_z)
        if self.measure is not None:
            choose(MEASURES, self.measure, "correlation")
        if self.observations is not None:
            rows = as_floats(self.observations, "Observations")
            if rows.ndim != 2 or len(rows) != n:
                raise InputError(f"The observations must be a table of {n:,} rows, one a sample.")
            vars(self).update(observations=rows)

    @cached_property
    def is_series(self) -> bool:
        """Whether the rows are a time series, and so are not independent."""
        return self.observations is not None and is_time_series(self.observations)

    @cached_property
    def effective(self) -> Array | float:
        """What each pair's rows are worth in independent, normal samples."""
        if (rows := self.observations) is None:
            return self.n
        present = ~np.isnan(rows) * 1.0
        worth = (self.n if present.all() else present.T @ present) / excess_of_tails(rows)
        return np.maximum(worth / rows_per_sample(rows) if self.is_series else worth, 2)

    @property
    def described(self) -> str:
        if not self.is_series:
            return f"{self.n:,} samples"
        worth = 1 / np.mean(1 / self.effective)
        return f"{self.n:,} rows of a time series, worth about {worth:,.0f} independent samples"

    @property
    def phrase(self) -> str:
        return f"that of {self._what} over {self.described}"

    @property
    def _what(self) -> str:
        return MEASURES[self.measure] if self.measure else "correlations"

    def description(self, network: Network, stated: bool) -> str:
        what = f"Fisher's z of {self._what}" if self.is_z(network) else self._what
        if stated:
            return f"The weights are {what} over {self.described}."
        return f"The weights look like {what}, and the matrix's rank shows {self.described}."

    def assumption(self, network: Network, whose: str) -> str:
        if self.is_series:
            return "the correlations stay the same over time, and distant rows are independent"
        if self.observations is None:
            return (
                f"the correlations come from {self.n:,} independent, roughly normal samples. The "
                "rows of a time series are worth fewer, so give their table instead"
            )
        return f"the {self.n:,} samples are independent, and come from one population"

    def is_z(self, network: Network) -> bool:
        """Whether the weights are Fisher's z; an error if they do not suit these samples."""
        if (reading := reading_of(network)) is None and self.fisher_z is None:
            raise InputError(NOT_CORRELATIONS + " Or leave the number of samples out.")
        if self.observations is not None and self.observations.shape[1] != len(network.rows):
            raise InputError(
                f"The observations have {self.observations.shape[1]:,} variables, but the network "
                f"has {len(network.rows):,} nodes. Make the network with correlate."
            )
        return bool(reading and reading.is_z) if self.fisher_z is None else self.fisher_z

    def variances_at(self, correlations: Array, is_z: bool) -> Array:
        """The variance of a measured correlation, or of its z, if these were the true ones."""
        if is_z:
            variances: Array = np.ones_like(correlations) / np.maximum(self.effective - 3, 1)
        else:
            variances = (1 - correlations**2) ** 2 / (self.effective - 1)
        np.fill_diagonal(variances, 0)
        return variances

    def _stated(self, network: Network) -> Array:
        return self.variances_at(network.weights.clip(-1, 1), self.is_z(network))

    def bounds(self, network: Network) -> tuple[float, float]:
        return (-np.inf, np.inf) if self.is_z(network) else (-1.0, 1.0)

    def pinned(self, network: Network) -> "Samples":
        return Samples(self.n, self.observations, self.is_z(network), self.measure)

    def scaled(self, factor: float) -> "Samples":
        worth = 1 / float(np.mean(1 / self.effective))
        return Samples(max(round(worth / factor), FEWEST_SAMPLES), None, self.fisher_z)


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
