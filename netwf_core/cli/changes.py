"""List the nodes, modules and pairs that differ between two periods or groups.

netwf changes subjects/ --before control --after patient -o changes.csv
netwf changes log.csv --before 2001-01..2001-06 --after 2001-07..2001-12
"""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from codecs import BOM_UTF8
from pathlib import Path
from typing import TYPE_CHECKING

from netwf_core.cli.reading import add_reading_flags
from netwf_core.cli.terminal import announce, remark
from netwf_core.errors import InputError, some

if TYPE_CHECKING:
    from netwf_core.datasets.dataset import Dataset

_ROWS_SHOWN = 10


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE ... --before NAME --after NAME [options]"
    flag = parser.add_argument
    flag("files", type=Path, nargs="*", metavar="FILE", help="a series, its files or their folder")
    flag("--example", metavar="NAME", help="use an example instead, such as enron")
    for side in ("before", "after"):
        flag(
            f"--{side}",
            action="append",
            required=True,
            metavar="NAME",
            help=f"the member, group or range FIRST..LAST that is {side}; repeat for several",
        )
    flag(
        "-o",
        "--output",
        metavar="OUT.csv",
        help="write all the pairs that differ, and any nodes and modules beside them, as "
        "OUT-nodes.csv and OUT-modules.csv",
    )
    flag(
        "--fdr",
        type=float,
        default=0.05,
        help="the share of each list that may be false; by default 0.05",
    )
    flag(
        "--participants",
        type=Path,
        metavar="FILE",
        help="a table of the members and their groups; by default the one among their files",
    )
    flag("--by", metavar="COLUMN", help="the column of that table that holds the groups")
    flag(
        "--paired",
        nargs="?",
        const="",
        metavar="COLUMN",
        help="each member before has a partner after: the one of the same subject, in this column "
        "if you name one, or else the one in the same place",
    )
    flag("--unpaired", action="store_true", help="do not pair members of the same subject")
    flag(
        "--equal-totals",
        action=BooleanOptionalAction,
        default=True,
        help="bring the members to one scale first, as by default",
    )
    add_reading_flags(parser)


def run(arguments: Namespace) -> int:
    from netwf_core._util.files import replacing
    from netwf_core.cli.denoise_jobs import sources
    from netwf_core.cli.guard import guard
    from netwf_core.cli.opening import open_as_read
    from netwf_core.conclusions.differences import differences
    from netwf_core.export.tables import as_csv
    from netwf_core.io.project import refuse_sources

    [(_, files)] = sources(arguments, together=True)
    outputs = _outputs(arguments.output)
    guard(arguments, list(outputs.values()))
    if arguments.unpaired and arguments.paired is not None:
        raise InputError("Give either --paired or --unpaired.")
    dataset = open_as_read(files, arguments, as_series=True).dataset
    refuse_sources(list(outputs.values()), dataset.report)
    for warning in dataset.report.warnings:
        remark(f"Warning: {warning}")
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
            shown = table[:_ROWS_SHOWN].to_string(index=False, float_format="{:.3g}".format)
            announce(f"\n{title.capitalize()}\n{shown}")
    for title, path in outputs.items():
        # An empty table still replaces that of an earlier run.
        if len(tables[title]) or title == "pairs" or path.exists():
            with replacing(path) as file:
                file.write(as_csv(tables[title]))
            announce(f"Wrote {path}: {len(tables[title]):,} {title}.")
    if not outputs and max(map(len, tables.values())) > _ROWS_SHOWN:
        announce("\nTo get them all, add -o OUT.csv.")
    return 0


def _outputs(name: str | None) -> dict[str, Path]:
    if not name:
        return {}
    if (out := Path(name)).suffix.lower() != ".csv":
        raise InputError(f"The changes are written as CSV. End the name {out} in .csv.")
    outputs = {title: out.with_stem(f"{out.stem}-{title}") for title in ("nodes", "modules")}
    for path, start in zip(outputs.values(), (b"node", b"source,target"), strict=True):
        if path.is_file() and not path.read_bytes().startswith(BOM_UTF8 + start + b",before,after"):
            raise InputError(
                f"{path} is no list of changes, and would be lost. Give -o another name."
            )
    return {"pairs": out} | outputs


def _with_participants(dataset: "Dataset", arguments: Namespace) -> "Dataset":
    """The dataset with the groups and subjects of the table and the columns that the flags name."""
    from netwf_core.io import participants
    from netwf_core.io.files.archives import PARTICIPANTS
    from netwf_core.io.files.raw import load
    from netwf_core.io.notes import Notes
    from netwf_core.io.opening import stored_files
    from netwf_core.io.options import ReadOptions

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
