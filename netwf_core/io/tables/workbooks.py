"""Tables whose cells have types: spreadsheets and Parquet."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol

from netwf_core.errors import NetWFError, ReadError, some
from netwf_core.io.files.archives import unpack
from netwf_core.io.files.raw import RawFile, composed
from netwf_core.io.limits import require_bytes
from netwf_core.io.notes import Notes
from netwf_core.io.options import ALL_SHEETS, NO_COLUMN, AmbiguityError, ReadOptions
from netwf_core.io.parsed import Places
from netwf_core.io.tables.numbers import is_number
from netwf_core.io.tables.table import (
    HEAD_ROWS,
    Table,
    require_room,
    table_of_columns,
    table_of_rows,
)
from netwf_core.io.tables.titles import named_ends, our_matrix_kind
from netwf_core.io.tables.uncertainty import kind_named

_FORMULA = re.compile(rb'<c r="(\w+)"([^>]*)>\s*<f\b(?:[^>]*/>|[^<]*</f>)\s*(?:<v>([^<]*))?')
_Range = tuple[tuple[int, int], tuple[int, int]]


def is_workbook(source: RawFile) -> bool:
    """Any other zip archive has been unpacked, or taken by its own parser, before this."""
    return source.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def is_parquet(source: RawFile) -> bool:
    return source.content.startswith(b"PAR1\x15") or source.suffix == ".parquet"


def sheet_names(source: RawFile) -> list[str]:
    with _opened(source) as book:
        return list(book.sheet_names)


def sheets_as_files(source: RawFile, notes: Notes) -> list[RawFile]:
    """Each sheet that holds a network, if all are asked for; or else the file itself."""
    asked = notes.options.sheet == ALL_SHEETS and is_workbook(source)
    if not asked or ALL_SHEETS in (names := sheet_names(source)):
        return [source]
    with _opened(source) as book:
        shown = _shown(book, notes)
        sheets = [name for name in shown if _holds_network(book, name)] or shown
    notes.decide("Sheet", some(sheets), "", "sheet", ALL_SHEETS, names)
    if others := [sheet for sheet in shown if sheet not in sheets]:
        notes.warn(f"Left out, as sheets with no network: {some(others)}.")
    suffix, folders = source.suffix or ".xlsx", (*source.folders, source.stem)
    return [replace(source, name=s + suffix, sheet=s, folders=folders) for s in sheets]


def with_sheet_of_errors(source: RawFile, notes: Notes) -> ReadOptions:
    """The options, with the sheet that is named like error bars as those of the network."""
    options = notes.options
    if options.uncertainty_sheet == NO_COLUMN:
        return replace(options, uncertainty_sheet=None)
    stated = options.uncertainty_elsewhere or options.uncertainty_column or options.samples
    if stated or options.layout == "samples" or options.sheet == ALL_SHEETS:
        return options
    names = sheet_names(source) if source.suffix in (".xlsx", ".xlsm", ".xls", ".ods") else []
    bars = [name for name in names if kind_named(name) and name != options.sheet]
    if len(bars) > 1:
        question = f"{source.name}: do the network's error bars stand in {some(bars)}?"
        raise AmbiguityError(question, "uncertainty_sheet", [*bars, NO_COLUMN])
    return replace(options, uncertainty_sheet=bars[0]) if bars and len(names) > 1 else options


def sheet_as_file(stored: RawFile, option: str, notes: Notes) -> RawFile:
    """The sheet that an option names."""
    inside, role = unpack(stored), option.removesuffix("_sheet")
    source = next((f for f in inside if f.name == notes.options.member), next(iter(inside), stored))
    if not is_workbook(source):
        raise ReadError(f"{source.name} has no sheets. Name none, and give a file as the {role}.")
    names = sheet_names(source)
    sheet = _named(getattr(notes.options, option), names, option, source.name)
    unused = NO_COLUMN if role == "uncertainty" else None
    notes.decide(f"Sheet of the {role}", sheet, "", option, sheet, [*names, unused])
    return replace(source, sheet=sheet)


def read_workbook(source: RawFile, notes: Notes) -> Table:
    with _opened(source) as book:
        sheet = book.get_sheet_by_name(source.sheet or _chosen_sheet(book, source.name, notes))
        worksheets = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        _check_formulas(source, sheet.name, worksheets.index(sheet.name) + 1, notes)
        rows = _rows(sheet)
        _fill_merged_labels(rows, sheet.merged_cell_ranges or (), notes)
    # A sheet's empty margin is no part of its table.
    top = next((at for at, row in enumerate(rows) if any(row)), 0)
    places = Places(source.name, np.arange(top, len(rows)) + 1, "row")
    return table_of_rows(
        "workbook", pa.array(rows[top:], pa.list_(pa.large_string())), places, notes
    )


def _chosen_sheet(book: CalamineWorkbook, name: str, notes: Notes) -> str:
    names, asked, shown = book.sheet_names, notes.options.sheet, _shown(book, notes)
    if asked is None or (asked == ALL_SHEETS and asked not in names):
        chosen = next((sheet for sheet in shown if _holds_network(book, sheet)), None)
        reason = "the first that holds a network" if chosen and len(names) > 1 else ""
        chosen = chosen or max(shown or names, key=lambda each: book.get_sheet_by_name(each).width)
        if len(shown) > 1:
            notes.warn(
                f"Only the sheet {chosen!r} was read, not {some(s for s in shown if s != chosen)}. "
                "Another may hold the groups or a reference (--groups-sheet NAME or "
                "--reference-sheet NAME)."
            )
    else:
        chosen, reason = _named(asked, names, "sheet", name), ""
    among = [*names, ALL_SHEETS] if len(shown) > 1 else names
    notes.decide("Sheet", chosen, reason, "sheet", chosen, dict.fromkeys(among))
    return chosen


def _named(asked: str, names: list[str], option: str, name: str) -> str:
    """By its name, or its number from 1."""
    if asked in names:
        return asked
    if asked not in map(str, range(1, len(names) + 1)):
        raise AmbiguityError(f"{name} has no sheet {asked!r}.", option, names)
    return names[int(asked) - 1]


def _shown(book: CalamineWorkbook, notes: Notes) -> list[str]:
    """The visible sheets that have no other role."""
    return [
        sheet.name
        for number, sheet in enumerate(book.sheets_metadata, 1)
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        if notes.options.other_sheets.isdisjoint((sheet.name, str(number)))
    ]


def _rows(sheet: CalamineSheet, count: int | None = None) -> list[list[str]]:
    rows = sheet.to_python(skip_empty_area=False, nrows=count)
    return [[_text(cell) for cell in row] for row in rows]


def _text(cell: object) -> str:
    # A spreadsheet stores the label 7 as 7.0.
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return composed(str(cell).strip())


def _holds_network(book: CalamineWorkbook, sheet: str) -> bool:
    rows = _rows(book.get_sheet_by_name(sheet), HEAD_ROWS)
    weighted = sum(sum(map(bool, row)) > 2 and any(map(is_number, row)) for row in rows)
    headed = any(named_ends(row, sure=True) or our_matrix_kind(row) for row in rows)
    return headed or 2 * weighted >= max(1, sum(map(any, rows)))


@contextmanager
def _opened(source: RawFile) -> Iterator[CalamineWorkbook]:
    """Calamine fills the whole rectangle around a sheet's cells, so that is measured first."""
    with _faults_named(source, "a workbook"):
        # A file that stands for one sheet was measured whole when that sheet was chosen.
        sheets = () if source.sheet else _parts(source, r".*worksheets/.*\.xml")
        for sheet in sheets:
            letters = set(re.findall(rb"\sr=[\"']([A-Za-z]+)\d", sheet))
            rows = set(re.findall(rb"\sr=[\"'][A-Za-z]*(\d+)", sheet))
            columns = (xl_cell_to_rowcol(f"{each.decode().upper()}1")[1] + 1 for each in letters)
            require_room(max(map(int, rows), default=0), max(columns, default=0), source.name)
        yield CalamineWorkbook.from_filelike(source.open())


def _parts(source: RawFile, pattern: str) -> Iterator[bytes]:
    if zipfile.is_zipfile(source.open()):
        with zipfile.ZipFile(source.open()) as archive:
            yield from map(archive.read, filter(re.compile(pattern).fullmatch, archive.namelist()))


def _check_formulas(source: RawFile, sheet: str, number: int, notes: Notes) -> None:
    """Calamine hides errors. And scripts write formulas with no value, or with 0 for now."""
    cells = b"".join(_parts(source, f"xl/worksheets/sheet{number}.xml"))
    if faulty := [cell.decode() for cell in re.findall(rb'<c r="(\w+)"[^>]* t="e"', cells)]:
        notes.warn(f"Cells with an error such as #DIV/0! count as empty: {some(faulty)}.")
    formulas = _FORMULA.findall(cells)
    stale = b'fullCalcOnLoad="1"' in b"".join(_parts(source, "xl/workbook.xml"))
    stale &= all(value in (b"", b"0") for *_, value in formulas)
    uncomputed = [
        cell.decode()
        for cell, rest, value in formulas
        if (stale if value else b't="str"' not in rest)
    ]
    if uncomputed:
        raise ReadError(
            f"{source.name}, sheet {sheet!r}: the formulas in {some(uncomputed)} have no computed "
            "value. Open the workbook in Excel or LibreOffice, recalculate it, and save it again."
        )


def read_parquet(source: RawFile) -> Table:
    with _faults_named(source, "Parquet"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(source.content))
        about = file.metadata
        require_room(about.num_rows, about.num_columns, source.name)
        groups = map(about.row_group, range(about.num_row_groups))
        require_bytes(sum(group.total_byte_size for group in groups), source.name)
        stored = file.read()
        # pandas stores its index, a matrix's row labels, last.
        index = (stored.schema.pandas_metadata or {}).get("index_columns", [])
        names = stored.column_names
        parts = []
        for at in sorted(range(len(names)), key=lambda at: names[at] not in index):
            if not pa.types.is_nested(stored[at].type):
                cells = stored[at].cast(pa.large_string())
                title = "" if names[at].startswith("__index_level_") else names[at]
                parts += [pa.array([title], cells.type), *cells.chunks]
        text, lines = pa.concat_arrays(parts), np.arange(len(stored) + 1)
    widths = np.full(len(lines), len(text) // len(lines))
    table = table_of_columns("Parquet", text, Places(source.name, lines, "row"), widths)
    return replace(table, header=True)


@contextmanager
def _faults_named(source: RawFile, kind: str) -> Iterator[None]:
    try:
        yield
    except (NetWFError, KeyboardInterrupt, SystemExit):
        raise
    # A panic in Calamine's Rust is no Exception.
    except BaseException as error:
        raise ReadError(
            f"{source.name} cannot be read as {kind} ({error}). Save it again, or as CSV."
        ) from error


def _fill_merged_labels(rows: list[list[str]], merged: Iterable[_Range], notes: Notes) -> None:
    """Repeat each label that is merged down a column. A title is merged above the first number."""
    first = next((at for at, row in enumerate(rows) if any(map(is_number, row))), 0)
    labels, numbers = [], []
    for (top, column), (bottom, right) in sorted(merged):
        below = [row for row in rows[max(top + 1, first) : bottom + 1] if any(row)]
        if not (below and column == right < len(rows[top]) and (cell := rows[top][column])):
            continue
        # A number may be the total of its rows, and would then count several times.
        if is_number(cell):
            numbers.append(top + 1)
            continue
        labels.append(cell)
        for row in below:
            row[column] = row[column] or cell
    if labels:
        notes.state("Merged cells", "each label holds for all its rows", some(labels))
    if numbers:
        notes.warn(
            f"A number in merged cells counts for its first row only: row {some(numbers)}. If it "
            "holds for each row, unmerge the cells and fill them."
        )
