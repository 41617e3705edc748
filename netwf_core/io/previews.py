"""The top of a file, to show beside the import report. It works where `read` does not."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from netwf_core.errors import NetWFError
from netwf_core.io import formats
from netwf_core.io.files.archives import is_aside, told_apart, unpack
from netwf_core.io.files.raw import File
from netwf_core.io.notes import Notes
from netwf_core.io.opening import members, stored_files, table_of
from netwf_core.io.options import AmbiguityError, ReadOptions
from netwf_core.io.parsed import EdgeTable, Matrix
from netwf_core.io.tables.workbooks import is_parquet, is_workbook, sheet_names

ROWS = 12
COLUMNS = 30
_BYTES = 1_000_000
_CHARACTERS = 200


@dataclass(frozen=True)
class Preview:
    """
    Attributes:
        rows: The first rows as text, a header included, all of one length. Lines that cannot
            be split into cells come whole.
        columns: The first row's cells, which are the titles if there is a header.
        members: The files in an archive.
    """

    name: str = ""
    rows: tuple[tuple[str, ...], ...] = ()
    columns: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    members: tuple[str, ...] = ()


def preview(file: File, **options: Any) -> Preview:
    """As much as can be shown of a file. It takes the options of `read`, and refuses no file.

    >>> import io
    >>> preview(io.StringIO("bait,prey,score\\nA,B,1.5")).columns
    ('bait', 'prey', 'score')
    """
    notes, shown = Notes(ReadOptions.of(options)), Preview()
    with suppress(NetWFError):
        stored = stored_files(file)[0]
        shown = Preview(stored.name)
        inside = unpack(stored)
        if len(inside) > 1:
            data = told_apart([member for member in inside if not is_aside(member.name)])
            shown = replace(shown, members=tuple(member.name for member in data))
        try:
            source = members(stored, notes)[0] if len(inside) != 1 else inside[0]
        except AmbiguityError:
            source = inside[0]
        parser = formats.parser_for(source)
        if is_workbook(source) and not parser:
            shown = replace(shown, sheets=tuple(sheet_names(source)))
        elif not (parser or is_parquet(source)):
            source = source.top(_BYTES)
        try:
            cells = _cells(parser(source, notes)) if parser else table_of(source, notes).cells
        except NetWFError:
            cells = pd.DataFrame(source.top(_BYTES).text(notes.options.encoding).split("\n")[:ROWS])
        corner = cells.iloc[:ROWS, :COLUMNS].fillna("").to_numpy()
        rows = tuple(tuple(str(cell)[:_CHARACTERS] for cell in row) for row in corner)
        shown = replace(shown, rows=rows, columns=tuple(map(str, cells.iloc[0])))
    return shown


def _cells(parsed: EdgeTable | Matrix) -> pd.DataFrame:
    if isinstance(parsed, Matrix):
        values = parsed.values if parsed.values.ndim == 2 else parsed.values[0]
        corner = (values.tocsr() if hasattr(values, "tocsr") else values)[:ROWS, :COLUMNS]
        body = pd.DataFrame(corner.toarray() if hasattr(corner, "toarray") else corner)
        if parsed.rows:
            body.columns = list(parsed.columns or parsed.rows)[: body.shape[1]]
            body.insert(0, "", list(parsed.rows)[:ROWS], allow_duplicates=True)
    else:
        ends = pd.DataFrame({"source": parsed.sources[:ROWS], "target": parsed.targets[:ROWS]})
        body = pd.concat([ends, parsed.attributes.iloc[:ROWS].reset_index(drop=True)], axis=1)
    return pd.DataFrame([list(body.columns), *body.to_numpy(object).tolist()], dtype=object)
