"""From rows that each name a group to one weight a group: events add up, replicates average."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from netwf_core._util.matrices import Array
from netwf_core.data.edge_weights import may_be_scores, merging
from netwf_core.data.events import Events
from netwf_core.datasets.hypergraph import MAX_MEMBERS, Hypergraph, keys_of
from netwf_core.errors import InputError, ReadError, TooLargeError, some
from netwf_core.io.building.edge_rows import edge_rows
from netwf_core.io.building.stack import MatrixStack
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import EdgeTable, Places
from netwf_core.noise.dependent import variances_of_means

RAW_ERROR = "raw_se"
"""The column of our own files that holds the error of the raw weight."""


@dataclass(frozen=True, eq=False)
class Rows:
    """
    Attributes:
        groups: A group for each row, so the same one may recur. It holds no events.
        title: That of the weights' column; "" if each row counts one.
        parts: What a column splits the rows into, such as "replicates"; "" if none does.
    """

    groups: Hypergraph
    times: np.ndarray | None = None
    title: str = ""
    parts: str = ""


def rows_of(
    labels: pd.Series,
    cells: pd.DataFrame,
    places: Places,
    notes: Notes,
    weight: str | None = None,
    deviation: str | None = None,
) -> Rows:
    """From the members' labels, indexed by their rows, and those rows' other `cells`.

    Weights, error bars and times are found by the rules for a list of edges.
    """
    name, labels = places.name, labels[labels != ""].sort_index(kind="stable")
    if labels.empty:
        raise ReadError(f"{name} has no groups. Give the members of each.")
    members, nodes = pd.factorize(labels)
    owners = labels.index.to_numpy(np.intp)
    once = ~pd.Index(owners * len(nodes) + members).duplicated()
    if not once.all():
        notes.state("A member named twice in a group", "counts once")
    used, sizes = np.unique(owners[once], return_counts=True)
    if (empty := np.bincount(used, minlength=len(places.lines)) == 0).any():
        notes.warn(f"Left out for lack of members: {places.listed(empty)}.")
    if sizes.max() > MAX_MEMBERS:
        raise TooLargeError(
            f"{places.at(used[sizes.argmax()])}: a group has {sizes.max():,} members, and "
            f"the limit is {MAX_MEMBERS:,}. Check that each line holds one group."
        )
    cells = as_measured(cells.iloc[used] if cells.shape[1] else cells, notes)
    numbers = pd.Series(np.arange(len(used))).astype("str")
    edges = EdgeTable(
        format="groups",
        sources=numbers,
        targets=pd.Series("group", numbers.index, "str"),
        attributes=cells.reset_index(drop=True),
        weight=weight,
        deviation=deviation,
        missing_weight=np.nan,
        absent="unmeasured",
        places=places[used],
        titles=tuple(cells.columns),
    )
    own = Notes(replace(notes.options, bipartite=True, source=None, target=None))
    listed = edge_rows(edges, name, own)
    notes.decisions += [each for each in own.decisions if each.option != "period"]
    notes.warnings += [each for each in own.warnings if "have no event" not in each]
    groups = Hypergraph(nodes=tuple(nodes), members=members[once], sizes=sizes, weights=1.0 * sizes)
    groups = groups.only(listed.rows.astype(np.intp).to_numpy()[listed.sources])
    groups = replace(groups, weights=listed.weights, variances=listed.variances)
    parts = listed.series if len(listed.names) > 1 and listed.times is None else ""
    return Rows(groups, listed.times, listed.title, parts)


def were_filtered(cells: pd.DataFrame) -> bool:
    """Whether NetWF wrote these columns for a list. Those for a matrix have a variance."""
    titles = set(cells)
    is_ours = {"raw", "weight"} <= titles and titles & {"confidence", RAW_ERROR}
    return bool(is_ours) and "variance" not in titles


def as_measured(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Without what an earlier run added, so that nothing is filtered twice."""
    if notes.options.weight or not were_filtered(cells):
        return cells
    notes.state("Weight", "raw", "this list was filtered before")
    return cells.filter(["raw", RAW_ERROR])


def rows_of_pairs(stack: MatrixStack) -> Rows:
    """From the sparse matrices of a list of edges; or from its log, if that adds up to them."""
    offset, log = len(stack.rows) * stack.bipartite, stack.log
    layers = [sparse.coo_array(each) for each in stack.weights]
    ends = [np.concatenate([each.coords[axis] for each in layers]) for axis in (0, 1)]
    weights, variances = np.concatenate([each.data for each in layers]), None
    if stack.variances:
        variances, log = np.concatenate([each.data for each in stack.variances]), None
    if log := log if log and np.isclose(np.nansum(log.weights), np.nansum(weights)) else None:
        ends, weights = [log.sources, log.targets], log.weights
    pairs = Hypergraph(
        nodes=stack.rows + stack.columns if offset else stack.rows,
        members=np.column_stack([ends[0], ends[1] + offset]).ravel().astype(np.intp),
        sizes=np.full(len(weights), 2),
        weights=weights,
        variances=variances,
        directed=stack.directed,
        first_side=offset,
    )
    parts = stack.series if len(layers) > 1 and not log else ""
    return Rows(pairs, log.times if log else None, stack.title, parts)


def joined(files: Sequence[Rows]) -> Rows:
    """The rows of several files, with their nodes matched by label."""
    if len(files) == 1:
        return files[0]
    lists = [each.groups for each in files]
    if len({(each.directed, each.variances is None) for each in lists}) > 1:
        raise ReadError("The files differ in their direction or error bars. Give files alike.")
    nodes = pd.Index([label for each in lists for label in each.nodes]).unique()
    bars = [each.variances for each in lists if each.variances is not None]
    times = [each.times for each in files if each.times is not None]
    groups = Hypergraph(
        nodes=tuple(nodes),
        members=np.concatenate([nodes.get_indexer(each.nodes)[each.members] for each in lists]),
        sizes=np.concatenate([each.sizes for each in lists]),
        weights=np.concatenate([each.weights for each in lists]),
        variances=np.concatenate(bars) if bars else None,
        directed=lists[0].directed,
    )
    timed = np.concatenate(times) if len(times) == len(files) else None
    return Rows(groups, timed, files[0].title, "snapshots")


def merged(rows: Rows, name: str, notes: Notes) -> Hypergraph:
    listed = rows.groups
    at = pd.factorize(keys_of(listed.members, listed.sizes, listed.directed))[0]
    repeats = pd.Series(listed.weights).groupby(at)
    if not (counts := repeats.count().to_numpy()).any():
        raise ReadError(f"{name} has no weight at all. Check its column of weights.")
    how = _how(rows, name, notes) if counts.max() > 1 else "sum"
    weights = (repeats.mean() if how == "mean" else repeats.sum(min_count=1)).to_numpy(copy=True)
    variances: Array | None = None
    if listed.variances is not None:
        stated = pd.Series(listed.variances).mask(np.isnan(listed.weights)).groupby(at).mean()
        variances = np.array(stated * counts if how == "sum" else stated / counts)
    elif how == "mean" and (own := repeats.var()).mean() > 0:
        why = "they are taken as replicates"
        notes.state("Uncertainty", "the scatter of each group's rows", why)
        # A group that was measured once has the pooled variance.
        of_means = variances_of_means(own.to_numpy(), np.where(counts > 1, counts - 1, np.nan))
        variances = np.where(counts > 1, of_means, own.mean())
    groups = listed.only(np.unique(at, return_index=True)[1])
    groups = replace(groups, weights=weights, variances=variances, name=name)
    if variances is not None or how == "mean" or np.nanmin(weights) < 0:
        return groups
    events = None if rows.times is None else Events(at, 0 * at, rows.times, listed.weights)
    groups = replace(groups, events=events, counted=not rows.title)
    if (unseen := ~(weights > 0)).any():
        notes.warn(f"Left out, as only what was seen is estimated: {unseen.sum():,} with no count.")
    if unseen.all():
        raise ReadError(f"{name} has no weight above zero. Check its column of weights.")
    return groups.only(~unseen) if unseen.any() else groups


def _how(rows: Rows, name: str, notes: Notes) -> str:
    weights, parts = rows.groups.weights, rows.parts and (notes.options.series or rows.parts)
    how = merging(weights, rows.title, rows.times is not None)
    if how == "sum" and rows.times is None and rows.title and may_be_scores(weights, rows.title):
        how = None
    if rows.groups.variances is not None or (how is None and parts == "replicates"):
        how = "mean"
    if (how := notes.options.repeats or how) not in ("sum", "mean"):
        fault = f"{name} has several weights for some groups"
        question = f"{fault}. Are they measurements to average, or amounts to add?"
        raise AmbiguityError(question, "repeats", ("mean", "sum"))
    if how == "mean" and parts not in ("", "replicates") and not notes.options.repeats:
        raise ReadError(
            f"{name} holds several {parts}, which may really differ. Give one of them, or if they "
            "measure the same thing, say so (--series replicates)."
        )
    choice = "summed" if how == "sum" else "averaged"
    notes.decide("Repeats", choice, "rows repeat a group", "repeats", how, ("sum", "mean"))
    return how


def with_unmeasured(data: Hypergraph, asked: Sequence[Iterable[object]]) -> Hypergraph:
    """With these groups added as gaps, unless they are listed already."""
    if not asked:
        return data
    if data.variances is None:
        raise InputError("Only a list with error bars or replicates can predict unlisted groups.")
    if not all(isinstance(each, tuple | list | set | frozenset) and each for each in asked):
        raise InputError("Give each unmeasured group as a tuple of its members.")
    wanted = [dict.fromkeys(map(str, group)) for group in asked]
    labels = [label for group in wanted for label in group]
    places = {label: at for at, label in enumerate(data.nodes)}
    if unknown := [label for label in dict.fromkeys(labels) if label not in places]:
        raise InputError(f"Nothing was measured of {some(unknown)}, so nothing can be predicted.")
    members = np.r_[data.members, [places[label] for label in labels]].astype(np.intp)
    sizes = np.r_[data.sizes, [len(group) for group in wanted]].astype(np.intp)
    weights, variances = (
        np.r_[each, np.full(len(wanted), np.nan)] for each in (data.weights, data.variances)
    )
    both = replace(data, members=members, sizes=sizes, weights=weights, variances=variances)
    return both.only(~pd.Index(keys_of(members, sizes, data.directed)).duplicated())
