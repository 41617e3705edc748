"""Remove noise from measured networks with the Network Wiener Filter."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from netwf_core.dataset import Dataset
    from netwf_core.errors import NetWFError
    from netwf_core.examples import load_example
    from netwf_core.filtering import denoise
    from netwf_core.io import read
    from netwf_core.network import Network
    from netwf_core.result import Result

__all__ = ["Dataset", "NetWFError", "Network", "Result", "denoise", "load_example", "read"]

# Names load on first use, so that `netwf --help` does not wait for NumPy and pandas.
_MODULES = {
    "Dataset": "dataset",
    "NetWFError": "errors",
    "Network": "network",
    "Result": "result",
    "denoise": "filtering",
    "load_example": "examples",
    "read": "io",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
