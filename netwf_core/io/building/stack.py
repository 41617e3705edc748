"""A file's weights as dense matrices, and the choice of nodes that keeps them small."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Mask
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import ReadError, some
from netwf_core.io.building.edge_rows import EdgeRows
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable
from netwf_core.noise import NoiseModel


@dataclass(frozen=True, eq=False, kw_only=True)
class MatrixStack:
    """One matrix, or one for each snapshot or replicate. Undirected ones are symmetric.

    Attributes:
        names: One for each matrix, or none if there is a single matrix with no name.
        direction_stated: Whether the file tells the direction, so that it was not inferred.
        absent: The weight of a pair that the file does not mention: 0 or NaN.
        series: What several matrices are, as in `Members.kind`.
        unlabelled: Whether the labels are only positions.
        axes: The labels of all rows and columns, before any were left out.
        unaveraged: Each matrix before its two directions were averaged, to test error bars on.
        samples: The noise of each matrix, if it was made from samples, groups or trials.
        effort: As for `Matrix`.
        title: That of the weights' column, if there is one.
        zeros: The rows whose weight is 0, if the matrices were made from a list.
        log: The rows that the matrices add up, if they have times.
        table: The file's list with all its columns, if one list made the matrices.
    """

    weights: list[Array]
    variances: list[Array] | None
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    directed: bool
    bipartite: bool
    absent: float
    direction_stated: bool
    names: Sequence[str] = ()
    series: str = "snapshots"
    groups: Mapping[str, str] = field(default_factory=dict)
    unlabelled: bool = False
    axes: tuple[Sequence[str], Sequence[str]] = ((), ())
    unaveraged: Sequence[Array] = ()
    samples: Sequence[NoiseModel] = ()
    effort: pd.Series | None = None
    title: str = ""
    zeros: EdgeRows | None = None
    log: EdgeRows | None = None
    table: EdgeTable | None = None


@dataclass(frozen=True)
class Selection:
    """The nodes to keep: those in `labels`, and of these the `strongest`."""

    labels: Collection[str] | None = None
    strongest: int | None = None

    def __bool__(self) -> bool:
        return self.labels is not None or self.strongest is not None

    def of(
        self,
        rows: pd.Series,
        columns: pd.Series,
        bipartite: bool,
        name: str,
        notes: Notes,
        strength: str = "the sum of their absolute weights",
    ) -> tuple[Mask, Mask]:
        """Which rows and which columns stay, given the strength of each by its label."""
        strengths = pd.concat([rows, columns]) if bipartite else rows + columns
        sides = [slice(len(rows)), slice(len(rows), None)] if bipartite else [slice(None)]
        nodes = strengths.index
        kept = np.ones(len(nodes), bool) if self.labels is None else nodes.isin([*self.labels])
        for side in sides:
            if not kept[side].any():
                raise ReadError(
                    f"{name} has the nodes {some(nodes[side][:4], 3)}, but those wanted are "
                    f"{some(sorted(self.labels or ()), 3)}. Label the nodes alike in all files."
                )
        if self.strongest is not None:
            ranks = np.where(kept, strengths, -np.inf)
            for side in sides:
                ranks[side][ranks[side].argmax()] = np.inf
            kept[np.argsort(-ranks, kind="stable")[max(self.strongest, len(sides)) :]] = False
            choice = f"the strongest {kept.sum():,} of {len(nodes):,}"
            reason = f"as asked; by {strength}"
            notes.decide("Nodes", choice, reason, "strongest", self.strongest)
        elif notes.options.nodes is not None:
            notes.state("Nodes", f"{kept.sum():,} of {len(nodes):,}", "as listed")
        return kept[sides[0]], kept[sides[-1]]


def note_kind(directed: bool, bipartite: bool, reason: str, notes: Notes) -> None:
    if bipartite:
        notes.decide("Sets of nodes", "two, so the network is bipartite", reason, "bipartite", True)
        return
    notes.decide(
        "Direction", "directed" if directed else "undirected", reason, "directed", directed
    )
    notes.decide("Sets of nodes", "one", "", "bipartite", False)


def near_symmetry(equal: int, pairs: int, largest: float) -> str:
    """Why a network is directed, and by how little."""
    return (
        f"the two directions differ in {pairs - equal:,} of {pairs:,} linked pairs, "
        f"by at most {largest:.3g}; {1000 * equal // max(pairs, 1) / 10:g}% are symmetric"
    )


def derived_stack(
    found: Dataset, nodes: list[str] | pd.Index, unlabelled: bool = False
) -> MatrixStack:
    """The undirected network that was worked out from a table, which had all these `nodes`."""
    return MatrixStack(
        weights=[found.network.weights],
        variances=None,
        rows=found.network.rows,
        columns=found.network.rows,
        directed=False,
        bipartite=False,
        absent=np.nan,
        direction_stated=True,
        unlabelled=unlabelled,
        axes=(nodes, nodes),
        samples=[found.noise] if found.noise else [],
    )
