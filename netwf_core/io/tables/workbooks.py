"""Tables whose cells have types: spreadsheets and Parquet."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from netwf_core.errors import NetWFError, ReadError, some
from netwf_core.io.files.archives import unpack
from netwf_core.io.files.raw import RawFile, composed
from netwf_core.io.limits import require_bytes
from netwf_core.io.notes import Notes
from netwf_core.io.options import ALL_SHEETS, NO_COLUMN, AmbiguityError, ReadOptions
from netwf_core.io.parsed import Places
from netwf_core.io.tables.numbers import is_number, is_value
from netwf_core.io.tables.table import (
    HEAD_ROWS,
    Rows,
    Table,
    frame_of,
    require_room,
    table_start,
    tidied,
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
    with _faults_named(source, "a workbook"):
        return list(CalamineWorkbook.from_filelike(source.open()).sheet_names)


def sheets_as_files(source: RawFile, notes: Notes) -> list[RawFile]:
    """Each sheet that holds a network, if all are asked for; or else the file itself."""
    asked = notes.options.sheet == ALL_SHEETS and is_workbook(source)
    if not asked or ALL_SHEETS in (names := sheet_names(source)):
        return [source]
    with _faults_named(source, "a workbook"):
        _check_sheets(source, notes)
        book = CalamineWorkbook.from_filelike(source.open())
        shown = _shown(book, notes)
        sheets = list(_with_networks(book, shown)) or shown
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
    with _faults_named(source, "a workbook"):
        _check_sheets(source, Notes(notes.options) if not getattr(notes.options, role) else notes)
    names = sheet_names(source)
    sheet = _named(getattr(notes.options, option), names, option, source.name)
    unused = NO_COLUMN if role == "uncertainty" else None
    notes.decide(f"Sheet of the {role}", sheet, "", option, sheet, [*names, unused])
    return replace(source, sheet=sheet)


def read_workbook(source: RawFile, notes: Notes) -> Table:
    with _faults_named(source, "a workbook"):
        if source.sheet is None:
            _check_sheets(source, notes)
        book = CalamineWorkbook.from_filelike(source.open())
        sheet = book.get_sheet_by_name(source.sheet or _chosen_sheet(book, source.name, notes))
        _refuse_uncomputed(source, sheet.name)
        rows, merged = _rows(sheet), sheet.merged_cell_ranges or ()
    lines = np.arange(1, len(rows) + 1)
    start = table_start(rows[:HEAD_ROWS], lines.tolist(), notes)
    # A sheet's empty margin is no part of its table.
    start = next((at for at in range(start, len(rows)) if any(rows[at])), start)
    _fill_merged_labels(rows, merged, start, notes)
    require_room(len(rows) - start, sheet.width, source.name)
    cells = frame_of([pa.array(cells) for cells in zip(*rows[start:], strict=True)])
    widths = np.full(len(cells), cells.shape[1])
    places, above = Places(source.name, lines[start:], "row"), list(filter(any, rows[:start]))
    return tidied(Table("workbook", cells, places, widths, above=above))


def _chosen_sheet(book: CalamineWorkbook, name: str, notes: Notes) -> str:
    names, asked, shown = book.sheet_names, notes.options.sheet, _shown(book, notes)
    if asked == ALL_SHEETS and asked not in names:
        asked = None
    chosen = (
        next(_with_networks(book, shown), None)
        if asked is None
        else _named(asked, names, "sheet", name)
    )
    reason = "the first that holds a network" if chosen and len(names) > 1 else ""
    chosen = chosen or max(shown or names, key=lambda sheet: book.get_sheet_by_name(sheet).width)
    among = [*names, ALL_SHEETS] if len(shown) > 1 else names
    notes.decide("Sheet", chosen, reason, "sheet", chosen, dict.fromkeys(among))
    if asked is None and len(shown) > 1:
        others = some(sheet for sheet in shown if sheet != chosen)
        notes.warn(
            f"Only the sheet {chosen!r} was read, not {others}. Another may hold the groups or a "
            "reference (--groups-sheet NAME or --reference-sheet NAME)."
        )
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


def _with_networks(book: CalamineWorkbook, among: list[str]) -> Iterator[str]:
    for name in among:
        if _holds_network(_rows(book.get_sheet_by_name(name), HEAD_ROWS)):
            yield name


def _rows(sheet: CalamineSheet, count: int | None = None) -> list[list[str]]:
    rows = sheet.to_python(skip_empty_area=False, nrows=count)
    return [[_text(cell) for cell in row] for row in rows]


def _text(cell: object) -> str:
    # A spreadsheet stores the label 7 as 7.0.
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return composed(str(cell).strip())


def _holds_network(rows: Rows) -> bool:
    filled = [[cell for cell in row if cell] for row in rows]
    weighted = sum(len(row) > 2 and any(map(is_number, row)) for row in filled)
    headed = any(named_ends(row, sure=True) or our_matrix_kind(row) for row in rows)
    return headed or 2 * weighted >= max(1, sum(map(bool, filled)))


def _check_sheets(source: RawFile, notes: Notes) -> None:
    """Calamine fills the whole rectangle around a sheet's cells, and hides their errors."""
    if not zipfile.is_zipfile(source.open()):
        return
    with zipfile.ZipFile(source.open()) as archive:
        for member in archive.namelist():
            if "worksheets/" in member and member.endswith(".xml"):
                sheet = archive.read(member)
                letters = set(re.findall(rb"\sr=[\"']([A-Za-z]+)\d", sheet))
                rows = set(re.findall(rb"\sr=[\"'][A-Za-z]*(\d+)", sheet))
                width = max(map(_column_number, letters), default=0)
                require_room(max(map(int, rows), default=0), width, source.name)
                if faulty := re.findall(rb'<c r="(\w+)"[^>]* t="e"', sheet):
                    cells = some(cell.decode() for cell in faulty)
                    notes.warn(f"Cells with an error such as #DIV/0! count as empty: {cells}.")


def _refuse_uncomputed(source: RawFile, sheet: str) -> None:
    """Scripts write formulas without their values, or with 0 and a request to recalculate."""
    if not zipfile.is_zipfile(source.open()):
        return
    with zipfile.ZipFile(source.open()) as archive:
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
            return
        book = archive.read("xl/workbook.xml")
        sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
        ids = next(each.attrib for each in sheets if each.get("name") == sheet).items()
        link = next(value for name, value in ids if name.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        path = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        formulas = _FORMULA.findall(archive.read(path[1:] if path[0] == "/" else f"xl/{path}"))
    zeros = b'fullCalcOnLoad="1"' in book and all(value in (b"", b"0") for *_, value in formulas)
    cells = [
        cell.decode()
        for cell, rest, value in formulas
        if (zeros and value) or not (value or b't="str"' in rest)
    ]
    if cells:
        raise ReadError(
            f"{source.name}, sheet {sheet!r}: the formulas in {some(cells)} have no computed "
            "value. Open the workbook in Excel or LibreOffice, recalculate it, and save it again."
        )


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**at for at, code in enumerate(reversed(letters.upper())))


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
        columns = []
        for at in sorted(range(len(names)), key=lambda at: names[at] not in index):
            if not pa.types.is_nested(stored[at].type):
                cells = pc.fill_null(stored[at].cast(pa.large_string()), "")
                title = "" if names[at].startswith("__index_level_") else names[at]
                columns.append(pa.chunked_array([pa.array([title], cells.type), *cells.chunks]))
    frame = frame_of(columns)
    places = Places(source.name, np.arange(len(frame)), "row")
    return tidied(Table("Parquet", frame, places, np.full(len(frame), len(columns)), header=True))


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


def _fill_merged_labels(
    rows: list[list[str]], merged: Iterable[_Range], start: int, notes: Notes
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
