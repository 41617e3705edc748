"""Correlations as journals and statistics programs print them, among other statistics."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from netwf_core._util.matrices import Array
from netwf_core.errors import ReadError, some
from netwf_core.io.notes import Notes
from netwf_core.io.parsed import Matrix
from netwf_core.io.tables.columns import counts_rows, mostly_numbers
from netwf_core.io.tables.numbers import is_value, roughly
from netwf_core.io.tables.table import Table

_MOST_VARIABLES = 200
_FEWEST_PAIRS = 6
_NUMBERED = r"^\(?(\d+)(?:[.):] *| +)([^\d\s].*)"


def as_plain_square(table: Table, notes: Notes) -> Table:
    """With the variables' names on both axes, and only their coefficients."""
    height, width = table.cells.shape
    if not (3 < width <= _MOST_VARIABLES and 3 < height <= 5 * width) or notes.options.source:
        return table
    table = _named_by_number(table, notes)
    for at in range(3):
        side, titles = table.cells[at][1:].str.lower(), [title.lower() for title in table.first]
        named = [k for k in range(at + 1, len(titles)) if titles[k] and not is_value(titles[k])]
        named = [k for k in named if titles[k] in side.to_numpy()]
        firsts = side.isin([titles[k] for k in named]) & ~side.duplicated()
        # SAS puts its means and deviations in rows that have no name.
        unnamed = at > 0 and (side == "").any() and (firsts | (side == "")).all()
        repeated = len(named) <= ((side == "") | side.duplicated()).sum() + 1
        if 2 < len(named) == firsts.sum() and (repeated or unnamed):
            square = table[np.append(True, firsts)].with_columns([at, *named])
            if not all(
                mostly_numbers(square.cells[k][1:].tolist()) for k in square.cells.columns[1:]
            ):
                continue
            largest = np.nanmax(np.abs(roughly(square.cells.iloc[1:, 1:])), initial=0)
            if largest > 1 and not repeated:
                continue
            if largest > 1 or (np.median(np.diff(np.flatnonzero(firsts))) == 1 and not unnamed):
                raise ReadError(
                    f"{table.name} has several rows for each variable, as SPSS prints them, or "
                    "several matrices or blocks. Save each whole matrix in a file of its own."
                )
            notes.state("Rows", "the first of each variable's", "the rest hold other statistics")
            return square
    return table


def _named_by_number(table: Table, notes: Notes) -> Table:
    """Rows such as "2. Sleep", whose column is titled 2. Means and SDs are left out."""
    side = table.cells[0][1:]
    if counts_rows(side[:3].tolist()) and not mostly_numbers(table.cells[1][1:].tolist()):
        side = side + ". " + table.cells[1][1:]
    elif "1" in table.first[2:-2] and table.cells.iat[1, -1] == table.cells.iat[2, -1] == "":
        # The rows of a lower triangle need no numbers to be counted.
        side = side if re.match(_NUMBERED, side[1]) else side.index.astype("str") + ". " + side
    parts = side.str.extract(_NUMBERED).dropna()
    names = dict(parts.to_numpy().tolist())
    titles = [names.get(re.sub(r"^\(|[.)]$", "", title), title) for title in table.first]
    kept = [at for at, title in enumerate(titles) if at and title in names.values()]
    if not (len(kept) + 1 >= len(names) > 2 and counts_rows(list(names))):
        return table
    others = [title for at, title in enumerate(titles) if at and title and at not in kept]
    if others := others + side[~side.isin(side[parts.index]) & (side != "")].tolist():
        notes.warn(f"Left out, as no numbered variables: {some(label[:30] for label in others)}.")
    body = table.cells.iloc[1:, kept].set_axis([titles[at] for at in kept], axis=1)
    body = body.loc[:, ~body.columns.duplicated()].reindex(columns=[*names.values()], fill_value="")
    rows = body.index.isin(parts.index) | (side == "")
    labelled = pd.concat([parts[1].reindex(body.index, fill_value=""), body], axis=1)[rows]
    cells = pd.DataFrame([["", *body.columns], *labelled.to_numpy().tolist()], dtype="str")
    table = table[np.append(True, rows)]
    return replace(table, cells=cells, widths=np.full(len(cells), cells.shape[1]))


def without_p_values(matrix: Matrix, notes: Notes) -> Matrix:
    """One triangle of correlations, if the other holds their p-values."""
    values, rows, columns = matrix.values, matrix.rows, matrix.columns
    if len(values) != values.shape[1] or notes.options.directed or notes.options.bipartite:
        return matrix
    if rows and columns and rows != columns:
        if set(rows) != set(columns):
            return matrix
        values = values[:, pd.Index(columns).get_indexer(rows)]
        matrix = replace(matrix, values=values, columns=rows)
    top = values[:_MOST_VARIABLES, :_MOST_VARIABLES]
    upper = np.triu_indices(len(top), 1)
    above, below = _misfit(top.T[upper], top[upper]), _misfit(top[upper], top.T[upper])
    if min(above, below) == np.inf:
        return matrix
    where, lower = "upper" if above <= below else "lower", np.tri(len(values), dtype=bool)
    notes.warn(
        f"The {where} triangle holds the p-values of the other, and was left out. If it holds "
        "weights, say so (--directed)."
    )
    return replace(matrix, values=np.where(lower if above <= below else lower.T, values, values.T))


def _misfit(r: Array, p: Array) -> float:
    """How unevenly p-values would imply one sample size, by z = √(n − 3) artanh r."""
    given = ~np.isnan(r + p)
    sizes, p = np.abs(r[given]), p[given]
    if len(p) < _FEWEST_PAIRS or sizes.max() > 1 or not 0 <= p.min() < p.max() <= 1:
        return np.inf
    usable = (p > 0) & (p < 1) & (sizes > 0) & (sizes < 1)
    ranked = pd.DataFrame({"r": sizes, "p": p}).corr("spearman").iat[0, 1]
    if usable.sum() < 3 or not ranked < -0.85:
        return np.inf
    roots = -ndtri(p[usable] / 2) / np.arctanh(sizes[usable])
    # Two shares of wins that add up to 1 would imply fewer than five samples.
    complementary = np.abs(sizes + p - 1).mean() < 0.15
    return np.inf if complementary else float(np.std(np.log(roots)))
