"""Excel workbooks: a sheet of edges, or a sheet for each matrix."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import IO, Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from netwf_core._util.matrices import Mask, describe_shape
from netwf_core._util.progress import Progress, part
from netwf_core.errors import InputError, TooLargeError
from netwf_core.export.contents import Export
from netwf_core.export.layers import STATUS, STATUSES, require_at_most

MAX_ROWS = 1_048_575
MAX_COLUMNS = 16_383
"""What a sheet holds besides its labels."""
MAX_CELLS = 20_000_000
"""Past this, a workbook takes minutes to write and to open."""

_MAX_TEXT = 32_767


def check_pairs(pairs: Mask) -> None:
    require_at_most(pairs, MAX_ROWS, "an Excel sheet")


def write_edges(export: Export, file: IO[bytes], progress: Progress) -> None:
    layers = export.layers
    check_pairs(layers.pairs)
    rows, columns = layers.network.rows, layers.network.columns
    titles = [*layers.ends, *layers.titles, *layers.remarks]
    with _workbook(file, layers.network.nodes, layers.caution) as book:
        sheet, line = _sheet(book, "edges", titles, frozen_columns=2), 0
        for band in layers.bands(progress):
            values = band.numbers | {STATUS: np.array(STATUSES)[band.statuses]}
            parts = band.sources, band.targets, *(values[name] for name in layers.titles)
            for source, target, *rest in zip(*(p.tolist() for p in parts), strict=True):
                line += 1
                cells = [rows[source], columns[target], *rest]
                _write_row(sheet, line, [*cells, *layers.remarks.values()] if line == 1 else cells)
        sheet.autofilter(0, 0, line, len(titles) - 1)
        if export.nodes:
            _add_table(book, "nodes", export.node_table(), frozen_columns=1)


def write_matrices(export: Export, file: IO[bytes], progress: Progress) -> None:
    """The methods' sheets come first."""
    layers = export.layers
    network, names = layers.network, list(dict.fromkeys([*layers.methods, *layers.values]))
    height, width = network.shape
    if height > MAX_ROWS or width > MAX_COLUMNS or height * width * len(names) > MAX_CELLS:
        raise TooLargeError(
            f"{len(names)} sheets of {describe_shape(network.shape)} cells are too much for "
            f"Excel: the limits are {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and "
            f"{MAX_CELLS:,} cells in all. Write CSV or .npz instead."
        )
    with _workbook(file, network.nodes, layers.caution) as book:
        for index, name in enumerate(names):
            sheet = _sheet(book, name, layers.matrix_header(name), frozen_columns=1)
            matrix = layers.matrix(name)
            for rows in layers.row_ranges(part(progress, index, len(names))):
                for row in range(height)[rows]:
                    _write_row(sheet, row + 1, [network.rows[row], *matrix[row].tolist()])
        if export.nodes:
            _add_table(book, "nodes", export.node_table(), frozen_columns=1)


def write_nodes(export: Export, file: IO[bytes], progress: Progress) -> None:
    table = export.node_table(progress)
    with _workbook(file, table["node"]) as book:
        _add_table(book, "nodes", table, frozen_columns=1)


def write_table(
    table: pd.DataFrame, labels: Iterable[str], file: IO[bytes], sheet: str = "edges"
) -> None:
    """Any table whose first two columns hold some of these nodes' labels."""
    if len(table) > MAX_ROWS:
        raise TooLargeError(f"An Excel sheet holds {MAX_ROWS:,} rows. Write CSV instead.")
    with _workbook(file, labels) as book:
        _add_table(book, sheet, table, frozen_columns=2)


def _add_table(book: Any, name: str, table: pd.DataFrame, frozen_columns: int) -> None:
    sheet = _sheet(book, name, list(table.columns), frozen_columns)
    for line, cells in enumerate(table.itertuples(index=False), 1):
        _write_row(sheet, line, cells)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and some need 17 to read back unchanged."""

    def __format__(self, specification: str) -> str:
        return float.__repr__(self)


@contextmanager
def _workbook(file: IO[bytes], labels: Iterable[str], caution: str = "") -> Iterator[Any]:
    if len(longest := max(labels, key=len)) > _MAX_TEXT:
        raise InputError(
            f"The label that starts {longest[:20]!r} is too long for Excel. Write CSV instead."
        )
    with TemporaryDirectory() as folder:
        book = xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": folder})
        book.set_properties({"comments": caution})
        try:
            yield book
            book.close()
        except FileCreateError as error:
            raise error.args[0] from error
        finally:
            for sheet in book.worksheets():
                sheet.row_data_fh.close()


def _sheet(book: Any, name: str, titles: list[str], frozen_columns: int) -> Any:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, frozen_columns)
    sheet.set_column(0, len(titles) - 1, 14)
    sheet.set_row(0, None, book.add_format({"bold": True}))
    _write_row(sheet, 0, titles)
    return sheet


def _write_row(sheet: Any, line: int, cells: Iterable[str | float]) -> None:
    """Text is stored as text, which Excel never runs, so it needs no apostrophe."""
    for column, cell in enumerate(cells):
        if not isinstance(cell, str):
            if cell == cell:
                sheet.write_number(line, column, _Exact(cell))
        elif cell.startswith("<r>"):
            # Whole, XlsxWriter would take this for its own markup, and copy it unescaped.
            sheet.write_rich_string(line, column, "<", "r", cell[2:])
        elif cell:
            sheet.write_string(line, column, cell)
