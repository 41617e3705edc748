"""Finished work, shared by all sessions and bounded in bytes.

A key holds the checksum of the data, so a session only finds results for data that it has.
"""

import os
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure
from pyvis.network import Network as Graph

from netwf_core._util.memory import available_bytes

T = TypeVar("T")

# A generous guess: figures draw a bounded number of points.
_FIGURE_BYTES = 4_000_000


class Cache:
    """Drops what was used longest ago, but never the newest entry."""

    def __init__(self, budget: float, most_entries: int = 600) -> None:
        self.budget, self.most_entries = budget, most_entries
        self._entries: OrderedDict[Hashable, tuple[Any, dict[int, int]]] = OrderedDict()
        self._lock = threading.Lock()

    def __getitem__(self, key: Hashable) -> Any:
        with self._lock:
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def __contains__(self, key: Hashable) -> bool:
        return key in self._entries

    def __setitem__(self, key: Hashable, value: Any) -> None:
        parts: dict[int, int] = {}
        _measure(value, parts)
        with self._lock:
            self._entries[key] = value, parts
            self._entries.move_to_end(key)
            while len(self._entries) > self.most_entries or (
                len(self._entries) > 1 and self._size() > self.budget
            ):
                self._entries.popitem(last=False)

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The entry for `key`, computed here and now if there is none."""
        with suppress(KeyError):
            return self[key]
        value = self[key] = compute()
        return value

    def _size(self) -> int:
        # Results share their input, which counts once.
        parts = {key: size for _, each in self._entries.values() for key, size in each.items()}
        return sum(parts.values())


def _measure(value: Any, parts: dict[int, int]) -> None:
    """Record the bytes of everything that `value` holds, by object."""
    if id(value) in parts:
        return
    if isinstance(value, np.ndarray):
        owner = value.base if isinstance(value.base, np.ndarray) else value
        parts[id(owner)] = owner.nbytes
    elif isinstance(value, pd.DataFrame | pd.Series):
        parts[id(value)] = int(np.sum(value.memory_usage(deep=True)))
    elif isinstance(value, Figure):
        parts[id(value)] = _FIGURE_BYTES
    elif isinstance(value, list | tuple) and len(value) > 50:
        # Labels or edges: one stands for all, to keep the accounts short.
        parts[id(value)] = len(value) * (8 + 2 * sys.getsizeof(value[0]))
    elif isinstance(value, Mapping | list | tuple | Graph) or is_dataclass(value):
        parts[id(value)] = sys.getsizeof(value)
        held = value if isinstance(value, Mapping | list | tuple) else vars(value)
        # A copy, since another thread may add to what an object remembers.
        for item in list(held.values() if isinstance(held, Mapping) else held):
            if not isinstance(item, str | int | float):
                _measure(item, parts)
    else:
        parts[id(value)] = sys.getsizeof(value)


def _budget() -> float:
    stated = os.environ.get("NETWF_CACHE_MB", "")
    return int(stated) * 1e6 if stated.isdecimal() else min(available_bytes() / 8, 2e9)


RESULTS = Cache(_budget())
UPLOADS = Cache(_budget())
"""Users' own datasets, by secret token, so that a reloaded tab finds its data again."""
VIEWS = Cache(50e6, most_entries=10_000)
"""What addresses must not spell out, as JSON, by secret token."""
