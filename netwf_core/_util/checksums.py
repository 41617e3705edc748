"""Checksums of whole contents, to key caches on."""

import hashlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse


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
