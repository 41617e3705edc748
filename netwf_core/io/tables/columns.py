"""What a column's cells show about it, whatever its title says."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import gcd

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array
from netwf_core.io.tables.numbers import is_gap, is_number, is_value, is_whole, roughly
from netwf_core.io.tables.times import is_date, is_unix_time
from netwf_core.io.tables.titles import key, role_of

Ends = tuple[list[int], list[int]]

_UNTITLED = re.compile(r"column \d+")
TOP_ROWS = 20_000

_SAMPLE = 500
_LEAST_TICK, _LEAST_POSITION = 10, 1_000
_CHROMOSOME = re.compile(r"(?i)chr.*|\d\d?|[XYZW]|MT?|[IVX]+|\d[LR]")
_POSITION = re.compile(r"[0-9]{1,15}(\.0+)?|[0-9](\.[0-9]+)?[eE]\+?[01]?[0-9]")
_DIGITS = re.compile(r"[0-9]+(\.[0-9]*)?([eE]\+[0-9]+)?")
_WITH_MORE = re.compile(r"[$€£~<>≈] ?[\d.,]+|[-−]?[\d.,]+( [^\W\d]+| ?[%±(\[].*)|\([\d.,]+\)")


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether these are 0, 1, 2, ... as pandas numbers rows, or 1, 2, 3, ... as R does."""
    return any(all(cell == str(at) for at, cell in enumerate(cells, base)) for base in (0, 1))


def mostly_numbers(cells: Sequence[str]) -> bool:
    """So that one faulty cell is named as such, and does not change what its column is."""
    filled = [cell for cell in cells if not is_gap(cell)]
    return 2 * sum(map(is_value, filled)) > len(filled) or not filled


@dataclass(frozen=True, eq=False)
class Column:
    title: str
    cells: pd.Series

    @cached_property
    def top(self) -> list[str]:
        return list(map(str, self.cells.iloc[:_SAMPLE].tolist()))

    @cached_property
    def sample(self) -> list[str]:
        """Some filled cells, from all over the column."""
        cells = self.cells
        if len(cells) > _SAMPLE:
            cells = cells[cells.notna() & (cells != "")]
        spread = cells.iloc[:: max(1, len(cells) // _SAMPLE)].dropna().tolist()
        return [text for cell in spread if not is_gap(text := str(cell))]

    @cached_property
    def labels(self) -> set[str]:
        parts = self.cells.iloc[:TOP_ROWS], self.cells.iloc[:: len(self.cells) // TOP_ROWS + 1]
        return {label for part in parts for label in part.unique() if not is_gap(str(label))}

    @cached_property
    def numbers(self) -> Array:
        return roughly(self.cells.iloc[:TOP_ROWS])

    @cached_property
    def role(self) -> str | None:
        return None if _UNTITLED.fullmatch(self.title) else role_of(self.title)

    @cached_property
    def numeric(self) -> bool:
        """Numbers with a unit or an error count too, to be refused and never passed over."""
        count = sum(is_number(cell) or bool(_WITH_MORE.fullmatch(cell)) for cell in self.sample)
        return 2 * count >= len(self.sample) > 0

    @cached_property
    def whole(self) -> bool:
        """Whether it could number nodes, if only as 1.0e+00."""
        return all(_DIGITS.fullmatch(cell) and float(cell).is_integer() for cell in self.sample)

    @property
    def distinct(self) -> bool:
        return self.cells.iloc[:TOP_ROWS].is_unique

    @property
    def holds_times(self) -> bool:
        unix = _UNTITLED.fullmatch(self.title) and all(map(is_unix_time, self.sample))
        return bool(self.sample) and bool(unix or all(map(is_date, self.sample)))

    @property
    def holds_years(self) -> bool:
        return all(re.fullmatch(r"(19|20)\d\d", cell) for cell in self.sample)

    @property
    def ticks(self) -> bool:
        """Whether it rises in even ticks, as a sensor's seconds do and its badges do not."""
        times = [int(cell) for cell in self.top if is_whole(cell)]
        rises = len(times) == len(self.top) and len(set(times)) > 2 and times == sorted(times)
        return rises and gcd(*(time - times[0] for time in times)) >= _LEAST_TICK

    def describes(self, other: "Column") -> bool:
        """Whether it has one value for each of the other's labels, as a family has for species."""
        labels, values = (column.cells.iloc[:TOP_ROWS].to_numpy() for column in (other, self))
        pairs = {pair for pair in zip(labels, values, strict=True) if pair[0]}
        return len(pairs) == len(set(labels) - {""}) <= (labels != "").sum() / 2 - 1


def columns_of(cells: pd.DataFrame) -> list[Column]:
    return [Column(str(title), column) for title, column in cells.items()]


def ends_by_pattern(titles: list[str], tops: list[list[str]]) -> Ends | None:
    """The columns of the source and those of the target, if they are loci or nodes in layers."""
    keys = [key(title) for title in titles[:200]]
    source, target = (_titled_locus(keys, side) for side in ("[1a]", "[2b]"))
    if source and target:
        return source, target
    for size, at in product((3, 2), (0, 1)) if len(tops[0]) > 1 else ():
        starts = at, at + size
        if at + 2 * size <= len(tops) and all(_is_locus(*tops[k : k + size]) for k in starts):
            return list(range(*starts)), list(range(at + size, at + 2 * size))
    return ([0], [2]) if 4 <= len(tops) < min(6, len(tops[0])) and _in_layers(*tops[:4]) else None


def _titled_locus(keys: list[str], side: str) -> list[int]:
    """Such as chrom1, start1 and end1, in any order."""
    stems = ("chr|chrom|chromosome|seqnames", "start|pos|position", "end")
    found = [[at for at, k in enumerate(keys) if re.fullmatch(f"({s}){side}", k)] for s in stems]
    return [places[0] for places in found if places] if all(found[:2]) else []


def _is_locus(names: list[str], *places: list[str]) -> bool:
    """A chromosome with a position, or with a start and an end."""
    if not all(_POSITION.fullmatch(cell) for cells in places for cell in cells):
        return False
    starts, ends = np.array([places[0], places[-1]], float)
    worded, known = not all(map(is_whole, names)), all(map(_CHROMOSOME.fullmatch, names))
    far = ends.max() >= _LEAST_POSITION
    if len(places) == 1:
        return known and far and (worded or len(set(names)) < len(set(starts)))
    named = all(name.lower().startswith("chr") for name in names)
    return bool((starts < ends).all() and (named or (far and (worded or known))))


def _in_layers(sources: list[str], here: list[str], targets: list[str], there: list[str]) -> bool:
    """Each edge stays in its layer, or joins a node to its copy in another."""
    nodes, layers = {*sources, *targets}, {*here, *there}
    fits = (np.equal(here, there) | np.equal(sources, targets)).all()
    many = len(nodes) > max(3, len(layers)) and "" not in layers and "." not in "".join(nodes)
    return bool(fits and many and not set(sources).isdisjoint(targets))
