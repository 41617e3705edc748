"""How a series runs: a pair or a node from member to member, and how alike the members are."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array
from netwf_core._util.progress import Progress, in_turn, silent
from netwf_core.conclusions.sides import members_of, ordered_groups
from netwf_core.data.network import Network
from netwf_core.datasets.dataset import Dataset
from netwf_core.datasets.series import Series
from netwf_core.methods.explanation import Pair
from netwf_core.methods.record import Filtered
from netwf_core.methods.series.likeness import likeness
from netwf_core.uncertainty import posterior, standard_errors

_REACH = 1.96
_COLUMNS = ["raw", "filtered", "low", "high"]


def pair_course(
    results: Mapping[str, Filtered], pair: Pair, progress: Progress = silent
) -> pd.DataFrame:
    """For each member: the raw weight, the filtered one, and the ends of its 95% interval."""
    rows = []
    for result, step in in_turn(results.values(), progress):
        step(0)
        rows.append(
            [x[pair] for x in (result.raw.weights, result.weights, *posterior(result).interval())]
        )
    return pd.DataFrame(rows, list(results), _COLUMNS)


def node_course(
    results: Mapping[str, Filtered], node: int, progress: Progress = silent
) -> pd.DataFrame:
    """The same for the sum of a node's weights, as if their errors were independent."""
    rows = []
    for result, step in in_turn(results.values(), progress):
        cells = _cells_of(result.raw, node)
        raw, total = result.raw.weights[cells], result.weights[cells].sum()
        reach = _REACH * np.linalg.norm(standard_errors(result, step)[cells])
        low = total - reach if result.raw.signed else max(total - reach, min(total, 0))
        rows.append([np.nan if np.isnan(raw).all() else np.nansum(raw), total, low, total + reach])
    return pd.DataFrame(rows, list(results), _COLUMNS)


def _cells_of(network: Network, node: int) -> np.ndarray:
    rows, columns = np.ogrid[: network.shape[0], : network.shape[1]]
    return network.pairs() & ((rows == node) | (columns + network.offset == node))


def most_variable_pair(dataset: Dataset) -> Pair:
    low = high = np.full(dataset.network.shape, np.nan)
    for member in dataset.snapshots.values():
        low, high = np.fmin(low, member.weights), np.fmax(high, member.weights)
    row, column = np.unravel_index(
        (np.nan_to_num(high - low) * dataset.network.pairs()).argmax(), low.shape
    )
    return int(row), int(column)


def extremes(dataset: Dataset) -> tuple[float, float]:
    """The greatest strength of a node, and the heaviest weight, in any member."""
    members = dataset.snapshots.values()
    heaviest = max(np.abs(np.nan_to_num(member.weights)).max() for member in members)
    return float(max(member.strengths().max() for member in members)), float(heaviest)


def member_likeness(dataset: Dataset) -> pd.DataFrame:
    """The correlation of each two members' raw weights, or of their roots if none is negative."""
    names = list(dataset.snapshots)
    return pd.DataFrame(likeness(Series.of(dataset)), names, names)


def turning_point(alike: Array) -> int:
    """The first member after the cut that best parts the series into two unlike periods."""
    count = len(alike)
    others = np.where(np.eye(count, dtype=bool), np.nan, alike)

    def contrast(cut: int) -> float:
        within = np.nanmean(others[:cut, :cut]) + np.nanmean(others[cut:, cut:])
        return float(within / 2 - others[:cut, cut:].mean()) * np.sqrt(cut * (count - cut))

    return max(range(2, count - 1), key=contrast, default=count // 2)


def usual_sides(dataset: Dataset) -> tuple[list[str], list[str]]:
    """The members of the first two groups; or else of both sides of the turning point or middle."""
    names, groups = list(dataset.snapshots), ordered_groups(dataset)
    if len(groups) > 1:
        return members_of(dataset, groups[:1], True), members_of(dataset, groups[1:2], True)
    cut = len(names) // 2
    if dataset.members.kind == "times":
        cut = turning_point(member_likeness(dataset).to_numpy())
    return names[:cut], names[cut:]
