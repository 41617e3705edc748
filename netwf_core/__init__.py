"""Remove noise from measured networks with the Network Wiener Filter."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from netwf_core.api import denoise, denoise_hypergraph
    from netwf_core.data.network import Network
    from netwf_core.data.settings import Settings
    from netwf_core.datasets.association import associate
    from netwf_core.datasets.dataset import Dataset
    from netwf_core.datasets.observations import correlate
    from netwf_core.errors import NetWFError
    from netwf_core.evaluation.verdict import judge
    from netwf_core.examples import load_example
    from netwf_core.io import read
    from netwf_core.links.ranking import score_links
    from netwf_core.result import Result
    from netwf_core.series import denoise_series

__all__ = [
    "Dataset",
    "NetWFError",
    "Network",
    "Result",
    "Settings",
    "associate",
    "correlate",
    "denoise",
    "denoise_hypergraph",
    "denoise_series",
    "judge",
    "load_example",
    "read",
    "score_links",
]

# Names load on first use, so that `netwf --help` does not wait for NumPy and pandas.
_MODULES = {
    "Dataset": "datasets.dataset",
    "NetWFError": "errors",
    "Network": "data.network",
    "Result": "result",
    "Settings": "data.settings",
    "associate": "datasets.association",
    "correlate": "datasets.observations",
    "denoise": "api",
    "denoise_hypergraph": "api",
    "denoise_series": "series",
    "judge": "evaluation.verdict",
    "load_example": "examples",
    "read": "io",
    "score_links": "links.ranking",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
