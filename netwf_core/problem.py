"""What every method takes and returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from netwf_core.covariance import Covariance
from netwf_core.dataset import Dataset
from netwf_core.matrices import Array
from netwf_core.network import Network
from netwf_core.noise import NoiseModel, Replicates
from netwf_core.noise_choices import noise_model
from netwf_core.settings import Settings


@dataclass(frozen=True, eq=False)
class Problem:
    """A network to filter, with its noise and settings. It holds no reference, on purpose."""

    network: Network
    noise: NoiseModel
    settings: Settings
    groups: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, dataset: Dataset, settings: Settings | None = None) -> "Problem":
        settings = settings or dataset.settings
        noise = noise_model(settings.noise, dataset)
        by_name = isinstance(settings.noise, str)
        of_mean = by_name and isinstance(noise, Replicates)
        network = dataset.snapshot_mean() if of_mean else dataset.network
        return cls(network, noise, settings, dataset.groups)

    @cached_property
    def covariance(self) -> Covariance:
        return self.noise.covariance(self.network)

    @property
    def epsilon(self) -> float:
        return self.settings.epsilon_for(self.network.moments[1])

    def with_weights(self, weights: Array) -> "Problem":
        return replace(self, network=self.network.with_weights(weights))


@dataclass(frozen=True, eq=False)
class Estimate:
    """A method's weights, before clipping, and what it has to say about them.

    Attributes:
        standard_errors: One for each weight, if the method gets them along the way.
        fit: What the method needs to account for a weight later.
    """

    weights: Array
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    standard_errors: Array | None = None
    fit: Any = None
