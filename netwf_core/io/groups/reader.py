"""`read_hypergraph`, and the look at a file that tells whether it lists groups."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from netwf_core.data.counts import are_natural
from netwf_core.datasets.graph import Graph
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.errors import InputError, NetWFError, ReadError
from netwf_core.io import formats
from netwf_core.io.files.archives import unpack
from netwf_core.io.files.raw import RawFile
from netwf_core.io.graphs import sparse_stack
from netwf_core.io.groups import exchange, tables
from netwf_core.io.groups.rows import Rows, as_measured, joined, merged, rows_of, rows_of_pairs
from netwf_core.io.groups.tables import LAYOUT, MOST_COLUMNS, Layout
from netwf_core.io.inputs import Files, Inputs
from netwf_core.io.limits import MAX_DECLARED_NODES
from netwf_core.io.notes import Notes
from netwf_core.io.opening import parse, table_of
from netwf_core.io.options import ALL_SHEETS, OPTIONS, AmbiguityError, ReadOptions, flag
from netwf_core.io.parsed import EdgeTable, Places
from netwf_core.io.participants import set_aside
from netwf_core.io.project import holds_groups, load_saved
from netwf_core.io.remedies import with_remedies
from netwf_core.io.tables.parsing import unescaped
from netwf_core.io.tables.titles import named_ends
from netwf_core.io.tables.workbooks import is_parquet, is_workbook

_USED = (
    *("member", "sheet", "variable", "encoding", "separator", "decimal", "skip_lines", "header"),
    *("layout", "source", "target", "weight", "time", "dates", "split_by", "series", "directed"),
    *("bipartite", "missing", "repeats", "uncertainty_column", "upper_column", "uncertainty_kind"),
    *("n", "n_column"),
)
_IDLE = ("absent", "period")
_HEAD_BYTES = 300_000


@with_remedies()
def lists_groups(files: Files, **options: Any) -> bool:
    """Whether a front end is to open these files with `read_hypergraph`, rather than `read`.

    Raises:
        AmbiguityError: If they could as well list pairs.
    """
    stated = ReadOptions.of(options)
    if stated.layout or (stated.source and stated.target):
        return stated.layout == LAYOUT
    try:
        inputs = Inputs(exchange.with_benson_parts(files), options)
        if inputs.project:
            return holds_groups(inputs.project.content)
        inside = unpack(inputs.stored[0]) + inputs.stored[1:]
        if exchange.benson_parts([each.name for each in inside]) or exchange.is_hif(inside[0]):
            return True
        first = set_aside(inside, inputs.notes)[0][0]
        layout = None if stated.source else _layout(first, stated, lines_by_default=False)
    except (NetWFError, IndexError):
        return False  # Reading it will name the fault.
    if layout and layout.doubt:
        raise AmbiguityError(f"{first.name}: {layout.doubt}", "layout", (*layout.others, LAYOUT))
    return layout is not None


@with_remedies()
def read_hypergraph(files: Files, **options: Any) -> Hypergraph:
    """Groups, or pairs, in any of their layouts. The options are those of `read`."""
    inputs = Inputs(exchange.with_benson_parts(files), options)
    if project := inputs.project:
        if not isinstance(saved := load_saved(project.content, project.name).dataset, Hypergraph):
            raise ReadError(f"{project.name} holds a matrix, and no list. Filter it with denoise.")
        return saved
    _refuse_unused((notes := inputs.notes).options)
    inside = [each for file in inputs.stored for each in unpack(file)]
    if parts := exchange.benson_parts([each.name for each in inside]):
        rows, name = exchange.read_benson({part: inside[at] for part, at in parts.items()}, notes)
    else:
        rows, name = joined([_rows(source, notes) for source in inputs.networks()]), inputs.name
    return replace(merged(rows, name, notes), report=inputs.report(*_IDLE))


def read_pairs(files: Files, **options: Any) -> Hypergraph:
    """The pairs that `read` would find in a list of edges, without its matrix."""
    inputs = Inputs(files, options)
    _refuse_unused((notes := inputs.notes).options)
    sources = inputs.networks()
    if len(inputs.stored) > 1 or notes.options.sheet == ALL_SHEETS:
        raise ReadError("Several networks are a series, which takes a matrix for each.")
    rows = joined([_pairs(source, notes) for source in sources])
    return replace(merged(rows, inputs.name, notes), report=inputs.report(*_IDLE))


def _refuse_unused(options: ReadOptions) -> None:
    for name in OPTIONS:
        if name not in _USED and getattr(options, name) is not None:
            told = f"{flag(name)} has no part in filtering a list of groups. Leave it out."
            raise InputError(told)


def _rows(source: RawFile, notes: Notes) -> Rows:
    if exchange.is_hif(source):
        return exchange.read_hif(source, notes)
    asked, options = notes.options.layout, replace(notes.options, layout=LAYOUT)
    if asked == "edges" or not (layout := _layout(source, options, asked == LAYOUT)):
        return _pairs(source, notes)
    notes.decide("Layout", "a list of groups", "", "layout", LAYOUT, ("edges",))
    if layout.columns:
        return tables.grouped(*_titled(source, notes), layout, notes)
    return tables.one_to_a_line(*_lines(source, notes), notes)


def _layout(source: RawFile, options: ReadOptions, lines_by_default: bool) -> Layout | None:
    """How a file lists groups, judging by its start. None if it does not."""
    if formats.parser_for(source):
        return None
    if not (is_workbook(source) or is_parquet(source)):
        source = source.top(_HEAD_BYTES)
    try:
        cells, _ = _titled(source, Notes(options))
    except ReadError:
        cells = pd.DataFrame()
    if len(cells) and (layout := tables.find_layout(cells, source.name, Notes(options))):
        return layout
    if options.source or named_ends(list(cells.columns), sure=True):
        return None
    layout = tables.layout_of_lines(_lines(source, Notes(options))[0][:2_000])
    return layout or (Layout() if lines_by_default else None)


def _titled(source: RawFile, notes: Notes) -> tuple[pd.DataFrame, Places]:
    table, header = table_of(source, notes), notes.options.header is not False
    if len(table.first) > MOST_COLUMNS:
        raise ReadError(f"{source.name} has too many columns to hold one member in each.")
    # A lone title beside the empty one of an index looks like a note above the table.
    above = [row for row in table.above[-1:] if len(row) == len(table.first) and not row[0]]
    table = table.with_first(above[0]) if above else table
    titles, table = table.titles(header), table[1:] if header else table
    cells = table.cells.astype("str").apply(unescaped, args=[table])
    return cells.set_axis(titles, axis=1), table.places


def _lines(source: RawFile, notes: Notes) -> tuple[list[list[str]], Places]:
    if not (is_workbook(source) or is_parquet(source)):
        return tables.lines_of(source.text(notes.options.encoding), source.name)
    table = table_of(source, notes.with_options(skip_lines=0))
    return [list(filter(None, row)) for row in table.cells.to_numpy().tolist()], table.places


def _pairs(source: RawFile, notes: Notes) -> Rows:
    # A parser refuses what is too large for a matrix, unless only some nodes are to be kept.
    strongest = MAX_DECLARED_NODES if formats.parser_for(source) else None
    layout = None if notes.options.layout == LAYOUT else notes.options.layout
    parsed = parse(source, notes.with_options(strongest=strongest, layout=layout))
    if isinstance(parsed, EdgeTable) and not parsed.of_groups:
        parsed = replace(parsed, attributes=as_measured(parsed.attributes, notes))
    elif isinstance(parsed, EdgeTable) or not sparse.issparse(parsed.values):
        raise ReadError(f"{source.name} holds a matrix, and no list. Filter it with denoise.")
    return rows_of_pairs(sparse_stack(parsed, source.name, notes))


def as_hypergraph(data: Any, **options: Any) -> Hypergraph:
    """From files, a table, or a list with the members of each event."""
    if isinstance(data, Hypergraph | Graph):
        return data if isinstance(data, Hypergraph) else Hypergraph.of_graph(data)
    if isinstance(data := _as_files_or_table(data), list):
        found = read_hypergraph(data, **options)
    else:
        _refuse_unused((notes := Notes(ReadOptions.of(options))).options)
        found = merged(_of_table(data, notes), "The table", notes)
        found = replace(found, report=notes.report(_IDLE))
    found.report.warn()
    return found


def _as_files_or_table(data: Any) -> list[Any] | pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data.rename(columns=str).reset_index(drop=True)
    if _is_file(data):
        return [data]
    if not isinstance(data, Iterable):
        raise InputError(f"Give files, a table or a list of groups, not {type(data).__name__}.")
    numbers = 1.0 * data if isinstance(data, np.ndarray) and data.dtype.kind in "biuf" else None
    if numbers is not None and (not are_natural(numbers) or np.nanmax(numbers, initial=0) <= 1):
        raise InputError(
            "This array holds weights or zeros and ones, and no members. Give each group as a "
            "tuple of its members. Or give a table of groups by individuals to associate, and "
            "a network's matrix to denoise."
        )
    if hasattr(data, "items"):
        # From groups to their counts, as in a Counter; or from names to groups.
        keys, data = [key for key, _ in data.items()], [value for _, value in data.items()]
        if not all(map(_is_group, data)):
            return pd.DataFrame({"members": pd.Series(keys, dtype=object), "weight": data})
    if (listed := list(data)) and all(map(_is_file, listed)):
        return listed
    return pd.Series(listed, dtype=object).to_frame("members")


def _is_file(data: Any) -> bool:
    return isinstance(data, str | os.PathLike) or callable(getattr(type(data), "read", None))


def _is_group(cell: Any) -> bool:
    return isinstance(cell, tuple | list | set | frozenset | np.ndarray)


def _of_table(frame: pd.DataFrame, notes: Notes) -> Rows:
    if frame.empty:
        raise InputError("There are no groups. Give the members of each, as a tuple.")
    places = Places("The table", np.arange(1, len(frame) + 1), "row")
    listing = next((title for title in frame if _is_group(frame[title].iloc[0])), None)
    cells = frame.drop(columns=listing or []).convert_dtypes().astype("str").fillna("")
    if listing:
        groups = frame[listing]
        places.refuse(groups, ~groups.map(_is_group), "is no group. Give its members as a tuple")
        groups = groups.map(lambda x: sorted(x, key=str) if isinstance(x, set | frozenset) else x)
        return rows_of(groups.explode().dropna().map(str).astype("str"), cells, places, notes)
    if notes.options.layout != "edges":
        asking = Notes(replace(notes.options, layout=LAYOUT))
        if layout := tables.find_layout(cells, places.name, asking):
            return tables.grouped(cells, places, layout, notes)
    if not (ends := named_ends(list(cells.columns))):
        raise InputError(
            "No column holds the members. Give a column of tuples, or columns such as gene_a, "
            'gene_b and gene_c, or name them, as in source="first,second,third".'
        )
    source, target = cells.columns[list(ends[:2])]
    edges = EdgeTable(
        format="table",
        sources=cells[source],
        targets=cells[target],
        attributes=as_measured(cells.drop(columns=[source, target]), notes),
        missing_weight=np.nan,
        directed=ends[2] or None,
        places=places,
        titles=tuple(cells.columns),
        ends=(source, target),
    )
    return rows_of_pairs(sparse_stack(edges, places.name, notes))
