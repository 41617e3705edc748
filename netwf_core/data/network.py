"""A labelled weight matrix."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from netwf_core._util.matrices import (
    Array,
    Indices,
    Mask,
    as_floats,
    average_directions,
    describe_shape,
    equals_transpose,
    frozen,
    is_symmetric,
    mean_and_variance,
    mirrored,
    scattered,
    strips,
)
from netwf_core.data.counts import event_size
from netwf_core.data.gaps import usual_range
from netwf_core.data.node_order import order_of_matrix
from netwf_core.errors import InputError, some

Labels = tuple[tuple[str, ...], tuple[str, ...]]
"""Those of the rows, and those of the columns."""

_FEWEST_BINARY_COPIES, _NEARLY_ALL = 10, 0.9
_FEWEST_MULTIPLES = 10
_STRAY_SHARE = 0.01


class Labelled:
    """The nodes and the kind of a network, whether it is held as a matrix or as a list of links."""

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    directed: bool
    bipartite: bool

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @property
    def offset(self) -> int:
        """Where the columns start among `nodes`."""
        return len(self.rows) if self.bipartite else 0

    @property
    def symmetric(self) -> bool:
        """Whether cells (i, j) and (j, i) are one pair."""
        return not (self.directed or self.bipartite)

    @property
    def kind(self) -> str:
        return "bipartite" if self.bipartite else "directed" if self.directed else "undirected"

    @property
    def is_labelled(self) -> bool:
        """Whether the labels say more than the positions, which stand in for missing ones."""
        return any(each != tuple(map(str, range(len(each)))) for each in (self.rows, self.columns))

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        """Every node's label: the rows, then the columns if bipartite."""
        return self.rows + self.columns if self.bipartite else self.rows


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network(Labelled):
    """Weights from the nodes in `rows` to those in `columns`.

    NaN is an unmeasured pair and 0 a measured zero. A bipartite network has two sets of nodes
    and no direction; any other is square, with the same nodes in the same order on both axes.

    >>> Network([[4, 0, 1], [0, 7, np.nan]], ["bee", "fly"], ["rose", "mint", "sage"])
    <Network: bipartite, 2 × 3>

    Args:
        weights: A matrix of numbers. It is copied.
        rows: Labels, kept as text. The default is "0", "1", ...
        columns: Labels of a bipartite network's second set.
        directed: As for `denoise`, like `bipartite`.
    """

    weights: Array
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    directed: bool
    bipartite: bool

    def __init__(
        self,
        weights: Any,
        rows: Iterable[object] | None = None,
        columns: Iterable[object] | None = None,
        directed: bool | None = None,
        bipartite: bool | None = None,
    ) -> None:
        matrix = _checked_matrix(weights)
        height, width = matrix.shape
        row_labels = _checked_labels(rows, height, "row")
        if columns is None and height == width and not bipartite:
            columns = row_labels
        column_labels = _checked_labels(columns, width, "column")
        if bipartite is None:
            bipartite = height != width or set(row_labels).isdisjoint(column_labels)
        if bipartite:
            directed = False
        else:
            if height != width and rows is None:
                raise InputError(
                    f"A {describe_shape(matrix.shape)} matrix with no labels can only be "
                    "bipartite. Allow that, or label its rows and columns."
                )
            nodes = tuple(dict.fromkeys(row_labels + column_labels))
            if row_labels != column_labels:
                matrix = _reindexed(matrix, (row_labels, column_labels), (nodes, nodes), np.nan)
            row_labels = column_labels = nodes
            if not directed and not equals_transpose(matrix):
                directed = directed is None and not is_symmetric(matrix)
                matrix = matrix if directed else average_directions(matrix)
        # The class is frozen, so its fields are set past __setattr__.
        vars(self).update(
            weights=frozen(matrix),
            rows=row_labels,
            columns=column_labels,
            directed=bool(directed),
            bipartite=bool(bipartite),
        )

    def __repr__(self) -> str:
        return f"<Network: {self.kind}, {describe_shape(self.shape)}>"

    @cached_property
    def signed(self) -> bool:
        return bool((self.weights < 0).any())

    @cached_property
    def has_both_signs(self) -> bool:
        """Whether negative weights are part of what was measured, and not a stray one or two."""
        if not self.signed:
            return False
        weights = np.nan_to_num(self.without_outliers().weights)
        return bool(-weights.clip(max=0).sum() > _STRAY_SHARE * np.abs(weights).sum())

    @cached_property
    def has_copied_directions(self) -> bool:
        """Whether it is directed, yet nearly every pair holds one measurement, written twice.

        Pairs with a weight one way only do not count against that, since an edge list may give
        some pairs once and others twice. They do if nearly all edges have one weight, because
        such weights agree by chance.
        """
        if not self.directed:
            return False
        links = both = equal = 0
        for rows in strips(self.shape):
            strip = self.weights[rows]
            # Only linked cells are looked up the other way, since reading a transpose is slow.
            sources, targets = np.divmod(np.flatnonzero(strip != 0), strip.shape[1])
            there, sources = strip[sources, targets], sources + rows.start
            sent = ~np.isnan(there) & (sources != targets)
            above = sent & (sources < targets)
            back = self.weights[targets[above], sources[above]]
            links += int(np.count_nonzero(sent))
            both += int(np.count_nonzero(np.abs(back) > 0))
            equal += int(np.count_nonzero(there[above] == back))
        either = links - both
        if equal <= _NEARLY_ALL * both:
            return False
        sizes = np.abs(self.weights[np.abs(self.weights) > 0])
        if (sizes == np.median(sizes)).mean() <= _NEARLY_ALL:
            return True
        return equal >= _FEWEST_BINARY_COPIES and equal > _NEARLY_ALL * either

    @cached_property
    def event_size(self) -> float | None:
        """The number of which all edges are whole multiples, if too many are for chance."""
        edges = self.weights[self.pairs() & (np.abs(self.weights) > 0)]
        return event_size(edges) if len(edges) >= _FEWEST_MULTIPLES else None

    @cached_property
    def outliers(self) -> Mask:
        """The few cells between distinct nodes whose weights lie far beyond all the others."""
        low, high = usual_range(self.weights[self.pairs() & ~np.isnan(self.weights)])
        beyond = (self.weights < low) | (self.weights > high)
        if not self.bipartite:
            np.fill_diagonal(beyond, False)
        return beyond

    def __getstate__(self) -> dict[str, Any]:
        """What other modules have worked out from a network does not travel with it."""
        return {name: value for name, value in vars(self).items() if name != "_memo"}

    def without_outliers(self) -> "Network":
        """The network with gaps in their place."""
        if not self.outliers.any():
            return self
        return self.with_weights(np.where(self.outliers, np.nan, self.weights))

    @property
    def has_self_links(self) -> bool:
        return not self.bipartite and bool(np.nan_to_num(np.diag(self.weights)).any())

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean μ and variance s² of the measured cells."""
        return mean_and_variance(self.weights)

    def require_workable(self) -> None:
        """Refuse weights whose squares cannot be computed, and name a lone culprit."""
        try:
            _ = self.moments
        except InputError as error:
            if not self.outliers.any():
                raise
            row, column = np.argwhere(self.outliers)[0]
            raise InputError(
                f"The weight of {self.pair_name((row, column))} is {self.weights[row, column]:g}, "
                "too far from the others to compute with. Correct it, or leave its cell empty."
            ) from error

    def filled(self) -> Array:
        """The weights, with μ in the gaps."""
        return np.where(np.isnan(self.weights), self.moments[0], self.weights)

    def centred(self, dtype: DTypeLike = float) -> Array:
        """The weights less μ, with 0 in the gaps."""
        centred = np.subtract(self.weights, self.moments[0], out=np.empty(self.shape, dtype))
        np.copyto(centred, 0, where=np.isnan(centred))
        return centred

    def pairs(self, self_links: bool = False) -> Mask:
        """The cells that stand for each pair once."""
        if self.bipartite:
            return np.ones(self.shape, dtype=bool)
        size = len(self.rows)
        if self.directed:
            return np.ones(self.shape, dtype=bool) if self_links else ~np.eye(size, dtype=bool)
        return ~np.tri(size, k=-1 if self_links else 0, dtype=bool)

    @cached_property
    def node_order(self) -> tuple[Indices, Indices]:
        """The positions of the rows and of the columns, in an order that the weights decide.

        Outliers and self-links have no say, as they have none in what other pairs are given.
        """
        weights = np.where(self.outliers, np.nan, self.weights)
        measured = weights[self.pairs() & ~np.isnan(weights)]
        weights -= np.median(measured, overwrite_input=True) if measured.size else 0
        if not self.bipartite:
            np.fill_diagonal(weights, 0)
        return order_of_matrix(weights, self.rows, self.columns if self.bipartite else None)

    def ordered_pairs(self, self_links: bool = False) -> Indices:
        """Each pair's flat position in the weights, by `node_order`. Deal folds along these."""
        rows, columns = self.node_order
        cells = np.add.outer(rows * len(columns), columns)
        if self.symmetric:
            cells = np.minimum(cells, cells.T)
        return cells[self.pairs(self_links)]

    @property
    def leading(self) -> Mask:
        """Of each two cells that are each other's reverse, the first by `node_order`."""
        ranks = np.argsort(self.node_order[0])
        return ranks[:, None] < ranks

    def measured_pairs(self, self_links: bool = False) -> Indices:
        """Those of `ordered_pairs` that have a weight."""
        cells = self.ordered_pairs(self_links)
        return cells[~np.isnan(self.weights.take(cells))]

    def dealt(self, draws: Array) -> Array:
        """The matrix of one draw for each of `ordered_pairs`, self-links included."""
        return scattered(draws.astype(float), self.ordered_pairs(True), self.shape, self.symmetric)

    def among_nodes(self, cells: Array, absent: float = 0) -> Array:
        """A matrix like the weights as nodes × nodes, with `absent` where there can be no pair."""
        if not self.bipartite:
            return cells
        return np.pad(cells, ((0, len(self.columns)), (self.offset, 0)), constant_values=absent)

    def strengths(self) -> Array:
        """The sum of absolute weights at each of `nodes`, in and out together."""
        sizes = np.abs(self.weights)
        outgoing, incoming = np.nansum(sizes, 1), np.nansum(sizes, 0)
        if self.bipartite:
            return np.concatenate([outgoing, incoming])
        return outgoing + incoming if self.directed else outgoing

    def summary(self) -> dict[str, Any]:
        """Size, kind and gaps, as `netwf info` reports them."""
        weights = self.weights[self.pairs(self_links=True)]
        return {
            "nodes": len(self.nodes),
            "directed": self.directed,
            "bipartite": self.bipartite,
            "edges": int(np.count_nonzero(np.nan_to_num(weights))),
            "weight_sum": float(np.nansum(weights)),
            "unmeasured": int((np.isnan(self.weights) & self.pairs()).sum()),
        }

    def with_weights(self, weights: Any) -> "Network":
        """The same nodes and kind, with other weights."""
        return Network(weights, self.rows, self.columns, self.directed, self.bipartite)

    def once_a_measurement(self, draws: Array) -> Array:
        """The same draw in two cells that hold one measurement, since they share its noise."""
        if self.has_copied_directions:
            return np.where(self.weights == self.weights.T, mirrored(draws), draws)
        return mirrored(draws) if self.symmetric else draws

    def remeasured(self, draws: Array) -> "Network":
        """The network with a random draw in place of each measurement, and the same gaps."""
        gaps = np.isnan(self.weights)
        return self.with_weights(np.where(gaps, np.nan, self.once_a_measurement(draws)))

    def pair_name(self, pair: tuple[int, int]) -> str:
        return f"{self.rows[pair[0]]} {'→' if self.directed else '–'} {self.columns[pair[1]]}"

    def aligned_to(self, other: "Network", absent: float = np.nan) -> Array:
        """These weights in the order of `other`'s labels, `absent` where a label is missing."""
        old, new = (self.rows, self.columns), (other.rows, other.columns)
        return self.weights if old == new else _reindexed(self.weights, old, new, absent)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.weights, index=list(self.rows), columns=list(self.columns))


def _checked_matrix(weights: Any) -> Array:
    matrix = as_floats(_without_infinite_diagonal(weights), "Weights")
    if matrix.size == 0:
        raise InputError("The network is empty. Give a matrix with at least one node.")
    if matrix.ndim != 2:
        raise InputError(
            f"Weights must form a matrix, but their shape is {describe_shape(matrix.shape)}. "
            "Give one row for each source node and one column for each target."
        )
    return matrix


def _without_infinite_diagonal(weights: Any) -> Any:
    """Fisher's z of a node with itself is infinite, or huge by rounding, and measures nothing."""
    if not (isinstance(weights, np.ndarray | pd.DataFrame) and weights.ndim == 2):
        return weights
    diagonal = np.diag(weights) if weights.shape[0] == weights.shape[1] else np.zeros(1)
    if diagonal.dtype.kind != "f" or not np.isinf(diagonal).any() or (diagonal < 7).any():
        return weights
    return np.where(np.eye(len(diagonal), dtype=bool), np.nan, weights)


class IntegerLabel(str):
    """A label that was given as an integer. It is text, until a graph hands it back."""


def _as_label(label: object) -> str:
    was_integer = isinstance(label, IntegerLabel | Integral) and not isinstance(label, bool)
    return IntegerLabel(label) if was_integer else str(label)


def _checked_labels(labels: Iterable[object] | None, count: int, axis: str) -> tuple[str, ...]:
    texts = tuple(map(str, range(count)) if labels is None else map(_as_label, labels))
    if len(texts) != count:
        raise InputError(f"There are {len(texts):,} labels for {count:,} {axis}s. Give one each.")
    if repeated := [label for label, times in Counter(texts).items() if times > 1]:
        raise InputError(
            f"More than one {axis} is labelled {some(repeated)}. Rename or merge those {axis}s."
        )
    return texts


def _reindexed(matrix: Array, old: Labels, new: Labels, absent: float) -> Array:
    rows, columns = (
        pd.Index(have, object).get_indexer(pd.Index(wanted, object))
        for have, wanted in zip(old, new, strict=True)
    )
    result = matrix[np.ix_(rows, columns)]
    result[rows < 0] = result[:, columns < 0] = absent
    return result
