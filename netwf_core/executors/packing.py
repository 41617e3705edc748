"""Work as bytes, for another process."""

import io
from typing import Any

import cloudpickle

from netwf_core import kernel_cache
from netwf_core.network import Network


def packed(work: object) -> bytes:
    """A pickle in which each network brings along the eigenvectors that it already has."""
    file = io.BytesIO()
    _Pickler(file).dump(work)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        if isinstance(value, Network) and (kernels := kernel_cache.kept_for(value)):
            return _network, (vars(value), kernels)
        return super().reducer_override(value)


def _network(attributes: dict[str, Any], kernels: Any) -> Network:
    network = object.__new__(Network)
    vars(network).update(attributes)
    kernel_cache.keep(network, kernels)
    return network
