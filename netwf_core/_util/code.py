"""What identifies this copy of NetWF. Its version number stays the same while its code changes."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


@cache
def code_checksum() -> str:
    """The same for a checkout and for its wheel, which also holds the dashboard, on any system."""
    sources = {path.relative_to(_PACKAGE).as_posix(): path for path in _PACKAGE.rglob("*.py")}
    state = hashlib.sha256()
    for name in sorted(name for name in sources if not name.startswith("dashboard/")):
        state.update(f"{name}\0{sources[name].read_text(encoding='utf-8')}\0".encode())
    return state.hexdigest()
