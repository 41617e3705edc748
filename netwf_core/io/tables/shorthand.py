"""How people spare themselves rows: several nodes in one cell, or one node above many rows."""

from dataclasses import replace

import pandas as pd

from netwf_core.io.notes import Notes
from netwf_core.io.parsed import EdgeTable, Places
from netwf_core.io.tables.columns import Column

_LIST_MARKS = ("[;；]", r"\|", r"\n", "[,，、]| / ", r"/|&| [a-z+]{1,3} ", " ")


def filled_down(
    cells: pd.DataFrame, ends: tuple[str, str], places: Places, notes: Notes
) -> pd.DataFrame:
    """A source, or a site or day before it, that is written once for its group of rows."""
    lacking = cells[ends[1]] == ""
    # Nodes without a link are listed once, so these rows belong to the target above them.
    if 2 * cells.loc[lacking, ends[0]].duplicated().sum() > lacking.sum():
        ends = ends[::-1] if cells.loc[~lacking, ends[1]].is_unique else ends
    titles, is_row = list(cells.columns), cells[ends[1]] != ""
    groups: list[str] = []
    for title in titles[: titles.index(ends[0]) + 1]:
        column = cells[title]
        marks = ["", '"', "〃", *(_ditto(column, cells[ends[1]]) if title == ends[0] else ())]
        blank = is_row & column.isin(marks)
        # The label may have a row to itself, as in a pivot table's outline.
        written = ~blank & (column != "") & (is_row | blank.shift(-1, fill_value=False))
        if blank.sum() < 2 or not written.iloc[: blank.argmax()].any():
            continue
        if Column(title, column).role == "weight":
            continue
        if not cells.loc[written, [*groups, title]].duplicated().any():
            cells = cells.assign(**{title: column.mask(blank).ffill()})
            groups.append(title)
            notes.state(f"Empty cells in {title!r}", "the label above", "each is written only once")
        elif title in ends and 4 * blank.sum() > is_row.sum():
            cure = "fill the cells down, and unmerge any that are merged. If not, delete their rows"
            places.refuse(column, blank, f"is no node. If the one above is meant, {cure}")
    return cells


def _ditto(sources: pd.Series, targets: pd.Series) -> list[str]:
    """A word such as idem follows each source, and is the only one that is written again."""
    top = sources[:2_000]
    again = top[top.duplicated()].unique().tolist()
    written = ~top.isin(again)
    followed = (~written).shift(-1, fill_value=False)[written]
    is_mark = len(again) == 1 and written.iloc[0] and followed.sum() >= max(3, 0.75 * len(followed))
    return again if is_mark and not targets[:2_000].isin(again).any() else []


def with_lists_split(edges: EdgeTable, notes: Notes) -> EdgeTable:
    """A row for each node of a cell that lists several, such as a mail's recipients."""
    for end in ("targets", "sources"):
        cells = getattr(edges, end).reset_index(drop=True)
        labels = pd.Series(cells.unique())
        for mark in _LIST_MARKS:
            if labels.str.contains(mark).any() and _are_lists(labels, mark, edges):
                pieces = _pieces(cells, mark)
                pieces = pieces[(pieces != "") | ~pieces.index.duplicated()].astype("str")
                edges, cells = edges[pieces.index.to_numpy()], pieces.reset_index(drop=True)
                edges, labels = replace(edges, **{end: cells}), pd.Series(cells.unique())
                notes.state(f"Several {end} in a cell", "each has an edge of its own")
    return edges


def _pieces(cells: pd.Series, mark: str) -> pd.Series:
    """Python prints a list as ['a', 'b'], and R as c("a", "b")."""
    bare = cells.str.replace(r'^c\((".*")\)$', r"\1", regex=True)
    return bare.str.split(mark, regex=True).explode().str.strip(" []'\"")


def _are_lists(labels: pd.Series, mark: str, edges: EdgeTable) -> bool:
    """A list's pieces also stand alone or change places. Those of "Roe, Ann" do neither."""
    pieces = _pieces(labels[:5_000], mark)
    pieces = pieces[pieces != ""]
    places, listed = pieces.groupby(level=0).cumcount(), pieces.index.duplicated(keep=False)
    if not listed.any():
        return False
    if pieces[listed].str.fullmatch(r"(.*<)?[^\s@]+@\S+").all():
        return True
    # What is both a source and a target is one node, as Serbia and Montenegro was.
    whole = labels[pieces.index[listed].unique()]
    if (whole.isin(edges.sources) & whole.isin(edges.targets)).mean() > 0.5:
        return False
    alone = pieces.isin(pieces[~listed]) | pieces.isin(pd.Series(edges.sources).unique()[:5_000])
    moves = places.groupby(pieces.to_numpy()).transform("nunique") > 1
    is_plain = mark not in _LIST_MARKS[-2:]
    if is_plain and len(set(places.groupby(level=0).size())) > 1:
        alone |= moves
    # Half of "Paris, France" or of "Bombus terrestris" may well be a node too.
    return bool(
        alone[listed].mean() > (0.25 if mark in _LIST_MARKS[:3] else 0.5 if is_plain else 0.9)
    )
