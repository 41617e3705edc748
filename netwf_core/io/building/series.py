"""Several files as one series, matched by their labels."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array
from netwf_core.data.network import Network
from netwf_core.errors import ReadError, some
from netwf_core.io.building.edge_rows import EdgeRows
from netwf_core.io.building.stack import MatrixStack
from netwf_core.io.limits import require_cells
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import unique_labels
from netwf_core.io.tables.titles import members_named, role_of, words
from netwf_core.noise import NoiseModel, Samples


def aligned(
    part: MatrixStack, values: Array, rows: Sequence[str], columns: Sequence[str], absent: float
) -> Array:
    """One of `part`'s matrices in the order of other labels."""
    if (part.rows, part.columns) == (rows, columns):
        return values
    order = Network(np.zeros((len(rows), len(columns))), rows, columns, bipartite=True)
    return Network(values, part.rows, part.columns, bipartite=True).aligned_to(order, absent)


def joined(parts: Sequence[MatrixStack], files: Sequence[str], notes: Notes) -> MatrixStack:
    """On the nodes of all the files, matched by label."""
    first, uses = parts[0], Counter(row for part in parts for row in part.rows)
    rows, columns = tuple(uses), _union(part.columns for part in parts)
    names = []
    for part, file in zip(parts, files, strict=True):
        if part.bipartite != first.bipartite:
            raise ReadError(
                f"Only one of {files[0]} and {file} is bipartite. Say what both are "
                "(--bipartite or --no-bipartite)."
            )
        if _unlabelled_shape(part) != _unlabelled_shape(first):
            raise ReadError(f"{file} cannot be matched to {files[0]}. Label the nodes in both.")
        if all(uses[row] == 1 for row in part.rows):
            notes.warn(f"{file} shares no node with the other files.")
        present = {*part.rows, *part.columns}
        if lacking := [node for node in _union((rows, columns)) if node not in present]:
            fate = "unmeasured" if np.isnan(part.absent) else "absent"
            notes.warn(f"{file} lacks {some(lacking)}, whose pairs are {fate} in it.")
        stem = file.rpartition(".")[0] or file
        names += [f"{stem}: {name}" for name in part.names] or [stem]
    require_cells(len(rows), len(columns), "The series", sum(len(p.weights) for p in parts))

    def of_all(which: str) -> list[Array]:
        """Matrices that only some files have, with gaps for the others."""
        if not any(getattr(part, which) for part in parts):
            return []
        return [
            aligned(part, layer, rows, columns, np.nan)
            for part in parts
            for layer in getattr(part, which) or [np.nan * each for each in part.weights]
        ]

    return replace(
        first,
        weights=[aligned(p, layer, rows, columns, p.absent) for p in parts for layer in p.weights],
        variances=of_all("variances") or None,
        unaveraged=of_all("unaveraged"),
        rows=rows,
        columns=columns,
        directed=any(part.directed for part in parts),
        axes=(_union(p.axes[0] for p in parts), _union(p.axes[1] for p in parts)),
        names=unique_labels(names),
        samples=[_on_nodes(noise, part.rows, rows) for part in parts for noise in part.samples],
        series=first.series if first.names else named_series(names),
        zeros=_joined_rows(parts, "zeros", pd.Index(rows), pd.Index(columns)),
        log=_joined_rows(parts, "log", pd.Index(rows), pd.Index(columns)),
        groups={node: group for part in reversed(parts) for node, group in part.groups.items()},
    )


def _unlabelled_shape(part: MatrixStack) -> list[int] | None:
    return list(map(len, part.axes)) if part.unlabelled else None


def _on_nodes(noise: NoiseModel, own: Sequence[str], nodes: Sequence[str]) -> NoiseModel:
    """Observations follow the nodes' order, so of those on other nodes only their number stays."""
    if isinstance(noise, Samples) and own != nodes:
        return Samples(noise.n, measure=noise.measure)
    return noise


def _joined_rows(
    parts: Sequence[MatrixStack], which: str, rows: pd.Index, columns: pd.Index
) -> EdgeRows | None:
    logs, before = [], 0
    for part in parts:
        if (log := getattr(part, which)) is None:
            return None
        sources = rows.get_indexer(log.rows)[log.sources]
        targets = columns.get_indexer(log.columns)[log.targets]
        log = replace(log, sources=sources, targets=targets, layers=log.layers + before)
        logs.append(replace(log, variances=None, declared=None))
        before += len(part.weights)
    return logs[0].followed_by(*logs[1:])


def _union(axes: Iterable[Sequence[str]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(label for axis in axes for label in axis))


def named_series(stems: Sequence[str]) -> str:
    """What files are, if they are numbered like rep1 and rep2."""
    titles = [words(stem) for stem in stems]
    for word in titles[0]:
        marks = {tuple(each[each.index(word) + 1 :][:1]) for each in titles if word in each[:-1]}
        if role_of(word) == "replicates" and len(marks) == len(stems):
            return members_named(word) or "replicates"
    return "snapshots"
