"""The table of methods. It loads none of them, so that the command's help can read it at once."""

from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from netwf_core.errors import InputError, choose

if TYPE_CHECKING:
    from netwf_core._util.progress import Progress
    from netwf_core.methods.problem import Estimate, Problem

Estimator = Callable[["Problem", "Progress"], "Estimate"]

AUTO, RAW = "auto", "raw"
JOINT, JOINT_NETWF = "joint", "netwf-joint"

OPTIONAL_SETTINGS = ("noise", "similarity", "epsilon", "solver")
"""The settings that a method may ignore. The others apply to every method."""

GENERAL_MATRICES = 24


@dataclass(frozen=True)
class Method:
    """A way to filter, and all that the rest of the program needs to know of it.

    >>> METHODS["ne"].title, METHODS["ne"].ranking_only
    ('Network Enhancement', True)

    Attributes:
        ranking_only: Its output orders the pairs, but is not in the units of the weights.
        reads: Those of `OPTIONAL_SETTINGS` that change its result.
        accepts: The kinds of network that it can filter.
        for_correlations: Whether it refuses all weights but correlations.
        for_series: Whether it borrows from other snapshots, and without them is another method.
        matrices: Its peak memory on a directed network, in matrices of the weights' size.
        phrase: What a methods section calls it, if not its title.
        reference: The work to cite for it.
        colour: Its colour in every figure. Ours suit readers with colour blindness.
    """

    title: str
    summary: str
    estimate: Estimator
    ranking_only: bool = False
    _: KW_ONLY
    reads: tuple[str, ...] = OPTIONAL_SETTINGS
    accepts: tuple[str, ...] = ("directed", "undirected", "bipartite")
    for_correlations: bool = False
    for_series: bool = False
    matrices: int = GENERAL_MATRICES
    phrase: str = ""
    reference: str = ""
    colour: str = "#44aa99"


def _in(module: str, function: str) -> Estimator:
    def estimate(problem: "Problem", progress: "Progress" = lambda done: None) -> "Estimate":
        return getattr(import_module(f"netwf_core.{module}"), function)(problem, progress)

    return estimate


_PAPER = (
    "Zhao, T. & Kovács, I. A. Collective Noise Filtering in Complex Networks. Code "
    "and data: doi:10.5281/zenodo.18472712."
)

METHODS = {
    "netwf": Method(
        "NetWF",
        "The paper's Network Wiener Filter: an edge borrows from edges between similar nodes.",
        _in("methods.wiener.filter", "wiener_filter"),
        matrices=13,
        phrase="the Network Wiener Filter",
        reference=_PAPER,
        colour="#1479c4",
    ),
    "os": Method(
        "OS",
        "The optimal shrinker: keeps the singular values that stand above even noise.",
        _in("methods.rivals.baselines", "optimal_shrinker"),
        reads=("noise",),
        matrices=7,
        phrase="optimal shrinkage of singular values",
        reference="Gavish, M. & Donoho, D. L. (2017). Optimal shrinkage of singular values. IEEE "
        "Transactions on Information Theory 63, 2137–2152.",
        colour="#e69f00",
    ),
    "adaptive": Method(
        "Adaptive",
        "Predicts each edge from the others, then weighs that against the edge's own measurement.",
        _in("adaptive", "adaptive_filter"),
        reads=("noise",),
        matrices=37,
        phrase="the software's adaptive filter, which predicts each edge from the others and "
        "weighs that against the edge's own measurement",
        colour="#009e73",
    ),
    "blend": Method(
        "Blend",
        "For correlations: the mix of simple estimates that best predicts held-out samples.",
        _in("methods.correlation.blend", "blend"),
        reads=(),
        for_correlations=True,
        matrices=48,
        phrase="the software's blend of simple estimates of a correlation matrix, weighted to "
        "predict held-out samples",
        colour="#0b8f9c",
    ),
    "ledoit-wolf": Method(
        "Ledoit-Wolf",
        "For correlations: draws them all toward zero, by a share that follows from their noise.",
        _in("methods.rivals.baselines", "ledoit_wolf"),
        reads=(),
        for_correlations=True,
        phrase="Ledoit-Wolf shrinkage",
        reference="Ledoit, O. & Wolf, M. (2004). A well-conditioned estimator for "
        "large-dimensional covariance matrices. Journal of Multivariate Analysis 88, 365–411.",
        colour="#a3a31f",
    ),
    JOINT: Method(
        "Joint",
        "The adaptive filter for a member of a series: it also borrows from the other members.",
        _in("methods.series.joint", "joint_filter"),
        reads=("noise",),
        for_series=True,
        matrices=45,
        phrase="the software's joint filter, which predicts each edge from the others and from "
        "the other members of the series, and weighs that against the edge's own measurement",
        colour="#00795c",
    ),
    JOINT_NETWF: Method(
        "Joint NetWF",
        "The paper's filter for a series: an edge also borrows from similar members.",
        _in("methods.series.wiener", "series_wiener_filter"),
        reads=("noise", "similarity", "epsilon"),
        for_series=True,
        phrase="the Network Wiener Filter, extended by a similarity between the members of the "
        "series",
        reference=_PAPER,
        colour="#0d4f8b",
    ),
    "dyson": Method(
        "Dyson",
        "The Dyson equalizer: evens out the noise of rows and columns, then shrinks as OS does.",
        _in("methods.rivals.baselines", "dyson_shrinker"),
        reads=(),
        phrase="the Dyson equalizer followed by singular value shrinkage",
        reference="Landa, B. & Kluger, Y. (2025). The Dyson equalizer: adaptive noise "
        "stabilization for low-rank signal detection and recovery. Information and Inference 14, "
        "iaae036.",
        colour="#cc79a7",
    ),
    "soft-impute": Method(
        "Soft-impute",
        "Low-rank completion, with the penalty that best predicts held-out pairs.",
        _in("methods.rivals.soft_impute", "soft_impute"),
        reads=(),
        phrase="soft-impute",
        reference="Mazumder, R., Hastie, T. & Tibshirani, R. (2010). Spectral regularization "
        "algorithms for learning large incomplete matrices. Journal of Machine Learning Research "
        "11, 2287–2322.",
        colour="#d55e00",
    ),
    "shrink": Method(
        "Edge shrinkage",
        "Draws each weight toward the common values, by its own noise; it ignores the structure.",
        _in("methods.rivals.edge_shrinkage", "edge_shrinkage"),
        reads=("noise",),
        phrase="empirical Bayes shrinkage of each edge on its own",
        colour="#8c6d31",
    ),
    "ne": Method(
        "Network Enhancement",
        "Diffuses weights among close neighbours. It ranks the pairs, and gives no weights.",
        _in("methods.rivals.enhancement", "network_enhancement"),
        ranking_only=True,
        reads=(),
        accepts=("directed", "undirected"),
        reference="Wang, B., Pourshafeie, A., Zitnik, M. et al. (2018). Network enhancement as a "
        "general method to denoise weighted biological networks. Nature Communications 9, 3108.",
        colour="#8e6bd6",
    ),
    RAW: Method(
        "Raw",
        "Keeps the measured weights, and gives any gaps their mean.",
        _in("methods.rivals.baselines", "unfiltered"),
        reads=(),
        matrices=3,
        phrase="no filter",
        colour="#737b88",
    ),
}


def _needs_the_dataset(problem: "Problem", progress: "Progress") -> "Estimate":
    raise InputError("auto chooses from all that is known of the data. Call denoise or compare.")


_AUTO = Method(
    "Recommended",
    "Recognises the kind of data, and picks the filter and the noise for it. It keeps the raw "
    "weights where it finds harm, or no ground for any noise level.",
    _needs_the_dataset,
    reads=("noise",),
    colour="#009e73",
)

OFFERED = ChainMap(METHODS, {AUTO: _AUTO})
"""Every name that a user may give as a method. `evaluation.automatic` turns "auto" into one."""

DEFAULT_METHOD = AUTO
"""What `denoise`, its command and a project use, unless the user chooses."""

PAPER_SETTINGS = ("similarity", "epsilon", "solver", "tolerance", "max_iterations")
"""The settings that only the paper's filter reads."""

PAPER_METHODS = ("netwf", "os")

DEFAULT_METHODS = ("netwf", "os", "adaptive")
"""What is shown beside the raw network, unless the user chooses."""


def default_method(given: Mapping[str, object], jointly: bool = False) -> str:
    """The method for a user who named none, from the settings that they gave; None if not given."""
    if all(given.get(name) is None for name in PAPER_SETTINGS):
        return DEFAULT_METHOD
    return JOINT_NETWF if jointly else "netwf"


def with_weights(methods: Iterable[str]) -> list[str]:
    """Those of `methods` that give weights, and so have an error and can meet a threshold."""
    return [name for name in methods if not choose(OFFERED, name, "method").ranking_only]


def for_any_weights(methods: Iterable[str]) -> list[str]:
    """Those of `methods` that are made neither for correlations nor for a series."""
    chosen = {name: choose(OFFERED, name, "method") for name in methods}
    return [name for name, each in chosen.items() if not (each.for_correlations or each.for_series)]


def require_weights(methods: Iterable[str], purpose: str) -> list[str]:
    """As `with_weights`, but an error if none is left. `purpose` is what needs them."""
    if kept := with_weights(methods):
        return kept
    raise InputError(
        f"{purpose} needs a method that gives weights, and not only a ranking of the pairs. "
        f"Choose from: {', '.join(with_weights(OFFERED))}."
    )
