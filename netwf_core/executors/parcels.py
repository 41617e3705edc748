"""Pickles that name the objects which both ends already have, and do not repeat them."""

import io
import pickle
from dataclasses import dataclass
from functools import cached_property
from typing import Any


@dataclass(frozen=True, eq=False)
class Parcel:
    """What several tasks share. Each worker opens it once, and passes it on unopened."""

    data: bytes

    @cached_property
    def contents(self) -> tuple[object, ...]:
        return unpacked(self.data)

    def __reduce__(self) -> tuple[type["Parcel"], tuple[bytes]]:
        return Parcel, (self.data,)


def packed(value: object, shared: tuple[object, ...] = ()) -> bytes:
    import cloudpickle  # It comes with Dask, which is optional.

    places = {id(each): place for place, each in enumerate(shared)}

    class Pickler(cloudpickle.Pickler):
        def persistent_id(self, part: object) -> int | None:
            return places.get(id(part))

    Pickler(file := io.BytesIO()).dump(value)
    return file.getvalue()


def unpacked(data: bytes, shared: tuple[object, ...] = ()) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, place: int) -> object:
            return shared[place]

    return Unpickler(io.BytesIO(data)).load()
