"""Which attribute of an edge is its weight, and what several rows for one pair come to."""

import re

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.data.counts import are_natural

WEIGHT_TITLE = (
    r"(edge|link|total|mean|avg|average|interaction|(n|num|number)(of)?)?"
    r"(weight|score|count|value|strength|synapse|freq|frequency)s?|w|raw|"
    "combinedscore|gewicht|poids|peso|mean|correlation|amount|estimate"
)
"""In lower case, without spaces or punctuation."""

_FEWEST_SCORES = 30
_MEASURED = ".*score|rating|corr|correlation|similarity|estimate|mean|average|avg"
_ADDED_UP = "count|amount|total|duration|volume|flow|second|minute|hour"


def names_a_total(title: str) -> bool:
    return _has_word(title, _ADDED_UP)


def _has_word(title: str, pattern: str) -> bool:
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", title)
    return any(re.fullmatch(f"({pattern})s?", word.lower()) for word in words)


def merging(weights: Array, title: str, timed: bool = False) -> str | None:
    """Events are added ("sum") and measurements averaged ("mean"). None if these may be either."""
    if _has_word(title, _MEASURED):
        return "mean"
    if timed or are_natural(weights) or names_a_total(title):
        return "sum"
    return "mean" if (weights < 0).any() else None


def may_be_scores(weights: Array, title: str) -> bool:
    """Whether whole numbers gather around a middle, as ratings do. Counts are skewed toward 1."""
    values = weights[weights > 0]
    if len(values) < _FEWEST_SCORES or names_a_total(title):
        return False
    return bool(values.std() < 0.6 * values.mean() and np.mean(values == values.min()) < 1 / 3)
