"""A sheet's merged cells, whose value is stored in their first row only."""

from collections.abc import Iterable

from netwf_core.errors import some
from netwf_core.io.notes import Notes
from netwf_core.io.numbers import is_number, is_value
from netwf_core.io.titles import named_ends

Range = tuple[tuple[int, int], tuple[int, int]]


def fill_merged_labels(
    rows: list[list[str]], merged: Iterable[Range], start: int, notes: Notes
) -> None:
    """Repeat each label that is merged down a column of the table that begins at `start`."""
    first = start + _is_header(rows[start : start + 3])
    labels, numbers = [], []
    for (top, column), (bottom, right) in sorted(merged):
        if column != right or not first <= top < len(rows) or column >= len(rows[top]):
            continue
        cell = rows[top][column]
        below = [row for row in rows[top + 1 : bottom + 1] if any(row) and not row[column]]
        if not (cell and below):
            continue
        # A number may be the total of its rows, and would then count several times.
        if is_number(cell):
            numbers.append(top + 1)
            continue
        labels.append(cell)
        for row in below:
            row[column] = cell
    if labels:
        notes.state("Merged cells", "each label holds for all its rows", some(labels))
    if numbers:
        notes.warn(
            f"A number in merged cells counts for its first row only: row {some(numbers)}. If it "
            "holds for each row, unmerge the cells and fill them."
        )


def _is_header(top: list[list[str]]) -> bool:
    if not top or named_ends(top[0], sure=True):
        return True
    above_numbers = any(is_number(cell) for row in top[1:] for cell in row)
    return above_numbers and not any(map(is_value, filter(None, top[0])))
