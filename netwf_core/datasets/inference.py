"""What the data is. A problem asks once, and keeps the answer as `Problem.recognised`."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.data.bursts import Bursts
from netwf_core.data.correlation_matrix import are_likely_correlations, reading_of
from netwf_core.data.counts import are_natural, are_skewed
from netwf_core.data.network import Network
from netwf_core.data.repeats import Repeats
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.series import Series
from netwf_core.errors import InputError, choose
from netwf_core.noise import Correlated, Counts, NoiseModel, Replicates
from netwf_core.noise.base import BINARY, CORRELATIONS, COUNTS, ERROR_BARS, REPLICATES, UNKNOWN
from netwf_core.noise.samples import implied_samples

KINDS = {
    ERROR_BARS: "needs error bars, as a column, a second file or one noise variance",
    REPLICATES: "needs two or more measurements of the network that differ",
    COUNTS: "needs weights that are never negative",
    CORRELATIONS: "needs a symmetric matrix of correlations, or of their Fisher's z",
    BINARY: "needs edges that all have the same weight",
    UNKNOWN: "",
}
"""What any data may be said to be, and what that requires. A stated noise adds its own kind."""

STRETCHES = "stretches of time"
_MEMBER_NOUNS = {"times": "period", "subjects": "subject", "layers": "layer"}

_SAMPLED_NODES, _FEWEST_NODES = 300, 10
MOST_REPEATED = 0.02
"""The share of a 0/1 network's links that may be listed more than once."""

_LEAST_RECURRENCE = 1.5
_MOST_DISPERSION, _NEARLY_POISSON = 20, 2
_MEMBERS_ASKED = 6


@dataclass(frozen=True, eq=False)
class Inference:
    """The kind of data, its noise, its independent units, and the truth that is aimed at.

    Attributes:
        dataset: What was recognised. It holds no reference.
        kind: One of `KINDS`, or the kind of a stated noise.
        noise: None if the data gives no ground for any.
        stated: The noise that the file or the user claims, which `repeats` can check.
        repeats: Other measurements of the same network, whatever its kind.
        is_said: Whether the user chose the kind.
        overruled: What the data itself shows, if a noise that the user gave has replaced that.
    """

    dataset: Dataset
    kind: str
    noise: NoiseModel | None = None
    stated: NoiseModel | None = None
    repeats: Repeats | None = None
    is_said: bool = False
    overruled: "Inference | None" = None

    @property
    def bursts(self) -> Bursts | None:
        return self.dataset.bursts if self.kind == COUNTS else None

    @property
    def held_out(self) -> Repeats | None:
        """The repeated measurements that are independent units, and so can test a result."""
        # A log's days differ in how busy they are, which is no noise in its counts.
        data = self.dataset
        whole_log = data.events and data.events.are_alike and data.snapshot is None
        if self.kind == CORRELATIONS or self.bursts or (self.kind == COUNTS and whole_log):
            return None
        return self.repeats

    @property
    def units(self) -> str:
        """What is independent, such as "replicates", `STRETCHES` or "samples"; "" if not known."""
        if repeats := self.held_out:
            return repeats.noun
        return STRETCHES if self.bursts else self.noise.units if self.noise else ""

    @property
    def truth(self) -> str:
        """What a filter should come near, as words that follow "an estimate of"."""
        data, truth = self.dataset, (self.noise or NoiseModel).truth
        if len(data.snapshots) < 2 or data.members.kind == REPLICATES:
            return truth
        member = _MEMBER_NOUNS.get(data.members.kind, "snapshot")
        if (repeats := self.held_out) and repeats.noun == "snapshots":
            summed = f", times {repeats.multiple:,}" if repeats.multiple > 1 else ""
            return f"the weights of the typical {member}{summed}"
        return truth if data.snapshot is None else f"{truth} in this one {member}"

    @cached_property
    def reason(self) -> str:
        """A sentence on what the data is."""
        data, network = self.dataset, self.dataset.network
        if self.noise and self.bursts and self.bursts.marked:
            return _of_bursts(self.bursts, self.noise.event_size_in(network) or 1.0)
        if self.noise and self.kind == REPLICATES:
            return _of_repeats(self.noise, self.repeats, data.members.kind)
        if self.noise:
            return self.noise.origin.description(network, self.noise is self.stated)
        if self.kind == CORRELATIONS:
            is_z = (reading := reading_of(network)) and reading.is_z
            what = "Fisher's z of correlations" if is_z else "correlations"
            return f"The weights look like {what}."
        if self.is_said:
            return f"The data was said to be of the kind {self.kind!r}."
        if self.kind == BINARY:
            alike = np.nanmax(network.weights) == network.weights[network.weights > 0].min()
            share = "Every" if alike else "Nearly every"
            return f"{share} edge has the same weight: a link is there, or it is not."
        if data.snapshot is not None and len(data.snapshots) > 1:
            return "The data has no error bars or counts, and its snapshots may really differ."
        return "The data has no error bars, replicates or counts."


def infer(dataset: Dataset, given: NoiseModel | None = None, kind: str | None = None) -> Inference:
    """Take the first that applies: stated noise, repeats, counts, 0/1, correlations, nothing.

    Args:
        given: The noise given to a filter, which outranks the dataset's own. But one variance for
            all pairs is often only a trial, so it counts only if the weights show no noise.
        kind: What the user says that the data is.
    """
    found = _by_the_data(dataset, given) if kind is None else _as_said(kind, dataset, given)
    if not (given and given is given.origin and _is_claim(given)) or given is found.noise:
        return found
    is_trial = given.even and (found.noise is not None or found.kind == BINARY)
    if kind == given.kind or (kind is None and not is_trial):
        return replace(found, kind=given.kind, noise=given, stated=given, overruled=found)
    return found


def possible_kinds(dataset: Dataset, given: NoiseModel | None = None) -> list[str]:
    return [kind for kind in _kinds(dataset, given) if _taken_for(kind, dataset, given)]


def _by_the_data(dataset: Dataset, given: NoiseModel | None) -> Inference:
    network, stated = dataset.network, next(iter(_claims(dataset, given)), None)
    repeats, scatter = _repeats(dataset, given, alike=dataset.members.kind == REPLICATES)
    found = Inference(dataset, UNKNOWN, None, stated, repeats)
    if stated and (stated is dataset.noise or not stated.even):
        return replace(found, kind=stated.kind, noise=stated)
    # A sum of counts is a count; the scatter of repeats describes their mean, or one of them.
    counted = are_counted(network, dataset.bursts) or _counts_rows(dataset)
    counted = counted and not are_likely_correlations(network)
    counted = counted or (dataset.snapshot is not None and members_are_counts(dataset))
    if scatter and not (repeats and repeats.multiple > 1 and counted):
        return replace(found, kind=REPLICATES, noise=scatter)
    if counted:
        return replace(found, kind=COUNTS, noise=Counts())
    if is_binary(network):
        return replace(found, kind=BINARY)
    if are_likely_correlations(network):
        return replace(found, kind=CORRELATIONS, noise=implied_samples(network))
    return found


def _as_said(kind: str, dataset: Dataset, given: NoiseModel | None) -> Inference:
    needs = choose(_kinds(dataset, given), kind, "kind of data")
    if (found := _taken_for(kind, dataset, given)) is None:
        raise InputError(f"Taking the data for {kind} {needs}. Or choose another kind.")
    return replace(found, is_said=True)


def _kinds(dataset: Dataset, given: NoiseModel | None) -> dict[str, str]:
    return {each.kind: "" for each in _claims(dataset, given)} | KINDS


def _taken_for(kind: str, dataset: Dataset, given: NoiseModel | None) -> Inference | None:
    network, claims = dataset.network, _claims(dataset, given)
    if kind == UNKNOWN or (kind == BINARY and is_binary(network)):
        return Inference(dataset, kind)
    noise = next((each for each in claims if each.kind == kind), None)
    if kind == CORRELATIONS and (noise or reading_of(network)):
        noise = noise or implied_samples(network)
        return Inference(dataset, kind, noise, noise)
    repeats, scatter = _repeats(dataset, given, alike=REPLICATES in (kind, dataset.members.kind))
    if kind == REPLICATES and scatter:
        return Inference(dataset, kind, scatter, next(iter(claims), None), repeats)
    if kind == COUNTS:
        noise = None if network.signed else noise or Counts()
    return Inference(dataset, kind, noise, noise, repeats) if noise else None


def _is_claim(noise: NoiseModel) -> bool:
    return not (noise.origin.is_guess or noise.origin.is_scatter)


def _claims(dataset: Dataset, given: NoiseModel | None) -> list[NoiseModel]:
    """What the file and then the user say of the noise."""
    return [each for each in (dataset.noise, given and given.origin) if each and _is_claim(each)]


def _repeats(
    dataset: Dataset, given: NoiseModel | None, alike: bool
) -> tuple[Repeats | None, NoiseModel | None]:
    """Other measurements of the same thing, and the noise that their scatter gives.

    Months, subjects and layers really differ, so unless they are said to be `alike`, the others
    are no second measurement of one of them.
    """
    models = list(filter(None, (dataset.noise, given and given.origin)))
    is_member = len(dataset.snapshots) > 1 and dataset.snapshot is not None
    differ = not alike and (is_member or dataset.members.kind == "layers")
    repeats = None if differ else dataset.repeats()
    if differ or (not alike and repeats and repeats.own is not None):
        repeats, models = None, [each for each in models if not each.origin.is_scatter]
    repeats = repeats or next(filter(None, (m.repeats(dataset.network) for m in models)), None)
    noise = next((each for each in models if each.origin.is_scatter), None)
    if noise is None and repeats and repeats.own is not None:
        noise = Correlated(repeats.samples)
    elif noise is None and repeats:
        noise = Replicates(repeats.multiple * repeats.samples)
    return repeats, noise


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
    edges = events[events > 0]
    if min(network.shape) < _FEWEST_NODES or are_skewed(edges, 4 * len(edges) < len(events)):
        return True
    (light, heavy), growth = _dispersions(network, size)
    # Where all pairs are about equally heavy, even scatter cannot be told from scatter that grows.
    most = _MOST_DISPERSION if 0.6 * growth > 1 else _NEARLY_POISSON
    return bool(light < most and heavy > 0.6 * max(light, 1))


def members_are_counts(dataset: Dataset) -> bool:
    """A quiet month may not show that its weights are counts, so the busiest speak for all."""
    members = list(dataset.snapshots.values())
    return len(members) > 1 and Series.of(dataset).remembered(
        "counts", lambda: _are_counts(members)
    )


def _are_counts(members: list[Network]) -> bool:
    if any(member.signed for member in members):
        return False
    busiest = sorted(members, key=lambda member: -np.nansum(member.weights))[:_MEMBERS_ASKED]
    return any(look_like_counts(each) and not are_likely_correlations(each) for each in busiest)


def _dispersions(network: Network, size: float) -> tuple[Array, float]:
    """The variance around a low-rank fit over its mean, for the lighter and the heavier pairs.

    With it comes how many times as heavy the latter are.
    """
    some = np.ix_(*(side[:: len(side) // _SAMPLED_NODES + 1] for side in network.node_order))
    events = network.weights[some] / size
    if not network.bipartite:
        np.fill_diagonal(events, np.nan)
    measured = ~np.isnan(events)
    fit = np.full(events.shape, network.moments[0] / size)
    filled = np.where(measured, events, fit)
    # On this scale counts scatter evenly, so the fit does not follow the heaviest rows' noise.
    scales = np.sqrt(np.outer(filled.mean(1) + 0.5, filled.mean(0) + 0.5))
    for _ in range(4):
        even = np.where(measured, events, fit) / scales
        left, sizes, right = np.linalg.svd(even, full_matrices=False)
        # Gavish and Donoho's (2014) threshold for a square matrix.
        rank = np.clip(np.count_nonzero(sizes > 2.86 * np.median(sizes)), 1, len(sizes) // 4)
        fit = scales * ((left[:, :rank] * sizes[:rank]) @ right[:rank])
    squares, means = ((events - fit) ** 2)[measured], fit[measured]
    # The fit takes up some of the scatter, which matters in a small network.
    squares /= np.prod(1 - rank / np.array(events.shape))
    halves = np.array_split(np.argsort(means), 2)
    totals = np.array([max(means[half].sum(), 1) for half in halves])
    return np.array([squares[half].sum() for half in halves]) / totals, totals[1] / totals[0]


def _of_bursts(bursts: Bursts, event_size: float) -> str:
    size = bursts.sizes.mean() / event_size
    return (
        f"The weights are counts of events that come in bursts, {size:,.1f} on average within "
        f"{bursts.length}, so they vary more than counts of single events do."
    )


def _of_repeats(noise: NoiseModel, repeats: Repeats | None, members: str) -> str:
    count = f"{len(repeats.samples):,}" if repeats else "several"
    if noise.origin.correlated:
        return f"This is one of {count} snapshots, whose covariance gives the noise in each."
    summed = repeats is not None and repeats.multiple > 1
    noun = {"times": "periods", "subjects": "subjects"}.get(members)
    noun, whole = (noun or "snapshots", "sum") if summed else (noun or "replicates", "mean")
    return f"There are {count} {noun}, whose scatter gives the noise in their {whole}."
