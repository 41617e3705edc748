"""The scale on which a method sees the weights: their own, or a log-like one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from netwf_core._util.matrices import Array


@dataclass(frozen=True)
class Scale:
    """The weights as they are. Each map takes a number or an array."""

    def forward(self, weights: Any) -> Any:
        """From weights to this scale."""
        return weights

    def back(self, values: Any) -> Any:
        """From this scale to weights."""
        return values

    def errors_forward(self, weights: Any, errors: Any) -> Any:
        """The standard errors of `weights`, on this scale."""
        return errors

    def errors_back(self, values: Any, errors: Any) -> Any:
        """The standard errors of `values`, as weights."""
        return errors


@dataclass(frozen=True)
class LogLike(Scale):
    """knee · asinh(weight / knee): linear near zero, and a logarithm far from it on both sides.

    An error is carried over as half the width of its interval, since the slope at one point
    misleads once the error is as large as the weight.
    """

    knee: float

    @classmethod
    def of(cls, weights: Array) -> "LogLike":
        """With the knee at the median size of the weights other than zero, so no unit matters."""
        sizes = np.abs(weights)
        sizes = sizes[sizes > 0]
        return cls(float(np.median(sizes)) if sizes.size else 1.0)

    def forward(self, weights: Any) -> Any:
        return self.knee * np.arcsinh(weights / self.knee)

    def back(self, values: Any) -> Any:
        return self.knee * np.sinh(values / self.knee)

    def errors_forward(self, weights: Any, errors: Any) -> Any:
        return (self.forward(weights + errors) - self.forward(weights - errors)) / 2

    def errors_back(self, values: Any, errors: Any) -> Any:
        return (self.back(values + errors) - self.back(values - errors)) / 2
