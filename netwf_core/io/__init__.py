"""Reading networks from files.

A file is unpacked (`source`) and parsed, as a table or by one of `formats`, into an edge table or
a matrix (`parsed`). Those become dense matrices (`edges`, `matrix`), and then a dataset (`series`).
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from netwf_core.io.options import OPTIONS, AmbiguityError, ReadOptions

if TYPE_CHECKING:
    from netwf_core.io.limits import TooManyNodesError
    from netwf_core.io.previews import preview
    from netwf_core.io.reader import read
    from netwf_core.io.source import File

__all__ = [
    "OPTIONS",
    "AmbiguityError",
    "File",
    "ReadOptions",
    "TooManyNodesError",
    "preview",
    "read",
]

# These load on first use: the command line's help needs the options, and no NumPy.
_MODULES = {
    "File": "source",
    "TooManyNodesError": "limits",
    "preview": "previews",
    "read": "reader",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
