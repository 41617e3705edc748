"""Counts over trials or an effort that come apart from them: in a second file, or in a margin."""

from dataclasses import replace

import numpy as np
import pandas as pd

from netwf_core._util.matrices import Array, Mask
from netwf_core.data.network import Network
from netwf_core.datasets.dataset import Dataset, Members
from netwf_core.errors import ReadError, some
from netwf_core.io import formats
from netwf_core.io.building.companions import efforts_of_pairs
from netwf_core.io.building.stack import MatrixStack
from netwf_core.io.files.raw import RawFile
from netwf_core.io.notes import Notes
from netwf_core.io.opening import members, table_of
from netwf_core.io.options import NO_COLUMN, OPTIONS, AmbiguityError, ReadOptions, flag
from netwf_core.io.tables.field import EFFORT, titled
from netwf_core.io.tables.numbers import as_numbers, is_value
from netwf_core.noise import Exposure, Trials
from netwf_core.noise.effort import Ratios, counts_from


def with_effort(
    dataset: Dataset, layers: MatrixStack, others: dict[str, list[RawFile]], notes: Notes
) -> Dataset:
    """The dataset's counts as shares or rates, if anything was given to divide them by."""
    options, network = notes.options, dataset.network
    if isinstance(dataset.noise, Ratios):
        if options.trials or options.effort:
            raise ReadError("The data has its own trials or effort. Leave the second file out.")
        return dataset
    files = [(role, source) for role in ("trials", "effort") for source in others.get(role, ())]
    if not (files or options.contests or layers.effort is not None):
        for option in ("trials_column", "effort_column", "effort_of"):
            if getattr(options, option) not in (None, NO_COLUMN):
                raise ReadError(
                    f"{flag(option)} found nothing to apply to. For a matrix, give its trials or "
                    "its effort as a second file (--trials FILE or --effort FILE)."
                )
        return dataset
    if len(files) + (layers.effort is not None) > 1:
        raise ReadError("The counts can have one kind of trials or effort. Leave the other out.")
    is_averaged = (
        dataset.snapshots and len(layers.weights) > 1 and dataset.members.combined != "sum"
    )
    if dataset.noise or is_averaged:
        raise ReadError(
            "Trials and effort go with one table of counts, or with a sum of them (--combine sum). "
            "They take the place of error bars and replicates, so leave those out."
        )
    values, are_shares = network.weights, "trials" in others or bool(options.contests)
    role, source = files[0] if files else ("", None)
    name = source.name if source else "The table"
    of_nodes = (
        _table_of_nodes(source, network, notes) if source and role == "effort" else layers.effort
    )
    if of_nodes is not None:
        effort = _from_nodes(of_nodes, network, name, notes)
    elif source:
        effort = efforts_of_pairs(source, role.title(), layers, notes)
    elif network.directed:
        notes.decide("Contests", "each weight is the share that was won", "", "contests", True)
        values = np.nan_to_num(values) * network.pairs()
        effort = values + values.T
    else:
        raise ReadError("Contests need one set of nodes, with the winners as rows or sources.")
    counts = values if options.contests and not files else counts_from(values, effort)
    whole = network.with_weights(_ratios(network, counts, effort, are_shares, name))
    dispersion = None
    if (bursts := dataset.bursts) and bursts.marked and not are_shares:
        dispersion = float(f"{bursts.sizes @ bursts.sizes / bursts.sizes.sum():.3g}")
    if len(dataset.snapshots) > 1:
        notes.state("Snapshots", "added up", "the effort is for all of them together")
    noise = (Trials if are_shares else Exposure)(np.nan_to_num(effort), None, dispersion)
    return replace(
        dataset, network=whole, noise=noise, snapshots={}, members=Members(), events=None
    )


def _ratios(
    network: Network, counts: Array | None, effort: Array, are_shares: bool, name: str
) -> Array:
    over, weights = "trials" if are_shares else "effort", network.weights
    if not (network.bipartite or network.has_self_links):
        effort = np.where(np.eye(len(effort), dtype=bool), 0, effort)

    def refuse(wrong: Mask, cure: str) -> None:
        for row, column in np.argwhere(wrong)[:1]:
            told = f"{network.pair_name((row, column))} has the weight {weights[row, column]:g}"
            size = np.nan_to_num(effort[row, column])
            raise ReadError(f"{name}: {told}, with {size:g} as its {over}. {cure}")

    refuse(effort < 0, "That cannot be negative. Correct it.")
    if counts is None:
        refuse((weights < 0) | (weights % 1 > 0), f"Give counts, or counts over the {over}.")
    assert counts is not None
    refuse(network.pairs() & (counts > 0) & ~(effort > 0), f"Give its {over}, or no weight.")
    swapped = "There cannot be more successes than trials. Check that the files are not swapped."
    refuse(are_shares & (counts > effort) & (effort > 0), swapped)
    return counts / np.where(effort > 0, effort, np.nan)


def _table_of_nodes(stored: RawFile, network: Network, notes: Notes) -> pd.Series | None:
    """Each node's effort by its label; None if the file gives that of pairs."""
    own = Notes(ReadOptions(encoding=notes.options.encoding, decimal=notes.options.decimal))
    if formats.parser_for(source := members(stored, own)[0]):
        return None
    table = table_of(source, own)
    width, title = table.cells.shape[1], titled(EFFORT, table.first)
    if width != 2 and (title is None or width < 2):
        return None
    named = [at for at in range(width) if table.first[at] != title]
    matches = [table.cells[at].isin(network.nodes).sum() for at in named]
    side = named[int(np.argmax(matches))]
    if width > 2 and not table.cells[side].is_unique:
        return None
    column = table.first.index(title) if title else 1 - side
    body = table[int(not is_value(table.first[column])) :]
    nodes, cells = body.cells[side], body.cells[column].rename("effort")
    body.places.refuse(nodes, nodes.duplicated(), "is listed twice. Add up its effort")
    [values] = as_numbers([cells], body.places, own)
    body.places.refuse(cells, values < 0, "is negative, so it is no effort. Correct it")
    notes.state("Effort", stored.name, "for each node")
    return pd.Series(values, nodes.tolist())


def _from_nodes(effort: pd.Series, network: Network, name: str, notes: Notes) -> Array:
    """A pair's effort. One from a table's margin is named by the axis whose labels it has."""
    sides = network.rows, network.columns
    ends = [effort.reindex(list(side)) for side in sides]
    way = notes.options.effort_of
    if network.symmetric:
        way = "both"
    elif way is None and network.bipartite:
        listed = [end.notna().any() for end in ends]
        if effort.name is not None or not all(listed):
            way = ("source", "target")[not listed[0] if effort.name is None else effort.name == 1]
        elif set(sides[0]).isdisjoint(sides[1]):
            way = "both"
    if way is None:
        raise AmbiguityError(
            f"{name} gives an effort for each node. Was an event seen while either of its two "
            "nodes was watched (both), or only while its source was, or its target?",
            "effort_of",
            OPTIONS["effort_of"]["choices"],
        )
    used = {"both": (0, 1), "source": (0,), "target": (1,)}[way]
    if lacking := [node for at in used for node in ends[at].index[ends[at].isna()]]:
        told = f"{name} has no effort for {some(dict.fromkeys(lacking))}."
        raise ReadError(f"{told} Give 0 for a node that was never watched.")
    choice = "the sum of its two nodes'" if way == "both" else f"its {way}'s"
    among = () if network.symmetric else None
    notes.decide("Effort of a pair", choice, "", "effort_of", way, among)
    return np.add.outer(
        *(ends[at].to_numpy() if at in used else np.zeros(len(ends[at])) for at in (0, 1))
    )
