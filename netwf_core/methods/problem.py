"""What every method takes and returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress
from netwf_core.data.bursts import Bursts
from netwf_core.data.covariates import Covariates
from netwf_core.data.events import Events
from netwf_core.data.network import Network
from netwf_core.data.scales import LogLike, Scale
from netwf_core.data.settings import DEFAULT_TOLERANCE, Settings
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.inference import Inference, infer
from netwf_core.datasets.noise_choices import noise_model
from netwf_core.datasets.series import Series
from netwf_core.methods.explanation import Influence, Pair, Parts
from netwf_core.methods.pair_posterior import PairPosterior
from netwf_core.noise import NoiseModel
from netwf_core.noise.adjustments import Inflated, Rescaled
from netwf_core.noise.covariance import Covariance


@dataclass(frozen=True, eq=False)
class Problem:
    """A network to filter, with its noise and settings. It holds no reference, on purpose."""

    network: Network
    noise: NoiseModel
    settings: Settings
    groups: Mapping[str, str] = field(default_factory=dict)
    snapshot: str | None = None
    bursts: Bursts | None = None
    covariates: Covariates = field(default_factory=dict, kw_only=True)
    series: Series | None = field(default=None, kw_only=True)
    # The log that `bursts` were found in.
    events: Events | None = field(default=None, kw_only=True)
    # What the series predicts for this member, once `methods.series` has worked that out.
    guide: Callable[..., Any] | None = field(default=None, kw_only=True)
    # What else is known of the network, such as its replicates and its field's thresholds.
    dataset: Dataset | None = field(default=None, kw_only=True)
    # The network in whose `node_order` folds are dealt. A noisier copy keeps the original's.
    ordered_by: Network | None = field(default=None, kw_only=True)
    # The adaptive filter's predictors, by whether they multiply, if they need not be made again.
    predictors: Mapping[bool, Any] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.ordered_by is None or self.ordered_by.shape != self.network.shape:
            vars(self)["ordered_by"] = self.network

    @classmethod
    def of(cls, dataset: Dataset, settings: Settings | None = None) -> "Problem":
        settings = settings or dataset.settings
        dataset = dataset.averaged() if settings.filters_mean else dataset
        dataset.network.require_workable()
        noise = noise_model(settings.noise, dataset)
        if (measured := noise.measured(dataset.network)) is not dataset.network:
            dataset = replace(dataset, network=measured)
        about = dataset.groups, dataset.snapshot, dataset.bursts
        series, events = Series.around(dataset), dataset.events if dataset.bursts else None
        if dataset.reference or dataset.benchmarks:
            dataset = replace(dataset, reference=None, benchmarks={})
        problem = cls(dataset.network, noise, settings, *about, series=series, events=events)
        return replace(problem, dataset=dataset, covariates=dataset.covariates)

    @cached_property
    def recognised(self) -> Inference:
        """What the data is. The filters, the verdict, the pages and the reports all read this."""
        data = self.dataset
        if data is None:
            data = Dataset(self.network, None if self.noise.is_guess else self.noise.origin)
        elif data.network is not self.network and not np.array_equal(
            data.network.weights, self.network.weights, equal_nan=True
        ):
            # The dataset's repeats would give away what a copy with hidden pairs must not know.
            data = Dataset(self.network)
        return infer(data, self.noise, self.settings.kind)

    def with_options(self, **changes: Any) -> "Problem":
        """Another `noise` or other `settings` to filter with, on data that stays what it was."""
        problem = replace(self, **changes)
        vars(problem)["recognised"] = self.recognised
        return problem

    @property
    def rests_on_a_guess(self) -> bool:
        """Whether the noise is not known, or is known but was not given to the filter."""
        known = self.recognised.noise
        return known is None or (self.noise.origin.is_guess and not known.is_implied)

    @cached_property
    def are_contests(self) -> bool:
        noise = self.recognised.noise
        return noise is not None and noise.origin.are_contests(self.network)

    @property
    def aliases(self) -> Mapping[str, str]:
        return self.dataset.aliases if self.dataset else {}

    @cached_property
    def covariance(self) -> Covariance:
        return self.noise.covariance(self.network)

    @property
    def epsilon(self) -> float:
        return self.settings.epsilon_for(self.network.moments[1])

    @property
    def used_settings(self) -> Settings:
        """The settings with nothing left to a name or a default, so that they repeat a result."""
        asked = self.settings
        return replace(
            asked, noise=self.noise, epsilon=self.epsilon, snapshot_mean=asked.filters_mean
        )

    @property
    def tolerance(self) -> float:
        return self.settings.tolerance_for(self.network.weights.size)

    @property
    def allows_single(self) -> bool:
        """Whether the tolerance leaves room for single precision, and the weights fit its range."""
        return self.tolerance >= DEFAULT_TOLERANCE and 1e-16 < self.network.moments[1] < 1e16

    @property
    def full_noise(self) -> NoiseModel:
        """The stated noise and the extra variance together, in the units of the weights."""
        extra = float(self.settings.extra_variance)
        return Inflated(self.noise, extra) if extra else self.noise

    @cached_property
    def scale(self) -> Scale:
        """The maps between the weights and what a method sees."""
        return LogLike.of(self.network.weights) if self.settings.log_scale else Scale()

    @property
    def transformed(self) -> "Problem":
        """What a method is given: this problem on `scale`, with the extra variance in its noise."""
        return self._adjusted if self.settings.log_scale or self.settings.extra_variance else self

    @cached_property
    def _adjusted(self) -> "Problem":
        settings = replace(self.settings, log_scale=False, extra_variance=0.0)
        if not self.settings.log_scale:
            return replace(self, noise=self.full_noise, settings=settings)
        network = self.network.with_weights(self.scale.forward(self.network.weights))
        # ε and naive noise describe no single weight, so they keep their share of the variance.
        ratio = network.moments[1] / (self.network.moments[1] or 1)
        settings = replace(settings, epsilon=self.epsilon * ratio)
        noise: NoiseModel = Rescaled(self.full_noise, self.network, self.scale)
        if self.noise.is_guess:
            extra = self.settings.extra_variance * ratio
            noise = Inflated(self.noise, extra) if extra else self.noise
        return replace(self, network=network, noise=noise, settings=settings, series=None)

    def with_weights(self, weights: Array) -> "Problem":
        return replace(self, network=self.network.with_weights(weights))


class Fit(ABC):
    """Its numbers are on the scale that the method worked on.

    Attributes:
        quick: Whether `parts` is a look-up, and takes no further solve.
    """

    quick: ClassVar[bool] = True

    @abstractmethod
    def parts(self, raw: Network, pair: Pair, progress: Progress) -> Parts:
        """Named parts that add up to a pair's estimate, the first being the starting point."""

    @abstractmethod
    def influences(self, pairs: Sequence[Pair], progress: Progress) -> list[Influence]:
        """One for each pair. Several at once may share some of the work."""

    def rough(self) -> "Fit":
        """With parts and influences just precise enough to be ranked, if that saves time."""
        return self

    def within(self, problem: Problem) -> "Fit":
        """The fit as part of a result, which knows the nodes' names and the whole series."""
        return self

    def spread(self) -> Array | None:
        """Each weight's posterior standard deviation, if it can be computed on demand."""
        return None


@dataclass(frozen=True, eq=False)
class Estimate:
    """A method's weights, before clipping, and what it has to say about them.

    Attributes:
        posterior: The whole of it, if the method has one.
        fit: What the method needs to account for a weight later.
        noise: The noise that the method used, if it did not take the problem's.
    """

    weights: Array
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    posterior: PairPosterior | None = None
    fit: Fit | None = None
    noise: NoiseModel | None = None

    def no_surer_than(self, errors: Array) -> "Estimate":
        return replace(self, posterior=self.posterior and self.posterior.widened(errors))
