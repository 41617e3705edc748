"""An association network from the groups in which individuals were seen."""

import re
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from netwf_core._util import memory
from netwf_core._util.matrices import Mask, as_floats
from netwf_core.data.import_report import Decision, ImportReport
from netwf_core.data.network import Network
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, choose, some
from netwf_core.noise.trials import Sightings, simple_ratios

GROUP_TITLE = re.compile(
    r"(sub)?(group|flock|party|herd|pod|shoal|sighting|encounter|gathering)s?\W?_?(id|no|number)?",
    re.IGNORECASE,
)
MEMBER_TITLE = re.compile(
    r"(member|individual|ind|animal|bird|dolphin|tag|ring)s?\W?_?(id|no|number|name)?",
    re.IGNORECASE,
)


def associate(table: Any, *, individuals: str = "columns", name: str = "associations") -> Dataset:
    """The network of simple ratio indices between individuals, from the groups that they were in.

    A pair's index is the number of groups that hold both, over those that hold either (Cairns and
    Schwager 1987). The dataset keeps the groups, since they are its independent units.

    >>> data = associate({"1st": ["Ann", "Bo"], "2nd": ["Ann", "Bo", "Cy"], "3rd": ["Bo"]})
    >>> round(float(data.network.to_frame().loc["Ann", "Bo"]), 2)
    0.67

    Args:
        table: An array or a DataFrame of groups × individuals, with 1 or True for a member. Or a
            DataFrame whose two columns list a group and a member, a dict from each group to its
            members, or a list that holds the names in each group.
        individuals: "columns", or "rows" if each row of a 0/1 table is an individual.
    """
    turned = choose({"columns": False, "rows": True}, individuals, "place for the individuals")
    if isinstance(table, str | PathLike):
        raise InputError("This takes a table, not a file name. Open the file with read().")
    if isinstance(table, list | tuple) and table and all(map(_is_named_group, table)):
        if {len(row) for row in table} == {2}:
            raise InputError(
                "Each entry could be a group of two, or a group and one of its members. Give a "
                "dict from each group to its members."
            )
        table = dict(enumerate(table))
    if isinstance(table, Mapping):
        if not all(map(is_list_like, table.values())):
            raise InputError('Give each group a list of members, as in {"1st": ["Ann", "Bo"]}.')
        listed = [(group, member) for group, members in table.items() for member in members]
        frame = table_of_list(pd.DataFrame(listed, columns=["group", "member"]))
    elif isinstance(table, pd.DataFrame) and table.shape[1] == 2 and not _is_binary(table):
        first, second = map(str, table.columns)
        swapped = GROUP_TITLE.fullmatch(second) or MEMBER_TITLE.fullmatch(first)
        frame = table_of_list(table.iloc[:, ::-1] if swapped else table)
    else:
        frame = table if isinstance(table, pd.DataFrame) else _as_frame(table)
        frame = frame.T if turned else frame
    dataset = from_table(frame)
    dataset.report.warn()
    return replace(dataset, name=name)


def table_of_list(rows: pd.DataFrame) -> pd.DataFrame:
    """Of two columns: a group, and one of its members. A row that is repeated counts once."""
    if (gaps := rows.isna().any(axis=1)).any():
        raise InputError(
            f"Row {gaps.to_numpy().argmax() + 1:,} of the list lacks its group or its member. Fill "
            "it in, or remove the row."
        )
    (groups, names), (members, labels) = (pd.factorize(rows.iloc[:, at]) for at in (0, 1))
    _require_memory(len(names), len(labels))
    table = np.zeros((len(names), len(labels)), dtype=np.int8)
    table[groups, members] = 1
    return pd.DataFrame(table, names, labels)


def from_table(frame: pd.DataFrame) -> Dataset:
    """Of groups × individuals. Empty cells are absences only in a table that holds no 0."""
    _require_memory(*frame.shape)
    values = frame.apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
    blank = frame.isna().to_numpy(bool)
    wrong = ~(np.isin(values, (0, 1)) | (blank & ~(values == 0).any()))
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        found = "is empty" if blank[row, column] else f"holds {some([str(frame.iat[row, column])])}"
        raise InputError(
            f"The cell of the group {some([str(frame.index[row])])} and the individual "
            f"{some([str(frame.columns[column])])} {found}. Give 1 where an individual was in a "
            "group and 0 where it was not, and leave out dates, places and other columns."
        )
    return _dataset(values == 1, frame.columns)


def _dataset(members: Mask, labels: pd.Index) -> Dataset:
    members = members[members.any(1)]
    if len(members) < 2 or members.sum(1).max() < 2:
        raise InputError(
            "Associations take two or more groups, and some group with two or more members. Check "
            "which are the groups and which the individuals."
        )
    network = Network(simple_ratios(members)[0], labels, directed=False)
    # Halves are dealt along this order, so that of the rows in the file decides nothing.
    members = members[np.lexsort(members.T[network.node_order[0]])]
    what = f"Simple ratio indices of {len(labels):,} individuals in {len(members):,} groups"
    unseen = list(map(str, labels[~members.any(0)]))
    told = [f"These individuals are in no group: {some(unseen)}."] if unseen else []
    report = ImportReport((Decision("Weights", what),), tuple(told))
    return Dataset(network, Sightings(members=members), report=report)


def _is_named_group(row: Any) -> bool:
    return is_list_like(row) and all(isinstance(member, str) for member in row)


def _as_frame(table: Any) -> pd.DataFrame:
    try:
        return pd.DataFrame(as_floats(table, "The table"))
    except ValueError as error:
        raise InputError(
            "Give a table of 0 and 1 with one row for each group, a DataFrame with the two columns "
            "group and member, or a dict from each group to its members."
        ) from error


def _is_binary(frame: pd.DataFrame) -> bool:
    return bool((frame.isin([0, 1]) | frame.isna()).all(axis=None))


def _require_memory(groups: int, size: int) -> None:
    memory.require(
        40 * size**2 + 20 * groups * size,
        f"Associating {size:,} individuals",
        "Keep fewer individuals, and check that these are not the groups.",
    )
