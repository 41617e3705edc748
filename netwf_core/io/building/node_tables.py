"""Files with a row for each node: the nodes to keep, their groups, traits and names."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from netwf_core.data.network import Network
from netwf_core.data.traits import Traits, as_traits, by_node, is_unknown
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import ReadError, some
from netwf_core.io.building.stack import Selection
from netwf_core.io.files.raw import RawFile
from netwf_core.io.notes import Notes
from netwf_core.io.opening import faults_of, members, table_of
from netwf_core.io.options import ReadOptions
from netwf_core.io.tables.numbers import as_numbers, is_gap, is_number
from netwf_core.io.tables.table import Table
from netwf_core.io.tables.titles import key
from netwf_core.io.tables.workbooks import is_parquet, is_workbook

_TITLES = {
    "groups": re.compile("group|class|community|cluster|category|module|type|department|role"),
    "names": re.compile("(display|gene|standard|common|preferred)?(name|label|symbol)"),
}
_ROW = "\0row"
"""A title that no file has, for the place of each row in its file."""
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_LIKE_A_DATE = re.compile(rf"(?i)\d\d?-({_MONTHS})|({_MONTHS})-\d\d|\d{{4}}-\d\d-\d\d( 00:00:00)?")


def selection_of(others: Mapping[str, Sequence[RawFile]], notes: Notes) -> Selection:
    labels = dict.fromkeys(_listed(others["nodes"][0], notes)) if "nodes" in others else None
    return Selection(labels, notes.options.strongest)


def _table(stored: RawFile, notes: Notes, skip_lines: int | None = None) -> Table:
    own = Notes(ReadOptions(encoding=notes.options.encoding, skip_lines=skip_lines))
    return table_of(members(stored, own)[0], own)


def _listed(stored: RawFile, notes: Notes) -> list[str]:
    """One label a line, or the first column of a table."""
    source = members(stored, Notes(ReadOptions()))[0]
    if not (is_workbook(source) or is_parquet(source)):
        text = source.text(notes.options.encoding).strip()
        if not re.search(r'[,;\t"]', text):
            return [label for line in text.split("\n") if (label := line.strip())]
    cells = _table(source, notes, skip_lines=0).cells
    return [label for label in (cells.iloc[0] if len(cells) == 1 else cells[0]) if label]


def node_values(
    stored: RawFile, role: str, nodes: Sequence[str], positions: Sequence[str] | None, notes: Notes
) -> dict[str, str]:
    """Each node's group or name. With no labels, a node is its line among `positions`."""
    if positions is not None and len(listed := _listed(stored, notes)) == len(positions):
        # A list of the positions themselves has the values beside it, unless they are groups.
        is_alone = role == "groups" and _table(stored, notes, skip_lines=0).cells.shape[1] == 1
        if is_alone or not set(listed) <= set(positions):
            notes.state(role.title(), stored.name, "by position, as the matrix has no labels")
            by_position = dict(zip(positions, listed, strict=True))
            return {node: by_position[node] for node in nodes if node in by_position}
    table = _table(stored, notes)
    cells, wanted = table.cells, set(nodes)
    matches = [len(wanted.intersection(cells[at].tolist())) for at in cells]
    if not max(matches) or len(matches) < 2:
        raise ReadError(
            f"{stored.name} starts with {some(table.first, 3)}, but the nodes are "
            f"{some(nodes, 3)}. Give a column of nodes and a column of their {role}."
        )
    side = matches.index(max(matches))
    header = table.first[side] not in wanted
    others = [*range(side + 1, len(matches)), *range(side)]
    titled = [at for at in others if header and _TITLES[role].fullmatch(key(table.first[at]))]
    column = (titled or others)[0]
    body = cells.iloc[int(header) :]
    labels, entries = body[side], body[column]
    given = entries.set_axis(labels)[(labels.isin(wanted) & (entries != "")).to_numpy()]
    values = given[~given.index.duplicated()].to_dict()
    where = f"column {column + 1}, by the labels in column {side + 1}"
    notes.state(role.title(), stored.name, where)
    if lacking := [node for node in nodes if node not in values]:
        notes.warn(f"{stored.name} has no entry for {some(lacking)}.")
    if extra := [label for label in labels if label and label not in wanted]:
        notes.warn(f"Left out of {stored.name}, as not in the network: {some(extra)}.")
    if conflicts := [node for node, value in given.items() if value != values[node]]:
        notes.warn(f"{stored.name} has several entries for {some(conflicts)}; the first was kept.")
    return values


def node_traits(stored: RawFile, dataset: Dataset, notes: Notes) -> Traits:
    """Each column of a table but the one that names the nodes."""
    table, network = _table(stored, notes), dataset.network
    is_data = table.first[0] in network.nodes or any(map(is_number, table.first))
    titles = [f"Column {at + 1}" if is_data else title for at, title in enumerate(table.first)]
    table = table if is_data else table[1:]
    cells = table.cells.set_axis(titles, axis=1)
    with faults_of(stored.name):
        texts, how = by_node(cells.assign(**{_ROW: range(len(cells))}), network, dataset.aliases)
        rows = texts.pop(_ROW).fillna(-1).astype(int)
        for title in texts:
            column = cells[title].mask(cells[title].map(is_unknown), "")
            if column.map(lambda cell: is_gap(cell) or is_number(cell)).all():
                numbers = as_numbers([column], table.places, Notes(ReadOptions()))[0]
                texts[title] = np.where(rows < 0, np.nan, numbers[rows])
        traits = as_traits(texts)
    notes.state("Traits", f"{some(traits)}, from {stored.name}", how)
    return traits


def with_traits(dataset: Dataset, stored: RawFile) -> Dataset:
    """For data that is open already."""
    notes, report = Notes(ReadOptions()), dataset.report
    traits = node_traits(stored, dataset, notes)
    kept = [each for each in report.decisions if each.topic != "Traits"]
    report = replace(report, decisions=(*kept, *notes.decisions))
    return replace(dataset, traits=traits, report=report)


def shown_names(nodes: Sequence[str], names: Mapping[str, str], notes: Notes) -> dict[str, str]:
    """What each node is called: its name if it has one, and its label too if that is shared."""
    shown = {node: names.get(node, node) for node in nodes}
    uses = Counter(shown.values())
    if shared := [name for name, count in uses.items() if count > 1]:
        notes.warn(f"Several nodes are named {some(shared)}, so their labels follow in brackets.")
    alike = [node for node, name in shown.items() if uses[name] > 1 and name != node]
    return shown | {node: f"{shown[node]} ({node})" for node in alike}


def renamed(dataset: Dataset, names: Mapping[str, str], notes: Notes) -> Dataset:
    """With the nodes called by `names`, and their old labels as aliases."""
    shown = shown_names(dataset.network.nodes, names, notes)

    def relabelled(network: Network) -> Network:
        rows, columns = ([shown[node] for node in side] for side in (network.rows, network.columns))
        return Network(network.weights, rows, columns, network.directed, network.bipartite)

    return replace(
        dataset,
        network=relabelled(dataset.network),
        snapshots={name: relabelled(each) for name, each in dataset.snapshots.items()},
        reference=dataset.reference and relabelled(dataset.reference),
        benchmarks={name: relabelled(each) for name, each in dataset.benchmarks.items()},
        covariates={name: relabelled(each) for name, each in dataset.covariates.items()},
        groups={shown[node]: group for node, group in dataset.groups.items()},
        aliases={name: node for node, name in shown.items() if name != node},
    )


def check_labels(
    labels: Sequence[str], selection: Selection, axes: Sequence[Sequence[str]], notes: Notes
) -> None:
    """Warn of labels that are odd, and of listed ones that not even the file's `axes` had."""
    nodes = dict.fromkeys(labels)
    known = set(nodes).union(*axes) if selection.labels else ()
    if unknown := [node for node in selection.labels or () if node not in known]:
        notes.warn(f"Listed, but not in the network: {some(unknown)}.")
    dates = [node for node in nodes if _LIKE_A_DATE.fullmatch(node)]
    if 0 < len(dates) < len(nodes):
        notes.warn(
            f"A spreadsheet may have turned names such as SEPT2 into dates: {some(dates)}. They "
            "were kept as typed."
        )
    marked = [node for node in nodes if node.startswith(("#", "%"))]
    if 0 < len(marked) < len(nodes) / 2:
        notes.warn(f"These were read as nodes: {some(marked)}. A comment needs a space after #.")
    looks = {node: _look(node) for node in nodes}
    counts = Counter(looks.values())
    if alike := sorted((node for node in looks if counts[looks[node]] > 1), key=looks.__getitem__):
        notes.warn(f"These labels look alike, but differ, and were kept apart: {some(alike, 6)}.")


def _look(label: str) -> str:
    """Without case, spacing, a final period, or any other way to encode the same letters."""
    plain = unicodedata.normalize("NFKC", label).casefold()
    return re.sub(r"[\s\u200b-\u200d\ufeff]|\.$", "", plain)
