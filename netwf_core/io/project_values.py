"""Our objects as JSON values, and back. Only the kinds in `RECORDS` are ever built from a file.

Text, numbers, booleans and null stand for themselves, and a JSON list for a tuple. Anything else
is an object with one key, which names its kind.
"""

import math
from collections.abc import Callable, Mapping
from pathlib import Path, PurePath
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd
import scipy.sparse

from netwf_core._util.matrices import Array, as_floats
from netwf_core.errors import InputError
from netwf_core.io.project_records import RECORDS, Record
from netwf_core.noise import NoiseModel

_NAMES = {record.kind: name for name, record in RECORDS.items()}


class UnknownName(LookupError):
    """A file has a kind or a field that this release lacks."""


def encode(value: Any, store: Callable[[np.ndarray], int]) -> Any:
    """`value` as JSON. `store` keeps an array, and gives its number."""

    def each(values: Any) -> list[Any]:
        return [encode(item, store) for item in values]

    match value:
        case np.generic():
            return encode(value.item(), store)
        case float() if not math.isfinite(value):
            return {"float": repr(value)}
        case None | str() | int() | float():
            return value
        case tuple():
            return each(value)
        case list():
            return {"list": each(value)}
        case Mapping():
            return {"mapping": each(value.items())}
        case PurePath():
            return {"path": value.as_posix()}
        case np.ndarray():
            plain = type(value) is np.ndarray and value.dtype.kind in "biuf"
            return {"array": store(value if plain else as_floats(value, "A saved matrix"))}
        case scipy.sparse.sparray() | scipy.sparse.spmatrix():
            return encode(as_floats(value, "A saved matrix"), store)
        case pd.RangeIndex() if value.equals(pd.RangeIndex(len(value))):
            return {"numbered": len(value)}
        case pd.Index():
            return {"index": [item if isinstance(item, int) else str(item) for item in value]}
        case pd.DataFrame():
            return {"frame": each([value.to_numpy(float, na_value=np.nan), *value.axes])}
    if (name := _NAMES.get(type(value))) is None:
        raise InputError(
            f"A project file cannot hold a {type(value).__name__}. Use a matrix, or a model from "
            "netwf_core.noise."
        )
    return {name: encode_fields(value, RECORDS[name], store)}


def encode_fields(value: Any, record: Record, store: Callable[[np.ndarray], int]) -> dict[str, Any]:
    return {name: encode(getattr(value, name), store) for name in record.fields}


def decode(saved: Any, fetch: Callable[[int], Array]) -> Any:
    """The inverse of `encode`. `fetch` gives the array with a number."""
    if isinstance(saved, list):
        return tuple(decode(item, fetch) for item in saved)
    if not isinstance(saved, dict):
        return saved
    [(kind, content)] = saved.items()
    if kind in RECORDS:
        return build(RECORDS[kind], content, fetch)
    builders: dict[str, Callable[[Any], Any]] = {
        "float": float,
        "list": list,
        "mapping": dict,
        "path": Path,
        "array": fetch,
        "numbered": pd.RangeIndex,
        "index": lambda labels: pd.Index(list(labels)),
        "frame": lambda parts: pd.DataFrame(*parts),
    }
    if kind not in builders:
        raise UnknownName(kind)
    return builders[kind](decode(content, fetch))


def build(record: Record, saved: dict[str, Any], fetch: Callable[[int], Array]) -> Any:
    """A dataclass from its saved fields. One that was not saved takes its default."""
    hints, values = get_type_hints(record.kind), {}
    for name, content in saved.items():
        if name not in record.fields:
            raise UnknownName(f"{record.kind.__name__}.{name}")
        values[name] = decode(content, fetch)
        if not _fits(values[name], hints[name]):
            raise TypeError(f"{record.kind.__name__}.{name} holds the wrong kind of value")
    return record.kind(**values)


def _fits(value: Any, hint: Any) -> bool:
    """Whether `value` has the outline of `hint`. Numbers are for each class itself to check."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return any(_fits(value, part) for part in parts)
    if origin is Mapping:
        return isinstance(value, Mapping) and all(_fits(v, parts[1]) for v in value.values())
    if origin is tuple:
        if not isinstance(value, tuple | list):
            return False
        kinds = [parts[0]] * len(value) if parts[-1] is ... else parts
        return len(kinds) == len(value) and all(map(_fits, value, kinds))
    if hint in (str, NoneType, NoiseModel) or hint in _NAMES:
        return isinstance(value, hint)
    return True
