"""Refuse work that would not fit, before anything is allocated."""

from pathlib import Path

import psutil

from netwf_core.errors import TooLargeError

_CGROUP = Path("/sys/fs/cgroup")
_ALWAYS_FITS = 50e6


def available_bytes() -> int:
    """Free memory, within the limit of a container if there is one."""
    free = int(psutil.virtual_memory().available)
    try:
        limit = int((_CGROUP / "memory.max").read_text())
    except (OSError, ValueError):
        return free
    return min(free, limit - int(psutil.Process().memory_info().rss))


def require(size: float, work: str, cure: str) -> None:
    """Raise `TooLargeError` unless `size` bytes are free."""
    if size > _ALWAYS_FITS and size > (free := available_bytes()):
        raise TooLargeError(
            f"{work} needs about {size / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is "
            f"free. {cure}"
        )
