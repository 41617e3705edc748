"""How much can be read. Every check comes before the memory is taken."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from netwf_core._util import memory
from netwf_core.errors import WITHOUT_A_MATRIX, TooLargeError

MAX_NODES = 20_000
"""Nodes in a square network. A bipartite one may have as many cells, in any shape."""
MAX_BYTES = 4_000_000_000
"""A file, or all that an archive unpacks to."""
MAX_DECLARED_NODES = 5_000_000
"""Nodes that a file may list, of which `strongest` or `nodes` then keeps a part."""
MAX_SNAPSHOTS = 2_000
MAX_RANKED_NODES, MAX_RANKED_LINKS = 1_000_000, 5_000_000
"""In a graph whose links are ranked, which takes no matrix."""

_BYTES_PER_BYTE = 4
_MARGIN = 1.25
_WORKING_MATRICES, _MATRICES_TO_FILTER, _MATRICES_FOR_REPEATS = 5, 56, 100
_FEWER_NODES = ContextVar[int | None]("fewer_nodes", default=None)


class TooManyNodesError(TooLargeError):
    """The network is too large, but reading it with `strongest=fitting` would work."""

    option = "strongest"

    def __init__(self, message: str, fitting: int) -> None:
        super().__init__(message)
        self.fitting = fitting


def require_bytes(size: int, name: str) -> None:
    """Refuse `size` bytes of content, whether a file holds them or only declares them."""
    cure = "Split it, or keep only the rows and columns that you need."
    if size > MAX_BYTES:
        raise TooLargeError(
            f"{name} holds more than {MAX_BYTES / 1e9:g} GB, which is the limit. {cure}"
        )
    memory.require(size * _BYTES_PER_BYTE, f"Reading {name}", cure)


def require_likely_bytes(estimate: float, name: str) -> None:
    """Refuse a packed stream by the rate at which its start unpacks, unless it is a near thing."""
    room = min(MAX_BYTES, memory.available_bytes() / _BYTES_PER_BYTE)
    if estimate > _MARGIN * room:
        raise TooLargeError(
            f"{name} would unpack to about {estimate / 1e9:,.1f} GB, judging by its start, and "
            f"the limit here is {room / 1e9:,.1f} GB. Unpack it yourself, and split it if need be."
        )


def require_declared_nodes(count: int, name: str) -> None:
    """Refuse a header's node count before a label is made for each node."""
    if count > MAX_DECLARED_NODES:
        raise TooLargeError(
            f"{name} declares {count:,} nodes, and at most {MAX_DECLARED_NODES:,} can be listed. "
            "Check its header, or save a part of the network."
        )


def require_ranked(name: str, nodes: int, links: int = 0) -> None:
    if nodes > MAX_RANKED_NODES or links > MAX_RANKED_LINKS:
        size = f"{nodes:,} nodes" + (f" and {links:,} links" if links else "")
        raise TooLargeError(
            f"{name} has {size}, and the limit for ranking links is {MAX_RANKED_NODES:,} nodes and "
            f"{MAX_RANKED_LINKS:,} links. Keep the strongest nodes (--strongest N), or give a list "
            "of nodes (--nodes FILE)."
        )


@contextmanager
def fewer_nodes(most: int) -> Iterator[None]:
    """Refuse sooner, for a caller who has a better use for a larger network than a matrix."""
    token = _FEWER_NODES.set(most)
    try:
        yield
    finally:
        _FEWER_NODES.reset(token)


def require_cells(rows: int, columns: int, name: str, layers: int = 1) -> None:
    """Refuse `layers` dense matrices of this shape, and say how many nodes would fit."""
    cells = rows * columns
    per_cell = 8 * (layers + _WORKING_MATRICES)
    free = memory.available_bytes()
    most = min(_FEWER_NODES.get() or MAX_NODES, MAX_NODES)
    if cells <= most**2 and cells * per_cell <= free:
        return
    # The advice must leave room to filter what is read, which takes far more than reading it.
    to_filter = 8 * (layers + (_MATRICES_TO_FILTER if layers == 1 else _MATRICES_FOR_REPEATS))
    fitting = max(2, min(MAX_NODES, int((0.8 * max(free, 0) / to_filter) ** 0.5)))
    if cells > MAX_NODES**2:
        cause = f"and the limit is {MAX_NODES:,} × {MAX_NODES:,}"
    else:
        cause = f"which needs {cells * per_cell / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB is free"
    times = f" in {layers:,} matrices" if layers > 1 else ""
    raise TooManyNodesError(
        f"{name} has {rows:,} × {columns:,} pairs{times}, {cause}. Keep the strongest nodes "
        f"(--strongest {fitting}), or give a list of nodes (--nodes FILE)."
        + (" Fewer snapshots (--period year) take less, too." if layers > 2 else "")
        + f" {WITHOUT_A_MATRIX}",
        fitting,
    )
