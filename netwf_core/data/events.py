"""The rows of a log: who met or wrote to whom, and when."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netwf_core._util.matrices import Array, Indices, Mask, as_floats
from netwf_core.data.network import Network
from netwf_core.errors import InputError

_DAY = 86_400


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Events:
    """One entry for each row of a log, in any order. A row takes about ten bytes.

    For example, `Dataset(network, events=Events([0, 0, 2], [1, 1, 0], [20, 40, 3600]))`.
    Events are used only while they add up to the network's weights.

    Args:
        sources: Positions among the network's rows.
        targets: Positions among its columns. In an undirected network either end may come first.
        times: Seconds since any moment, or NumPy datetimes. They are kept as whole seconds
            since the first event.
        weights: What each row adds to its pair. The default is 1, and NaN adds nothing.
        snapshots: Positions among the dataset's snapshots, if it has any.
        start: The seconds from a midnight to time zero, which is kept as that of the first event.
    """

    sources: np.ndarray
    targets: np.ndarray
    times: np.ndarray
    weights: Array | None
    snapshots: np.ndarray | None
    start: int

    def __init__(
        self,
        sources: Any,
        targets: Any,
        times: Any,
        weights: Any = None,
        snapshots: Any = None,
        start: int = 0,
    ) -> None:
        times = np.asarray(times)
        if times.dtype.kind == "M":
            times = (times - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        seconds = np.floor(as_floats(times, "The events' times"))
        first = int(seconds.min()) if np.isfinite(seconds).all() and seconds.size else 0
        if weights is not None:
            weights = np.nan_to_num(as_floats(weights, "The events' weights"))
        columns = {
            "sources": _compact(sources, "sources"),
            "targets": _compact(targets, "targets"),
            "times": _compact(seconds - first, "times"),
            "weights": None if weights is None or (weights == 1).all() else weights,
            "snapshots": None if snapshots is None else _compact(snapshots, "snapshots"),
        }
        for name, column in columns.items():
            if column is not None and column.shape != (seconds.size,):
                raise InputError(f"The events' {name} must be a list with one entry an event.")
        # The class is frozen, so its fields are set past __setattr__.
        vars(self).update(columns, start=(int(start) + first) % _DAY)

    def __repr__(self) -> str:
        return f"<Events: {len(self.times):,} rows>"

    def __getitem__(self, which: Mask) -> "Events":
        columns: dict[str, Any] = {
            name: part for name, part in vars(self).items() if isinstance(part, np.ndarray)
        }
        return replace(self, **{name: part[which] for name, part in columns.items()})

    @property
    def are_alike(self) -> bool:
        """Whether all rows weigh the same, so that their sum is surely a count."""
        return self.weights is None or self.weights.min() == self.weights.max()

    def within(self, snapshot: int | None) -> "Events":
        """The events of the snapshot at this position; all of them for None."""
        if snapshot is None or self.snapshots is None:
            return self
        return self[self.snapshots == snapshot]

    def require_within(self, network: Network, snapshots: int) -> None:
        limits = (*network.shape, max(snapshots, 1))
        for name, limit in zip(("sources", "targets", "snapshots"), limits, strict=True):
            if (at := getattr(self, name)) is not None and at.max(initial=0) >= limit:
                raise InputError(f"The events' {name} must be positions from 0 to {limit - 1}.")

    def cells(self, network: Network) -> Indices:
        """Each event's place in the flattened weights; above the diagonal if undirected."""
        sources, targets = self.sources, self.targets
        if network.symmetric:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        return sources.astype(np.intp) * network.shape[1] + targets


def _compact(values: Any, name: str) -> np.ndarray:
    """Whole numbers from zero up, in the smallest type that holds them."""
    numbers = np.asarray(values)
    if numbers.dtype.kind not in "iu":
        numbers = as_floats(numbers, f"The events' {name}")
        if not ((numbers == np.floor(numbers)) & (numbers < 2**62)).all():
            raise InputError(f"The events' {name} must be whole numbers, with none missing.")
    if numbers.min(initial=0) < 0:
        raise InputError(f"The events' {name} must be positions, from 0 up.")
    return numbers.astype(np.min_scalar_type(int(numbers.max(initial=0))))
