"""Reading networks from files.

A file is loaded and unpacked (`files`), then parsed by `tables` or one of `formats` into an edge
table or a matrix (`parsed`), which `building` makes a dataset. `opening` picks the parser, and
`reader` and `previews` run the steps.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from netwf_core.io.options import OPTIONS, AmbiguityError, ReadOptions

if TYPE_CHECKING:
    from netwf_core.io.previews import preview
    from netwf_core.io.reader import read

__all__ = ["OPTIONS", "AmbiguityError", "ReadOptions", "preview", "read"]

# These load on first use: the command line's help needs the options, and no NumPy.
_MODULES = {"preview": "previews", "read": "reader"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
