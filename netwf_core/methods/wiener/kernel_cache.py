"""The eigenvectors of the networks filtered last, so that a new noise model or ε reuses them."""

from collections.abc import Callable, Hashable
from threading import Lock
from weakref import WeakKeyDictionary

from netwf_core.data.network import Network
from netwf_core.methods.wiener.similarity import Kernel

BUDGET = 100e6
"""The bytes kept for networks other than the latest. None is kept beyond its network's life."""

_KERNELS: WeakKeyDictionary[Network, dict[Hashable, Kernel]] = WeakKeyDictionary()
_LOCK = Lock()


def remembered(network: Network, key: Hashable, compute: Callable[[], Kernel]) -> Kernel:
    """The kernel that `compute` gives. `key` must hold all else that it depends on."""
    with _LOCK:
        known = _KERNELS[network] = _KERNELS.pop(network, {})
        held = 0
        for other, kernels in list(_KERNELS.items())[-2::-1]:
            held += sum(
                each.vectors.size * each.vectors.dtype.itemsize for each in kernels.values()
            )
            if held > BUDGET:
                del _KERNELS[other]
    if key not in known:
        kernel = compute()
        with _LOCK:
            known[key] = kernel
    return known[key]
