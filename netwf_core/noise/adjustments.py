"""Noise models made from another: simpler, with more variance, or on another scale."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.data.network import Network
from netwf_core.data.scales import Scale
from netwf_core.errors import InputError
from netwf_core.noise.base import NoiseModel, gap_variance, mean_known
from netwf_core.noise.covariance import Covariance
from netwf_core.noise.independent import PerEdge


@dataclass(frozen=True)
class _Derived(NoiseModel):
    model: NoiseModel

    def __post_init__(self) -> None:
        if not isinstance(self.model, NoiseModel):
            raise InputError(
                f"{type(self).__name__} takes another noise model, such as PerEdge(variances)."
            )

    @property
    def origin(self) -> NoiseModel:
        return self.model.origin

    def pinned(self, network: Network) -> Self:
        return replace(self, model=self.model.pinned(network))

    def scaled(self, factor: float) -> Self:
        return replace(self, model=self.model.scaled(factor))

    def left_by_averaging(self, network: Network, extra: float = 0.0) -> Array | float:
        return self.model.left_by_averaging(network, extra + self.extra_variance)


class Homogenized(_Derived):
    """Another model's mean variance on every cell, with no correlation.

    >>> from netwf_core import denoise
    >>> from netwf_core.noise import PerEdge
    >>> noise = Homogenized(PerEdge([[1, 3], [3, 1]]))
    >>> float(denoise([[0, 4], [4, 0]], "netwf", noise=noise).variances[0, 1])
    2.0
    """

    name, even = "homogenized", True
    phrase = "independent, with the mean of the known variances on every pair"

    def _stated(self, network: Network) -> float:
        return mean_known(self.model.variances(network))


class Uncorrelated(_Derived):
    """Another model's variances, with no correlation."""

    name, phrase = PerEdge.name, PerEdge.phrase

    def _stated(self, network: Network) -> Array:
        return self.model.variances(network)

    def without(self, samples: Array, network: Network) -> NoiseModel | None:
        model = self.model.without(samples, network)
        return self if model is self.model else model and Uncorrelated(model)


@dataclass(frozen=True)
class Inflated(_Derived):
    """Another model, plus independent noise of one variance on every cell."""

    name = "inflated"
    extra: float

    @property
    def extra_variance(self) -> float:
        return self.extra

    @property
    def without_extra(self) -> NoiseModel:
        return self.model

    @property
    def phrase(self) -> str:
        return f"{self.model.phrase}, plus a variance of {self.extra:.4g}"

    def _stated(self, network: Network) -> Array:
        return self.model.variances(network) + self.extra

    def variances_around(self, network: Network, truth: Array) -> Array:
        return self.model.variances_around(network, truth) + self.extra

    def covariance(self, network: Network) -> Covariance:
        return self.model.covariance(network).plus(self.extra)


class Averaged(_Derived):
    """Another model, less the noise that averaging two orientations removes."""

    name = PerEdge.name

    @classmethod
    def if_due(cls, model: NoiseModel, network: Network) -> NoiseModel:
        return cls(model) if np.ndim(model.left_by_averaging(network)) else model

    @property
    def extra_variance(self) -> float:
        return self.model.extra_variance / 2

    @property
    def phrase(self) -> str:
        return f"{self.model.phrase}, and up to halved where two orientations were averaged"

    def _stated(self, network: Network) -> Array:
        return self.model.variances(network) * self.model.left_by_averaging(network)

    def left_by_averaging(self, network: Network, extra: float = 0.0) -> float:
        return 1.0


@dataclass(frozen=True, eq=False)
class Learnt(_Derived):
    """Stands in a result whose filter learnt the noise from the repeats that `model` holds."""

    name = "learnt"
    phrase = (
        "heavy-tailed, with variances learnt from the differences between two independent halves "
        "of the measurements, each of which supplied the prior for the other"
    )
    values: Array

    def _stated(self, network: Network) -> Array:
        return self.values


@dataclass(frozen=True)
class Rescaled(_Derived):
    """The noise that `model` gives to `raw`, carried over to `scale`. Correlations are kept."""

    name = "rescaled"
    raw: Network
    scale: Scale

    def _stated(self, network: Network) -> Array:
        errors = np.sqrt(self.model.variances(self.raw))
        return self.scale.errors_forward(self.raw.weights, errors) ** 2

    def left_by_averaging(self, network: Network, extra: float = 0.0) -> Array | float:
        return self.model.left_by_averaging(self.raw)

    def covariance(self, network: Network) -> Covariance:
        variances, before = self.variances(network), self.model.covariance(self.raw)
        unknown = np.isnan(variances)
        carried = ~unknown & (before.variances > 0)
        shares = np.divide(variances, before.variances, out=np.zeros(network.shape), where=carried)
        return before.rescaled(np.sqrt(shares)).plus(unknown * gap_variance(variances, network))
