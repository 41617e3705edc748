"""Why a pair has its adaptive estimate."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from netwf_core.matrices import Array

BASELINE = "Baseline"
OWN = "Own measurement"


@dataclass(frozen=True, eq=False)
class Fit:
    """What `explain` needs, in matrices shaped like the weights."""

    weights: Array
    baseline: float
    prediction: Array
    gain: Array
    effects: Mapping[str, Array]


@dataclass(frozen=True)
class Account:
    """One pair's estimate, taken apart.

    Attributes:
        parts: The baseline, what each predictor adds, and what the pair's own measurement adds,
            in that order. They sum to `estimate`.
        prediction: What the other pairs say: the sum of all parts but the last.
        gain: The share of the way from the prediction to the measurement that the estimate goes.
        estimate: The filtered weight, before any clipping.
    """

    parts: Mapping[str, float]
    prediction: float
    gain: float
    estimate: float


def explain(fit: Fit, row: int, column: int) -> Account:
    """The account of the pair at these positions in the weight matrix."""
    prediction, gain = float(fit.prediction[row, column]), float(fit.gain[row, column])
    own = gain * float(np.nan_to_num(fit.weights[row, column] - prediction))
    effects = {name: float(each[row, column]) for name, each in fit.effects.items()}
    parts = {BASELINE: prediction - sum(effects.values()), **effects, OWN: own}
    return Account(parts, prediction, gain, prediction + own)
