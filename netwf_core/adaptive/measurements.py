"""A problem as the adaptive filter sees it: numbers near 1, and one of four kinds of noise."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from netwf_core._util.matrices import Array, Indices, Mask, scattered
from netwf_core.adaptive.gravity import OVERDISPERSION, Gravity
from netwf_core.data.counts import MOST_EVENTS
from netwf_core.data.covariates import Covariates
from netwf_core.data.network import Network
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.inference import COUNTS, infer
from netwf_core.noise import NoiseModel
from netwf_core.noise.base import mean_known

Noise = Literal["counts", "effort", "stated", "unknown"]

_EVENT_RANGE = np.array([MOST_EVENTS, 1e-3])
"""The heaviest weight is held to this many events, which single precision can work with."""
_NODE_PENALTY = 0.5


@dataclass(frozen=True, eq=False)
class Measurements:
    """A network's weights, as `offset + unit · values`.

    Attributes:
        multiplicative: Whether predictors multiply, as suits weights that cannot be negative.
        values: Zero in the gaps. For counts, numbers of events.
        variances: Those of `values`, as far as they were stated; zero for counts.
        ordered_by: The network in whose `node_order` the pairs are listed.
        paired: Whether a cell's reverse will test its prediction, and so must not be read.
        effort: If the weights are shares or rates, what each count is over; 0 in a gap.
        hurried: Whether fewer folds will do, as where the pair's other half says more than they.
    """

    network: Network
    model: NoiseModel
    noise: Noise
    multiplicative: bool
    offset: float
    unit: float
    values: Array
    variances: Array
    ordered_by: Network
    paired: bool = False
    effort: Array | None = None
    hurried: bool = False
    covariates: Covariates = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        network: Network,
        model: NoiseModel,
        kind: str | None = None,
        multiplicative: bool | None = None,
        ordered_by: Network | None = None,
    ) -> "Measurements":
        """Unless `multiplicative` is given, the weights and their noise decide it."""
        observed = between_nodes(network)
        weights = network.weights[observed]
        noise, variances = _read_noise(network, model, kind)
        if (effort := model.effort(network)) is not None:
            # Shares multiply only while they are far from 1.
            noise, multiplicative = "effort", weights.mean() < model.bounds(network)[1] / 4
        elif multiplicative is None:
            multiplicative = noise == "counts" or _nonnegative(weights, variances[observed])
        offset = 0.0 if multiplicative else float(weights.mean())
        if noise == "counts":
            size = model.event_size_in(network) or network.event_size or 1.0
            unit = float(np.clip(size, *weights.max() / _EVENT_RANGE))
        elif noise == "effort":
            unit = model.unit(network)
        else:
            unit = float(weights.mean() if multiplicative else weights.std())
        values = np.nan_to_num((network.weights - offset) / unit).astype(np.float32)
        variances = (variances / unit**2).clip(max=1e12).astype(np.float32)
        return cls(
            network,
            model,
            noise,
            bool(multiplicative),
            offset,
            unit,
            values,
            variances,
            ordered_by or network,
            model.are_contests(network),
            None if effort is None else effort.astype(np.float32),
        )

    @property
    def are_contests(self) -> bool:
        return self.paired and self.effort is not None

    @cached_property
    def trust(self) -> Array | np.float32:
        """How much each cell says of the others, around 1. Much effort on one pair adds little."""
        if self.effort is None:
            return np.float32(1)
        return 2 * self.effort / (self.effort + np.median(self.effort[self.observed]))

    @property
    def naive(self) -> bool:
        return self.model.origin.is_guess

    @property
    def correlated(self) -> bool:
        return self.model.origin.correlated

    @cached_property
    def observed(self) -> Mask:
        return between_nodes(self.network)

    @cached_property
    def gravity(self) -> Gravity | None:
        """None without covariates. It has seen every pair, so refit it before it predicts one."""
        if not self.covariates:
            return None
        spread = OVERDISPERSION if self.multiplicative else None
        trust = self.observed * self.trust
        return Gravity.fit(self.values, trust, self.covariates, spread, _NODE_PENALTY)

    @cached_property
    def cells(self) -> Indices:
        """Each pair's flat position, in an order that neither labels nor positions decide."""
        rows, columns = self.ordered_by.node_order
        return np.add.outer(rows * len(columns), columns)[self.network.pairs(self_links=True)]

    def listed(self, matrix: NDArray[Any]) -> NDArray[Any]:
        """A matrix's entries at `cells`."""
        return matrix.take(self.cells)

    def as_matrix(self, listed: Array) -> Array:
        """The inverse of `listed`."""
        return scattered(listed, self.cells, self.network.shape, self.network.symmetric)


def between_nodes(network: Network) -> Mask:
    """The measured cells but for self-links, which often follow rules of their own."""
    observed = ~np.isnan(network.weights)
    if not network.bipartite:
        np.fill_diagonal(observed, False)
    return observed


def _read_noise(network: Network, model: NoiseModel, kind: str | None) -> tuple[Noise, Array]:
    """The kind of noise, and the variances that were stated, with their mean where none was."""
    variances = model.variances(network)
    if model.origin.is_guess:
        # The naive variance is far too large. Only what was added to it is known.
        extra = model.extra_variance
        counted = not extra and (kind or infer(Dataset(network)).kind) == COUNTS
        return "counts" if counted else "unknown", np.full(network.shape, extra)
    if model.kind == COUNTS:
        return "counts", np.zeros_like(variances)
    return "stated", np.where(np.isnan(variances), mean_known(variances), variances)


def _nonnegative(weights: Array, variances: Array) -> bool:
    """Whether the true weights could all be zero or above, so that added noise changes nothing."""
    negative = weights < 0
    depths = -weights[negative] / np.maximum(np.sqrt(variances[negative]), 1e-6 * weights.std())
    # Ten times what normal noise would give if every true weight were zero.
    by_chance = np.sum((depths - 3).clip(0) ** 2) < 3 + 0.002 * len(weights)
    clearly_positive = weights.mean() > 3 * np.sqrt(variances.mean() / len(weights))
    # Far from zero, multiplying is no different from adding, and rounds worse.
    near_zero = weights.mean() < 10 * weights.std()
    return bool(by_chance and clearly_positive and near_zero)


def hide_negatives(values: Array, variances: Array, predictions: Array) -> bool:
    """Whether the pairs that are predicted lowest, together, show that some truths are negative.

    Loud noise explains any one negative weight. But a prediction never saw its own pair's noise,
    so if no true weight were negative, the sum of these would not be either. Nor would they reach
    further below zero than noise does: a squared depth has the mean 1/2 and the variance 5/4.
    """
    if values.min() >= 0:
        return False
    order = np.argsort(predictions, kind="stable")
    lowest = values[order].astype(float)
    squares = lowest.clip(max=0) ** 2 / variances[order].clip(1e-12)
    return any(
        lowest[:count].sum() < -3.5 * np.linalg.norm(lowest[:count])
        or squares[:count].sum() > count / 2 + 2.5 * np.sqrt(1.25 * count)
        for count in len(values) // np.array([20, 6, 2])
    )
