"""Measurements of one set of nodes that really differ: months, subjects or layers."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar
from weakref import ReferenceType, ref

import numpy as np

from netwf_core._util.caching import remembered
from netwf_core._util.matrices import mirrored
from netwf_core.data.events import Events
from netwf_core.data.network import Network
from netwf_core.datasets.dataset import Dataset
from netwf_core.noise import NoiseModel

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class _Kept:
    """Stands for one set of members, which it must not keep alive."""

    parts: list[ReferenceType[object]]


@dataclass(frozen=True, eq=False)
class Series:
    """The raw members that a snapshot may borrow from. It shares their matrices with the dataset.

    Attributes:
        ordered: Whether they are times, so that neighbours may be more alike than others.
        noises: The noise of each member that has its own.
    """

    members: Mapping[str, Network]
    ordered: bool = False
    noises: Mapping[str, NoiseModel] = field(default_factory=dict)
    events: Events | None = None

    @classmethod
    def of(cls, dataset: Dataset) -> "Series":
        return cls(
            dataset.snapshots,
            dataset.members.kind == "times",
            dataset.snapshot_noise,
            dataset.events,
        )

    @classmethod
    def around(cls, dataset: Dataset) -> "Series | None":
        """The series of which the dataset's network is one member, if there is one."""
        is_member = len(dataset.snapshots) > 1 and dataset.snapshot in dataset.snapshots
        return cls.of(dataset) if is_member else None

    @property
    def first(self) -> Network:
        """It has the labels and the direction of them all."""
        return next(iter(self.members.values()))

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """What follows from the members and their noises is worked out once for all snapshots."""
        parts: list[object] = [*self.members.values(), *self.noises.values()]
        shelf: dict[bool, _Kept] = remembered(self.first, "series", dict)
        kept = shelf.get(self.ordered)
        if not (kept and [id(each()) for each in kept.parts] == list(map(id, parts))):
            kept = shelf[self.ordered] = _Kept(list(map(ref, parts)))
        return remembered(kept, key, compute)

    def position(self, name: str | None) -> int:
        return list(self.members).index(name or "")

    def in_bursts(self, seconds: int) -> "Series":
        """With the number of stretches of time in which each pair appears as its weight."""
        assert self.events is not None
        counted = {}
        for index, (name, member) in enumerate(self.members.items()):
            events, size = self.events.within(index), member.weights.size
            stretches = (events.times.astype(np.int64) + events.start) // seconds
            keys = (stretches - stretches[:1]) * size + events.cells(member)
            counts = np.bincount(np.unique(keys) % size, minlength=size).reshape(member.shape)
            weights = np.where(np.isnan(member.weights), np.nan, counts)
            counted[name] = member.with_weights(mirrored(weights) if member.symmetric else weights)
        return Series(counted, self.ordered)
