"""Whether a table is a matrix or a list of edges, and whether it has a header and row labels."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netwf_core._util.matrices import is_symmetric
from netwf_core.errors import ReadError
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.remedies import offer
from netwf_core.io.tables.columns import columns_of, counts_rows, ends_by_pattern, mostly_numbers
from netwf_core.io.tables.numbers import is_gap, is_number, is_value, is_whole, roughly
from netwf_core.io.tables.table import Table
from netwf_core.io.tables.times import is_unix_time
from netwf_core.io.tables.titles import named_ends, names_nodes, our_matrix_kind, role_of, stem_of
from netwf_core.noise.samples import FEWEST_SAMPLES

_MOST_EDGE_COLUMNS, _SHORT_LIST = 6, 40
"""A wider table of nothing but numbers is taken for a matrix, and a shorter one may be one."""
_FEWEST_IDS = 5
"""Fewer weights than this are often in order by chance."""
UNFOLD = "A flattened triangle must first be unfolded to a square, as squareform does."


@dataclass(frozen=True)
class Layout:
    matrix: bool
    header: bool
    row_labels: bool = False


class Look:
    """The top left of a table, without its first row."""

    def __init__(self, table: Table) -> None:
        self.table, self.corner = table, columns_of(table.cells.iloc[1:200, :12])
        self.columns = [column.top for column in self.corner]
        self.numeric = list(map(mostly_numbers, self.columns))
        self.numbers_its_columns = counts_rows(table.first) and table.first[0] == "0"
        """As pandas titles an array."""
        self.titled = any(
            numeric and not is_value(title) and (any(map(is_number, cells)) or not cells)
            for title, numeric, cells in zip(table.first, self.numeric, self.columns, strict=False)
        )
        """Whether a word stands above numbers."""

    @cached_property
    def side(self) -> list[str]:
        return self.table.cells[0].iloc[1:200_000].tolist()

    def whole(self, at: int) -> bool:
        return self.corner[at].whole and not any(map(is_gap, filter(None, self.columns[at])))

    def square_like_a_network(self, top: int) -> bool:
        """Whether the square from row `top` on is symmetric, or has nothing on its diagonal."""
        cells = self.table.cells.iloc[top:].to_numpy()
        blank = all(is_gap(cell) or not cell.strip("0.,eE+") for cell in cells.diagonal())
        mirrored = len(cells) > 2 and bool((cells == cells.T).all())
        return blank or mirrored or bool((cells[0, 1:] == "").all())


def find_layout(table: Table, notes: Notes) -> Layout:
    options, look = notes.options, Look(table)
    if table.cells.shape[1] < 2:
        if look.numeric[0] and len(table.cells) > 2:
            raise ReadError(f"{table.name} is one column of numbers, and not a matrix. {UNFOLD}")
        raise ReadError(
            f"{table.name} has a single column, starting with {table.first[0][:40]!r}. An edge "
            "needs two nodes: part them with commas or tabs."
        )
    header = table.header if options.header is None else options.header
    matrix = options.layout == "matrix"
    if not (options.layout or options.source or options.target):
        matrix = options.row_labels is not None or _is_matrix(look)
    kind = "matrix" if matrix else "edges"
    notes.decide("Layout", "matrix" if matrix else "edge list", "", "layout", kind)
    if header is None:
        header = _matrix_has_header(look, notes) if matrix else _edges_have_header(look, notes)
    choice = "the first row" if header else "none; the first row is data"
    notes.decide("Header", choice, "", "header", header)
    if not matrix:
        return Layout(False, header)
    labels = options.row_labels
    if labels is None:
        labels = _has_row_labels(look, header, notes)
    notes.decide("Row labels", "the first column" if labels else "none", "", "row_labels", labels)
    return Layout(True, header, labels)


def _is_matrix(look: Look) -> bool:
    table, numbers_follow = look.table, all(look.numeric[1:])
    (height, width), (corner, *titles) = table.cells.shape, table.first
    is_triangle = height > 2 and set(np.diff(table.widths).tolist()) == {1} and numbers_follow
    if our_matrix_kind(table.first) or is_triangle:
        return True
    shared = len(set(titles) & set(look.side) - {""})
    if width > 2 and shared == width - 1 == height - 1 and not is_number(corner):
        return look.numeric[1] or not corner
    if shared > 1 and look.numeric[1] and (not corner or (look.titled and numbers_follow)):
        return True
    if named_ends(table.first, sure=True) or ends_by_pattern(table.first, look.columns):
        return False
    if not numbers_follow or (width == 2 and corner and not height == 2 == sum(look.numeric)):
        return False
    return _is_matrix_of_numbers(look)


def _is_matrix_of_numbers(look: Look) -> bool:
    """Only numbers follow the first column, so as a list it would have numbered nodes."""
    table, named = look.table, not look.numeric[0]
    (height, width), (corner, *titles) = table.cells.shape, table.first
    top = int(look.titled or (look.numbers_its_columns and height == width + 1 > 3))
    is_square, again = height - top == width and not named, len(set(look.side)) < len(look.side)
    if is_square and look.square_like_a_network(top):
        return True
    roles = {role_of(t) for t in titles[1:12] if not is_value(t)} - {None, "other"}
    of_nodes = look.titled and width < 4 and names_nodes(corner) and names_nodes(titles[0])
    numbered = width <= 12 and look.whole(1) and (corner or look.whole(0))
    if (of_nodes and not named) or (numbered and (roles or named_ends(table.first))):
        return False
    if not corner:
        # pandas and R write their row numbers under an empty title.
        listed = counts_rows(look.side) and 2 < width < 5 and height > width + 1
        return not (listed and look.whole(1) and look.whole(2)) or _ask_layout(table)
    if width > _MOST_EDGE_COLUMNS:
        return True
    timed = any(all(map(is_unix_time, column)) for column in look.columns[:4] if column)
    if timed or (height > 2 * width and any(column.ticks for column in look.corner[:2])):
        return False
    if named or (height == 1 and look.titled):
        is_web = width > 3 or not look.whole(1)
        return not again and height > 1 and (is_web or (look.titled and _ask_layout(table)))
    ids = {*look.columns[0], *look.columns[1]}
    if not (look.whole(0) and look.whole(1)) or (height - top > 3 and ids <= {"0", "1"}):
        return True
    has_zeros = not top and any("0" in cells for cells in look.columns[2:])
    if (is_square and width > 4) or (height <= width > 3 and has_zeros):
        return True
    if len(ids) > 2 < width and not any(map(look.whole, range(2, width))):
        return False
    return (is_square or width > 3 or _is_odd_list(table[top:])) and _ask_layout(table)


def _is_odd_list(body: Table) -> bool:
    """Whether a few rows of whole numbers, in no order, are unlike a list of edges in two ways."""
    rows = roughly(body.cells.iloc[:_SHORT_LIST])
    pairs, ids, weights = list(map(tuple, rows[:, :2])), np.unique(rows[:, :2]), rows[:, 2:]
    ordered = len(pairs) > 2 and (np.diff(rows[:, 0]) >= 0).all()
    if ordered or len(rows) == _SHORT_LIST or not (ids.min() <= 5 * weights).any():
        return len(ids) < 3 < len(rows)
    loops, repeats = any(a == b for a, b in pairs), len(set(pairs)) < len(pairs)
    skips_numbers, falls_apart = ids.max() > len(ids), len(ids) > len(pairs) + 1
    return sum([loops, repeats, skips_numbers, falls_apart, 0 in weights]) > 1


def _ask_layout(table: Table) -> bool:
    question = f"{table.name} could be a matrix, or a list of edges between numbered nodes."
    if table.cells.shape[1] == 4 < len(table.cells) and table.first[0]:
        layered = offer(source=2, target=3, weight=4, split_by=1)
        question += f" If each row is a layer, two nodes and a weight, say so {layered}."
    sampled = ["samples"] * (len(table.cells) > FEWEST_SAMPLES)
    raise AmbiguityError(question, "layout", ("matrix", "edges", *sampled))


def _matrix_has_header(look: Look, notes: Notes) -> bool:
    table = look.table
    (height, width), (corner, *titles) = table.cells.shape, table.first
    if our_matrix_kind(table.first) or not mostly_numbers(titles[:500]):
        return True
    if not (look.numeric[0] or all(map(is_value, titles))):
        return True
    if not corner and not all(map(is_value, titles + look.columns[0])):
        return True
    if len(set(titles)) < len(titles) or any(map(is_gap, titles)):
        return False
    if is_number(corner):
        return _are_ids(table, 1, 1, notes) or _are_ids(table, 1, 0, notes)
    if is_gap(corner) and look.numeric[0]:
        # This may as well be a matrix with no labels and an empty diagonal.
        hollow = height == width and all(is_gap(table.cells.iat[k, k]) for k in range(height))
        labelled = not corner and set(titles) == set(look.side) and all(map(is_whole, titles))
        return labelled or not hollow
    numbered = all(map(is_whole, titles))
    if not corner or (numbered and look.numeric[0]) or set(titles) == set(look.side):
        return True
    if height == width - 1 or not numbered:
        return False
    question = f"{table.places.at(0)}: these numbers could label the columns, or be weights."
    raise AmbiguityError(question, "header", (True, False))


def _has_row_labels(look: Look, header: bool, notes: Notes) -> bool:
    table = look.table
    corner, (height, width) = table.first[0], table.cells.shape
    if not (look.numeric[0] and header):
        return not look.numeric[0] or _are_ids(table, 0, 1, notes)
    if not corner or our_matrix_kind(table.first) or set(table.first[1:]) == set(look.side):
        return True
    if not look.whole(0) or len(set(look.side)) < len(look.side) or height - 1 in (0, width):
        return False
    if is_whole(corner):
        return _are_ids(table[1:], 0, 1, notes)
    if names_nodes(corner) and not names_nodes(table.first[1]):
        return True
    question = f"{table.name}: the column {corner!r} could label the rows, or hold weights."
    raise AmbiguityError(question, "row_labels", (True, False))


def _are_ids(table: Table, top: int, left: int, notes: Notes) -> bool:
    """Whether the first row, the first column or both only number the nodes."""
    ids = roughly(table.cells.iloc[0, left:] if top else table.cells[0])
    if len(ids) < 3 or not (ids % 1 == 0).all() or ids.min() < 0 or len(set(ids)) < len(ids):
        return False
    cells = np.nan_to_num(roughly(table.cells.iloc[: top + 200, : left + 200]))
    rest, steps, many = cells[top:, left:], np.diff(ids), len(ids) >= _FEWEST_IDS
    if not rest.size:
        return False
    # The distances between points on a line rise too, but they do so in the next row as well.
    in_order = many and (steps > 0).all()
    sure = (
        in_order
        and (steps == 1).all()
        and not (np.diff((rest if top else rest.T)[0, 1:]) == 1).all()
    )
    unlike = ids.min() > 10 * np.abs(rest).max() or 2 * np.count_nonzero(rest % 1) > rest.size
    doubtful = in_order or unlike
    if top and left:
        # The first row of any symmetric matrix equals its first column, so that shows nothing.
        corner, *side = roughly(table.cells[0])
        if corner != 0 or sorted(ids) != sorted(side) or notes.options.row_labels is not None:
            return corner == 0 and set(ids) == set(side) and bool(notes.options.row_labels)
        doubtful |= many and not is_symmetric(rest)
    elif len(table.cells) == len(table.first) and is_symmetric(cells[:200, :200]):
        return False
    elif len(table.cells) - top == len(table.first) - left and not notes.options.bipartite:
        # A few cells of two values, as in a sparse table of counts, are often symmetric by chance.
        symmetric = np.allclose(rest, rest.T, rtol=1e-6, atol=0)
        sure |= symmetric and len(np.unique(rest)) > (1 if many else 2)
        sure |= bool(top) and (steps > 0).all()
        doubtful |= symmetric or not rest.diagonal().any()
    else:
        # pandas titles the columns of an array 0, 1, 2.
        doubtful |= bool(top) and (ids == np.arange(len(ids))).all()
    if doubtful and not sure:
        where = "row and column" if top and left else "row" if top else "column"
        question = f"{table.name}: the first {where} could number the nodes, or hold weights."
        raise AmbiguityError(question, "header" if top else "row_labels", (True, False))
    return bool(sure)


def _edges_have_header(look: Look, notes: Notes) -> bool:
    table = look.table
    first, numbers = table.first, sum(map(is_number, table.first))
    if named_ends(first, sure=True) and (numbers != 1 or len(first) > 3):
        return True
    if not first[0] and look.numeric[0] and len(first) > 2:
        return True
    if look.numbers_its_columns and not look.numeric[0]:
        return True
    if len(table.cells) == 1:
        return len(first) > 2 and not numbers
    recurs = any(table.cells[at].iloc[1:].isin(first[:2]).any() for at in (0, 1))
    # pandas titles a bare series 0, as in gene1,gene2,0.
    is_bare = named_ends(first[:2], sure=True) or first[:2] in (["level_0", "level_1"], ["", ""])
    if is_bare and first[2:] == ["0"] and not recurs and not stem_of([first[0], look.side[0]]):
        return True
    has_roles = any(map(role_of, filter(None, first[2:])))
    if any(map(is_number, first[2:])) or (recurs and not has_roles):
        return False
    if look.titled or named_ends(first):
        return True
    if numbers:
        return False
    # Only words, above only words. A header's cells recur nowhere, and an edge's mostly do.
    if has_roles:
        return True
    cells = (
        table.cells.iloc[:20_000, :12]
        .stack()
        .str.split(r" *[,;|/，；、] *| [a-z]{1,3} ", regex=True)
        .explode()
    )
    lonely = ~(cells.duplicated(keep=False) & (cells != "")).groupby(level=0).any()
    if not lonely.iloc[0] or any(names_nodes(t) and not re.search(r"\d", t) for t in first[:2]):
        return bool(lonely.iloc[0])
    header = len(lonely) > 5 and not lonely.iloc[1:].any()
    if len(lonely) > 5 and not (header or notes.of_companion):
        question = f"{table.name}: {first[0]!r} and {first[1]!r} could be titles, or an edge."
        raise AmbiguityError(question, "header", (True, False))
    taken, cure = ("a header", "--no-header") if header else ("an edge", "--header")
    notes.warn(f"{first[0]!r}, {first[1]!r} was taken for {taken}. If it is not, say so ({cure}).")
    return header
