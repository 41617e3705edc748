"""`read_hypergraph`, and the look at a file that tells whether it lists groups."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from netwf_core.data.counts import are_natural
from netwf_core.data.import_report import ImportReport
from netwf_core.datasets.graph import Graph
from netwf_core.datasets.hypergraph import Hypergraph
from netwf_core.errors import InputError, NetWFError, ReadError
from netwf_core.io import formats
from netwf_core.io.files.archives import unpack
from netwf_core.io.files.raw import File, RawFile, load
from netwf_core.io.graphs import sparse_stack
from netwf_core.io.groups.exchange import BENSON, benson_parts, is_hif, parse_benson, parse_hif
from netwf_core.io.groups.rows import (
    GroupTable,
    Rows,
    as_measured,
    joined,
    merged,
    rows_of,
    rows_of_pairs,
)
from netwf_core.io.groups.tables import (
    LAYOUT,
    MOST_COLUMNS,
    Layout,
    doubt_about_lines,
    find_layout,
    grouped,
    lines_of,
    one_to_a_line,
)
from netwf_core.io.limits import MAX_DECLARED_NODES
from netwf_core.io.notes import Notes
from netwf_core.io.opening import members, parse, stored_files, table_of
from netwf_core.io.options import OPTIONS, AmbiguityError, ReadOptions, flag
from netwf_core.io.parsed import EdgeTable, Places, unique_labels
from netwf_core.io.participants import set_aside
from netwf_core.io.project import holds_groups, is_project, load_saved
from netwf_core.io.remedies import advice
from netwf_core.io.tables.parsing import unescaped
from netwf_core.io.tables.titles import named_ends
from netwf_core.io.tables.workbooks import is_parquet, is_workbook

_USED = (
    *("member", "sheet", "variable", "encoding", "separator", "decimal", "skip_lines", "header"),
    *("layout", "source", "target", "weight", "time", "dates", "split_by", "series", "directed"),
    *("bipartite", "missing", "repeats", "uncertainty_column", "upper_column", "uncertainty_kind"),
    *("n", "n_column"),
)
_HEAD_BYTES = 300_000


def read_hypergraph(files: File | Sequence[File], **options: Any) -> Hypergraph:
    """Groups, or pairs, in any of their layouts. The options are those of `read`."""
    notes = Notes(ReadOptions.of(options))
    try:
        return _read(_stored(files, notes), notes)
    except NetWFError as error:
        error.remedies = advice(error).remedies
        raise


def read_pairs(files: File | Sequence[File], **options: Any) -> Hypergraph:
    """The pairs that `read` would find in a list of edges, without its matrix."""
    notes = Notes(ReadOptions.of(options))
    _refuse_unused(notes.options)
    if len(stored := _stored(files, notes)) > 1:
        raise ReadError("Several networks are a series, which takes a matrix for each.")
    rows = joined([_pairs(source, notes) for source in members(stored[0], notes)])
    return _reported(merged(rows, stored[0].name, notes), notes, stored)


def _read(stored: list[RawFile], notes: Notes) -> Hypergraph:
    if len(stored) == 1 and is_project(stored[0].content):
        saved = load_saved(stored[0].content, stored[0].name).dataset
        if not isinstance(saved, Hypergraph) or notes.options != ReadOptions():
            raise ReadError(f"{stored[0].name} opens as it was saved: alone, with no option.")
        return saved
    _refuse_unused(notes.options)
    name, inside = stored[0].name, [each for file in stored for each in unpack(file)]
    if parts := benson_parts([each.name for each in inside]):
        table, times = parse_benson({part: inside[at] for part, at in parts.items()}, notes)
        notes.state("Format", table.format)
        rows = replace(rows_of(table, notes), times=times)
        name = BENSON.sub(r"\1", inside[parts["nverts"]].name) or name
    else:
        sources = [source for file in stored for source in members(file, notes)]
        rows = joined([_rows(source, notes) for source in sources])
        name += f" and {len(stored) - 1:,} more" * (len(stored) > 1)
    return _reported(merged(rows, name, notes), notes, stored)


def _refuse_unused(options: ReadOptions) -> None:
    if unused := [n for n in OPTIONS if n not in _USED and getattr(options, n) is not None]:
        raise InputError(
            f"{flag(unused[0])} has no part in filtering a list of groups. Leave it out."
        )


def _reported(data: Hypergraph, notes: Notes, stored: Sequence[RawFile] = ()) -> Hypergraph:
    decisions = tuple(
        d for d in dict.fromkeys(notes.decisions) if d.option not in ("absent", "period")
    )
    records = tuple(source.record("network") for source in stored)
    warnings = tuple(dict.fromkeys(notes.warnings))
    return replace(data, report=ImportReport(decisions, warnings, records, notes.options.given()))


def _stored(files: File | Sequence[File], notes: Notes) -> list[RawFile]:
    """One path of Benson's format brings the others that lie beside it."""
    given: list[Any] = list(files) if isinstance(files, list | tuple) else [files]
    if not given:
        raise InputError("There is nothing to read. Give at least one file.")
    if len(given) == 1 and isinstance(given[0], str | os.PathLike) and Path(given[0]).is_file():
        path = Path(given[0])
        if found := BENSON.fullmatch(path.name):
            parts = ("nverts", "simplices", "times", "node-labels")
            names = (path.name[: found.start(2)] + p + path.name[found.end(2) :] for p in parts)
            beside = [each for name in names if (each := path.with_name(name)).is_file()]
            if benson_parts([each.name for each in beside]):
                return [load(each) for each in beside]
    return [source for file in given for source in stored_files(file, notes)]


def _rows(source: RawFile, notes: Notes) -> Rows:
    if is_hif(source):
        notes.state("Format", "HIF")
        return rows_of(parse_hif(source, notes), notes)
    is_asked, form = notes.options.layout == LAYOUT, None
    if notes.options.layout != "edges" and not formats.parser_for(source):
        form, layout = _form(source, replace(notes.options, layout=LAYOUT))
    if form == "table":
        cells, places = _titled(source, notes)
        table = grouped(cells, layout, places, notes)
    elif form == "lines" or (is_asked and form == "unknown"):
        rows, numbers = _lines(source, notes)
        table = one_to_a_line(rows, Places(source.name, np.array(numbers)), notes)
    else:
        return _pairs(source, notes)
    notes.decide("Layout", "a list of groups", "", "layout", LAYOUT, ("edges",))
    return rows_of(table, notes)


def _pairs(source: RawFile, notes: Notes) -> Rows:
    # A parser refuses what is too large for a matrix, unless only some nodes are to be kept.
    strongest = MAX_DECLARED_NODES if formats.parser_for(source) else None
    layout = None if notes.options.layout == LAYOUT else notes.options.layout
    options = replace(notes.options, strongest=strongest, layout=layout)
    parsed = parse(source, replace(notes, options=options))
    is_list = (
        not parsed.of_groups if isinstance(parsed, EdgeTable) else sparse.issparse(parsed.values)
    )
    if not is_list:
        raise ReadError(f"{source.name} holds a matrix, and no list. Filter it with denoise.")
    if isinstance(parsed, EdgeTable):
        parsed = replace(parsed, attributes=as_measured(parsed.attributes, notes))
    return rows_of_pairs(sparse_stack(parsed, source.name, notes))


def _titled(source: RawFile, notes: Notes) -> tuple[pd.DataFrame, Places]:
    table = table_of(source, notes)
    if len(table.first) > MOST_COLUMNS:
        raise ReadError(f"{source.name} has too many columns to hold one member in each.")
    # A lone title beside the empty one of an index looks like a note above the table.
    above = [row for row in table.above[-1:] if len(row) == len(table.first) and not row[0]]
    table = table.with_first(above[0]) if above else table
    titles = [title or f"column {at}" for at, title in enumerate(table.first, 1)]
    if notes.options.header is False:
        titles = [f"column {at}" for at in range(1, len(titles) + 1)]
    else:
        table = table[1:]
    cells = table.cells.astype("str").apply(unescaped, args=[table])
    return cells.set_axis(unique_labels(titles), axis=1), table.places


def _lines(source: RawFile, notes: Notes) -> tuple[list[list[str]], list[int]]:
    if not (is_workbook(source) or is_parquet(source)):
        return lines_of(source.text(notes.options.encoding))
    table = table_of(source, replace(notes, options=replace(notes.options, skip_lines=0)))
    rows = [list(filter(None, row)) for row in table.cells.to_numpy().tolist()]
    return rows, table.places.lines.tolist()


def _form(source: RawFile, options: ReadOptions) -> tuple[str, Layout]:
    """From a file's start: "table", "lines", "pairs" or "unknown"; and what else it shows."""
    content = source.content
    if not (is_workbook(source) or is_parquet(source) or b"\0" in content[:100]):
        source = replace(source, content=content[: content.find(b"\n", _HEAD_BYTES) + 1 or None])
    try:
        cells, _ = _titled(source, Notes(options))
    except ReadError:
        cells = pd.DataFrame()
    if len(cells) and (layout := find_layout(cells, source.name, Notes(options))):
        return "table", layout
    if options.source or named_ends(list(cells.columns), sure=True):
        return "pairs", Layout(())
    doubt = doubt_about_lines(_lines(source, Notes(options))[0][:2_000])
    return "unknown" if doubt is None else "lines", Layout((), doubt=doubt or "", others=())


def lists_groups(files: File | Sequence[File], **options: Any) -> bool:
    """Whether a front end is to open these files with `read_hypergraph`, rather than `read`.

    Raises:
        AmbiguityError: If they could as well list pairs.
    """
    notes = Notes(ReadOptions.of(options))
    if notes.options.layout or (notes.options.source and notes.options.target):
        return notes.options.layout == LAYOUT
    try:
        stored = _stored(files, notes)
        if is_project(stored[0].content):
            return holds_groups(stored[0].content)
        inside = unpack(stored[0]) + stored[1:]
        if benson_parts([each.name for each in inside]) or is_hif(inside[0]):
            return True
        # A table of a series' members and their groups is none of its networks.
        inside = set_aside(inside, notes)[0]
        if formats.parser_for(inside[0]) or notes.options.source:
            return False
        form, layout = _form(inside[0], notes.options)
    except (NetWFError, IndexError):
        return False  # Reading it will name the fault.
    if layout.doubt:
        choices = *layout.others, LAYOUT
        question = AmbiguityError(f"{inside[0].name}: {layout.doubt}", "layout", choices)
        question.remedies = advice(question).remedies
        raise question
    return form in ("table", "lines")


def as_hypergraph(data: Any, **options: Any) -> Hypergraph:
    """From files, a table, or a list with the members of each event."""
    if isinstance(data, Hypergraph | Graph):
        return data if isinstance(data, Hypergraph) else Hypergraph.of_graph(data)
    if not (_is_file(data) or isinstance(data, pd.DataFrame)):
        if not isinstance(data, Iterable):
            raise InputError(f"Give files, a table or a list of groups, not {type(data).__name__}.")
        if isinstance(data, np.ndarray) and _is_matrix(data):
            raise InputError(
                "This array holds weights or zeros and ones, and no members. Give each group as a "
                "tuple of its members. Or give a table of groups by individuals to associate, and "
                "a network's matrix to denoise."
            )
        data = list(data) if not hasattr(data, "items") else _as_table(data)
    if _is_file(data) or (isinstance(data, list) and data and all(map(_is_file, data))):
        found = read_hypergraph(data, **options)
    else:
        notes = Notes(ReadOptions.of(options))
        _refuse_unused(notes.options)
        frame = (
            pd.DataFrame({"members": pd.Series(data, dtype=object)})
            if isinstance(data, list)
            else data
        )
        found = _reported(merged(_of_frame(frame, notes), "The table", notes), notes)
    found.report.warn()
    return found


def _is_file(data: Any) -> bool:
    return isinstance(data, str | os.PathLike) or callable(getattr(type(data), "read", None))


def _is_matrix(array: np.ndarray) -> bool:
    if array.dtype.kind not in "biuf":
        return False
    return not are_natural(1.0 * array) or np.nanmax(array, initial=0) <= 1


def _as_table(weights: Any) -> pd.DataFrame | list[Any]:
    """A mapping from groups to their counts, such as a Counter; or from names to groups."""
    keys, values = [key for key, _ in weights.items()], [value for _, value in weights.items()]
    if values and all(map(_is_group, values)):
        return values
    return pd.DataFrame({"members": pd.Series(keys, dtype=object), "weight": values})


def _is_group(cell: Any) -> bool:
    return isinstance(cell, tuple | list | set | frozenset | np.ndarray)


def _of_frame(frame: pd.DataFrame, notes: Notes) -> Rows:
    frame, name = frame.rename(columns=str).reset_index(drop=True), "The table"
    if frame.empty:
        raise InputError("There are no groups. Give the members of each, as a tuple.")
    places = Places(name, np.arange(1, len(frame) + 1), "row")
    listing = next((title for title in frame if _is_group(frame[title].iloc[0])), None)
    rest = frame.drop(columns=listing or []).convert_dtypes()
    cells = rest.astype("str").fillna("")
    if listing:
        groups = frame[listing]
        places.refuse(groups, ~groups.map(_is_group), "is no group. Give its members as a tuple")
        ordered = groups.map(
            lambda each: sorted(each, key=str) if isinstance(each, set | frozenset) else each
        )
        labels = ordered.explode().dropna().map(str).astype("str")
        return rows_of(GroupTable("groups", labels, places, cells), notes)
    asking = Notes(replace(notes.options, layout=LAYOUT))
    if notes.options.layout != "edges" and (layout := find_layout(cells, name, asking)):
        return rows_of(grouped(cells, layout, places, notes), notes)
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
    return rows_of_pairs(sparse_stack(edges, name, notes))
