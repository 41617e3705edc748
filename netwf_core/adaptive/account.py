"""Why a pair has its adaptive estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import log
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import exprel

from netwf_core._util.display import Displayed, Summary, number
from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, silent
from netwf_core.adaptive.influence import Predicted, influences
from netwf_core.data.names import Names
from netwf_core.data.network import Network
from netwf_core.errors import InputError
from netwf_core.methods.explanation import (
    CALIBRATION,
    OWN,
    Influence,
    Pair,
    Parts,
    in_words,
    movers,
)
from netwf_core.methods.problem import Fit, Problem
from netwf_core.methods.record import Filtered

BASELINE = "Baseline"


@dataclass(frozen=True)
class HeldOutError:
    """A fit's squared error over the raw network's, and the raw network's summed over its pairs."""

    ratio: float
    standard_error: float
    raw: float


@dataclass(frozen=True, eq=False, kw_only=True)
class AdaptiveFit(Predicted, Fit):
    """What the filter learnt.

    Attributes:
        raw: The network's own weights, shared and not copied, like the `estimates`.
        problem: What was filtered, once the fit is part of a result.
        held_out: If it learnt across halves, what they show of its error.
        predictors: As for `Problem.predictors`.
    """

    raw: Array
    estimates: Array
    problem: Problem | None = field(default=None, repr=False)
    held_out: HeldOutError | None = None
    predictors: Mapping[bool, Any] | None = field(default=None, repr=False)

    def within(self, problem: Problem) -> "AdaptiveFit":
        return replace(self, problem=problem)

    @property
    def names(self) -> Names:
        if self.problem is None:
            return Names(Network(self.raw, bipartite=True), {})
        return Names(self.problem.network, self.problem.aliases, lenient=True)

    def influences(self, pairs: Sequence[Pair], progress: Progress) -> list[Influence]:
        if self.problem is None:
            raise InputError("This fit is part of no result. Take the one that denoise returns.")
        return influences(self, self.problem.transformed, pairs, progress)

    def parts(self, raw: Network, pair: Pair, progress: Progress) -> Parts:
        return dict(_explained(self, pair).parts), None


@dataclass(frozen=True, repr=False)
class Explanation(Displayed):
    """One pair's estimate, taken apart.

    Attributes:
        parts: The baseline, what each predictor adds, the calibration, and what the pair's own
            measurement adds, in that order. They sum to `estimate`.
        prediction: What the other pairs say: the sum of all parts but the last.
        gain: The share of the way from the prediction to the measurement that the estimate goes.
        estimate: The filtered weight, before any clipping.
    """

    parts: Mapping[str, float]
    prediction: float
    gain: float
    estimate: float
    _fit: AdaptiveFit = field(compare=False)
    _pair: Pair = field(compare=False)

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """The other nodes that moved the estimate most, as in `Account.nodes`."""
        [influence] = self._fit.influences([self._pair], silent)
        assert self._fit.problem is not None
        return movers(self._fit.problem.network, self._pair, influence)

    def _summarised(self) -> Summary:
        problem, lines = self._fit.problem, {}
        lines["Estimate"] = (
            f"The other pairs predict {number(self.prediction)}, and the estimate goes "
            f"{self.gain:.0%} of the way from there to the pair's own measurement."
        )
        lines["Nodes"] = in_words(self.nodes, self._fit.names) if problem else ""
        name = problem.network.pair_name(self._pair) if problem else "The pair"
        parts = pd.DataFrame(self.parts.items(), columns=["part", "adds"])
        return Summary(f"{name} is put at {number(self.estimate)}", lines, parts)


def explain(fit: AdaptiveFit | Filtered, row: object, column: object) -> Any:
    """Why the adaptive filter gives a pair its weight.

    >>> from netwf_core import denoise, load_example
    >>> result = denoise(load_example("lesmis"), "adaptive")
    >>> found = explain(result.fit, "Joly", "Bahorel")
    >>> round(sum(found.parts.values()) - found.estimate, 9)
    0.0
    >>> list(found.nodes)
    ['node', 'adds', 'through']

    Args:
        fit: A result, or the `fit` of an adaptive one. Other methods give `Result.explain`.
        row: The pair's first node, as `Result.explain` takes it.
        column: Its second node.
    """
    found = fit.fit if isinstance(fit, Filtered) else fit
    if hasattr(fit, "explain") and not isinstance(found, AdaptiveFit):
        return fit.explain(row, column)
    if not isinstance(found, AdaptiveFit):
        raise InputError(
            "This is no fit of the adaptive filter. For any method, call result.explain(source, "
            "target)."
        )
    row, column = (
        end + size if isinstance(end, int | np.integer) and -size <= end < 0 else end
        for end, size in zip((row, column), found.raw.shape, strict=True)
    )
    return _explained(found, found.names.pair(row, column))


def _explained(fit: AdaptiveFit, at: Pair) -> Explanation:
    """Predictors that multiply share the distance from the baseline in proportion to their
    logarithms, so that no order among them is favoured. The calibration is the rest of the
    prediction: the regression's bend, its limits, the chance of no edge, and what sets self-links
    apart.
    """
    prediction, estimate = float(fit.prediction(at)), float(fit.estimates[at])
    rate = fit.unit
    if fit.multiplicative:
        mean = float(fit.means[at])
        rate *= fit.baseline * float(exprel(log(mean / fit.baseline))) if mean > 0 else 0.0
    parts = {BASELINE: fit.offset + fit.unit * fit.baseline}
    parts |= {name: rate * float(effect[at]) for name, effect in fit.effects.items()}
    parts[CALIBRATION] = prediction - sum(parts.values())
    parts[OWN] = estimate - prediction
    return Explanation(parts, prediction, float(fit.gains[at]), estimate, fit, at)
