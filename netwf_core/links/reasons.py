"""Why a pair ranks where it does, in words that name nodes."""

import numpy as np

from netwf_core._util.matrices import Indices
from netwf_core.datasets.graph import Graph
from netwf_core.errors import counted

_NAMED = 3


def for_missing(graph: Graph, row: int, column: int) -> str:
    i, j = row, column + graph.offset
    paths = _paths(graph, i, j)
    if graph.directed and graph.find(graph.keys_of(np.array([column]), np.array([row])))[0] >= 0:
        parts = [f"{graph.nodes[j]} already links to {graph.nodes[i]}", paths]
    else:
        parts = [paths or f"No path of up to four steps; {_both_ends(graph, i, j)}"]
    return "; ".join(filter(None, parts + _groups(graph, i, j)))


def for_doubtful(graph: Graph, link: int) -> str:
    i, j = graph.sources[link], graph.targets[link] + graph.offset
    if graph.bipartite:
        count = len(_three_steps(graph, i, j)[0])
        support = f"Only {counted(count, 'other path')}" if count else "No other path"
        support += " of three steps"
    elif len(shared := np.intersect1d(graph.partners(i), graph.partners(j))):
        support = f"Only {counted(len(shared), 'shared partner')} ({_named(graph, shared)})"
    else:
        support = "No shared partner"
    parts = [support, _both_ends(graph, i, j), *_groups(graph, i, j)]
    if graph.replicates > 1:
        parts.append(f"seen in {graph.sightings[link]} of {graph.replicates} replicates")
    return "; ".join(parts)


def between(graph: Graph, i: int, j: int) -> Indices:
    """The nodes on the shortest paths from i to j, of two to four steps, besides their own link."""
    if len(shared := np.intersect1d(graph.partners(i), graph.partners(j))):
        return shared
    if len(three := np.concatenate(_three_steps(graph, i, j))):
        return np.unique(three)
    return _halfway(graph, i, j)


def _paths(graph: Graph, i: int, j: int) -> str:
    if len(shared := np.intersect1d(graph.partners(i), graph.partners(j))):
        return f"{counted(len(shared), 'shared partner')}: {_named(graph, shared)}"
    first, second = _three_steps(graph, i, j)
    if len(first):
        best = np.argmin(graph.degrees[first] * graph.degrees[second])
        path = " – ".join(graph.nodes[node] for node in (i, first[best], second[best], j))
        such_as = ", such as" if len(first) > 1 else ":"
        return f"{counted(len(first), 'path')} of three steps{such_as} {path}"
    if len(halfway := _halfway(graph, i, j)):
        return f"Four steps apart, by way of {_named(graph, halfway)}"
    return ""


def _others(graph: Graph, node: int, but: int) -> Indices:
    partners = graph.partners(node)
    return partners[partners != but]


def _three_steps(graph: Graph, i: int, j: int) -> tuple[Indices, Indices]:
    """The two inner nodes of each path."""
    here, there = _others(graph, i, j), _others(graph, j, i)
    if graph.degrees[here].sum() > graph.degrees[there].sum():
        return _three_steps(graph, j, i)[::-1]
    onwards = graph.adjacency[here].tocoo()
    arrives = np.isin(onwards.col, there)
    return here[onwards.row[arrives]], onwards.col[arrives]


def _halfway(graph: Graph, i: int, j: int) -> Indices:
    here, there = (graph.adjacency[_others(graph, *ends)].indices for ends in ((i, j), (j, i)))
    return np.setdiff1d(np.intersect1d(here, there), [i, j])


def _both_ends(graph: Graph, i: int, j: int) -> str:
    def end(node: int, other: int) -> str:
        partners = _others(graph, node, other)
        if not len(partners):
            return f"{graph.nodes[node]} has no other partner"
        count = counted(len(partners), "other partner")
        return f"{graph.nodes[node]} has {count} ({_named(graph, partners)})"

    return f"{end(i, j)}, and {end(j, i)}"


def _groups(graph: Graph, i: int, j: int) -> list[str]:
    first, second = graph.groups.get(graph.nodes[i]), graph.groups.get(graph.nodes[j])
    if not (first and second):
        return []
    return [f"both in the group {first}" if first == second else f"groups {first} and {second}"]


def _named(graph: Graph, nodes: Indices) -> str:
    """Those with the fewest partners first, since they tell the most."""
    telling = nodes[np.argsort(graph.degrees[nodes], kind="stable")[:_NAMED]]
    named = ", ".join(graph.nodes[node] for node in telling)
    return f"{named}, ..." if len(nodes) > _NAMED else named
