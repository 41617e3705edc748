"""How alike the members of a series are, and so which of them each one listens to."""

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.datasets.series import Series

OTHERS, ALIKE, NEARBY = "All other members", "The most alike members", "The nearest times"

Voices = list[tuple[str, Array]]
"""Ways to weigh the members, by the name that they are explained under. The first is `OTHERS`."""

_SHARPNESS = (1, 3)
_REACHES = (0.3, 2)
_MOST_VOICES = 16
"""A member hears only this many one by one, so that time grows in step with the members."""


def likeness(series: Series) -> Array:
    """The correlation between each two members' weights, with gaps at the member's mean.

    Weights that are never negative go in as square roots, so that no heavy pair decides it.
    """
    pairs = series.first.pairs()
    signed = any(member.signed for member in series.members.values())
    profiles = np.zeros((len(series.members), np.count_nonzero(pairs)), np.float32)
    for profile, member in zip(profiles, series.members.values(), strict=True):
        weights = member.weights[pairs] if signed else np.sqrt(member.weights[pairs])
        known = ~np.isnan(weights)
        if known.any() and (spread := np.ptp(weights[known])) > 0:
            centred = (weights[known] - weights[known].mean()) / spread
            profile[known] = centred / np.linalg.norm(centred)
    correlations = (profiles @ profiles.T).astype(float).clip(-1, 1)
    np.fill_diagonal(correlations, 1)
    return correlations


def voices(alike: Array, spread: float, index: int, ordered: bool) -> Voices:
    """Each way gives the member at `index` itself no weight. `spread` is that of all likenesses."""
    others = np.arange(len(alike)) != index
    behind = ((alike[index][others].max() - alike[index]) / spread).clip(0)
    found = [(OTHERS, others * 1.0)]
    found += [(ALIKE, _loudest(others * np.exp(-each * behind))) for each in _SHARPNESS]
    if ordered:
        apart = np.abs(np.arange(len(alike)) - index) - 1
        found += [(NEARBY, _loudest(others * np.exp(-apart / each))) for each in _REACHES]
    return [(name, weights.astype(np.float32)) for name, weights in found]


def _loudest(weights: Array) -> Array:
    return weights * (weights >= np.sort(weights)[-_MOST_VOICES:][0])
