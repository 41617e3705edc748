"""`denoise`, the one way in to every method, and `denoise_hypergraph` for lists."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

from netwf_core._util.progress import Progress, or_silent
from netwf_core.data.frames import has_labels, split_axes, was_rearranged
from netwf_core.data.settings import Settings
from netwf_core.datasets.conversions import as_dataset, converted
from netwf_core.datasets.dataset import with_preset
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.errors import InputError
from netwf_core.evaluation.automatic import apply
from netwf_core.examples.simulated import TRIGENIC_TITLE, trigenic_screen
from netwf_core.hypergraphs.result import FilteredGroups
from netwf_core.io.groups.reader import as_hypergraph
from netwf_core.io.groups.rows import with_unmeasured
from netwf_core.methods import default_method
from netwf_core.methods.problem import Problem
from netwf_core.noise import PerEdge, Trials
from netwf_core.noise.independent import with_orientations
from netwf_core.result import Result


def denoise(
    network: Any,
    method: str | None = None,
    noise: Any = None,
    similarity: Any = None,
    epsilon: float | None = None,
    directed: bool | None = None,
    bipartite: bool | None = None,
    nonnegative: bool | None = None,
    self_links: bool | None = None,
    progress: Progress | None = None,
    *,
    log_scale: bool | None = None,
    keep_zeros: bool | None = None,
    extra_variance: float | None = None,
    snapshot: str | None = None,
    solver: str | None = None,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    snapshot_mean: bool | None = None,
    preset: str | None = None,
    kind: str | None = None,
    covariates: Mapping[str, Any] | None = None,
) -> Result:
    """Remove noise from a network's weights, and estimate those that were not measured.

    An argument left at None takes the dataset's own setting, or else the default given here.
    No argument is modified.

    >>> from netwf_core import load_example
    >>> result = denoise(load_example("lesmis"))
    >>> result.method, result.choice.kind, result.verdict().outcome
    ('adaptive', 'counts', 'helps')

    Args:
        network: A Dataset, Network, array, DataFrame, sparse matrix or networkx graph.
            NaN is an unmeasured pair, and 0 a measured zero.
        method: The default, "auto", picks the filter that suits the data, and says why in
            `result.choice`. Or a key of `netwf_core.methods.METHODS`. If you give `similarity`,
            `epsilon` or a solver's setting, the default is "netwf", the paper's filter.
        noise: A variance, a matrix of variances, a cells × cells covariance, a model from
            `netwf_core.noise`, or one of "naive", "counts", "per-edge", "homogenized",
            "correlated" and "replicates". The default is the data's own.
        similarity: "source-target" (the default), "source-source" or "target-target"; or your
            own node similarity, as one matrix or as a pair for rows and columns.
        epsilon: An extra noise variance on every cell. The default is 1% of the weights' variance.
        directed: By default, directed unless symmetric. False averages both directions.
        bipartite: By default, bipartite if rectangular, or if rows and columns share no label.
        nonnegative: Clip negative results to zero. The default is False, but "auto" always clips
            if the data has no negative weight.
        self_links: False sets the diagonal of the result to zero. The default is True, but "auto"
            never gives self-links to data that has none.
        progress: Called with the share of the work done, from 0 to 1. It may raise to cancel.
        log_scale: Filter asinh(weight / a typical weight), with the noise carried over to that
            scale and the result carried back. For heavy tails. The default is False.
        keep_zeros: Measured zeros stay zero, and only gaps gain an edge. The default is False.
        extra_variance: Added to every noise variance, for error bars that are too small.
        snapshot: The snapshot of a series to filter.
        solver: "auto" (the default) chooses by the structure of the noise. The paper's own
            solvers are "direct" and "cg".
        tolerance: The root-mean-square error that the solver may leave, as a share of the
            weights' standard deviation. The default keeps it under 1e-4, rounding included.
            For the solver "cg", it is the relative residual.
        max_iterations: The iterations after which a solver gives up.
        snapshot_mean: Filter the mean of the snapshots, as the noise "replicates" always does.
        preset: "dashboard" starts from the settings that the dashboard gives an upload: no
            negative weights and no self-links, unless the network has some.
        kind: What the data is, where "auto" and the verdict take it for something else:
            "counts", "error bars", "replicates", "correlations", "binary" or "unknown".
        covariates: What else is known of each pair, by name, such as `{"distance": km}`. Each is a
            matrix, matched by its labels or else by position, with a value for every measured
            pair. They help to predict a pair, and `Result.excess` allows for them.

    Raises:
        NetWFError: A ValueError that names the cause and the cure.
    """
    changes, progress = settings_among(locals()), or_silent(progress)
    if isinstance(noise, Trials) and directed is None:
        written = converted(network, True, bipartite).network
        noise.require_successes(written)
        # A strict hierarchy fills one triangle, as an undirected network may.
        directed = noise.are_contests(written) or None
    dataset = with_preset(as_dataset(network, directed, bipartite), preset)
    if snapshot is not None:
        dataset = dataset.at(snapshot)
    if covariates is not None:
        dataset = dataset.with_covariates(covariates)
    method = default_method(changes) if method is None else method
    settings = dataset.settings.overridden(**changes)
    problem = Problem.of(dataset, settings)
    unlabelled = "noise" if noise is not None and problem.noise.by_position else ""
    if not all(has_labels(split_axes(each)[1]) for each in (covariates or {}).values()):
        unlabelled = "covariates"
    if unlabelled and was_rearranged(network, problem.network):
        raise InputError(
            f"The table's columns are not in the order of its rows, so {unlabelled} without labels "
            f"could be meant in either order. Give the {unlabelled} as a labelled DataFrame, or "
            "put the columns in the order of the rows."
        )
    if directed is False and noise is not None and isinstance(problem.noise, PerEdge):
        # The two orientations that were averaged can check the error bars, and a backbone's rate.
        both = with_orientations(problem.noise, converted(network, None, bipartite).network)
        problem = replace(problem, noise=both or problem.noise)
    return Result.of(apply(dataset, problem, method, progress))


def settings_among(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are fields of `Settings`."""
    return {part.name: arguments[part.name] for part in fields(Settings)}


def denoise_hypergraph(
    groups: Any,
    *,
    unmeasured: Iterable[Iterable[object]] = (),
    kind: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> FilteredGroups:
    """Remove noise from groups of any size, or from a list of pairs too large for a matrix.

    Only the listed groups are estimated. The result has `to_edges`, `backbone`, `verdict`,
    `to_nodes` and `explain`.

    >>> from netwf_core.examples.simulated import trigenic_screen
    >>> found = denoise_hypergraph(trigenic_screen(queries=10, genes=60)[0])  # simulated
    >>> list(found.to_edges().columns)
    ['members', 'size', 'raw', 'weight', 'low', 'high', 'confidence']

    Args:
        groups: A path or an open file; a list with a tuple of members for each event; or a
            table with the columns members (tuples) and weight, and se if it was measured. Rows
            that repeat a group add up if they are counts, and are replicates if not.
        unmeasured: Further groups to predict, if the others were measured. A row whose weight is
            NaN asks for that too.
        kind: "counts", if whole numbers are taken for something else.
        options: As for `read`, such as `weight="tau"`, or `source="first,second,third"` for the
            columns that hold the members.

    Raises:
        NetWFError: A ValueError that names the cause and the cure.
    """
    progress, data = or_silent(progress), as_hypergraph(groups, **options).taken_for(kind)
    return FilteredGroups.of(with_unmeasured(data, list(unmeasured)), progress)


def trigenic_example() -> Hypergraph:
    return replace(as_hypergraph(trigenic_screen()[0]), name=TRIGENIC_TITLE)
