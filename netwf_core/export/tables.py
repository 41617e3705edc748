"""CSV files and Excel workbooks, of edges, of matrices, of nodes or of any other table."""

import io
import re
from codecs import BOM_UTF8
from collections.abc import Iterable, Mapping
from tempfile import TemporaryDirectory
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from netwf_core._util.matrices import Mask, describe_shape
from netwf_core._util.progress import Progress, in_turn
from netwf_core.errors import InputError, TooLargeError
from netwf_core.export.contents import Export
from netwf_core.export.layers import Bands, Layers, require_at_most, with_remarks

MAX_ROWS, MAX_COLUMNS = 1_048_575, 16_383
"""What an Excel sheet holds besides its labels."""
MAX_CELLS = 20_000_000
"""Past this, a workbook takes minutes to write and to open."""

_MAX_TEXT = 32_767
_LABEL_COLUMNS = {"edges": 2, "pairs": 2, "groups": 2, "nodes": 1}
"""By the name of a sheet that is a list. Any other is a matrix."""
_LIKE_A_FORMULA = re.compile(r"['\t\r]|\s*[=+\-@]")


def edges_csv(export: Export, file: IO[bytes], progress: Progress) -> None:
    _write_csv(_edges(export.layers, progress), file)


def matrix_csv(export: Export, file: IO[bytes], progress: Progress) -> None:
    _write_csv(export.layers.matrix_table(export.methods[0], progress), file)


def nodes_csv(export: Export, file: IO[bytes], progress: Progress) -> None:
    write_table(export.node_table(progress), "csv", file)


def edges_excel(export: Export, file: IO[bytes], progress: Progress) -> None:
    check_pairs(export.layers.pairs)
    sheets = {"edges": _edges(export.layers, progress)}
    _write_excel(sheets | _node_sheet(export), file, export.layers.caution)


def matrices_excel(export: Export, file: IO[bytes], progress: Progress) -> None:
    """The methods' sheets come first."""
    layers = export.layers
    (height, width), names = layers.network.shape, dict.fromkeys([*layers.methods, *layers.values])
    if height > MAX_ROWS or width > MAX_COLUMNS or height * width * len(names) > MAX_CELLS:
        raise TooLargeError(
            f"{len(names)} sheets of {describe_shape((height, width))} cells are too much for "
            f"Excel: the limits are {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and "
            f"{MAX_CELLS:,} cells in all. Write CSV or .npz instead."
        )
    sheets = {name: layers.matrix_table(name, step) for name, step in in_turn(names, progress)}
    _write_excel(sheets | _node_sheet(export), file, layers.caution)


def nodes_excel(export: Export, file: IO[bytes], progress: Progress) -> None:
    write_table(export.node_table(progress), "xlsx", file, "nodes")


def write_table(table: pd.DataFrame, format: str, file: IO[bytes], sheet: str = "edges") -> None:
    """Any table, without its index, as "csv" or "xlsx"."""
    if format == "csv":
        _write_csv([table], file)
    elif len(table) > MAX_ROWS:
        raise TooLargeError(f"An Excel sheet holds {MAX_ROWS:,} rows. Write CSV instead.")
    else:
        _write_excel({sheet: [table]}, file)


def as_csv(table: pd.DataFrame) -> bytes:
    _write_csv([table], file := io.BytesIO())
    return file.getvalue()


def check_pairs(pairs: Mask) -> None:
    require_at_most(pairs, MAX_ROWS, "an Excel sheet")


def _edges(layers: Layers, progress: Progress) -> Bands:
    bipartite = "true" if layers.network.bipartite else ""
    for band in layers.edge_table(progress):
        yield with_remarks(band, bipartite=bipartite, caution=layers.caution)


def _node_sheet(export: Export) -> dict[str, Any]:
    return {"nodes": [export.node_table()]} if export.nodes else {}


def _write_csv(bands: Iterable[pd.DataFrame], file: IO[bytes]) -> None:
    """Text is always quoted, so that no spreadsheet parts it at a semicolon."""
    # The byte-order mark is how Excel knows UTF-8.
    file.write(BOM_UTF8)
    for at, band in enumerate(bands):
        titles = [_inert(title) or "" for title in band.columns]
        quoting = "none" if all(re.fullmatch(r"[\w.-]+", title) for title in titles) else "needed"
        options = pyarrow.csv.WriteOptions(include_header=at == 0, quoting_header=quoting)
        columns = [
            cells.to_numpy() if cells.dtype.kind in "iuf" else cells.map(_inert, "ignore")
            for _, cells in band.items()
        ]
        table = pa.table([pa.array(each, from_pandas=True) for each in columns], titles)
        pyarrow.csv.write_csv(table, file, options)


def _inert(cell: object) -> str | None:
    """A spreadsheet takes what follows an apostrophe as text, and `read` drops the apostrophe."""
    text = str(cell).encode(errors="backslashreplace").decode()
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text or None


def _write_excel(
    sheets: Mapping[str, Iterable[pd.DataFrame]], file: IO[bytes], caution: str = ""
) -> None:
    with TemporaryDirectory() as folder:
        book = xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": folder})
        book.set_properties({"comments": caution})
        try:
            for name, bands in sheets.items():
                _fill(book.add_worksheet(name), bands, book.add_format({"bold": True}))
            book.close()
        except FileCreateError as error:
            raise error.args[0] from error
        finally:
            for sheet in book.worksheets():
                sheet.row_data_fh.close()


def _fill(sheet: Any, bands: Iterable[pd.DataFrame], heading: Any) -> None:
    """The titles and the columns of labels stay in view, and a list gets Excel's filters."""
    line = 0
    for at, band in enumerate(bands):
        if at == 0:
            sheet.set_column(0, band.shape[1] - 1, 14)
            sheet.set_row(0, None, heading)
            _write_row(sheet, 0, band.columns)
        for cells in band.to_numpy(object).tolist():
            line += 1
            _write_row(sheet, line, cells)
    sheet.freeze_panes(1, _LABEL_COLUMNS.get(sheet.name, 1))
    if sheet.name in _LABEL_COLUMNS:
        sheet.autofilter(0, 0, line, band.shape[1] - 1)


def _write_row(sheet: Any, line: int, cells: Iterable[str | float]) -> None:
    """Text is stored as text, which Excel never runs, so it needs no apostrophe."""
    for column, cell in enumerate(cells):
        if not isinstance(cell, str):
            if cell == cell:
                sheet.write_number(line, column, _Exact(cell))
        elif len(cell) > _MAX_TEXT:
            raise InputError(
                f"The label that starts {cell[:20]!r} is too long for Excel. Write CSV instead."
            )
        elif cell.startswith("<r>"):
            # Whole, XlsxWriter would take this for its own markup, and copy it unescaped.
            sheet.write_rich_string(line, column, "<", "r", cell[2:])
        elif cell:
            sheet.write_string(line, column, cell)


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and some need 17 to read back unchanged."""

    def __format__(self, specification: str) -> str:
        return float.__repr__(self)
