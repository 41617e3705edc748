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
from netwf_core.errors import InputError, ReadError, some
from netwf_core.io.files.raw import RawFile
from netwf_core.io.notes import Notes
from netwf_core.io.opening import members, table_of
from netwf_core.io.options import ReadOptions
from netwf_core.io.tables.numbers import as_numbers, is_gap, is_number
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


def listed_nodes(stored: RawFile, notes: Notes) -> list[str]:
    """One label a line, or the first column of a table."""
    own = Notes(ReadOptions(encoding=notes.options.encoding, skip_lines=0))
    source = members(stored, own)[0]
    if not (is_workbook(source) or is_parquet(source)):
        text = source.text(own.options.encoding).strip()
        if not re.search(r'[,;\t"]', text):
            return [label for line in text.split("\n") if (label := line.strip())]
    cells = table_of(source, own).cells
    return [label for label in (cells.iloc[0] if len(cells) == 1 else cells[0]) if label]


def node_values(
    stored: RawFile, role: str, nodes: Sequence[str], positions: Sequence[str] | None, notes: Notes
) -> dict[str, str]:
    """Each node's group or name. With no labels, a node is its line among `positions`."""
    if positions is not None:
        listed = listed_nodes(stored, notes)
        if len(listed) == len(positions) and (role == "groups" or set(listed) != set(positions)):
            own = Notes(ReadOptions(encoding=notes.options.encoding, skip_lines=0))
            table = table_of(members(stored, own)[0], own)
            if not table.cells[0].isin(positions).all() or table.cells.shape[1] == 1:
                notes.state(role.title(), stored.name, "by position, as the matrix has no labels")
                by_position = dict(zip(positions, listed, strict=True))
                return {node: by_position[node] for node in nodes if node in by_position}
    own = Notes(ReadOptions(encoding=notes.options.encoding))
    table = table_of(members(stored, own)[0], own)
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
    values: dict[str, str] = {}
    extra, conflicts = [], []
    for node, value in zip(
        cells[side].tolist()[header:], cells[column].tolist()[header:], strict=True
    ):
        if node and node not in wanted:
            extra.append(node)
        elif node and value and values.setdefault(node, value) != value:
            conflicts.append(node)
    notes.state(
        role.title(), stored.name, f"column {column + 1}, by the labels in column {side + 1}"
    )
    if lacking := [node for node in nodes if node not in values]:
        notes.warn(f"{stored.name} has no entry for {some(lacking)}.")
    if extra:
        notes.warn(f"Left out of {stored.name}, as not in the network: {some(extra)}.")
    if conflicts:
        notes.warn(f"{stored.name} has several entries for {some(conflicts)}; the first was kept.")
    return values


def node_traits(stored: RawFile, dataset: Dataset, notes: Notes) -> Traits:
    """Each column of a table but the one that names the nodes."""
    own = Notes(ReadOptions(encoding=notes.options.encoding))
    table = table_of(members(stored, own)[0], own)
    first, nodes = table.first, set(dataset.network.nodes)
    is_data = first[0] in nodes or any(map(is_number, first))
    titles = [f"Column {at + 1}" if is_data else title for at, title in enumerate(first)]
    table = table if is_data else table[1:]
    cells = table.cells.set_axis(titles, axis=1)
    try:
        texts, how = by_node(
            cells.assign(**{_ROW: range(len(cells))}), dataset.network, dataset.aliases
        )
        rows = texts.pop(_ROW).fillna(-1).astype(int)
        for title in texts:
            column = cells[title].mask(cells[title].map(is_unknown), "")
            if column.map(lambda cell: is_gap(cell) or is_number(cell)).all():
                numbers = as_numbers([column], table.places, own)[0]
                texts[title] = np.where(rows < 0, np.nan, numbers[rows])
        traits = as_traits(texts)
    except InputError as error:
        raise ReadError(f"{stored.name}: {error}") from error
    notes.state("Traits", f"{some(traits)}, from {stored.name}", how)
    return traits


def with_traits(dataset: Dataset, stored: RawFile) -> Dataset:
    """For data that is open already."""
    notes, report = Notes(ReadOptions()), dataset.report
    traits = node_traits(stored, dataset, notes)
    kept = [each for each in report.decisions if each.topic != "Traits"]
    report = replace(report, decisions=(*kept, *notes.decisions))
    return replace(dataset, traits=traits, report=report)


def renamed(dataset: Dataset, names: Mapping[str, str], notes: Notes) -> Dataset:
    """With the nodes called by `names`, and their old labels as aliases."""
    shown = {node: names.get(node, node) for node in dataset.network.nodes}
    uses = Counter(shown.values())
    if shared := [name for name, count in uses.items() if count > 1]:
        notes.warn(f"Several nodes are named {some(shared)}, so their labels follow in brackets.")
    shown = {
        n: name if uses[name] == 1 or n == name else f"{name} ({n})" for n, name in shown.items()
    }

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


def warn_of_odd_labels(nodes: Sequence[str], notes: Notes) -> None:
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
    return re.sub(
        r"[\s\u200b-\u200d\ufeff]|\.$", "", unicodedata.normalize("NFKC", label).casefold()
    )
