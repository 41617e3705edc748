"""The noise of correlations, which follows from the number of samples."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from netwf_core._util.matrices import Array, as_floats
from netwf_core.errors import InputError
from netwf_core.model.network import Network
from netwf_core.model.noise.base import NoiseModel

FEWEST_SAMPLES = 4


@dataclass(frozen=True, eq=False)
class Samples(NoiseModel):
    """The weights are correlations, or their Fisher's z, over `n` samples.

    Attributes:
        n: The number of independent samples, or of rows in `observations`.
        observations: Samples × variables, in the order of the nodes; ranks for Spearman's.
    """

    name, family, correlated = "samples", "samples", True
    n: int
    observations: Array | None = None

    def __post_init__(self) -> None:
        n = self.n
        if not (isinstance(n, Real) and FEWEST_SAMPLES <= n < np.inf and n == int(n)):
            raise InputError(
                f"The number of samples must be a whole number from {FEWEST_SAMPLES} up, not "
                f"{n!r}. Give the number of observations that each correlation rests on."
            )
        vars(self).update(n=int(n))
        if self.observations is not None:
            vars(self).update(observations=as_floats(self.observations, "Observations"))

    @property
    def phrase(self) -> str:
        return f"that of correlations over {self.n:,} samples"

    def _stated(self, network: Network) -> Array:
        return (1 - network.weights.clip(-1, 1) ** 2) ** 2 / (self.n - 1)
