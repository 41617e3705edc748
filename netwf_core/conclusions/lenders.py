"""How much of a jointly filtered weight came from the other members, and from which."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netwf_core._util.display import number
from netwf_core.account import parts_of
from netwf_core.adaptive.account import AdaptiveFit
from netwf_core.conclusions.nodes import Pair
from netwf_core.methods import JOINT
from netwf_core.methods.record import Filtered
from netwf_core.methods.series.borrowed import STRUCTURE
from netwf_core.methods.series.joint import says
from netwf_core.methods.series.likeness import ALIKE, NEARBY, OTHERS


@dataclass(frozen=True, eq=False)
class Lenders:
    """What the other members lent to one pair.

    Attributes:
        members: Each one's name, its raw weight, and about how much higher the estimate is than
            without that measurement. The largest effect comes first.
    """

    sentence: str
    members: pd.DataFrame


def lenders(result: Filtered, pair: Pair) -> Lenders | None:
    """None unless the result was filtered jointly, pair by pair."""
    series, fit = result.problem.transformed.series, result.fit
    if result.method != JOINT or series is None or not isinstance(fit, AdaptiveFit):
        return None
    if OTHERS not in fit.effects:
        return None
    parts, gain = parts_of(result, pair)[0], float(fit.gains[pair])
    history = sum(parts.get(name, 0) for name in (OTHERS, ALIKE, NEARBY))
    size = abs(float(fit.prediction(pair)))
    pulls = says(result.problem.transformed, pair)
    effects = (1 - gain) * (size * -np.expm1(-pulls) if fit.multiplicative else pulls)
    members = pd.DataFrame(
        {
            "Member": list(series.members),
            "Raw weight": [member.weights[pair] for member in series.members.values()],
            "Adds to the estimate": effects,
        }
    ).drop(series.position(result.problem.snapshot))
    members = members.iloc[np.argsort(-members.iloc[:, -1].abs().to_numpy(), kind="stable")]
    sentence = (
        f"The estimate goes {gain:.0%} of the way from a prediction to this member's measurement. "
        f"The same pair in the other members moves that prediction by {number(history, '+')}, "
        f"most of all {members['Member'].iloc[0]}, and their shared structure by "
        f"{number(parts[STRUCTURE], '+')}."
    )
    return Lenders(sentence, members.reset_index(drop=True))
