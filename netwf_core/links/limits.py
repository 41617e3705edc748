"""Which graphs can be ranked. The checks come before any of the work."""

from netwf_core._util import memory
from netwf_core.errors import InputError, TooLargeError
from netwf_core.model.graph import Graph

FEWEST_LINKS = 20
MAX_NODES, MAX_LINKS = 200_000, 1_000_000

_BYTES_PER_LINK, _BYTES_PER_NODE = 2_500, 3_000


def bytes_needed(nodes: int, links: int) -> float:
    return _BYTES_PER_NODE * nodes + _BYTES_PER_LINK * links


def require_rankable(graph: Graph) -> None:
    nodes, links = len(graph.nodes), len(graph)
    if links < FEWEST_LINKS:
        raise InputError(
            f"{graph.name} has {links} links between different nodes, which is too few to learn "
            f"from. Give a graph with at least {FEWEST_LINKS}."
        )
    if links > 0.9 * graph.pair_count():
        raise InputError(
            f"In {graph.name} nearly every pair is linked, so there are too few absent pairs to "
            "learn from. Filter its weights (denoise), or keep only its strong links."
        )
    cure = "Keep the strongest nodes (--strongest N), or give a list of nodes (--nodes FILE)."
    if nodes > MAX_NODES or links > MAX_LINKS:
        raise TooLargeError(
            f"{graph.name} has {nodes:,} nodes and {links:,} links, and the limit for ranking "
            f"links is {MAX_NODES:,} nodes and {MAX_LINKS:,} links. {cure}"
        )
    memory.require(bytes_needed(nodes, links), f"Ranking the links of {graph.name}", cure)
