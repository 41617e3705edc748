"""List the pairs that differ between two periods or groups of a series.

netwf changes subjects/ --before control --after patient -o changes.csv
netwf changes log.csv --before 2001-01..2001-06 --after 2001-07..2001-12
"""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from netwf_core.cli.reading import add_reading_flags
from netwf_core.cli.terminal import announce, remark
from netwf_core.errors import InputError, ReadError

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
    flag("-o", "--output", metavar="OUT.csv", help="write all the pairs that differ")
    flag(
        "--fdr",
        type=float,
        default=0.05,
        help="the share of the listed pairs that may be false; by default 0.05",
    )
    flag(
        "--participants",
        type=Path,
        metavar="FILE",
        help="a table of the members and their groups; by default a folder's participants.tsv",
    )
    flag("--by", metavar="COLUMN", help="the column of that table that holds the groups")
    flag(
        "--paired",
        nargs="?",
        const="",
        metavar="COLUMN",
        help="each member before has a partner after: the one in the same place, or with the same "
        "entry in this column",
    )
    flag(
        "--equal-totals",
        action=BooleanOptionalAction,
        default=True,
        help="scale the members to one total first, as by default",
    )
    add_reading_flags(parser)


def run(arguments: Namespace) -> int:
    from netwf_core._util.files import replacing
    from netwf_core.cli.denoise_jobs import sources
    from netwf_core.cli.guard import guard
    from netwf_core.cli.opening import open_as_read
    from netwf_core.conclusions.differences import differences, members_of, partners
    from netwf_core.export.differences import differences_csv
    from netwf_core.io.project import refuse_sources

    [(_, files)] = sources(arguments, together=True)
    if out := arguments.output and Path(arguments.output):
        if out.suffix.lower() != ".csv":
            raise InputError(f"The changes are written as CSV. End the name {out} in .csv.")
        guard(arguments, [out])
    dataset = open_as_read(files, arguments, as_series=True).dataset
    refuse_sources([out] if out else [], dataset.report)
    for warning in dataset.report.warnings:
        remark(f"Warning: {warning}")
    dataset, subjects = _with_participants(dataset, arguments)
    before, after = (members_of(dataset, side) for side in (arguments.before, arguments.after))
    if arguments.paired:
        after = partners(before, after, subjects)
    how = {"paired": arguments.paired is not None, "equal_totals": arguments.equal_totals}
    found = differences(dataset, before, after, arguments.fdr, **how)
    remark(f"Note: there are {len(before):,} members before, and {len(after):,} after.")
    for note in found.notes:
        remark(f"Note: {note}")
    announce(found.headline)
    for table in (found.pairs, found.nodes):
        if len(table):
            announce("\n" + table[:_ROWS_SHOWN].to_string(index=False, float_format="%.3g"))
    if out:
        with replacing(out) as file:
            file.write(differences_csv(found))
        announce(f"\nWrote {out}: {len(found.pairs):,} pairs.")
    elif len(found.pairs) > _ROWS_SHOWN:
        announce("\nTo get them all, add -o OUT.csv.")
    return 0


def _with_participants(
    dataset: "Dataset", arguments: Namespace
) -> tuple["Dataset", dict[str, str]]:
    """The dataset with its members' groups, and each member's entry in the column of --paired."""
    from netwf_core.io.participants import column_of, read_participants

    named = [*arguments.before, *arguments.after]
    by_member = all(name.partition("..")[0] in dataset.snapshots for name in named)
    asked = arguments.by or arguments.paired
    beside = [folder / "participants.tsv" for folder in arguments.files if asked or not by_member]
    path = arguments.participants or next(filter(Path.is_file, beside), None)
    if path is None:
        if asked:
            raise InputError(f"{asked!r} names a column of a table. Give it with --participants.")
        return dataset, {}
    try:
        table = read_participants(path.read_bytes(), list(dataset.snapshots), path.name)
    except OSError as error:
        raise ReadError(f"Cannot open {path}: {error.strerror}. Check its name.") from error
    if not by_member:
        members = replace(dataset.members, groups=column_of(table, arguments.by))
        dataset = replace(dataset, members=members)
    return dataset, column_of(table, arguments.paired) if arguments.paired else {}
