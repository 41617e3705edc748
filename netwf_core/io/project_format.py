"""The project format: our objects as JSON values, and back.

Text, numbers, booleans and null stand for themselves, and a JSON list for a tuple. Anything else
is an object with one key, which names its kind. Only the kinds in `RECORDS` are ever built from a
file. A class may move or be renamed, but a change to the names there needs a new `project.VERSION`.
"""

import math
from collections.abc import Callable, Mapping
from pathlib import Path, PurePath
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd
import scipy.sparse

from netwf_core import noise
from netwf_core._util.matrices import Array, as_floats
from netwf_core.data.choices import Choices
from netwf_core.data.events import Events
from netwf_core.data.import_report import Decision, ImportReport, InputFile
from netwf_core.data.network import Network
from netwf_core.data.scales import LogLike, Scale
from netwf_core.data.settings import Settings
from netwf_core.datasets.dataset import Dataset, Members
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.errors import InputError
from netwf_core.noise.adjustments import Averaged, Inflated, Rescaled, Uncorrelated
from netwf_core.noise.trials import Sightings


class Record:
    def __init__(self, kind: type, fields: str = "") -> None:
        self.kind, self.fields = kind, fields.split()


RECORDS = {
    "Dataset": Record(
        Dataset,
        "network noise snapshots snapshot reference benchmarks groups aliases settings thresholds "
        "name description report snapshot_noise members events traits covariates",
    ),
    "Hypergraph": Record(
        Hypergraph,
        "nodes members sizes weights variances events counted directed first_side name report",
    ),
    "Events": Record(Events, "sources targets times weights snapshots start"),
    "Members": Record(Members, "kind combined groups subjects"),
    "Network": Record(Network, "weights rows columns directed bipartite"),
    "Settings": Record(
        Settings,
        "noise similarity epsilon nonnegative self_links solver tolerance max_iterations "
        "log_scale keep_zeros extra_variance snapshot_mean kind",
    ),
    "Choices": Record(
        Choices,
        "main contents thresholds confidence only_new standard_errors psn_side psn_threshold "
        "display fdr nodes ratio",
    ),
    "ImportReport": Record(ImportReport, "decisions warnings files options"),
    "Decision": Record(Decision, "topic choice reason option value alternatives"),
    "InputFile": Record(InputFile, "role name path sha256"),
    "Naive": Record(noise.Naive),
    "Homogeneous": Record(noise.Homogeneous, "variance"),
    "Homogenized": Record(noise.Homogenized, "model"),
    "PerEdge": Record(noise.PerEdge, "values axes unaveraged"),
    "Counts": Record(noise.Counts, "event_size"),
    "Correlated": Record(noise.Correlated, "samples axes"),
    "Replicates": Record(noise.Replicates, "samples axes"),
    "Samples": Record(noise.Samples, "n observations fisher_z measure"),
    "Trials": Record(noise.Trials, "values axes dispersion"),
    "Exposure": Record(noise.Exposure, "values axes dispersion"),
    "Sightings": Record(Sightings, "members"),
    "FullCovariance": Record(noise.FullCovariance, "matrix"),
    "Uncorrelated": Record(Uncorrelated, "model"),
    "Averaged": Record(Averaged, "model"),
    "Inflated": Record(Inflated, "model extra"),
    "Rescaled": Record(Rescaled, "model raw scale"),
    "Scale": Record(Scale),
    "LogLike": Record(LogLike, "knee"),
}
"""Each name in a file, with its class and its fields."""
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
    if hint in (str, NoneType, noise.NoiseModel) or hint in _NAMES:
        return isinstance(value, hint)
    return True
