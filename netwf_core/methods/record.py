"""A filtered network, how it came about, and whether it is better."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from netwf_core._util.display import Summary
from netwf_core._util.matrices import Array
from netwf_core.data.names import Names
from netwf_core.data.network import Network
from netwf_core.data.settings import Settings
from netwf_core.methods import METHODS
from netwf_core.methods.pair_posterior import PairPosterior
from netwf_core.methods.problem import Fit, Problem
from netwf_core.noise import NoiseModel

HELPS, HARMS, CANNOT_TELL = "helps", "harms", "cannot tell"
LARGEST_SHOWN = 1000
_CURE = "The recommended method, auto, picks a filter that suits the data or keeps it raw."


@dataclass(frozen=True)
class Verdict:
    """Whether a method brought the measured pairs nearer to the truth.

    Attributes:
        outcome: "helps" if `low` to `high` lies below 1, "harms" if above, else "cannot tell".
        headline: The outcome in one plain sentence.
        assumption: What it rests on, in a sentence or two.
        evidence: What it comes from, such as "noisier copies" or "held-out replicates".
        ratio: The result's mean squared error over the raw network's; None if there is no
            estimate to trust, and then there are no other figures either.
        runs: How many more times the method was run.
        noise_is_wrong: Whether the data contradicts the assumption.
        may_harm: Whether, with the noise unknown, the method does harm if that noise is even.
        truth: What the error is measured against, such as "the weights of the typical period".
    """

    method: str
    outcome: str
    headline: str
    assumption: str
    evidence: str
    ratio: float | None = None
    standard_error: float | None = None
    low: float | None = None
    high: float | None = None
    runs: int = 0
    noise_is_wrong: bool = False
    may_harm: bool = False
    truth: str = NoiseModel.truth

    def _repr_html_(self) -> str:
        lines = {"Finding": self.headline, "Basis": self.assumption, "Caution": self.caution}
        return Summary(f"Verdict: {self.outcome}", lines).html()

    @property
    def caution(self) -> str:
        """A sentence to go wherever a result goes that does harm, or may; "" for any other."""
        if self.may_harm:
            return f"{METHODS[self.method].title} may have made this network worse. {_CURE}"
        if self.outcome != HARMS or self.ratio is None:
            return ""
        return (
            f"{METHODS[self.method].title} probably made this network worse: its error is an "
            f"estimated {times(self.ratio)} times the raw network's. {_CURE}"
        )

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"caution": self.caution}


def times(ratio: float) -> str:
    """A ratio of errors as people read it."""
    if ratio > LARGEST_SHOWN:
        return f"over {LARGEST_SHOWN:,}"
    if ratio >= 10:
        return f"{ratio:,.0f}"
    return f"{ratio:.1g}" if 0 < ratio < 0.01 else f"{ratio:.2f}"


@dataclass(frozen=True)
class Choice:
    """What the method "auto" took the data for, and what it did.

    Attributes:
        kind: "counts", "error bars", "replicates", "correlations", "binary" or "unknown"; or
            "shares", "rates" or "associations", if the data came with trials, effort or groups.
        reason: What the data is, and why that leads to this result.
        verdict: On the result that was returned, from evidence that had no part in choosing it.
    """

    kind: str
    reason: str
    verdict: Verdict


@dataclass(frozen=True, eq=False, repr=False)
class Filtered:
    """The plain record of a run, to which `Result` adds its conveniences.

    Attributes:
        network: The filtered network, with no gaps.
        problem: What was filtered: the raw network and its noise model. Its `transformed` is
            what the method was given, which `diagnostics`, `fit` and `own_posterior` describe.
        settings: The settings used, with ε as a number. They repeat the result on its dataset.
        diagnostics: The method's own figures, such as the solver and its iterations.
        notes: What a reader of the result should know.
        fit: What the method needs to account for a weight.
        own_posterior: The method's own, if it has one.
        own_noise: The noise that the method found in the data, if it did not take the problem's.
        choice: Why `method` was chosen, if "auto" was asked for.
        memo: What has been worked out from this record, such as its verdict.
    """

    method: str
    network: Network
    problem: Problem
    settings: Settings
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    fit: Fit | None = None
    own_posterior: PairPosterior | None = None
    own_noise: NoiseModel | None = None
    choice: Choice | None = None
    memo: dict[str, Any] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        vars(self)["fit"] = self.fit and self.fit.within(self.problem)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self.weights, dtype, copy=copy)

    @property
    def names(self) -> Names:
        return Names(self.raw, self.problem.aliases)

    @property
    def weights(self) -> Array:
        return self.network.weights

    @property
    def raw(self) -> Network:
        return self.problem.network

    @property
    def own_errors(self) -> Array | None:
        """For any method, and in the weights' units, call `uncertainty.standard_errors`."""
        return self.own_posterior.errors if self.own_posterior else None

    @property
    def noise(self) -> NoiseModel:
        """The noise that the method really used."""
        return self.own_noise or self.problem.full_noise

    @property
    def noise_name(self) -> str:
        return (self.own_noise or self.problem.noise).name

    @property
    def variances(self) -> Array:
        """Each raw weight's variance under `noise`; NaN where it is not known."""
        if self.own_errors is None:
            return self.noise.variances(self.raw)
        # A filter with a posterior judges a count's noise by the rate, and needs no safeguard.
        return self.noise.variances_around(self.raw, self.weights)
