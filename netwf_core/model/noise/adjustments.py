"""Noise models made from another: with more variance, or on another scale."""

from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.model.network import Network
from netwf_core.model.noise import NoiseModel
from netwf_core.model.noise.covariance import Covariance, Dense, Factored
from netwf_core.model.scales import Scale


@dataclass(frozen=True, eq=False)
class Inflated(NoiseModel):
    """Another model, plus independent noise of one variance on every cell."""

    name = "inflated"
    model: NoiseModel
    extra: float

    def _stated(self, network: Network) -> Array:
        return self.model.variances(network) + self.extra

    def covariance(self, network: Network) -> Covariance:
        return self.model.covariance(network).plus(self.extra)


@dataclass(frozen=True, eq=False)
class Rescaled(NoiseModel):
    """The noise that `model` gives to `raw`, carried over to `scale`. Correlations are kept."""

    name = "rescaled"
    model: NoiseModel
    raw: Network
    scale: Scale

    def _stated(self, network: Network) -> Array:
        errors = np.sqrt(self.model.variances(self.raw))
        return self.scale.errors_forward(self.raw.weights, errors) ** 2

    def covariance(self, network: Network) -> Covariance:
        variances, unknown, fallback = self._split(network)
        before = self.model.covariance(self.raw)
        carried = ~unknown & (before.variances > 0)
        shares = np.divide(variances, before.variances, out=np.zeros(network.shape), where=carried)
        slopes, filling = np.sqrt(shares), unknown * fallback
        if isinstance(before, Dense):
            matrix = before.matrix * np.outer(slopes, slopes) + np.diag(filling.ravel())
            return Dense(matrix, network.shape)
        assert isinstance(before, Factored)
        factor = None if before.factor is None else before.factor * slopes
        return Factored(before.independent * shares + filling, factor)
