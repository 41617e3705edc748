"""The table of methods."""

from collections.abc import Callable
from dataclasses import dataclass

from netwf_core.baselines import optimal_shrinker
from netwf_core.problem import Estimate, Problem
from netwf_core.progress import Progress
from netwf_core.wiener import wiener_filter


@dataclass(frozen=True)
class Method:
    """A way to filter.

    Attributes:
        ranking_only: Its output orders the pairs, but is not in the units of the weights.
    """

    title: str
    summary: str
    estimate: Callable[[Problem, Progress], Estimate]
    ranking_only: bool = False


METHODS = {
    "netwf": Method(
        "NetWF",
        "The paper's Network Wiener Filter: an edge borrows from edges between similar nodes.",
        wiener_filter,
    ),
    "os": Method(
        "OS",
        "The optimal shrinker: keeps the singular values that stand above even noise.",
        optimal_shrinker,
    ),
}

PAPER_METHODS = ("netwf", "os")

DEFAULT_METHODS = PAPER_METHODS
"""What is shown beside the raw network, unless the user chooses."""
