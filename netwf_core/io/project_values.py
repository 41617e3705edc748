"""Our objects as JSON values, and back. Only the kinds listed here are ever built from a file.

Text, numbers, booleans and null stand for themselves, and a JSON list for a tuple. Anything else
is an object with one key, which names its kind.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path, PurePath
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd
import scipy.sparse

from netwf_core import dataset, import_report, network, noise, noise_adjustments, scales, settings
from netwf_core.errors import InputError
from netwf_core.matrices import Array, as_floats

RECORDS: dict[str, type] = {
    name: kind
    for module in (dataset, import_report, network, noise, noise_adjustments, scales, settings)
    for name, kind in vars(module).items()
    if is_dataclass(kind) and isinstance(kind, type)
    if kind.__module__ == module.__name__ and not name.startswith("_")
}
"""The dataclasses that a file may hold. Their names and their fields' are part of the format."""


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
    name = type(value).__name__
    if not is_dataclass(value) or RECORDS.get(name) is not type(value):
        raise InputError(
            f"A project file cannot hold a {name}. Use a matrix, or a model from netwf_core.noise."
        )
    return {name: {part.name: encode(getattr(value, part.name), store) for part in fields(value)}}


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


def build(record: type, saved: dict[str, Any], fetch: Callable[[int], Array]) -> Any:
    """A dataclass from its saved fields. One that was not saved takes its default."""
    hints, values = get_type_hints(record), {}
    for name, content in saved.items():
        if name not in hints:
            raise UnknownName(f"{record.__name__}.{name}")
        values[name] = decode(content, fetch)
        if not _fits(values[name], hints[name]):
            raise TypeError(f"{record.__name__}.{name} holds the wrong kind of value")
    return record(**values)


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
    if hint in (str, NoneType, noise.NoiseModel) or hint in RECORDS.values():
        return isinstance(value, hint)
    return True
