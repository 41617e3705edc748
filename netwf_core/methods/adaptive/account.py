"""Why a pair has its adaptive estimate."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import log

import numpy as np
from scipy.special import exprel

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress
from netwf_core.model.fit import OWN, Fit, Pair, Parts
from netwf_core.model.network import Network

BASELINE = "Baseline"
CALIBRATION = "Calibration"


@dataclass(frozen=True, eq=False)
class AdaptiveFit(Fit):
    """What the filter learnt. The matrices are shaped like the weights, in low precision.

    Attributes:
        raw: The network's own weights, shared and not copied.
        means: Each pair's prediction is `offset + unit · means`; likewise the `baseline`.
        effects: What each predictor adds to the baseline, or to its logarithm if `multiplicative`.
        resized: For a bursty log, the estimates. The gains then apply to numbers of bursts.
    """

    raw: Array
    gains: Array
    means: Array
    baseline: float
    effects: Mapping[str, Array]
    multiplicative: bool = False
    offset: float = 0.0
    unit: float = 1.0
    resized: Array | None = None

    def prediction(self, at: tuple[int, int] | slice = slice(None)) -> Array:
        return self.offset + self.unit * self.means[at].astype(float)

    def parts(self, raw: Network, pair: Pair, progress: Progress) -> Parts:
        return dict(explain(self, *pair).parts), None

    def estimate(self, at: tuple[int, int] | slice = slice(None)) -> Array:
        if self.resized is not None:
            return self.resized[at]
        gains = self.gains[at].astype(float)
        return (1 - gains) * self.prediction(at) + gains * np.nan_to_num(self.raw[at])


@dataclass(frozen=True)
class Explanation:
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


def explain(fit: AdaptiveFit, row: int, column: int) -> Explanation:
    """The account of the pair at these positions in the weight matrix.

    Predictors that multiply share the distance from the baseline in proportion to their
    logarithms, so that no order among them is favoured. The calibration is the rest of the
    prediction: the regression's bend, its limits, and what sets self-links apart.
    """
    at = row, column
    prediction, estimate = float(fit.prediction(at)), float(fit.estimate(at))
    rate = fit.unit
    if fit.multiplicative:
        mean = float(fit.means[at])
        rate *= fit.baseline * float(exprel(log(mean / fit.baseline))) if mean > 0 else 0.0
    parts = {BASELINE: fit.offset + fit.unit * fit.baseline}
    parts |= {name: rate * float(effect[at]) for name, effect in fit.effects.items()}
    parts[CALIBRATION] = prediction - sum(parts.values())
    parts[OWN] = estimate - prediction
    return Explanation(parts, prediction, float(fit.gains[at]), estimate)
