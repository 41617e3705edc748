"""A look at a sample of a long text, to refuse too many nodes before all of it is parsed."""

from collections.abc import Callable
from dataclasses import replace

from netwf_core.errors import ReadError
from netwf_core.io import formats
from netwf_core.io.building.edge_rows import edge_rows
from netwf_core.io.files.raw import RawFile
from netwf_core.io.limits import require_cells
from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN, ReadOptions
from netwf_core.io.parsed import EdgeTable
from netwf_core.io.tables.delimited import read_text
from netwf_core.io.tables.parsing import parse_table
from netwf_core.io.tables.workbooks import is_parquet, is_workbook

LONG_TEXT = 40_000_000
"""Bytes. Anything shorter is parsed whole within seconds."""

_MATRIX_WIDTH = 1_000
_PIECES = 50


def refuse_by_sample(
    source: RawFile, options: ReadOptions, require: Callable[[int, int, str], None] = require_cells
) -> None:
    """A sample has no more nodes than the whole, so what this refuses would not have fitted."""
    is_long = len(source.content) >= LONG_TEXT and options.keeps_all_nodes
    # UTF-16 has zeros, and cannot be cut at any line feed.
    if not is_long or options.layout == "samples" or 0 in source.content[:100]:
        return
    if is_workbook(source) or is_parquet(source) or formats.parser_for(source):
        return
    content, notes, part = (
        source.content,
        Notes(replace(options, leave_out=NO_COLUMN)),
        f"A part of {source.name}",
    )
    try:
        table = read_text(RawFile(source.name, _sample(content)), notes)
        width = table.cells.shape[1] - 1
        parsed = None if width > _MATRIX_WIDTH else parse_table(table, notes)
        edges = edge_rows(parsed, source.name, notes) if isinstance(parsed, EdgeTable) else None
    except ReadError:
        return  # Reading the whole will name the fault, with its true line.
    if edges:
        require(len(edges.rows), len(edges.columns), part)
    elif parsed is None:
        require_cells(min(width, content.count(b"\n") - 1), width, part)


def _sample(content: bytes) -> bytes:
    """Whole lines: a long run from the top, and short ones from all over the rest."""

    def line_after(at: int) -> int:
        return content.find(b"\n", at) + 1 or len(content)

    top = line_after(LONG_TEXT // 20)
    starts = map(line_after, range(top, len(content), len(content) // _PIECES))
    pieces = (content[at : line_after(at + LONG_TEXT // 20 // _PIECES)] for at in starts)
    return b"".join([content[:top], *pieces])
