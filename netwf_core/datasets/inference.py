"""What the data is. The filters, the verdict, the pages and the reports all ask here."""

from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.data.bursts import Bursts
from netwf_core.data.counts import are_natural
from netwf_core.data.network import Network
from netwf_core.data.repeats import Repeats
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, choose
from netwf_core.noise import Correlated, Counts, NoiseModel, Replicates
from netwf_core.noise.correlations import (
    could_be_correlations,
    describe_correlations,
    implied_samples,
    look_like_correlations,
)

ERROR_BARS, REPLICATES, COUNTS = "error bars", "replicates", "counts"
CORRELATIONS, BINARY, UNKNOWN = "correlations", "binary", "unknown"

KINDS = {
    ERROR_BARS: "needs error bars, as a column, a second file or one noise variance",
    REPLICATES: "needs two or more measurements of the network that differ",
    COUNTS: "needs weights that are never negative",
    CORRELATIONS: "needs a symmetric matrix of correlations, or of their Fisher's z",
    BINARY: "needs edges that all have the same weight",
    UNKNOWN: "",
}
"""What data can be taken for, and what each kind requires."""

_SAMPLED_NODES, _FEWEST_NODES = 300, 10
MOST_REPEATED = 0.02
"""The share of a 0/1 network's links that may be listed more than once."""

_LEAST_RECURRENCE = 1.5
_MOST_DISPERSION, _NEARLY_POISSON = 20, 2
_MEMBERS_ASKED = 6
_FEW_EVENTS, _MANY_EVENTS = 30, 1e5


@dataclass(frozen=True, eq=False)
class Inference:
    """The kind of data, and the noise that follows from it.

    Attributes:
        kind: "error bars", "replicates", "counts", "correlations", "binary" or "unknown".
        noise: None if the data gives no ground for any.
        stated: The noise that the file or the user claims, which `repeats` can check.
        repeats: Other measurements of the same network, whatever its kind.
    """

    kind: str
    reason: str
    noise: NoiseModel | None
    stated: NoiseModel | None
    repeats: Repeats | None


def infer(dataset: Dataset, given: NoiseModel | None = None, kind: str | None = None) -> Inference:
    """Take the first that applies: stated noise, repeats, counts, 0/1, correlations, nothing.

    Args:
        given: The noise given to a filter, which the dataset's own outranks. One variance for all
            pairs is often only a trial, so it is `stated` but decides nothing.
        kind: What the user says that the data is.
    """
    if kind is not None:
        needs = choose(KINDS, kind, "kind of data")
        if (found := _taken_for(kind, dataset, given)) is None:
            raise InputError(f"Taking the data for {kind} {needs}. Or choose another kind.")
        return found
    network, stated = dataset.network, _stated(dataset, given)
    repeats, scatter = _repeats(dataset, given, alike=dataset.members.kind == REPLICATES)
    if stated and (stated is dataset.noise or not stated.even):
        kind = {"counts": COUNTS, "samples": CORRELATIONS}.get(stated.family, ERROR_BARS)
        return _described(kind, stated, dataset, stated, repeats)
    # A sum of counts is a count; the scatter of repeats describes their mean, or one of them.
    counted = are_counted(network, dataset.bursts) or _counts_rows(dataset)
    counted = counted and not look_like_correlations(network)
    counted = counted or (dataset.snapshot is not None and members_are_counts(dataset))
    if scatter and not (repeats and repeats.multiple > 1 and counted):
        return _described(REPLICATES, scatter, dataset, stated, repeats)
    if counted:
        return _described(COUNTS, Counts(), dataset, stated, repeats)
    if is_binary(network):
        return _described(BINARY, None, dataset, stated, repeats)
    if look_like_correlations(network):
        return _described(CORRELATIONS, implied_samples(network), dataset, stated, repeats)
    return _described(UNKNOWN, None, dataset, stated, repeats)


def possible_kinds(dataset: Dataset, given: NoiseModel | None = None) -> list[str]:
    return [kind for kind in KINDS if _taken_for(kind, dataset, given)]


def _taken_for(kind: str, dataset: Dataset, given: NoiseModel | None) -> Inference | None:
    network, stated = dataset.network, _stated(dataset, given)
    alike = REPLICATES in (kind, dataset.members.kind)
    repeats, scatter = _repeats(dataset, given, alike)
    family = stated and stated.family
    if kind == ERROR_BARS and family == "error bars":
        return _described(kind, stated, dataset, stated, repeats)
    if kind == REPLICATES and scatter:
        return _described(kind, scatter, dataset, stated, repeats)
    if kind == COUNTS and not network.signed:
        noise = stated if family == "counts" else Counts()
        return _described(kind, noise, dataset, noise, repeats)
    if kind == CORRELATIONS and (family == "samples" or could_be_correlations(network)):
        noise = stated if family == "samples" else implied_samples(network)
        return _described(kind, noise, dataset, noise, None)
    if kind == UNKNOWN or (kind == BINARY and is_binary(network)):
        return Inference(kind, f"The data was said to be of the kind {kind!r}.", None, None, None)
    return None


def _stated(dataset: Dataset, given: NoiseModel | None) -> NoiseModel | None:
    models = filter(None, (dataset.noise, given and given.origin))
    return next((each for each in models if each.origin.family not in ("guess", "repeats")), None)


def _repeats(
    dataset: Dataset, given: NoiseModel | None, alike: bool
) -> tuple[Repeats | None, NoiseModel | None]:
    """Other measurements of the same thing, and the noise that their scatter gives.

    Months, subjects and layers really differ, so unless they are said to be `alike`, the others
    are no second measurement of one of them.
    """
    models = list(filter(None, (dataset.noise, given and given.origin)))
    repeats = dataset.repeats()
    one_of_several = len(dataset.snapshots) > 1 and (
        dataset.snapshot is not None or (repeats is not None and repeats.own is not None)
    )
    if not alike and (one_of_several or dataset.members.kind == "layers"):
        repeats, models = None, [each for each in models if each.origin.family != "repeats"]
    repeats = repeats or next(filter(None, (m.repeats(dataset.network) for m in models)), None)
    noise = next((each for each in models if each.origin.family == "repeats"), None)
    if noise is None and repeats and repeats.own is not None:
        noise = Correlated(repeats.samples)
    elif noise is None and repeats:
        noise = Replicates(repeats.multiple * repeats.samples)
    return repeats, noise


def _described(
    kind: str,
    noise: NoiseModel | None,
    dataset: Dataset,
    stated: NoiseModel | None,
    repeats: Repeats | None,
) -> Inference:
    network = dataset.network
    if noise and kind == COUNTS and dataset.bursts and dataset.bursts.marked:
        reason = _of_bursts(dataset.bursts, noise.event_size_in(network) or 1.0)
    elif noise and kind == COUNTS:
        reason = _of_counts(noise, network, "are" if noise is stated else "look like")
    elif noise and kind == ERROR_BARS:
        reason = _of_error_bars(noise, network)
    elif noise and kind == REPLICATES:
        reason = _of_repeats(noise, repeats, dataset.members.kind)
    elif kind == CORRELATIONS:
        reason = describe_correlations(network, noise, noise is stated)
    elif kind == BINARY:
        share = (
            "Every"
            if np.nanmax(network.weights) == network.weights[network.weights > 0].min()
            else "Nearly every"
        )
        reason = f"{share} edge has the same weight: a link is there, or it is not."
    elif dataset.snapshot is not None and len(dataset.snapshots) > 1:
        reason = "The data has no error bars or counts, and its snapshots may really differ."
    else:
        reason = "The data has no error bars, replicates or counts."
    return Inference(kind, reason, noise, stated, repeats)


def is_binary(network: Network, most_repeated: float = MOST_REPEATED) -> bool:
    """Lists of links often give a few of them twice, which does not make them counts."""
    weights = network.weights[network.pairs() & ~network.outliers]
    edges = weights[np.abs(weights) > 0]
    if not (edges.size and edges.min() > 0 and (weights == 0).any()):
        return False
    repeated = edges[edges > edges.min()] / edges.min()
    return len(repeated) <= most_repeated * len(edges) and are_natural(repeated)


def are_counted(network: Network, bursts: Bursts | None) -> bool:
    return bool(bursts and bursts.of_rows) or look_like_counts(network)


def _counts_rows(dataset: Dataset) -> bool:
    """Whether the weights are numbers of rows in a log, in which pairs often recur."""
    events, network = dataset.events, dataset.network
    if events is None or events.weights is not None or network.event_size != 1:
        return False
    return bool(network.weights[network.weights > 0].mean() >= _LEAST_RECURRENCE)


def look_like_counts(network: Network) -> bool:
    """Whole multiples of one number that scatter as counts do, whatever their unit.

    Rounded measurements and ratings are such multiples too. Counts differ in that small ones far
    outnumber the next larger, or they have a heavy tail, or their scatter grows with their size.
    """
    network = network.without_outliers()
    if (size := network.event_size) is None or is_binary(network):
        return False
    events = (network.weights[network.pairs() & ~np.isnan(network.weights)] / size).round()
    if events.max() <= 1 or events.var() <= 0.9 * events.mean():
        return False
    few, more = (np.count_nonzero((low < events) & (events <= low + 3)) for low in (0, 3))
    if few > max(2 * more, np.count_nonzero(events) / 100) or min(network.shape) < _FEWEST_NODES:
        return True
    edges = events[events > 0]
    spread, typical = edges.std() / edges.mean(), np.median(edges)
    sparse = 4 * len(edges) < len(events) and typical <= _FEW_EVENTS
    if typical < _MANY_EVENTS and spread > (0.5 if sparse else 1.3):
        return True
    (light, heavy), growth = _dispersions(network, size)
    # Where all pairs are about equally heavy, even scatter cannot be told from scatter that grows.
    most = _MOST_DISPERSION if 0.6 * growth > 1 else _NEARLY_POISSON
    return bool(light < most and heavy > 0.6 * max(light, 1))


def members_are_counts(dataset: Dataset) -> bool:
    """A quiet month may not show that its weights are counts, so the busiest speak for all."""
    members = list(dataset.snapshots.values())
    if len(members) < 2 or any(member.signed for member in members):
        return False
    busiest = sorted(members, key=lambda member: -np.nansum(member.weights))[:_MEMBERS_ASKED]
    return any(look_like_counts(each) and not look_like_correlations(each) for each in busiest)


def _dispersions(network: Network, size: float) -> tuple[Array, float]:
    """The variance around a low-rank fit over its mean, for the lighter and the heavier pairs.

    With it comes how many times as heavy the latter are.
    """
    some = np.ix_(
        *(
            np.argsort(labels)[:: len(labels) // _SAMPLED_NODES + 1]
            for labels in (network.rows, network.columns)
        )
    )
    events = network.weights[some] / size
    if not network.bipartite:
        np.fill_diagonal(events, np.nan)
    measured = ~np.isnan(events)
    fit = np.full(events.shape, network.moments[0] / size)
    for _ in range(4):
        left, sizes, right = np.linalg.svd(np.where(measured, events, fit), full_matrices=False)
        # Gavish and Donoho's (2014) threshold for a square matrix.
        rank = np.clip(np.count_nonzero(sizes > 2.86 * np.median(sizes)), 1, len(sizes) // 4)
        fit = (left[:, :rank] * sizes[:rank]) @ right[:rank]
    squares, means = ((events - fit) ** 2)[measured], fit[measured]
    # The fit takes up some of the scatter, which matters in a small network.
    squares /= np.prod(1 - rank / np.array(events.shape))
    halves = np.array_split(np.argsort(means), 2)
    totals = np.array([max(means[half].sum(), 1) for half in halves])
    return np.array([squares[half].sum() for half in halves]) / totals, totals[1] / totals[0]


def _of_counts(noise: NoiseModel, network: Network, verb: str) -> str:
    size = noise.event_size_in(network)
    each = "" if size == 1 else f" that weigh {size:.3g} each"
    return f"The weights {verb} counts of events{each}, whose variance grows with the count."


def _of_bursts(bursts: Bursts, event_size: float) -> str:
    size = bursts.sizes.mean() / event_size
    return (
        f"The weights are counts of events that come in bursts, {size:,.1f} on average within "
        f"{bursts.length}, so they vary more than counts of single events do."
    )


def _of_error_bars(noise: NoiseModel, network: Network) -> str:
    share = (~np.isnan(noise.variances(network))).sum() / (~np.isnan(network.weights)).sum()
    covered = "" if share == 1 else f", for {min(share, 0.999):.1%} of the measured pairs"
    return f"The data comes with its own error bars{covered}."


def _of_repeats(noise: NoiseModel, repeats: Repeats | None, members: str) -> str:
    count = f"{len(repeats.samples):,}" if repeats else "several"
    if noise.origin.correlated:
        return f"This is one of {count} snapshots, whose covariance gives the noise in each."
    summed = repeats is not None and repeats.multiple > 1
    noun = {"times": "periods", "subjects": "subjects"}.get(members)
    noun, whole = (noun or "snapshots", "sum") if summed else (noun or "replicates", "mean")
    return f"There are {count} {noun}, whose scatter gives the noise in their {whole}."
