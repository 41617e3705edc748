"""Which graphs can be ranked. The checks come before any of the work."""

from netwf_core._util import memory
from netwf_core.datasets.graph import Graph
from netwf_core.errors import InputError
from netwf_core.io.limits import require_ranked

FEWEST_LINKS = 20

_BYTES_PER_LINK, _BYTES_PER_NODE = 2_500, 3_000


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
    require_ranked(graph.name, nodes, links)
    size = _BYTES_PER_NODE * nodes + _BYTES_PER_LINK * links
    memory.require(size, f"Ranking the links of {graph.name}", "Keep fewer nodes (--strongest N).")
