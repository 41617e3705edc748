"""A look at a sample of a long text, to refuse too many nodes before all of it is parsed."""

from collections.abc import Callable
from dataclasses import replace

from netwf_core.errors import ReadError
from netwf_core.io import formats
from netwf_core.io.building.edge_rows import edge_rows
from netwf_core.io.files.raw import RawFile, decoded
from netwf_core.io.limits import require_cells
from netwf_core.io.notes import Notes
from netwf_core.io.options import ReadOptions
from netwf_core.io.parsed import EdgeTable
from netwf_core.io.tables.delimited import read_text, separator_and_width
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
    if (
        len(source.content) < LONG_TEXT
        or not options.keeps_all_nodes
        or options.layout == "samples"
    ):
        return
    if is_workbook(source) or is_parquet(source) or formats.parser_for(source):
        return
    content = decoded(source.content, source.name, options.encoding).encode(errors="replace")
    if (width := separator_and_width(content, options)[1] - 1) > _MATRIX_WIDTH:
        height = min(width, content.count(b"\n") - 1)
        require_cells(height, width, f"A part of {source.name}")
        return
    notes = Notes(replace(options, encoding=None))
    sample = RawFile(source.name, _sample(content))
    try:
        parsed = parse_table(read_text(sample, notes), notes)
        edges = edge_rows(parsed, source.name, notes) if isinstance(parsed, EdgeTable) else None
    except ReadError:
        return  # Reading the whole will name the fault, with its true line.
    if edges:
        require(len(edges.rows), len(edges.columns), f"A part of {source.name}")


def _sample(content: bytes) -> bytes:
    """Whole lines: a long run from the top, and short ones from all over the rest."""

    def line_after(at: int) -> int:
        return content.find(b"\n", at) + 1 or len(content)

    top = line_after(LONG_TEXT // 20)
    starts = map(line_after, range(top, len(content), len(content) // _PIECES))
    pieces = (content[at : line_after(at + LONG_TEXT // 20 // _PIECES)] for at in starts)
    return b"".join([content[:top], *pieces])
