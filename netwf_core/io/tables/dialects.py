"""What particular programs mean by their tables: SGA, STRING, SNAP, KONECT, Gephi and others."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from netwf_core.io.notes import Notes
from netwf_core.io.options import NO_COLUMN
from netwf_core.io.parsed import EdgeTable
from netwf_core.io.tables.numbers import as_numbers, is_number, is_value
from netwf_core.io.tables.table import Table
from netwf_core.io.tables.titles import is_our_table, key, named_ends, role_of

_KONECT_KINDS = {"sym": False, "asym": True, "bip": None}
_ARROWS = ("->", "-->", "=>", "→")
_DIRECTIONS = ("directed", "undirected", "mutual")
_KONECT_TITLES = ("source", "target", "weight", "time")


def with_implied_header(table: Table, notes: Notes) -> Table:
    """With the header that a comment above the table holds, or that KONECT leaves unsaid."""
    height, width = table.cells.shape
    if not table.comments or notes.options.header is False or named_ends(table.first, sure=True):
        return table
    if _konect_kind(table) and width <= len(_KONECT_TITLES):
        return replace(table.with_first(_KONECT_TITLES[:width]), header=True)
    titles = table.comments[-1]
    if len(titles) != width or any(map(is_number, titles)):
        return table
    # A remark may have as many words as the table has columns, as in "# from Oslo to".
    ends = named_ends(titles)
    known = (ends and ends[1] == ends[0] + 1) or (width > 2 and all(map(role_of, titles[2:])))
    labels_square = height == width and all(map(is_value, table.first)) and width > 3
    if (known or labels_square) and (width == 2 or any(map(is_number, table.first))):
        return replace(table.with_first(titles), header=True)
    return table


def with_cytoscape_ends(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Cytoscape's edge table has no columns of nodes, but names each edge "a (type) b"."""
    titles = [title for title in ("shared name", "name") if title in cells]
    kind = next((t for t in ("shared interaction", "interaction") if t in cells), None)
    if not (titles and kind) or named_ends(list(cells.columns), sure=True):
        return cells
    rows = zip(cells[titles[0]], cells[kind], strict=True)
    ends = [name.split(f" ({interaction}) ") for name, interaction in rows]
    parted = [len(pair) == 2 for pair in ends]
    if 2 * sum(parted) <= len(parted):
        return cells
    notes.state("Nodes", f"taken from {titles[0]!r}", "as Cytoscape names its edges")
    sources, targets = zip(*(pair if len(pair) == 2 else ("", "") for pair in ends), strict=True)
    return cells.assign(source=list(sources), target=list(targets))


def in_dialect(edges: EdgeTable, table: Table, notes: Notes) -> EdgeTable:
    keys = {key(title): title for title in edges.titles}
    remarks = " ".join(word for comment in table.comments for word in comment).lower()
    if kind := _konect_kind(table):
        directed = _KONECT_KINDS[kind]
        return replace(edges, format="KONECT", directed=directed, bipartite=kind == "bip")
    if "fromnodeid" in keys or re.search(r"nodes: \d+ edges: \d+", remarks):
        # SNAP calls a graph directed even when it only lists each pair both ways.
        directed = False if "undirected" in remarks else None
        return replace(edges, format="SNAP", directed=directed, one_way="directed" in remarks)
    if "combinedscore" in keys:
        return replace(edges, format="STRING", weight=keys["combinedscore"], directed=False)
    if "querystrainid" in keys and "arraystrainid" in keys:
        return _sga(edges, keys, table, notes)
    if any(each.startswith("biogrid") for each in keys):
        # Each row reports an interaction. A score is optional, and on its study's own scale.
        return replace(edges, format="BioGRID", weight=NO_COLUMN)
    if is_our_table(edges.titles):
        return replace(edges, bipartite="bipartite" in keys or edges.ends == ("row", "column"))
    between = edges.attributes.get("column 2")
    if between is not None and between.iloc[0] in _ARROWS and between.isin(_ARROWS).all():
        return replace(edges, directed=True)
    if table.name.lower().endswith(".ncol") and len(edges.titles) == 3:
        return replace(edges, format="NCOL", missing_weight=1.0)
    for title, cells in edges.attributes.items():
        # Gephi and WGCNA give each edge's direction.
        if str(cells.iloc[0]).lower().rstrip(".") in _DIRECTIONS:
            words = cells.str.lower().str.rstrip(".")
            if words.isin(_DIRECTIONS).all():
                each, rest = (words == "directed").to_numpy(), edges.attributes.drop(columns=title)
                return replace(edges, directed=each, attributes=rest)
    return edges


def _konect_kind(table: Table) -> str:
    first = " ".join(table.comments[0]).split() if table.comments else []
    return first[0] if len(first) > 1 and first[0] in _KONECT_KINDS else ""


def _sga(edges: EdgeTable, keys: dict[str, str], table: Table, notes: Notes) -> EdgeTable:
    """Strains become genes, and of a pair's rows the most significant is kept."""

    def titled(pattern: str) -> str | None:
        return next((title for k, title in keys.items() if re.search(pattern, k)), None)

    score, p_value = titled("interactionscore|^score|^eps|^ε"), titled("^pval")
    deviation = titled("(double(triple)?mutant|dmf).*(standarddeviation|sd|std)")
    if not (score and p_value):
        return edges
    queries, arrays = (
        pd.Series(strains).str.replace(r"_.*", "", regex=True)
        for strains in (edges.sources, edges.targets)
    )
    scores, p_values = as_numbers(
        [edges.attributes[t] for t in (score, p_value)], table.places, notes
    )
    (query_at, _), (array_at, genes) = pd.factorize(queries), pd.factorize(arrays)
    by_significance = np.lexsort((p_values, np.isnan(scores)))
    pairs = (query_at * len(genes) + array_at)[by_significance]
    kept = np.sort(by_significance[~pd.Index(pairs).duplicated()])
    notes.state("Strains", "merged into genes", "the part of each id before _")
    if dropped := len(queries) - len(kept):
        notes.state("Rows left out", f"{dropped:,}", "the same pair has a row with a lower p-value")
    edges = replace(edges, format="SGA", sources=queries, targets=arrays, absent="unmeasured")
    return replace(edges[kept], weight=score, deviation=deviation, directed=False)
