"""Whether the outcome of a reading looks like a network, however it came about.

Nearly any text can be read as one. These checks ask when the nodes are implausible, and warn when
numbers were left over. What the user has stated is not questioned.
"""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from netwf_core.errors import ReadError, some
from netwf_core.io.notes import Notes
from netwf_core.io.options import AmbiguityError
from netwf_core.io.parsed import EdgeTable, Matrix
from netwf_core.io.remedies import offer
from netwf_core.io.tables.layout import UNFOLD
from netwf_core.io.tables.numbers import is_gap, is_number, is_whole
from netwf_core.io.tables.roles import Roles, numbers_rows, titled_role
from netwf_core.io.tables.samples import are_samples
from netwf_core.io.tables.table import Table
from netwf_core.io.tables.times import is_unix_time
from netwf_core.io.tables.titles import named_ends
from netwf_core.noise.samples import FEWEST_SAMPLES

_ROWS = 5_000
_FEWEST_ROWS = 4
_LEAST_LENGTH = 8
_CORRELATE = "If these are samples of variables, they must be correlated first"


def check_ends(
    edges: EdgeTable, titles: tuple[str, str], table: Table, header: bool, notes: Notes
) -> None:
    """Question the two columns that were taken for a table's nodes."""
    options = notes.options
    if options.source or options.target or notes.of_companion:
        return
    if header and named_ends(edges.titles):
        return
    sources, targets = _spread(edges.sources), _spread(edges.targets)
    others = {str(title): _spread(cells) for title, cells in edges.attributes.items()}
    taken = f"{titles[0]!r} and {titles[1]!r}"
    if not options.bipartite and (better := _likelier_target(sources, targets, others, notes)):
        at = [edges.titles.index(title) + 1 for title in (*titles, better)]
        layered = offer(source=at[1], target=at[2], split_by=at[0])
        raise AmbiguityError(
            f"{table.name}: {titles[1]!r} and {better!r} share more labels than {taken} do. If "
            f"{titles[0]!r} is a layer, say so {layered}; or name the column where edges start.",
            "source",
            titles,
        )
    if options.layout or options.bipartite is not None:
        return
    if fault := _fault(sources, targets, others, table, header):
        measured = sum(_mostly(cells, is_number) for cells in (sources, targets, *others.values()))
        sampled = measured > 1 and len(sources) >= FEWEST_SAMPLES
        raise AmbiguityError(
            f"{table.name} does not look like a network: in {taken}, {fault}. A list of edges "
            f"has two nodes on each row.{f' {_CORRELATE}.' * sampled}",
            "layout",
            ("samples", "edges") if sampled else ("edges",),
        )


def _spread(cells: object) -> list[str]:
    """Cells from all over a column."""
    column = pd.Series(cells)
    return column.iloc[:: len(column) // _ROWS + 1].tolist()


def _mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    filled = [cell for cell in cells[:: len(cells) // 200 + 1] if not is_gap(cell)]
    return 2 * sum(bool(test(cell)) for cell in filled) > len(filled)


def _likelier_target(
    sources: list[str], targets: list[str], others: dict[str, list[str]], notes: Notes
) -> str | None:
    """The next column, if it and the targets are alike, and the sources are only a few kinds."""
    title, cells = next(iter(others.items()), ("", []))
    if len(cells) < _FEWEST_ROWS or titled_role(title) not in (None, "other"):
        return None
    first, second, third = set(sources), set(targets), set(cells)
    # A third column of numbers is the weight, unless a fourth is.
    weighs = len(others) == 1 or notes.options.weight in (title, "3")
    if _mostly(cells, is_number) and weighs:
        return None
    alike, apart = (len(second & other) / len(second | other) for other in (third, first))
    few = 2 * len(first) <= len(second | third)
    loops = sum(a == b for a, b in zip(targets, cells, strict=True))
    return title if few and alike > apart and 10 * loops < len(cells) else None


def _fault(
    sources: list[str], targets: list[str], others: dict[str, list[str]], table: Table, header: bool
) -> str:
    """Why these are no nodes, or "" if they may well be."""
    for cells in (sources, targets):
        if _mostly(cells, _is_decimal):
            return f"the nodes would be decimals, such as {some(cells[:2])}"
        if _mostly(cells, _is_fragment):
            return f"the nodes would be fragments of text, such as {some(cells[:2])}"
    numbered = _mostly(sources, is_number) and _mostly(targets, is_number)
    if len(sources) < _FEWEST_ROWS - header or (numbered and not header):
        return ""
    numbers = [title for title, cells in others.items() if _mostly(cells, is_number)]
    loops = sum(a == b for a, b in zip(sources, targets, strict=True))
    scale = all(set(others[title]) == set(sources) == set(targets) for title in numbers)
    if numbered and numbers and scale and 10 * loops > len(sources):
        return "the nodes would be the same few scores as in the other columns"
    sentences = _mostly(sources, _is_phrase) or _mostly(targets, _is_phrase)
    apart = set(sources).isdisjoint(targets)
    ragged = len(set(table.widths.tolist())) > 1 and len(others) > 1
    if not (numbers or header) and (ragged or (sentences and apart)):
        return "the nodes would be pieces of sentences"
    weighted = any(titled_role(title) == "weight" for title in others)
    # Of a longer table, these cells are too few to tell.
    whole = len(table.cells) < _ROWS
    grouped = not weighted if header else not numbers and len(set(sources)) > 1
    items = [sources, targets] if grouped else [sources]
    if apart and whole and any(len(set(cells)) == len(cells) for cells in items):
        return "no row links to another, as in notes or a sample sheet"
    if apart and not weighted and _mostly(sources, is_number) != _mostly(targets, is_number):
        return "one holds numbers and the other names"
    return ""


def _is_decimal(cell: str) -> bool:
    return is_number(cell) and bool(re.search(r"[.,]\d*[1-9]", cell)) and cell.count(".") < 2


def _is_fragment(cell: str) -> bool:
    unpaired = any(cell.count(a) != cell.count(b) for a, b in ("()", "[]", "{}"))
    return unpaired or cell.endswith((",", ":", ";", "="))


def _is_phrase(cell: str) -> bool:
    return len(cell.split()) > 3


def check_roles(roles: Roles, notes: Notes) -> None:
    """Warn of numbers that were left over, where the weight is lacking."""
    options = notes.options
    spare = {
        title: cells
        for title, cells in roles.spare.items()
        if not (numbers_rows(pd.Series(cells)) or all(map(is_unix_time, cells)))
        if titled_role(title) in (None, "n") or not all(map(is_whole, cells))
    }
    if spare and not (roles.weight or options.weight or notes.of_companion):
        notes.warn(
            f"Each edge counts 1, and the numbers in {some(spare)} were not used. If they are the "
            f"weights, choose them {offer(weight=next(iter(spare)))}."
        )


def check_matrix(matrix: Matrix, name: str, notes: Notes) -> None:
    """Question a matrix that would be bipartite only because of its shape."""
    options, values = notes.options, matrix.values
    stated = options.layout or options.bipartite is not None or matrix.bipartite is not None
    if stated or notes.of_companion or not isinstance(values, np.ndarray) or values.ndim != 2:
        return
    height, width = values.shape
    if height == width or not set(matrix.rows or ()).isdisjoint(matrix.columns or ()):
        return
    if min(height, width) == 1 and values.size > 3 and not (matrix.rows and matrix.columns):
        line = "row" if height == 1 else "column"
        raise ReadError(
            f"{name} is one {line} of numbers, and not a matrix. {UNFOLD} If it is one node's "
            "links, say so (--layout matrix)."
        )
    top = values[:200, :200].astype(float)
    measured = top[~np.isnan(top)]
    if max(height, width) < _LEAST_LENGTH or 5 * np.count_nonzero(measured) <= 4 * measured.size:
        return
    fault = f"{name} has a number for nearly all of its {height:,} × {width:,} cells"
    if matrix.columns and height > width and are_samples(matrix.rows):
        raise AmbiguityError(
            f"{fault}, and its rows look like samples rather than nodes. {_CORRELATE}; as a "
            "matrix, it links each row to each column.",
            "layout",
            ("samples", "matrix"),
        )
    if (
        (measured % 1).any()
        or (measured < 0).any()
        or (matrix.columns and (not matrix.rows or are_samples(matrix.columns)))
    ):
        notes.warn(
            f"{fault}, and was read as links from rows to columns. {_CORRELATE} (--layout samples)."
        )
