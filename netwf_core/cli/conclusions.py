"""`netwf changes`, `traits` and `links`, which each list what they find in a network."""

from argparse import Namespace
from codecs import BOM_UTF8
from pathlib import Path

import pandas as pd

from netwf_core._util.files import replacing
from netwf_core.cli.commands import LINKS_SHOWN, LINKS_WRITTEN, reading_options
from netwf_core.cli.guard import guard, networks_in
from netwf_core.cli.opening import heed, is_saved, open_project
from netwf_core.cli.terminal import announce, progress_line, remark
from netwf_core.conclusions.differences import differences
from netwf_core.conclusions.traits import trait_effects
from netwf_core.datasets.dataset import Dataset
from netwf_core.errors import InputError, some
from netwf_core.export.links import GRAPH_FORMATS, TABLE_FORMATS, format_among, write_links
from netwf_core.export.tables import as_csv
from netwf_core.io import participants
from netwf_core.io.building.node_tables import with_traits
from netwf_core.io.files.archives import PARTICIPANTS
from netwf_core.io.files.raw import load
from netwf_core.io.graphs import read_graph
from netwf_core.io.notes import Notes
from netwf_core.io.opening import stored_files
from netwf_core.io.options import ReadOptions
from netwf_core.links.ranking import score_links
from netwf_core.links.rates import Rates
from netwf_core.methods import RAW, running
from netwf_core.methods.problem import Problem

_ROWS_SHOWN = 10


def changes(arguments: Namespace) -> None:
    files = [file for given in arguments.files for file in networks_in(given)]
    outputs = _outputs_of_changes(_csv_paths(arguments.output, "changes"))
    guard(arguments, list(outputs.values()))
    if arguments.unpaired and arguments.paired is not None:
        raise InputError("Give either --paired or --unpaired.")
    dataset = open_project(files, arguments, as_series=True).dataset
    heed(dataset.report, outputs.values())
    paired = False if arguments.unpaired else arguments.paired is not None or None
    found = differences(
        _with_participants(dataset, arguments),
        *(arguments.before, arguments.after, arguments.fdr),
        paired=paired,
        equal_totals=arguments.equal_totals,
    )
    for note in found.notes:
        remark(f"Note: {note}")
    announce(found.headline)
    tables = {"nodes": found.nodes, "modules": found.modules, "pairs": found.pairs}
    for title, table in tables.items():
        if len(table):
            announce(f"\n{title.capitalize()}\n{_shown(table[:_ROWS_SHOWN])}")
    for title, path in outputs.items():
        # An empty table still replaces that of an earlier run.
        if len(tables[title]) or title == "pairs" or path.exists():
            with replacing(path) as file:
                file.write(as_csv(tables[title]))
            announce(f"Wrote {path}: {len(tables[title]):,} {title}.")
    if not outputs and max(map(len, tables.values())) > _ROWS_SHOWN:
        announce("\nTo get them all, add -o OUT.csv.")


def _outputs_of_changes(asked: list[Path]) -> dict[str, Path]:
    outputs = {}
    for out in asked:
        outputs["pairs"] = out
        for title, start in {"nodes": b"node", "modules": b"source,target"}.items():
            outputs[title] = path = out.with_stem(f"{out.stem}-{title}")
            head = BOM_UTF8 + start + b",before,after"
            if path.is_file() and not path.read_bytes().startswith(head):
                raise InputError(
                    f"{path} is no list of changes, and would be lost. Give -o another name."
                )
    return outputs


def _with_participants(dataset: Dataset, arguments: Namespace) -> Dataset:
    """The dataset with the groups and subjects of the table and the columns that the flags name."""
    named = [*arguments.before, *arguments.after]
    by_member = all(name.partition("..")[0] in dataset.snapshots for name in named)
    asked = arguments.by or arguments.paired
    if not (arguments.participants or asked) and (by_member or dataset.members.groups):
        return dataset
    paths = [arguments.participants] if arguments.participants else []
    paths += filter(Path.is_file, (folder / PARTICIPANTS for folder in arguments.files))
    given = [] if paths else [file for path in arguments.files for file in stored_files(path)]
    tables = [*map(load, paths[:1]), *participants.set_aside(given, Notes(ReadOptions()))[1]]
    if not tables:
        if asked:
            raise InputError(f"{asked!r} names a column of a table. Give it with --participants.")
        return dataset
    table = participants.read_participants(tables[0], list(dataset.snapshots), arguments.encoding)
    groups = arguments.by or participants.group_column(table)
    if groups is None and table.shape[1] == 2 and not asked:
        groups = table.columns[1]
    if groups is None and not by_member:
        choices = some(table.columns[1:], 12)
        raise InputError(f"Name the column that holds the groups with --by: {choices}.")
    subjects = arguments.paired or participants.subject_column(table)
    return participants.with_columns(dataset, table, groups, subjects)


def traits(arguments: Namespace) -> None:
    outputs = _csv_paths(arguments.output, "effects")
    guard(arguments, outputs)
    # A project or an example takes no other flag for reading, but may be given its traits.
    late = arguments.traits if arguments.example or is_saved(arguments.files) else None
    arguments.traits = None if late else arguments.traits
    dataset = open_project(arguments.files, arguments).current()
    dataset = with_traits(dataset, load(late)) if late else dataset
    heed(dataset.report, outputs)
    with progress_line("Shuffling the traits") as progress:
        found = trait_effects(running.run(Problem.of(dataset), RAW), progress=progress)
    matched = [each.reason for each in dataset.report.decisions if each.topic == "Traits"]
    for note in (*matched, *found.notes):
        remark(f"Note: {note}")
    announce(f"{found.headline}\n\n{_shown(found.table)}")
    for out in outputs:
        with replacing(out) as file:
            file.write(as_csv(found.table))
        announce(f"\nWrote {out}.")


def _csv_paths(name: str | None, contents: str) -> list[Path]:
    if name and Path(name).suffix.lower() != ".csv":
        raise InputError(f"The {contents} are written as CSV. End the name {name} in .csv.")
    return [Path(name)] if name else []


def _shown(table: pd.DataFrame) -> str:
    return table.to_string(index=False, float_format="{:.3g}".format)


def links(arguments: Namespace) -> None:
    top, node, add, remove = arguments.top, arguments.node, arguments.add, arguments.remove
    if (top is not None and top < 1) or min(add, remove) < 0:
        raise InputError("--top, --add and --remove count links. Give a whole number from 1 up.")
    if bool(arguments.repaired) != bool(add or remove):
        raise InputError("Repairing needs a file (--repaired OUT), and --add N or --remove N.")
    rates = vars(Rates(arguments.missed, arguments.false))
    offered = {"output": TABLE_FORMATS, "doubtful": TABLE_FORMATS, "repaired": GRAPH_FORMATS}
    paths = {role: Path(name) for role in offered if (name := getattr(arguments, role))}
    formats = {role: format_among(offered[role], path) for role, path in paths.items()}
    guard(arguments, list(paths.values()))
    graph = read_graph(arguments.files, **reading_options(arguments))
    heed(graph.report, paths.values())
    if node is not None:
        graph.positions([node])
    announce(f"{graph.name}: {graph.kind}, {len(graph.nodes):,} nodes, {len(graph):,} links")
    with progress_line("Ranking links") as progress:
        found = score_links(graph, seed=arguments.seed, progress=progress, **rates)
    announce(str(found.evidence))
    if found.rates.sentence:
        announce(found.rates.sentence)
    top = top or (LINKS_WRITTEN if paths else LINKS_SHOWN)
    tables = {
        "output": lambda: found.missing(top, node),
        "doubtful": lambda: found.doubtful(top, node),
        "repaired": lambda: found.repaired(add, remove),
    }
    for role, path in paths.items():
        with replacing(path) as file:
            write_links(graph, tables[role](), formats[role], file)
        announce(f"Wrote {path}")
    if not paths:
        _show_links("Likeliest missing links", tables["output"](), graph.directed)
        _show_links("Most doubtful links", tables["doubtful"](), graph.directed)


def _show_links(title: str, table: pd.DataFrame, directed: bool) -> None:
    announce(f"\n{title}:" if len(table) else f"\n{title}: none.")
    for row in table.itertuples():
        pair = f"{row.source} {'→' if directed else '–'} {row.target}"
        chance = f", probability {row.probability:.2f}" if "probability" in table else ""
        announce(f"  {pair} (score {row.score:.1f}{chance}): {row.reason}")
