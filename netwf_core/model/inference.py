"""What the data is. The filters, the verdict, the pages and the reports all ask here."""

from dataclasses import dataclass

import numpy as np

from netwf_core._util.matrices import Array
from netwf_core.model.dataset import Dataset
from netwf_core.model.network import Network
from netwf_core.model.noise import Correlated, Counts, NoiseModel, Replicates
from netwf_core.model.repeats import Repeats

ERROR_BARS, REPLICATES, COUNTS = "error bars", "replicates", "counts"
BINARY, UNKNOWN = "binary", "unknown"

_SAMPLED_NODES, _FEWEST_NODES = 300, 10
_MOST_DISPERSION = 20


@dataclass(frozen=True, eq=False)
class Inference:
    """The kind of data, and the noise that follows from it.

    Attributes:
        kind: "error bars", "replicates", "counts", "binary" or "unknown".
        noise: None if the data gives no ground for any.
        stated: The noise that the file or the user claims, which `repeats` can check.
        repeats: Other measurements of the same network, whatever its kind.
    """

    kind: str
    reason: str
    noise: NoiseModel | None
    stated: NoiseModel | None
    repeats: Repeats | None


def infer(dataset: Dataset, given: NoiseModel | None = None) -> Inference:
    """Take the first that applies: stated noise, repeats, counts, weights of 0 and 1, nothing.

    The dataset's own noise outranks that `given` to a filter. One variance given for all pairs
    is often only a trial, so it is `stated` but decides nothing.
    """
    network, own = dataset.network, dataset.noise
    given = given and given.origin
    models = [each for each in (own, given) if each and each.origin.family != "guess"]
    stated = next((each for each in models if each.origin.family != "repeats"), None)
    repeats = dataset.repeats() or next(filter(None, (m.repeats(network) for m in models)), None)

    def found(kind: str, reason: str, noise: NoiseModel | None = None) -> Inference:
        return Inference(kind, reason, noise, stated, repeats)

    if stated and stated.family == "counts":
        return found(COUNTS, _of_counts(stated, network, "are"), stated)
    if stated and (stated is own or not stated.even):
        return found(ERROR_BARS, _of_error_bars(stated, network), stated)
    noise = next((each for each in models if each.origin.family == "repeats"), None)
    # A sum of counts is a count; the scatter of repeats describes their mean, or one of them.
    if noise is None and repeats and (repeats.multiple == 1 or not look_like_counts(network)):
        noise = Replicates(repeats.samples) if repeats.own is None else Correlated(repeats.samples)
    if noise:
        return found(REPLICATES, _of_repeats(noise, repeats), noise)
    if look_like_counts(network):
        return found(COUNTS, _of_counts(Counts(), network, "look like"), Counts())
    if is_binary(network):
        return found(BINARY, "Every edge has the same weight: a link is there, or it is not.")
    return found(UNKNOWN, "The data has no error bars, replicates or counts.")


def is_binary(network: Network) -> bool:
    weights = network.weights[network.pairs()]
    edges = weights[np.abs(weights) > 0]
    return bool(edges.size and edges.min() == edges.max() > 0 and (weights == 0).any())


def look_like_counts(network: Network) -> bool:
    """Whole multiples of one number that scatter as counts do, whatever their unit.

    Rounded measurements and ratings are such multiples too. Counts differ in that small ones far
    outnumber the next larger, or else in that their scatter grows with their size.
    """
    if (size := network.event_size) is None:
        return False
    events = (network.weights[network.pairs() & ~np.isnan(network.weights)] / size).round()
    if events.max() <= 1 or events.var() <= 0.9 * events.mean():
        return False
    few, more = (np.count_nonzero((low < events) & (events <= low + 3)) for low in (0, 3))
    if few > max(2 * more, np.count_nonzero(events) / 100) or min(network.shape) < _FEWEST_NODES:
        return True
    light, heavy = _dispersions(network, size)
    return bool(light < _MOST_DISPERSION and heavy > 0.6 * max(light, 1))


def _dispersions(network: Network, size: float) -> Array:
    """The variance around a low-rank fit over its mean, for the lighter and the heavier pairs."""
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
    halves = np.array_split(np.argsort(means), 2)
    return np.array([squares[half].sum() / max(means[half].sum(), 1) for half in halves])


def _of_counts(noise: NoiseModel, network: Network, verb: str) -> str:
    size = noise.event_size_in(network)
    each = "" if size == 1 else f" that weigh {size:.3g} each"
    return f"The weights {verb} counts of events{each}, whose variance grows with the count."


def _of_error_bars(noise: NoiseModel, network: Network) -> str:
    share = (~np.isnan(noise.variances(network))).sum() / (~np.isnan(network.weights)).sum()
    covered = "" if share == 1 else f", for {min(share, 0.999):.1%} of the measured pairs"
    return f"The data comes with its own error bars{covered}."


def _of_repeats(noise: NoiseModel, repeats: Repeats | None) -> str:
    count = f"{len(repeats.samples):,}" if repeats else "several"
    if noise.origin.correlated:
        return f"This is one of {count} snapshots, whose covariance gives the noise in each."
    return f"There are {count} replicates, whose scatter gives the noise in their mean."
