"""Text files: CSV tables of edges, nodes or one method's matrix, and a bare matrix of numbers."""

import json
import re
from collections.abc import Iterable
from typing import IO

import pandas as pd

from netwf_core._util.progress import Progress
from netwf_core.export.contents import Export
from netwf_core.export.layers import STATUS, STATUSES
from netwf_core.export.lines import digits, grouped, joined, texts, write_lines

_END = "\r\n"
_NEEDS_APOSTROPHE = re.compile(r"['\t\r]|\s*[=+\-@]")
_NEEDS_NO_QUOTES = re.compile(r"[\w.\-]+")


def write_edges(export: Export, file: IO[bytes], progress: Progress) -> None:
    layers = export.layers
    # In a column, unlike a comment line, a caution trips up no program that reads the table.
    caution = [text_cell(layers.caution)] if layers.caution else []
    titles = [*layers.ends, *layers.titles]
    _write_header(file, titles + ["caution"] * len(caution))
    rows = texts(map(text_cell, layers.network.rows))
    columns = texts(map(text_cell, layers.network.columns))
    for band in layers.bands(progress):
        cells = [rows.take(band.sources), columns.take(band.targets)]
        values = {name: digits(numbers) for name, numbers in band.numbers.items()}
        values[STATUS] = texts(STATUSES).take(band.statuses)
        cells += [values[name] for name in layers.titles]
        if layers.caution:
            cells.append(texts(caution + [""] * (len(band.sources) - len(caution))))
            caution = []
        write_lines(file, joined(*cells, separator=","), _END)


def write_matrix(export: Export, file: IO[bytes], progress: Progress) -> None:
    """The first method's weights."""
    layers, method = export.layers, export.methods[0]
    network, weights = layers.network, layers.matrix(method)
    _write_header(file, layers.matrix_header(method))
    for rows in layers.row_ranges(progress):
        numbers = grouped(digits(weights[rows].ravel()), len(network.columns), ",")
        labels = texts(map(text_cell, network.rows[rows]))
        write_lines(file, joined(labels, numbers, separator=","), _END)


def write_nodes(export: Export, file: IO[bytes], progress: Progress) -> None:
    write_table(export.node_table(progress), file)


def write_table(table: pd.DataFrame, file: IO[bytes]) -> None:
    """Any table of numbers and text, in which a gap is an empty cell."""
    _write_header(file, table.columns)
    cells = [
        digits(column.to_numpy()) if column.dtype.kind in "if" else texts(map(text_cell, column))
        for _, column in table.items()
    ]
    if len(table):
        write_lines(file, joined(*cells, separator=","), _END)


def _write_header(file: IO[bytes], titles: Iterable[str]) -> None:
    # The byte-order mark is how Excel knows UTF-8.
    file.write((",".join(map(text_cell, titles)) + _END).encode("utf-8-sig"))


def text_cell(text: str) -> str:
    """A spreadsheet takes what follows an apostrophe as text, and `read` drops the apostrophe."""
    if _NEEDS_APOSTROPHE.match(text):
        text = f"'{text}"
    if not text or _NEEDS_NO_QUOTES.fullmatch(text):
        return text
    return '"' + text.replace('"', '""') + '"'


def write_bare(export: Export, file: IO[bytes], progress: Progress) -> None:
    """The first method's weights. Any caution or labels go in comments, which those tools skip."""
    layers, method = export.layers, export.methods[0]
    network, weights = layers.network, layers.matrix(method)
    remarks = [" ".join(layers.cautions.get(method, "").split())]
    if network.is_labelled:
        axes = {"Rows": network.rows, "Columns": network.columns}
        axes = axes if network.bipartite else {"Rows and columns": network.rows}
        remarks += [f"{name}, in order: {json.dumps(labels)}" for name, labels in axes.items()]
    for remark in filter(None, remarks):
        file.write(f"# {remark}\n".encode("ascii", "backslashreplace"))
    for rows in layers.row_ranges(progress):
        numbers = digits(weights[rows].ravel()).fill_null("NaN")
        write_lines(file, grouped(numbers, len(network.columns), " "), "\n")
