"""Whether files open as a list or as a matrix. The command and the dashboard both ask here."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.errors import NetWFError
from netwf_core.io.groups.reader import lists_groups, read_hypergraph, read_pairs
from netwf_core.io.limits import TooManyNodesError, fewer_nodes
from netwf_core.links.route import LARGE
from netwf_core.noise.base import COUNTS, ERROR_BARS

T = TypeVar("T")

_SPARSE = 0.05
"""The share of all pairs up to which a large list is not worth a matrix."""


def list_or_matrix(
    with_files: Callable[[Callable[..., Any]], Any],
    dense: Callable[[], T],
    otherwise: Callable[[], T] | None = None,
    kind: str | None = None,
) -> T | Hypergraph:
    """A list, if the files hold groups, or many pairs that can be filtered without a matrix.

    Args:
        with_files: Calls a reader with the files and their options, as `dense` does `read`.
        otherwise: Reads a large network that is no such list; by default `dense` does.
        kind: What the user says that the data is.
    """
    if with_files(lists_groups):
        return with_files(read_hypergraph).taken_for(kind)
    with suppress(TooManyNodesError), fewer_nodes(LARGE):
        return dense()
    pairs = None
    with suppress(NetWFError), fewer_nodes(LARGE):
        pairs = with_files(read_pairs).taken_for(kind)
    if pairs is None or pairs.kind not in (COUNTS, ERROR_BARS):
        return (otherwise or dense)()
    first, count = pairs.first_side, len(pairs.nodes)
    possible = first * (count - first) if first else count**2 / (1 if pairs.directed else 2)
    if len(pairs) > _SPARSE * possible:
        with suppress(TooManyNodesError):
            return dense()
    return pairs
