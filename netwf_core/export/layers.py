"""Several matrices over the same pairs, whole or as bands of an edge table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netwf_core._util.matrices import Array, Indices, Mask, slices
from netwf_core._util.progress import Progress
from netwf_core.data.network import Network
from netwf_core.errors import TooLargeError
from netwf_core.methods import AUTO, OFFERED, RAW

VARIANCE = "variance"
STATUSES = ("measured", "imputed")
WEIGHT, STATUS = "weight", "status"
SURENESS = ("low", "high", "confidence")

_BAND_CELLS = 100_000


@dataclass(frozen=True, eq=False)
class Band:
    """Some consecutive rows of the edge table. `statuses` are positions in `STATUSES`."""

    sources: Indices
    targets: Indices
    numbers: dict[str, Array]
    statuses: Indices


@dataclass(frozen=True, eq=False)
class Layers:
    """What the writers of tables, graphs and arrays are given.

    Attributes:
        network: The raw network, for its labels and kind.
        values: Matrices by name: raw, its variance, each method, standard errors, and the
            `SURENESS` of the first method's weights.
        cautions: Whole sentences, by method.
        kept: The cells to write, or None for all.
        filled: The first method's weights, if it is "raw": unlike those in `values`, without gaps.
        self_links: Whether the diagonal holds pairs.
    """

    network: Network
    values: Mapping[str, Array]
    methods: tuple[str, ...]
    cautions: Mapping[str, str]
    kept: Mask | None
    filled: Array | None = None
    self_links: bool = False

    @property
    def caution(self) -> str:
        """Every caution, on one line."""
        return " ".join(" ".join(self.cautions.values()).split())

    @property
    def remarks(self) -> dict[str, str]:
        """The last columns of an edge table, filled in its first row. No program trips on those."""
        remarks = {"bipartite": "true" * self.network.bipartite, "caution": self.caution}
        return {title: text for title, text in remarks.items() if text}

    @property
    def ends(self) -> tuple[str, str]:
        """The titles of a pair's two nodes, which tell a reader whether it has a direction."""
        return ("from", "to") if self.network.directed else ("source", "target")

    @cached_property
    def pairs(self) -> Mask:
        """The cells that get a row of the edge table."""
        pairs = self.network.pairs(self.self_links)
        return pairs if self.kept is None else pairs & self.kept

    @property
    def number_titles(self) -> list[str]:
        nowhere = np.empty(0, dtype=np.intp)
        return list(self._numbers(nowhere, nowhere))

    @property
    def titles(self) -> list[str]:
        """Of an edge table, after its ends. Newer columns come last, so that no other moves."""
        newer = [name for name in (WEIGHT, *SURENESS) if name in self.number_titles]
        return [*(name for name in self.number_titles if name not in newer), STATUS, *newer]

    def count(self, layout: str) -> int:
        """How many numbers there are to write, as "edges" or as a "matrix" for each layer."""
        if layout == "edges":
            return int(np.count_nonzero(self.pairs)) * len(self.number_titles)
        return self.network.weights.size * len(self.values)

    def matrix(self, name: str) -> Array:
        """One of `values`, with gaps for the pairs that are left out."""
        values = self.values[name]
        return values if self.kept is None else np.where(self.kept, values, np.nan)

    def matrix_header(self, name: str) -> list[str]:
        """The corner trips up no program, so it holds the kind of network and any caution.

        By it `read` knows the labels for labels, even where they look like weights.
        """
        caution = " ".join(self.cautions.get(name, "").split())
        corner = ": ".join(filter(None, [f"{self.network.kind} network", caution]))
        return [corner, *self.network.columns]

    def bands(self, progress: Progress) -> Iterator[Band]:
        """The edge table in pieces, so that it never has to fit in memory whole."""
        for rows in self.row_ranges(progress):
            sources, targets = np.nonzero(self.pairs[rows])
            if len(sources):
                numbers = self._numbers(sources + rows.start, targets)
                statuses = np.isnan(numbers[RAW]).astype(np.intp)
                yield Band(sources + rows.start, targets, numbers, statuses)

    def row_ranges(self, progress: Progress) -> Iterator[slice]:
        height, width = self.network.shape
        for rows in slices(height, max(_BAND_CELLS // width, 1)):
            progress(rows.start / height)
            yield rows

    def _numbers(self, sources: Indices, targets: Indices) -> dict[str, Array]:
        picked = {name: values[sources, targets] for name, values in self.values.items()}
        first = {name: picked[name] for name in (RAW, VARIANCE, *self.methods) if name in picked}
        comparable = [method for method in self.methods if not OFFERED[method].ranking_only]
        changes = {f"change_{m}": picked[m] - picked[RAW] for m in comparable}
        weights = picked[self.methods[0]] if self.filled is None else self.filled[sources, targets]
        numbers = first | changes | picked | {WEIGHT: weights}
        if self.methods[0] == AUTO:
            del numbers[AUTO]  # It would only repeat the weight.
        return numbers


def require_at_most(pairs: Mask, limit: int, holder: str) -> None:
    if (count := np.count_nonzero(pairs)) > limit:
        raise TooLargeError(
            f"There are {count:,} pairs to write, and the limit for {holder} is {limit:,}. "
            "Keep only the pairs past a threshold, or write CSV or .npz."
        )
