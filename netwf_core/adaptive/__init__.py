"""The adaptive filter: predict each pair from the others, then weigh its own measurement."""

from netwf_core.adaptive.account import AdaptiveFit, Explanation, explain
from netwf_core.adaptive.estimate import adaptive_filter

__all__ = ["AdaptiveFit", "Explanation", "adaptive_filter", "explain"]
