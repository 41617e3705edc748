"""The table of methods."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from netwf_core._util.progress import Progress
from netwf_core.errors import InputError, choose
from netwf_core.methods.adaptive import adaptive_filter
from netwf_core.methods.rivals.baselines import optimal_shrinker
from netwf_core.methods.rivals.dyson import dyson_shrinker
from netwf_core.methods.rivals.edge_shrinkage import edge_shrinkage
from netwf_core.methods.rivals.enhancement import network_enhancement
from netwf_core.methods.rivals.soft_impute import soft_impute
from netwf_core.methods.wiener.filter import wiener_filter
from netwf_core.model.problem import Estimate, Problem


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
    "adaptive": Method(
        "Adaptive",
        "Predicts each edge from the others, then weighs that against the edge's own measurement.",
        adaptive_filter,
    ),
    "dyson": Method(
        "Dyson",
        "The Dyson equalizer: evens out the noise of rows and columns, then shrinks as OS does.",
        dyson_shrinker,
    ),
    "soft-impute": Method(
        "Soft-impute",
        "Low-rank completion, with the penalty that best predicts held-out pairs.",
        soft_impute,
    ),
    "shrink": Method(
        "Edge shrinkage",
        "Draws each weight toward the common values, by its own noise; it ignores the structure.",
        edge_shrinkage,
    ),
    "ne": Method(
        "Network Enhancement",
        "Diffuses weights among close neighbours. It ranks the pairs, and gives no weights.",
        network_enhancement,
        ranking_only=True,
    ),
}

PAPER_METHODS = ("netwf", "os")

DEFAULT_METHODS = ("netwf", "os", "adaptive")
"""What is shown beside the raw network, unless the user chooses."""


def with_weights(methods: Iterable[str]) -> list[str]:
    """Those of `methods` that give weights, and so have an error and can meet a threshold."""
    return [name for name in methods if not choose(METHODS, name, "method").ranking_only]


def require_weights(methods: Iterable[str], purpose: str) -> list[str]:
    """As `with_weights`, but an error if none is left. `purpose` is what needs them."""
    if kept := with_weights(methods):
        return kept
    raise InputError(
        f"{purpose} needs a method that gives weights, and not only a ranking of the pairs. "
        f"Choose from: {', '.join(with_weights(METHODS))}."
    )
