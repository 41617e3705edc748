"""Noise models: what is known about the error in each weight.

A model gives the variances that it knows. A cell that is unmeasured, or has no variance, then
gets the mean of the known variances plus s², the variance of the weights.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from netwf_core._util.matrices import (
    Array,
    Mask,
    as_floats,
    average_directions,
    describe_shape,
    is_symmetric,
    measured_mean,
    mirrored,
)
from netwf_core.errors import InputError
from netwf_core.model.frames import Axes, aligned_values, has_labels, split_axes, values_like
from netwf_core.model.network import Network
from netwf_core.model.noise.covariance import Covariance, Dense, Factored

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
]


class NoiseModel(ABC):
    name: ClassVar[str]

    @property
    def by_position(self) -> bool:
        """Whether only their order ties the model's values to the network's cells."""
        return False

    @abstractmethod
    def _stated(self, network: Network) -> Array | float:
        """The model's variance for each cell, NaN where it has none."""

    def variances(self, network: Network) -> Array:
        """The known variances: NaN where a cell is unmeasured or the model has none."""
        return np.where(np.isnan(network.weights), np.nan, self._stated(network))

    def covariance(self, network: Network) -> Covariance:
        """Cn, with the gaps filled."""
        variances, unknown, fallback = self._split(network)
        variances[unknown] = fallback
        return Factored(variances)

    def scaled(self, factor: float) -> "NoiseModel":
        """The model with `factor` times the variance; itself, if it follows from the weights."""
        return self

    def _split(self, network: Network) -> tuple[Array, Mask, float]:
        """The known variances, the cells with none, and the variance that those cells get."""
        spread = network.moments[1]
        variances = self.variances(network)
        return variances, np.isnan(variances), _mean_known(variances) + spread


@dataclass(frozen=True)
class Naive(NoiseModel):
    """Cn = s² · I: the guess that noise is as large as the spread of the weights."""

    name = "naive"

    def _stated(self, network: Network) -> float:
        return network.moments[1]


@dataclass(frozen=True)
class Homogeneous(NoiseModel):
    """Cn = variance · I."""

    name = "homogeneous"
    variance: float

    def __post_init__(self) -> None:
        value = _nonnegative(self.variance, "The noise variance")
        if value.ndim or np.isnan(value):
            raise InputError("The noise variance must be one number, zero or above.")
        object.__setattr__(self, "variance", float(value))

    def _stated(self, network: Network) -> float:
        return self.variance

    def scaled(self, factor: float) -> "Homogeneous":
        return Homogeneous(self.variance * factor)


@dataclass(frozen=True)
class Homogenized(NoiseModel):
    """Another model's mean variance on every cell, with no correlation."""

    name = "homogenized"
    model: NoiseModel

    def __post_init__(self) -> None:
        if not isinstance(self.model, NoiseModel):
            raise InputError("Homogenized takes another noise model, such as PerEdge(variances).")

    def _stated(self, network: Network) -> float:
        return _mean_known(self.model.variances(network))

    def scaled(self, factor: float) -> "Homogenized":
        return Homogenized(self.model.scaled(factor))


@dataclass(frozen=True, eq=False)
class PerEdge(NoiseModel):
    """Independent noise, with a variance for each cell; NaN where it is not known.

    A DataFrame is matched to the network by its labels, which are kept in `axes`. If an
    undirected network is the average of two orientations, `unaveraged` holds the weights as they
    were measured, laid out like `values`. No filter reads them: they test the variances.
    """

    name = "per-edge"
    values: Array
    axes: Axes | None = None
    unaveraged: Array | None = None

    def __post_init__(self) -> None:
        values, axes = split_axes(self.values)
        vars(self).update(values=_nonnegative(values, "Noise variances"), axes=axes or self.axes)
        if self.unaveraged is not None:
            vars(self).update(unaveraged=as_floats(self.unaveraged, "The unaveraged weights"))

    @property
    def by_position(self) -> bool:
        return not has_labels(self.axes)

    @classmethod
    def from_standard_errors(cls, errors: Any) -> "PerEdge":
        """From the standard error of each weight."""
        errors, axes = split_axes(errors)
        return cls(_nonnegative(errors, "Standard errors") ** 2, axes)

    @classmethod
    def from_standard_deviations(cls, deviations: Any, n: Any = 1) -> "PerEdge":
        """From the spread of single measurements, where each weight is the mean of `n`."""
        if isinstance(deviations, pd.DataFrame) and isinstance(n, pd.DataFrame):
            n = values_like(n, deviations, "sample sizes")
        deviations, axes = split_axes(deviations)
        spread, sizes = _nonnegative(deviations, "Standard deviations"), as_floats(n, "n")
        if (sizes <= 0).any() or sizes.shape not in ((), spread.shape):
            raise InputError("n must be above zero: one number, or one for each deviation.")
        return cls(spread**2 / sizes, axes)

    def _stated(self, network: Network) -> Array:
        return _fitted(self.values, self.axes, network, "noise variances")

    def scaled(self, factor: float) -> "PerEdge":
        return PerEdge(self.values * factor, self.axes)

    def orientations(self, network: Network) -> Array | None:
        """Each pair as measured one way and the other: two symmetric matrices, if known."""
        if self.unaveraged is None or not network.symmetric:
            return None
        apart = Network(network.weights, network.rows, directed=True)
        weights = _fitted(self.unaveraged, self.axes, apart, "unaveraged weights")
        both = np.stack([mirrored(weights), mirrored(weights.T)])
        both[:, np.isnan(network.weights)] = np.nan
        np.fill_diagonal(both[1], np.nan)
        return both


def with_orientations(noise: NoiseModel | None, directed: Network) -> NoiseModel | None:
    """`noise`, remembering the weights of a network whose two directions are to be averaged."""
    if not isinstance(noise, PerEdge) or not directed.directed or is_symmetric(directed.weights):
        return noise
    return PerEdge(_fitted(noise.values, noise.axes, directed, "variances"), None, directed.weights)


@dataclass(frozen=True)
class Counts(NoiseModel):
    """Sampling noise of counts: the variance is A + μ, so that a zero is not taken as certain."""

    name = "counts"

    def _stated(self, network: Network) -> Array:
        if network.signed:
            raise InputError(
                f"Counts cannot be negative, but the weights go down to "
                f"{np.nanmin(network.weights):.4g}. Choose another noise model."
            )
        return network.weights + network.moments[0]


@dataclass(frozen=True, eq=False)
class _FromSamples(NoiseModel):
    """A model that is estimated from K measurements of the whole network."""

    samples: Array
    axes: Axes | None = None

    def __post_init__(self) -> None:
        given: Any = self.samples
        if isinstance(given, list | tuple) and {type(each) for each in given} == {pd.DataFrame}:
            object.__setattr__(self, "axes", tuple(given[0].axes))
            given = [values_like(each, given[0], "snapshots") for each in given]
        samples = as_floats(given, "Snapshots")
        if samples.ndim != 3 or len(samples) < 2:
            raise InputError(
                f"The {self.name} noise model needs two or more matrices of one shape, but got "
                f"the shape {describe_shape(samples.shape)}. Give a stack of K × rows × columns."
            )
        object.__setattr__(self, "samples", samples)

    @property
    def by_position(self) -> bool:
        return not has_labels(self.axes)

    def scaled(self, factor: float) -> Self:
        mean = measured_mean(self.samples, 0)
        return replace(self, samples=mean + np.sqrt(factor) * (self.samples - mean))

    def aligned(self, network: Network) -> Array:
        """The samples in the network's order."""
        return _fitted(self.samples, self.axes, network, "snapshots", stacked=True)

    def _deviations(self, network: Network) -> tuple[Array, Array]:
        """Each sample's distance from the mean (0 in gaps), and each cell's degrees of freedom."""
        samples = self.aligned(network)
        freedom = (~np.isnan(samples)).sum(0) - 1.0
        freedom[(freedom < 1) | np.isnan(network.weights)] = np.nan
        return np.nan_to_num(samples - measured_mean(samples, 0)), freedom


class Correlated(_FromSamples):
    """The sample covariance (ddof 1) of K snapshots, as the noise in any one of them."""

    name = "correlated"

    def _stated(self, network: Network) -> Array:
        deviations, freedom = self._deviations(network)
        return (deviations**2).sum(0) / freedom

    def covariance(self, network: Network) -> Covariance:
        _, unknown, fallback = self._split(network)
        deviations, freedom = self._deviations(network)
        return Factored(unknown * fallback, np.nan_to_num(deviations / np.sqrt(freedom)))


class Replicates(_FromSamples):
    """The noise in the mean of K replicates.

    A few replicates give a poor variance, so each is drawn toward the pooled one, by the share
    of the variances' spread that sampling alone explains, and then divided by K.
    """

    name = "replicates"

    def _stated(self, network: Network) -> Array:
        deviations, freedom = self._deviations(network)
        own = (deviations**2).sum(0) / freedom
        pooled = _mean_known(own)
        if pooled == 0:
            return own
        relative = own / pooled
        spread = float(np.nanvar(relative))
        # For normal noise, 2s⁴ / (f + 2) is an unbiased estimate of the variance of s².
        by_chance = float(np.nanmean(2 * relative**2 / (freedom + 2)))
        trust = 1 - by_chance / spread if spread > by_chance else 0.0
        return (pooled + trust * (own - pooled)) / (freedom + 1)


@dataclass(frozen=True, eq=False)
class FullCovariance(NoiseModel):
    """A covariance between all cells, in row-major order, for small networks."""

    name = "full-covariance"
    matrix: Array

    def __post_init__(self) -> None:
        matrix = as_floats(self.matrix, "The noise covariance")
        square = matrix.ndim == 2 and 0 < matrix.shape[0] == matrix.shape[1]
        slack = 1e-9 * np.abs(matrix).max(initial=0)
        if not square or not np.allclose(matrix, matrix.T, rtol=0, atol=slack):
            raise InputError(
                "The noise covariance must be a symmetric matrix with no gaps, with one row and "
                "one column for each cell of the weights."
            )
        if (lowest := np.linalg.eigvalsh(matrix)[0]) < -slack:
            raise InputError(
                f"The noise covariance has the negative eigenvalue {lowest:.3g}, so it is no "
                "covariance. Check its entries, or give variances alone."
            )
        object.__setattr__(self, "matrix", matrix)

    @property
    def by_position(self) -> bool:
        return True

    def _stated(self, network: Network) -> Array:
        return np.diag(self._matrix_for(network)).reshape(network.shape)

    def covariance(self, network: Network) -> Covariance:
        _, unknown, fallback = self._split(network)
        known = ~unknown.ravel()
        matrix = self._matrix_for(network) * np.outer(known, known)
        return Dense(matrix + np.diag(~known * fallback), network.shape)

    def scaled(self, factor: float) -> "FullCovariance":
        return FullCovariance(self.matrix * factor)

    def _matrix_for(self, network: Network) -> Array:
        cells = network.weights.size
        if len(self.matrix) != cells:
            raise InputError(
                f"The noise covariance is {describe_shape(self.matrix.shape)}, but the weights "
                f"have {cells:,} cells. Give one row and one column for each cell."
            )
        if not network.symmetric:
            return self.matrix
        mirror = np.arange(cells).reshape(network.shape).T.ravel()
        return (self.matrix + self.matrix[np.ix_(mirror, mirror)]) / 2


def _nonnegative(values: Any, what: str) -> Array:
    array = as_floats(values, what)
    if (array < 0).any():
        raise InputError(
            f"{what} cannot be negative, but got {np.nanmin(array):.4g}. Check that these are "
            "measures of uncertainty and not weights; use NaN for one that is not known."
        )
    return array


def _fitted(
    values: Array, axes: Axes | None, network: Network, what: str, stacked: bool = False
) -> Array:
    """`values` in the network's order, and made symmetric if that is undirected."""
    if axes is not None:
        tables = [pd.DataFrame(each, *axes) for each in (values if stacked else [values])]
        aligned = np.stack([aligned_values(table, network, what) for table in tables])
        values = aligned if stacked else aligned[0]
    shape = values.shape[1:] if stacked else values.shape
    if shape != network.shape:
        raise InputError(
            f"The {what} have the shape {describe_shape(shape)}, but the weights are "
            f"{describe_shape(network.shape)}. Give one value for each cell."
        )
    return average_directions(values) if network.symmetric else values


def _mean_known(variances: Array) -> float:
    known = variances[~np.isnan(variances)]
    if known.size == 0:
        raise InputError(
            "No measured pair has a noise variance. Give at least one, or choose naive noise."
        )
    return float(known.mean())
