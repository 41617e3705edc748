"""Real records, each split at random into a part to filter and a rest that tests the result.

The rest measures the same truth with less noise, and shows how much. So the result's error can be
measured against the truth itself, which a second animal or another year does not allow.
"""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks import bursts, field, flows, screens
from netwf_core import Dataset, Network
from netwf_core._util.matrices import Array
from netwf_core.methods.record import Filtered
from netwf_core.noise import Counts, Replicates

_EVENTS_A_NODE = 10, 40
_LARGEST_SHARE = 0.25


@dataclass(frozen=True)
class Case:
    """A dataset, and an unbiased estimate of the noise variance in each cell of its reference."""

    dataset: Dataset
    variances: Array | float = 0.0

    def error_ratio(self, result: Filtered) -> float:
        """The result's squared error over the raw network's, each less the reference's own."""
        raw, truth = result.raw, self.dataset.reference.weights
        own = result.problem.noise.unbiased_variances(raw)
        cells = raw.pairs() & ~np.isnan(raw.weights + own + truth + self.variances)
        errors = [
            ((w - truth) ** 2 - self.variances)[cells].sum() for w in (result.weights, raw.weights)
        ]
        return float(errors[0] / errors[1])


def _folder() -> Path:
    return Path(os.environ["NETWF_DATA"])


def _case(name: str, data: Dataset, reference: Array, variances: Array | float = 0.0) -> Case:
    return Case(replace(data, name=name, reference=data.network.with_weights(reference)), variances)


def events(seed: int) -> Iterator[Case]:
    """Counts, of which each event is kept by chance."""
    wholes = {path.stem: np.load(path)["counts"] for path in _folder().glob("distance/*.npz")}
    for path in _folder().glob("series/*.npz"):
        with np.load(path) as series:
            wholes[path.stem] = (series["observed"] + series["rest"]).sum(0)
    for name, counts in sorted(wholes.items()):
        whole = Dataset(Network(counts * (1 - np.eye(len(counts)))), Counts())
        total = whole.network.weights[whole.network.pairs()].sum()
        share = min(_EVENTS_A_NODE[seed % 2] * len(counts) / total, _LARGEST_SHARE)
        data = flows.thinned(whole, share, seed)
        yield Case(replace(data, name=name), data.reference.weights * share / (1 - share))


def stretches(seed: int) -> Iterator[Case]:
    """A fifth of a log's stretches of time."""
    for name, log in bursts.real_logs():
        data = bursts.a_fifth(log, "stretches", seed)
        rest = log[~bursts.kept_rows(log, "stretches", seed)]
        sizes = rest.assign(time=rest["time"] // bursts.SECONDS["stretches"]).value_counts()
        squares = bursts.as_matrix((sizes**2).groupby(["source", "target"]).sum(), data.network)
        yield Case(replace(data, name=name), squares * (len(log) / len(rest) - 1) ** 2)


def field_records(seed: int) -> Iterator[Case]:
    """A quarter of the contests, the flocks or the days."""
    for name in ("baboons", "tennis", "flocks", "grooming, by days"):
        first, later = field.split(_folder() / field.FILES[name], seed)
        variances = later.noise.unbiased_variances(later.network)
        yield _case(name, first, later.network.weights, variances)


def animals(seed: int) -> Iterator[Case]:
    """The mean mouse of a strain, two to four times, each with the difference of two real mice."""
    with np.load(_folder() / "cohort.npz") as cohort:
        stack, strains = cohort["stack"].astype(float), cohort["groups"]
    for strain in np.unique(strains):
        mice = np.random.default_rng(seed).permutation(stack[strains == strain])
        for scale, measured in (("counts", mice), ("logarithms", np.log1p(mice))):
            truth, noise = measured.mean(0), (measured[::2] - measured[1::2]) / np.sqrt(2)
            copies = (truth + noise[: 2 + seed % 3]).clip(0)
            data = Dataset(Network(copies.mean(0)), Replicates(copies))
            yield _case(f"{strain}, {scale}", data, truth)


def replicates(seed: int) -> Iterator[Case]:
    """Two copies of a screen, each with its real noise moved to other nodes."""
    for name in screens.SCREENS:
        truth, noise = screens.planted(screens.replicates_of(name), seed)
        copies = truth + noise
        yield _case(name, Dataset(Network(copies.mean(0)), Replicates(copies)), truth)


KINDS: dict[str, Callable[[int], Iterator[Case]]] = {
    "counts": events,
    "logs": stretches,
    "field records": field_records,
    "mice": animals,
    "screens": replicates,
}
