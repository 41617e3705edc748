"""Text files: CSV tables of edges, nodes or one method's matrix, and a bare matrix of numbers."""

import io
import json
import re
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from netwf_core._util.matrices import slices
from netwf_core._util.progress import Progress
from netwf_core.export.contents import Export
from netwf_core.export.layers import STATUS, STATUSES
from netwf_core.export.lines import digits, grouped, write_lines

_LIKE_A_FORMULA = re.compile(r"['\t\r]|\s*[=+\-@]")
_MATRIX_ROWS = 256


def write_edges(export: Export, file: IO[bytes], progress: Progress) -> None:
    layers = export.layers
    rows, columns = _texts(layers.network.rows), _texts(layers.network.columns)

    def bands() -> Iterator[list[Any]]:
        remarks = list(layers.remarks.values())
        for band in layers.bands(progress):
            values = band.numbers | {STATUS: _texts(STATUSES).take(band.statuses)}
            below = pa.nulls(len(band.sources) - 1, pa.string())
            yield [
                *(rows.take(band.sources), columns.take(band.targets)),
                *(values[name] for name in layers.titles),
                *(pa.concat_arrays([_texts([remark]), below]) for remark in remarks),
            ]
            remarks = [""] * len(remarks)

    _write([*layers.ends, *layers.titles, *layers.remarks], bands(), file)


def write_matrix(export: Export, file: IO[bytes], progress: Progress) -> None:
    """The first method's weights."""
    layers, method = export.layers, export.methods[0]
    labels, weights = layers.network.rows, layers.matrix(method)

    def bands() -> Iterator[list[Any]]:
        for rows in slices(len(labels), _MATRIX_ROWS):
            progress(rows.start / len(labels))
            yield [_texts(labels[rows]), *weights[rows].T]

    _write(layers.matrix_header(method), bands(), file)


def write_nodes(export: Export, file: IO[bytes], progress: Progress) -> None:
    file.write(as_csv(export.node_table(progress)))


def as_csv(table: pd.DataFrame) -> bytes:
    """Any table, without its index."""
    columns = [
        cells if cells.dtype.kind in "iuf" else _texts(cells.astype(object).fillna("").map(str))
        for _, cells in table.items()
    ]
    _write(list(table.columns), [columns], file := io.BytesIO())
    return file.getvalue()


def _write(titles: Sequence[str], bands: Iterable[list[Any]], file: IO[bytes]) -> None:
    """Text is always quoted, so that no spreadsheet parts it at a semicolon."""
    names = [title or "" for title in _texts(titles).to_pylist()]
    quoting = "none" if all(re.fullmatch(r"[\w.-]+", name) for name in names) else "needed"
    # The byte-order mark is how Excel knows UTF-8.
    file.write(BOM_UTF8)
    for at, columns in enumerate(chain([[[]] * len(names)], bands)):
        table = pa.table([pa.array(each, from_pandas=True) for each in columns], names)
        options = pyarrow.csv.WriteOptions(include_header=at == 0, quoting_header=quoting)
        pyarrow.csv.write_csv(table, file, options)


def _texts(texts: Iterable[str]) -> pa.Array:
    """A spreadsheet takes what follows an apostrophe as text, and `read` drops the apostrophe."""
    safe = ("'" * bool(_LIKE_A_FORMULA.match(text)) + text for text in texts)
    return pa.array([text.encode(errors="backslashreplace") or None for text in safe], pa.string())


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
