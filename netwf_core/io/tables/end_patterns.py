"""Edge lists whose nodes are not simply the first two columns, and how they are told."""

import re

from netwf_core.io.tables.numbers import is_whole
from netwf_core.io.tables.titles import key

Ends = tuple[list[int], list[int]]

_LEAST_POSITION = 1_000
_CHROMOSOME = re.compile(r"(?i)chr.*|\d\d?|[XYZW]|MT?|[IVX]+|\d[LR]")
_POSITION = re.compile(r"[0-9]{1,15}(\.0+)?|[0-9](\.[0-9]+)?[eE]\+?[01]?[0-9]")


def loci_by_title(titles: list[str]) -> Ends | None:
    """Such as chrom1, start1, end1 and chrom2, start2, end2, in any order."""
    keys = [key(title) for title in titles[:200]]

    def side(mark: str) -> list[int]:
        stems = ("chr|chrom|chromosome|seqnames", "start|pos|position", "end")
        found = [
            [at for at, k in enumerate(keys) if re.fullmatch(f"({s}){mark}", k)] for s in stems
        ]
        return [places[0] for places in found if places] if all(found[:2]) else []

    source, target = side("[1a]"), side("[2b]")
    return (source, target) if source and target else None


def ends_by_content(columns: list[list[str]]) -> Ends | None:
    """The columns of the source and of the target, given the top of each column."""
    if len(columns[0]) < 2:
        return None
    return _loci(columns) or _nodes_in_layers(columns)


def _loci(columns: list[list[str]]) -> Ends | None:
    """A chromosome with a position, or with a start and an end; twice."""

    def is_locus(at: int, size: int) -> bool:
        names, *places = columns[at : at + size]
        if not all(_POSITION.fullmatch(cell) for cells in places for cell in cells):
            return False
        starts, ends = (list(map(float, cells)) for cells in (places[0], places[-1]))
        spans = size == 2 or all(start < end for start, end in zip(starts, ends, strict=True))
        worded = not all(map(is_whole, names))
        known = all(map(_CHROMOSOME.fullmatch, names))
        named = all(name.lower().startswith("chr") for name in names)
        far = max(ends) >= _LEAST_POSITION
        if size == 2:
            return known and far and (worded or len(set(names)) < len(set(starts)))
        return spans and (named or (far and (worded or known)))

    for size in (3, 2):
        for at in range(min(2, len(columns) - 2 * size + 1)):
            if is_locus(at, size) and is_locus(at + size, size):
                return list(range(at, at + size)), list(range(at + size, at + 2 * size))
    return None


def _nodes_in_layers(columns: list[list[str]]) -> Ends | None:
    """Node, layer, node, layer: each edge stays in its layer, or joins a node to its copy."""
    if len(columns) not in (4, 5) or len(columns[0]) <= len(columns):
        return None
    rows = list(zip(*columns[:4], strict=True))
    nodes, layers = {*columns[0], *columns[2]}, {*columns[1], *columns[3]}
    fits = all(here == there or start == end for start, here, end, there in rows)
    shared = not set(columns[0]).isdisjoint(columns[2])
    many = len(nodes) > max(3, len(layers)) and "" not in layers
    return ([0], [2]) if fits and shared and many and not any("." in n for n in nodes) else None
