"""Several matrices over the same pairs, as tables that come a band of rows at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Indices, Mask, slices
from netwf_core._util.progress import Progress
from netwf_core.data.network import Network
from netwf_core.errors import TooLargeError
from netwf_core.methods import AUTO, OFFERED, RAW

VARIANCE = "variance"

Bands = Iterator[pd.DataFrame]
"""A table in one or more pieces, so that it never has to fit in memory whole."""

_BAND_CELLS, _MATRIX_ROWS = 100_000, 256


@dataclass(frozen=True, eq=False)
class Layers:
    """What the writers of tables, graphs and arrays are given.

    Attributes:
        network: The raw network, for its labels and kind.
        values: Matrices by name: raw, its variance, each method, standard errors, and the
            interval and the confidence of the first method's weights.
        cautions: Whole sentences, by method.
        kept: The cells to write, or None for all.
        weights: The first method's. Unlike "raw" among the `values`, they have no gaps.
        self_links: Whether the diagonal holds pairs.
    """

    network: Network
    values: Mapping[str, Array]
    methods: tuple[str, ...]
    cautions: Mapping[str, str]
    kept: Mask | None
    weights: Array
    self_links: bool = False

    @property
    def caution(self) -> str:
        """Every caution, on one line."""
        return " ".join(self.cautions.values())

    @cached_property
    def pairs(self) -> Mask:
        """The cells that get a row of the edge table."""
        pairs = self.network.pairs(self.self_links)
        return pairs if self.kept is None else pairs & self.kept

    def count(self, layout: str) -> int:
        """About how many numbers there are to write, as "edges" or as a "matrix" for each layer."""
        if layout == "edges":
            return int(np.count_nonzero(self.pairs)) * (len(self.values) + len(self.methods) + 1)
        return self.network.weights.size * len(self.values)

    def matrix(self, name: str) -> Array:
        """One of `values`, with gaps for the pairs that are left out."""
        values = self.values[name]
        return values if self.kept is None else np.where(self.kept, values, np.nan)

    def matrix_table(self, name: str, progress: Progress) -> Bands:
        """With the labels in a first column, whose title is the kind of network and any caution.

        That corner trips up no program. By it `read` knows the labels for labels, even where they
        look like weights.
        """
        network, matrix = self.network, self.matrix(name)
        corner = ": ".join(filter(None, [f"{network.kind} network", self.cautions.get(name)]))
        for rows in slices(len(matrix), _MATRIX_ROWS):
            progress(rows.start / len(matrix))
            band = pd.DataFrame(matrix[rows], columns=pd.Index(network.columns, object))
            band.insert(0, corner, pd.Index(network.rows[rows], object), allow_duplicates=True)
            yield band

    def edge_table(self, progress: Progress) -> Bands:
        """The index counts the rows. The ends are categories, whose codes are their positions."""
        network, written = self.network, 0
        height, width = network.shape
        sides = [pd.Index(labels, object) for labels in (network.rows, network.columns)]
        # The titles tell a reader whether a pair has a direction.
        titles = ("from", "to") if network.directed else ("source", "target")
        for rows in slices(height, max(_BAND_CELLS // width, 1)):
            progress(rows.start / height)
            sources, targets = np.nonzero(self.pairs[rows])
            cells = sources + rows.start, targets
            ends = dict(zip(titles, map(pd.Categorical.from_codes, cells, sides), strict=True))
            yield pd.DataFrame(ends | self._columns(cells), range(written, written + len(sources)))
            written += len(sources)

    def _columns(self, cells: tuple[Indices, Indices]) -> dict[str, Array]:
        """Newer columns come last, so that no other moves."""
        picked = {name: values[cells] for name, values in self.values.items()}
        first = {name: picked[name] for name in (RAW, VARIANCE, *self.methods) if name in picked}
        comparable = [method for method in self.methods if not OFFERED[method].ranking_only]
        changes = {f"change_{method}": picked[method] - picked[RAW] for method in comparable}
        sure = {name: picked.pop(name) for name in ("low", "high", "confidence") if name in picked}
        status = pd.Categorical.from_codes(1 * np.isnan(picked[RAW]), ["measured", "imputed"])
        columns = first | changes | picked | {"status": status, "weight": self.weights[cells]}
        if self.methods[0] == AUTO:
            del columns[AUTO]  # It would only repeat the weight.
        return columns | sure


def with_remarks(table: pd.DataFrame, **remarks: str) -> pd.DataFrame:
    """With a last column for each remark, filled only in row 0. No program trips on those."""
    codes = np.where(table.index == 0, 0, -1)
    given = {title: pd.Index([text], object) for title, text in remarks.items() if text}
    return table.assign(**{t: pd.Categorical.from_codes(codes, text) for t, text in given.items()})


def require_at_most(pairs: Mask, limit: int, holder: str) -> None:
    if (count := np.count_nonzero(pairs)) > limit:
        raise TooLargeError(
            f"There are {count:,} pairs to write, and the limit for {holder} is {limit:,}. "
            "Keep only the pairs past a threshold, or write CSV or .npz."
        )
