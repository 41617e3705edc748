"""Refuse work that would not fit, before anything is allocated."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from netwf_core.errors import TooLargeError

_CGROUP = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")
# By the controller's name, which version 2 leaves empty: the files of the limit and of the use,
# and the prefix of the statistics that take in the groups below.
_CGROUP_FILES = {
    "": ("memory.max", "memory.current", ""),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}
_ALWAYS_FITS = 50e6


def available_bytes() -> int:
    """Free memory, within any limit of `ulimit`, a container or a scheduler such as Slurm."""
    rooms = [psutil.virtual_memory().available, *_room_in_ulimits(), *_room_in_cgroups()]
    return max(int(min(rooms)), 0)


def require(size: float, work: str, cure: str) -> None:
    """Raise `TooLargeError` unless `size` bytes are free."""
    if size > _ALWAYS_FITS and size > (free := available_bytes()):
        raise TooLargeError(
            f"{work} needs about {size / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is "
            f"free. {cure}"
        )


def _room_in_ulimits() -> Iterator[int]:
    if not psutil.LINUX:
        return
    process = psutil.Process()
    used = process.memory_info()
    for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
        if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
            yield limit - taken


def _room_in_cgroups() -> Iterator[int]:
    """What is left in this process's control group, and in each group around it."""
    for line in _lines(_MEMBERSHIP):
        _, controllers, path = line.split(":", 2)
        for controller in _CGROUP_FILES.keys() & controllers.split(","):
            own = Path(path.lstrip("/"))
            for group in (own, *own.parents):
                # A group may have no limit, and a container sees none but its own, as the root.
                with suppress(OSError, ValueError):
                    yield _room_in(_CGROUP / controller / group, *_CGROUP_FILES[controller])


def _room_in(group: Path, limit: str, use: str, prefix: str) -> int:
    room = int((group / limit).read_text()) - int((group / use).read_text())
    # Cached files count as use, but give way when the memory is needed.
    counts = dict(map(str.split, _lines(group / "memory.stat")))
    return room + sum(int(counts.get(f"{prefix}{age}_file", 0)) for age in ("active", "inactive"))


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text().splitlines()
    except OSError:
        return []
