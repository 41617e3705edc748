"""Results that stay on the object they follow from, and checksums to key other caches on."""

import hashlib
from collections.abc import Callable, Hashable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import scipy.sparse

T = TypeVar("T")

_PACKAGE = Path(__file__).parents[1]


def remembered(owner: object, key: Hashable, compute: Callable[[], T]) -> T:
    """A `cached_property` that another module defines. `key` holds all else that it depends on."""
    memo = vars(owner).setdefault("_memo", {})
    if key not in memo:
        memo[key] = compute()
    return memo[key]


def checksum(value: object) -> str:
    state = hashlib.sha256()
    _absorb(state, value)
    return state.hexdigest()


def _absorb(state: Any, value: object) -> None:
    if isinstance(value, np.ndarray):
        state.update(repr(value.shape).encode())
        state.update(np.ascontiguousarray(value))
    # The repr of these leaves out the middle of anything long.
    elif isinstance(value, pd.DataFrame):
        _absorb(state, (*value.axes, value.to_numpy().tolist()))
    elif isinstance(value, pd.Index):
        _absorb(state, value.tolist())
    elif isinstance(value, scipy.sparse.sparray | scipy.sparse.spmatrix):
        _absorb(state, value.toarray())
    elif isinstance(value, list | tuple):
        _absorb(state, len(value))
        for item in value:
            _absorb(state, item)
    elif is_dataclass(value):
        state.update(type(value).__name__.encode())
        for part in fields(value):
            _absorb(state, getattr(value, part.name))
    elif isinstance(value, Mapping):
        for key, item in value.items():
            _absorb(state, key)
            _absorb(state, item)
    else:
        state.update(f"{value!r},".encode(errors="replace"))


@cache
def code_checksum() -> str:
    """The same for a checkout and for its wheel, which also holds the dashboard, on any system."""
    sources = {path.relative_to(_PACKAGE).as_posix(): path for path in _PACKAGE.rglob("*.py")}
    state = hashlib.sha256()
    for name in sorted(name for name in sources if not name.startswith("dashboard/")):
        state.update(f"{name}\0{sources[name].read_text(encoding='utf-8')}\0".encode())
    return state.hexdigest()
