"""A network together with all that is known about it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from netwf_core._util import memory
from netwf_core._util.caching import checksum, remembered
from netwf_core._util.matrices import Array, measured_mean
from netwf_core.data.bursts import Bursts, find_bursts
from netwf_core.data.covariates import Covariates, matched, require_complete
from netwf_core.data.events import Events
from netwf_core.data.import_report import ImportReport
from netwf_core.data.network import Network
from netwf_core.data.repeats import Repeats
from netwf_core.data.settings import Settings
from netwf_core.data.traits import Traits
from netwf_core.errors import InputError, choose, some
from netwf_core.noise import Correlated, NoiseModel, Replicates

MEMBER_KINDS = ("snapshots", "replicates", "times", "subjects", "layers")


@dataclass(frozen=True)
class Members:
    """What a dataset's snapshots are.

    Attributes:
        kind: One of `MEMBER_KINDS`; "snapshots" if nothing more is known.
        combined: Whether the whole network is their "sum" or their "mean"; "" if not known.
        groups: The group of each snapshot that has one, such as "patient".
        subjects: Whom each snapshot measures, if some were measured more than once.
    """

    kind: str = "snapshots"
    combined: str = ""
    groups: Mapping[str, str] = field(default_factory=dict)
    subjects: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        choose(dict.fromkeys(MEMBER_KINDS), self.kind, "kind of members")
        choose(dict.fromkeys(("sum", "mean")), self.combined or "sum", "way to combine members")


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """What `read` and `load_example` return. Every network in it has the same labels.

    >>> network = Network([[0, 3], [3, 0]], ["YBR160W", "YMR199W"])
    >>> Dataset(network, aliases={"YBR160W": "CDC28"}, name="cycle")
    <Dataset 'cycle': <Network: undirected, 2 × 2>, 0 snapshots>

    Attributes:
        network: What `denoise` filters.
        noise: The noise in `network`, if known.
        snapshots: Measurements of the same network, by name: periods, replicates or subjects.
        snapshot: The snapshot that `network` is, or None if it stands for all of them.
        snapshot_noise: The noise in each snapshot that came with its own error bars.
        reference: A better measurement, or the truth, to score against.
        benchmarks: Sets of pairs that should rank first, by name; weight 1 marks a member.
        groups: A group for each node that has one.
        aliases: Another name for each node that has one, such as a gene's systematic name.
        settings: Stand in for the defaults of `denoise`.
        thresholds: The negative and positive weight that make an edge, if the field has a custom.
        report: How the file was read.
        members: What the snapshots are, and how they make the whole network.
        events: The rows of the whole log with their times, if the network was made from one.
        traits: For each trait of the nodes, such as sex or age, an entry for each node in turn.
        covariates: What else is known of each pair, by name. `with_covariates` adds some.
    """

    network: Network
    noise: NoiseModel | None = None
    snapshots: Mapping[str, Network] = field(default_factory=dict)
    snapshot: str | None = None
    reference: Network | None = None
    benchmarks: Mapping[str, Network] = field(default_factory=dict)
    groups: Mapping[str, str] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    thresholds: tuple[float, float] | None = None
    name: str = "network"
    description: str = ""
    report: ImportReport = field(default_factory=ImportReport)
    snapshot_noise: Mapping[str, NoiseModel] = field(default_factory=dict)
    members: Members = field(default_factory=Members)
    events: Events | None = None
    traits: Traits = field(default_factory=dict)
    covariates: Covariates = field(default_factory=dict)

    def __post_init__(self) -> None:
        companions = [*self.snapshots.items(), *self.benchmarks.items(), *self.covariates.items()]
        if self.reference is not None:
            companions.append(("reference", self.reference))
        for name, other in companions:
            if (other.rows, other.columns) != (self.network.rows, self.network.columns):
                raise InputError(
                    f"{name!r} does not have the network's nodes in the network's order. "
                    "Align it first, with Network.aligned_to."
                )
        require_complete(self.covariates, self.network)
        if self.events is not None:
            self.events.require_within(self.network, len(self.snapshots))

    def __repr__(self) -> str:
        return f"<Dataset {self.name!r}: {self.network!r}, {len(self.snapshots)} snapshots>"

    def with_covariates(self, covariates: Mapping[str, Any]) -> "Dataset":
        """With these matrices, as `denoise` takes them, in place of its own covariates."""
        return replace(self, covariates=matched(covariates, self.network))

    def stack(self) -> Array:
        """The snapshots' weights, K × rows × columns."""
        # To filter or judge by them takes six more arrays of this size.
        memory.require(
            7 * len(self.snapshots) * self.network.weights.nbytes,
            f"Comparing {len(self.snapshots):,} snapshots",
            "Keep fewer nodes, or fewer snapshots, such as months in place of days.",
        )
        return np.stack([network.weights for network in self.snapshots.values()])

    @cached_property
    def bursts(self) -> Bursts | None:
        """The bursts that make up `network`, if it counts events that cluster in time."""
        if self.events is None:
            return None
        at = next((i for i, name in enumerate(self.snapshots) if name == self.snapshot), None)
        return find_bursts(self.events, self.network, at)

    def snapshot_mean(self) -> Network:
        return self.network.with_weights(measured_mean(self.stack(), 0))

    def averaged(self) -> "Dataset":
        """The mean of the snapshots as the network to filter, with their scatter as its noise."""
        if len(self.snapshots) < 2 or (self.snapshot is None and self.members.combined == "mean"):
            return self
        mean, members = self.snapshot_mean(), replace(self.members, combined="mean")
        same = np.array_equal(mean.weights, self.network.weights, equal_nan=True)
        noise = (same and self.noise) or Replicates(self.stack())
        return replace(self, network=mean, noise=noise, snapshot=None, members=members)

    def repeats(self) -> Repeats | None:
        """The snapshots as repeated measurements of `network`, if they can serve as such."""
        if len(self.snapshots) < 2:
            return None
        kinds = self.members.kind, self.noise and self.noise.name
        stack, noun = self.stack(), "replicates" if "replicates" in kinds else "snapshots"
        if self.snapshot is not None and self.snapshot in self.snapshots:
            found = Repeats(stack, noun, list(self.snapshots).index(self.snapshot))
        elif how := self.members.combined:
            found = Repeats(stack, noun, multiple=len(stack) if how == "sum" else 1)
        else:
            return Repeats.matching(self.network, stack, noun)
        return found if found.describe(self.network) else None

    def at(self, snapshot: str) -> "Dataset":
        """One snapshot as the network to filter.

        Coming from the whole series, its noise is its own error bars or else the covariance of
        the snapshots, and its reference their mean unless there is another.
        """
        if not self.snapshots:
            raise InputError("This network has no snapshots. Leave the snapshot out.")
        if snapshot not in self.snapshots:
            raise InputError(
                f"There is no snapshot called {snapshot!r}. Choose from: "
                f"{some(self.snapshots, 24)}."
            )
        if snapshot == self.snapshot:
            return self
        own = self.snapshot_noise.get(snapshot)
        chosen = replace(
            self, network=self.snapshots[snapshot], snapshot=snapshot, noise=own or self.noise
        )
        if self.snapshot is not None or len(self.snapshots) < 2:
            return chosen
        if self.members.kind == "snapshots" and self.noise and self.noise.name == Replicates.name:
            chosen = replace(chosen, members=replace(self.members, kind="replicates"))
        reference = self.reference or remembered(self, "mean", self.snapshot_mean)
        noise = own or remembered(self, "scatter", lambda: Correlated(self.stack()))
        return replace(chosen, noise=noise, reference=reference)

    @cached_property
    def digest(self) -> str:
        """A checksum of everything in the dataset, to key caches on."""
        return checksum(self)


def like_the_input(settings: Settings, network: Network) -> Settings:
    """Negatives are also clipped if the network has none, and self-links dropped if it has none."""
    return replace(
        settings,
        nonnegative=settings.nonnegative or not network.signed,
        self_links=settings.self_links and (network.bipartite or network.has_self_links),
    )


def _as_for_an_upload(dataset: Dataset) -> Settings:
    unclipped = replace(dataset.settings, nonnegative=False, self_links=True)
    return like_the_input(unclipped, dataset.network)


PRESETS: dict[str, Callable[[Dataset], Settings]] = {"dashboard": _as_for_an_upload}


def with_preset(dataset: Dataset, preset: str | None) -> Dataset:
    """The dataset with a preset's settings as its own; unchanged for None."""
    if preset is None:
        return dataset
    return replace(dataset, settings=choose(PRESETS, preset, "preset")(dataset))
